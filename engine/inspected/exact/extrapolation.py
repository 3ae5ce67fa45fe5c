"""Costs a policy on ever finer grids, and brackets the remaining discretisation error."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from engine.inspected.damage import increment
from engine.inspected.exact.inspection_chain import SteadyState, TwoUnitSystem, steady_state
from engine.inspected.inspection_policy import CellPolicy
from engine.inspected.simulation import InspectedProcess, run_policy

# Grids are refined until the error is below this share of the cost, or the finest is reached.
AIM = 5e-5
# A result has converged if its bracket reaches no further than this share to either side.
CONVERGED = 1e-3
ROUNDING = 1e-7
CHECK_PERIODS = 400_000


@dataclass(frozen=True)
class BracketedCost:
    """A policy's steady state on the finest grid used, and the bracket around its cost."""

    run: SteadyState
    cells: int
    lower: float
    upper: float
    downtime_error: float

    @property
    def cost(self) -> float:
        return self.run.cost

    @property
    def error(self) -> float:
        """The longer side of the bracket, as a share of the cost."""
        reach = max(self.cost - self.lower, self.upper - self.cost)
        return reach / self.upper if reach else 0.0

    def meets(self, uptime: float | None) -> bool:
        return uptime is None or 1 - self.run.downtime >= uptime


def error_left(figures: list[float]) -> float:
    """How far the last of `figures`, from grids that each halve the cells, may be from the limit.

    This is the rest of a geometric series, doubled, and never less than the last change. Two grids
    can agree by chance, so the change before counts too.
    """
    changes = [abs(fine - coarse) for coarse, fine in pairwise(figures)]
    if len(changes) == 1:
        return 2 * changes[0]
    ratio = min(changes[-1] / changes[-2], 0.8) if changes[-2] else 0.8
    return max(changes[-1] * max(1.0, 2 * ratio / (1 - ratio)), changes[-2] / 8)


def cost_policy(system: TwoUnitSystem, policy: CellPolicy) -> BracketedCost:
    """The cost of `policy`, whose edges need not lie on any grid."""
    policy = policy.simplified()
    # A grid coarser than the policy's own cells would be cut into those, and prove nothing.
    own = max(len(edges) for edges in policy.edges)
    grids = [cells for cells in system.grid_sizes if cells >= min(own / 2, system.grid_sizes[-2])]
    runs: list[SteadyState] = []
    for cells in grids:
        runs.append(steady_state(system, system.model(cells, policy), policy))
        if len(runs) >= 3 and not system.scenario.grid.is_given and _settled(runs):
            break
    error = error_left([run.cost for run in runs])
    return bracket(system, runs[-1], cells, error, error_left([run.downtime for run in runs]))


def bracket(
    system: TwoUnitSystem, run: SteadyState, cells: int, error: float, downtime_error: float
) -> BracketedCost:
    """`run` with `error` to either side, unless a simulation knows better."""
    error += (ROUNDING + 1e3 * run.residual) * run.cost
    costing = BracketedCost(
        run, cells, max(run.cost - error, 0.0), run.cost + error, downtime_error
    )
    if not _too_steady(system, cells):
        return costing
    # All grids can agree on a wrong cost when wear moves in steps that are sharper than a cell.
    # Such wear has little noise, so a short simulation shows it, and may even be the surer guide.
    process = InspectedProcess(system.scenario, run.policy, system.rounds.step)
    check = run_policy(process, CHECK_PERIODS, 0, 1, system.task.silent())
    # The second term allows for a failure that is too rare to have come up.
    noise = 4 * check.standard_error + 3 * system.prices.sum() / CHECK_PERIODS
    if error <= noise and abs(check.cost_rate - run.cost) <= error + noise:
        return costing
    lower, upper = max(check.cost_rate - noise, 0.0), check.cost_rate + noise
    return replace(costing, lower=min(run.cost, lower), upper=max(run.cost, upper))


def _settled(runs: list[SteadyState]) -> bool:
    cost, downtime = np.transpose([(run.cost, run.downtime) for run in runs]).tolist()
    return bool(error_left(cost) <= AIM * cost[-1] and error_left(downtime) <= AIM / 5)


def _too_steady(system: TwoUnitSystem, cells: int) -> bool:
    for unit in system.scenario.each_unit:
        shape, scale = increment(unit, system.rounds.step)
        lives = CHECK_PERIODS * shape * scale
        if shape > 4 and shape**0.5 * scale < 1 / cells and lives > 200:
            return True
    return False
