"""A search for the least of a noisy function: the covariance matrix adaptation evolution strategy.

It is the cross-entropy method with a memory of its direction, which keeps it from settling before
it has reached the floor of a long valley. Only the order of the candidates' costs is used.
"""

import math

import numpy as np

from engine.result import Floats


class Search:
    """Call `propose`, cost the candidates, `learn`, and repeat. `best` is the answer so far."""

    def __init__(self, mean: Floats, spread: Floats, candidates: int, seed: list[int]) -> None:
        self._origin, self._spread = mean, spread
        self._random = np.random.default_rng(seed)
        size = len(mean)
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
        return np.asarray(self._origin + self._spread * self._best)

    def propose(self) -> Floats:
        values, vectors = np.linalg.eigh(self._shape)
        root = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T
        self._normals = self._random.standard_normal(self._normals.shape)
        self._moves = self._normals @ root
        return np.asarray(self._origin + self._spread * (self._centre + self._step * self._moves))

    def learn(self, costs: Floats) -> None:
        weights, size = self._weights, len(self._centre)
        better = np.argsort(costs, kind="stable")[: len(weights)]
        self.cost = float(weights @ costs[better])
        moves, mass = self._moves[better], 1 / float(weights @ weights)
        self._centre = self._centre + self._step * (weights @ moves)
        self._best = (self._best + self._centre) / 2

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
