"""The fleet method's entry points: solve, evaluate, and follow a saved policy."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from engine.fleet import fleet_effort, group_curves
from engine.fleet.fleet_solver import FleetSolver, infeasibility
from engine.fleet.grid_simulator import continuous_runner
from engine.fleet.policy.fleet_rules import FleetRules
from engine.fleet.policy.tuned_policy import PolicyBuilder, transfer_policy
from engine.model.demand import bands_of
from engine.model.service_life import service_lives
from engine.numerics.task import Task
from engine.results.profiles import Census
from engine.results.solution import Resolution, Solution, StrategyResult
from engine.scenario import Contract, Grid, LoadedGroup, MonitoredScenario, Scenario
from engine.simulation.costing import settled_state
from engine.simulation.running import Runner
from engine.simulation.state import new_state
from engine.strategies import TUNED, strategy_label

SEED = 1
# At so many moments of a run are the loads by band noted, which gives a mean to about 0.03 units.
_MOMENTS = 300


def warm_up() -> None:
    pump = LoadedGroup(
        count=2, failure_level=4, wear_full=1, wear_sd=1, preventive_cost=1, corrective_cost=3
    )
    contract, grid = Contract(target=1, shortage_fixed=9), Resolution(4, 2, 1.0, "nearest")
    scenario = MonitoredScenario(units=(pump,), contract=contract, grid=Grid(levels=4))
    grids, effort = fleet_effort.fleet_grids(scenario, grid), fleet_effort.Effort(1, 4, 2, 2, 2)
    solver = FleetSolver(scenario, grids, effort, SEED, Task())
    result = solver.solve(TUNED, Task())
    continuous = runner(Solution(scenario, grid, None, ()), result, scenario, grid.period)
    continuous.decide(new_state(continuous.plant, 0))


def solve(
    scenario: Scenario,
    grid: Resolution | None,
    strategies: tuple[str, ...],
    task: Task,
    roughly: bool = False,
) -> list[StrategyResult]:
    """`roughly` gives usable policies, and costs good to a per cent or two, in about a second."""
    assert isinstance(scenario, MonitoredScenario) and grid is not None
    grids = fleet_effort.fleet_grids(scenario, grid)
    effort = (fleet_effort.rough_effort if roughly else fleet_effort.effort)(scenario, grids)
    solver = FleetSolver(
        scenario, grids, effort, SEED, task.part(0.0, 0.05, "Bounding the optimum")
    )
    ends = np.cumsum([0, *(10 if name == TUNED else 1 for name in strategies)])
    ends = 0.05 + 0.95 * ends / ends[-1]
    results = [
        solver.solve(name, task.part(float(start), float(end), strategy_label(name)))
        for name, start, end in zip(strategies, ends, ends[1:], strict=False)
    ]
    solution = Solution(scenario, grid, None, ())
    return [_with_band_loads(solution, result, task) for result in results]


def _with_band_loads(solution: Solution, result: StrategyResult, task: Task) -> StrategyResult:
    """Ask the policy for each band's loads at moments spread over a run."""
    scenario = solution.scenario
    assert isinstance(scenario, MonitoredScenario) and solution.grid is not None
    if not scenario.demand or result.cost_rate is None:
        return result
    own, life = (
        runner(solution, result, scenario, solution.grid.period),
        max(service_lives(scenario)),
    )
    state, random = settled_state(own, SEED, 3 * life, task), np.random.default_rng(SEED)
    loads = np.zeros((_MOMENTS, len(scenario.demand), len(state.units)))
    for moment in loads:
        own.run(state, state.now["time"][0] + random.uniform(0.0, life / 2), task)
        own.decide(state)
        moment[:] = [own.loads_in(state, band) for band in range(len(moment))]
    members = own.plant.units["group"][:, None] == np.arange(len(scenario.units))
    running, load = (loads > 0).mean(axis=0) @ members, loads.mean(axis=0) @ members
    found = group_curves.BandLoads(running, load / np.maximum(running, 1e-12))
    return replace(result, arrays={**result.arrays, **found.arrays()})


def evaluate(
    solution: Solution, result: StrategyResult, scenario: Scenario, task: Task
) -> StrategyResult:
    assert isinstance(scenario, MonitoredScenario) and solution.grid is not None
    rules, builder = _saved(solution, result)
    # The policy is costed as it was when it was solved: on its grid, or on none.
    grids = fleet_effort.fleet_grids(scenario, solution.grid, solution.scenario.grid.is_given)
    effort = fleet_effort.effort(scenario, grids)
    solver = FleetSolver(scenario, grids, effort, SEED, task.part(0.0, 0.1))
    if reason := infeasibility(solver.fleet, rules.block > 0):
        return StrategyResult(result.strategy, "fleet", obstacle=reason)
    costed = solver.cost(result.strategy, rules, builder, task.part(0.1, 1.0))
    return replace(costed, parameters=result.parameters)


def runner(
    solution: Solution, result: StrategyResult, scenario: MonitoredScenario, period: float
) -> Runner:
    rules, builder = _saved(solution, result)
    policy = transfer_policy(builder.policy(rules), builder.fleet, scenario)
    return continuous_runner(rules, policy, scenario, period)


def season_blind(solution: Solution, result: StrategyResult) -> list[StrategyResult]:
    """The result with calls and renewals that are the same all year, unless they are already."""
    rules = group_curves.saved_rules(solution, result)
    if not rules.join_shift.size:
        return []
    slots = len(rules.season)
    blind = replace(
        rules,
        call_shift=np.tile(rules.call_shift.mean(axis=0), (slots, 1)),
        join_shift=np.tile(rules.join_shift.mean(axis=0), (slots, 1)),
        later_season=rules.season,
        risk_weight=np.full(slots, np.median(rules.risk_weight)),
        reluctance=0.0,
    )
    return [replace(result, arrays={**result.arrays, **blind.arrays()})]


def lookup_table(solution: Solution, result: StrategyResult) -> dict[str, np.ndarray]:
    """A row per group and reading: a table over all units together would never end.

    With seasons, it has those rows for each season; with shutdowns, for a few times until the next.
    """
    scenario, parts = solution.scenario, []
    assert isinstance(scenario, MonitoredScenario)
    rules, census = group_curves.saved_rules(solution, result), Census.of(result)
    by_band = group_curves.BandLoads.of(result)
    moments = product(group_curves.season_middles(solution), group_curves.countdown_times(rules))
    for (season, name, at), (part, left) in moments:
        for number, group in enumerate(scenario.units):
            curves = group_curves.group_map(solution, rules, census, number, at, part)
            columns: dict[str, Any] = {} if at is None else {"season": season, "season_name": name}
            columns |= {} if left is None else {"shutdown_in": left}
            columns |= {"group": number + 1, "name": group.name}
            shown = ["wear", "urgency", "renewed_on_visit", "mean_load", "share_of_time"]
            shown += ["renewed_in_shutdown"] * bool(scenario.shutdowns)
            columns |= {key: getattr(curves, key) for key in shown}
            if by_band.band_running is not None and by_band.band_load is not None:
                for place, band in enumerate(bands_of(scenario)):
                    columns[f"running_{band.name}"] = by_band.band_running[place, number]
                    columns[f"load_{band.name}"] = by_band.band_load[place, number]
            parts.append({key: np.resize(own, len(curves.wear)) for key, own in columns.items()})
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def _saved(solution: Solution, result: StrategyResult) -> tuple[FleetRules, PolicyBuilder]:
    assert isinstance(solution.scenario, MonitoredScenario)
    rules = group_curves.saved_rules(solution, result)
    return rules, PolicyBuilder(solution.scenario, rules.grid)
