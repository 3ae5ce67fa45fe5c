"""A fleet result's curves for drawing, in the user's units. Imports no Numba.

`result.arrays` holds the tables of `tuned_policy.FleetRules` and the simulator's census.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.model.seasons import season_ends, seasons_of
from engine.model.wear import reading_at
from engine.numerics.arrays import Floats
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario

# A level at which a unit spends less of its time than this has no mean load worth showing.
_SELDOM = 2e-5


@dataclass(frozen=True)
class GroupMap:
    """What happens to a unit of one group, by wear. The last level is failed."""

    # Readings, from new to failed; they may fall, and need not be evenly spaced.
    wear: Floats
    # The unit's part in the sum that calls a visit when it reaches 1.
    urgency: Floats
    renewed_on_visit: NDArray[np.bool_]
    # NaN where the unit is hardly ever found.
    mean_load: Floats
    share_of_time: Floats
    share_of_renewals: Floats


def group_map(
    solution: Solution, result: StrategyResult, group: int, at: float | None = None
) -> GroupMap:
    """The curves of a group, counted from 0.

    Calls and renewals are those `at` after the first season began, or else the year's mean. The
    rest is over the whole year.
    """
    urgency, seen, renewed, worked, load = (
        np.asarray(result.arrays[name][group], dtype=np.float64)
        for name in ("urgency", "seen", "renewed", "worked", "load")
    )
    shares, levels = np.linspace(0.0, 1.0, len(seen)), len(urgency) - 1
    call, join = (
        _shift(solution, result, name, group, at) for name in ("call_shift", "join_shift")
    )
    read = np.clip(np.rint(shares * levels) - np.rint(call * levels), 0, levels - 1)
    read[-1] = levels
    first = float(result.arrays["join"][...][group])
    first = min(max(first + join * levels, 1), levels) if join else first
    known = worked > _SELDOM * worked.sum()
    return GroupMap(
        wear=reading_at(solution.scenario.units[group], shares),
        urgency=urgency[read.astype(np.int64)],
        renewed_on_visit=shares * levels >= first - 0.5,
        mean_load=np.where(known, load / np.where(known, worked, 1.0), np.nan),
        share_of_time=_shares(seen),
        share_of_renewals=_shares(renewed),
    )


def season_middles(solution: Solution) -> list[tuple[int, str, float | None]]:
    """Each season's number, name and middle; without seasons, one with no time."""
    scenario = solution.scenario
    assert isinstance(scenario, MonitoredScenario)
    pairs = enumerate(zip(seasons_of(scenario), season_ends(scenario), strict=True), start=1)
    return [
        (number, terms.name, float(end - terms.length / 2) if scenario.seasons else None)
        for number, (terms, end) in pairs
    ]


def pooled_distribution(result: StrategyResult) -> tuple[Floats, Floats, Floats]:
    """Wear as a share of a life; and over all units, shares of time and of renewals."""
    seen, renewed = (np.sum(result.arrays[name][...], axis=0) for name in ("seen", "renewed"))
    return np.linspace(0.0, 1.0, len(seen)), _shares(seen), _shares(renewed)


def block_length(solution: Solution, result: StrategyResult) -> float | None:
    """The time between the visits of a fixed schedule; None if visits are called."""
    assert solution.grid is not None
    own = result.arrays.get("load_grid")
    period = solution.grid.period if own is None else float(own[...][2])
    return float(result.arrays["block"][...][0]) * period or None


def heeds_risk(result: StrategyResult) -> bool:
    """Whether the chance of a shortage counts towards a call."""
    return bool(result.arrays["risk_weight"][...].max() > 0)


def _shares(amounts: Floats) -> Floats:
    return amounts / (amounts.sum() or 1.0)


def _shift(
    solution: Solution, result: StrategyResult, name: str, group: int, at: float | None
) -> float:
    if name not in result.arrays:
        return 0.0
    shifts = np.asarray(result.arrays[name][...])[:, group]
    if at is None or len(shifts) == 1:
        return float(shifts.mean())
    assert isinstance(solution.scenario, MonitoredScenario)
    season = np.asarray(result.arrays["season"][...], dtype=np.int64)
    lengths = np.array([own.length for own in solution.scenario.seasons])
    ends = np.cumsum((lengths / np.bincount(season))[season])
    return float(shifts[np.searchsorted(ends, at % ends[-1], side="right")])
