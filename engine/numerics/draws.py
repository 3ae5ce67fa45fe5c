"""Random numbers for the kernels.

They are a hash of the stream, the period and the unit. So every policy meets the same
luck, and a result depends neither on the threads nor on where a run is interrupted.
"""

import math

import numpy as np

from engine.numerics.compiling import inlined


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
def gamma(shape: float, stream: int) -> float:
    """A standard gamma variable, by Marsaglia and Tsang's method."""
    centre = shape + (2 / 3 if shape < 1 else -1 / 3)
    boost = uniform(stream, 0) ** (1 / shape) if shape < 1 else 1.0
    index = 1
    while True:
        radius = math.sqrt(-2 * math.log(uniform(stream, index)))
        normal = radius * math.cos(2 * math.pi * uniform(stream, index + 1))
        cube = (1 + normal / math.sqrt(9 * centre)) ** 3
        if cube > 0:
            ceiling = normal * normal / 2 + centre * (1 - cube + math.log(cube))
            if math.log(uniform(stream, index + 2)) < ceiling:
                return float(centre * cube * boost)
        index += 3
