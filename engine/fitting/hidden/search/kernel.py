"""The filter of `step`, compiled, for the thousands of passes that a fit takes."""

import math

import numpy as np

from engine.fitting.hidden.gamma_mixture import LEAST_LOG_SHAPE, LOG_SHAPE_STEP, PARTS, ROWS
from engine.fitting.hidden.step import advance
from engine.numerics.arrays import Floats
from engine.numerics.compiling import array_kernel, inlined

_advance = inlined(advance)
# What a block's row holds.
DAMAGE, SHAPE, LEAD, READING, BEND, BRIDGE, NOISE = range(7)


@array_kernel
def run_filter(
    table: Floats, rows: Floats, edges: np.ndarray, beliefs: Floats, growth: float, heights: Floats
) -> None:
    """Take each life's belief through its blocks, and put their log-likelihoods in `heights`."""
    after, height, misfit = np.empty((PARTS, 9)), np.empty(PARTS), np.empty(PARTS)
    for life in range(len(edges) - 1):
        b = beliefs[life]
        for block in range(edges[life], edges[life + 1]):
            row = rows[block]
            place = (math.log(row[SHAPE]) - LEAST_LOG_SHAPE) / LOG_SHAPE_STEP
            place = min(max(place, 0.0), ROWS - 1e-9)
            low, sd = int(place), row[DAMAGE] / math.sqrt(row[SHAPE])
            up, down = place - low, 1 - (place - low)
            least = math.inf
            belief = (b[0], b[1], b[2], b[3], b[4], b[5], b[6], b[7], b[8])
            for part in range(PARTS):
                surprise, total, outcome = _advance(
                    belief,
                    growth,
                    row[DAMAGE] + sd * (down * table[low, 1, part] + up * table[low + 1, 1, part]),
                    sd * sd * (down * table[low, 2, part] + up * table[low + 1, 2, part]),
                    row[READING],
                    row[LEAD],
                    row[BEND],
                    row[BRIDGE] / (row[SHAPE] + 1),
                    row[NOISE],
                )
                chance = down * table[low, 0, part] + up * table[low + 1, 0, part]
                height[part], misfit[part] = chance / math.sqrt(total), surprise**2 / total / 2
                least = min(least, misfit[part])
                for item in range(9):
                    after[part, item] = outcome[item]
            whole = 0.0
            for part in range(PARTS):
                height[part] *= math.exp(least - misfit[part])
                whole += height[part]
            heights[block] = math.log(whole) - least
            for item in range(9):
                mean = 0.0
                for part in range(PARTS):
                    mean += height[part] * after[part, item]
                b[item] = mean / whole
            for part in range(PARTS):
                item = 3
                for one in range(3):
                    apart = height[part] / whole * (after[part, one] - b[one])
                    for other in range(one, 3):
                        b[item] += apart * (after[part, other] - b[other])
                        item += 1
