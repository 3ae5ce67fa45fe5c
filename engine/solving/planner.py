"""Decides how each strategy of a scenario will be found and costed. Imports no Numba.

There are two regimes. If the file gives `grid.levels`, it asks for the costs of that grid, and
each strategy gets the one method that can give them. Otherwise a grid is only a means of finding
a policy, and every cost is to be that of continuous wear: a result that may miss it has a
fallback, and an optimal strategy may adopt a cheaper policy that another step found.

Costs that are compared must mean the same plant. So in either regime, if the plant has a feature
that only the simulator models, the simulator costs every strategy.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from engine import strategies as names
from engine.features import HIDDEN_STATE
from engine.inspected.inspection_effort import is_simulated
from engine.model.visits import jobs_take_time
from engine.results.solution import Resolution
from engine.scenario import InspectedScenario, MonitoredScenario, Scenario
from engine.scenario.features import describes_real_plant, features_of
from engine.solving import grids, lineup, support
from engine.solving.plan import Effort, Fallback, Plan, Route, Step, Trigger
from engine.strategies import Strategy

# With fewer automatic levels than this, a tuned policy may well be cheaper than the exact one.
_COARSE_LEVELS = 20
# On such a coarse grid, a strategy with few load choices gets as many levels as fit in this time.
_OWN_GRID_SECONDS = 1.2
# The time that a rough plan allows the exact solver.
_ROUGH_SECONDS = 0.25


def plan(
    scenario: Scenario,
    strategies: Iterable[str] | None = None,
    baseline: str | None = None,
    effort: Effort = Effort.FULL,
) -> Plan:
    """The plan for the named strategies, or for the default ones."""
    chosen = lineup.chosen_strategies(scenario, strategies, baseline)
    modelled = support.as_modelled(scenario)
    if isinstance(modelled, InspectedScenario):
        route = Route("inspected", None, "simulation" if is_simulated(modelled) else "grid")
        grid, steps = None, [Step(name, route) for name in chosen.names]
    elif effort is Effort.ROUGH:
        modelled = grids.without_levels(modelled)
        grid = grids.resolve_grid(modelled, _ROUGH_SECONDS)
        steps = _Planner(modelled, grid, effort).steps(_for_a_first_look(modelled, chosen.names))
    else:
        grid = grids.resolve_grid(modelled)
        steps = _Planner(modelled, grid, effort).steps(chosen.names)
    steps = [replace(step, optional=step.name in chosen.optional) for step in steps]
    shown = [step.name for step in steps if step.shown]
    stripped = features_of(scenario) - features_of(modelled)
    return Plan(
        modelled if effort is Effort.ROUGH else scenario,
        grid,
        tuple(steps),
        lineup.baselines(scenario, shown, chosen.baseline),
        modelled,
        (*sorted(stripped & HIDDEN_STATE), *support.left_out(modelled, [s.route for s in steps])),
    )


def _for_a_first_look(scenario: MonitoredScenario, chosen: Iterable[str]) -> list[str]:
    """The simple rules, and of the other strategies only the last."""
    usable = [name for name in chosen if name in lineup.available_strategies(scenario)]
    simple = [name for name in usable if scenario.strategy(name).is_simple]
    return simple + [name for name in usable if name not in simple][-1:]


@dataclass(frozen=True)
class _Planner:
    scenario: MonitoredScenario
    grid: Resolution
    effort: Effort

    def steps(self, chosen: Iterable[str]) -> list[Step]:
        is_given, simulated = self.scenario.grid.is_given, support.needs_simulator(self.scenario)
        if simulated:
            steps = [Step(name, self._in_simulator(name), self.effort) for name in chosen]
        elif is_given:
            steps = [Step(name, self._on_given_grid(name)) for name in chosen]
        else:
            steps = [Step(name, *self._for_continuous_wear(name)) for name in chosen]
        if not is_given and self._tuning_may_win([step.name for step in steps]):
            steps.append(Step(names.TUNED, self._fleet(), shown=False))
        if simulated or not is_given:
            steps = [replace(step, alternatives=self._alternatives(step, steps)) for step in steps]
        return [replace(step, shortage_limit=self._shortage_limit(step.name)) for step in steps]

    def _in_simulator(self, name: str) -> Route:
        if self.scenario.strategy(name).is_simple:
            return self._rule()
        if name == names.TUNED or grids.is_fleet(self.scenario):
            return self._fleet()
        return replace(self._exact(name), evaluator="simulation")

    def _on_given_grid(self, name: str) -> Route:
        scenario, strategy = self.scenario, self.scenario.strategy(name)
        too_large = grids.is_fleet(scenario)
        # The fleet method's grid is for the simple rules of the papers' plant.
        off_grid = self._needs_clock(strategy) or (too_large and describes_real_plant(scenario))
        if strategy.is_simple and off_grid:
            return self._rule()
        if too_large or name == names.TUNED:
            return Route("fleet", self.grid, "grid simulation")
        return Route("monitored", self.grid, "grid")

    def _for_continuous_wear(self, name: str) -> tuple[Route, Effort, Fallback | None]:
        strategy, rough = self.scenario.strategy(name), self.effort is Effort.ROUGH
        if strategy.is_simple and (rough or self._is_better_simulated(name)):
            fallback = None
            if strategy.has_grid_model and not rough:
                # A grid weighs the rarest event. Past two units it is too coarse for that, and the
                # fleet method estimates shortages by importance sampling instead.
                weighs = self._fleet() if self._count > 2 else self._exact(name)
                fallback = Fallback(Trigger.RARE_EVENTS, weighs)
            return self._rule(), self.effort, fallback
        if name == names.TUNED or grids.is_fleet(self.scenario):
            return self._fleet(), self.effort, None
        on_grid = self._exact(name)
        simulated = self._rule() if strategy.is_simple else replace(on_grid, evaluator="simulation")
        if self._grid_distorts(name):
            return simulated, self.effort, Fallback(Trigger.RARE_EVENTS, on_grid)
        return on_grid, self.effort, Fallback(Trigger.GRID_ERROR, simulated)

    def _needs_clock(self, strategy: Strategy) -> bool:
        """Whether a simple rule depends on a date, an age or a turn, which no grid state holds."""
        uneven = jobs_take_time(self.scenario) or self._has_calendar
        return not strategy.has_grid_model or (strategy.is_scheduled and uneven)

    def _is_better_simulated(self, name: str) -> bool:
        """Of a simple rule: whether a grid would be impossible, coarse, slow or inexact for it."""
        strategy = self.scenario.strategy(name)
        slow_search = strategy.maintenance == "threshold" and jobs_take_time(self.scenario)
        too_coarse = self._count > 2
        return self._needs_clock(strategy) or too_coarse or slow_search or self._grid_distorts(name)

    def _grid_distorts(self, name: str) -> bool:
        """Whether the exact solver would move typed levels, lengthen the period or blur dates."""
        scenario = self.scenario
        typed_levels = (
            scenario.practice_for(name) and scenario.strategy(name).maintenance == "threshold"
        )
        alarms = any(group.alarm_level is not None for group in scenario.units)
        stretched = grids.exact_grid(scenario, self.grid).period > self.grid.period
        return bool(typed_levels) or alarms or stretched or self._has_calendar

    def _tuning_may_win(self, chosen: list[str]) -> bool:
        """Whether to tune a policy too, as an alternative to an optimum on a coarse grid."""
        # Tuning is slower with seasons, and gains less.
        coarse = self.grid.levels < _COARSE_LEVELS * (0.6 if self._has_calendar else 1)
        unasked = names.OPTIMUM in chosen and names.TUNED not in chosen
        return self.effort is Effort.FULL and unasked and coarse and self._count > 2

    def _alternatives(self, step: Step, steps: list[Step]) -> tuple[str, ...]:
        own = self.scenario.strategy(step.name)
        if own.maintenance != "optimal":
            return ()
        return tuple(
            other.name
            for other in steps
            if other is not step
            and own.allows_loads_of(self.scenario.strategy(other.name))
            # `tuned` promises a policy with tables over one unit's wear.
            and (step.name != names.TUNED or other.route.finder != "monitored")
        )

    def _shortage_limit(self, name: str) -> float | None:
        """Only a strategy that has something to search or optimise can keep to a limit."""
        strategy = self.scenario.strategy(name)
        is_fixed = strategy.is_simple and strategy.maintenance == "failure"
        typed = self.scenario.practice_for(name) is not None
        return None if is_fixed or typed else self.scenario.contract.most_time_short

    def _exact(self, name: str) -> Route:
        grid, few_loads = self.grid, self.scenario.strategy(name).load != "optimal"
        is_free = self.effort is Effort.FULL and not self.scenario.grid.is_given
        if grid.levels < _COARSE_LEVELS and few_loads and is_free:
            own = grids.resolve_grid(self.scenario, _OWN_GRID_SECONDS, name)
            grid = own if own.levels > grid.levels else grid
        return Route("monitored", grids.exact_grid(self.scenario, grid), "grid")

    def _fleet(self) -> Route:
        return Route("fleet", grids.fleet_grid(grids.without_levels(self.scenario)), "simulation")

    def _rule(self) -> Route:
        return Route("rule", self.grid, "simulation")

    @property
    def _count(self) -> int:
        return len(self.scenario.each_unit)

    @property
    def _has_calendar(self) -> bool:
        return bool(self.scenario.seasons or self.scenario.shutdowns)
