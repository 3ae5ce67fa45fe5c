"""A policy's statistics, cost split and wear, from its stationary distribution."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from engine.exact.discrete.actions import Actions
from engine.exact.discrete.grid_model import FREE, GridModel, Leg
from engine.exact.discrete.levels import CROWDED, first_levels, level_shares, spread_evenly
from engine.exact.markov_chain import Decisions, MarkovChain, Occupancy
from engine.exact.policy_tables import WearDistribution
from engine.model.contract import shortage_cost, surplus_income
from engine.model.loads import full_running_cost
from engine.model.monitoring import alarm_share
from engine.model.seasons import stage_starts
from engine.model.wear import reading_at
from engine.numerics.arrays import Floats, Table
from engine.numerics.tallies import per_event
from engine.numerics.task import Task

# Events rarer than this, per period, never happen in the long run.
_NEVER = 1e-24
# Above this many points the distribution is kept in single precision.
_LARGE = 100_000
# The tables of `_renewals`.
_BY_CREW, _IN_SHUTDOWNS = range(2)


@dataclass(frozen=True)
class LongRun:
    cost_split: dict[str, float]
    statistics: dict[str, float | None]
    arrays: dict[str, Table]
    # Per unit: whether it is failed nearly all the time.
    abandoned: tuple[bool, ...]
    settled: bool

    @property
    def cost_rate(self) -> float:
        return sum(self.cost_split.values())


def analyse(model: GridModel, decisions: Decisions, task: Task) -> LongRun:
    """The long run of `decisions`, starting with all units new."""
    run = MarkovChain(model, decisions, task).occupancy()
    model.release()
    scenario, period = model.scenario, model.grid.period
    produced, renewed = _production(model, decisions, run), _renewals(model, decisions, run)
    split = _cost_split(model, decisions, run, produced, renewed)
    visits, shares = run.flow.choosing[0].sum(), level_shares(model.grid)
    readings = np.array([reading_at(unit, shares) for unit in scenario.each_unit])
    anywhere = renewed.sum(axis=0)
    statistics = {
        "cost_sd": _cost_sd(model, decisions, run, sum(split.values()) * period),
        "production": produced["output"],
        "shortage_probability": produced["short"],
        "time_between_visits": per_event(period, visits),
        "units_per_visit": per_event(renewed[_BY_CREW].sum(), visits),
        "time_between_failures": per_event(period, anywhere[:, -1].sum()),
        "wear_at_maintenance": per_event((anywhere * readings).sum(), anywhere.sum()),
    }
    if scenario.maintenance.emergency_time is not None:
        statistics["hurried_share"] = per_event(_hurries(run), visits)
    if any(unit.power for unit in scenario.units):
        statistics["energy_rate"] = produced["energy"]
    if scenario.contract.running_reserve:
        statistics["time_without_reserve"] = produced["without_reserve"]
    if any(unit.alarm_level is not None for unit in scenario.units):
        statistics["time_past_alarm"] = _time_past_alarm(model, run)
    if model.shutdown:
        statistics["units_per_shutdown"] = renewed[_IN_SHUTDOWNS].sum() * model.plant.stages
    for number, share in enumerate(_out_shares(model, run), start=1):
        statistics[f"out_share_{number}"] = float(share)
    present = _present(model, run)
    arrays = _distribution(model, run, present).arrays()
    if scenario.seasons:
        arrays["through_year"] = _through_year(model, decisions, run)
    abandoned = tuple((present @ model.states.failed > 1 - 1e-9).tolist())
    return LongRun(split, statistics, arrays, abandoned, run.settled)


def long_run_gain(model: GridModel, decisions: Decisions, run: Occupancy) -> float:
    """The cost per period."""
    produced, renewed = _production(model, decisions, run), _renewals(model, decisions, run)
    return sum(_cost_split(model, decisions, run, produced, renewed).values()) * model.grid.period


def _hurries(run: Occupancy) -> float:
    return float(sum(own.sum() for own in run.flow.hurried.values()))


def _calls(decisions: Decisions, run: Occupancy) -> float:
    """Per period. A shutdown drops some of these visits, so there may be fewer of those."""
    return float(np.vdot(run.free, decisions.call))


def _production(model: GridModel, decisions: Decisions, run: Occupancy) -> dict[str, float]:
    """Means over time of what the loads bring about."""
    # Per action, its share of the time; and per unit, that times the unit's mean share of damage.
    time: dict[Actions, Floats] = {}
    for leg, chances in run.running.items():
        step, action = model.step(leg), decisions.loads[leg].ravel()
        actions, levels = step.running.actions, step.running.states.levels
        weights = np.multiply.outer(step.length * model.plant.bands, chances)
        own = time.setdefault(actions, np.zeros((1 + levels.shape[1], len(actions.costs))))
        own[0] += np.bincount(action, weights.ravel(), own.shape[1])
        for unit in np.flatnonzero(actions.growth):
            worn = weights * step.jumps.shares[levels[:, unit]]
            own[1 + unit] += np.bincount(action, worn.ravel(), own.shape[1])
    means: dict[str, float] = defaultdict(float)
    for actions, own in time.items():
        shares, as_new = own[0], own[0][:, None] + own[1:].T * actions.growth
        means["running"] += float(np.vdot(as_new, actions.running))
        means["energy"] += float(np.vdot(as_new, actions.energy))
        means["minor"] += float(shares @ actions.minor)
        means["output"] += float(shares @ actions.output)
        means["short"] += float(shares @ actions.short)
        if model.scenario.contract.running_reserve:
            means["without_reserve"] += float(shares @ actions.without_reserve)
        for span, terms in actions.by_regime():
            met = shares[span] > 0
            output, share = actions.output[span][met], shares[span][met]
            means["shortage"] += float(share @ shortage_cost(terms.contract, output))
            means["bonus"] -= float(share @ surplus_income(terms.contract, output))
    return means


def _renewals(model: GridModel, decisions: Decisions, run: Occupancy) -> Floats:
    """[by whom, unit, level]: how often the unit is renewed from that level, per period."""
    renewed, jobs = np.zeros((2, model.count, model.grid.levels + 1)), model.jobs
    choices = [
        (_BY_CREW, run.flow.choosing[done], masks, jobs.levels(done))
        for done, masks in enumerate(decisions.jobs)
    ]
    if decisions.shutdown is not None:
        stopped = run.flow.stopped[None]
        choices.append((_IN_SHUTDOWNS, stopped, decisions.shutdown, model.states.levels))
    for table, chances, masks, levels in choices:
        for unit, own in enumerate(levels.T):
            taken = (chances * (masks >> unit & 1)).sum(axis=0)
            renewed[table, unit] += np.bincount(own, taken, renewed.shape[2])
    return renewed


def _cost_split(
    model: GridModel,
    decisions: Decisions,
    run: Occupancy,
    produced: dict[str, float],
    renewed: Floats,
) -> dict[str, float]:
    units, visits, period = model.scenario.each_unit, model.scenario.maintenance, model.grid.period
    split, rates = {"setup": _calls(decisions, run) * visits.setup_cost / period}, renewed / period
    if visits.emergency_time is not None:
        split["emergency"] = _hurries(run) * visits.emergency_surcharge / period
    split["preventive"] = rates[..., :-1].sum(axis=(0, 2)) @ [u.preventive_cost for u in units]
    split["corrective"] = rates[..., -1].sum(axis=0) @ [unit.corrective_cost for unit in units]
    if any(unit.minor_repair_every for unit in units):
        split["minor"] = produced["minor"]
    if any(full_running_cost(model.scenario, unit) for unit in units):
        split["running"] = produced["running"]
    split |= {name: produced[name] for name in ("shortage", "bonus")}
    return {name: float(cost) if abs(cost) > _NEVER else 0.0 for name, cost in split.items()}


def _time_past_alarm(model: GridModel, run: Occupancy) -> float:
    """The share of time in which a unit that works is at or past its alarm."""
    scenario, total = model.scenario, 0.0
    alarms = first_levels(model.grid, [alarm_share(scenario, unit) for unit in scenario.each_unit])
    for leg, chances in run.running.items():
        step = model.step(leg)
        states = step.running.states
        past = (states.levels >= alarms[list(step.running.kinds)]) & ~states.failed
        total += step.length * float(chances.sum(axis=0) @ past.any(axis=1))
    return total


def _out_shares(model: GridModel, run: Occupancy) -> Floats:
    """Per group: the share of time that one of its units is failed or being worked on."""
    counts = [group.count for group in model.scenario.units]
    groups, out = np.repeat(np.arange(len(counts)), counts), np.zeros(len(counts))
    for leg, chances in run.running.items():
        step = model.step(leg)
        time = step.length * chances.sum(axis=0)
        np.add.at(out, groups[list(step.running.kinds)], time @ step.running.states.failed)
        if leg.phase == "job":
            np.add.at(out, groups[list(model.jobs.all[leg.job].units)], time.sum())
    return np.asarray(out / counts)


def _through_year(model: GridModel, decisions: Decisions, run: Occupancy) -> Floats:
    """Per stage of the seasons: its start, visits, the share of time short, and failures."""
    time, short, failures = np.zeros((3, model.plant.stages))
    for leg, chances in run.running.items():
        step, action, mean = model.step(leg), decisions.loads[leg], model.plant.mean
        states, actions = step.running.states, step.running.actions
        time += step.length * chances.sum(axis=1)
        short += step.length * (chances * mean(actions.short.astype(np.float64)[action])).sum(
            axis=1
        )
        for unit, levels in enumerate(states.levels.T):
            per_load = step.jumps.per_load
            rows = actions.rows[:, unit][action] * per_load + np.minimum(levels, per_load - 1)
            fails = mean(step.jumps.tails[rows, states.top - levels])
            failures += (chances * fails) @ (levels < states.top)
    period, visits = model.grid.period, run.flow.choosing[0].sum(axis=1)
    starts = stage_starts(model.scenario, period)
    # Between two shutdowns the seasons may go round several times.
    sums = np.array([time, visits / period, short, failures / period])
    sums = sums.reshape(len(sums), -1, len(starts)).sum(axis=1)
    return np.vstack([starts, sums[1:] / np.maximum(sums[0], _NEVER)])


class _StepCosts:
    """A `Chooser` that gives the cost up to the end of the next step, less that step's mean.

    On the way it adds up the squares: a payment of c, which makes that cost d, adds c · (2d − c).
    """

    def __init__(self, model: GridModel, decisions: Decisions, run: Occupancy, gain: float) -> None:
        self._model, self._decisions, self._run, self._gain = model, decisions, run, gain
        self.squares = 0.0

    def run(self, leg: Leg, values: Floats | None) -> Floats:
        step = self._model.step(leg)
        costs, mean = step.costs(self._decisions.loads[leg]), step.running.mean
        excess = np.where(np.isfinite(costs), step.length * (costs - self._gain), 0.0)
        if leg in self._run.running:
            self.squares += float(np.vdot(self._run.running[leg], mean(excess * excess)))
        return mean(excess)

    def next_job(self, done: int, pool: Floats) -> Floats:
        costs, entries = self._model.jobs.priced(done, self._decisions.jobs[done])
        if self._model.block:
            costs += self._model.scenario.maintenance.setup_cost
        return self.pay(costs, pool.take(entries), self._run.flow.choosing[done])

    def hurry(self, left: int, keeping: Floats, hurried: Floats) -> Floats:
        surcharge = self._model.scenario.maintenance.emergency_surcharge
        hurried = self.pay(surcharge, hurried, self._run.flow.hurried[left])
        return np.where(self._decisions.hurry[left], hurried, keeping)

    def pay(self, cost: Floats | float, rest: Floats, chances: Floats) -> Floats:
        self.squares += float(np.vdot(chances, cost * (cost + 2 * rest)))
        return np.asarray(cost + rest)


def _cost_sd(model: GridModel, decisions: Decisions, run: Occupancy, gain: float) -> float:
    """The spread of one period's cost. Set-up is paid at the call; on a schedule, at the visit."""
    if np.isinf(gain):
        return gain
    costs = _StepCosts(model, decisions, run, gain)
    waiting = costs.run(FREE, None)
    booked = model.look_back(waiting, costs)
    if not model.block:
        booked = costs.pay(model.scenario.maintenance.setup_cost, booked, run.free * decisions.call)
    if model.shutdown and decisions.shutdown is not None:
        prices, ends = model.shutdown.priced(decisions.shutdown)
        following = np.where(decisions.call, booked, waiting)[model.shutdown.stage, ends]
        costs.pay(prices, following, run.flow.stopped)
    return float(np.sqrt(max(costs.squares, 0.0)))


def _present(model: GridModel, run: Occupancy) -> Floats:
    """The share of time in each state, jobs aside. The period after a visit counts as found."""
    time = (run.running[FREE] - run.flow.leaving).clip(0.0) + run.flow.choosing[0]
    for leg, chances in run.running.items():
        if leg.phase in ("notice", "emergency"):
            time += model.step(leg).length * chances
    return np.asarray(time.sum(axis=0) / time.sum())


def _distribution(model: GridModel, run: Occupancy, present: Floats) -> WearDistribution:
    states, units = model.states, range(model.count)
    chances = states.on_grid(present / np.bincount(states.state))
    kept = chances.astype(np.float32) if states.points > _LARGE else chances
    if model.count == 1:
        return WearDistribution(kept, mean_path=_mean_path(model, run))
    others = (tuple(set(units) - set(pair)) for pair in combinations(units, 2))
    pairs = np.stack([chances.sum(axis=axes) for axes in others])
    if model.grid.rounding == CROWDED:
        spread = spread_evenly(level_shares(model.grid))
        pairs = spread @ pairs @ spread.T
    return WearDistribution(kept, pairs)


def _mean_path(model: GridModel, run: Occupancy) -> Floats | None:
    visited = run.flow.choosing[0]
    if visited.sum() <= _NEVER:
        return None
    # On a fixed schedule, the period of a visit is also the first of the way to the next.
    legs = [leg for leg in model.legs if leg.phase == "notice"] + [FREE] * bool(model.block)
    rows = np.array([own.sum(axis=0) for own in (visited, *map(run.running.__getitem__, legs))])
    # If every visit is hurried, the last steps of the notice are never run.
    rows[rows.sum(axis=1) <= _NEVER] = rows[0]
    rows /= rows.sum(axis=1, keepdims=True)
    wear = reading_at(model.scenario.units[0], level_shares(model.grid))
    ends = [wear[(rows.cumsum(axis=1) < share).sum(axis=1)] for share in (0.025, 0.975)]
    return np.stack([np.minimum(*ends), rows @ wear, np.maximum(*ends)])
