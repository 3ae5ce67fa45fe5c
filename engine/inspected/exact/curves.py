"""The Pareto frontier of cost and uptime, and the least cost with each level held fixed."""

from dataclasses import replace

import numpy as np

from engine.inspected.damage import as_readings
from engine.inspected.exact import optimal
from engine.inspected.exact.extrapolation import ROUNDING, BracketedCost
from engine.inspected.exact.inspection_chain import TwoUnitSystem, steady_state
from engine.inspected.exact.kernels import Integers
from engine.inspected.exact.search import FamilySearch
from engine.inspected.exact.thresholds import FamilyOptimum, damage_levels
from engine.inspected.inspection_maps import undominated
from engine.inspected.inspection_policy import InspectionFigures
from engine.numerics.arrays import Floats

MOST_FRONTIER_POINTS = 40
CHECK_EFFORT = 3_000


def family_curves(found: FamilyOptimum) -> InspectionFigures:
    """Both curves from the policies that a search has costed."""
    search = found.search
    system, (policies, costs, downtimes) = search.system, search.tried()
    own = np.array([_own_point(found.costing)])
    efficient = undominated(costs, downtimes)
    others = policies[efficient[_spread_out(costs[efficient], downtimes[efficient])]]
    others = others[(search.marks[others] != found.policy).any(axis=(1, 2))]
    points = np.concatenate([own, _points(found, others)])
    levels = _readings(system, np.concatenate([found.policy[None], search.marks[others]]))
    kept = undominated(points[:, 0], 1 - points[:, 2])
    searched = np.array([len(search), found.exhaustive], dtype=np.int64)
    figures = InspectionFigures(
        frontier=points[kept], frontier_levels=levels[kept], searched=searched
    )
    if not search.family.free:
        return figures

    # Where a level is held at its chosen value, the best policy is the result itself.
    chosen = [(*level, levels[0][level], *own[0]) for level in search.family.free]
    values = np.arange(search.family.steps + 1) if found.exhaustive else search.held_values()
    names, held = [], []
    for level in search.family.free:
        for policy in search.best_by_value(level):
            if policy[level] in values and search.marks[policy[level]] != found.policy[level]:
                held.append(policy)
                names.append((*level, _readings(system, search.marks[policy])[level]))
    table = np.vstack([chosen, np.hstack([names, _points(found, np.array(held))])])
    table = table[np.lexsort(table[:, 2::-1].T)]
    return replace(figures, fixed_thresholds=table[table[:, 5] >= (system.required or 0.0)])


def optimal_frontier(system: TwoUnitSystem, costing: BracketedCost) -> InspectionFigures:
    """The frontier of the unrestricted policy, through the result itself."""
    finer = system.graded_model(2 * optimal.FRONTIER_CELLS)
    rows = [_own_point(costing)]
    for rough in optimal.frontier(system):
        run = steady_state(system, finer, rough.policy)
        error = 2 * abs(run.cost - rough.cost) + ROUNDING * run.cost
        rows.append((run.cost, error, 1 - run.downtime))
    points = np.array(rows)
    return InspectionFigures(frontier=points[undominated(points[:, 0], 1 - points[:, 2])])


def _readings(system: TwoUnitSystem, policies: Integers) -> Floats:
    return as_readings(system.scenario.units, damage_levels(system, policies))


def _own_point(costing: BracketedCost) -> tuple[float, float, float]:
    return costing.cost, costing.error * costing.upper, 1 - costing.run.downtime


def _points(found: FamilyOptimum, policies: Integers) -> Floats:
    """Cost, its error and uptime of each policy.

    As many as is affordable are costed again on a finer grid; the rest are given the largest
    relative error seen among those.
    """
    if not len(policies):
        return np.zeros((0, 3))
    search = found.search
    system = search.system
    rough, downtimes = search.figures(policies)
    finer = FamilySearch(system, search.family, 2 * search.cells)
    count = int(min(max(CHECK_EFFORT / finer.effort, 3), len(policies)))
    checked = np.linspace(0, len(policies) - 1, count).round().astype(int)
    costs = rough.copy()
    costs[checked], downtimes[checked] = finer.figures(policies[checked])
    changes = np.abs(costs - rough) / np.maximum(np.maximum(costs, rough), 1e-300)
    shares = np.full(len(policies), 3 * changes.max())
    shares[checked] = np.maximum(3 * changes[checked], np.median(changes[checked]))
    return np.column_stack([costs, (shares + found.costing.error) * costs, 1 - downtimes])


def _spread_out(costs: Floats, downtimes: Floats) -> Integers:
    """Points of a frontier at about even distances along it, with both ends."""
    if len(costs) <= MOST_FRONTIER_POINTS:
        return np.arange(len(costs))
    along = np.zeros(len(costs))
    for values in (np.log(costs + 1e-300), -downtimes):
        along += (values - values[0]) / max(values[-1] - values[0], 1e-300)
    return np.unique(np.searchsorted(along, np.linspace(0, along[-1], MOST_FRONTIER_POINTS)))
