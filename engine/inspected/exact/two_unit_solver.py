"""The strategies of one or two units, which share their grids and searches."""

from dataclasses import replace
from typing import Any

import numpy as np

from engine.inspected.damage import reading_of
from engine.inspected.exact import curves
from engine.inspected.exact.extrapolation import BracketedCost, cost_policy
from engine.inspected.exact.inspection_chain import TwoUnitSystem
from engine.inspected.exact.optimal import renew_always, solve_optimal
from engine.inspected.exact.outcome import as_result
from engine.inspected.exact.search import FamilySearch
from engine.inspected.exact.thresholds import (
    FamilyOptimum,
    damage_levels,
    search_family,
    threshold_policy,
)
from engine.inspected.families import Family
from engine.inspected.inspection_effort import FEWEST_CELLS, search_cells
from engine.inspected.inspection_policy import InspectionFigures
from engine.inspected.inspection_statistics import level_parameters, out_of_reach, step_parameter
from engine.inspected.practice import practice_of
from engine.numerics.task import Task
from engine.results.notice import notice
from engine.results.solution import StrategyResult
from engine.scenario import InspectedScenario
from engine.strategies import CURRENT

NOTABLE_GAP = 0.05


class ExactSolver:
    def __init__(self, scenario: InspectedScenario, task: Task) -> None:
        self.system = TwoUnitSystem(scenario, task)
        self._families: dict[str, FamilyOptimum] = {}
        self._optimum: BracketedCost | None = None
        self._practice: list[BracketedCost] = []

    def result(self, name: str, task: Task) -> StrategyResult:
        if name == CURRENT:
            return self._current()
        return self._optimal(task) if name == "optimal" else self._family(name, task)

    def best_fixed_steps(self, task: Task) -> int:
        """The interval at which periodic inspection is cheapest, judged on a coarse grid."""
        system, scores = self.system, []
        steps = min(system.scenario.inspection.threshold_steps, FEWEST_CELLS)
        groups, levels = len(system.scenario.units), np.arange(steps + 1)[:, None, None]
        for interval in range(1, system.longest + 1):
            task.report(interval / system.longest)
            family = Family("periodic", groups, interval, steps, system.alone)
            search = FamilySearch(system, family, search_cells(steps))
            search.figures(family.conform(levels * np.ones((groups, interval + 1), np.int64)))
            best = search.descend(search.ranked(1)[0])
            scores.append(search.objective(*search.figures(best[None]))[0])
        return system.longest - int(np.argmin(scores[::-1]))

    def _current(self) -> StrategyResult:
        system = self.system
        practice = practice_of(system.scenario)
        if practice.rounds.step != system.rounds.step or practice.rounds.most > system.longest:
            system = TwoUnitSystem(system.scenario, system.task, practice.rounds)
        costing = cost_policy(system, threshold_policy(practice.levels, system))
        if system is self.system:
            self._practice = [costing]
        result = as_result(system, CURRENT, costing, practice.parameters)
        return replace(result, notices=result.notices + practice.notices)

    def _family(self, name: str, task: Task) -> StrategyResult:
        system, scenario = self.system, self.system.scenario
        found = search_family(system, name, self._families, task.part(0.0, 0.7))
        if not found.costing.meets(system.required):
            result = out_of_reach(scenario, name, 1 - found.costing.run.downtime, found.exhaustive)
            return InspectionFigures(frontier=curves.family_curves(found).frontier).added_to(result)
        levels, fixed_interval = damage_levels(system, found.policy), name in ("block", "periodic")
        parameters = level_parameters(scenario, system.rounds, levels, fixed_interval)
        result = as_result(system, name, found.costing, parameters)
        result = curves.family_curves(found).added_to(result)
        if name != "multi-threshold" or found.exhaustive:
            return result
        # A descent can end at a local optimum, but that is no further off than the true optimum.
        best = self._best(task.part(0.7, 1.0))
        gap = max(found.costing.cost / best.cost - 1, 0.0) if best.cost else 0.0
        result = replace(result, statistics={**result.statistics, "gap_to_optimal": gap})
        opening = int(best.run.policy.interval[0, 0])
        if gap < NOTABLE_GAP or opening == system.longest:
            return result
        wait = system.rounds.time(opening)
        hint = notice("shorter_longest_interval", opening=wait)
        return replace(result, notices=(*result.notices, hint))

    def _optimal(self, task: Task) -> StrategyResult:
        system, costing = self.system, self._best(task.part(0.0, 0.8))
        if not costing.meets(system.required):
            return out_of_reach(system.scenario, "optimal", 1 - costing.run.downtime, certain=True)
        parameters: dict[str, Any] = step_parameter(system.rounds)
        if system.alone:
            policy = costing.run.policy
            level = policy.edges[0][np.argmax(policy.replace[1:, 1] > 0)]
            parameters["replace_level"] = [float(reading_of(system.scenario.units[0], level))]
        frontier = curves.optimal_frontier(system, costing)
        return frontier.added_to(as_result(system, "optimal", costing, parameters))

    def _best(self, task: Task) -> BracketedCost:
        """The optimum, or the policy that is down least if even that is down too much."""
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
