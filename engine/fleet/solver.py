"""Finds each strategy's policy for a fleet, and costs them all on the same random numbers."""

import math
import time
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from engine.fleet import simple
from engine.fleet.bound import grid_error, lower_bound
from engine.fleet.control import first_guess, fitted, with_control
from engine.fleet.costing import (
    CENSUS,
    cost_policy,
    cost_split,
    run,
    standard_errors,
    statistics,
    stream_of,
)
from engine.fleet.model import Fleet
from engine.fleet.plant import Plant, build_plant
from engine.fleet.policy import Policy, Rules, compile_policy
from engine.fleet.runs import SHORT
from engine.fleet.sizing import Effort
from engine.fleet.tuning import tune
from engine.numerics.task import Task
from engine.result import StrategyResult
from engine.scenario import Levels, MonitoredPractice, per_group
from engine.strategies import CURRENT, TUNED

# A standard error above this share of the cost gets a warning.
_NOISY = 0.02


class Solver:
    """One fleet, with the bound that its strategies share."""

    def __init__(self, fleet: Fleet, effort: Effort, seed: int, task: Task) -> None:
        self.fleet, self.effort, self.seed = fleet, effort, seed
        self.bound = lower_bound(fleet, task.part(0.0, 0.7))
        self._grid_error = grid_error(fleet, self.bound.price, task)

    def solve(self, name: str, task: Task) -> StrategyResult:
        fleet, started = self.fleet, time.perf_counter()
        practice = fleet.scenario.current_practice if name == CURRENT else None
        strategy = practice.strategy if practice else name
        rule, load = ("optimal", "optimal") if name == TUNED else strategy.split("/")
        given: dict[str, Any] = {"strategy": strategy} if practice else {}
        if reason := obstacle(fleet, rule == "block"):
            return StrategyResult(name, "fleet", parameters=given, infeasible=reason)

        search, warnings = task.part(0.0, 0.9 if name == TUNED else 0.5), []
        free = rule == "optimal" or (rule == "block" and not practice)
        never_cost = fleet.outage_cost / fleet.grid.period
        hopeless = never_cost <= self.bound.cost_rate + 1e-6 * abs(self.bound.cost_rate)
        if rule == "optimal" and hopeless:
            rules = simple.neglect(fleet)
        else:
            rules = self._rules(rule, load, practice, search)
        endless = free and rule == "block" and rules.block == simple.longest_block(fleet)
        seconds = time.perf_counter() - started
        costing = task.part(0.9 if name == TUNED else 0.5, 1.0)
        result = self.cost(name, rules, compile_policy(fleet, rules), costing)
        if free and result.cost_rate is not None and never_cost <= result.cost_rate:
            rules = simple.neglect(fleet)
            result = self.cost(name, rules, compile_policy(fleet, rules), task.silent())
            warnings.append("Never maintaining is cheapest: the units are left to fail.")
        elif endless:
            warnings.append(
                "The units hardly wear, and a longer schedule is always cheaper: this is the cost "
                f"of the longest one tried, {rules.block * fleet.grid.period:g}."
            )
        elif not rules.kept.all():
            left = np.flatnonzero(~rules.kept) + 1
            given["retired_units"] = left.tolist()
            warnings.append(
                f"There is more capacity than pays: {len(left)} of the {fleet.count} units are "
                "left to fail and are not renewed."
            )
        if practice and (rule == "optimal" or load != "equal"):
            warnings.append(
                f"What {strategy} leaves open was tuned by simulation, so its cost may be a "
                "little above the best for that rule."
            )
        parameters = given | ({} if endless else _parameters(fleet, rule, rules))
        warned = (*warnings, *result.warnings)
        return replace(result, parameters=parameters, solve_seconds=seconds, warnings=warned)

    def cost(self, name: str, rules: Rules, policy: Policy, task: Task) -> StrategyResult:
        """The result of a policy, which may have been made for other figures than this fleet's."""
        fleet, period = self.fleet, self.fleet.grid.period
        pilot = stream_of(self.seed, 7)
        plant, periods = self._plant(rules), self.effort.trial_periods
        if plant.rare:
            # Shortages that a short run meets again and again are best counted as they come.
            plain = plant._replace(rare=False)
            met = periods * run(policy, plain, pilot, self.effort.warm_up, periods, task)[SHORT]
            plant = plain if met >= 30 else plant
        plant = fitted(fleet, plant, policy, self.effort, pilot, task)
        costing = cost_policy(fleet, policy, plant, self.effort, self.seed, task)
        if not np.isfinite(costing.batch_costs).all():
            return StrategyResult(name, "fleet", infeasible="The policy misses the firm target.")
        cost, error = costing.cost_rate, costing.standard_error
        census = dict(zip(CENSUS, costing.censuses.mean(axis=0), strict=True))
        tally = costing.tallies.mean(axis=0)
        warnings = []
        if error > _NOISY * abs(cost):
            warnings.append(f"The standard error is over {_NOISY:.0%} of the cost.")
        if self.effort.warm_up < 3 * fleet.life.max() and not rules.block:
            warnings.append(
                "A unit lasts so many periods that the runs cover few lives, and the cost may be "
                "further off than its standard error; use a longer grid.period."
            )
        # Visits booked far ahead can beat every policy that has to call them.
        bounded = not 0 < rules.block <= fleet.lead
        return StrategyResult(
            name,
            "fleet",
            cost_rate=cost,
            cost_lower=self.bound.cost_rate if bounded else None,
            standard_error=error,
            grid_error=self._grid_error / abs(cost) if cost and rules.kept.any() else None,
            statistics=statistics(fleet, tally, census["renewed"])
            | standard_errors(fleet, costing),
            cost_split=cost_split(tally, period),
            warnings=tuple(warnings),
            batch_costs=tuple(costing.batch_costs.tolist()),
            arrays=rules.arrays() | census,
        )

    def _rules(self, rule: str, load: str, practice: MonitoredPractice | None, task: Task) -> Rules:
        fleet, levels = self.fleet, self.fleet.grid.levels
        search = (self.effort, self.seed, task)
        fixed = None
        if rule == "failure":
            fixed = simple.threshold_rules(fleet, levels, levels)
        elif practice and practice.block_length is not None:
            fixed = simple.block_rules(fleet, round(practice.block_length / fleet.grid.period))
        elif practice and practice.call_level is not None:
            join = practice.call_level if practice.join_level is None else practice.join_level
            on_grid = _grid_levels(fleet, practice.call_level), _grid_levels(fleet, join)
            fixed = simple.threshold_rules(fleet, *on_grid)
        elif rule == "block":
            plant = build_plant(fleet, longest_block=simple.longest_block(fleet))
            return simple.best_block(fleet, plant, *search)
        elif rule == "threshold":
            return simple.best_threshold(fleet, self._watched, *search)
        if fixed and load == "equal":
            return fixed
        plant = self._plant(fixed) if fixed else self._watched
        return tune(fleet, plant, self.bound, *search, maintenance=fixed, load=load)

    @cached_property
    def _watched(self) -> Plant:
        fleet = self.fleet
        return with_control(fleet, build_plant(fleet), first_guess(fleet, self.bound))

    def _plant(self, rules: Rules) -> Plant:
        return build_plant(self.fleet, rules.block) if rules.block else self._watched


def obstacle(fleet: Fleet, scheduled: bool) -> str | None:
    """Why no policy of this kind can be carried out, if none can."""
    firm = fleet.scenario.contract.firm and fleet.goal > 0
    if scheduled and fleet.crew < fleet.count:
        return (
            f"A fixed schedule renews all {fleet.count} units in one visit, but the crew can renew "
            f"only {fleet.crew}."
        )
    if firm and fleet.total_capacity < fleet.goal:
        return "The firm target is above the capacity of all units together."
    if firm and scheduled:
        return "Failures between the visits of a fixed schedule would break the firm target."
    if firm and np.sort(fleet.capacity[fleet.group])[-fleet.crew :].sum() < fleet.goal:
        return (
            f"Any number of units can fail in one period, and a crew that renews {fleet.crew} "
            "cannot then restore the firm target; use a large finite penalty instead."
        )
    return None


def _grid_levels(fleet: Fleet, wear: Levels) -> list[int]:
    """Per group, the first level at or above `wear`."""
    pairs = zip(per_group(wear, fleet.scenario), fleet.scenario.units, strict=True)
    return [math.ceil(at / unit.failure_level * fleet.grid.levels - 1e-9) for at, unit in pairs]


def _parameters(fleet: Fleet, rule: str, rules: Rules) -> dict[str, Any]:
    def wear(levels: np.ndarray) -> float | list[float]:
        pairs = zip(levels.tolist(), fleet.scenario.units, strict=True)
        each = [level * unit.failure_level / fleet.grid.levels for level, unit in pairs]
        return each[0] if len(set(each)) == 1 else each

    if rule == "failure" or not rules.kept.any():
        return {}
    if rule == "block":
        return {"block_length": rules.block * fleet.grid.period}
    if rule == "threshold":
        return {"call_level": wear(rules.urgency.argmax(axis=1)), "join_level": wear(rules.join)}
    return {"join_level": wear(rules.join)}
