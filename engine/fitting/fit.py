"""The maximum-likelihood fit of a gamma process to increments."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.fitting.increments import Increments
from engine.fitting.intervals import profile_intervals
from engine.fitting.likelihood import (
    EXPONENT,
    FULL,
    IDLE,
    SPREAD,
    Form,
    Likelihood,
    idle_share,
)
from engine.numerics.arrays import Floats
from engine.numerics.task import Task

FIELDS = {FULL: "wear_full", SPREAD: "wear_sd", IDLE: "wear_idle", EXPONENT: "load_exponent"}
_SEARCH_SAMPLE = 10_000


class Curve(NamedTuple):
    """A load curve: idle wear as a share of wear at full load, and the load exponent."""

    idle_share: float
    exponent: float


@dataclass(frozen=True)
class WearFit:
    """The estimates by scenario field. A field that the log cannot tell is absent."""

    values: Mapping[str, float]
    intervals: Mapping[str, tuple[float, float]]
    form: Form
    log_likelihood: float
    converged: bool
    data: Increments
    point: Floats
    free: tuple[int, ...]

    @property
    def curve(self) -> Curve:
        """The curve that was used, whether estimated or assumed."""
        return Curve(idle_share(self.point), math.exp(self.point[EXPONENT]))

    def moments(self) -> tuple[Floats, Floats]:
        """The fitted mean and shape of each increment."""
        return Likelihood(self.data, self.form, Task()).moments(self.point)


def fit_wear(
    data: Increments,
    form: Form = "scale",
    known: Curve | None = None,
    task: Task | None = None,
    *,
    intervals: bool = True,
) -> WearFit:
    """Fit `data`, taking from `known` what its loads cannot tell about the curve.

    Three loads tell the whole curve, two tell idle wear, and one tells neither. With no known
    curve, two loads are joined by a straight line and a single load counts as full load.
    """
    task = task or Task()
    if not len(data):
        raise InputError("There are no increments of wear to fit.")
    loads = len(np.unique(data.load.round(9)))
    if loads == 1 and known is None:
        data = replace(data, load=np.ones_like(data.load))
    known = known or Curve(0.0, 1.0)
    if loads == 1 and data.load[0] == 0 and known.idle_share == 0:
        raise InputError("Every reading is at idle, which says nothing about wear at full load.")
    free = (FULL, SPREAD, IDLE, EXPONENT)[: min(loads, 3) + 1]

    task.report(0.0, "Fitting")
    likelihood = Likelihood(data, form, task)
    sample = data.sample(_SEARCH_SAMPLE)
    point = _search(likelihood if sample is data else Likelihood(sample, form, task), free, known)
    task.report(0.2, "Fitting")
    point, height, converged = likelihood.maximise(
        point, free, tolerance=1e-6 if sample is data else 2e-3
    )

    full = math.exp(point[FULL])
    values = {
        FULL: full,
        SPREAD: full * math.exp(point[SPREAD]),
        IDLE: full * idle_share(point),
        EXPONENT: math.exp(point[EXPONENT]),
    }
    scatters = len(data) >= len(free) and point[SPREAD] > likelihood.bounds[SPREAD, 0] + 1
    task.report(0.7, "Finding intervals")
    ranges = profile_intervals(likelihood, point, free) if scatters and intervals else {}
    return WearFit(
        values={FIELDS[index]: values[index] for index in free if scatters or index != SPREAD},
        intervals={FIELDS[index]: ends for index, ends in ranges.items()},
        form=form,
        log_likelihood=height if scatters else math.inf,
        converged=converged or not scatters,
        data=data,
        point=point,
        free=free,
    )


def _search(likelihood: Likelihood, free: Sequence[int], known: Curve) -> Floats:
    """The best of several climbs, because the curve's likelihood can have more than one peak."""
    shares = (0.02, 0.2, 0.6) if IDLE in free else (known.idle_share,)
    exponents = (0.3, 1.0, 2.5, 8.0) if EXPONENT in free else (known.exponent,)
    starts = [likelihood.start(*curve) for curve in product(shares, exponents)]
    starts.sort(key=lambda start: -likelihood(start)[0])
    climbs = [likelihood.maximise(start, free, tolerance=1e-3) for start in starts[:3]]
    return max(climbs, key=lambda climb: climb[1])[0]
