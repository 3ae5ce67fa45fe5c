"""Policy evaluation on one grid: the stationary distribution and the relative values."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.inspected.damage import increment, span_of
from engine.inspected.exact import kernels
from engine.inspected.exact.cells import CellModel, build_model
from engine.inspected.exact.kernels import DOWNTIME, TALLY_SIZE, TIME
from engine.inspected.inspection_effort import grid_sizes
from engine.inspected.inspection_policy import PARTNER_EDGES, CellPolicy
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.scenario import InspectedScenario
from engine.scenario.inspection import Rounds

SOLVED = 1e-11
# Levels closer together than this share of the failure level are one edge.
SAME_EDGE = 1e-9
KEPT_MODEL_BYTES = 400e6
# The last part of the way to failure that may get smaller cells, and the least step they follow.
GRADED_SHARE, FINEST_STEP = 0.05, 0.003


class TwoUnitSystem:
    """A scenario with its prices, and the models of the grids used so far."""

    def __init__(
        self, scenario: InspectedScenario, task: Task, rounds: Rounds | None = None
    ) -> None:
        self.scenario, self.task = scenario, task
        self.grid_sizes = grid_sizes(scenario)
        self.rounds = rounds or scenario.rounds
        self.longest = self.rounds.most
        self.required = scenario.inspection.required_availability
        units, inspection = scenario.each_unit, scenario.inspection
        self.alone = len(units) == 1
        self.spans = span_of(units[0]), 1.0 if self.alone else span_of(units[1])
        events = [inspection.cost, scenario.maintenance.setup_cost]
        events += [unit.preventive_cost for unit in units] + [0.0] * self.alone
        events += [unit.corrective_cost for unit in units] + [0.0] * self.alone
        # Tallies are per period. With these prices, what they cost is per time unit.
        self.prices = np.array(
            [0.0, inspection.downtime_cost, *np.divide(events, self.rounds.step)]
        )
        self._models: dict[tuple[bytes, bytes], CellModel] = {}

    def model(self, cells: int, policy: CellPolicy | None = None) -> CellModel:
        """The model on `cells` equal cells, cut further at the edges of `policy`."""
        edges = [np.arange(cells + 1) / cells] * 2
        for unit, own in enumerate(policy.edges if policy else ()):
            shares = own / self.spans[unit]
            apart = np.abs(shares - np.round(shares * cells) / cells) > SAME_EDGE
            apart[1:] &= np.diff(shares) > SAME_EDGE
            edges[unit] = np.union1d(edges[unit], shares[apart & (shares < 1)])
        return self.model_on(edges)

    def graded_model(self, cells: int) -> CellModel:
        """The model on `cells` equal cells, and smaller ones near failure if wear is slow.

        A slow unit is best kept until it is a few steps from failure, which may be within a cell.
        """
        edges = []
        for unit in self.scenario.each_unit:
            shape, scale = increment(unit, self.rounds.step)
            step = max((shape + 1) * scale, FINEST_STEP)
            bands = 0.5 ** np.arange(int(max(np.log2(GRADED_SHARE / step), 0)) + 1) * GRADED_SHARE
            # Each band is half as wide as the one before, and all are cut into as many cells.
            count = max(round(cells * GRADED_SHARE), 1)
            ends = np.append(1 - bands, 1.0)
            fine = np.linspace(ends[:-1], ends[1:], count, endpoint=False).T.ravel()
            even = np.arange(cells + 1) / cells
            graded = np.concatenate([even[even < ends[0] - 0.1 / cells], fine, [1.0]])
            edges.append(graded if len(bands) > 1 else even)
        return self.model_on(edges)

    def model_on(self, edges: list[Floats]) -> CellModel:
        """The model with these edges per unit, as shares of the failure level."""
        pair = edges[0], PARTNER_EDGES if self.alone else edges[1]
        key = pair[0].tobytes(), pair[1].tobytes()
        if key not in self._models:
            if sum(3 * m.downtime.nbytes for m in self._models.values()) > KEPT_MODEL_BYTES:
                self._models.clear()
            self._models[key] = build_model(self.scenario, pair, self.rounds, self.task)
        return self._models[key]

    def wear_edges(self, model: CellModel) -> tuple[Floats, Floats]:
        return model.edges[0] * self.spans[0], model.edges[1] * self.spans[1]


@dataclass(frozen=True)
class SteadyState:
    """A policy, on the cells of a model, in its steady state."""

    model: CellModel
    policy: CellPolicy
    # Per period; see the positions in `kernels`.
    rates: Floats
    # Mean and slopes of the chance that an inspection finds each pair of states.
    found: Floats
    cost: float
    residual: float

    @property
    def downtime(self) -> float:
        """The share of time that the system is down."""
        return float(self.rates[DOWNTIME])


def rates_of(tallies: Floats) -> Floats:
    """Tallies per time unit. Straight pieces can undershoot, but no rate is really negative."""
    return np.clip(tallies / tallies[..., TIME, None], 0.0, 1.0)


def steady_state(system: TwoUnitSystem, model: CellModel, policy: CellPolicy) -> SteadyState:
    """The steady state of a system that starts new."""
    policy = policy.on(system.wear_edges(model))
    found, tally = np.zeros(model.downtime.shape[1:]), np.zeros(TALLY_SIZE)

    def product(faces: Floats) -> Floats:
        system.task.check()
        after = kernels.push(model.tables, policy.replace, policy.interval, faces, found, tally)
        return kernels.imbalance(faces, after)

    all_new = np.zeros(sum(found.shape))
    all_new[0] = 1.0
    faces, residual = _gmres(product, all_new)
    product(faces)
    rates = rates_of(tally)
    chances = found / tally[kernels.INSPECTIONS]
    return SteadyState(model, policy, rates, chances, float(rates @ system.prices), residual)


def sweep(
    model: CellModel,
    policy: CellPolicy,
    prices: Floats,
    faces: Floats,
    task: Task,
    opening: tuple[int, int] = (0, 0),
) -> Floats:
    """Values of all states, given those of the faces; `faces[0]` is the cost rate instead.

    With `opening`, the range of intervals allowed for two new units, `policy` is improved in place.
    """
    values = np.zeros(model.downtime.shape[1:])
    charged = prices.copy()
    charged[TIME] = -faces[0]
    stride = max(1, int(2e8 / model.downtime.size))
    for end in range(model.shape[0], 0, -stride):
        task.check()
        span = max(end - stride, 0), end
        tables = model.tables
        kernels.pull(tables, policy.replace, policy.interval, faces, charged, values, span, opening)
    return values


def face_values(model: CellModel, policy: CellPolicy, prices: Floats, task: Task) -> Floats:
    """The value of each face over that of two new units, whose place the cost rate takes."""

    def on_faces(faces: Floats, charged: Floats) -> Floats:
        values = sweep(model, policy, charged, faces, task)
        return np.concatenate([values[0], [0.0, 0.0], values[2:, 0]])

    nothing = np.zeros(sum(model.downtime.shape[1:]))
    # Solving for the cost of a cycle, not of a period, keeps the unknowns alike in size.
    scale = np.ones_like(nothing)
    scale[0] = 1 / max(1.0, abs(on_faces(np.eye(1, len(nothing))[0], 0 * prices)[0]))

    def product(faces: Floats) -> Floats:
        change: Floats = faces - on_faces(faces * scale, 0 * prices)
        change[0] -= faces[0]
        return change

    return _gmres(product, on_faces(nothing, prices))[0] * scale


def _gmres(product: Callable[[Floats], Floats], target: Floats) -> tuple[Floats, float]:
    """The vector whose `product` is `target`, and the relative residual."""
    length = float(np.linalg.norm(target))
    if length == 0:
        return target, 0.0
    most = min(len(target), kernels.MOST_PRODUCTS)
    basis, upper = np.zeros((most + 1, len(target))), np.zeros((most, most))
    turns = np.zeros((3, most + 1))
    basis[0] = target / length
    for step in range(most):
        residual = kernels.gmres_step(basis, upper, turns, step, product(basis[step]))
        if residual < SOLVED:
            break
    return length * kernels.gmres_mix(basis, upper, turns, step + 1), residual
