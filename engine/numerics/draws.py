"""Random numbers for the kernels.

They are a hash of a stream and an index. So every policy meets the same
luck, and a result depends neither on the threads nor on where a run is interrupted.
"""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined, shared

TIERS, NODES = 6, 256
_TIER = 1 / 8


@inlined
def uniform(stream: int, index: int) -> float:
    """The `index`th number of a SplitMix64 stream, strictly between 0 and 1."""
    bits = np.uint64(stream) + np.uint64(index) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def branch(stream: int, index: int) -> int:
    """A stream of its own for the `index`th event of `stream`."""
    return int(uniform(~stream, index) * 2.0**53)


@inlined
def _small_gamma(shape: float, stream: int) -> float:
    """By Ahrens and Dieter's method GS (1974)."""
    width, index = 1 + shape / math.e, 0
    while True:
        place = width * uniform(stream, index)
        # Short steps mostly draw less than 2e-9, which is far too little to be worth a logarithm.
        if place < 1 - 20 * shape:
            return 0.0
        chance = uniform(stream, index + 1)
        if place <= 1:
            drawn = math.exp(math.log(place) / shape)
            if chance <= 1 - drawn or chance <= math.exp(-drawn):
                return drawn
        else:
            drawn = -math.log((width - place) / shape)
            if math.log(chance) <= (shape - 1) * math.log(drawn):
                return drawn
        index += 2


@inlined
def gamma(shape: float, stream: int) -> float:
    """A standard gamma variable, by Marsaglia and Tsang's method (2000) for a shape from 1 on."""
    if shape < 1:
        return _small_gamma(shape, stream)
    centre, index = shape - 1 / 3, 1
    while True:
        radius = math.sqrt(-2 * math.log(uniform(stream, index)))
        normal = radius * math.cos(2 * math.pi * uniform(stream, index + 1))
        cube = (1 + normal / math.sqrt(9 * centre)) ** 3
        if cube > 0:
            chance, square = uniform(stream, index + 2), normal * normal
            if chance < 1 - 0.0331 * square * square:
                return float(centre * cube)
            if math.log(chance) < square / 2 + centre * (1 - cube + math.log(cube)):
                return float(centre * cube)
        index += 3


@inlined
def beta(first: float, second: float, stream: int) -> float:
    """The share of a gamma variable of shape `first` in its sum with one of shape `second`."""
    own = other = 0.0
    for turn in range(2):
        own, other = other, gamma(second if turn else first, branch(stream, turn))
    if own + other == 0:
        # Of two draws that are too small to tell apart, one is still far the larger.
        return 1.0 if uniform(stream, 0) * (first + second) < first else 0.0
    return own / (own + other)


def _table_chances() -> Floats:
    chances = np.outer(_TIER ** np.arange(TIERS), np.linspace(0.0, 1.0, NODES + 1))
    # An end that is infinite stands for the mean draw beyond its neighbour, near enough.
    chances[:, 0] = chances[:, 1] / 8
    return chances


@lru_cache(maxsize=256)
def gamma_table(shape: float) -> Floats:
    """Quantiles of a standard gamma variable, for `tabled_gamma`, as [tier, node].

    Tier t has even steps of the chance of a larger draw, from 0 to `_TIER` to the power t.
    """
    from scipy.special import gammainccinv

    chances = _table_chances()
    chances[0, -1] = 1.0 if shape <= 1 else 1 - 1 / (8 * NODES)
    return np.asarray(gammainccinv(shape, chances))


@inlined
def tabled_gamma(tables: Floats, row: int, chance: float) -> float:
    """The draw of `tables[row]` that is passed with this chance; ten times as quick as `gamma`."""
    tier = 0
    while chance < _TIER and tier < TIERS - 1:
        chance, tier = chance / _TIER, tier + 1
    place = chance * NODES
    node = int(place)
    high = tables[row, tier, node]
    return float(high + (place - node) * (tables[row, tier, node + 1] - high))


# The quantiles of the size of a standard normal variable, laid out as `gamma_table`'s are.
_HALF_NORMAL = -np.vectorize(NormalDist().inv_cdf)(_table_chances()[None] / 2)


@inlined
def normal(chance: float) -> float:
    """The standard normal draw that is passed with this chance."""
    size = tabled_gamma(_HALF_NORMAL, 0, min(2 * min(chance, 1 - chance), 1 - 1e-16))
    return math.copysign(size, 0.5 - chance)


@shared
def gamma_tail(shape: float, value: float) -> float:
    """The chance that a standard gamma variable is above `value`. Kernels cannot call SciPy's."""
    if value <= 0:
        return 1.0
    front = math.exp(shape * math.log(value) - value - math.lgamma(shape))
    if value < shape + 1:
        term = total = 1 / shape
        while term > 1e-15 * total:
            shape += 1
            term *= value / shape
            total += term
        return max(1 - front * total, 0.0)
    # Legendre's continued fraction, from its far end.
    rest = 0.0
    for depth in range(40 + int(3 * math.sqrt(shape)), 0, -1):
        rest = depth * (depth - shape) / (value + 2 * depth + 1 - shape - rest)
    return front / (value + 1 - shape - rest)
