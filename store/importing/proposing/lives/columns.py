"""Which column of a table of lives or a list of events is which."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.numerics.arrays import Floats
from engine.scenario import spelling
from engine.scenario.time_units import unit_in
from store.importing.cells.numbers import parse_numbers
from store.importing.cells.table import Table
from store.importing.options import LogOptions, Question, column_choices
from store.importing.phrases import listed, quoted
from store.importing.proposing import words
from store.importing.proposing.formats import compact_dates, holds_days
from store.importing.proposing.guesser import SAMPLE_ROWS, Guesser
from store.importing.proposing.lives import outcomes
from store.importing.proposing.lives.outcomes import FAILURE, SURVIVAL
from store.importing.proposing.marks import is_switch
from store.importing.proposing.sensors import is_numbering
from store.importing.proposing.words import mentions, vocabulary

LIFE = vocabulary(
    "life lives lifetime lifetimes lifespan ttf tbf survival lebensdauer standzeit levensduur vie "
    "vida vita наработка"
)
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
# What a maintenance system records beside an event, and no sensor measures.
_BOOKKEEPING = vocabulary(
    "cost costs price amount labour labor downtime priority code kosten coût costo coste custo eur "
    "usd notification auftrag"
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
    dated: bool = False
    measured: tuple[str, ...] = ()  # other numbers that vary, which could be readings
    question: Question | None = None

    @property
    def roles(self) -> dict[str, str]:
        """The part of each column that is used, by heading."""
        life = "date" if self.dated else "last seen working" if self.upper else "age"
        entry = "installed" if self.entry and self.counts_from_entry else "age at entry"
        parts = {"unit": self.unit, life: self.life, "found failed": self.upper, entry: self.entry}
        parts |= {"status": self.status, "head count": self.count, "survivors": self.survivors}
        return {name: role for role, name in parts.items() if name}

    @property
    def counts_from_entry(self) -> bool:
        """Whether `entry` says when the unit was new, and not how old it was when records began."""
        name = self.entry or ""
        return self.dated or (mentions(name, INSTALLED) and "age" not in spelling.words(name))


def sample_numbers(table: Table, name: str) -> Floats:
    cells = table.cells[name].head(SAMPLE_ROWS).str.strip_suffix("+")
    values = parse_numbers(cells, None, table.likely_mark).values
    return values.clip(-1e100, 1e100).to_numpy().astype(np.float64)


def is_timed(name: str) -> bool:
    return mentions(name, words.TIME | words.USAGE | LIFE) or unit_in(name) is not None


def choose_life_columns(table: Table, options: LogOptions) -> LifeColumns:
    """The columns of `table`, if it holds lives or events. What is unclear is in `question`."""
    return _Guess(table, options).columns()


class _Guess(Guesser):
    def __init__(self, table: Table, options: LogOptions) -> None:
        super().__init__(table, options)
        self.dates = [name for name in table.value_columns if self._holds_days(name)]

    def columns(self) -> LifeColumns:
        options = self.options
        unit = self._given(options.unit_column, "unit_column")
        life = self._given(options.life_column, "life_column")
        life = life or self._given(options.time_column, "time_column")
        upper = self._given(options.upper_column, "upper_column")
        entry = self._given(options.entry_column, "entry_column")
        status = self._given(options.status_column, "status_column")
        count = self._given(options.count_column, "count_column")
        status = status if options.status_column else self._status()
        count = count if options.count_column else self._count()
        ages = [name for name in self._numeric() if is_timed(name) and not self._booked(name)]
        listing = len(self.dates) == 1 and not mentions(self.dates[0], INSTALLED | _START)
        aged = any(mentions(name, LIFE | {"age"}) or "to fail" in name.lower() for name in ages)
        dated = (
            life in self.dates if life else bool(self.dates) and not aged and (not ages or listing)
        )
        if options.kind == "lives" and ages and not life:
            dated = False
        unit = unit if options.unit_column else self._unit(dated)
        survivors = None
        if dated:
            entry = entry if options.entry_column else self._installed(life is None)
            life = life or self._event_date()
        else:
            if not (life or upper):
                life, upper = self._interval(status)
            entry = entry if options.entry_column else self._entry(life is None)
            if not (status or upper or count):
                life, count, survivors = self._side_by_side(life)
            life = life or self._age()
            if not (count or options.count_column):
                self._ask_for_count()
        measured = tuple(
            name
            for name in self._numeric()
            if not (is_numbering(name) or self._booked(name) or (dated and is_timed(name)))
            and self.table.cells[name].head(SAMPLE_ROWS).n_unique() > 1
        )
        return LifeColumns(
            unit, life, upper, entry, status, count, survivors, dated, measured, self.question
        )

    def _ask_which(self, text: str, option: str, names: list[str]) -> None:
        self._ask(text, option, choices=column_choices(names))

    def _holds_days(self, name: str) -> bool:
        if holds_days(self.table, name) or compact_dates(self.table, name):
            return True
        numbers = sample_numbers(self.table, name)
        return mentions(name, words.DATE - {"data"}) and (numbers >= 10_000).mean() > 0.5

    def _numeric(self) -> list[str]:
        return [n for n in self.free if n in self.table.value_columns and n not in self.dates]

    def _booked(self, name: str) -> bool:
        return mentions(name, _BOOKKEEPING) or (bool(self.dates) and "repair" in name.lower())

    def _whole(self, name: str) -> bool:
        numbers = sample_numbers(self.table, name)
        return not ((numbers % 1 > 0) | (numbers < 0)).any()

    def _status(self) -> str | None:
        """The column whose words best tell failures from the rest."""
        scores: dict[str, tuple[float, int]] = {}
        untimed = [name for name in self._numeric() if not is_timed(name)]
        paired = all(any(mentions(n, kind) for n in untimed) for kind in (FAILURE, SURVIVAL))
        for name in self.free:
            named = mentions(name, outcomes.STATUS) or "in service" in spelling.fold(name)
            if name in self.dates or not (named or name not in self.table.value_columns):
                continue
            some = self.table.sample(name, 300)
            if name in self.table.value_columns or is_switch(self.table, name):
                # Failures beside survivors are head counts, not a status.
                named &= not paired
                codes = len({*some}) <= 3 and not (
                    mentions(name, FAILURE | SURVIVAL) or is_timed(name)
                )
                if named and (is_switch(self.table, name) or codes):
                    scores[name] = (1.0 + mentions(name, FAILURE | SURVIVAL), 0)
                elif {*map(spelling.fold, some)} == {"f"}:
                    scores[name] = (0.5, 0)
                continue
            if mentions(name, words.UNIT) and not mentions(name, outcomes.KIND_OF_EVENT):
                continue
            read = {text: outcomes.outcome_of(text) or outcomes.event_of(text) for text in {*some}}
            share = sum(read[text] is not None for text in some) / len(some)
            kinds = len({*read.values()} - {None})
            short = all(len(text) == 1 for text in read)
            typed = mentions(name, outcomes.KIND_OF_EVENT)
            if share >= (1 if short and not typed else 0.5) or (typed and share):
                scores[name] = (share + (kinds > 1), -len(read))
            elif self.options.failed_value:
                wanted = {*map(spelling.fold, self.options.failed_value)}
                scores[name] = (3.0 if wanted & {*map(spelling.fold, read)} else 0.0, 0)
            elif mentions(name, FAILURE) and self.dates:
                scores[name] = (0.2, -len(read))
            elif named and 1 < len(read) <= 6 and not mentions(name, FAILURE):
                scores[name] = (0.1, -len(read))
        return self._take(sorted(scores, key=lambda name: scores[name], reverse=True))

    def _count(self) -> str | None:
        def counts(name: str) -> bool:
            said = set(spelling.words(name))
            values = sample_numbers(self.table, name)
            numbered = len(values) > 3 and bool((np.diff(values) == 1).all())
            plain = said & {"n", "number", "units", "no"} and said <= _COUNTING
            sure = bool(plain or said & words.HEAD_COUNT - _ALSO_MEASURED)
            return not numbered and (sure or (bool(said & _ALSO_MEASURED) and self._whole(name)))

        return self._take([name for name in self._numeric() if counts(name)])

    def _ask_for_count(self) -> None:
        """Whole numbers that are mostly 1 may be head counts, whatever they are called."""
        for name in self._numeric():
            values = sample_numbers(self.table, name)
            if self._whole(name) and (values >= 1).all() and 0.4 < (values == 1).mean() < 1:
                text = f"Does column {quoted(name)} say how many units each row stands for?"
                choices = column_choices([name], none="No: each row is one unit")
                self._ask(text, "count_column", "NAME, or none", choices)

    def _unit(self, dated: bool) -> str | None:
        height = min(self.table.cells.height, SAMPLE_ROWS)
        distinct = {n: self.table.cells[n].head(height).n_unique() for n in self.free}
        names = [name for name in self.free if name not in self.dates and not is_timed(name)]
        named = [name for name in names if mentions(name, words.UNIT)]
        numbers = [name for name in named if name in self.table.value_columns]
        named = [
            n
            for n in named
            if n not in numbers or (self._whole(n) and (dated or len(numbers) == 1))
        ]
        if not dated:
            return self._take(named)
        texts = [name for name in names if name not in self.table.value_columns]
        texts = [name for name in texts if not mentions(name, outcomes.KIND_OF_EVENT | _REMARKS)]
        repeated = [name for name in named if distinct[name] < height]
        repeated = repeated or [name for name in texts if 1 < distinct[name] <= 0.75 * height]
        repeated = [name for name in repeated if distinct[name] > 1] or repeated
        # A name beside a number tells the same units apart.
        cells = self.table.cells.head(height)
        if len(repeated) > 1 and cells.select(repeated).n_unique() > min(
            map(distinct.__getitem__, repeated)
        ):
            repeated.sort(key=lambda name: -distinct[name])
            if len(self.dates) == 1:
                self._ask_which("Which column names the unit that failed?", "unit_column", repeated)
        return self._take(repeated or named)

    def _installed(self, keep_one: bool) -> str | None:
        dates = [name for name in self.free if name in self.dates]
        if len(dates) <= keep_one:
            return None
        named = [
            name for name in dates if mentions(name, INSTALLED) or "in service" in name.lower()
        ]
        started = [n for n in dates if mentions(n, _START) and not mentions(n, FAILURE | _WORK)]
        return self._take(named or started)

    def _event_date(self) -> str | None:
        dates = [name for name in self.free if name in self.dates]
        if not dates:
            self._ask_which("Which column says when each life ended?", "life_column", self.free)
        return self._take([name for name in dates if mentions(name, FAILURE)] or dates)

    def _interval(self, status: str | None) -> tuple[str | None, str | None]:
        def named(low: frozenset[str], high: frozenset[str]) -> tuple[list[str], list[str]]:
            said = {n: {*spelling.words(n), *_capital_at_end(n)} for n in self._numeric()}
            lows = [n for n in said if said[n] & low and not said[n] & (_ENTRY | words.WEAR)]
            return lows, [n for n in said if said[n] & high and n not in lows]

        lows, highs = named(_LOWER, _UPPER)
        told = [outcomes.outcome_of(text) for text in self.table.sample(status)] if status else []
        if not (lows and highs) and (status is None or "between" in told):
            lows, highs = named(_START, _END)
        if not (lows and highs):
            return None, None
        low, high = sample_numbers(self.table, lows[0]), sample_numbers(self.table, highs[0])
        if ((low > high) & (high > 0)).mean() > 0.1:
            return None, None
        return self._take(lows), self._take(highs)

    def _entry(self, keep_one: bool) -> str | None:
        names = self._numeric()
        named = [name for name in names if mentions(name, _ENTRY | _START | INSTALLED)]
        named = [name for name in named if not mentions(name, words.COUNTER)]
        # A year of installation beside an age says nothing more about that age.
        aged = any(mentions(name, LIFE | {"age"}) for name in names if name not in named)
        ended = any(mentions(name, _END | FAILURE) for name in names if name not in named)
        named = [
            name
            for name in named
            if not LifeColumns(entry=name).counts_from_entry or (ended and not aged)
        ]
        return self._take(named) if len(names) > keep_one else None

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
            return life, self._take(counts), self._take(alive)
        if failed and alive and not life:
            return self._take(failed), None, self._take(alive)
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
            return self._take(names)
        could = f" It could be {listed([*map(quoted, names)]).replace(' and ', ' or ')}."
        text = "Which column says how long each unit lasted?" + (could if names else "")
        self._ask_which(text, "life_column", names or self.free)
        return None


_COUNTING = vocabulary("n number no of units items in state group")
_ALSO_MEASURED = vocabulary("weight weights frequency freq")
_REMARKS = vocabulary("description remark remarks comment comments note notes text by technician")
_WORK = vocabulary("work job repair order outage actual basic")


def _capital_at_end(name: str) -> list[str]:
    """The L of "HoursL"."""
    return [name[-1].lower()] if name[-1:].isupper() and name[-2:-1].islower() else []
