"""Tunes a family of policies by simulation, with an evolutionary search.

The candidates of a round share common random numbers, and each round draws new ones.
"""

import math
from functools import partial

import numpy as np

from engine.fleet.family import PolicyFamily
from engine.fleet.fleet_cost import fit_control, unless_common
from engine.fleet.fleet_effort import Effort
from engine.fleet.fleet_rules import FleetRules
from engine.fleet.grid_simulator import GridSimulator, corrected_cost
from engine.fleet.tuned_policy import PolicyBuilder
from engine.numerics.arrays import Floats
from engine.numerics.evolution import EvolutionarySearch
from engine.numerics.task import Task
from engine.numerics.threads import map_threads
from engine.simulation.state import stream_of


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

    def trial(simulator: GridSimulator, number: int, vector: Floats) -> float:
        # Early candidates differ widely, so that short runs tell them apart.
        periods = math.ceil(effort.trial_periods * (0.3 + 1.4 * number / effort.rounds))
        rules, stream = family.rules(vector), stream_of(seed, 1, number)
        policy = builder.policy(rules, simulator.plant)
        return corrected_cost(simulator.run(rules, policy, stream, effort.warm_up, periods, task))

    for number in range(effort.rounds):
        if number == opening:
            best = int(np.argmin([search.cost for search in searches]))
            searches = [
                EvolutionarySearch(
                    searches[best].best, starts[best][2], effort.candidates, [seed, 3]
                )
            ]
        if number in (opening, effort.rounds // 2) and effort.rounds > 2 * opening:
            rules = family.rules(searches[0].best)
            pilot = (
                rules,
                builder.policy(rules, simulator.plant),
                effort,
                stream_of(seed, 6, number),
            )
            simulator = unless_common(simulator.with_steering(steering), *pilot, task)
            simulator = fit_control(simulator, *pilot, task)
        for search in searches:
            costs = map_threads(partial(trial, simulator, number), list(search.ask()), task)
            search.tell(
                np.array(costs), 0.5 if 2 * number < effort.rounds else min(7 / effort.rounds, 0.5)
            )
            done += 1
            task.report(done / total)
    return family.for_true_period(family.rules(searches[0].best))
