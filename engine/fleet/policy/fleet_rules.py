"""A fleet's policy as it is saved: tables over the wear of one unit. Imports no Numba.

Every strategy takes the same four decisions, with different tables:

1. Call when the units' `urgency`, plus `risk_weight` times the chance of a shortage, reaches 1.
2. Hurry when the units' `haste` and the shortage, over the time gained, outweigh the surcharge.
3. Renew the units at or above their `join` level, by `rank` while the crew lasts.
4. Share the load equally, or so as to minimise the expected rise in `worth` (the approximate value
   function of a unit), plus the running cost and the contract's cost.

A *slot* is a part of the year within one season. Without seasons there is one slot. With
shutdowns, the *countdown* to the next one is cut into equal parts too, the nearest first.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from engine.numerics.arrays import Floats, Table
from engine.results.solution import Resolution
from engine.strategies import Strategy

Integers: TypeAlias = NDArray[np.int64]


def _first() -> Integers:
    return np.zeros(1, dtype=np.int64)


def _none() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True)
class FleetRules:
    """Tables are [group, level], and an empty one plays no part.

    Each field is saved under its own name, so none may be renamed.
    """

    # That of `worth`; the other tables may have other levels.
    grid: Resolution
    urgency: Floats
    rank: Floats
    # A unit's chance of being worn out in the last step before a crew called later could come.
    risk: Floats
    # Per slot of the year.
    risk_weight: Floats
    join: Integers
    # Per unit: False for one that is left to fail and stay failed.
    kept: NDArray[np.bool_]
    # [load slot, table, group, level]: a table per `phase_periods`; one for while a job is done, if
    # jobs take time; then any for the most worn unit, the next and so on while no visit is booked.
    # With no tables the load is shared equally.
    worth: Floats = field(default_factory=_none)
    # Periods between the visits of a fixed schedule, else 0.
    block: float = 0.0
    # If above 0, only as many units run as are needed at this load, and they share equally.
    duty: float = 0.0
    # A simple rule: per group, the shares of a life at which it calls [0] and joins [1].
    thresholds: Floats = field(default_factory=_none)
    # Per time unit: what a unit saves if the crew comes sooner, and the weights in that of a
    # shortage now and of one that threatens.
    haste: Floats = field(default_factory=_none)
    shortage_haste: float = 1.0
    risk_haste: float = 0.0
    # How much more of its life a unit must have used if its job causes a shortage, and how many
    # of its capacity must be left to spare if it joins another's job.
    reluctance: float = 0.0
    reserve: float = 0.0
    # As in `seasonal_policy.Year`.
    season: Integers = field(default_factory=_first)
    later_season: Integers = field(default_factory=_first)
    load_slot: Integers = field(default_factory=_first)
    # [slot, group]: the shares of a life by which calls and renewals come later then.
    call_shift: Floats = field(default_factory=_none)
    join_shift: Floats = field(default_factory=_none)
    # The length of a part of the countdown; the last part has no end. [part, group]: further
    # shifts. Per part: the sum that calls a visit, and which of each load slot's tables apply.
    countdown_step: float = math.inf
    countdown_call: Floats = field(default_factory=_none)
    countdown_join: Floats = field(default_factory=_none)
    countdown_bar: Floats = field(default_factory=lambda: np.ones(1))
    countdown_load: Integers = field(default_factory=_first)
    # Per group: the share of a life from which a shutdown renews a unit; if empty, on failure.
    shutdown_join: Floats = field(default_factory=_none)
    # The most worn of the other units is renewed too if it reaches that share with this part of
    # the next one's added. That keeps two units from falling due together.
    stagger: float = 0.0
    # Per group: the reading at which a spare is ordered.
    order_level: Floats = field(default_factory=_none)
    # The readings that are averaged; with 0 the policy acts on the filtered estimate.
    average_of: float = 0.0

    @property
    def block_length(self) -> float:
        """The time between the visits of a fixed schedule; infinite if visits are called."""
        return self.block * self.grid.period or math.inf

    @property
    def strategy(self) -> Strategy:
        """The kind of strategy that these rules follow, as far as it decides what is read."""
        rule = "optimal"
        if self.thresholds.size:
            watches = self.thresholds.min() < 1
            rule = "block" if self.block else "threshold" if watches else "failure"
        return Strategy("", rule, "optimal" if self.worth.size else "equal")

    def slot_ends(self, season_lengths: Floats) -> Floats:
        return np.cumsum((season_lengths / np.bincount(self.season))[self.season])

    def arrays(self) -> dict[str, np.ndarray]:
        """The tables to save; an empty one is left out."""
        grid = self.grid
        tables = {part.name: np.atleast_1d(getattr(self, part.name)) for part in fields(self)[1:]}
        sizes = [grid.levels, grid.load_steps, grid.period, grid.rounding == "nearest"]
        if self.countdown_step == math.inf:
            tables = {k: v for k, v in tables.items() if not k.startswith("countdown")}
        return {"load_grid": np.array(sizes)} | {k: v for k, v in tables.items() if v.size}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Table], grid: Resolution) -> "FleetRules":
        """Runs of workspace format 1 have only the first tables, and all are on their `grid`."""
        found: dict[str, Any] = {}
        for part in fields(cls)[1:]:
            if part.name in arrays:
                kind = np.int64 if part.type is Integers else np.float64
                table = np.array(arrays[part.name][...], dtype=kind)
                found[part.name] = float(table[0]) if part.type is float else table
        found["kept"] = found["kept"] > 0
        if "load_grid" in arrays:
            levels, steps, period, nearest = arrays["load_grid"][...].tolist()
            rounding = "nearest" if nearest else "mean-preserving"
            grid = Resolution(int(levels), int(steps), period, rounding)
        elif "worth" in found:
            found["worth"] = found["worth"][None]
        return cls(grid, **found)
