"""A family's best policy, from the search on a coarse grid to its cost on a fine one."""

from dataclasses import dataclass, replace

import numpy as np

from engine.inspected.damage import on_steps
from engine.inspected.exact import optimal
from engine.inspected.exact.extrapolation import BracketedCost, cost_policy
from engine.inspected.exact.inspection_chain import TwoUnitSystem
from engine.inspected.exact.kernels import Integers, fill_thresholds
from engine.inspected.exact.search import FamilySearch, surcharged
from engine.inspected.families import Family
from engine.inspected.inspection_effort import (
    FEWEST_CELLS,
    MOST_ROUGH_STEPS,
    effort,
    is_exhaustive,
    narrower_families,
    search_cells,
    search_share,
)
from engine.inspected.inspection_policy import CellPolicy, partner_levels
from engine.numerics.arrays import Floats
from engine.numerics.task import Task

# The effort of each stage of a search by descent, for the widest family; see `search_share`.
DESCENT_EFFORT, FRONTIER_EFFORT, HOLDING_EFFORT, POLISH_EFFORT = 8_000, 8_000, 20_000, 12_000
# The search moves to a finer grid while its own is wrong by more than this share of the cost.
SEARCH_ERROR = 1e-4
MOST_CANDIDATES = 12


@dataclass(frozen=True)
class FamilyOptimum:
    """The outcome of a search. If no policy reaches the required uptime, the closest."""

    search: FamilySearch
    # In the scenario's threshold steps.
    policy: Integers
    costing: BracketedCost
    exhaustive: bool


def damage_levels(system: TwoUnitSystem, policies: Integers) -> Floats:
    """Levels in threshold steps as damage."""
    scenario = system.scenario
    return on_steps(scenario.units, policies, scenario.inspection.threshold_steps)


def threshold_policy(levels: Floats, system: TwoUnitSystem) -> CellPolicy:
    """The tables for `levels`: a row per unit group, of its inspection levels and join level."""
    rows = np.minimum(levels[[0, -1]], np.array(system.spans)[:, None])
    if system.alone:
        rows[1] = partner_levels(levels.shape[1] - 1)
    edges = [np.union1d(row, [0.0, top]) for row, top in zip(rows, system.spans, strict=True)]
    below = np.stack([np.searchsorted(own, row) for own, row in zip(edges, rows, strict=True)])
    replace, interval = np.zeros((2, len(edges[0]) + 1, len(edges[1]) + 1), np.int8)
    fill_thresholds(below.astype(np.int64), replace, interval)
    return CellPolicy((edges[0], edges[1]), replace, interval)


def search_family(
    system: TwoUnitSystem, name: str, known: dict[str, FamilyOptimum], task: Task
) -> FamilyOptimum:
    """The best policy of a family. `known` holds, and is given, the families searched so far."""
    if system.alone and name == "no-opportunistic":
        name = "multi-threshold"
    if name in known:
        return known[name]
    scenario = system.scenario
    steps = scenario.inspection.threshold_steps
    exhaustive = is_exhaustive(scenario, name, steps)
    if steps > MOST_ROUGH_STEPS and not exhaustive:
        steps = FEWEST_CELLS
    family = Family(name, len(scenario.units), system.longest, steps, system.alone)
    search = FamilySearch(system, family, search_cells(steps))
    # Starting from the narrower families' best means that a wider one never loses to them.
    narrower = [
        search_family(system, n, known, task.silent()) for n in narrower_families(scenario, name)
    ]
    task.report(0.2)
    if is_exhaustive(scenario, name, steps):
        search.figures(family.members())
    else:
        _explore(search, [search.nearest(found.policy) for found in narrower], task)
    task.report(0.8)
    options = [_polish(search), *((found.policy, found.costing) for found in narrower)]
    scores = [
        float(search.objective(np.array(c.cost), np.array(c.run.downtime))) for _, c in options
    ]
    policy, costing = options[int(np.argmax(np.array(scores) <= min(scores) * (1 + 1e-9)))]
    search.figures(search.nearest(policy[None]))
    known[name] = FamilyOptimum(search, policy, costing, exhaustive)
    return known[name]


def _explore(search: FamilySearch, starts: list[Integers], task: Task) -> None:
    system, family = search.system, search.family
    share = search_share(system.scenario, family.name)
    model = system.model(search.cells)
    ideal = optimal.improve(system, model, optimal.renew_always(system, system.longest))
    suggested = family.suggested_by(ideal.policy)
    values = np.linspace(0, family.steps, 6).round().astype(np.int64)
    flat = family.conform(values[:, None, None] * np.ones_like(suggested))
    search.figures(flat)
    for start in (suggested, search.ranked(1)[0], *starts):
        search.allow(share * DESCENT_EFFORT / 3)
        search.descend(start, surcharged(0.0))
    task.report(0.3)
    search.allow(share * FRONTIER_EFFORT)
    search.trace_frontier()
    search.allow(share * DESCENT_EFFORT)
    search.descend_widely()
    task.report(0.5)
    search.allow(share * HOLDING_EFFORT)
    search.hold_each_level()
    search.allow(share * DESCENT_EFFORT)
    search.descend_widely()


def _refined(search: FamilySearch, family: Family, cells: int, allowed: float) -> FamilySearch:
    """A short search on a finer grid, from the best policies of `search`."""
    finer = FamilySearch(search.system, family, cells)
    finer.allow(allowed * 2 / 3)
    finer.figures(search.marks[search.ranked(int(min(allowed / 6 / finer.effort, 200)))])
    wide = len(family.directions) * finer.effort < allowed / 2
    finer.descend(finer.ranked(1)[0], directions=None if wide else family.main_directions)
    return finer


def _polish(search: FamilySearch) -> tuple[Integers, BracketedCost]:
    """The best policy by its accurate cost, searched again on finer grids if that is needed."""
    system, costed = search.system, {}

    def accurate(policy: Integers) -> BracketedCost:
        if (key := policy.tobytes()) not in costed:
            table = threshold_policy(damage_levels(system, policy), system)
            costed[key] = policy, cost_policy(system, table)
        return costed[key][1]

    family = replace(search.family, steps=system.scenario.inspection.threshold_steps)
    if family != search.family:
        search = _refined(search, family, search_cells(family.steps), 2 * POLISH_EFFORT)
    for cells in [search.cells << power for power in range(1, 4)]:
        best = search.ranked(1)[0]
        rough, cost = search.figures(best[None])[0][0], accurate(best).cost
        too_dear = 20 * effort(cells, system.longest) > POLISH_EFFORT
        if abs(rough - cost) <= SEARCH_ERROR * cost or too_dear:
            break
        search = _refined(search, family, cells, POLISH_EFFORT)
    # A policy that only just reaches the required uptime may miss it on a finer grid.
    candidates = search.ranked(MOST_CANDIDATES)
    downtimes = search.figures(candidates)[1]
    for policy, downtime in zip(candidates, downtimes, strict=True):
        if accurate(policy).meets(system.required) or 1 - downtime < (system.required or 0.0):
            break
    else:
        accurate(search.ranked(1, lambda costs, downtimes: downtimes)[0])
    return min(
        costed.values(),
        key=lambda pair: float(
            search.objective(np.array(pair[1].cost), np.array(pair[1].run.downtime))
        ),
    )
