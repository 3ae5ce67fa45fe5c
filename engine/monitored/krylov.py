"""GMRES (Saad and Schultz, 1986) for the states in which the crew leaves.

With SciPy's in its place a two-unit solve takes about a sixth longer, as `benchmarks/engine.py`
shows: it spends a further sweep on each residual, and more time in Python on each step.
"""

import math
from collections.abc import Callable

import numpy as np

from engine.result import Floats

_MOST_STEPS = 200


def gmres(apply: Callable[[Floats], Floats], right: Floats, tolerance: float) -> Floats:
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
        vector, known = apply(basis[step]), basis[: step + 1]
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
        if abs(left_over) <= tolerance or length < 1e-15:
            break
        basis[step + 1] = vector / length
    size = len(reached)
    return np.asarray(np.linalg.solve(upper[:size, :size], reached) @ basis[:size])
