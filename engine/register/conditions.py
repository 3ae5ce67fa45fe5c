"""Each unit's condition at one moment: filtered from its history, and aged to that moment."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from engine.fitting.hidden.state import UnitHistory, UnitState, estimate_states, usual_load
from engine.model import loads
from engine.model.wear import expected_life, reading_at, share_of
from engine.numerics.arrays import Floats
from engine.register.history import Life
from engine.register.suspect_readings import way_of
from engine.results.plant_outlook import Clock, Percentiles, UnitToday
from engine.results.solution import StrategyResult
from engine.scenario import LoadedGroup, MonitoredScenario, Scenario, UnitGroup

# A unit of which nothing is known is taken to have used this share of its life.
_UNKNOWN_SHARE = 0.5
# Only the record can say that a unit has failed, so an estimate stops here.
_MOST_WORN = 0.995
# A reading that is this many standard deviations of noise worse than the estimate overrules it.
_JUMP_SDS = 3.0


class LikelyLoads(NamedTuple):
    """Steady loads that wear a group as the policy does, for when the real ones were not logged."""

    # The least and the most that its units can have worn on average, and the most for any one.
    low: float
    high: float
    single: float


def likely_loads(scenario: Scenario, result: StrategyResult, group: UnitGroup) -> LikelyLoads:
    if not isinstance(scenario, MonitoredScenario) or not isinstance(group, LoadedGroup):
        return LikelyLoads(1.0, 1.0, 1.0)
    output, capacity = result.statistics.get("production"), loads.total_capacity(scenario)
    mean = min(output / capacity, 1.0) if output else loads.usual_load(scenario)
    if group.wear_curve:
        # No steady load wears as a curve does, which may rise towards either end.
        return LikelyLoads(0.0, group.life_load, max(group.wear_curve, key=lambda at: at[1])[0])
    if result.followed.load == "equal" and not (scenario.seasons or scenario.demand):
        return LikelyLoads(*[max(mean, group.min_load)] * 3)
    # The extremes of giving that output: always at one load, or at full load and off by turns.
    low, high = sorted((mean, mean ** (1 / max(group.load_exponent, 1e-3))))
    # One group of several may do all of the work, or none.
    return LikelyLoads(low * (len(scenario.units) == 1), high, 1.0)


def unit_history(life: Life, clock: Clock, now: datetime) -> UnitHistory:
    """The life with its times counted from `now`."""
    renewed = None if life.renewed is None else clock.between(now, life.renewed)
    record = life.record
    return UnitHistory(clock.since(now, record.times), record.readings, record.loads, renewed)


def filter_states(
    group: UnitGroup, histories: Sequence[UnitHistory], load: float
) -> list[UnitState]:
    """The states at the last readings. An empty history is that of a half-worn unit."""
    guess = UnitHistory([0.0], [float(reading_at(group, _UNKNOWN_SHARE))])
    known = [h if np.size(h.times) or h.renewed_at is not None else guess for h in histories]
    return estimate_states(group, known, load)


def unit_condition(
    group: UnitGroup, tag: str, life: Life, history: UnitHistory, state: UnitState, load: float
) -> UnitToday:
    """The unit's condition at time 0 of `history`, aged from its `state` at the last entry."""
    record = life.record
    read = bool(len(record.readings))
    reading = float(record.readings[-1]) if read else None
    jumped = False
    if reading is not None and group.reading_sd:
        rise = (reading - state.reading) * math.copysign(1, group.failure_level - group.new_level)
        if jumped := rise > _JUMP_SDS * group.reading_sd:
            # The filter would average a sudden fault away against the sound readings before it.
            (state,) = estimate_states(group, [UnitHistory([state.time], [reading])], load)
    failed = life.broke_down is not None or _reads_failed(group, reading, state)
    logged = record.loads[-1] if read and isinstance(group, LoadedGroup) else math.nan
    now = state.aged(-state.time, load if math.isnan(logged) else logged).working()
    if failed:
        estimate = group.failure_level
    elif reading is not None and not group.reading_sd and not state.time:
        estimate = reading if way_of(group, reading) > 0 else group.new_level
    else:
        estimate = float(reading_at(group, min(float(now.chances @ now.shares), _MOST_WORN)))
    age = -(history.renewed_at or 0.0)
    if history.renewed_at is None:
        worn_for = float(share_of(group, estimate)) * expected_life(group, load)
        age = max(
            worn_for if worn_for < math.inf else 0.0, -float(np.min(history.times, initial=0))
        )
    return replace(
        _with_life(group, tag, estimate, failed, now),
        reading=reading,
        read_at=record.times[-1].item() if read else None,
        renewed_at=life.renewed,
        fell_at=life.fell,
        doubted=life.doubted,
        stuck=life.stuck,
        jumped=jumped and not failed,
        age=age,
        running_share=_running_share(np.asarray(history.times), record.loads),
        trend=_trend(np.asarray(history.times), record.readings),
        unknown=not (read or failed or life.renewed),
    )


def typed_conditions(
    group: UnitGroup, tags: Sequence[str], readings: Sequence[float]
) -> list[UnitToday]:
    """Units of which only one reading is known. The decision takes it as it stands."""
    states = estimate_states(group, [UnitHistory([0.0], [reading]) for reading in readings])
    return [
        replace(_with_life(group, tag, own, bool(way_of(group, own) >= 1), state), reading=own)
        for tag, own, state in zip(tags, readings, states, strict=True)
    ]


def with_call_level(unit: UnitToday, level: float | None) -> UnitToday:
    """The unit with the time until it wears to `level`."""
    if level is None or unit.failed:
        return replace(unit, call_level=level)
    assert isinstance(unit.outlook, UnitState)
    times = unit.outlook.remaining_life(unit.life_load, until=level)
    return replace(unit, call_level=level, call_in=Percentiles(*times.tolist()))


def _with_life(
    group: UnitGroup, tag: str, estimate: float, failed: bool, state: UnitState
) -> UnitToday:
    load = usual_load(group)
    left = (
        Percentiles(0.0, 0.0, 0.0) if failed else Percentiles(*state.remaining_life(load).tolist())
    )
    return UnitToday(tag, estimate, failed, state, load, left)


def _reads_failed(group: UnitGroup, reading: float | None, state: UnitState) -> bool:
    """A reading past the failure level counts, unless the history puts it down to noise."""
    if reading is None or way_of(group, reading) < 1:
        return False
    beyond_doubt = abs(reading - group.failure_level) >= 2 * group.reading_sd
    return beyond_doubt or abs(state.reading - group.failure_level) <= group.reading_sd


def _running_share(times: Floats, loads: Floats) -> float:
    """A load holds since the reading before it. A unit is taken to run where none is logged."""
    spans = np.diff(times)
    return float(spans @ (loads[1:] != 0) / spans.sum()) if spans.sum() else 1.0


def _trend(times: Floats, readings: Floats) -> float | None:
    """The slope over the last third of the life, and over six readings at least."""
    if len(times) < 2:
        return None
    first = min(int(np.searchsorted(times, (times[0] + 2 * times[-1]) / 3)), max(len(times) - 6, 0))
    apart = times[first:] - times[first:].mean()
    return float(apart @ (readings[first:] - readings[first]) / (apart @ apart))
