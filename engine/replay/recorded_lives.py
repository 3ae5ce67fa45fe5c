"""Cuts a log into lives, each with its start, its end, and whether that end was a failure.

Few logs say which lives ended in a failure, so the readings usually have to. Only this file may
look at a whole life: what it finds is the truth that a policy is judged against.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.fitting.hidden.tracks import Tracks, tracks_of
from engine.fitting.increments import timeline
from engine.fitting.renewals import Lives, run_starts
from engine.model.wear import expected_life, share_of, wear_of
from engine.numerics.arrays import Floats
from engine.results.notice import Notice, notice
from engine.results.replay import Endings
from engine.scenario import UnitGroup

# Readings are noisy if more than this share of their steps go backwards.
_NOISY = 0.05
# A life that is first read past this share of its damage says too little about when to call.
_JOINED_TOO_LATE = 0.5


@dataclass(frozen=True)
class ReadingLog:
    """The readings of one unit group, as `engine.fitting.increments.build_history` takes them."""

    lives: Lives
    load: Floats | None
    from_zero: bool
    load_holds_after: bool
    # The times are dates, and so no ages.
    dated: bool
    names: Mapping[int, str]
    # The unit and the time of each failure that the log records.
    failures: Sequence[tuple[int, float]] = ()

    @property
    def tracks(self) -> Tracks:
        after = self.load_holds_after
        return tracks_of(self.lives, self.load, from_zero=self.from_zero, load_holds_after=after)


@dataclass(frozen=True, eq=False)
class Life:
    """Times count from the start of the life."""

    time: Floats
    readings: Floats
    # Each since the reading before.
    loads: Floats
    end: float
    failed: bool
    # The unit's number in the log, and the log's time at which the life began.
    unit: int = 0
    start: float = 0.0


def recorded_lives(
    log: ReadingLog, unit: UnitGroup, usual_load: float, endings: Endings
) -> tuple[list[Life], list[Notice]]:
    """The lives that can be replayed, and what was assumed about them."""
    every, notes = _with_recorded_failures(list(_cut(log, usual_load)), log), []
    if not every:
        return [], []
    step = float(np.median(np.concatenate([np.diff(life.time) for life in every])))
    lives, guessed = [], 0
    for before, life in zip([None, *every], every, strict=False):
        start = _known_start(life, before, log, step, unit)
        if start is None:
            share = float(share_of(unit, np.median(life.readings[: 1 + len(life.time) // 40])))
            if share > _JOINED_TOO_LATE:
                continue
            start = life.start - share * expected_life(unit, usual_load or 1.0)
            guessed += share > 0.1
        ages = {"time": life.time - start, "end": life.end - start}
        lives.append(replace(life, start=start, **ages))  # type: ignore[arg-type]
    if late := len(every) - len(lives):
        notes.append(notice("replay_joined_late", count=late))
    if guessed:
        notes.append(notice("replay_ages_guessed", count=guessed))
    if not lives:
        return [], notes
    lives, kind = _with_endings(lives, unit, step, "recorded" if log.failures else endings)
    failed = sum(life.failed for life in lives)
    return lives, [notice(kind, failed=failed, others=len(lives) - failed), *notes]


def _cut(log: ReadingLog, usual_load: float) -> Iterator[Life]:
    """The lives with two readings or more, still on the log's clock."""
    _, number, unit, time, wear, loads = timeline(
        log.lives, log.load, log.from_zero, log.load_holds_after
    )
    loads = np.full(len(time), usual_load) if log.load is None else loads
    readings = -wear if log.lives.falls else wear
    for entries in np.split(np.arange(len(time)), np.flatnonzero(run_starts(number))[1:]):
        if len(read := entries[~np.isnan(wear[entries])]) > 1:
            first, last = entries[0], read[-1]
            own = time[read], readings[read], loads[read]
            yield Life(*own, float(time[last]), False, int(unit[first]), float(time[first]))


def _with_recorded_failures(lives: list[Life], log: ReadingLog) -> list[Life]:
    """A failure ends the unit's life that was under way. Where ages start again, several were."""
    for unit, time in sorted(log.failures):
        begun = [at for at, own in enumerate(lives) if own.unit == unit and own.start < time]
        standing = [at for at in begun if not lives[at].failed]
        place = min(standing or begun, key=lambda at: abs(time - lives[at].end), default=None)
        latest = max((lives[at].start for at in begun), default=0.0)
        if place is not None and not lives[place].failed and lives[place].end >= latest:
            lives[place] = replace(lives[place], end=time, failed=True)
    return lives


def _known_start(
    life: Life, before: Life | None, log: ReadingLog, step: float, unit: UnitGroup
) -> float | None:
    if not log.dated and 0 <= life.start <= 1.5 * step:
        return 0.0
    if life.start < life.time[0] or life.readings[0] == unit.new_level:
        return life.start
    if before is None or before.unit != life.unit:
        return None
    return max(min(before.end, life.start), life.start - step)


def _with_endings(
    lives: list[Life], unit: UnitGroup, step: float, endings: Endings | str
) -> tuple[list[Life], str]:
    """The lives with their failures, and the kind of notice that says how those were told."""
    ways = [
        (life.readings - unit.new_level) / (unit.failure_level - unit.new_level) for life in lives
    ]
    noisy = np.mean(np.concatenate([np.diff(way) for way in ways]) < 0) > _NOISY
    if not noisy and endings != "cut-short":
        lives = list(map(_ended_on_reaching_failure, lives, ways))
    if endings == "recorded":
        return lives, "replay_failures_recorded"
    if endings != "judged":
        return [replace(life, failed=endings == "failed") for life in lives], "replay_endings_given"
    if any(life.failed for life in lives):
        return lives, "replay_failures_reached"
    failed = _ended_near_failure(
        lives, ways, step, bool(noisy), unit.new_level_sd / wear_of(unit).span
    )
    judged = [replace(life, failed=bool(own)) for life, own in zip(lives, failed, strict=True)]
    return judged, "replay_failures_judged"


def _ended_on_reaching_failure(life: Life, way: Floats) -> Life:
    reached = life.time[way >= 1]
    return (
        replace(life, end=min(float(reached[0]), life.end), failed=True) if len(reached) else life
    )


def _ended_near_failure(
    lives: list[Life], ways: list[Floats], step: float, noisy: bool, offsets: float
) -> np.ndarray:
    """Per life: whether its last level is that of a failure, for all that can be told.

    Units fail at somewhat different readings. Where the typical life ends at the failure level, the
    lives' own scatter says how far from it a failure may lie. Elsewhere only the noise does.
    `offsets` is the spread of new units' levels, by which a sample's typical end may be off too.
    """
    bends = np.concatenate([np.diff(way, 2) for way in ways])
    noise = 1.48 * float(np.median(np.abs(bends))) / math.sqrt(6) if noisy and len(bends) else 0.0
    levels, rises, errors = np.transpose(
        [_last_level(life.time, way, noise) for life, way in zip(lives, ways, strict=True)]
    )
    # A failure may come up to a step after the last reading.
    levels += step * max(float(np.median(rises)), 0.0)
    ends = np.array([life.start + life.end for life in lives])
    running = ends > ends.max() - step / 2
    near, over = levels >= 1 - 2 * errors, levels[~running]
    if len(over) < 3:
        return np.asarray(near)
    # A life that was cut short ends low, so only the high ends show how failures scatter.
    middle, high = np.quantile(over, [0.5, 0.9]).tolist()
    scatter = max((high - middle) / 1.28, float(errors.mean()))
    if middle < 1 - max(scatter / 2, min(scatter, offsets), 0.05):
        return np.asarray(near)
    return np.asarray(near | (levels >= middle - np.where(running, 1, 4) * scatter))


def _last_level(time: Floats, way: Floats, noise: float) -> tuple[float, float, float]:
    """By a line through the last readings: the level, its rise per time unit and its error."""
    count = min(max(len(way) // 10, 2), 20) if noise else 2
    slope, level = np.polyfit(time[-count:] - time[-1], way[-count:], 1)
    return float(level), float(slope), noise * min(2 / math.sqrt(count), 1.0)
