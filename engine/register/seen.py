"""The reading that a policy goes by: the very one that it would see in the simulator.

A hand rule takes the mean of the last few readings, and `optimal` and `tuned` take the estimate of
`engine.model.estimation`. Only so is a plant's cost the one that was simulated.
"""

from dataclasses import replace

import numpy as np

from engine.fitting.hidden.state import UnitHistory
from engine.model.estimation import MOST_WORN, estimated_shares
from engine.model.wear import reading_at, share_of
from engine.register.suspect_readings import way_of
from engine.results.plant_outlook import UnitToday
from engine.scenario import UnitGroup

# The filter has forgotten older readings than these.
_MOST_FILTERED = 200
# A last reading overrules a mean that it exceeds by this many standard deviations of noise, and
# a filter by half as many, if that is also a large share of the way to failure. Near failure, and
# for a filter, a smaller share will do.
_JUMP_SDS, _LARGE_JUMP, _SMALL_JUMP, _NEAR_FAILURE = 6.0, 0.15, 0.05, 0.9


def as_seen(
    group: UnitGroup,
    unit: UnitToday,
    history: UnitHistory,
    load: float,
    average_of: int,
    worn_since: float,
) -> UnitToday:
    """The unit with what the policy sees: the mean of `average_of` readings, or with 0 a filter.

    `worn_since` is the share of a life to add for readings that were due and not taken.
    """
    times, readings = np.asarray(history.times), np.asarray(history.readings)
    if unit.failed or not len(readings):
        return unit
    if average_of:
        seen, count = float(readings[-average_of:].mean()), min(average_of, len(readings))
    else:
        own = slice(-_MOST_FILTERED, None)
        loads = np.nan_to_num(np.asarray(history.loads, np.float64)[own], nan=load)
        renewed = history.renewed_at if len(times) <= _MOST_FILTERED else None
        share = estimated_shares(group, times[own], readings[own], loads, renewed)[-1]
        seen, count = float(reading_at(group, share)), 0
    was, last = way_of(group, [seen, readings[-1]])
    noise = group.reading_sd / abs(group.failure_level - group.new_level)
    least = _LARGE_JUMP if average_of and last <= _NEAR_FAILURE else _SMALL_JUMP
    if last - was > max(_JUMP_SDS * noise / (1 if average_of else 2), least):
        # An average must not hide a sudden fault.
        return replace(unit, jumped=True)
    if worn_since or not 0 <= was < 1:
        seen = float(reading_at(group, min(float(share_of(group, seen)) + worn_since, MOST_WORN)))
    return replace(unit, seen=seen, averaged=count)
