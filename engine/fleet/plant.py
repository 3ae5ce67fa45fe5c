"""What really happens to a fleet, whatever its policy believes, in the form for the kernels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.fleet.model import Fleet, Integers
from engine.fleet.sizing import dear_shortages
from engine.result import Floats

# Slots per table of jumps that say where the search for a drawn jump starts.
GUIDE_SLOTS = 128


class Plant(NamedTuple):
    """Costs are per period, and vectors have a value per unit."""

    group: Integers
    capacity: Floats
    preventive: Floats
    corrective: Floats
    # [group, load, i]: P(jump ≥ i), with a 0 at the end.
    tails: Floats
    guide: NDArray[np.uint16]
    # A guess at the future cost of a unit's wear [group, level], and its exact mean a period later
    # [group, level, load]. See `control.py`.
    control: Floats
    control_next: Floats
    # [group, load class, horizon, level]: the chance of being failed by then. It only steers the
    # search for rare shortages, so it need not be exact.
    doom: Floats
    load_class: Integers
    horizon: Integers
    # [group, level]: the same at full load over the planning time.
    danger: Floats
    setup: float
    target: float
    goal: float
    fixed: float
    per_unit: float
    bonus: float
    # A cost per period beside which shortages are judged to matter or not.
    scale: float
    # Shortages are so dear that they are counted on side paths, where they are made common.
    rare: bool


def build_plant(fleet: Fleet, longest_block: int = 0) -> Plant:
    """`longest_block` is the longest fixed schedule that will be run, in periods."""
    scenario, period = fleet.scenario, fleet.grid.period
    contract, groups = scenario.contract, len(scenario.units)
    tails = np.pad(fleet.tails, ((0, 0), (0, 0), (0, 1)))
    edges = -np.arange(1, GUIDE_SLOTS + 1) / GUIDE_SLOTS
    guide = [[np.searchsorted(-row[1:], edges, side="right") for row in group] for group in tails]

    avoidable = fleet.lead == 0 and fleet.crew == fleet.count and not longest_block
    possible = 0 < fleet.goal <= fleet.total_capacity and not avoidable
    rare = possible and dear_shortages(scenario, fleet.grid)
    depth = max(fleet.lead, longest_block, 1) if rare else 1
    horizons = np.unique(np.round([0, *np.geomspace(1, depth, 12)])).astype(np.int64)
    classes = np.unique([0.0, 0.25, 0.5, 0.75, fleet.usual_load, 1.0]).tolist() if rare else [1.0]
    doom = np.stack([fleet.failure_chances(classes, int(span)) for span in horizons], axis=2)
    upkeep = (fleet.preventive + scenario.maintenance.setup_cost / fleet.crew) / fleet.life
    return Plant(
        group=fleet.group,
        capacity=fleet.capacity[fleet.group],
        preventive=fleet.preventive[fleet.group],
        corrective=fleet.corrective[fleet.group],
        tails=tails,
        guide=np.array(guide, dtype=np.uint16),
        control=np.zeros((groups, fleet.grid.levels + 1)),
        control_next=np.zeros((groups, fleet.grid.levels + 1, len(fleet.loads))),
        doom=doom,
        load_class=np.abs(fleet.loads[:, None] - classes).argmin(axis=1),
        horizon=np.abs(np.arange(depth + 1)[:, None] - horizons).argmin(axis=1),
        danger=fleet.failure_chances([1.0], max(fleet.lead, 1))[:, 0].copy(),
        setup=float(scenario.maintenance.setup_cost),
        target=float(contract.target),
        goal=fleet.goal,
        fixed=contract.shortage_fixed * period,
        per_unit=contract.shortage_per_unit * period,
        bonus=contract.surplus_bonus * period,
        scale=max(float(fleet.counts @ upkeep), 1e-12 * fleet.outage_cost),
        rare=rare,
    )
