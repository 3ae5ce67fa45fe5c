"""A fleet result's curves for the views and the look-up table. Imports no Numba."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.fleet.policy.fleet_rules import FleetRules
from engine.model.seasons import season_ends, seasons_of
from engine.model.wear import reading_at
from engine.numerics.arrays import Floats, Table
from engine.results.named_arrays import NamedArrays
from engine.results.profiles import Census
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario

# A level at which a unit spends less of its time than this has no mean load worth showing.
_SELDOM = 2e-5
_MOST_PARTS = 8


@dataclass(frozen=True)
class GroupMap:
    """What happens to a unit of one group, by wear. The last level is failed."""

    # Readings, from new to failed; they may fall, and need not be evenly spaced.
    wear: Floats
    # The unit's part in the sum that calls a visit when it reaches 1.
    urgency: Floats
    renewed_on_visit: NDArray[np.bool_]
    renewed_in_shutdown: NDArray[np.bool_]
    # NaN where the unit is hardly ever found.
    mean_load: Floats
    share_of_time: Floats
    share_of_renewals: Floats


@dataclass(frozen=True)
class BandLoads(NamedArrays):
    """[band, group], in the long run; None for a plant without bands."""

    # The mean number of units that run, and their mean load while they do.
    band_running: Table | None = None
    band_load: Table | None = None


def saved_rules(solution: Solution, result: StrategyResult) -> FleetRules:
    assert solution.grid is not None
    return FleetRules.from_arrays(result.arrays, solution.grid)


def group_map(
    solution: Solution,
    rules: FleetRules,
    census: Census,
    group: int,
    at: float | None = None,
    part: int = -1,
) -> GroupMap:
    """The curves of a group, counted from 0.

    Calls and renewals are those `at` after the first season began, or else the year's mean; and
    in this `part` of the countdown to a shutdown, or else far from one. The rest is over all time.
    """
    tables = (census.seen, census.renewed, census.worked, census.load)
    seen, renewed, worked, load = (np.asarray(table[group], np.float64) for table in tables)
    urgency = rules.urgency[group]
    shares, levels = np.linspace(0.0, 1.0, len(seen)), len(urgency) - 1
    slots = slice(None) if at is None else _slot_at(solution, rules, at)
    call, join = (
        float(shift[slots if len(shift) > 1 else 0, group].mean()) if shift.size else 0.0
        for shift in (rules.call_shift, rules.join_shift)
    )
    if rules.countdown_call.size:
        call, join = (
            call + rules.countdown_call[part, group],
            join + rules.countdown_join[part, group],
        )
    in_shutdown = rules.shutdown_join[group] if rules.shutdown_join.size else 1.0
    read = np.clip(np.rint(shares * levels) - np.rint(call * levels), 0, levels - 1)
    read[-1] = levels
    first = float(rules.join[group])
    first = min(max(first + join * levels, 1), levels) if join else first
    known = worked > _SELDOM * worked.sum()
    return GroupMap(
        wear=reading_at(solution.scenario.units[group], shares),
        urgency=urgency[read.astype(np.int64)] / rules.countdown_bar[part],
        renewed_on_visit=shares * levels >= first - 0.5,
        renewed_in_shutdown=shares >= in_shutdown,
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


def countdown_times(rules: FleetRules) -> list[tuple[int, float | None]]:
    """A few parts of the countdown, with the time until the shutdown; None if there is none."""
    if not rules.countdown_call.size:
        return [(-1, None)]
    parts = np.unique(np.rint(np.geomspace(1, len(rules.countdown_call), _MOST_PARTS)))
    return [(int(part) - 1, float(f"{part * rules.countdown_step:.6g}")) for part in parts[::-1]]


def pooled_distribution(result: StrategyResult) -> tuple[Floats, Floats, Floats]:
    """Wear as a share of a life; and over all units, shares of time and of renewals."""
    census = Census.of(result)
    seen, renewed = np.sum(census.seen[...], axis=0), np.sum(census.renewed[...], axis=0)
    return np.linspace(0.0, 1.0, len(seen)), _shares(seen), _shares(renewed)


def _shares(amounts: Floats) -> Floats:
    return amounts / (amounts.sum() or 1.0)


def _slot_at(solution: Solution, rules: FleetRules, at: float) -> int:
    assert isinstance(solution.scenario, MonitoredScenario)
    ends = rules.slot_ends(np.array([own.length for own in solution.scenario.seasons]))
    return int(np.searchsorted(ends, at % ends[-1], side="right"))
