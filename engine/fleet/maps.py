"""A fleet result's curves for drawing, in the user's units. Imports no Numba.

`result.arrays` holds the tables of `policy.Rules` and of `runs.Census`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.result import Floats, Solution, StrategyResult

# A level at which a unit spends less of its time than this has no mean load worth showing.
_SELDOM = 2e-5


@dataclass(frozen=True)
class GroupMap:
    """What happens to a unit of one group, by wear. The last level is failed."""

    wear: Floats
    # The unit's part in the sum that calls a visit when it reaches 1.
    urgency: Floats
    renewed_on_visit: NDArray[np.bool_]
    # NaN where the unit is hardly ever found.
    mean_load: Floats
    share_of_time: Floats
    share_of_renewals: Floats


def group_map(solution: Solution, result: StrategyResult, group: int) -> GroupMap:
    """The curves of a group, counted from 0."""
    urgency, seen, renewed, worked, load = (
        np.asarray(result.arrays[name][group], dtype=np.float64)
        for name in ("urgency", "seen", "renewed", "worked", "load")
    )
    known = worked > _SELDOM * worked.sum()
    return GroupMap(
        wear=np.linspace(0.0, solution.scenario.units[group].failure_level, len(seen)),
        urgency=urgency,
        renewed_on_visit=np.arange(len(seen)) >= result.arrays["join"][...][group],
        mean_load=np.where(known, load / np.where(known, worked, 1.0), np.nan),
        share_of_time=_shares(seen),
        share_of_renewals=_shares(renewed),
    )


def pooled_distribution(result: StrategyResult) -> tuple[Floats, Floats, Floats]:
    """Wear as a share of the failure level; and over all units, shares of time and of renewals."""
    seen, renewed = (np.sum(result.arrays[name][...], axis=0) for name in ("seen", "renewed"))
    return np.linspace(0.0, 1.0, len(seen)), _shares(seen), _shares(renewed)


def block_length(solution: Solution, result: StrategyResult) -> float | None:
    """The time between the visits of a fixed schedule; None if visits are called."""
    assert solution.grid is not None
    return float(result.arrays["block"][...][0]) * solution.grid.period or None


def heeds_risk(result: StrategyResult) -> bool:
    """Whether the chance of a shortage counts towards a call."""
    return bool(result.arrays["risk_weight"][...][0] > 0)


def _shares(amounts: Floats) -> Floats:
    return amounts / (amounts.sum() or 1.0)
