"""One policy's part of the business case: the figures that take work beyond solving.

`engine.business_case` computes them, they are saved with the run, and `engine.findings` reads them.
Costs are per time unit, and damage is a share of the way from new to failed.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.numerics.arrays import Table

# The rows of `cost_shifts` in a run of an earlier release.
_OLD_INPUTS = (
    *("life", "spread", "load_effect", "sudden", "repair_time"),
    *("running_curve", "running_floor"),
)


class CallShares(NamedTuple):
    """The damage at which a policy acts for one unit: 1 if on failure only, NaN if never."""

    # It calls the crew, while the others are new.
    alone: float
    # The crew is called, if all units are equally worn.
    together: float
    # It is overhauled by a crew that came for another.
    join: float
    # It calls the crew, while one other is at its `join`. Waiting for both pays most there.
    waiting: float | None = None


class LoadExample(NamedTuple):
    """Each unit's damage and load in one state, which is a typical one if `uneven` is known."""

    # Whether it is in the season with the lowest target, and not the highest.
    quiet: bool
    damage: tuple[float, ...]
    loads: tuple[float, ...]
    # The share of that season's time, with all units working, in which their loads differ.
    uneven: float | None = None


class TypicalCalls(NamedTuple):
    """The states in which a policy calls the crew, in a simulation of it."""

    # The share of the calls that find a unit failed, and how many such a call usually finds.
    after_breakdown: float
    failed_units: int
    # At the other calls: the most worn unit's damage, as its 10th, 50th and 90th percentile.
    damage: tuple[float, ...] = ()
    # From about this damage a unit is overhauled in a shutdown.
    in_shutdown: float | None = None


class Replayed(NamedTuple):
    """What the policy would have done on the lives in a log."""

    lives: int
    in_time: int
    cost_rate: float
    promised_cost_rate: float
    # Whether the cost lies above the promise by more than chance explains.
    contradicts: bool


class CostShift(NamedTuple):
    """The change in the policy's cost if one input is lower, or higher, by the share `error`."""

    input: str
    error: float
    if_lower: float
    if_higher: float


class Estimated(NamedTuple):
    value: float
    standard_error: float


class RuleOnTodaysReadings(NamedTuple):
    """The best hand rule on the readings that the plant takes already."""

    strategy: str
    cost: Estimated
    cost_split: dict[str, float]
    cost_shifts: tuple[CostShift, ...]


@dataclass(frozen=True)
class PolicyCase:
    """A part that does not apply, or was not computed, is empty."""

    # By unit group, then by equal part of the year.
    call_shares: tuple[tuple[CallShares, ...], ...] = ()
    load_examples: tuple[LoadExample, ...] = ()
    cost_shifts: tuple[CostShift, ...] = ()
    # What it would cost more to call and overhaul in the same way all year.
    season_blind: Estimated | None = None
    # What overhauling other worn units at the same visit saves under a hand rule.
    grouping: float | None = None
    typical_calls: TypicalCalls | None = None
    # Whether a lone worn unit stands by before it calls, so that it could not run at that level.
    rests_before_call: bool = False
    replay: Replayed | None = None
    # Of the baseline, where an investment would buy other readings than today's.
    on_todays_readings: RuleOnTodaysReadings | None = None


def case_from_arrays(arrays: Mapping[str, Table]) -> PolicyCase:
    """The case of a run of an earlier release, which kept it among the result's arrays."""

    def listed(name: str) -> list:  # type: ignore[type-arg]
        return list(np.asarray(arrays[name][...]).tolist()) if name in arrays else []

    examples = ((False, listed("load_example")), (True, listed("quiet_load_example")))
    shifts = zip(_OLD_INPUTS, listed("cost_shifts"), strict=False)
    blind, ladder = listed("season_blind"), listed("ladder")
    return PolicyCase(
        tuple(tuple(CallShares(*own) for own in group) for group in listed("call_shares")),
        tuple(
            LoadExample(quiet, tuple(rows[0]), tuple(rows[1])) for quiet, rows in examples if rows
        ),
        tuple(CostShift(name, *row) for name, row in shifts if math.isfinite(sum(row))),
        Estimated(*blind) if blind else None,
        ladder[1] - ladder[2] if ladder else None,
    )
