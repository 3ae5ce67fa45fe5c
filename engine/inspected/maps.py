"""An inspected result as maps, curves and tables, in the user's units. No Numba.

| Array | Shape | Holds |
|---|---|---|
| `edges_1`, `edges_2`, `replace`, `interval` | | the policy; see `Policy` |
| `distribution` | states, states | the chance that an inspection finds each pair of states |
| `other_choice` | states, states | one-off extra cost of the next best choice of units |
| `frontier` | points, 3 | cost rate, its error, availability; cheapest first |
| `frontier_levels` | points, groups, levels | each point's inspection levels and join level |
| `fixed_thresholds` | points, 6 | group, position and wear of the level held; then as `frontier` |
| `searched` | 2 | policies costed; 1 if those were all of the family |
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.inspected.policy import SLACK, Policy, tidy
from engine.inspected.sizing import inspected
from engine.result import Floats, Solution, StrategyResult
from engine.scenario import Scenario, unit_names


@dataclass(frozen=True)
class InspectionMap:
    """What is found and decided at an inspection. Arrays are indexed [unit 1, unit 2].

    Cell c lies between edges c and c + 1; one more cell, from the last edge up, is failed.
    """

    x_edges: Floats
    y_edges: Floats
    # Bit 0: unit 1 is replaced. Bit 1: unit 2 is.
    replace: NDArray[np.int8]
    next_interval: NDArray[np.int8]
    chance: Floats

    def cell_of(self, x: float, y: float) -> tuple[int, int]:
        """The cell that holds two readings."""
        across = np.searchsorted(self.x_edges * (1 - SLACK), x, side="right")
        up = np.searchsorted(self.y_edges * (1 - SLACK), y, side="right")
        return int(across) - 1, int(up) - 1


def policy_map(result: StrategyResult, cells: int | None = None) -> InspectionMap:
    """The policy on its own cells, which can be uneven, or on `cells` even ones."""
    policy = Policy.from_arrays(result.arrays)
    chance = np.asarray(result.arrays["distribution"][...], dtype=np.float64)[1:, 1:]
    if cells is not None:
        first, second = (np.linspace(0.0, edges[-1], cells + 1) for edges in policy.edges)
        chance = _shares(policy.edges[0], first).T @ chance @ _shares(policy.edges[1], second)
        policy = policy.on((first, second))
    return InspectionMap(
        *policy.edges, policy.replace[1:, 1:], policy.next_interval()[1:, 1:], chance
    )


def decision_table(solution: Solution, result: StrategyResult) -> dict[str, np.ndarray]:
    """A row per range of both readings, from a level up to but not including the next."""
    policy = Policy.from_arrays(result.arrays).simplified()
    replace, interval = policy.replace[1:, 1:], policy.next_interval()[1:, 1:]
    # Neighbouring ranges of the second unit with one decision share a row.
    starts = np.ones(replace.shape, dtype=bool)
    starts[:, 1:-1] = (np.diff(replace) != 0)[:, :-1] | (np.diff(interval) != 0)[:, :-1]
    rows, columns = np.nonzero(starts)
    ends = np.where(np.roll(columns, -1) > 0, np.roll(columns, -1), replace.shape[1])
    names, table = unit_names(solution.scenario), {}
    for name, edges, low, high in zip(
        names, policy.edges, (rows, columns), (rows + 1, ends), strict=True
    ):
        levels = np.append(tidy(edges), np.nan)
        table[f"{name} wear from"], table[f"{name} wear below"] = levels[low], levels[high]
    for unit, name in enumerate(names):
        table[f"Replace {name}"] = (replace[starts] >> unit & 1).astype(bool)
    return table | {"Next inspection in": interval[starts].astype(np.float64)}


def curve_tables(solution: Solution, result: StrategyResult) -> dict[str, dict[str, np.ndarray]]:
    """The frontier and the fixed-threshold curves as named columns, where the result has them."""
    tables, arrays = {}, result.arrays
    if result.method != "inspected":
        return {}
    groups, levels = group_names(solution.scenario), level_names(solution.scenario)
    if "frontier" in arrays:
        tables["frontier"] = _cost_columns(np.asarray(arrays["frontier"][...]))
    if "frontier_levels" in arrays:
        wear = np.asarray(arrays["frontier_levels"][...])
        for group, position in np.ndindex(wear.shape[1:]):
            prefix = f"units.{group + 1}." if len(groups) > 1 else ""
            column = prefix + levels[position].replace(" ", "_")
            tables["frontier"][column] = wear[:, group, position]
    if "fixed_thresholds" in arrays and arrays["fixed_thresholds"].shape[0]:
        held = np.asarray(arrays["fixed_thresholds"][...])
        tables["fixed_thresholds"] = {
            "units": np.array(groups)[held[:, 0].astype(int)],
            "threshold": np.array(levels)[held[:, 1].astype(int)],
            "level": held[:, 2],
            **_cost_columns(held[:, 3:]),
        }
    return tables


def search_text(result: StrategyResult) -> str:
    """How the thresholds were found, or nothing if they were not searched."""
    if "searched" not in result.arrays:
        return ""
    count, exhaustive = (int(value) for value in result.arrays["searched"][...])
    if exhaustive:
        return f"All {count:,} policies of this kind were costed." if count > 1 else ""
    return f"There are too many policies to cost them all; a local search costed {count:,}."


def group_names(scenario: Scenario) -> tuple[str, ...]:
    """A distinct name for each [[units]] table."""
    if len(scenario.units) > 1:
        return unit_names(scenario)
    return (scenario.units[0].name.strip() or "Unit",)


def level_names(scenario: Scenario) -> tuple[str, ...]:
    """The words for a unit's thresholds, in the order of a row of levels."""
    longest = inspected(scenario).rounds.most
    early = (f"inspection level {number}" for number in range(1, longest))
    return (*early, "replacement level", "join level")


def _cost_columns(points: Floats) -> dict[str, np.ndarray]:
    cost, error, availability = points.T
    return {
        "availability": availability,
        "cost_rate": cost,
        "cost_lower": np.maximum(cost - error, 0.0),
        "cost_upper": cost + error,
    }


def _shares(source: Floats, target: Floats) -> Floats:
    """[source cell, target cell]: the share of the one that lies in the other, failed included."""
    overlap = np.minimum(source[1:, None], target[1:]) - np.maximum(source[:-1, None], target[:-1])
    shares = np.zeros((len(source), len(target)))
    shares[:-1, :-1] = np.maximum(overlap, 0.0) / np.diff(source)[:, None]
    shares[-1, -1] = 1.0
    return shares
