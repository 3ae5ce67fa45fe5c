"""Long-run averages: the costs of one long simulation, and amounts per event."""

import math

import numpy as np

from engine.numerics.arrays import Floats

_MOST_HORIZONS = 10_000


class CostTally:
    """Sums a run's costs by batch, for the standard error, and by stretch of `horizon` periods."""

    def __init__(self, periods: int, batches: int, horizon: int) -> None:
        self._periods, self._horizon, self._done = periods, horizon, 0
        self._costs, self._sizes = np.zeros((2, batches))
        self.horizon_costs: Floats = np.zeros(min(periods // horizon, _MOST_HORIZONS))

    def add(self, costs: Floats) -> None:
        """Count the costs of the next periods."""
        time = np.arange(self._done, self._done + len(costs))
        self._done += len(costs)
        batches, horizons = len(self._costs), len(self.horizon_costs)
        self._costs += np.bincount(time * batches // self._periods, costs, batches)
        self._sizes += np.bincount(time * batches // self._periods, minlength=batches)
        kept = time < horizons * self._horizon
        self.horizon_costs += np.bincount(time[kept] // self._horizon, costs[kept], horizons)

    @property
    def mean(self) -> float:
        return float(self._costs.sum()) / self._periods

    @property
    def standard_error(self) -> float:
        means = self._costs / self._sizes
        return float(np.std(means, ddof=1)) / math.sqrt(len(means))


def per_event(amount: float, events: float) -> float | None:
    """`amount` for each of `events`; unknown if they all but never happen."""
    return float(amount / events) if events > 1e-20 else None
