"""Swapping identical units changes nothing, so only one ordering of each state is computed."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Symmetry:
    # Per unit, and False past the last: it is in the same group as the unit before.
    tied: NDArray[np.bool_]
    # Per state: the same levels in rising, and in falling, order within each group.
    rising: NDArray[np.intp]
    falling: NDArray[np.int32]
    # [ordering, unit]: the unit's place in the rising state. Per state: which ordering it has.
    ranks: NDArray[np.int64]
    ordering: NDArray[np.int16]


def find_symmetry(shape: tuple[int, ...], groups: Sequence[int]) -> Symmetry:
    """The symmetry of a grid whose axes come in interchangeable groups of these sizes."""
    count = len(shape)
    ends = np.cumsum(groups).tolist()
    members = [range(end - size, end) for size, end in zip(groups, ends, strict=True)]
    levels = [axis.astype(np.int32) for axis in np.indices(shape, sparse=True)]
    stride = (shape[0] ** np.arange(count - 1, -1, -1)).astype(np.int32)
    rising, falling, code = (np.zeros(shape, np.int32) for _ in range(3))
    for group in members:
        for unit in group:
            rank = np.int32(group.start) + sum(
                levels[other] <= levels[unit] if other < unit else levels[other] < levels[unit]
                for other in group
                if other != unit
            )
            rising += levels[unit] * stride[rank]
            falling += levels[unit] * stride[group.start + group.stop - 1 - rank]
            code += rank * count**unit
    ranks = np.array([sum(parts, ()) for parts in product(*map(permutations, members))])
    ordering = np.zeros(count**count, np.int16)
    ordering[ranks @ count ** np.arange(count)] = np.arange(len(ranks))
    tied = np.array([unit > group.start for group in members for unit in group] + [False])
    return Symmetry(
        tied, rising.ravel().astype(np.intp), falling.ravel(), ranks, ordering[code.ravel()]
    )
