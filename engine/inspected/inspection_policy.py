"""The two forms of a policy, tables over two units' damage and thresholds for each unit, and
the figures that are stored with them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.inspected.damage import same_readings, span_of
from engine.numerics.arrays import Floats, Table
from engine.results.named_arrays import NamedArrays
from engine.results.solution import StrategyResult
from engine.scenario import UnitGroup

# A reading this close below a level, relatively, is at it: 0.3 is not quite 3 × 0.1.
SLACK = 1e-12
# In tables, the second unit of a system that has only one; see `exact/cells.py`.
PARTNER_EDGES = np.array([0.0, 1.0])


@dataclass(frozen=True)
class CellPolicy:
    """Per unit, state 0 is just replaced, state c lies between `edges` c − 1 and c, and the last
    state is failed.
    """

    edges: tuple[Floats, Floats]
    # By the states found. Bit 0: unit 1 is replaced. Bit 1: unit 2 is.
    replace: NDArray[np.int8]
    # By the states that the units are left in: steps until the next inspection.
    interval: NDArray[np.int8]

    @classmethod
    def of(cls, result: StrategyResult) -> "CellPolicy":
        arrays = result.arrays
        first, second = (np.array(arrays[f"edges_{unit}"][...], np.float64) for unit in (1, 2))
        replace, interval = (np.array(arrays[key][...], np.int8) for key in ("replace", "interval"))
        return cls((first, second), replace, interval)

    @property
    def most_steps(self) -> int:
        return int(self.interval.max())

    def arrays(self) -> dict[str, np.ndarray]:
        edges = {f"edges_{unit}": edges for unit, edges in enumerate(self.edges, start=1)}
        return edges | {"replace": self.replace, "interval": self.interval}

    def state(self, unit: int, wear: ArrayLike) -> NDArray[np.intp]:
        """The state in which an inspection finds `unit` (from 0) with this wear."""
        return np.asarray(np.searchsorted(self.edges[unit] * (1 - SLACK), wear, side="right"))

    def next_interval(self) -> NDArray[np.int8]:
        """Steps until the next inspection, by the states found."""
        first, second = np.indices(self.replace.shape)
        left = np.where(self.replace & 1, 0, first), np.where(self.replace & 2, 0, second)
        return self.interval[left]

    def on(self, edges: tuple[Floats, Floats]) -> "CellPolicy":
        """The same decisions on other cells, which may end at other failure levels."""
        states = []
        for unit, own in enumerate(edges):
            cells = self.state(unit, (own[:-1] + own[1:]) / 2)
            states.append(np.concatenate([[0], cells, [len(self.edges[unit])]]))
        chosen = np.ix_(*states)
        return CellPolicy(edges, self.replace[chosen], self.interval[chosen])

    def moved(self, solved: Sequence[UnitGroup], units: Sequence[UnitGroup]) -> "CellPolicy":
        """The same decisions at the same readings, for other units."""
        edges, distinct = list(self.edges), list(self.edges)
        for place, (before, unit) in enumerate(zip(solved, units, strict=True)):
            edges[place] = np.append(0.0, same_readings(before, unit, self.edges[place][1:]))
            distinct[place] = np.union1d(edges[place], [span_of(unit)])
        same = CellPolicy((edges[0], edges[1]), self.replace, self.interval)
        return same.on((distinct[0], distinct[1]))

    def simplified(self) -> "CellPolicy":
        """The same policy without the edges at which no decision changes."""
        decisions = np.stack([self.replace, self.next_interval()])[:, 1:, 1:]
        kept = []
        for unit, edges in enumerate(self.edges):
            changes = np.ravel(np.diff(decisions, axis=unit + 1).any(axis=(0, 2 - unit)))
            kept.append(edges[np.concatenate([[True], changes[:-1], [True]])])
        return self.on((kept[0], kept[1]))


@dataclass(frozen=True)
class ThresholdPolicy:
    """A multi-threshold policy for any number of units."""

    # A row of damage per unit: its inspection levels, of which the last is where it is replaced,
    # and then its join level.
    levels: Floats

    @property
    def most_steps(self) -> int:
        return int(self.levels.shape[1]) - 1

    def arrays(self) -> dict[str, np.ndarray]:
        return {"levels": self.levels}

    def moved(self, solved: Sequence[UnitGroup], units: Sequence[UnitGroup]) -> "ThresholdPolicy":
        """The same readings for other units."""
        rows = zip(solved, units, self.levels, strict=True)
        return ThresholdPolicy(np.array([same_readings(*row) for row in rows]))


@dataclass(frozen=True)
class InspectionFigures(NamedArrays):
    """What a result keeps beside its policy. Each is None where the method does not give it."""

    # [state, state]: the chance that an inspection finds each pair of states.
    distribution: Table | None = None
    # [state, state]: the one-off extra cost of the next best choice of units.
    other_choice: Table | None = None
    # For three or more units, [unit, even cell of damage and then failed]: the same chance.
    found: Table | None = None
    # [point, 3]: cost rate, its error and uptime, cheapest first.
    frontier: Table | None = None
    # [point, group, level]: each point's inspection levels and join level.
    frontier_levels: Table | None = None
    # [point, 6]: the group, position and reading of the level held fixed, and then as `frontier`.
    fixed_thresholds: Table | None = None
    # The number of policies costed, and 1 if those were the whole family.
    searched: Table | None = None

    def added_to(self, result: StrategyResult) -> StrategyResult:
        return replace(result, arrays={**result.arrays, **self.arrays()})


def policy_of(result: StrategyResult) -> CellPolicy | ThresholdPolicy:
    if "levels" in result.arrays:
        return ThresholdPolicy(np.array(result.arrays["levels"][...], np.float64))
    return CellPolicy.of(result)


def step_of(result: StrategyResult) -> float:
    """The length of the steps in which a result's policy counts its intervals."""
    return float(result.parameters.get("inspection_step", 1.0))


def partner_levels(most_steps: int) -> NDArray[np.int64]:
    """The thresholds of a lone unit's partner, which asks for nothing and always joins."""
    return np.array([1] * most_steps + [0])
