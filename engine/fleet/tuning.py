"""Searches a family of policies by simulation.

All candidates of a round meet the same random numbers, and each round meets new ones.
"""

import math
from functools import partial

import numpy as np

from engine.fleet.family import PolicyFamily
from engine.fleet.fleet_cost import fit_control, unless_common
from engine.fleet.fleet_effort import Effort
from engine.fleet.grid_simulator import GridSimulator, corrected_cost
from engine.fleet.tuned_policy import FleetRules, PolicyBuilder
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.numerics.threads import map_threads
from engine.simulation.plant import stream_of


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
    searches = [Search(values, wide, effort.candidates, [seed, 2]) for values, wide, _ in starts]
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
            searches = [Search(searches[best].best, starts[best][2], effort.candidates, [seed, 3])]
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
            costs = map_threads(partial(trial, simulator, number), list(search.propose()), task)
            search.learn(
                np.array(costs), 0.5 if 2 * number < effort.rounds else min(7 / effort.rounds, 0.5)
            )
            done += 1
            task.report(done / total)
    return family.as_read(family.rules(searches[0].best))


class Search:
    """The covariance matrix adaptation evolution strategy, for the least of a noisy function.

    It is the cross-entropy method with a memory of its direction, which keeps it from settling
    before it has reached the floor of a long valley. Only the order of the costs is used. Call
    `propose`, cost the candidates, `learn`, and repeat. `best` is the answer so far.
    """

    def __init__(self, mean: Floats, spread: Floats, candidates: int, seed: list[int]) -> None:
        # Settings with no spread stay out of the search, which is quicker with fewer.
        self._origin, self._axes = mean, np.diag(spread)[spread > 0]
        self._random = np.random.default_rng(seed)
        size = len(self._axes)
        self._weights = np.log((candidates + 1) / 2 / np.arange(1, candidates // 2 + 1))
        self._weights /= self._weights.sum()
        self._centre, self._step_path, self._shape_path, self._best = np.zeros((4, size))
        self._shape, self._step = np.eye(size), 1.0
        self._normals = self._moves = np.zeros((candidates, size))
        # The mean cost of the better candidates of the last round.
        self.cost = math.inf

    @property
    def best(self) -> Floats:
        """A moving average of the centre, which is steadier than the centre itself."""
        return np.asarray(self._origin + self._best @ self._axes)

    def propose(self) -> Floats:
        values, vectors = np.linalg.eigh(self._shape)
        root = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T
        self._normals = self._random.standard_normal(self._normals.shape)
        self._moves = self._normals @ root
        return np.asarray(self._origin + (self._centre + self._step * self._moves) @ self._axes)

    def learn(self, costs: Floats, pace: float = 0.5) -> None:
        """`best` moves this share of the way to the new centre."""
        weights, size = self._weights, len(self._centre)
        better = np.argsort(costs, kind="stable")[: len(weights)]
        self.cost = float(weights @ costs[better])
        moves, mass = self._moves[better], 1 / float(weights @ weights)
        self._centre = self._centre + self._step * (weights @ moves)
        self._best = self._best + pace * (self._centre - self._best)

        def remember(path: Floats, rate: float, move: Floats) -> Floats:
            return (1 - rate) * path + math.sqrt(rate * (2 - rate) * mass) * move

        step_rate = (mass + 2) / (size + mass + 5)
        self._step_path = remember(self._step_path, step_rate, weights @ self._normals[better])
        self._shape_path = remember(self._shape_path, 4 / (size + 4), weights @ moves)
        # There are few rounds, so the shape is learnt faster than is usual.
        along, among = 4 / ((size + 1.3) ** 2 + mass), min(1.5 * mass / (size + 2) ** 1.5, 0.25)
        self._shape *= 1 - along - among
        self._shape += along * np.outer(self._shape_path, self._shape_path)
        self._shape += among * (moves.T * weights) @ moves
        stride = float(np.linalg.norm(self._step_path)) / math.sqrt(size - 0.5)
        self._step = min(self._step * math.exp(step_rate / (1 + step_rate) * (stride - 1)), 1.5)
