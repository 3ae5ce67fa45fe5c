"""A saved policy as a look-up table for the control room.

A small grid is written out whole. A larger one is thinned to round readings, a few times until
the visit, and the middle of each season or a few times until a shutdown.
Every row is the advice for just those readings, with a spare at hand.
"""

import math

import numpy as np

from engine.exact.following import TablePolicy, run_saved, runner
from engine.exact.kernels.tables import Flags
from engine.exact.policy_tables import PolicyTables, timing_of
from engine.model.demand import bands_of
from engine.model.seasons import season_ends, stage_starts
from engine.model.shutdowns import shutdown_times
from engine.model.visits import step_count
from engine.model.wear import reading_at, share_of
from engine.numerics.arrays import Floats
from engine.numerics.compiling import kernel
from engine.results.solution import Solution, StrategyResult
from engine.scenario import LoadedGroup, MonitoredScenario
from engine.simulation.plant import PlantModel
from engine.simulation.running import Watch
from engine.simulation.state import BOOKED, State, copy_state, new_state

MOST_ROWS = 250_000

# A thinned table has at most so many rows, steps between readings, times to the visit and seasons.
_THINNED = (100_000, 100, 4, 12)


def lookup_table(
    solution: Solution, result: StrategyResult, most_rows: int | None = None
) -> dict[str, np.ndarray]:
    """A row per set of readings and time until the visit, which is NaN where none is booked.

    With bands, `load_1` is for the band with the largest share, and `load_1_Night` for that one.
    """
    scenario, timing = solution.scenario, timing_of(result)
    assert isinstance(scenario, MonitoredScenario)
    readings, waits, dates = _axes(scenario, result, most_rows or MOST_ROWS)
    wear = np.stack(np.meshgrid(*readings, indexing="ij"), axis=-1).reshape(-1, len(readings))
    shares = np.column_stack(
        [share_of(*own) for own in zip(scenario.each_unit, wear.T, strict=True)]
    )
    _, saved, plant = runner(solution, result, scenario, timing.period)
    assert isinstance(saved, TablePolicy)
    plant = plant._replace(has_spares=False, has_minor_repairs=False, is_hidden=False)
    shape = (len(dates), len(waits), *wear.shape)
    flags, renewed = np.zeros((*shape[:3], 2), np.bool_), np.zeros(shape, np.bool_)
    loads = np.zeros((*shape, len(plant.bands)))
    for row, date in enumerate(dates.tolist()):
        for column, wait in enumerate(waits.tolist()):
            start, state = (new_state(plant, 0, at=date) for _ in range(2))
            if timing.scheduled:
                start.now[0].next_block = date + wait
            elif not math.isnan(wait):
                start.now[0].phase, start.now[0].left = BOOKED, wait
                start.now[0].steps = step_count(wait, timing.period)
            at = row, column
            _decide_each(
                saved, plant, start, state, Watch(), shares, flags[at], renewed[at], loads[at]
            )

    rows, units = math.prod(shape[:3]), range(len(readings))
    table: dict[str, np.ndarray] = {}
    if scenario.seasons:
        table["time_of_year"] = np.repeat(dates % season_ends(scenario)[-1], rows // len(dates))
    if scenario.shutdowns:
        left = list(map(shutdown_times(scenario).time_to_next, dates.tolist()))
        table["shutdown_in"] = np.repeat(_rounded(np.array(left)), rows // len(dates))
    table["visit_in"] = np.tile(np.repeat(waits, len(wear)), len(dates))
    table |= {f"wear_{unit + 1}": np.tile(wear[:, unit], rows // len(wear)) for unit in units}
    table["call_visit"] = flags[..., 0].ravel()
    if scenario.maintenance.emergency_time is not None:
        table["hurry_visit"] = flags[..., 1].ravel()
    table |= {f"renew_{unit + 1}": renewed[..., unit].ravel() for unit in units}
    table |= {f"load_{unit + 1}": loads[..., unit, plant.main_band].ravel() for unit in units}
    for place, band in enumerate(bands_of(scenario) if scenario.demand else ()):
        table |= {f"load_{unit + 1}_{band.name}": loads[..., unit, place].ravel() for unit in units}
    return table


def _axes(
    scenario: MonitoredScenario, result: StrategyResult, most_rows: int
) -> tuple[list[Floats], Floats, Floats]:
    """Each unit's readings, the times until the visit, and the times of the year."""
    tables = PolicyTables.of(result)
    timing, units, top = tables.timing, scenario.each_unit, tables.top
    waits, dates = _rounded(tables.visit_times), _rounded(stage_starts(scenario, timing.period))
    if scenario.shutdowns:
        # The shutdown itself comes first, and then ever earlier dates.
        every, first = shutdown_times(scenario)
        dates = (first - np.arange(timing.stages) * every / timing.stages) % every
    unbooked = [] if timing.scheduled else [np.nan]
    waits = waits[: len(waits) - len(unbooked)]
    whole = (top + 1) ** len(units) * (len(waits) + len(unbooked)) * len(dates) <= most_rows
    if whole and scenario.grid.is_given:
        working = (_rounded(reading_at(unit, np.arange(top) / top)) for unit in units)
        readings = [np.append(own, u.failure_level) for own, u in zip(working, units, strict=True)]
        return readings, np.append(unbooked, waits), dates
    rows, steps, times, seasons = _THINNED
    if scenario.seasons and not scenario.shutdowns:
        ends = season_ends(scenario)
        dates = _rounded(ends - np.diff(ends, prepend=0.0) / 2)
    times *= 3 if len(units) == 1 else 1
    while True:
        readings = [_round_readings(unit, min(steps, 2 * top)) for unit in units]
        kept = np.append(unbooked, _spread(waits, times)), _spread(dates, seasons)
        if math.prod(map(len, (*readings, *kept))) <= min(rows, most_rows):
            return readings, *kept
        if steps > 10 or (steps > 1 and times == seasons == 1):
            steps -= max(steps // 5, 1)
        elif times > 1 or seasons > 1:
            times, seasons = max(times - 1, 1), max(seasons * 2 // 3, 1)
        else:
            return readings, *kept


def _spread(values: Floats, most: int) -> Floats:
    """At most so many of `values`, evenly spaced from the first."""
    return values.take(np.linspace(0, len(values) - 1, min(most, len(values))).round().astype(int))


def _round_readings(unit: LoadedGroup, most_steps: int) -> Floats:
    """New, failed, and between them the multiples of 1, 2, 2.5 or 5 times a power of ten."""
    low, high = sorted((unit.new_level, unit.failure_level))
    least = (high - low) / most_steps * (1 - 1e-9)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(size * power for size in (1, 2, 2.5, 5, 10) if size * power >= least)
    between = np.arange(math.floor(low / step + 1e-6) + 1, math.ceil(high / step - 1e-6)) * step
    readings = np.concatenate([[low], _rounded(between) if most_steps > 1 else [], [high]])
    return readings if unit.new_level < unit.failure_level else readings[::-1]


def _rounded(values: np.ndarray) -> Floats:
    """To as many digits as the levels in a result have, so that those are reached."""
    return np.array([float(f"{value:.12g}") for value in values])


@kernel
def _decide_each(
    saved: TablePolicy,
    plant: PlantModel,
    start: State,
    state: State,
    watch: Watch,
    shares: Floats,
    flags: Flags,
    renewed: Flags,
    loads: Floats,
) -> None:
    """For each row of `shares`, from the situation `start`: call and hurry, renewals and loads."""
    for row in range(len(shares)):
        copy_state(start, state)
        for unit in range(len(state.units)):
            state.units[unit].share = shares[row, unit]
        run_saved(saved, plant, state, watch, np.inf, 0)
        flags[row, 0], flags[row, 1] = state.now[0].called, state.now[0].hurried
        for unit in range(len(state.units)):
            renewed[row, unit] = state.units[unit].found >= 0
        now = state.now[0]
        for band in range(len(plant.bands)):
            now.band, now.target = band, plant.seasons[now.season].target * plant.bands[band].factor
            saved.share_load(plant, state)
            for unit in range(len(state.units)):
                loads[row, unit, band] = state.units[unit].load
