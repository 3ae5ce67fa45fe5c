"""Finds each strategy's policy for a fleet, and costs them all on the same random numbers."""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from engine.fleet import fleet_cost, fleet_effort
from engine.fleet.bound import lower_bound
from engine.fleet.discrete_fleet import Fleet
from engine.fleet.fleet_effort import DEAR, VERY_DEAR, Effort, FleetGrids
from engine.fleet.grid_simulator import GridSimulator, continuous_runner
from engine.fleet.policy.fleet_rules import FleetRules
from engine.fleet.policy.tuned_policy import PolicyBuilder, transfer_policy
from engine.fleet.search import simple
from engine.fleet.search.family import PolicyFamily
from engine.fleet.search.tuning import tune
from engine.limits import TARGET_TOLERANCE
from engine.model.visits import cut
from engine.model.wear import reading_at, share_of
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.results.notice import Notice, notice
from engine.results.solution import Resolution, StrategyResult
from engine.scenario import Levels, MonitoredPractice, MonitoredScenario, per_group
from engine.simulation.costing import Costing, shortage_stake
from engine.simulation.run_statistics import with_costing
from engine.simulation.state import stream_of
from engine.simulation.tally import SHORT_SPELLS, SHORT_TIME, TIME
from engine.strategies import TUNED


class FleetSolver:
    """One fleet, with the bound that its strategies share."""

    def __init__(
        self, scenario: MonitoredScenario, grids: FleetGrids, effort: Effort, seed: int, task: Task
    ) -> None:
        self.scenario, self.grids, self.effort, self.seed = scenario, grids, effort, seed
        self.grid, self.bound = grids.costing, lower_bound(scenario, grids, task)
        self.fleet = Fleet(scenario, grids.visits, grids.discrete)
        self.builder = PolicyBuilder(scenario, grids.loads)
        self.simple = simple.SimpleRules(self.fleet, self.builder.fleet.grid)
        self._simulators: dict[tuple[Resolution, PolicyBuilder, bool], GridSimulator] = {}

    def solve(self, name: str, task: Task) -> StrategyResult:
        fleet, started = self.fleet, time.perf_counter()
        practice = self.scenario.practice_for(name)
        strategy = self.scenario.strategy(name)
        rule, load = strategy.maintenance, strategy.load
        given: dict[str, Any] = {"strategy": strategy.name} if practice else {}
        if reason := infeasibility(fleet, rule == "block"):
            return StrategyResult(name, "fleet", parameters=given, obstacle=reason)

        searched, notices = 0.8 if name == TUNED else 0.5, []
        free = rule == "optimal" or (rule == "block" and not practice)
        never_cost = Fleet(self.scenario, self.grid, fleet.discrete).outage_rate
        if np.isfinite(fleet.alarms).any():
            # An alarm brings a call, whatever it costs.
            never_cost = math.inf
        hopeless = never_cost <= self.bound.cost_rate + 1e-6 * abs(self.bound.cost_rate)
        if rule == "optimal" and hopeless:
            rules = self.simple.neglect()
        else:
            rules = self._rules(rule, load, practice, task.part(0.0, searched))
        endless = free and rule == "block" and rules.block > simple.longest_block(fleet) - 0.5
        seconds = time.perf_counter() - started
        result = self.cost(name, rules, self.builder, task.part(searched, 1.0))
        if free and result.cost_rate is not None and never_cost <= result.cost_rate:
            rules = self.simple.neglect()
            result = self.cost(name, rules, self.builder, task.silent())
            notices.append(notice("fleet_neglected"))
        elif endless:
            longest = rules.block_length
            notices.append(notice("fleet_endless_block", longest=longest))
        elif not rules.kept.all():
            left = np.flatnonzero(~rules.kept) + 1
            given["retired_units"] = left.tolist()
            notices.append(notice("fleet_retired", retired=len(left), count=fleet.count))
        parameters = given | ({} if endless else self._parameters(rule, rules, practice))
        warned = (*notices, *result.notices)
        return replace(result, parameters=parameters, solve_seconds=seconds, notices=warned)

    def cost(
        self, name: str, rules: FleetRules, builder: PolicyBuilder, task: Task
    ) -> StrategyResult:
        """Cost the rules, which `builder` may have made for another scenario than this one."""
        scenario, grid, bound = self.scenario, self.grid, self.bound
        if not self.grids.discrete and rules.kept.any():
            runs = self._continuously(rules, builder, task)
        else:
            runs = self._on_grid(rules, builder, self.fleet.grid.levels, grid.period, task)
        result = with_costing(StrategyResult(name, "fleet", arrays=rules.arrays()), scenario, runs)
        if result.cost_rate is None:
            return result
        # Visits booked far ahead can beat every policy that has to call them.
        bounded = rules.block_length > scenario.maintenance.planning_time * (1 + 1e-9)
        # Lives that each keep their own pace can be foreseen better than the bound's units.
        bounded &= not fleet_effort.lives_differ(scenario)
        shifts = bound.grid_error is not None and result.cost_rate and rules.kept.any()
        notices = result.notices
        periods = runs.tallies[0, TIME] / self.fleet.grid.period
        if periods < 3 * self.fleet.life.max() and not rules.block:
            notices += (notice("fleet_few_lives"),)
        return replace(
            result,
            cost_lower=bound.cost_rate if bounded else None,
            cost_upper=None,
            grid_error=(bound.grid_error or 0.0) / abs(result.cost_rate) if shifts else None,
            notices=notices,
        )

    def _continuously(self, rules: FleetRules, builder: PolicyBuilder, task: Task) -> Costing:
        scenario, period = self.scenario, self.grid.period
        policy = transfer_policy(builder.policy(rules), builder.fleet, scenario)
        runner = continuous_runner(rules, policy, scenario, period)
        very_dear = fleet_effort.shortage_ratio(scenario, self.fleet.grid.period) > VERY_DEAR
        # One shortage would swamp the runs' error, and have them go on for nothing.
        unpunished = runner.plant.seasons.copy()
        unpunished["fixed"] = unpunished["per_unit"] = 0.0
        blind = runner._replace(plant=runner.plant._replace(seasons=unpunished))
        how = (rules, scenario, self.effort, self.seed)
        runs = fleet_cost.cost_continuously(
            blind if very_dear else runner, *how, task.part(0.0, 0.7)
        )
        spells, short, duration = runs.tallies[:, [SHORT_SPELLS, SHORT_TIME, TIME]].sum(axis=0)
        # A count of rare events is uncertain by its root.
        doubt = shortage_stake(runner.plant) * math.sqrt(spells + 1) / duration
        matters = doubt > max(0.003 * abs(runs.cost_rate), 0.7 * runs.standard_error)
        rare = spells < 1000 if very_dear else spells < 200 and matters
        if rare and short < 0.01 * duration and not fleet_effort.lives_differ(scenario):
            levels = 400 if len(scenario.units) <= 12 else 100
            period = cut(rules.block_length, period).length if rules.block else period
            aside = self._on_grid(rules, builder, levels, period, task.part(0.7, 1.0))
            return fleet_cost.with_shortages_of(runs, aside)
        return (
            fleet_cost.cost_continuously(runner, *how, task.part(0.7, 1.0)) if very_dear else runs
        )

    def _on_grid(
        self, rules: FleetRules, builder: PolicyBuilder, levels: int, period: float, task: Task
    ) -> Costing:
        grid = replace(self.fleet.grid, levels=levels, period=period)
        simulator = self.simulator(grid, builder, rules.worth.size == 0 or rules.duty > 0)
        policy = transfer_policy(
            builder.policy(rules, simulator.plant), builder.fleet, self.scenario
        )
        longer = self.fleet.grid.period / period
        effort = replace(
            self.effort,
            warm_up=math.ceil(self.effort.warm_up * max(longer, 1.3)),
            trial_periods=math.ceil(self.effort.trial_periods * longer**0.5),
        )
        if not self.grids.discrete:
            effort = replace(effort, batch_periods=effort.batch_periods // 5 + 1)
        block = rules.block_length / period if rules.block else 0.0
        if abs(block - round(block)) < 1e-6:
            least = DEAR if self.grids.discrete else 0.0
            simulator = fleet_cost.with_side_paths(simulator, least, round(block))
        pilot = (rules, policy, effort, stream_of(self.seed, 7), task)
        simulator = fleet_cost.fit_control(fleet_cost.unless_common(simulator, *pilot), *pilot)
        return fleet_cost.cost_on_grid(simulator, rules, policy, effort, self.seed, task)

    def simulator(
        self, grid: Resolution, builder: PolicyBuilder, equal_loads: bool
    ) -> GridSimulator:
        key = (grid, builder, equal_loads)
        if key not in self._simulators:
            stretched = self.grids.discrete and grid.period > self.grid.period
            grain = self.grid.period if stretched else None
            simulator = GridSimulator(
                self.scenario, grid, builder, equal_loads, self.grids.discrete, grain
            )
            self._simulators[key] = fleet_cost.initial_control(simulator, self.bound)
        return self._simulators[key]

    def _rules(
        self, rule: str, load: str, practice: MonitoredPractice | None, task: Task
    ) -> FleetRules:
        fixed = None
        if rule == "failure":
            fixed = self.simple.threshold(1.0, 1.0)
        elif practice and practice.block_length is not None:
            fixed = self.simple.block(practice.block_length)
        elif practice and practice.call_level is not None:
            fixed = self._threshold_of(practice, practice.call_level)
        if fixed and load == "equal":
            return fixed
        simulator = self.simulator(self.grids.tuning, self.builder, load != "optimal")
        search = (self.effort, self.seed, task)
        if rule == "block" and not fixed:
            plain = simulator.with_control(0 * simulator.control.guess, 0.0)
            simulator = fleet_cost.with_side_paths(
                plain, DEAR, simple.longest_block(simulator.fleet)
            )
            return simple.best_rules(rule, self.simple, self.builder, simulator, *search)
        block = fixed.block if fixed else 0.0
        if abs(block - round(block)) < 1e-6:
            simulator = fleet_cost.with_side_paths(simulator, VERY_DEAR, round(block))
        if rule == "threshold" and not fixed:
            return simple.best_rules(rule, self.simple, self.builder, simulator, *search)
        return tune(self.family(fixed, load), self.builder, simulator, *search)

    def family(self, maintenance: FleetRules | None = None, load: str = "optimal") -> PolicyFamily:
        return PolicyFamily(
            self.fleet, self.builder.fleet, self.bound, self.grids, maintenance, load
        )

    def _threshold_of(self, practice: MonitoredPractice, call: Levels) -> FleetRules:
        join = call if practice.join_level is None else practice.join_level
        shutdown = join if practice.shutdown_level is None else practice.shutdown_level
        rules = self.simple.threshold(*map(self._shares, (call, join, shutdown)))
        rules = replace(rules, average_of=practice.average_of or 1)
        if all(group.spares is None for group in self.scenario.units):
            return rules
        order = np.minimum(
            self._shares(call), self._shares(shutdown if self.scenario.shutdowns else call)
        )
        order = order if practice.order_level is None else self._shares(practice.order_level)
        return replace(rules, order_level=np.array([*map(reading_at, self.scenario.units, order)]))

    def _shares(self, readings: Levels) -> Floats:
        return np.array(
            list(map(share_of, self.scenario.units, per_group(readings, self.scenario)))
        )

    def _parameters(
        self, rule: str, rules: FleetRules, practice: MonitoredPractice | None
    ) -> dict[str, Any]:
        levels = self.fleet.grid.levels

        def readings(shares: Floats) -> float | list[float]:
            if self.grids.discrete or not practice or rule != "threshold":
                shares = np.ceil(shares * levels - 1e-6) / levels
            each = [float(f"{at:.10g}") for at in map(reading_at, self.scenario.units, shares)]
            return each[0] if len(set(each)) == 1 else each

        if rule == "failure" or not rules.kept.any():
            return {}
        if rule == "block":
            return {"block_length": float(f"{rules.block_length:.12g}")}
        found: dict[str, Any] = {"join_level": readings(rules.join / levels)}
        if rule == "threshold":
            call, join = rules.thresholds
            found = {"call_level": readings(call), "join_level": readings(join)}
        if rules.shutdown_join.size:
            found["shutdown_level"] = readings(rules.shutdown_join)
        if orders := [float(f"{at:.10g}") for at in rules.order_level]:
            found["order_level"] = orders[0] if len(set(orders)) == 1 else orders
        return found | ({"average_of": int(rules.average_of)} if rules.average_of > 1 else {})


def infeasibility(fleet: Fleet, scheduled: bool) -> Notice | None:
    """Why no policy of this kind can be carried out, if none can."""
    firm = [terms.contract.firm for terms in fleet.seasons]
    goal = float(fleet.band_targets[firm].max(initial=0.0)) * (1 - TARGET_TOLERANCE)
    if scheduled and fleet.crew < fleet.count:
        return notice("fleet_block_crew", count=fleet.count, crew=fleet.crew)
    if fleet.total_capacity < goal:
        return notice("fleet_firm_capacity")
    if goal > 0 and scheduled:
        return notice("fleet_firm_block")
    if np.sort(fleet.capacity[fleet.group])[-fleet.crew :].sum() < goal:
        return notice("fleet_firm_crew", crew=fleet.crew)
    return None
