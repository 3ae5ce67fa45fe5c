"""The covariance matrix adaptation evolution strategy (CMA-ES), for a function with noise.

The `cmaes` library fixes its learning rates for searches of hundreds of rounds. These have a few
dozen, so this version learns the covariance faster and caps the step size. With the library, tuned
fleet policies cost 0.05 to 0.2% more, and its import takes 0.7 s (see docs/fleets.md).
"""

import math
from collections.abc import Sequence

import numpy as np

from engine.numerics.arrays import Floats

# In starting spreads. Noise can otherwise make the step size run away.
_LARGEST_STEP = 1.5


class EvolutionarySearch:
    """Call `ask`, cost the candidates, `tell`, and repeat. Only the order of the costs counts.

    `mean` and `spread` have one shape, which may be any. Entries with no spread stay out of the
    search, which is quicker with fewer.
    """

    def __init__(self, mean: Floats, spread: Floats, candidates: int, seed: Sequence[int]) -> None:
        self._origin, self._axes = mean, np.diag(spread.ravel())[spread.ravel() > 0]
        self._random = np.random.default_rng(seed)
        size = len(self._axes)
        self._weights = np.log((candidates + 1) / 2 / np.arange(1, candidates // 2 + 1))
        self._weights /= self._weights.sum()
        self._mean, self._step_path, self._covariance_path, self._average = np.zeros((4, size))
        self._covariance, self._step = np.eye(size), 1.0
        self._normals = self._moves = np.zeros((candidates, size))
        # The weighted mean cost of the better half of the last round.
        self.cost = math.inf

    @property
    def best(self) -> Floats:
        """A moving average of the distribution's mean, which is steadier than the mean itself."""
        return self._origin + (self._average @ self._axes).reshape(self._origin.shape)

    def ask(self) -> Floats:
        """A round's candidates, stacked along a first axis."""
        values, vectors = np.linalg.eigh(self._covariance)
        root = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T
        self._normals = self._random.standard_normal(self._normals.shape)
        self._moves = self._normals @ root
        offsets = (self._mean + self._step * self._moves) @ self._axes
        return np.asarray(self._origin + offsets.reshape(-1, *self._origin.shape))

    def tell(self, costs: Floats, pace: float = 0.5) -> None:
        """`best` moves the share `pace` of the way to the new mean."""
        weights, size = self._weights, len(self._mean)
        better = np.argsort(costs, kind="stable")[: len(weights)]
        self.cost = float(weights @ costs[better])
        moves, mass = self._moves[better], 1 / float(weights @ weights)
        self._mean = self._mean + self._step * (weights @ moves)
        self._average = self._average + pace * (self._mean - self._average)

        def cumulate(path: Floats, rate: float, move: Floats) -> Floats:
            return (1 - rate) * path + math.sqrt(rate * (2 - rate) * mass) * move

        step_rate = (mass + 2) / (size + mass + 5)
        self._step_path = cumulate(self._step_path, step_rate, weights @ self._normals[better])
        path = cumulate(self._covariance_path, 4 / (size + 4), weights @ moves)
        rank_one = 4 / ((size + 1.3) ** 2 + mass)
        rank_mu = min(1.5 * mass / (size + 2) ** 1.5, 0.25)
        self._covariance *= 1 - rank_one - rank_mu
        self._covariance += rank_one * np.outer(path, path)
        self._covariance += rank_mu * (moves.T * weights) @ moves
        self._covariance_path = path
        stride = float(np.linalg.norm(self._step_path)) / math.sqrt(size - 0.5)
        growth = math.exp(step_rate / (1 + step_rate) * (stride - 1))
        self._step = min(self._step * growth, _LARGEST_STEP)
