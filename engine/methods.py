"""Finds each strategy's result by the method that suits it, or by several where none is sure to."""

import threading
from dataclasses import dataclass, replace

import numpy as np

from engine import estimating
from engine import strategies as names
from engine.backend import OWN_GRID, load_backend
from engine.grid import COARSE_LEVELS, exact_grid, fleet_grid, is_automatic, resolve_grid
from engine.numerics.task import Task
from engine.results.solution import Method, Resolution, Solution, StrategyResult
from engine.scenario import InspectedScenario, MonitoredScenario, Scenario

# Where the automatic grid is coarse, a strategy with few load choices gets a finer one of its own.
_OWN_GRID_SECONDS = 1.2
# Tuning takes about as long as so many other strategies.
_TUNING_SHARE = 4

_compiling = threading.Lock()
_compiled: set[Method] = set()


def warm_up(method: Method = "monitored", task: Task | None = None) -> None:
    """Load a method's kernels. The first use on a machine compiles them."""
    if method not in _compiled:
        (task or Task()).report(0.0, "Loading the solver (compiling it on first use)…")
        with _compiling:
            if method not in _compiled:
                load_backend(method).warm_up()
                _compiled.add(method)


def results_for(
    scenario: Scenario,
    grid: Resolution | None,
    strategies: tuple[str, ...],
    task: Task,
    roughly: bool = False,
) -> list[StrategyResult]:
    """One result for each strategy, in order. `roughly` needs an automatic grid."""
    if isinstance(scenario, InspectedScenario):
        warm_up("inspected", task)
        return load_backend("inspected").solve(scenario, grid, strategies, task)
    assert grid is not None
    solver = _Solver(scenario, grid, roughly)
    also_tunes = estimating.tunes_as_well(scenario, strategies) and not roughly
    batches = solver.batches(strategies)
    sizes = [len(own) + _TUNING_SHARE * (names.TUNED in own) for _, own in batches]
    ends = np.cumsum([0, *sizes]) / (sum(sizes) + _TUNING_SHARE * also_tunes)
    found: dict[str, StrategyResult] = {}
    for (method, own), start, end in zip(batches, ends, ends[1:], strict=False):
        found |= zip(own, solver.results(method, own, task.part(start, end)), strict=True)
    if not is_automatic(scenario):
        return [found[name] for name in strategies]
    from engine import automatic

    results = [found[name] for name in strategies]
    if also_tunes:
        exact = found[estimating.OPTIMUM]
        tuned = solver.results("fleet", (names.TUNED,), task.part(ends[-1], 1.0))[0]
        results += [tuned] if automatic.is_clearly_cheaper(tuned, exact) else []
    return automatic.none_cheaper_than_optimal(scenario, results)[: len(strategies)]


@dataclass(frozen=True)
class _Solver:
    scenario: MonitoredScenario
    grid: Resolution
    roughly: bool

    def batches(self, strategies: tuple[str, ...]) -> list[tuple[Method, tuple[str, ...]]]:
        """A strategy at a time, but those of the fleet method together, as they share a bound."""
        methods: dict[str, Method] = {
            name: "rule"
            if self.roughly and self._is_simple(name)
            else estimating.method_for(self.scenario, name)
            for name in strategies
        }
        singles = [(method, (name,)) for name, method in methods.items() if method != "fleet"]
        together = tuple(name for name, method in methods.items() if method == "fleet")
        return [*singles, ("fleet", together)] if together else [*singles]

    def results(
        self, method: Method, strategies: tuple[str, ...], task: Task
    ) -> list[StrategyResult]:
        if not is_automatic(self.scenario):
            return self._by(method, strategies, task)
        solved = self._by(method, strategies, task.part(0.0, 0.8))
        return [self._made_true(result, task.part(0.8, 1.0)) for result in solved]

    def _by(self, method: Method, strategies: tuple[str, ...], task: Task) -> list[StrategyResult]:
        scenario, grid = self.scenario, self._grid_for(method, strategies[0])
        warm_up(method, task)
        if method == "monitored":
            solved = load_backend(method).solve(
                scenario, exact_grid(scenario, grid), strategies, task
            )
        elif method == "rule" and self.roughly:
            from engine.simulation import rule_method

            solved = rule_method.solve(scenario, grid, strategies, task, roughly=True)
        elif method == "fleet" and self.roughly:
            from engine.fleet.fleet_method import solve

            solved = solve(scenario, grid, strategies, task, roughly=True)
        else:
            solved = load_backend(method).solve(scenario, grid, strategies, task)
        sizes = {} if grid == self.grid else {OWN_GRID: np.array([grid.levels, grid.load_steps])}
        return [replace(result, arrays={**result.arrays, **sizes}) for result in solved]

    def _grid_for(self, method: Method, name: str) -> Resolution:
        scenario, grid = self.scenario, self.grid
        if method == "rule" or not is_automatic(scenario):
            return grid
        if method == "fleet":
            return fleet_grid(scenario)
        strategy = estimating.rule_behind(scenario, name)
        if grid.levels >= COARSE_LEVELS or strategy.endswith("/optimal") or self.roughly:
            return grid
        own = resolve_grid(scenario, _OWN_GRID_SECONDS, name)
        return own if own.levels > grid.levels else grid

    def _made_true(self, result: StrategyResult, task: Task) -> StrategyResult:
        """A result of an automatic grid, by another method if its own leaves a doubt."""
        from engine import automatic
        from engine.simulation.costing import ROUGH

        name, solution = result.strategy, Solution(self.scenario, self.grid, None, ())
        has_grid = estimating.rule_behind(self.scenario, name) in names.MONITORED
        if automatic.rests_on_rare_events(result) and has_grid and not self.roughly:
            # A grid over three or more units is too coarse; the fleet method seeks shortages out.
            weighs_them: Method = "fleet" if len(self.scenario.each_unit) > 2 else "monitored"
            again = self._by(weighs_them, (name,), task)[0]
            return result if again.obstacle else again
        if not automatic.is_doubtful(solution, result):
            return result
        if self._is_simple(name):
            again = self._by("rule", (name,), task)[0]
            return result if automatic.rests_on_rare_events(again) or again.obstacle else again
        return automatic.costed_continuously(
            solution, result, task, ROUGH if self.roughly else None
        )

    def _is_simple(self, name: str) -> bool:
        return estimating.is_simple(estimating.rule_behind(self.scenario, name))
