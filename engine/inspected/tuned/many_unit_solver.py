"""Solves the strategies of three or more units, by tuning thresholds on simulated wear."""

from dataclasses import replace

import numpy as np

from engine.inspected.damage import as_readings, on_steps, span_of
from engine.inspected.families import Family
from engine.inspected.inspection_effort import narrower_families
from engine.inspected.inspection_maps import undominated
from engine.inspected.inspection_policy import InspectionFigures
from engine.inspected.inspection_statistics import level_parameters, out_of_reach
from engine.inspected.practice import practice_of
from engine.inspected.tuned.batch_means import SimulatedCost, as_result, cost_for_report
from engine.inspected.tuned.threshold_tuning import TunedThresholds, rough_best, tune
from engine.inspected.tuned.trials import Trials
from engine.model.wear import failure_chance
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.results.notice import Notice, notice
from engine.results.solution import StrategyResult
from engine.scenario import InspectedScenario
from engine.strategies import CURRENT

# The chance of a failure before the first inspection at which a shorter interval is suggested.
NOTABLE_CHANCE = 0.05


class TunedSolver:
    def __init__(self, scenario: InspectedScenario, task: Task) -> None:
        self.scenario, self.trials = scenario, Trials(scenario, scenario.rounds, task)
        self._steps = scenario.inspection.threshold_steps
        self._families: dict[str, TunedThresholds] = {}

    def result(self, name: str, task: Task) -> StrategyResult:
        return self._current() if name == CURRENT else self._family(name, task)

    def best_fixed_steps(self, task: Task) -> int:
        """The interval at which periodic inspection is cheapest, judged on short trials."""
        most, scores = self.scenario.rounds.most, []
        for interval in range(1, most + 1):
            task.report(interval / most)
            scores.append(rough_best(self.trials, self._family_of("periodic", interval)))
        return most - int(np.argmin(scores[::-1]))

    def _family_of(self, name: str, longest: int) -> Family:
        alone = len(self.scenario.each_unit) == 1
        return Family(name, len(self.scenario.units), longest, self._steps, alone)

    def _current(self) -> StrategyResult:
        scenario, practice = self.scenario, practice_of(self.scenario)
        trials = Trials(scenario, practice.rounds, self.trials.task)
        shares = practice.levels / [[span_of(group)] for group in scenario.units]
        costed = cost_for_report(trials, shares[None])[0]
        result = as_result(trials, CURRENT, costed, practice.parameters)
        return replace(result, notices=result.notices + practice.notices)

    def _tuned(self, name: str, task: Task) -> TunedThresholds:
        if name not in self._families:
            scenario = self.scenario
            narrower = narrower_families(scenario, name)
            rivals = [self._tuned(other, task.silent()).policy for other in narrower]
            family = self._family_of(name, scenario.rounds.most)
            self._families[name] = tune(self.trials, family, rivals, task)
        return self._families[name]

    def _family(self, name: str, task: Task) -> StrategyResult:
        scenario, tuned = self.scenario, self._tuned(name, task.part(0.0, 0.85))
        safer = [p for p in np.unique(tuned.safer, axis=0) if (p != tuned.policy).any()]
        costed = cost_for_report(self.trials, np.array([tuned.policy, *safer]) / self._steps)
        required = scenario.inspection.required_availability or 0.0
        enough = [each for each in costed if each.counts.uptime >= required]
        if not enough:
            most = max(each.counts.uptime for each in costed)
            return out_of_reach(scenario, name, most, certain=False)
        chosen = costed[0]
        if enough[0] is not chosen:
            cheapest = min(enough, key=lambda each: each.cost)
            chosen = cost_for_report(self.trials, cheapest.policy[None])[0]
        levels, fixed_interval = self._damage(chosen.policy), name in ("block", "periodic")
        parameters = level_parameters(scenario, scenario.rounds, levels, fixed_interval)
        result = as_result(self.trials, name, chosen, parameters)
        searched = np.array([tuned.tried, False], dtype=np.int64) if tuned.tried > 1 else None
        result = replace(self._frontier(chosen, costed), searched=searched).added_to(result)
        return replace(result, notices=result.notices + self._hint())

    def _damage(self, policies: Floats) -> Floats:
        return on_steps(self.scenario.units, (policies * self._steps).round(), self._steps)

    def _frontier(self, chosen: SimulatedCost, others: list[SimulatedCost]) -> InspectionFigures:
        """The error of each point is two standard errors."""
        costed = [chosen, *(each for each in others if each.cost > chosen.cost)]
        points = np.array([(each.cost, 2 * each.error, each.counts.uptime) for each in costed])
        kept = undominated(points[:, 0], 1 - points[:, 2])
        levels = self._damage(np.array([costed[place].policy for place in kept]))
        readings = as_readings(self.scenario.units, levels)
        return InspectionFigures(frontier=points[kept], frontier_levels=readings)

    def _hint(self) -> tuple[Notice, ...]:
        rounds, units = self.scenario.rounds, self.scenario.each_unit
        chance = 1 - np.prod([1 - failure_chance(unit, 0.0, 1.0, rounds.longest) for unit in units])
        if chance < NOTABLE_CHANCE or rounds.most == 1:
            return ()
        return (notice("first_interval_too_long", chance=float(chance)),)
