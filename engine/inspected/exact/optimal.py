"""The unrestricted policy: policy iteration on a semi-Markov decision process.

A required uptime is met by Lagrangian relaxation, with a *surcharge* on downtime as the multiplier.
The optimum at any surcharge gives a lower bound on every policy that meets the requirement.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.inspected.exact.cells import CellModel
from engine.inspected.exact.extrapolation import BracketedCost, bracket, error_left
from engine.inspected.exact.inspection_chain import (
    SteadyState,
    TwoUnitSystem,
    face_values,
    steady_state,
    sweep,
)
from engine.inspected.exact.kernels import DOWNTIME
from engine.inspected.inspection_policy import CellPolicy
from engine.numerics.task import Task

# Deciding per cell costs a little; cells are halved until that is likely below this share.
AIM = 1e-4
MOST_IMPROVEMENTS = 40
MOST_SURCHARGES = 25
FRONTIER_POINTS, FRONTIER_CELLS = 24, 40


@dataclass(frozen=True)
class GridOptimum:
    """The best policy on one grid, and a cost that no policy on that grid goes below."""

    run: SteadyState
    bound: float
    surcharge: float = 0.0


def renew_always(system: TwoUnitSystem, interval: int) -> CellPolicy:
    """Replace both units every `interval` periods. At 1, no policy is down less."""
    edges = np.array([0.0, system.spans[0]]), np.array([0.0, system.spans[1]])
    return CellPolicy(edges, np.full((3, 3), 3, np.int8), np.full((3, 3), interval, np.int8))


def improve(
    system: TwoUnitSystem,
    model: CellModel,
    start: CellPolicy,
    surcharge: float = 0.0,
    opening: tuple[int, int] | None = None,
) -> SteadyState:
    """The best policy when downtime is dearer by `surcharge`, costed at the true prices.

    `opening` limits the interval that follows the replacement of both units.
    """
    opening = opening or (1, system.longest)
    prices = system.prices.copy()
    prices[DOWNTIME] += surcharge
    policy = start.on(system.wear_edges(model))
    policy.interval[0, 0] = np.clip(policy.interval[0, 0], *opening)
    best, least, stalled = policy, math.inf, 0
    for _ in range(MOST_IMPROVEMENTS):
        faces = face_values(model, policy, prices, system.task)
        stalled = 0 if faces[0] < least - 1e-6 * abs(faces[0]) else stalled + 1
        # Equal costs favour the later policy, which decides better in states that are rarely seen.
        if faces[0] <= least + 1e-9 * abs(least):
            best, least = policy, faces[0]
        if stalled >= 2:
            break
        before, policy = policy, policy.on(policy.edges)
        sweep(model, policy, prices, faces, system.task, opening)
        if np.array_equal(before.replace, policy.replace) and np.array_equal(
            before.interval, policy.interval
        ):
            break
    return steady_state(system, model, best)


def solve_optimal(system: TwoUnitSystem, task: Task) -> BracketedCost | None:
    """The optimum with its bracket, or None if no policy reaches the required uptime."""
    bests: list[GridOptimum] = []
    shifts, downtime_shift = [0.0], 0.0
    policy = renew_always(system, system.longest)
    for number, cells in enumerate(system.grid_sizes):
        model = system.graded_model(cells)
        if bests:
            # What the finer grid makes of the same policy shows the error of costing alone.
            again = steady_state(system, model, policy)
            shifts.append(shifts[-1] + again.cost - bests[-1].run.cost)
            downtime_shift = abs(again.downtime - bests[-1].run.downtime)
        best = _best_on(system, model, policy)
        if best is None:
            if number >= min(2, len(system.grid_sizes) - 1):
                return None
            continue
        bests.append(best)
        policy = best.run.policy
        if len(bests) == 1:
            continue
        # The loss from deciding per cell falls fourfold, so a third of the last gain is left.
        loss = abs(best.bound - bests[-2].bound - np.diff(shifts)[-1]) / 3
        error = error_left(shifts)
        limits = max(best.bound - 3 * loss - error, 0.0), best.run.cost + error
        task.report((number + 1) / len(system.grid_sizes), bracket=limits)
        allowed = AIM * best.run.cost - error
        may_stop = len(bests) > 2 and not system.scenario.grid.is_given and loss <= allowed
        if may_stop or cells == system.grid_sizes[-1]:
            loss = max(1.5 * loss, _most_lost_per_cell(system, best))
            if loss / 2.5 <= allowed:
                break
    if len(bests) < 2 or best is None:
        return None
    costing = bracket(system, best.run, cells, error, 2 * downtime_shift)
    return replace(costing, lower=max(costing.lower - (costing.cost - best.bound) - loss, 0.0))


def _most_lost_per_cell(system: TwoUnitSystem, best: GridOptimum) -> float:
    """What a policy may lose because its regions end on the edges of cells.

    Comparing grids does not show this when their edges happen to agree. Moving the regions gives
    the curvature of the cost, and no region ends more than half a cell from its best place.
    """
    run, total = best.run, 0.0
    for unit in range(len(system.scenario.each_unit)):
        rises = []
        for cells in (-1, 1, 2):
            states = np.arange(run.model.shape[unit])
            states[1:-1] = np.clip(states[1:-1] + cells, 1, len(states) - 2)
            tables = (run.policy.replace.take(states, unit), run.policy.interval.take(states, unit))
            moved = steady_state(system, run.model, CellPolicy(run.policy.edges, *tables))
            rises.append(_charged(moved, best.surcharge) - _charged(run, best.surcharge))
        later, earlier, much_earlier = np.abs(rises).tolist()
        # Acting later can be a cliff, whose height says nothing about what is to be gained.
        total += (min(later, 4 * much_earlier) + earlier) / 8
    return total


def frontier(system: TwoUnitSystem) -> list[SteadyState]:
    """Policies from the cheapest to the least down, each the best at some surcharge."""
    model = system.graded_model(FRONTIER_CELLS)
    cheapest = improve(system, model, renew_always(system, system.longest))
    runs = [cheapest, steady_state(system, model, renew_always(system, 1))]
    open_ends = [(runs[0], runs[1])]
    while open_ends and len(runs) < FRONTIER_POINTS:
        open_ends.sort(key=lambda ends: _distance(*ends))
        cheap, safe = open_ends.pop()
        if cheap.downtime - safe.downtime < 1e-9 or safe.cost <= cheap.cost:
            continue
        surcharge = _slope(cheap, safe)
        run = improve(system, model, cheap.policy, surcharge)
        if _charged(run, surcharge) < _charged(cheap, surcharge) - 1e-5 * cheap.cost:
            runs.append(run)
            open_ends += [(cheap, run), (run, safe)]
    return runs


def _best_on(system: TwoUnitSystem, model: CellModel, start: CellPolicy) -> GridOptimum | None:
    if system.required is None:
        run = improve(system, model, start)
        return GridOptimum(run, run.cost)
    return _best_within(system, model, start, (1, system.longest), math.inf)


def _best_within(
    system: TwoUnitSystem,
    model: CellModel,
    start: CellPolicy,
    opening: tuple[int, int],
    to_beat: float,
) -> GridOptimum | None:
    """The cheapest policy found that meets the requirement, with an interval in `opening` first."""
    required = system.required or 0.0
    safe = steady_state(system, model, renew_always(system, opening[0]))
    if 1 - safe.downtime < required:
        return None
    cheap = improve(system, model, start, 0.0, opening)
    if 1 - cheap.downtime >= required:
        return GridOptimum(cheap, cheap.cost)
    bound, latest, surcharge = cheap.cost, start, 0.0
    for _ in range(MOST_SURCHARGES):
        if min(safe.cost, to_beat) - bound <= AIM / 2 * safe.cost:
            return GridOptimum(safe, min(bound, safe.cost), surcharge)
        surcharge = _slope(cheap, safe)
        run = improve(system, model, latest, surcharge, opening)
        latest = run.policy
        line = _charged(cheap, surcharge)
        bound = max(bound, min(_charged(run, surcharge), line) - surcharge * (1 - required))
        if _charged(run, surcharge) >= line - 1e-8 * cheap.cost:
            break
        cheap, safe = (cheap, run) if 1 - run.downtime >= required else (run, safe)
    # Every cell carries little chance except "both new", so a change of interval there leaves a
    # gap that no surcharge fills. The two sides of it are solved apart.
    first = sorted(int(run.policy.interval[0, 0]) for run in (cheap, safe))
    if first[0] == first[1]:
        return GridOptimum(_blend(system, cheap, safe), min(bound, safe.cost), surcharge)
    parts = []
    for side in ((opening[0], first[0]), (first[0] + 1, opening[1])):
        if part := _best_within(system, model, latest, side, min(safe.cost, to_beat)):
            parts.append(part)
            if part.run.cost <= safe.cost:
                safe, surcharge = part.run, part.surcharge
    bound = max(bound, min((part.bound for part in parts), default=bound))
    return GridOptimum(safe, min(bound, safe.cost), surcharge)


def _blend(system: TwoUnitSystem, cheap: SteadyState, safe: SteadyState) -> SteadyState:
    """`safe` with as many of the decisions of `cheap` as the requirement allows."""
    order = np.arange(cheap.policy.replace.size).reshape(cheap.policy.replace.shape)
    low, high, best = 0, order.size, safe
    while high - low > 1 and best.cost - cheap.cost > AIM * best.cost:
        middle = (low + high) // 2
        tables = [
            np.where(order < middle, getattr(cheap.policy, name), getattr(safe.policy, name))
            for name in ("replace", "interval")
        ]
        run = steady_state(system, safe.model, CellPolicy(safe.policy.edges, *tables))
        if 1 - run.downtime >= (system.required or 0.0):
            low, best = middle, min(best, run, key=lambda run: run.cost)
        else:
            high = middle
    return best


def _slope(cheap: SteadyState, safe: SteadyState) -> float:
    """The surcharge at which two policies are equally good."""
    return max(safe.cost - cheap.cost, 0.0) / (cheap.downtime - safe.downtime)


def _charged(run: SteadyState, surcharge: float) -> float:
    return run.cost + surcharge * run.downtime


def _distance(cheap: SteadyState, safe: SteadyState) -> float:
    """How far apart two points of the frontier look, on logarithmic axes."""
    costs = math.log((safe.cost + 1e-300) / (cheap.cost + 1e-300))
    return math.hypot(3 * costs, math.log((cheap.downtime + 1e-6) / (safe.downtime + 1e-6)))
