"""The time that a standard gamma process takes to pass a level.

Its distribution is P(time > t) = P(t, level), the regularised lower incomplete gamma function.
"""

import math
from functools import lru_cache
from typing import TYPE_CHECKING

# Checking a scenario needs this module, and the first window must not wait for NumPy.
if TYPE_CHECKING:
    import numpy as np

# From here on, the mean is level + 1/2 and the variance level − 1/12, to rounding.
_HIGH_LEVEL = 40.0
# The time never varies more than an exponential one; this much is met at a level of about 1e-7.
WIDEST_SPREAD = 0.99


def passage_moments(level: float) -> tuple[float, float]:
    """The mean and the standard deviation of the time."""
    if level >= _HIGH_LEVEL:
        return level + 0.5, math.sqrt(level - 1 / 12)
    from scipy.special import gammainc

    nodes, weights = _quadrature()
    end = (level + 12 * math.sqrt(level) + 40) / max(1.0, -math.log(level))
    survival = end * weights * gammainc(end * nodes, level)
    mean = float(survival.sum())
    return mean, math.sqrt(2 * end * float(survival @ nodes) - mean**2)


@lru_cache(maxsize=1024)
def level_with_spread(spread: float) -> float:
    """The level at which the time's standard deviation is this share of its mean."""
    low, high = -60.0, 160.0
    while high - low > 1e-13:
        middle = (low + high) / 2
        mean, deviation = passage_moments(math.exp(middle))
        low, high = (middle, high) if deviation > spread * mean else (low, middle)
    return math.exp(low)


@lru_cache(maxsize=1)
def _quadrature() -> "tuple[np.ndarray, np.ndarray]":
    import numpy as np

    nodes, weights = np.polynomial.legendre.leggauss(160)
    return (nodes + 1) / 2, weights / 2
