"""A policy as two tables over both units' wear, in the user's units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.result import Floats, Table

# A reading this close below a level, relatively, is at it: 0.3 is not quite 3 × 0.1.
SLACK = 1e-12


@dataclass(frozen=True)
class Policy:
    """Per unit, state 0 is just replaced, state c lies between `edges` c − 1 and c, and the last
    state is failed.
    """

    edges: tuple[Floats, Floats]
    # By the states found. Bit 0: unit 1 is replaced. Bit 1: unit 2 is.
    replace: NDArray[np.int8]
    # By the states that the units are left in: periods until the next inspection.
    interval: NDArray[np.int8]

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Table]) -> "Policy":
        first, second = (np.array(arrays[f"edges_{unit}"][...], np.float64) for unit in (1, 2))
        replace, interval = (np.array(arrays[key][...], np.int8) for key in ("replace", "interval"))
        return cls((first, second), replace, interval)

    def arrays(self) -> dict[str, np.ndarray]:
        edges = {f"edges_{unit}": edges for unit, edges in enumerate(self.edges, start=1)}
        return edges | {"replace": self.replace, "interval": self.interval}

    def state(self, unit: int, wear: ArrayLike) -> NDArray[np.intp]:
        """The state in which an inspection finds `unit` (from 0) with this wear."""
        return np.asarray(np.searchsorted(self.edges[unit] * (1 - SLACK), wear, side="right"))

    def next_interval(self) -> NDArray[np.int8]:
        """Periods until the next inspection, by the states found."""
        first, second = np.indices(self.replace.shape)
        left = np.where(self.replace & 1, 0, first), np.where(self.replace & 2, 0, second)
        return self.interval[left]

    def on(self, edges: tuple[Floats, Floats]) -> "Policy":
        """The same decisions on other cells, which may end at other failure levels."""
        states = []
        for unit, own in enumerate(edges):
            cells = self.state(unit, (own[:-1] + own[1:]) / 2)
            states.append(np.concatenate([[0], cells, [len(self.edges[unit])]]))
        chosen = np.ix_(*states)
        return Policy(edges, self.replace[chosen], self.interval[chosen])

    def simplified(self) -> "Policy":
        """The same policy without the edges at which no decision changes."""
        decisions = np.stack([self.replace, self.next_interval()])[:, 1:, 1:]
        kept = []
        for unit, edges in enumerate(self.edges):
            changes = np.ravel(np.diff(decisions, axis=unit + 1).any(axis=(0, 2 - unit)))
            kept.append(edges[np.concatenate([[True], changes[:-1], [True]])])
        return self.on((kept[0], kept[1]))


def tidy(wear: ArrayLike) -> Floats:
    """Wear levels without the stray last digits of arithmetic."""
    values = np.asarray(wear, dtype=np.float64)
    return np.reshape([float(f"{value:.14g}") for value in values.ravel()], values.shape)


def threshold_policy(levels: Floats, failure_levels: Sequence[float]) -> Policy:
    """The policy for `levels`: a row per unit group, of its inspection levels and join level."""
    from engine.inspected.exact.kernels import fill_thresholds

    rows = np.minimum(levels[[0, -1]], np.array(failure_levels)[:, None])
    edges = [np.union1d(row, [0.0, top]) for row, top in zip(rows, failure_levels, strict=True)]
    below = np.stack([np.searchsorted(own, row) for own, row in zip(edges, rows, strict=True)])
    replace, interval = np.zeros((2, len(edges[0]) + 1, len(edges[1]) + 1), np.int8)
    fill_thresholds(below.astype(np.int64), replace, interval)
    return Policy((edges[0], edges[1]), replace, interval)
