"""Solving, advising and simulating for inspected systems; see `engine.backend.Backend`."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import gammaincc

from engine.inspected import maps, sizing
from engine.inspected.exact import curves
from engine.inspected.exact.cells import increment
from engine.inspected.exact.chain import System
from engine.inspected.exact.costing import Costing, cost_policy
from engine.inspected.exact.optimal import improve, renew_always, solve_optimal
from engine.inspected.exact.outcome import as_result, percent
from engine.inspected.exact.thresholds import Found, search_family, wear_levels
from engine.inspected.policy import Policy, threshold_policy
from engine.inspected.simulation import rough_life, run_policy
from engine.numerics.task import Task
from engine.result import Advice, Floats, Resolution, Simulation, Solution, StrategyResult
from engine.scenario import InspectedScenario, Scenario, per_group
from engine.scenario.validation import parse_scenario
from engine.strategies import CURRENT, INSPECTED, strategy_label

ORDER = (CURRENT, *INSPECTED)
NOTABLE_GAP = 0.05
FEW_FAILURES = 30


def warm_up() -> None:
    unit = dict.fromkeys(("wear_full", "wear_sd", "preventive_cost", "corrective_cost"), 1.0)
    data = {
        "kind": "inspected",
        "units": [{"count": 2, "failure_level": 2.0, **unit}],
        "inspection": {"cost": 1.0, "downtime_cost": 1.0, "longest_interval": 1},
    }
    system = System(sizing.inspected(parse_scenario(data)), Task())
    search_family(system, "block", {}, system.task)
    run = improve(system, system.model(system.ladder[0]), renew_always(system, 1))
    run_policy(system.scenario, run.policy, 10, 0, 1, system.task)


def solve(
    scenario: Scenario, grid: Resolution | None, strategies: tuple[str, ...], task: Task
) -> list[StrategyResult]:
    scenario = sizing.inspected(scenario)
    sizing.check(scenario)
    solver = _Solver(System(scenario, task))
    names = sorted(set(strategies), key=ORDER.index)
    ends = np.cumsum([0.0] + [sizing.size(scenario, [name])[1] for name in names])
    results = {}
    for name, start, end in zip(names, ends[:-1] / ends[-1], ends[1:] / ends[-1], strict=True):
        part = task.part(float(start), float(end), strategy_label(name))
        part.report(0.0)
        began = time.perf_counter()
        result = solver.result(name, part)
        results[name] = replace(result, solve_seconds=time.perf_counter() - began)
    return [results[name] for name in strategies]


class _Solver:
    """The strategies of one system, which share their grids and searches."""

    def __init__(self, system: System) -> None:
        self.system = system
        self._families: dict[str, Found] = {}
        self._optimum: Costing | None = None
        self._practice: list[Costing] = []

    def result(self, name: str, task: Task) -> StrategyResult:
        if name == CURRENT:
            return self._current()
        return self._optimal(task) if name == "optimal" else self._family(name, task)

    def _current(self) -> StrategyResult:
        system = self.system
        family, levels = practice_levels(system.scenario)
        costing = cost_policy(system, threshold_policy(levels, system.failure_levels))
        self._practice = [costing]
        return as_result(system, CURRENT, costing, {"strategy": family, **_parameters(levels)})

    def _family(self, name: str, task: Task) -> StrategyResult:
        system = self.system
        found = search_family(system, name, self._families, task.part(0.0, 0.7))
        if not found.costing.meets(system.required):
            result = self._out_of_reach(name, found.costing, found.exhaustive)
            return replace(result, arrays={"frontier": curves.family_curves(found)["frontier"]})
        parameters = _parameters(wear_levels(system, found.policy))
        if name in ("block", "periodic"):
            parameters["inspection_interval"] = float(system.longest)
        result = as_result(system, name, found.costing, parameters, curves.family_curves(found))
        searched = np.array([len(found.search), found.exhaustive], dtype=np.int64)
        result = replace(result, arrays={**result.arrays, "searched": searched})
        if name != "multi-threshold" or found.exhaustive:
            return result
        # A descent can end at a local optimum, but that is no further off than the true optimum.
        best = self._best(task.part(0.7, 1.0))
        gap = max(found.costing.cost / best.cost - 1, 0.0) if best.cost else 0.0
        result = replace(result, statistics={**result.statistics, "gap_to_optimal": gap})
        opening = int(best.run.policy.interval[0, 0])
        if gap < NOTABLE_GAP or opening == system.longest:
            return result
        hint = (
            "Threshold policies wait the longest interval after replacing both units, where the "
            f"optimal policy waits {opening}. They may do better with "
            f"inspection.longest_interval = {opening}."
        )
        return replace(result, warnings=(*result.warnings, hint))

    def _optimal(self, task: Task) -> StrategyResult:
        system, costing = self.system, self._best(task.part(0.0, 0.8))
        if not costing.meets(system.required):
            return self._out_of_reach("optimal", costing, certain=True)
        return as_result(system, "optimal", costing, {}, curves.optimal_frontier(system, costing))

    def _best(self, task: Task) -> Costing:
        """The optimum, or the most available policy if even that is not available enough."""
        system = self.system
        if self._optimum is None:
            self._optimum = solve_optimal(system, task) or cost_policy(
                system, renew_always(system, 1)
            )
        # Where no grid follows the wear well, a simpler policy may come out ahead; it is allowed.
        rivals = self._practice + [found.costing for found in self._families.values()]
        best = self._optimum
        for rival in rivals:
            if rival.meets(system.required) and rival.cost < best.cost * (1 - 1e-6):
                best = replace(rival, lower=min(rival.lower, best.lower))
        return best

    def _out_of_reach(self, name: str, closest: Costing, certain: bool) -> StrategyResult:
        reason = (
            f"No policy of this kind {'reaches' if certain else 'was found to reach'} the required "
            f"availability of {percent(self.system.required or 0.0)}; the most is "
            f"{percent(1 - closest.run.downtime)}."
        )
        return StrategyResult(name, "inspected", infeasible=reason)


def practice_levels(scenario: InspectedScenario) -> tuple[str, Floats]:
    """The family of the current practice, and per unit group its levels and join level."""
    practice = scenario.current_practice
    assert practice is not None
    levels = np.zeros((len(scenario.units), scenario.rounds.most + 1))
    if practice.inspection_levels is not None:
        levels[:, :-1] = practice.inspection_levels
    join = practice.join_level
    levels[:, -1] = levels[:, -2] if join is None else per_group(join, scenario)
    return practice.strategy, levels


def _parameters(levels: Floats) -> dict[str, Any]:
    return {"inspection_levels": levels[:, :-1].tolist(), "join_level": levels[:, -1].tolist()}


def evaluate(
    solution: Solution, result: StrategyResult, scenario: Scenario, task: Task
) -> StrategyResult:
    if result.infeasible:
        return result
    scenario = sizing.inspected(scenario)
    sizing.check(scenario)
    began, policy = time.perf_counter(), Policy.from_arrays(result.arrays)
    system = System(scenario, task, sizing.inspected(solution.scenario).rounds.most)
    costed = as_result(system, result.strategy, cost_policy(system, policy), result.parameters)
    return replace(costed, solve_seconds=time.perf_counter() - began)


def advise(
    solution: Solution, result: StrategyResult, readings: tuple[float, ...], visit_in: float | None
) -> Advice:
    policy, units = Policy.from_arrays(result.arrays), solution.scenario.each_unit
    found = tuple(int(policy.state(unit, wear)) for unit, wear in enumerate(readings))
    maintain = tuple(unit + 1 for unit in range(2) if policy.replace[found] >> unit & 1)
    interval = int(policy.next_interval()[found])
    chances = []
    for number, (unit, wear) in enumerate(zip(units, readings, strict=True), start=1):
        shape, scale = increment(unit)
        room = 1.0 if number in maintain else 1 - wear / unit.failure_level
        chances.append(float(gammaincc(interval * shape, room / scale)))
    extra = float(result.arrays["other_choice"][found])
    return Advice(
        strategy=result.strategy,
        call_visit=bool(maintain),
        maintain=maintain,
        loads=(),
        would_maintain=maintain,
        other_choice_cost=None if np.isnan(extra) else extra,
        failure_chance=chances[0] + chances[1] - chances[0] * chances[1],
        unit_failure_chances=tuple(chances),
        next_inspection_in=float(interval),
    )


def simulate(
    solution: Solution,
    result: StrategyResult,
    periods: int | None,
    seed: int,
    horizon: float | None,
    task: Task,
) -> Simulation:
    scenario = sizing.inspected(solution.scenario)
    life = rough_life(scenario)
    periods = periods or int(min(max(1e6, 2_000 * life), 2e7))
    stretch = min(max(round(10 * life if horizon is None else horizon), 1), periods)
    policy = Policy.from_arrays(result.arrays)
    simulation = run_policy(scenario, policy, periods, seed, stretch, task)
    warnings = simulation.warnings or _doubts(result, simulation)
    return replace(simulation, strategy=result.strategy, warnings=warnings)


def _doubts(result: StrategyResult, simulation: Simulation) -> tuple[str, ...]:
    """Why a simulation's standard error may be too small: it cannot show what never came up."""
    between = result.statistics.get("time_between_failures")
    from_failures = result.cost_split["downtime"] + result.cost_split["corrective"]
    rare = between is not None and simulation.periods < FEW_FAILURES * between
    if rare and from_failures > simulation.standard_error:
        return (
            "Failures are too rare to be sampled well in this many periods, so the simulated cost "
            "may be further off than its standard error suggests.",
        )
    noise = 4 * simulation.standard_error
    if (
        not (result.cost_lower or 0) - noise
        <= simulation.cost_rate
        <= (result.cost_upper or 0) + noise
    ):
        return (
            "The simulated cost is more than 4 standard errors from the solved one. A rare event, "
            "such as a dear failure or the units falling out of step, may need more periods.",
        )
    return ()


def lookup_table(solution: Solution, result: StrategyResult) -> dict[str, np.ndarray]:
    return maps.decision_table(solution, result)
