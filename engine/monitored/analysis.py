"""A policy's exact statistics, cost split and wear distribution, from its long-run chances."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from engine.model.contract import falls_short, shortage_cost, surplus_income
from engine.monitored.chain import Chain, Decisions, Occupancy, renewed_states
from engine.monitored.model import Model
from engine.monitored.rules import renewal_cost
from engine.numerics.tallies import per_event
from engine.numerics.task import Task
from engine.result import Floats

# Events rarer than this, per period, never happen in the long run.
_NEVER = 1e-24
# Above this many states the distribution is kept in single precision.
_LARGE = 100_000


@dataclass(frozen=True)
class Analysis:
    cost_split: dict[str, float]
    statistics: dict[str, float | None]
    arrays: dict[str, np.ndarray]
    # Per unit: whether it is failed nearly all the time.
    abandoned: tuple[bool, ...]
    settled: bool

    @property
    def cost_rate(self) -> float:
        return sum(self.cost_split.values())


def analyse(model: Model, decisions: Decisions, scheduled: bool, task: Task) -> Analysis:
    """The long run of `decisions`, starting with all units new."""
    run = Chain(model, decisions, task).occupancy()
    contract, period = model.scenario.contract, model.grid.period
    used = np.zeros(len(model.costs))
    for action, chances in zip(decisions.action, run.producing, strict=True):
        used += np.bincount(action, chances, len(used))
    output, used = model.output[used > 0], used[used > 0]

    visits, renewals, failures, wear, preventive, corrective = run.visited.sum(), *[0.0] * 5
    for unit, group in enumerate(model.scenario.each_unit):
        renewed = (run.visited * (decisions.renew >> unit & 1)).reshape(model.shape)
        by_level = _summed_to(renewed, (unit,))
        renewals, failures = renewals + by_level.sum(), failures + by_level[-1]
        wear += float(by_level @ np.linspace(0.0, group.failure_level, len(by_level)))
        preventive += by_level[:-1].sum() * group.preventive_cost
        corrective += by_level[-1] * group.corrective_cost
    split = {
        "setup": visits * model.scenario.maintenance.setup_cost / period,
        "preventive": preventive / period,
        "corrective": corrective / period,
        "shortage": used @ shortage_cost(contract, output),
        "bonus": 0.0 - used @ surplus_income(contract, output),
    }
    split = {name: float(cost) if abs(cost) > _NEVER else 0.0 for name, cost in split.items()}
    statistics = {
        "cost_sd": _cost_sd(model, decisions, run, sum(split.values()) * period, scheduled),
        "production": float(used @ output),
        "shortage_probability": float(used @ falls_short(contract, output)),
        "time_between_visits": per_event(period, visits),
        "units_per_visit": per_event(renewals, visits),
        "time_between_failures": per_event(period, failures),
        "wear_at_maintenance": per_event(wear, renewals),
    }
    twin = model.symmetry.falling
    distribution = (run.present[twin] / np.bincount(twin)[twin]).reshape(model.shape)
    abandoned = tuple(
        bool(_summed_to(run.present.reshape(model.shape), (unit,))[-1] > 1 - 1e-9)
        for unit in range(model.count)
    )
    arrays = _pictures(model, run, distribution, scheduled)
    return Analysis(split, statistics, arrays, abandoned, run.settled)


def _summed_to(array: Floats, units: tuple[int, ...]) -> Floats:
    return np.asarray(array.sum(axis=tuple(set(range(array.ndim)) - set(units))))


def _cost_sd(
    model: Model, decisions: Decisions, run: Occupancy, mean: float, scheduled: bool
) -> float:
    """The spread of one period's cost. Set-up is paid at the call; on a schedule, at the visit."""
    if np.isinf(mean):
        return mean
    excess = np.where(np.isfinite(model.costs), model.costs - mean, 0.0)
    variance = sum(
        chances @ excess[action] ** 2
        for action, chances in zip(decisions.action, run.producing, strict=True)
    )
    visit, setup = renewal_cost(model, decisions.renew), model.scenario.maintenance.setup_cost
    if scheduled or not decisions.lead:
        visit += setup
    else:
        variance += run.producing[-1] @ (setup * (setup + 2 * excess[decisions.action[-1]]))
    after = excess[decisions.action[0, renewed_states(model, decisions.renew)]]
    return float(np.sqrt(max(variance + run.visited @ (visit * (visit + 2 * after)), 0.0)))


def _pictures(
    model: Model, run: Occupancy, distribution: Floats, scheduled: bool
) -> dict[str, np.ndarray]:
    arrays: dict[str, np.ndarray] = {
        "distribution": distribution.astype(np.float32) if model.states > _LARGE else distribution
    }
    if model.count > 1:
        pairs = combinations(range(model.count), 2)
        arrays["pairs"] = np.stack([_summed_to(distribution, pair) for pair in pairs])
    elif run.visited.sum() > _NEVER:
        # On a fixed schedule, the period of a visit is also the first of the way to the next.
        rows = np.vstack([run.visited, run.producing[1:], run.producing[: int(scheduled)]])
        rows /= rows.sum(axis=1, keepdims=True)
        wear = np.linspace(0.0, model.scenario.units[0].failure_level, model.states)
        low, high = (wear[(rows.cumsum(axis=1) < share).sum(axis=1)] for share in (0.025, 0.975))
        arrays["mean_path"] = np.stack([low, rows @ wear, high])
    return arrays
