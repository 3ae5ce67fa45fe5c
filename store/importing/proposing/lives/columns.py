"""Which columns of a table of lives or a list of events hold its times and its head counts."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from engine.scenario import spelling
from store.importing.cells.dates import parse_dates
from store.importing.mapping import Meaning
from store.importing.options import Choice, Question, column_choices
from store.importing.phrases import listed, quoted
from store.importing.proposing import words
from store.importing.proposing.lives import outcomes, patterns
from store.importing.proposing.lives.labels import LIFE, LabelGuesser, is_timed
from store.importing.proposing.lives.outcomes import FAILURE, SURVIVAL
from store.importing.proposing.lives.patterns import sample_numbers
from store.importing.proposing.marks import is_switch
from store.importing.proposing.sensors import is_numbering
from store.importing.proposing.words import mentions, vocabulary

INSTALLED = vocabulary(
    "install installed installation commissioned commissioning fitted built manufactured einbau "
    "einbaudatum eingebaut inbetriebnahme baujahr installatie geplaatst pose installé instalación "
    "instalado instalação installazione"
)
_ENTRY = vocabulary("entry entered enter truncation truncated trunc eintritt entrée entrada")
_START = vocabulary("start started begin beginn début inicio início inizio")
_LOWER = vocabulary("lower left from l lo low min after last von van de desde")
_UPPER = vocabulary("upper right to u r hi high max before found first bis tot à hasta")
_END = vocabulary(
    "end ended stop exit removed removal replaced retired ende ausbau ausbaudatum fin"
)


@dataclass(frozen=True)
class LifeColumns:
    unit: str | None = None
    life: str | None = None  # the age or date at which a life ended, or an event's time
    upper: str | None = None
    entry: str | None = None
    status: str | None = None
    count: str | None = None
    survivors: str | None = None  # beside `count`, their number; otherwise their ages
    size: str | None = None  # how many were inspected, of which `count` had failed
    mode: str | None = None  # the column in which the user named a way of failing
    dated: bool = False
    # Whether `entry` says when the unit was new, and not how old it was when records began.
    from_new: bool = False
    measured: tuple[str, ...] = ()  # other numbers that vary, which could be readings

    @property
    def names(self) -> set[str | None]:
        counts = (self.count, self.survivors, self.size)
        return {self.unit, self.life, self.upper, self.entry, self.status, self.mode, *counts}


def _says_installed(name: str) -> bool:
    said = mentions(name, INSTALLED) or "in service" in name.lower()
    return said and "age" not in spelling.words(name)


class LifeGuesser(LabelGuesser):
    """Finds the columns of a table that holds lives or events. What is unclear is in `question`."""

    def columns(self) -> LifeColumns:
        options = self.options
        unit = self.given(options.unit_column, "unit_column")
        life = self.given(options.life_column, "life_column")
        life = life or (
            None if options.life_column else self.given(options.time_column, "time_column")
        )
        upper = self.given(options.upper_column, "upper_column")
        entry = self.given(options.entry_column, "entry_column")
        status = self.given(options.status_column, "status_column")
        count = self.given(options.count_column, "count_column")
        mode = None if options.status_column else self._named_mode()
        status = status if options.status_column else self._status()
        status, mode = (status, mode) if status else (mode, None)
        size = None
        if not (options.count_column or status or upper):
            count, size = self._of_those_inspected()
        count = count if options.count_column or size else self._count()
        ages = [name for name in self._numeric() if is_timed(name) and not self._booked(name)]
        listing = len(self.dates) == 1 and not mentions(self.dates[0], INSTALLED | _START)
        aged = any(mentions(name, LIFE | {"age"}) or "to fail" in name.lower() for name in ages)
        dated = (
            life in self.dates if life else bool(self.dates) and not aged and (not ages or listing)
        )
        if options.kind == "lives" and ages and not life:
            dated = False
        unit = unit if options.unit_column else self._unit(dated)
        survivors, from_new = None, dated or (entry is not None and options.kind == "events")
        if dated:
            entry = entry if options.entry_column else self._installed(life is None, unit)
            life = life or self._event_date()
        else:
            if not (life or upper or entry or count):
                unit, entry, life = self._on_one_meter(unit, status)
                from_new = entry is not None
            if not (life or upper):
                life, upper = self._interval(status, count)
            entry = entry if options.entry_column or entry else self._entry(life is None)
            if not (status or upper or count):
                life, count, survivors = self._side_by_side(life)
            life = life or self._age()
            if not (count or options.count_column):
                self._ask_for_count()
        measured = tuple(
            name
            for name in self._numeric()
            if not (is_numbering(name) or self._booked(name) or (dated and is_timed(name)))
            and self.cells[name].n_unique() > 1
            and not self._only_numbers_unit(name, unit)
        )
        from_new = from_new or _says_installed(entry or "")
        return LifeColumns(
            unit,
            life,
            upper,
            entry,
            status,
            count,
            survivors,
            size,
            mode,
            dated,
            from_new,
            measured,
        )

    def _only_numbers_unit(self, name: str, unit: str | None) -> bool:
        """Whether a column is a second name for the unit, such as its equipment number."""
        if unit is None or not mentions(name, words.UNIT):
            return False
        units = self.cells[unit].n_unique()
        return self.cells.select(unit, name).n_unique() == units < self.cells.height / 2

    def unit_listed_again(self, found: LifeColumns, codes: dict[str, Meaning]) -> str | None:
        """The column of units, if each is listed at every round with its age, until it fails."""
        if not (found.status and found.life) or found.dated or found.entry:
            return None
        failures = [code for code, meaning in codes.items() if meaning == "failure"]
        failed = self.table.cells[found.status].fill_null("").is_in(failures).to_numpy()
        ages = sample_numbers(self.table, found.life, None)
        if found.upper or (found.count and (sample_numbers(self.table, found.count) > 1).any()):
            return None
        texts = [name for name in self.free if name not in self.table.value_columns]
        names = [found.unit] if found.unit else texts[:4]
        return next(
            (name for name in names if patterns.fails_once_at_most(self.table, name, ages, failed)),
            None,
        )

    def _of_those_inspected(self) -> tuple[str | None, str | None]:
        """How many units were found failed at each age, and how many were looked at."""
        whole = [name for name in self._numeric() if self._whole(name) and not is_timed(name)]
        failed = [n for n in whole if outcomes.outcome_of(n) == "failure" or mentions(n, FAILURE)]
        seen = [n for n in whole if outcomes.speaks_of_inspection(n) and n not in failed]
        if failed and seen:
            count, size = (sample_numbers(self.table, names[0]) for names in (failed, seen))
            if not (count > size).any():
                return self.take(failed), self.take(seen)
        return None, None

    def _on_one_meter(self, unit: str | None, status: str | None) -> tuple[str | None, ...]:
        """The unit, and the meter's readings at the start and end of each of its lives."""
        names = [name for name in self._numeric() if not is_numbering(name)]
        if not 2 <= len(names) <= 4 or any(
            mentions(n, FAILURE | SURVIVAL) and not is_timed(n) and self._is_small(n) for n in names
        ):
            return unit, None, None
        texts = [name for name in self.free if name not in self.table.value_columns]
        for machine in [unit] if unit else [*texts[:3], None]:
            for start, end in permutations(names, 2):
                if not patterns.rows_follow_on(self.table, machine, start, end):
                    continue
                # The bins of a life table follow on too, but in even steps.
                widths = sample_numbers(self.table, end) - sample_numbers(self.table, start)
                binned = len(np.unique(widths)) <= len(widths) / 2 or (
                    not machine and len(names) > 2
                )
                if binned or (status and machine and self._continues(machine, end, status)):
                    continue
                self.take([machine] if machine else [])
                return machine, self.take([start]), self.take([end])
        return unit, None, None

    def _is_small(self, name: str) -> bool:
        return self._whole(name) and self.cells[name].n_unique() < self.cells.height

    def _continues(self, unit: str, end: str, status: str) -> bool:
        """Whether a unit's rows are stretches of one life, of which only the last can fail."""
        with suppress(Question):
            codes = outcomes.life_codes(self.table, status, self.options, self.said(status))
            return bool(self.unit_listed_again(LifeColumns(unit, end, status=status), codes))
        return False

    def _count(self) -> str | None:
        def counts(name: str) -> bool:
            said = set(spelling.words(name))
            values = sample_numbers(self.table, name)
            numbered = len(values) > 3 and bool((np.diff(values) == 1).all())
            plain = said & {"n", "number", "units", "no"} and said <= _COUNTING
            sure = bool(plain or said & words.HEAD_COUNT - _ALSO_MEASURED)
            return not numbered and (sure or (bool(said & _ALSO_MEASURED) and self._whole(name)))

        return self.take([name for name in self._numeric() if counts(name)])

    def _ask_for_count(self) -> None:
        """Whole numbers that are mostly 1 may be head counts, whatever they are called."""
        for name in self._numeric():
            values = sample_numbers(self.table, name)
            if self._whole(name) and (values >= 1).all() and 0.4 < (values == 1).mean() < 1:
                text = f"Does column {quoted(name)} say how many units each row stands for?"
                choices = column_choices([name], none="No: each row is one unit")
                self.ask(text, "count_column", "NAME, or none", choices)

    def _installed(self, keep_one: bool, unit: str | None) -> str | None:
        dates = [name for name in self.free if name in self.dates]
        if len(dates) <= keep_one:
            return None
        named = [name for name in dates if _says_installed(name) and "back" not in name.lower()]
        started = [n for n in dates if mentions(n, _START) and not mentions(n, FAILURE | _WORK)]
        units = self.cells[unit].n_unique() if unit else self.cells.height
        if unit and units < self.cells.height:
            # A date that is the same in all of a unit's rows is not that of its events.
            fixed = [name for name in dates if self.cells.select(unit, name).n_unique() == units]
            fixed = [name for name in fixed if self._is_earliest(name, dates)]
            started = fixed if (fixed or self.options.kind == "events") else started
        return self.take(named or started)

    def _is_earliest(self, name: str, dates: list[str]) -> bool:
        """Whether a column's dates come before those of the others, row by row."""
        with suppress(Question):
            days = {it: parse_dates(self.cells[it], self.options.date_order).days for it in dates}
            later = [(days[it] < days[name]).sum() for it in dates if it != name]
            return bool(later) and max(later) <= 0.1 * self.cells.height
        return False

    def _event_date(self) -> str | None:
        dates = [name for name in self.free if name in self.dates]
        if not dates:
            self._ask_which("Which column says when each life ended?", "life_column", self.free)
        named = [name for name in dates if mentions(name, FAILURE)] or dates
        # A repair ends after its failure, and a date that is often blank is not that of the event.
        full = [name for name in named if self.cells[name].count() > 0.9 * self.cells.height]
        first = [name for name in full[:4] if self._is_earliest(name, full[:4])]
        return self.take((first if self.options.kind == "events" else []) or named)

    def _interval(self, status: str | None, count: str | None) -> tuple[str | None, str | None]:
        def named(low: frozenset[str], high: frozenset[str]) -> tuple[list[str], list[str]]:
            said = {n: {*spelling.words(n), *_capital_at_end(n)} for n in self._numeric()}
            lows = [n for n in said if said[n] & low and not said[n] & (_ENTRY | words.WEAR)]
            return lows, [n for n in said if said[n] & high and n not in lows]

        lows, highs = named(_LOWER, _UPPER)
        told = [outcomes.outcome_of(text) for text in self.table.sample(status)] if status else []
        started = not (lows and highs)
        if started and (status is None or "failed between" in told):
            lows, highs = named(_START, _END)
        if not (lows and highs):
            return None, None
        low, high = sample_numbers(self.table, lows[0]), sample_numbers(self.table, highs[0])
        if ((low > high) & (high > 0)).mean() > 0.1:
            return None, None
        # Inspections come at a few ages; readings of a meter at fitting and removal do not.
        if started and not (count or status) and len(np.unique(low)) > max(0.8 * len(low), 5):
            start, end = lows[0], highs[0]
            between = (f"{start}=last seen working", f"{end}=found failed")
            self.ask(
                f"Is each life the difference of {quoted(start)} and {quoted(end)}, or did the "
                "unit fail at some age between them?",
                "role",
                f'"{start}=installed" for the difference, or --role "{end}=found failed"',
                [
                    Choice("The difference", (f"{start}=installed", f"{end}=age")),
                    Choice("Between them", between),
                ],
            )
        return self.take(lows), self.take(highs)

    def _entry(self, keep_one: bool) -> str | None:
        names = self._numeric()
        named = [name for name in names if mentions(name, _ENTRY | _START | INSTALLED)]
        named = [name for name in named if not mentions(name, words.COUNTER)]
        # A year of installation beside an age says nothing more about that age.
        aged = any(mentions(name, LIFE | {"age"}) for name in names if name not in named)
        ended = any(mentions(name, _END | FAILURE) for name in names if name not in named)
        named = [name for name in named if not _says_installed(name) or (ended and not aged)]
        return self.take(named) if len(names) > keep_one else None

    def _side_by_side(self, life: str | None) -> tuple[str | None, str | None, str | None]:
        """Failures and survivors in columns of their own: their ages, or their numbers per age."""
        failed = [name for name in self._numeric() if mentions(name, FAILURE)]
        alive = [
            name for name in self._numeric() if mentions(name, SURVIVAL) and name not in failed
        ]
        ages = [name for name in self._numeric() if is_timed(name) and name not in failed + alive]
        counts = [name for name in failed if not is_timed(name) and self._whole(name)]
        if counts and (life or ages):
            alive = [name for name in alive if not is_timed(name)]
            return life, self.take(counts), self.take(alive)
        if failed and alive and not life:
            return self.take(failed), None, self.take(alive)
        return life, None, None

    def _age(self) -> str | None:
        names = [name for name in self._numeric() if not is_numbering(name)]
        clues: tuple[Callable[[str], bool], ...] = (
            is_timed,
            lambda name: mentions(name, FAILURE | _END),
            lambda name: not self._booked(name),
            lambda name: not (np.diff(sample_numbers(self.table, name)) == 1).all(),
            lambda name: not is_switch(self.table, name),
            lambda name: mentions(name, LIFE | FAILURE | _END),
        )
        for could_be in clues:
            names = [name for name in names if could_be(name)] or names
        if len(names) == 1:
            return self.take(names)
        could = f" It could be {listed([*map(quoted, names)]).replace(' and ', ' or ')}."
        text = "Which column says how long each unit lasted?" + (could if names else "")
        self._ask_which(text, "life_column", names or self.free)
        return None


_COUNTING = vocabulary("n number no of units items in state group")
_ALSO_MEASURED = vocabulary("weight weights frequency freq")
_WORK = vocabulary("work job repair order outage actual basic bas")


def _capital_at_end(name: str) -> list[str]:
    """The L of "HoursL"."""
    return [name[-1].lower()] if name[-1:].isupper() and name[-2:-1].islower() else []
