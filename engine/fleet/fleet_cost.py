"""Costs a fleet policy by simulation with control variates, on a grid or on continuous wear."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from engine.fleet import fleet_effort
from engine.fleet.bound import Bound
from engine.fleet.discrete_fleet import Fleet
from engine.fleet.fleet_effort import BATCHES, Effort
from engine.fleet.grid_simulator import (
    OUTAGE_CORRECTION,
    WEAR_CORRECTION,
    GridSimulator,
    corrected_cost,
)
from engine.fleet.policy.fleet_rules import FleetRules
from engine.fleet.policy.tuned_policy import FleetPolicy
from engine.fleet.side_paths import UNSTEERED, steering_for
from engine.model.seasons import stage_counts
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.numerics.threads import map_threads
from engine.scenario import MonitoredScenario
from engine.simulation import costing as continuous
from engine.simulation.costing import Costing
from engine.simulation.plant import PlantModel
from engine.simulation.running import Runner, Watch
from engine.simulation.state import State, stream_of
from engine.simulation.tally import (
    COST_PARTS,
    SHORT_SPELLS,
    SHORT_TIME,
    SHORTAGE,
    SQUARES,
    STEPS,
    TALLIES,
    TIME,
)

_STRETCHES = 200
# The shares of a life from which a correction to the guess starts to rise.
_BENDS = (0.0, 0.3, 0.55, 0.72, 0.86)
# Shortages that a short run meets this often are best counted as they come.
_OFTEN = 30
_YEAR_BINS = 24


def failure_loss(fleet: Fleet, bound: Bound) -> Floats:
    """Per group, about what a failure costs beyond a renewal in good time."""
    period, plan = fleet.grid.period, fleet.scenario.maintenance
    loss = np.maximum(fleet.corrective - fleet.preventive, 0.0)
    loss += bound.price * period * fleet.capacity
    longer = np.maximum(fleet.corrective_time - fleet.preventive_time, 0.0)
    longer += min(plan.planning_time, period)
    return np.asarray(loss + fleet.season_shares @ fleet.absence_rates * longer)


def initial_control(simulator: GridSimulator, bound: Bound) -> GridSimulator:
    """With a control made of what wear costs a unit alone, and what a failure costs the fleet."""
    fleet = simulator.fleet
    guess = on_levels(bound.values, fleet.grid.levels)
    guess[:, -1] += bound.price * fleet.grid.period * fleet.capacity / 2
    return simulator.with_control(guess, 0.7)


def on_levels(values: Floats, levels: int) -> Floats:
    """Values [group, level] for another number of levels. The last is still that of failure."""
    own = values.shape[1] - 1
    shares = np.arange(levels) / levels
    working = [np.interp(shares, np.arange(own) / own, row[:-1]) for row in values]
    return np.column_stack([working, values[:, -1]])


def fit_control(
    simulator: GridSimulator,
    rules: FleetRules,
    policy: FleetPolicy,
    effort: Effort,
    stream: int,
    task: Task,
) -> GridSimulator:
    """Fit the control variate to `policy`, by ridge regression on a pilot run."""
    fleet, control = simulator.fleet, simulator.control
    share = np.linspace(0.0, 1.0, fleet.grid.levels + 1)
    shapes = [*(np.maximum(share - bend, 0.0) / (1 - bend) for bend in _BENDS), share == 1]
    size = fleet.preventive + fleet.corrective + fleet.scenario.maintenance.setup_cost / fleet.crew
    guesses = [control.guess, *(np.outer(size, shape) for shape in shapes)]
    length = math.ceil(2 * effort.trial_periods / _STRETCHES)
    ends = (effort.warm_up + length * np.arange(_STRETCHES + 1)) * fleet.grid.period

    def tallies(guess: Floats) -> Floats:
        own = simulator.with_control(guess, 1.0)
        return own.stretches(rules, policy, stream, ends.tolist(), task)[1:]

    same_run = np.array(map_threads(tallies, guesses, task))
    first = same_run[0]
    costs = first[:, : len(COST_PARTS)].sum(axis=1) + first[:, WEAR_CORRECTION]
    costs += control.outage_weight * first[:, OUTAGE_CORRECTION]
    if not np.isfinite(costs).all():
        return simulator
    surprise = costs - first[:, TIME] * costs.sum() / first[:, TIME].sum()
    if surprise.std() <= 1e-9 * np.abs(costs).max():
        return simulator
    effects = np.column_stack([*same_run[:, :, WEAR_CORRECTION], first[:, OUTAGE_CORRECTION]])
    effects = (effects - effects.mean(axis=0)) / surprise.std()
    # The ridge keeps a weight small where the run saw too little, such as hardly any failures.
    normal = effects.T @ effects + 4 * np.eye(effects.shape[1])
    *weights, outage = np.linalg.solve(normal, -effects.T @ surprise / surprise.std())
    guess = control.guess + np.tensordot(weights, guesses, 1)
    return simulator.with_control(guess, float(np.clip(control.outage_weight + outage, 0.0, 1.5)))


def with_side_paths(
    simulator: GridSimulator, least_ratio: float, longest_block: int = 0
) -> GridSimulator:
    """With side paths, if a period's shortage costs more than so many visits and can be forced."""
    fleet = simulator.fleet
    at_hand = fleet.notice.number == 0 and not fleet.jobs_take_time
    avoidable = at_hand and fleet.crew == fleet.count and not longest_block
    possible = bool(((fleet.goals > 0) & (fleet.goals <= fleet.total_capacity)).any())
    dear = fleet_effort.shortage_ratio(fleet.scenario, fleet.grid.period) > least_ratio
    # A firm target in any season has no penalty to weigh.
    dear = dear and math.isfinite(fleet.outage_rate)
    if dear and possible and not avoidable and simulator.has_every_length:
        return simulator.with_steering(steering_for(fleet, longest_block))
    return simulator


def unless_common(
    simulator: GridSimulator,
    rules: FleetRules,
    policy: FleetPolicy,
    effort: Effort,
    stream: int,
    task: Task,
) -> GridSimulator:
    """`simulator` without its side paths, if a short run meets shortages again and again."""
    if not simulator.steering.depth:
        return simulator
    plain = simulator.with_steering(UNSTEERED)
    tally = plain.run(rules, policy, stream, effort.warm_up, effort.trial_periods, task)
    met = max(tally[SHORT_SPELLS], tally[SHORT_TIME] / tally[TIME] * _OFTEN * 20)
    return plain if met >= _OFTEN else simulator


def cost_on_grid(
    simulator: GridSimulator,
    rules: FleetRules,
    policy: FleetPolicy,
    effort: Effort,
    seed: int,
    task: Task,
) -> Costing:
    """The final costing, on random numbers that no search has seen."""
    fleet, finished = simulator.fleet, []
    stages = sum(stage_counts(fleet.scenario, fleet.grid.period))

    def batch(number: int) -> tuple[Floats, Watch]:
        watch = Watch(
            census=np.zeros((4, *simulator.control.guess.shape)),
            out_time=np.zeros(len(fleet.counts)),
            year=np.zeros((4 * bool(fleet.scenario.seasons), min(stages, _YEAR_BINS))),
        )
        lengths = (effort.warm_up, effort.batch_periods)
        tally = simulator.run(rules, policy, stream_of(seed, 0, number), *lengths, task, watch)
        finished.append(number)
        task.report(len(finished) / BATCHES)
        return tally, watch

    tallies, watches = zip(*map_threads(batch, range(BATCHES), task), strict=True)
    costs = np.array([corrected_cost(tally) for tally in tallies])
    error = _standard_error(costs)
    return Costing(np.array(tallies)[:, :TALLIES], costs, watches, error, False)


def cost_continuously(
    runner: Runner,
    rules: FleetRules,
    scenario: MonitoredScenario,
    effort: Effort,
    seed: int,
    task: Task,
) -> Costing:
    def without_retired(policy: Any, plant: PlantModel, state: State, *rest: Any) -> None:
        # In the long run they have failed, however long that takes.
        if state.now["turn"][0] == 0:
            state.units["share"][~rules.kept] = state.units["damage"][~rules.kept] = 1.0
        runner.kernel(policy, plant, state, *rest)

    work = BATCHES * effort.batch_periods * (len(rules.kept) + 1)
    own = continuous.Effort(
        lives=min(6_000, work / 1_000), precision=continuous.CLOSE.precision, most_work=work
    )
    return continuous.cost_policy(
        runner._replace(kernel=without_retired), scenario, task, own, seed
    )


def with_shortages_of(costing: Costing, steered_runs: Costing) -> Costing:
    """Runs that met too few shortages, with those that side paths on a fine grid found."""
    tallies, found = costing.tallies.copy(), steered_runs.tallies
    found = np.array([part.sum(axis=0) for part in np.array_split(found, len(tallies))])
    met = tallies[:, SHORTAGE] / tallies[:, TIME]
    for place in (SHORTAGE, SHORT_TIME):
        tallies[:, place] = found[:, place] / found[:, TIME] * tallies[:, TIME]
    tallies[:, SQUARES] = found[:, SQUARES] / found[:, STEPS] * tallies[:, STEPS]
    costs = costing.run_costs - met + tallies[:, SHORTAGE] / tallies[:, TIME]
    error = _standard_error(costs)
    return replace(
        costing, tallies=tallies, run_costs=costs, standard_error=error, misses_rare_shortages=False
    )


def _standard_error(costs: Floats) -> float:
    return float(costs.std(ddof=1)) / math.sqrt(len(costs)) if np.isfinite(costs).all() else 0.0
