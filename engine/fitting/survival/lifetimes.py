"""Lives as a table gives them, and as they lie between the events of a list."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from engine.fitting.screening.segments import Flags, Indices, follows
from engine.numerics.arrays import Floats


@dataclass(frozen=True)
class Lifetimes:
    """Each entry's units failed at an age from `low` to `high`.

    The two are equal if the age is known, and `high` is infinite for a survivor. Units are on
    record only because they reached the age `entry`.
    """

    low: Floats
    high: Floats
    entry: Floats
    count: Floats

    @classmethod
    def of(cls, age: Floats, failed: Flags) -> "Lifetimes":
        """Single units, watched from new."""
        return cls(age, np.where(failed, age, np.inf), np.zeros(len(age)), np.ones(len(age)))

    @property
    def failed(self) -> Flags:
        return np.isfinite(self.high)

    @property
    def failures(self) -> int:
        return round(float(self.count[self.failed].sum()))

    @property
    def survivors(self) -> int:
        return round(float(self.count[~self.failed].sum()))

    @property
    def oldest(self) -> float:
        return float(np.where(self.failed, self.high, self.low).max())

    def only(self, chosen: Flags) -> "Lifetimes":
        return Lifetimes(
            self.low[chosen], self.high[chosen], self.entry[chosen], self.count[chosen]
        )


class Event(IntEnum):
    """What happened to a unit. Events of one moment are taken in this order."""

    FAILURE = 0
    OVERHAUL = 1
    START = 2
    END = 3  # of the record, or of the unit's service


class Stretches(NamedTuple):
    """The lives in a list of events. `ends`, `opens` and `repeats` index the events."""

    age: Floats
    failed: Flags
    ends: Indices
    opens: Indices  # each unit's last event, if a life began with it
    repeats: Indices  # failures at the moment of the unit's previous one
    unknown_age: Indices  # each unit's first event, if it ends a life whose start is not listed


def between_events(unit: Indices, time: Floats, event: Indices) -> Stretches:
    """A failure or an overhaul ends one life, and begins the next."""
    order = np.lexsort((event, time, unit))
    unit, time, event = unit[order], time[order], event[order]
    age, later = time - np.roll(time, 1), follows(unit)
    ends = later & (np.roll(event, 1) != Event.END) & (event != Event.START) & (age > 0)
    return Stretches(
        age[ends],
        event[ends] == Event.FAILURE,
        order[ends],
        order[~np.roll(later, -1) & (event != Event.END)],
        order[later & (age == 0) & (event == Event.FAILURE)],
        order[~later & (event <= Event.OVERHAUL)],
    )
