"""GMRES (Saad and Schultz, 1986) for the states in which the crew leaves.

With SciPy's in its place a two-unit solve takes about a sixth longer, as `benchmarks/engine.py`
shows: it spends a further sweep on each residual, and more time in Python on each step.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from engine.numerics.arrays import Floats

_MOST_STEPS = 200
# `RecycledPreconditioner` holds at most so many directions, and none that is nearly singular.
_MOST_DIRECTIONS = 40
_MOST_STRETCH = 1e4


class RecycledPreconditioner:
    """An approximate inverse, from the Krylov spaces of earlier solves with the same unknowns.

    With many stages the system has many small eigenvalues, whose directions change little from
    one policy to the next.
    """

    def __init__(self, unknown: NDArray[np.int64]) -> None:
        self.unknown = unknown
        self._images = self._changes = np.zeros((0, len(unknown)))

    def apply(self, images: Floats) -> Floats:
        return images + images @ self._images.T @ self._changes

    def extend(self, images: Floats, sources: Floats) -> None:
        """The system turns each row of `sources` into that of `images`, which are orthonormal."""
        room = _MOST_DIRECTIONS - len(self._images)
        if np.abs(sources).max(initial=0.0) < _MOST_STRETCH:
            images, changes = images[:room], sources[:room] - self.apply(images[:room])
            self._images = np.concatenate([self._images, images])
            self._changes = np.concatenate([self._changes, changes])


def gmres(
    apply: Callable[[Floats], Floats],
    right: Floats,
    tolerance: float,
    preconditioner: RecycledPreconditioner | None = None,
) -> Floats:
    """An x with ‖`apply`(x) − `right`‖ ≤ `tolerance`, or the best found."""
    left_over = math.sqrt(right @ right)
    if left_over <= tolerance:
        return right
    steps = min(_MOST_STEPS, len(right))
    basis, upper = np.empty((steps + 1, len(right))), np.zeros((steps, steps))
    basis[0] = right / left_over
    rotations: list[tuple[float, float]] = []
    reached: list[float] = []
    for step in range(steps):
        known = basis[: step + 1]
        vector = apply(preconditioner.apply(known[-1]) if preconditioner else known[-1])
        overlap = np.zeros(step + 1)
        for _ in range(2):
            more = known @ vector
            vector, overlap = vector - more @ known, overlap + more
        column, length = overlap.tolist(), math.sqrt(vector @ vector)
        for at, (cos, sin) in enumerate(rotations):
            first, second = column[at : at + 2]
            column[at : at + 2] = cos * first + sin * second, cos * second - sin * first
        radius = math.hypot(column[-1], length)
        if radius < 1e-14:
            break
        cos, sin = column[-1] / radius, length / radius
        rotations.append((cos, sin))
        upper[: step + 1, step] = *column[:-1], radius
        reached.append(cos * left_over)
        left_over *= -sin
        basis[step + 1] = vector / max(length, 1e-15)
        if abs(left_over) <= tolerance or length < 1e-15:
            break
    size = len(reached)
    if not preconditioner:
        return np.asarray(np.linalg.solve(upper[:size, :size], reached) @ basis[:size])
    sources = np.linalg.inv(upper[:size, :size]).T @ preconditioner.apply(basis[:size])
    for at, (cos, sin) in enumerate(rotations):
        basis[at : at + 2] = np.array([[cos, sin], [-sin, cos]]) @ basis[at : at + 2]
    preconditioner.extend(basis[:size], sources)
    return np.asarray(reached @ sources)
