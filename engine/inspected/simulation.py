"""Simulates an inspected system on the continuous wear process, with no grid."""

import math
from typing import NamedTuple

import numpy as np

from engine.inspected.damage import rough_life, span_of
from engine.inspected.inspection_decision import CompiledPolicy, Flags, compiled, decide
from engine.inspected.inspection_policy import CellPolicy, ThresholdPolicy
from engine.inspected.inspection_statistics import Counts, statistics_of
from engine.model.wear import gamma_increment, reading_at
from engine.numerics.arrays import Floats
from engine.numerics.compiling import kernel
from engine.numerics.tallies import CostTally
from engine.numerics.task import Task
from engine.results.notice import notice
from engine.results.simulated import Futures, SamplePath, Simulation
from engine.scenario import InspectedScenario

CHUNK = 100_000
BATCHES = 100
PATH_STEPS = 2_000
FEW_REPLACEMENTS = 200


class StepLog(NamedTuple):
    """A row per step. The first two have a column per unit."""

    # At the start of the step, before any replacement.
    damage: Floats
    renewed: Flags
    inspected: Flags
    # The share of the step for which the system is down.
    down: Floats


@kernel
def _run(
    rule: CompiledPolicy,
    spans: Floats,
    linear: bool,
    jumps: Floats,
    damage: Floats,
    wait: int,
    record: StepLog,
) -> int:
    """Take `damage` through `jumps`, inspecting after `wait` steps; returns the wait left."""
    for step in range(len(jumps)):
        for unit in range(len(damage)):
            record.damage[step, unit] = damage[unit]
        if wait == 0:
            wait = decide(rule, damage, record.renewed[step])
            record.inspected[step] = True
        for unit in range(len(damage)):
            if record.renewed[step, unit]:
                damage[unit] = 0.0
            room, jump = spans[unit] - damage[unit], jumps[step, unit]
            if jump >= room:
                down = 1 - room / jump if linear and room > 0 else 1.0
                record.down[step] = max(record.down[step], down)
            damage[unit] += jump
        wait -= 1
    return wait


class InspectedProcess:
    """A system under a policy, which remembers how far it has run."""

    def __init__(
        self, scenario: InspectedScenario, policy: CellPolicy | ThresholdPolicy, step: float
    ) -> None:
        self.scenario, self.step = scenario, step
        units = scenario.each_unit
        self.spans = np.array([span_of(unit) for unit in units])
        self._rule = compiled(policy)
        self._shapes, self._scales = np.transpose([gamma_increment(u, 1.0, step) for u in units])
        self._preventive = np.array([unit.preventive_cost for unit in units])
        self._corrective = np.array([unit.corrective_cost for unit in units])
        self._damage = np.zeros(len(units))
        self._wait = (
            policy.most_steps if isinstance(policy, ThresholdPolicy) else policy.interval[0, 0]
        )
        # In steps: the life of the longest-lived unit, and no less than an interval.
        self.life = max(*(rough_life(unit, step) for unit in units), scenario.rounds.most)

    def inspect_now(self, shares: Floats) -> None:
        """Start again, with an inspection that finds these shares of damage."""
        self._damage, self._wait = shares * self.spans, 0

    def advance(self, steps: int, random: np.random.Generator) -> StepLog:
        """The wear drawn depends on `random` alone, so strategies can be compared."""
        shape = steps, len(self.spans)
        jumps = random.standard_gamma(self._shapes, shape) * self._scales
        record = StepLog(
            np.zeros(shape), np.zeros(shape, bool), np.zeros(steps, bool), np.zeros(steps)
        )
        linear, wait = self.scenario.inspection.downtime == "linear", int(self._wait)
        self._wait = _run(self._rule, self.spans, linear, jumps, self._damage, wait, record)
        return record

    def repaired(self, record: StepLog) -> Flags:
        """Where a unit is replaced that had failed."""
        return record.renewed & (record.damage >= self.spans)

    def job_costs(self, record: StepLog) -> Floats:
        """[step, unit]"""
        return np.where(self.repaired(record), self._corrective, record.renewed * self._preventive)

    def costs(self, record: StepLog) -> Floats:
        inspection, repaired = self.scenario.inspection, self.repaired(record)
        costs = record.down * self.step * inspection.downtime_cost
        costs += record.inspected * inspection.cost
        costs += record.renewed.any(axis=1) * self.scenario.maintenance.setup_cost
        costs += (record.renewed & ~repaired) @ self._preventive + repaired @ self._corrective
        return costs

    def readings(self, damage: Floats) -> Floats:
        shares = np.minimum(damage / self.spans, 1.0).T
        return np.transpose(list(map(reading_at, self.scenario.each_unit, shares)))

    def counts(self, record: StepLog) -> Counts:
        visits, failures = record.renewed.any(axis=1), self.repaired(record).sum(axis=0)
        return Counts(
            time=len(record.down) * self.step,
            downtime=record.down.sum() * self.step,
            inspections=record.inspected.sum(),
            visits=visits.sum(),
            overhauls=record.renewed.sum(axis=0) - failures,
            failures=failures,
            readings_replaced=self.readings(record.damage[visits])[record.renewed[visits]].sum(),
        )


def run_policy(
    process: InspectedProcess, steps: int, seed: int, horizon: int, task: Task
) -> Simulation:
    """The long run of a new `process`; `horizon` is in steps."""
    random, parts = np.random.default_rng(seed), []
    batches = int(min(max(steps / (20 * process.life), 10), BATCHES, steps))
    tally = CostTally(steps, batches, horizon)
    for start in range(0, steps, CHUNK):
        task.report(start / steps, "Simulating")
        record = process.advance(min(CHUNK, steps - start), random)
        costs = process.costs(record)
        tally.add(costs)
        parts.append(process.counts(record))
        if start == 0:
            path = _path(process, record, costs)
    counts = Counts(*(np.sum(column, axis=0) for column in zip(*parts, strict=True)))
    few = counts.visits < FEW_REPLACEMENTS
    return Simulation(
        strategy="",
        cost_rate=tally.mean / process.step,
        standard_error=tally.standard_error / process.step,
        periods=steps,
        seed=seed,
        path=path,
        horizon=horizon * process.step,
        horizon_costs=tally.horizon_costs,
        statistics=statistics_of(counts),
        notices=(notice("few_replacements", count=counts.visits),) if few else (),
    )


def run_futures(
    process: InspectedProcess, shares: Floats, horizons: Floats, seed: int, task: Task
) -> Futures:
    """A future for each row of `shares`, which an inspection has just found and is paid for."""
    random, runs, stretches = np.random.default_rng(seed), len(shares), len(horizons)
    steps = max(math.ceil(horizons[-1] / process.step - 1e-9), 1)
    starts = np.arange(steps) * process.step
    stretch = np.searchsorted(horizons[:-1], starts * (1 + 1e-12), side="right")
    totals, first_call = np.zeros((5 + len(process.spans), runs, stretches)), np.full(runs, np.inf)
    for run in range(runs):
        process.inspect_now(shares[run])
        for start in range(0, steps, CHUNK):
            task.report(run / runs, "Simulating")
            record = process.advance(min(CHUNK, steps - start), random)
            record.inspected[0] &= start > 0
            renewals, failures = record.renewed.sum(axis=1), process.repaired(record).sum(axis=1)
            costs, jobs = process.costs(record), process.job_costs(record)
            lost = record.down * process.step * process.scenario.inspection.downtime_cost
            amounts = renewals > 0, renewals, failures, costs, costs - lost, *jobs.T
            for total, amount in zip(totals[:, run], amounts, strict=True):
                total += np.bincount(stretch[start : start + CHUNK], amount, stretches)
            if renewals.any():
                first_call[run] = min(first_call[run], starts[start + np.argmax(renewals > 0)])
    visits, renewed, failed, cost, spent = totals[:5]
    return Futures(visits, renewed, failed, cost, spent, np.moveaxis(totals[5:], 0, 2), first_call)


def _path(process: InspectedProcess, record: StepLog, costs: Floats) -> SamplePath:
    shown = slice(int(min(max(PATH_STEPS, 5 * process.life), 10 * PATH_STEPS)))
    damage = record.damage[shown]
    return SamplePath(
        time=np.arange(len(damage), dtype=np.float64) * process.step,
        wear=process.readings(damage),
        loads=np.ones_like(damage),
        renewed=record.renewed[shown].copy(),
        failed=damage >= process.spans,
        called=record.inspected[shown].copy(),
        cost=costs[shown].copy(),
    )
