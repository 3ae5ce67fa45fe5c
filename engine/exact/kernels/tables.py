"""The tables that the kernels read. `engine.exact.discrete` builds them."""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from engine.exact.kernels.lanes import SLACK
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
# An action, that is a load vector in a season and band, per state; -1 where none is needed.
Choices = NDArray[np.int32]
# Bit i set: unit i is in the job.
Masks = NDArray[np.uint8]

# An index of this type spares a kernel the test for negative ones.
unsigned = cast(Callable[[int], int], np.uint64)


class Layout(NamedTuple):
    """The grid has a *point* for each vector of levels, in row-major order.

    Points that differ only by swapping identical units are one *state*, which is named by the
    point with those units' levels in falling order.
    """

    # The failed level, and the distance between points along each unit's axis.
    top: int
    stride: Integers
    # Per unit, and False past the last: it is interchangeable with the unit before.
    tied: Flags
    # Per state: [state, unit] its levels, and its point.
    levels: NDArray[np.int16]
    point: NDArray[np.int32]
    # Per point.
    state: NDArray[np.int32]


class Jumps(NamedTuple):
    """How far a unit wears in one step, for each kind of unit and load."""

    # P(jump = j) and P(jump ≥ j). From `reach` on, only a sudden failure is left in the tail.
    chances: Floats
    tails: Floats
    reach: Integers
    # The rows for each kind and load: 1, or on uneven levels one for each level.
    per_load: int
    # On uneven levels, [kind and load, j, level]: P(jump = j), where the last jump is to failure.
    across: Floats
    # Per level: its share of a life's damage.
    shares: Floats


class Tree(NamedTuple):
    """A regime's load vectors. A node at depth d fixes the loads of the first d units."""

    # Nodes are numbered depth by depth, and the children of a node have rising loads.
    depth_start: Integers
    first_child: Integers
    # Per node: the row of `Jumps` for its last load, and whether that load is 0.
    row: Integers
    off: Flags
    # Per node: the least cost per period of the vectors below it.
    cost: Floats
    # Per node: what its last load costs more per period when the unit is about to fail.
    worn: Floats
    # Per leaf: the least cost of it and its lower siblings, its share of the greatest output,
    # and its action as that applies to the falling order of the units.
    cheapest: Floats
    effort: Floats
    action: Choices
    # Per leaf: -1, or if it lacks the running reserve, its running units as bits. It is then
    # allowed only where no other unit can run.
    last_resort: Integers
    # Per unit: a row of `Jumps` that wears no faster than any, and whether no load means no wear.
    gentlest: Integers
    still: Flags
    # Every working unit must run.
    forced: bool


class Paths(NamedTuple):
    """[action, unit]: the row of `Jumps`, the node of the season's tree, and that node's slab."""

    row: NDArray[np.int32]
    node: NDArray[np.int32]
    slab: NDArray[np.int32]


@inlined
def row_at(jumps: Jumps, row: int, level: int) -> int:
    """The row of `jumps` for a kind and load, at this level."""
    return unsigned(row * jumps.per_load + min(level, jumps.per_load - 1))


def aligned_zeros(size: int) -> Floats:
    """Zeros that start on a cache line, with `SLACK` more after them."""
    block = np.zeros(size + SLACK + 8)
    start = -block.__array_interface__["data"][0] % 64 // 8
    return block[start : start + size + SLACK]
