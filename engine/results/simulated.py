"""What a simulation answers: a long-run cost, a sample path, or futures from a known state."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from engine.numerics.arrays import Floats
from engine.results.notice import Notice


@dataclass(frozen=True)
class SamplePath:
    """The first periods of a simulation. Arrays have a row per period and a column per unit."""

    time: Floats
    # Wear at the start of the period, before any maintenance.
    wear: Floats
    loads: Floats
    renewed: NDArray[np.bool_]
    failed: NDArray[np.bool_]
    # One per period: a visit was called (or, for an inspected system, an inspection made).
    called: NDArray[np.bool_]
    cost: Floats
    # The unit is being worked on. Steps are then of uneven length, as `time` shows.
    out: NDArray[np.bool_] | None = None


@dataclass(frozen=True)
class Futures:
    """Simulated futures from a known state. Arrays are [run, stretch between two horizons]."""

    visits: Floats
    renewals: Floats
    failures: Floats
    cost: Floats
    # The part of the cost that is spent on maintenance: no power, and no shortage.
    maintenance: Floats
    # [run, stretch, unit]: the part of that which is spent on each unit's own jobs.
    unit_maintenance: Floats
    # Per run: the time until a visit is first called; infinite if none is.
    first_call: Floats

    def grouped(self, edges: Iterable[int]) -> "Futures":
        """The same futures in longer stretches: from each of the rising `edges` to the next."""
        *starts, stop = edges
        sums = {
            name: np.add.reduceat(values[:, :stop], starts, axis=1)
            for name, values in vars(self).items()
            if values.ndim > 1
        }
        return replace(self, **sums)


@dataclass(frozen=True)
class Simulation:
    """A policy run on the continuous wear process."""

    strategy: str
    cost_rate: float
    standard_error: float
    periods: int
    seed: int
    path: SamplePath
    # The total cost of each successive stretch of `horizon` time units.
    horizon: float
    horizon_costs: Floats
    statistics: Mapping[str, float | None] = field(default_factory=dict)
    # `notices` as sentences. `engine.api` fills them in.
    warnings: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()
