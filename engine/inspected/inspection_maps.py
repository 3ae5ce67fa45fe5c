"""An inspected result as maps, curves and tables, in the user's units."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.inspected.damage import damage_of, span_of
from engine.inspected.inspection_effort import inspected
from engine.inspected.inspection_policy import SLACK, CellPolicy, InspectionFigures
from engine.numerics.arrays import Floats
from engine.results.solution import Solution, StrategyResult
from engine.scenario import Scenario, UnitGroup, unit_names


@dataclass(frozen=True)
class InspectionMap:
    """What is found and decided at an inspection. Arrays are indexed [unit 1, unit 2].

    Edges are damage. Cell c lies between edges c and c + 1; one more, past the last, is failed.
    """

    x_edges: Floats
    y_edges: Floats
    # Bit 0: unit 1 is replaced. Bit 1: unit 2 is.
    replace: NDArray[np.int8]
    next_interval: NDArray[np.int8]
    chance: Floats

    def cell_of(self, x: float, y: float) -> tuple[int, int]:
        """The cell that holds two units' damage."""
        across = np.searchsorted(self.x_edges * (1 - SLACK), x, side="right")
        up = np.searchsorted(self.y_edges * (1 - SLACK), y, side="right")
        return int(across) - 1, int(up) - 1


def policy_map(result: StrategyResult, edges: tuple[Floats, Floats] | None = None) -> InspectionMap:
    """The policy on its own cells, or on those between other `edges` of damage."""
    policy, found = CellPolicy.of(result), InspectionFigures.of(result).distribution
    assert found is not None
    chance = np.asarray(found[...], dtype=np.float64)[1:, 1:]
    if edges is not None:
        chance = _shares(policy.edges[0], edges[0]).T @ chance @ _shares(policy.edges[1], edges[1])
        policy = policy.on(edges)
    return InspectionMap(
        *policy.edges, policy.replace[1:, 1:], policy.next_interval()[1:, 1:], chance
    )


def even_readings(unit: UnitGroup, cells: int) -> tuple[Floats, Floats]:
    """Evenly spaced readings from new to failed, and the damage that they stand for."""
    readings = np.linspace(unit.new_level, unit.failure_level, cells + 1)
    return readings, damage_of(unit, readings)


def found_at_inspections(
    scenario: Scenario, result: StrategyResult, unit: int, cells: int
) -> Floats:
    """The share of inspections that find a unit in each cell of `even_readings`, or failed."""
    group = scenario.each_unit[unit]
    if (simulated := InspectionFigures.of(result).found) is not None:
        chances = np.asarray(simulated[...], np.float64)[unit]
        edges = np.linspace(0.0, span_of(group), len(chances))
    else:
        found = policy_map(result)
        chances, edges = found.chance.sum(axis=1 - unit), (found.x_edges, found.y_edges)[unit]
    return np.asarray(chances @ _shares(edges, even_readings(group, cells)[1]))


def undominated(costs: Floats, downtimes: Floats) -> NDArray[np.int64]:
    """The policies that no other beats on both counts, cheapest first."""
    order = np.lexsort((downtimes, costs))
    least_before = np.minimum.accumulate(np.concatenate([[np.inf], downtimes[order][:-1]]))
    return order[downtimes[order] < least_before * (1 - 1e-6) - 1e-12].astype(np.int64)


def curve_tables(solution: Solution, result: StrategyResult) -> dict[str, dict[str, np.ndarray]]:
    """The frontier and the fixed-threshold curves as named columns, where the result has them."""
    tables, figures = {}, InspectionFigures.of(result)
    if result.method != "inspected":
        return {}
    groups, levels = group_names(solution.scenario), level_names(solution.scenario)
    if figures.frontier is not None:
        tables["frontier"] = _cost_columns(np.asarray(figures.frontier[...]))
    if figures.frontier_levels is not None:
        wear = np.asarray(figures.frontier_levels[...])
        # A unit on its own has no use for the last level, its join level.
        shown = wear.shape[2] - (len(solution.scenario.each_unit) == 1)
        for group, position in np.ndindex(wear.shape[1], shown):
            prefix = f"units.{group + 1}." if len(groups) > 1 else ""
            column = prefix + levels[position].replace(" ", "_")
            tables["frontier"][column] = wear[:, group, position]
    if figures.fixed_thresholds is not None and figures.fixed_thresholds.shape[0]:
        held = np.asarray(figures.fixed_thresholds[...])
        tables["fixed_thresholds"] = {
            "units": np.array(groups)[held[:, 0].astype(int)],
            "threshold": np.array(levels)[held[:, 1].astype(int)],
            "level": held[:, 2],
            **_cost_columns(held[:, 3:]),
        }
    return tables


def search_text(result: StrategyResult) -> str:
    """How the thresholds were found, or nothing if they were not searched."""
    if (searched := InspectionFigures.of(result).searched) is None:
        return ""
    count, exhaustive = (int(value) for value in searched[...])
    if result.standard_error is not None:
        return f"{count:,} policies were tried by simulation; this one is not proven optimal."
    if exhaustive:
        return f"All {count:,} policies of this kind were costed." if count > 1 else ""
    return f"There are too many policies to cost them all; a local search costed {count:,}."


def group_names(scenario: Scenario) -> tuple[str, ...]:
    """A distinct name for each [[units]] table."""
    if len(scenario.units) == len(scenario.each_unit):
        return unit_names(scenario)
    names = [group.name.strip() or "Unit" for group in scenario.units]
    if len(set(names)) < len(names):
        return tuple(f"{name} (group {number})" for number, name in enumerate(names, start=1))
    return tuple(names)


def level_names(scenario: Scenario) -> tuple[str, ...]:
    """The words for a unit's thresholds, in the order of a row of levels."""
    longest = inspected(scenario).rounds.most
    early = (f"inspection level {number}" for number in range(1, longest))
    return (*early, "replacement level", "join level")


def _cost_columns(points: Floats) -> dict[str, np.ndarray]:
    cost, error, uptime = points.T
    return {
        "availability": uptime,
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
