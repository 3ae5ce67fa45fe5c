"""Which column is which: the user's word first, then the headings, then the cells themselves."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from engine.scenario import spelling
from engine.scenario.time_units import unit_in
from store.importing.cells.numbers import is_blank, parse_numbers
from store.importing.cells.table import Table, is_value
from store.importing.options import Choice, LogOptions, Question, column_choices
from store.importing.phrases import listed, quoted, without_unit
from store.importing.proposing import marks, sensors, words
from store.importing.proposing.formats import holds_clock, holds_dates, holds_whole_days
from store.importing.proposing.guesser import Guesser
from store.importing.proposing.quantities import group_by_quantity, measure_in
from store.importing.proposing.sensors import SampleSeries, Sensor, is_life_left, is_numbering
from store.importing.proposing.words import mentions

# Headings such as "sensor 3" number different quantities of one unit, not units.
_SINCE = words.vocabulary("since seit sinds depuis desde")
_DURATION = words.vocabulary("duration downtime running runtime dauer")
_CHANNELS = words.vocabulary("sensor s sig signal feature feat f x var variable param setting op")


@dataclass(frozen=True)
class Columns:
    """The part that each column plays. A guess leaves blank what it cannot tell."""

    unit: str | None = None
    time: str | None = None
    clock: str | None = None  # the time of day, beside a column of dates
    wear: tuple[str, ...] = ()
    load: str | None = None
    replaced: str | None = None
    times_across: bool = False  # a row per unit, with the times as headings
    question: Question | None = None
    sensors: tuple[Sensor, ...] = ()  # the columns that could be the wear, best first, if several

    @property
    def roles(self) -> dict[str, str]:
        """The part of each column that is used, by heading."""
        single = {"unit": self.unit, "time": self.time, "time of day": self.clock}
        single |= {"load": self.load, "replaced": self.replaced}
        return dict.fromkeys(self.wear, "wear") | {n: role for role, n in single.items() if n}


def choose_columns(table: Table, options: LogOptions) -> Columns:
    """The columns of `table`. What stays unclear is in `question`, beside the best guess."""
    return _Guess(table, options).columns()


class _Guess(Guesser):
    def __init__(self, table: Table, options: LogOptions) -> None:
        super().__init__(table, options)
        self._stems = Counter(map(self._stem, self.free))

    def columns(self) -> Columns:
        options = self.options
        unit = self._given(options.unit_column, "unit_column")
        time = self._given(options.time_column, "time_column")
        load = self._given(options.load_column, "load_column")
        replaced = self._given(options.replaced_column, "replaced_column")
        given = [self._given(name, "wear_column") for name in dict.fromkeys(options.wear_column)]
        wear = tuple(name for name in given if name)
        if options.time_column is None and (across := self._times_across(wear)):
            self.free = [name for name in self.free if name not in across]
            if options.unit_column is None:
                unit = self._take(self._named(words.UNIT) or self._text_columns())
            load = load if options.load_column else self._load()
            return Columns(unit, None, None, across, load, None, True, self.question)

        if options.time_column is None and options.time_step is None:
            time = self._named_time()
        clock = self._clock(time)
        load = load if options.load_column else self._load()
        replaced = replaced if options.replaced_column else self._replaced()
        if options.unit_column is None and len(wear) < 2:
            unit = self._unit(time, clock)
        unnamed = time is None and options.time_step is None
        if unnamed:
            guess = self.question is None and options.time_column is None
            time = self._unnamed_time(unit, bool(wear)) if guess else None
            if time is None:
                self._ask_for_time(unit)
        series = SampleSeries(self.table, self.cells, options, unit, time)
        wear, ranked = self._wear(series, wear)
        if unnamed and unit and time and wear and self._mistaken(unit, time, wear[0]):
            unit, time = time, unit
        return Columns(unit, time, clock, wear, load, replaced, False, self.question, ranked)

    def _ask_for_time(self, unit: str | None) -> None:
        names = [n for n in self._value_columns() if self._could_be_time(n)]
        if self.options.time_column is not None or not names:
            text = "No column holds the time. How long is it from one row to the next?"
            self._ask(text, "time_step", 'STEP, such as 10 or "30 min", or --time-column NAME')
            return
        self._ask(
            "Which column holds the time of each reading? If none does, what is the time "
            "from one row to the next?",
            "time_column",
            "NAME, or --time-step STEP",
            column_choices(names, none="None: the rows are evenly spaced"),
        )

    def _named(self, vocabulary: frozenset[str]) -> list[str]:
        return [name for name in self.free if mentions(name, vocabulary)]

    def _value_columns(self) -> list[str]:
        return [name for name in self.free if name in self.table.value_columns]

    def _text_columns(self) -> list[str]:
        return [name for name in self.free if name not in self.table.value_columns]

    def _numbers(self, name: str) -> np.ndarray:
        values = parse_numbers(
            self.cells[name], self.options.decimal, self.table.likely_mark
        ).values
        return values.drop_nulls().clip(-1e100, 1e100).to_numpy()

    def _times_across(self, wear: tuple[str, ...]) -> tuple[str, ...]:
        """Headings that are times, unless a column of times shows them to be units' numbers."""
        across = tuple(name for name in wear or self.free if is_value(name))
        others = [name for name in self.free if name not in across]
        if len(across) < 2 or self.options.time_step is not None or any(map(self._is_time, others)):
            return ()
        labelled = self.options.unit_column or not others
        named = any(mentions(n, words.UNIT) or n not in self.table.value_columns for n in others)
        return across if named or (labelled and len(across) < len(self.table.names)) else ()

    def _is_time(self, name: str) -> bool:
        if name not in self.table.value_columns or is_life_left(name):
            return False
        said = mentions(name, words.TIME | words.USAGE) or unit_in(name) is not None
        said |= mentions(name, words.DATE) and spelling.words(name) != ["data"]
        said &= not (mentions(name, words.WEAR - words.VAGUE) or self._has_siblings(name))
        return said or holds_dates(self.table, name)

    def _is_numbered_clock(self, name: str) -> bool:
        """Whether numbers are times of day: they keep within a day, and come round again."""
        if not (mentions(name, words.TIME) or unit_in(name) == "hour") or holds_clock(
            self.table, name
        ):
            return False
        numbers = self._numbers(name)
        if len(numbers) < 4 or numbers.min() < 0 or len(np.unique(numbers)) > len(numbers) / 2:
            return False
        padded = {len(cell) for cell in self.table.sample(name)} in ({4}, {6})
        padded &= any(cell.startswith("0") for cell in self.table.sample(name))
        return bool(numbers.max() <= 24 or (padded and (numbers % 100 < 60).all()))

    def _named_time(self) -> str | None:
        names = [name for name in self.free if self._is_time(name)]
        dates = [name for name in names if holds_whole_days(self.table, name)]
        unlikely: tuple[Callable[[str], bool], ...] = (
            lambda name: holds_clock(self.table, name),
            lambda name: name in self.table.date_parts,
            lambda name: bool(dates) and self._is_numbered_clock(name),
            lambda name: mentions(name, words.RENEWAL) and not mentions(name, _SINCE),
            lambda name: self.cells[name].n_unique() == 1 and name not in dates[:1],
            lambda name: self.cells[name].n_unique() == 1,
        )
        for rules_out in unlikely:
            names = [name for name in names if not rules_out(name)] or names
        if len(names) > 1:
            choices = listed([quoted(name) for name in names]).replace('" and "', '" or "')
            text = f"Which column is the time that wear goes by: {choices}?"
            self._ask(text, "time_column", choices=column_choices(names))
            return None
        return self._take(names)

    def _clock(self, time: str | None) -> str | None:
        if time is None or not holds_whole_days(self.table, time):
            return None
        names = [name for name in self._value_columns() if not mentions(name, _DURATION)]
        clocks = [name for name in names if holds_clock(self.table, name)]
        # Numbers are a time of day only if the dates alone do not tell the rows apart.
        if not clocks and self.cells[time].n_unique() < self.cells.height / 1.5:
            clocks = [name for name in names if self._is_numbered_clock(name)]
        return self._take(clocks)

    def _load(self) -> str | None:
        names = [
            name
            for name in self._named(words.LOAD)
            if name in self.table.value_columns
            and not mentions(name, words.WEAR)
            and not holds_dates(self.table, name)
            # "Last" is load only in German, where it stands alone.
            and not ("last" in spelling.words(name) and len(spelling.words(without_unit(name))) > 1)
        ]
        if len(names) > 1:
            self._ask(
                "Which column holds the load?",
                "load_column",
                "NAME, or none",
                column_choices(names, none="None"),
            )
            return None
        return self._take(names)

    def _replaced(self) -> str | None:
        def is_mark(name: str) -> bool:
            cells = self.cells[name]
            if name not in self.table.value_columns:
                return cells.n_unique() < 50
            return cells.n_unique() <= 3 or is_blank(cells).sum() > len(cells) * 2 / 3

        named = [name for name in self._named(words.EVENT) if is_mark(name)]
        named = [name for name in named if not mentions(name, _SINCE | words.HEAD_COUNT)]
        named.sort(key=lambda name: not mentions(name, words.RENEWAL))
        telling = [
            name
            for name in self._text_columns()
            if not mentions(name, words.UNIT) and self.table.says(name, words.RENEWED).any()
        ]
        marking = [name for name in named if marks.renewed(self.table, name, False).any()]
        return self._take(marking or telling or named)

    def _unit(self, time: str | None, clock: str | None) -> str | None:
        """The column that best tells apart readings taken at one time."""
        height = self.cells.height
        moment = [self.cells[name] for name in (time, clock) if name]
        if self.table.sheet_of is not None:
            moment.append(self.table.sheet_of.head(height).alias("\0sheet"))

        def clashes(*labels: pl.Series) -> int:
            return height - pl.DataFrame([*moment, *labels]).n_unique() if time else 0

        candidates = []
        for name in self.free:
            labels = self.cells[name].forward_fill()
            distinct, numeric = labels.n_unique(), name in self.table.value_columns
            named = mentions(name, words.UNIT) and not mentions(name, words.WEAR)
            if numeric and ((self._numbers(name) % 1).any() or holds_dates(self.table, name)):
                continue
            if numeric and (self._has_siblings(name) or mentions(name, words.WEAR)):
                continue
            if mentions(name, marks.FLAG) and not named:
                continue
            # "Pump North" beside "Pump South" holds readings, and an ID may only count the rows.
            named &= not numeric or len({*self._named(words.UNIT)} & {*self._value_columns()}) == 1
            if distinct > 0.75 * height and (
                not named or (numeric and "id" in spelling.words(name))
            ):
                continue
            settles = clashes() > 0.2 * height and clashes(labels) < 0.05 * height
            if named or settles:
                candidates.append((clashes(labels), not named, numeric, distinct == 1, name))
            elif not numeric and self._labels_blocks(name):
                candidates.append((clashes(labels), True, False, False, name))
            elif time is None and not self._named(words.UNIT) and self._labels_blocks(name):
                candidates.append((0, True, True, False, name))
        candidates.sort(key=lambda candidate: candidate[:-1])
        return self._take([candidate[-1] for candidate in candidates])

    def _labels_blocks(self, name: str) -> bool:
        """Whether a full column has its labels in blocks of several rows, as units have."""
        labels = self.cells[name]
        blocks = len(labels.rle())
        return not is_blank(labels).any() and 1 < blocks == labels.n_unique() <= len(labels) / 3

    def _has_siblings(self, name: str) -> bool:
        """Whether `name` is one of a series of headings such as "Cell 1" and "Cell 2"."""
        return self._stems[self._stem(name)] > 1

    def _stem(self, name: str) -> str:
        """A heading without the number or letter that tells it from its siblings."""
        bare = spelling.fold(without_unit(name))
        if len(bare) == 1 and {"A", "B"} <= {*self.table.names}:
            return ""
        stem = re.sub(r"\d+[a-z]?|(?<=[ _-])[a-z]\b", "", bare).strip(" _-#.")
        return f"{bare}\0" if stem in (bare, "column") else stem

    def _could_be_time(self, name: str) -> bool:
        if self._has_siblings(name) or mentions(name, words.WEAR | marks.FLAG):
            return False
        headed = not all(other.startswith("Column ") for other in self.table.names)
        row_number = headed and name.startswith("Column ") and self._counts_rows(name)
        return not (is_numbering(name) or is_life_left(name) or row_number)

    def _unnamed_time(self, unit: str | None, wear_is_known: bool) -> str | None:
        """A column that keeps a schedule, when no heading says which is the time."""
        names = [name for name in self._value_columns() if self._could_be_time(name)]
        scheduled = []
        for name in names if wear_is_known or len(self._value_columns()) > 1 else []:
            steps = np.diff(np.unique(self._numbers(name)))
            pairs = self.cells.select(pl.col(n) for n in (unit, name) if n).n_unique()
            even = len(steps) > 2 and np.allclose(steps, steps[0])
            shared = unit and self.cells[name].n_unique() <= self.cells.height / 2
            if pairs == self.cells.height and (even or shared):
                scheduled.append(name)
        if len(scheduled) > 1:
            # Life left keeps a schedule too, but counts down.
            scheduled = [n for n in scheduled if np.median(np.diff(self._numbers(n))) > 0]
        return self._take(scheduled) if len(scheduled) == 1 else None

    def _mistaken(self, unit: str, time: str, wear: str) -> bool:
        """Whether numbered units and a schedule were taken for each other.

        Both repeat in the same way, so only the readings can tell: they go one way with time.
        """
        numbered = unit in self.table.value_columns and not mentions(unit, words.UNIT)
        if self.options.unit_column is not None or not numbered:
            return False
        mark = self.options.decimal, self.table.likely_mark
        numbers = pl.DataFrame(
            {name: parse_numbers(self.cells[name], *mark).values for name in (unit, time, wear)}
        ).drop_nulls()

        def steadiness(within: str, along: str) -> float:
            """How well the readings follow `along`, step by step and, through noise, overall."""
            ordered = numbers.sort(within, along)
            same = np.diff(ordered[within].to_numpy()) == 0
            ways = np.sign(np.diff(ordered[wear].clip(-1e100, 1e100).to_numpy()))[same]
            ranks = (pl.col(name).rank() - (pl.len() + 1) / 2 for name in (along, wear))
            trend = numbers.select(pl.corr(*(rank.over(within) for rank in ranks)).fill_nan(0.0))
            return abs(float(ways.sum())) / max(len(ways), 1) + abs(trend.item() or 0.0)

        return steadiness(time, unit) > steadiness(unit, time) + 0.25

    def _wear(
        self, series: SampleSeries, given: tuple[str, ...]
    ) -> tuple[tuple[str, ...], tuple[Sensor, ...]]:
        """The wear columns; and if there are several sensors, those, best first."""
        unit, free = series.unit, self._value_columns()
        names = [name for name in free if not self._is_time(name) and self._is_measured(name)]
        names = [n for n in names if mentions(n, words.WEAR) or not series.only_counts(n)]
        # What never changes within a unit is a limit, or a condition of the test, not its wear.
        units = self.cells[unit].n_unique() if unit else 1
        steady = [n for n in names if self.cells.select(*{unit or n, n}).n_unique() == units]
        varying = [name for name in names if name not in steady]
        if given:
            return given, series.rank([*given, *varying]) if varying and len(given) == 1 else ()
        names = varying or names
        ranked = series.rank(names) if len(names) > 1 else ()
        named = [name for name in names if mentions(name, words.WEAR)]
        named = [name for name in named if mentions(name, words.WEAR - words.VAGUE)] or named
        if len(likely := named or names) == 1:
            return (likely[0],), ranked
        siblings = [name for name in likely if self._has_siblings(name)]
        if unit is None and len(siblings) > 1 and len({*map(self._stem, siblings)}) == 1:
            if self._stem(siblings[0]) not in _CHANNELS and self._one_quantity(siblings):
                return tuple(siblings), ()
        elif unit is None and likely and self._alike(likely) and self._one_quantity(likely):
            return tuple(likely), ()
        usage = "NAME (once for each, if every unit has its own column)"
        if not names:
            counts = f" ({listed([*map(quoted, free)])})" if free else ""
            text = (
                f"No column holds wear readings. Numbering, counts and times{counts} are not "
                "wear. Is this a table of lives, or a list of events?"
            )
            self._ask(text, "kind", "lives or --kind events, or --wear-column NAME")
            return (), ()
        choices = sensors.sensor_choices(ranked)
        if unit is None:
            choices.append(Choice("All of them: each is a unit of the same kind", tuple(likely)))
        text = f"Which column holds the wear readings? {sensors.ranking_text(ranked)}"
        self._ask(text, "wear_column", usage, choices)
        return (), ranked

    def _is_measured(self, name: str) -> bool:
        if is_numbering(name) or is_life_left(name):
            return False
        flag = mentions(name, marks.FLAG | words.EVENT) and self.cells[name].n_unique() <= 4
        return mentions(name, words.WEAR) or not (flag or marks.is_switch(self.table, name))

    def _one_quantity(self, names: list[str]) -> bool:
        values = {name: self._numbers(name) for name in names}
        measures = {name: measure_in(name) for name in names}
        return self.options.pool or len(group_by_quantity(values, measures, by_level=True)) == 1

    def _counts_rows(self, name: str) -> bool:
        numbers = self._numbers(name)
        return len(numbers) > 3 and numbers[0] % 1 == 0 and bool((np.diff(numbers) == 1).all())

    def _alike(self, names: list[str]) -> bool:
        """Whether columns move the same way by like amounts, as units' readings do."""
        columns = [self._numbers(name) for name in names]
        if min(map(len, columns)) < 2 or len({n[len(without_unit(n)) :] for n in names}) > 1:
            return False
        moves = np.array([np.median(np.diff(column)) for column in columns])
        sizes = np.array([np.ptp(column) for column in columns])
        return bool((moves > 0).all() or (moves < 0).all()) and sizes.max() < 5 * sizes.min()
