"""Which columns could show wear at all, and how well each does."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from engine.fitting.renewals import Indices
from engine.fitting.screening.gaps import dropout_codes, stops
from engine.fitting.screening.segments import follows, shifted
from engine.fitting.screening.trend import trend_score
from engine.numerics.arrays import Floats
from engine.scenario import spelling
from engine.scenario.time_units import unit_in
from store.importing.cells.dates import parse_dates
from store.importing.cells.numbers import parse_numbers, without_measures
from store.importing.cells.table import Table
from store.importing.options import WEAK, Choice, LogOptions, Question, Sensor
from store.importing.phrases import listed, quoted, without_unit
from store.importing.proposing import words
from store.importing.proposing.words import mentions, vocabulary

_REMAINING = vocabulary("remaining left residual rest restant restante resterende until till")
_LIFE = vocabulary("life lifetime vie vida levensduur failure")
_LIFE_LEFT = vocabulary("rul ttf restlebensdauer restlaufzeit restlevensduur")
_TALLY = vocabulary("counter totaliser totalizer zähler zählerstand teller compteur contador id")


def is_life_left(name: str) -> bool:
    """Whether a heading names the time to failure, which is known only afterwards."""
    timed = mentions(name, _LIFE | words.TIME | words.USAGE) or unit_in(name) is not None
    to_failure = " to fail" in " " + " ".join(spelling.words(name))
    left = mentions(name, _REMAINING) and timed and not mentions(name, words.WEAR)
    return mentions(name, _LIFE_LEFT) or to_failure or left


def is_numbering(name: str) -> bool:
    """Whether a heading names a serial number or a count, and nothing that is measured."""
    said = set(spelling.words(without_unit(name)))
    if name.strip() == "#" or said & _TALLY:
        return not mentions(name, words.WEAR - words.VAGUE)
    # "Weight" may be measured, and "Test 1" or "Line A" may be a unit's own column.
    counting = words.COUNTER | words.HEAD_COUNT - {"weight", "weights", "frequency", "freq"}
    others = said - counting - words.UNIT - words.VAGUE - {"of", "work", "de"}
    plain = not others and not any(c.isdigit() for c in name)
    return bool(said & counting) and (plain or "unnamed" in said or name.lower().startswith("no. "))


def only_counts(group: Indices, time: Floats | None, value: Floats) -> bool:
    """Whether a column, in order of time, moves in lockstep with the rows or the clock."""
    steps = np.diff(value)[follows(group)[1:]]
    # Life left is often capped, and so stands still at first.
    moving = ~np.isnan(steps) & (steps != 0)
    if moving.sum() < max(4, len(steps) / 4):
        return False
    whole = not (value[~np.isnan(value)] % 1).any()
    by_one = max((steps == 1).mean(), (steps == -1).mean()) > 0.9
    if whole and by_one:
        return True
    if time is None:
        return False
    spans = np.diff(time)[follows(group)[1:]][moving]
    rates = steps[moving][spans > 0] / spans[spans > 0]
    if len(rates) < 4 or (moving.mean() < 0.95 and not _in_one_stretch(moving)):
        return False
    return bool(np.isclose(rates, np.median(rates), rtol=1e-6).mean() > 0.9)


def _in_one_stretch(moving: np.ndarray) -> bool:
    """Whether the steps come in long runs, unlike the ticks of a coarse gauge."""
    return bool((moving[1:] & moving[:-1]).sum() > 0.9 * moving.sum())


def score(name: str, group: Indices, value: Floats) -> Sensor:
    """How well `value`, in order of time within each group, shows wear."""
    value = np.where(dropout_codes(value), np.nan, value)
    signed = trend_score(group, np.where(stops(group, value), np.nan, value))
    return Sensor(name, round(abs(signed), 3), signed < 0)


def sample_times(table: Table, cells: pl.Series, options: LogOptions) -> Floats | None:
    """Some cells of a time column as numbers that put them in order; None if that is in doubt."""
    times = parse_numbers(cells, options.decimal, table.likely_mark).values
    if times.null_count() > len(times) / 2:
        try:
            times = parse_dates(cells, options.date_order).days
        except Question:
            return None
    return times.clip(-1e100, 1e100).to_numpy().astype(np.float64)


class SampleSeries:
    """The first rows of a log, by unit and time, for judging its other columns."""

    def __init__(
        self,
        table: Table,
        cells: pl.DataFrame,
        options: LogOptions,
        unit: str | None,
        keys: Sequence[str],
        time: str | None,
    ) -> None:
        self.unit, self._cells, self._marks = unit, cells, (options.decimal, table.likely_mark)
        self._read: dict[str, Floats] = {}
        group = np.zeros(cells.height)
        if keys:
            labels = pl.struct(pl.col(key).forward_fill().fill_null("") for key in keys)
            group = cells.select(labels.rank("dense")).to_series().to_numpy()
        times = None if time is None else sample_times(table, cells[time].forward_fill(), options)
        self._order = np.lexsort((np.arange(len(group)) if times is None else times, group))
        self._group = group[self._order].astype(np.intp)
        self._time = None if times is None else times[self._order]

    def _values(self, name: str) -> Floats:
        if name not in self._read:
            values = parse_numbers(without_measures(self._cells[name]), *self._marks).values
            self._read[name] = values.clip(-1e100, 1e100).to_numpy().astype(np.float64)[self._order]
        return self._read[name]

    def varies(self, name: str) -> bool:
        """Whether a column ever changes within a series."""
        known = ~np.isnan(value := self._values(name))
        return bool(np.diff(value[known])[follows(self._group[known])[1:]].any())

    def lags(self, name: str, other: str) -> bool:
        """Whether a column repeats another's row before, as last time's reading does."""
        own, now = self._values(name), self._values(other)
        before = shifted(self._group, now, 1)
        moved = ~np.isnan(own + before + now) & (before != now)
        return bool(moved.sum() >= 2 and (own == before)[moved].mean() > 0.8)

    def only_counts(self, name: str) -> bool:
        return only_counts(self._group, self._time, self._values(name))

    def rank(self, names: Sequence[str]) -> tuple[Sensor, ...]:
        """The columns, best first."""
        found = [score(name, self._group, self._values(name)) for name in names]
        return tuple(sorted(found, key=lambda sensor: -sensor.score))


def sensor_choices(sensors: tuple[Sensor, ...]) -> list[Choice]:
    return [Choice(f"{sensor.name} ({sensor.verdict})", sensor.name) for sensor in sensors]


def ranking_text(sensors: tuple[Sensor, ...]) -> str:
    """A sentence that offers the best."""
    good = [f"{quoted(s.name)} ({s.verdict})" for s in sensors if s.score >= WEAK]
    if not good:
        return f"None of {listed([quoted(s.name) for s in sensors])} shows a clear trend."
    others = f" Next come {listed(good[1:], most=4)}." if len(good) > 2 else ""
    others = f" Next comes {good[1]}." if len(good) == 2 else others
    return f"{good[0]} shows wear best.{others}"
