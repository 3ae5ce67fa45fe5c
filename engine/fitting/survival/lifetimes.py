"""Censored lives: as a table gives them, and as they lie between the events of a list."""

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

    @property
    def vague(self) -> Flags:
        """Failures whose age is known only to an interval."""
        return self.failed & (self.low < self.high)

    @property
    def age(self) -> Floats:
        """The age at which each life ended, or the middle of its interval."""
        return np.where(self.failed, (self.low + self.high) / 2, self.low)

    def of_one_cause(self, share: Floats) -> "Lifetimes":
        """The lives under one of several competing risks, to which `share` of each failure is due.

        A unit that failed in another way survived this one for as long as it was seen to work.
        """
        due = self.count * np.where(self.failed, share, 0.0)
        both = Lifetimes(
            np.tile(self.low, 2),
            np.concatenate([self.high, np.full(len(due), np.inf)]),
            np.tile(self.entry, 2),
            np.concatenate([due, self.count - due]),
        )
        return both.only((both.count > 1e-6) & (both.failed | (both.low > both.entry)))

    def only(self, chosen: Flags | Indices) -> "Lifetimes":
        return Lifetimes(
            self.low[chosen], self.high[chosen], self.entry[chosen], self.count[chosen]
        )


class Labels(NamedTuple):
    """A name for each entry of some lives: its maker, say, or the way in which it failed."""

    title: str
    names: tuple[str, ...]
    codes: Indices  # into `names`, or -1 for an entry that has none


class Event(IntEnum):
    """What happened to a unit. Events of one moment are taken in this order."""

    FAILURE = 0
    OVERHAUL = 1
    START = 2
    END = 3  # of the record, or of the unit's service


class LivesBetween(NamedTuple):
    """The lives in a list of events. `ends`, `opens` and `repeats` index the events."""

    age: Floats
    failed: Flags
    ends: Indices
    opens: Indices  # each unit's last event, if a life began with it
    repeats: Indices  # failures at the moment of the unit's previous one
    unknown_age: Indices  # each unit's first event, if it ends a life whose start is not listed


def between_events(unit: Indices, time: Floats, event: Indices) -> LivesBetween:
    """A failure or an overhaul ends one life, and begins the next."""
    order = np.lexsort((event, time, unit))
    unit, time, event = unit[order], time[order], event[order]
    age, later = time - np.roll(time, 1), follows(unit)
    ends = later & (np.roll(event, 1) != Event.END) & (event != Event.START) & (age > 0)
    return LivesBetween(
        age[ends],
        event[ends] == Event.FAILURE,
        order[ends],
        order[~np.roll(later, -1) & (event != Event.END)],
        order[later & (age == 0) & (event == Event.FAILURE)],
        order[~later & (event <= Event.OVERHAUL)],
    )
