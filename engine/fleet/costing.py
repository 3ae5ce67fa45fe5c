"""The cost of a policy on the grid, estimated from independent runs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.fleet import runs
from engine.fleet.decisions import UNBOOKED, new_state
from engine.fleet.model import Fleet
from engine.fleet.plant import Plant
from engine.fleet.policy import Policy
from engine.fleet.side_paths import Track
from engine.fleet.sizing import BATCHES, Effort
from engine.numerics.task import Task
from engine.numerics.threads import map_threads
from engine.result import Floats

# Unit-periods per kernel call, between which the work can be stopped.
SLICE = 400_000
CENSUS = runs.Census._fields
COST_PARTS = ("setup", "preventive", "corrective", "shortage", "bonus")


@dataclass(frozen=True)
class Costing:
    """A policy's cost per time unit in each run, and what else the runs saw."""

    batch_costs: Floats
    # Per run and period: the tally, by the places named in `runs`, and the tables of its census.
    tallies: Floats
    censuses: Floats

    @property
    def cost_rate(self) -> float:
        return float(self.batch_costs.mean())

    @property
    def standard_error(self) -> float:
        return float(self.batch_costs.std(ddof=1)) / math.sqrt(len(self.batch_costs))


def stream_of(*key: int) -> int:
    """A stream of random numbers that is independent of that of any other key."""
    return int(np.random.SeedSequence(key).generate_state(1, np.uint64)[0]) >> 1


def first_clock(policy: Policy) -> int:
    return policy.block or UNBOOKED


def run(
    policy: Policy,
    plant: Plant,
    stream: int,
    warm_up: int,
    periods: int,
    task: Task,
    census: Floats | None = None,
) -> Floats:
    """The tally per period of one run. Its mean census is added to `census`."""
    if policy.block:
        # Every visit renews all units, so whole blocks need no warming up.
        warm_up, periods = 1, policy.block * math.ceil(periods / policy.block)
    else:
        # Runs that all began to count at one age would share that age's part of the visit cycle.
        warm_up += stream % (warm_up // 2 + 1)
    tally = stretches(policy, plant, stream, [0, warm_up, warm_up + periods], task, census)[1]
    if census is not None:
        census /= periods
    return np.asarray(tally / periods)


def stretches(
    policy: Policy,
    plant: Plant,
    stream: int,
    edges: Sequence[int],
    task: Task,
    census: Floats | None = None,
) -> Floats:
    """The tally of each stretch of one run from new. All but the first are added to `census`."""
    count, levels = len(policy.group), np.where(policy.kept, 0, policy.levels)
    memory = np.array([first_clock(policy), 0.0])
    track = Track(new_state(levels), new_state(levels), memory, np.zeros(count), levels)
    tallies, nothing = np.zeros((len(edges) - 1, runs.TALLIES)), np.zeros((4, 0, 0))
    length = SLICE // (count * (8 if plant.rare else 1) + 8) + 1
    for tally, (first, last) in zip(tallies, pairwise(edges), strict=True):
        sums = runs.Census(*(census if first and census is not None else nothing))
        for start in range(first, last, length):
            task.check()
            stop = min(start + length, last)
            runs.run_on_grid(policy, plant, track, stream, start, stop, tally, sums)
    return tallies


def cost_of(tally: Floats) -> float:
    """The cost in a tally, with the luck taken out."""
    return float(tally[: runs.LUCK + 1].sum())


def cost_policy(
    fleet: Fleet, policy: Policy, plant: Plant, effort: Effort, seed: int, task: Task
) -> Costing:
    """The final costing, on random numbers that no search has seen."""
    finished = []

    def batch(number: int) -> tuple[Floats, Floats]:
        census = np.zeros((4, *plant.control.shape))
        stream = stream_of(seed, 0, number)
        tally = run(policy, plant, stream, effort.warm_up, effort.batch_periods, task, census)
        finished.append(number)
        task.report(len(finished) / BATCHES)
        return tally, census

    tallies, censuses = zip(*map_threads(batch, range(BATCHES), task), strict=True)
    costs = np.array([cost_of(tally) for tally in tallies]) / fleet.grid.period
    return Costing(costs, np.array(tallies), np.array(censuses))


def cost_split(tally: Floats, period: float) -> dict[str, float]:
    """The parts of the cost rate. Each takes its share of the correction for luck."""
    parts = tally[: runs.LUCK]
    # Wear that no run has had to pay for yet will be paid for by a renewal.
    weights = np.abs(parts) if parts.any() else np.eye(runs.LUCK)[runs.PREVENTIVE]
    parts = parts + tally[runs.LUCK] * weights / weights.sum()
    return {name: float(part) / period + 0.0 for name, part in zip(COST_PARTS, parts, strict=True)}


def standard_errors(fleet: Fleet, costing: Costing) -> dict[str, float | None]:
    """Of each statistic and each part of the cost, by leaving out one run at a time."""
    tallies, renewed = costing.tallies, costing.censuses[:, CENSUS.index("renewed")]
    others, sums = len(tallies) - 1, (tallies.sum(axis=0), renewed.sum(axis=0))
    rows = []
    for own_tally, own_renewed in zip(tallies, renewed, strict=True):
        tally = (sums[0] - own_tally) / others
        parts = cost_split(tally, fleet.grid.period)
        row = statistics(fleet, tally, (sums[1] - own_renewed) / others)
        rows.append(row | {f"{name}_cost": part for name, part in parts.items()})
    values = np.array([list(row.values()) for row in rows], dtype=np.float64)
    errors = values.std(axis=0) * math.sqrt(others)
    # What never varies has no error, though its sums are rounded.
    errors[errors < 1e-10 * np.abs(values[0])] = 0.0
    return {
        f"{name}_error": None if math.isnan(error) else float(error)
        for name, error in zip(rows[0], errors, strict=True)
    }


def statistics(fleet: Fleet, tally: Floats, renewed: Floats | None) -> dict[str, float | None]:
    """The statistics of a tally per period; `renewed` is the census of that name."""
    period, mean = fleet.grid.period, tally[: runs.LUCK].sum()

    def ratio(amount: float, events: float) -> float | None:
        return float(amount / events) if events > 0 else None

    figures = {
        "cost_sd": math.sqrt(max(tally[runs.SQUARES] - mean**2, 0.0)),
        "production": float(tally[runs.OUTPUT]),
        "shortage_probability": min(max(float(tally[runs.SHORT]), 0.0), 1.0),
        "time_between_visits": ratio(period, tally[runs.VISITS]),
        "units_per_visit": ratio(tally[runs.RENEWALS], tally[runs.VISITS]),
        "time_between_failures": ratio(period, tally[runs.FAILURES]),
        "availability": float(tally[runs.WORKING]) / fleet.count,
    }
    if renewed is not None:
        failure = [group.failure_level for group in fleet.scenario.units]
        wear = np.outer(failure, np.linspace(0.0, 1.0, fleet.grid.levels + 1))
        figures["wear_at_maintenance"] = ratio((renewed * wear).sum(), renewed.sum())
    return figures
