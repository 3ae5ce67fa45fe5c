"""Slices of a monitored result for drawing, in the user's units. Units count from 0 here.

Only the part that is drawn is read from `result.arrays`, which holds:

| Array | Shape | Holds |
|---|---|---|
| `call` | levels per unit | whether a visit is called when none is booked |
| `renew` | levels per unit | bit i set: unit i is renewed when the crew arrives |
| `loads` | periods until the visit, levels per unit, unit | a column of `load_table` |
| `load_table` | unit, load | the loads in use, from 0 to 1 |
| `timing` | 2 | the period; 1 if the visits are on a fixed schedule, else 0 |
| `call_penalty` | levels per unit | cost of calling less that of waiting |
| `distribution` | levels per unit | the long-run chance of each state as a period starts |
| `pairs` | pair of units, level, level | `distribution` summed over the other units |
| `mean_path` | 3, periods until the visit | one unit: 2.5%, mean and 97.5% wear |
| `block_curve` | 2, lengths | block length and cost rate |
| `threshold_shares`, `threshold_costs` | m; m, m | cost rate by call and join level |
| `threshold_levels` | 1 | the levels of the grid on which those were scanned |

Row 0 of `loads` is for no visit booked, and for the period of a visit after its maintenance.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from engine.model.wear import nearest_level
from engine.result import Floats, Solution, StrategyResult


@dataclass(frozen=True)
class PolicyMap:
    """The decision over two units' wear. Arrays are indexed [x level, y level]."""

    x_wear: Floats
    y_wear: Floats
    # [unit, x, y]: the load in this period, after any maintenance in it.
    loads: Floats
    # A visit is called (with none booked), or takes place (on arrival).
    call: NDArray[np.bool_]
    # Bit i set: the crew would renew unit i on finding this wear.
    renew: NDArray[np.int64]


@dataclass(frozen=True)
class SingleUnitMap:
    """One unit's load by wear and by time until the visit."""

    wear: Floats
    # From one period up to the planning time, or the block length; empty with no planning time.
    time_to_visit: Floats
    # [time, wear]
    loads: Floats
    # With no visit booked (a fixed schedule has no such state): load and call by wear.
    unbooked_loads: Floats | None
    call: NDArray[np.bool_] | None
    # [2.5%, mean, 97.5%] of wear, at time to visit 0 and then at each of `time_to_visit`.
    path: Floats | None


@dataclass(frozen=True)
class ThresholdCosts:
    """Cost rate [call, join] over thresholds, as shares of the failure level; NaN if not tried."""

    shares: Floats
    costs: Floats
    # The grid on which they were scanned, which for a large system is coarser than the run's.
    levels: int


def period_of(result: StrategyResult) -> float:
    """The result's time between decisions; a long fixed schedule may have its own."""
    return float(result.arrays["timing"][0])


def is_scheduled(result: StrategyResult) -> bool:
    """Whether visits are on a fixed schedule, so that one is always booked."""
    return bool(result.arrays["timing"][1])


def visit_times(result: StrategyResult) -> Floats:
    """Every time until a booked visit that the policy knows, from 0."""
    return np.arange(result.arrays["loads"].shape[0], dtype=np.float64) * period_of(result)


def wear_axis(solution: Solution, result: StrategyResult, unit: int) -> Floats:
    """The wear that each level of `unit` stands for; the last is failed."""
    failure_level = solution.scenario.each_unit[unit].failure_level
    return np.linspace(0.0, failure_level, result.arrays["call"].shape[0])


def policy_map(
    solution: Solution,
    result: StrategyResult,
    axes: tuple[int, int] = (0, 1),
    wear: Sequence[float] | None = None,
    visit_in: float | None = None,
) -> PolicyMap:
    """The policy over two units, with the others at `wear` (one reading per unit; default new).

    `visit_in` is None for no visit booked; a fixed schedule then shows the period after a visit.
    A time that the policy does not know is taken as the nearest that it does.
    """
    arrays, units = result.arrays, solution.scenario.each_unit
    size, lead = arrays["call"].shape[0], arrays["loads"].shape[0] - 1
    failure = [unit.failure_level for unit in units]
    fixed = nearest_level([0.0] * len(units) if wear is None else wear, failure, size - 1)
    key = tuple(slice(None) if unit in axes else int(fixed[unit]) for unit in range(len(units)))

    def plane(name: str, *front: int, at: tuple[int | slice, ...] = key) -> np.ndarray:
        part = np.asarray(arrays[name][(*front, *at)])
        return part if axes[0] < axes[1] else part.swapaxes(0, 1)

    def after_maintenance(renewed: np.ndarray) -> np.ndarray:
        chosen = np.zeros((size, size, len(units)), dtype=np.int64)
        for mask in np.unique(renewed):
            new = [bool(mask >> unit & 1) for unit in range(len(units))]
            at = tuple(0 if new[u] and u not in axes else key[u] for u in range(len(units)))
            part = plane("loads", 0, at=at)
            part = part[:1] if new[axes[0]] else part
            part = part[:, :1] if new[axes[1]] else part
            chosen = np.where((renewed == mask)[..., None], part, chosen)
        return chosen

    renew = plane("renew").astype(np.int64)
    if visit_in is None:
        call = plane("call").astype(bool)
        if lead == 0:
            columns = after_maintenance(np.where(call, renew, 0))
        else:
            columns = np.where(call[..., None], plane("loads", lead), plane("loads", 0))
            call = call & (not is_scheduled(result))
    else:
        periods = min(max(round(visit_in / period_of(result)), 0), lead)
        call = np.full(renew.shape, periods == 0)
        columns = plane("loads", periods) if periods else after_maintenance(renew)
    table = arrays["load_table"][...]
    loads = np.stack([table[unit][columns[..., unit]] for unit in range(len(units))])
    x_wear, y_wear = (wear_axis(solution, result, unit) for unit in axes)
    return PolicyMap(x_wear, y_wear, loads, call, renew)


def single_unit_map(solution: Solution, result: StrategyResult) -> SingleUnitMap:
    """The policy of a system of one unit."""
    arrays = result.arrays
    loads = arrays["load_table"][0][arrays["loads"][...][..., 0]]
    times, wear = visit_times(result), wear_axis(solution, result, 0)
    path = arrays["mean_path"][...] if "mean_path" in arrays else None
    if is_scheduled(result):
        times, loads = times + period_of(result), np.roll(loads, -1, axis=0)
        return SingleUnitMap(wear, times, loads, None, None, path)
    call = arrays["call"][...].astype(bool)
    unbooked = np.where(call, loads[-1] if len(loads) > 1 else loads[0, 0], loads[0])
    return SingleUnitMap(wear, times[1:], loads[1:], unbooked, call, path)


def pair_distribution(result: StrategyResult, axes: tuple[int, int] = (0, 1)) -> Floats:
    """The long-run chance of each pair of levels [x, y] of two units, whatever the others'."""
    count = len(result.arrays["call"].shape)
    index = list(combinations(range(count), 2)).index((min(axes), max(axes)))
    pair: Floats = np.asarray(result.arrays["pairs"][index], dtype=np.float64)
    return pair if axes[0] < axes[1] else pair.T


def marginal_distribution(result: StrategyResult, unit: int) -> Floats:
    """The long-run chance of each level of one unit."""
    if len(result.arrays["call"].shape) == 1:
        return np.asarray(result.arrays["distribution"][...], dtype=np.float64)
    return np.asarray(pair_distribution(result, (unit, int(unit == 0))).sum(axis=1))


def gap_distribution(
    result: StrategyResult, axes: tuple[int, int] = (0, 1)
) -> tuple[Floats, Floats]:
    """Gaps between two units' wear, as shares of their failure levels, and the chance of each."""
    pair = pair_distribution(result, axes)
    level = np.arange(len(pair))
    chances = np.bincount(np.abs(level[:, None] - level).ravel(), weights=pair.ravel())
    return level / level[-1], chances.astype(np.float64)


def block_curve(result: StrategyResult) -> tuple[Floats, Floats] | None:
    """Block lengths and the cost rate of each, if the result searched them."""
    if "block_curve" not in result.arrays:
        return None
    lengths, costs = result.arrays["block_curve"][...]
    return lengths, costs


def threshold_costs(result: StrategyResult) -> ThresholdCosts | None:
    """Cost over the threshold pairs, if the result searched them. One unit has only a diagonal."""
    if "threshold_costs" not in result.arrays:
        return None
    arrays = result.arrays
    shares, costs = arrays["threshold_shares"][...], arrays["threshold_costs"][...]
    return ThresholdCosts(shares, costs, int(arrays["threshold_levels"][0]))
