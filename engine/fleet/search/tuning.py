"""Tunes a family of policies by simulation, with an evolutionary search.

The candidates of a round share common random numbers, and each round draws new ones. They
are run on a grid, for its control variates, unless each life has its own pace or start. A round is
a race: only the better half after a first leg runs the second, as the search ignores the rest.
"""

import math

import numpy as np

from engine.fleet.fleet_cost import fit_control, unless_common
from engine.fleet.fleet_effort import Effort, lives_differ, races
from engine.fleet.grid_simulator import GridSimulator, corrected_cost
from engine.fleet.policy.fleet_rules import FleetRules
from engine.fleet.policy.tuned_policy import FleetPolicy, PolicyBuilder, plant_for, run_continuously
from engine.fleet.search.family import PolicyFamily
from engine.numerics.arrays import Floats
from engine.numerics.evolution import EvolutionarySearch
from engine.numerics.task import Task
from engine.numerics.threads import map_threads
from engine.simulation.costing import corrected_costs, whole_rounds
from engine.simulation.plant import build_plant
from engine.simulation.running import Runner
from engine.simulation.state import new_state, stream_of
from engine.simulation.tally import TIME

# Of a trial on continuous wear, for the regression on its control variates.
_STRETCHES = 30
# The first leg's share of a trial.
_FIRST_LEG = 0.4
# The search ends once the median candidate costs no more than this share above the best, so many
# rounds running. What is left to gain is then below the standard error of the final cost.
_SETTLED, _SETTLED_ROUNDS = 0.002, 3


def tune(
    family: PolicyFamily,
    builder: PolicyBuilder,
    simulator: GridSimulator,
    effort: Effort,
    seed: int,
    task: Task,
) -> FleetRules:
    """The best rules found. Each start opens on the main settings; the best goes on with all."""
    starts, steering = family.starts(), simulator.steering
    searches = [
        EvolutionarySearch(values, wide, effort.candidates, [seed, 2]) for values, wide, _ in starts
    ]
    opening = max(effort.rounds // 7, min(effort.rounds - 1, 3), 1)
    total, done = effort.rounds + opening * (len(searches) - 1), 0

    scenario, period = simulator.fleet.scenario, simulator.plant.period
    off_grid = build_plant(scenario, period) if lives_differ(scenario) else None

    def build(vector: Floats) -> tuple[FleetRules, FleetPolicy]:
        return (rules := family.rules(vector)), builder.policy(rules, simulator.plant)

    def trial(rules: FleetRules, policy: FleetPolicy, number: int, leg: int, share: float) -> float:
        # Early candidates differ widely, so that short runs tell them apart.
        periods = math.ceil(share * effort.trial_periods * (0.3 + 1.4 * number / effort.rounds))
        run = (stream_of(seed, 1, number, leg), effort.warm_up, periods, task)
        if off_grid:
            runner = Runner(run_continuously, policy, plant_for(rules, off_grid, scenario))
            return _continuous_cost(runner, rules, *run)
        return corrected_cost(simulator.run(rules, policy, *run))

    def race(vectors: list[Floats], number: int) -> Floats:
        if not races(scenario, effort):
            return np.array(map_threads(lambda v: trial(*build(v), number, 0, 1.0), vectors, task))
        built = map_threads(build, vectors, task)
        first = np.array(map_threads(lambda own: trial(*own, number, 0, _FIRST_LEG), built, task))
        better: list[int] = np.argsort(first, kind="stable")[: len(built) // 2].tolist()
        ahead = [built[place] for place in better]
        second = map_threads(lambda own: trial(*own, number, 1, 1 - _FIRST_LEG), ahead, task)
        costs = np.full(len(built), np.inf)
        costs[better] = _FIRST_LEG * first[better] + (1 - _FIRST_LEG) * np.array(second)
        return costs

    settled = 0
    for number in range(effort.rounds):
        if number == opening:
            best = int(np.argmin([search.cost for search in searches]))
            searches = [
                EvolutionarySearch(
                    searches[best].best, starts[best][2], effort.candidates, [seed, 3]
                )
            ]
        if number in (opening, effort.rounds // 2) and effort.rounds > 2 * opening and not off_grid:
            pilot = (*build(searches[0].best), effort, stream_of(seed, 6, number))
            simulator = unless_common(simulator.with_steering(steering), *pilot, task)
            simulator = fit_control(simulator, *pilot, task)
        for search in searches:
            costs = race(list(search.ask()), number)
            search.tell(costs, 0.5 if 2 * number < effort.rounds else min(7 / effort.rounds, 0.5))
            done += 1
            task.report(done / total)
        least, median = np.sort(costs)[[0, len(costs) // 2 - 1]].tolist()
        is_flat = number > 2 * opening and median <= least + _SETTLED * abs(least)
        if (settled := (settled + 1) * is_flat) == _SETTLED_ROUNDS:
            break
    return family.for_true_period(family.rules(searches[0].best))


def _continuous_cost(
    runner: Runner, rules: FleetRules, stream: int, warm_up: int, periods: int, task: Task
) -> float:
    plant, state = runner.plant, new_state(runner.plant, stream, ~rules.kept)
    runner.run(state, whole_rounds(plant, warm_up * plant.period), task)
    length = whole_rounds(plant, periods * plant.period / _STRETCHES)
    ends = state.now["time"][0] + length * np.arange(1, _STRETCHES + 1)
    tallies = np.array([runner.run(state, end, task) for end in ends])
    return float(corrected_costs(tallies).sum() / tallies[:, TIME].sum())
