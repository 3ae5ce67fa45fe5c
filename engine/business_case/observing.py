"""Simulates a policy briefly, to describe it by the states that it really visits."""

from typing import Any

import numpy as np

from engine import solving
from engine.findings.policies import busiest_time, quietest_time, rules_of
from engine.model.seasons import season_ends
from engine.model.shutdowns import shutdown_times
from engine.model.wear import reading_at, share_of
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.results.policy_case import LoadExample, TypicalCalls
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario

# Each sample path has about a dozen visits. Its first part, from all units new, is not typical.
_PATHS, _PERIODS, _WARM_UP = 8, 5_000, 0.25
# Loads that differ by less are the same to an operator.
_SAME_LOAD = 0.02
# A percentile of fewer events than this says nothing.
_ENOUGH = 8


def observe(solution: Solution, result: StrategyResult, task: Task) -> dict[str, Any]:
    """The `typical_calls` and `load_examples` of a policy, as far as its rules leave them open."""
    scenario = solution.scenario
    assert isinstance(scenario, MonitoredScenario)
    paths = [
        solving.simulate(solution, result.strategy, _PERIODS, seed, task=task.silent()).path
        for seed in range(_PATHS)
    ]

    def column(name: str) -> Any:
        return np.concatenate(
            [getattr(own, name)[int(_WARM_UP * len(own.time)) :] for own in paths]
        )

    pairs = zip(scenario.each_unit, column("wear").T, strict=True)
    damage = np.column_stack([share_of(unit, readings) for unit, readings in pairs])
    damage[column("failed")], time = 1.0, column("time")
    found: dict[str, Any] = {}
    if rules_of(scenario, result).maintenance == "optimal":
        overhauled = column("renewed") & (damage < 1) & _in_shutdown(scenario, time)[:, None]
        found["typical_calls"] = _calls(damage[column("called")], damage[overhauled])
    if rules_of(scenario, result).load in ("subset", "optimal"):
        working = ~(column("failed") | column("out") | column("renewed")).any(axis=1)
        times = {False: busiest_time(scenario), True: quietest_time(scenario)}
        found["load_examples"] = tuple(
            _typical_loads(quiet, damage[rows], column("loads")[rows])
            for quiet, at in times.items()
            if not (quiet and at == times[False])
            and (rows := working & (_season(scenario, time) == _season(scenario, at))).any()
        )
        if scenario.demand:
            found["load_examples"] = tuple(
                _in_main_band(solution, result, own, times[own.quiet])
                for own in found["load_examples"]
            )
    return found


def _in_main_band(
    solution: Solution, result: StrategyResult, example: LoadExample, at: float
) -> LoadExample:
    """A path holds the mean load over the bands, at which no unit is ever run."""
    pairs = zip(solution.scenario.each_unit, example.damage, strict=True)
    readings = [float(reading_at(unit, damage)) for unit, damage in pairs]
    return example._replace(
        loads=solving.advise(solution, readings, None, result.strategy, at).loads
    )


def _calls(at_calls: Floats, in_shutdowns: Floats) -> TypicalCalls:
    failed = (at_calls >= 1).sum(axis=1)
    worst = at_calls[failed == 0].max(axis=1)
    return TypicalCalls(
        float((failed > 0).mean()) if len(failed) else 0.0,
        round(np.median(failed[failed > 0])) if failed.any() else 0,
        tuple(np.quantile(worst, [0.1, 0.5, 0.9]).tolist()) if len(worst) >= _ENOUGH else (),
        float(np.quantile(in_shutdowns, 0.1)) if len(in_shutdowns) >= _ENOUGH else None,
    )


def _typical_loads(quiet: bool, damage: Floats, loads: Floats) -> LoadExample:
    """The state of median spread among those with uneven loads; for one unit, with less load."""
    spread = np.ptp(loads, axis=1) if loads.shape[1] > 1 else loads.max() - loads[:, 0]
    uneven = spread > _SAME_LOAD
    rows = np.flatnonzero(uneven) if uneven.any() else np.arange(len(loads))
    row = rows[np.lexsort((damage[rows].max(axis=1), spread[rows]))[len(rows) // 2]]
    state = tuple(damage[row].tolist()), tuple(loads[row].tolist())
    return LoadExample(quiet, *state, float(uneven.mean()))


def _season(scenario: MonitoredScenario, time: Any) -> Any:
    if not scenario.seasons:
        return 0
    ends = season_ends(scenario)
    return np.searchsorted(ends, time % ends[-1], side="right")


def _in_shutdown(scenario: MonitoredScenario, time: Floats) -> Any:
    if scenario.shutdowns is None:
        return np.zeros(len(time), dtype=bool)
    every, first = shutdown_times(scenario)
    rounds = (time - first) / every
    return np.abs(rounds - np.round(rounds)) < 1e-6
