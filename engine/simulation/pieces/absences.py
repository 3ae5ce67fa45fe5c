"""Minor repairs, which take a unit away for a while without renewing it.

They are a Poisson process in running time, drawn by thinning: candidates come at the full rate on
the clock, and each is kept with the share of the time that the unit has just been running.
"""

import math

from engine.numerics.compiling import inlined
from engine.numerics.draws import branch, uniform
from engine.simulation import tally as places
from engine.simulation.plant import SAME_DATE, PlantModel
from engine.simulation.state import State
from engine.simulation.tally import charge


@inlined
def update(plant: PlantModel, state: State) -> None:
    """Begin and end the repairs that fall at the start of the interval at hand."""
    now = state.now[0]
    time = now.time + now.elapsed
    due = time + SAME_DATE * plant.period
    if now.bands_done or now.next_minor > due:
        return
    now.next_minor = math.inf
    for number in range(len(state.units)):
        unit, own = state.units[number], plant.units[number]
        if own.minor_rate == 0:
            continue
        stream = branch(now.stream, ~number)
        while unit.minor_at <= due:
            ran = unit.last_run_time if unit.minor_draws and unit.back_at <= due else 0.0
            if uniform(stream, unit.minor_draws) * now.interval < ran:
                unit.back_at = time + own.minor_repair_time
                unit.spent += own.minor_repair_cost
                charge(state, places.MINOR, own.minor_repair_cost)
                state.tally[places.MINOR_REPAIRS] += 1
            gap = -math.log(uniform(stream, unit.minor_draws + 1)) / own.minor_rate
            unit.minor_at, unit.minor_draws = max(unit.minor_at, time) + gap, unit.minor_draws + 2
        unit.away = unit.back_at > due
        now.next_minor = min(now.next_minor, unit.minor_at, unit.back_at if unit.away else math.inf)


@inlined
def mask(state: State) -> None:
    """Show the units that are away as failed, so that any policy shares the load without them."""
    for number in range(len(state.units)):
        unit = state.units[number]
        if unit.away and not unit.out:
            unit.masked, unit.share = unit.share, 1.0


@inlined
def unmask(state: State) -> None:
    for number in range(len(state.units)):
        unit = state.units[number]
        if unit.away and not unit.out:
            unit.share, unit.masked = unit.masked, 0.0
