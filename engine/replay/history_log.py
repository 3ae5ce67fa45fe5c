"""A plant's history as a log to replay. Its renewals and breakdowns are on record."""

from collections.abc import Mapping
from datetime import datetime

import numpy as np

from engine.fitting.renewals import Lives
from engine.numerics.arrays import Floats
from engine.register.history import UnitRecord, start_of_life
from engine.replay.recorded_lives import ReadingLog
from engine.results.plant_outlook import Clock
from engine.scenario import UnitGroup


def history_log(unit: UnitGroup, records: Mapping[str, UnitRecord], clock: Clock) -> ReadingLog:
    """`records` are those of one unit group, by tag."""

    def times(moments: np.ndarray | list[datetime]) -> Floats:
        since = np.array(moments, "datetime64[us]") - np.datetime64("1970")
        return np.asarray(since / np.timedelta64(1, "D") / clock.days_per_unit, np.float64)

    parts, failures = [], []
    for number, record in enumerate(records.values()):
        starts = [start_of_life(unit, record, at) for at in record.renewals]
        places = np.array([place for _, place in starts], np.intp)
        rows = np.array([times(record.times), record.readings, record.loads])
        # A renewal is an entry with no reading, as in a log.
        renewals = np.full((3, len(starts)), np.nan)
        renewals[0] = times([at for at, _ in starts])
        rows = np.insert(rows, places, renewals, axis=1)
        begins = np.isnan(rows[1]) | (np.arange(rows.shape[1]) == 0)
        parts.append(np.vstack([rows, begins, np.full(len(begins), number)]))
        failures += [(number, at) for at in times(list(record.breakdowns)).tolist()]
    time, readings, loads, begins, owner = np.hstack(parts)
    falls, none = unit.failure_level < unit.new_level, np.zeros(0, np.intp)
    life, wear = np.cumsum(begins, dtype=np.intp) - 1, -readings if falls else readings
    entries = np.arange(len(time)), life, owner.astype(np.intp), time, wear
    # Loads count only if every reading has one.
    logged = None if np.isnan(loads[~np.isnan(readings)]).any() else np.nan_to_num(loads)
    lives = Lives(*entries, falls, none, none, none, none)
    return ReadingLog(lives, logged, False, False, True, dict(enumerate(records)), failures)
