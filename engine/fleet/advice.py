"""Today's decision for a fleet."""

import numpy as np
from scipy.special import gammaincc

from engine.errors import InputError
from engine.fleet.decisions import UNBOOKED, State, decide_today, new_state
from engine.fleet.model import Fleet
from engine.fleet.policy import Rules, compile_policy
from engine.model.wear import gamma_increment, nearest_level
from engine.result import Advice, Floats
from engine.scenario.validation import whole_periods


def advise_fleet(
    fleet: Fleet, rules: Rules, strategy: str, readings: tuple[float, ...], visit_in: float | None
) -> Advice:
    period, units = fleet.grid.period, fleet.scenario.each_unit
    policy = compile_policy(fleet, rules)
    levels = nearest_level(readings, [unit.failure_level for unit in units], fleet.grid.levels)
    state, arrival = new_state(levels), new_state(levels)
    called, visited, clock = decide_today(policy, state, _clock(fleet, rules, visit_in))
    decide_today(policy, arrival, 0)

    wear = np.where(state.found >= 0, 0.0, readings)
    booked = clock != UNBOOKED
    # No visit is called in the period of one, so the next is a period further off.
    wait = clock if booked else fleet.lead + int(visited)
    chances = _failure_chances(fleet, wear, state.load, wait * period)
    if_waiting = None
    if visit_in is None and not rules.block:
        later = _failure_chances(fleet, np.array(readings), state.load, (fleet.lead + 1) * period)
        if_waiting = _any(later)
    warnings: tuple[str, ...] = ()
    if rules.block and visit_in is None:
        warnings = ("Visits are on a fixed schedule; this is the period just after one.",)
    return Advice(
        strategy=strategy,
        call_visit=called and not rules.block,
        maintain=_renewed(state),
        loads=tuple(state.load.tolist()),
        visit_in=0.0 if visited else clock * period if booked else None,
        would_maintain=_renewed(arrival),
        failure_chance=_any(chances),
        failure_chance_if_waiting=if_waiting,
        unit_failure_chances=tuple(chances.tolist()),
        warnings=warnings,
    )


def _clock(fleet: Fleet, rules: Rules, visit_in: float | None) -> int:
    if visit_in is None:
        return rules.block or UNBOOKED
    period, longest = fleet.grid.period, rules.block or fleet.lead
    clock = whole_periods(visit_in, period)
    if clock is None or clock > longest:
        limit = "the time between visits" if rules.block else "the planning time"
        raise InputError(
            f"visit-in: must be a whole number of periods of {period:g}, from 0 to {limit} "
            f"({longest * period:g}), not {visit_in:g}"
        )
    return clock


def _renewed(state: State) -> tuple[int, ...]:
    return tuple((np.flatnonzero(state.found >= 0) + 1).tolist())


def _failure_chances(fleet: Fleet, wear: Floats, loads: Floats, duration: float) -> Floats:
    """Each working unit's chance of failing within `duration` if it keeps today's load."""
    chances = np.zeros(fleet.count)
    for number, group in enumerate(fleet.scenario.units):
        own = np.flatnonzero(fleet.group == number)
        shape, scale = gamma_increment(group, loads[own], duration)
        left = group.failure_level - wear[own]
        can = (left > 0) & (shape > 0) & (scale > 0)
        chances[own[can]] = gammaincc(shape[can], left[can] / scale[can])
    return chances


def _any(chances: Floats) -> float:
    return 1.0 if chances.max() >= 1 else abs(float(np.expm1(np.log1p(-chances).sum())))
