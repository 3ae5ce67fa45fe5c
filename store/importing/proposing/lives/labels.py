"""Which columns of a table of lives or a list of events name the unit, and what happened to it."""

import re
from collections import Counter
from collections.abc import Iterable

from engine.scenario import spelling
from engine.scenario.time_units import unit_in
from store.importing.cells.table import Table
from store.importing.options import Expected, LogOptions, column_choices
from store.importing.phrases import quoted
from store.importing.proposing import words
from store.importing.proposing.formats import compact_dates, holds_days
from store.importing.proposing.guesser import SAMPLE_ROWS, Guesser
from store.importing.proposing.lives import outcomes, patterns
from store.importing.proposing.lives.outcomes import FAILURE, SURVIVAL
from store.importing.proposing.lives.patterns import sample_numbers
from store.importing.proposing.marks import is_switch
from store.importing.proposing.sensors import is_numbering
from store.importing.proposing.words import mentions, vocabulary

LIFE = vocabulary(
    "life lives lifetime lifetimes lifespan ttf tbf survival lebensdauer standzeit levensduur vie "
    "vida vita наработка"
)
PART = vocabulary(
    "component components part parts subsystem assembly subassembly module bauteil komponente "
    "baugruppe onderdeel composant pièce organe componente pieza peça узел"
)
# What a maintenance system records beside an event, and no sensor measures.
_BOOKKEEPING = vocabulary(
    "cost costs price amount labour labor downtime priority code kosten coût costo coste custo eur "
    "usd notification auftrag priorität prioriteit priorité prioridad prioridade meldung"
)
_UNIT = words.UNIT | vocabulary("loc floc platz")
# Headings of columns that say neither what the work was nor whether it was done.
NO_STAGE = _BOOKKEEPING | _UNIT | PART | outcomes.MODE
_MOST_CODES = 8
_REMARKS = vocabulary("description remark remarks comment comments note notes text by technician")


class LabelGuesser(Guesser):
    """Finds the columns of words and codes."""

    def __init__(self, table: Table, options: LogOptions, expected: Expected | None = None) -> None:
        super().__init__(table, options, expected)
        self.dates = [name for name in table.value_columns if self._holds_days(name)]

    def _named_mode(self) -> str | None:
        """The column of failure modes, if what the user calls the failure stands in it."""
        wanted = {*map(spelling.fold, self.options.failed_value)}
        names = [name for name in self.free if wanted and mentions(name, outcomes.MODE)]
        names += [name for name, role in self.given_roles.items() if wanted and role == "mode"]
        said = {name: {*map(spelling.fold, outcomes.texts_of(self.table, name))} for name in names}
        return self.take([name for name in names if wanted <= said[name]])

    def _ask_which(self, text: str, option: str, names: list[str]) -> None:
        self.ask(text, option, choices=column_choices(names))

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
        return patterns.is_whole(sample_numbers(self.table, name))

    def _status(self) -> str | None:
        """The column whose words best tell failures from the rest."""
        scores: dict[str, tuple[float, int]] = {}
        untimed = [name for name in self._numeric() if not is_timed(name)]
        paired = all(any(mentions(n, kind) for n in untimed) for kind in (FAILURE, SURVIVAL))
        for name in self.free:
            named = mentions(name, outcomes.STATUS) or "in service" in spelling.fold(name)
            typed = mentions(name, outcomes.KIND_OF_EVENT) or "type" in name.lower()
            if name in self.dates:
                continue
            if not named and name in self.table.value_columns:
                # Order types may be numbers.
                if (
                    typed
                    and self.options.kind == "events"
                    and 1 < self.cells[name].n_unique() <= _MOST_CODES
                ):
                    scores[name] = (3.0 if self.options.failed_value else 0.15, 0)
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
            if mentions(name, _UNIT) and not mentions(name, outcomes.KIND_OF_EVENT):
                continue
            if outcomes.are_stages({*some}):
                continue
            read = {text: outcomes.outcome_of(text) or outcomes.event_of(text) for text in {*some}}
            share = sum(read[text] is not None for text in some) / len(some)
            kinds = len({*read.values()} - {None})
            short = all(len(text) == 1 for text in read)
            wanted = {*map(spelling.fold, self.options.failed_value)}
            if wanted & {*map(spelling.fold, read)} or "failure" in self.said(name).values():
                scores[name] = (3.0, -len(read))
            elif share >= (1 if short and not typed else 0.5) or (typed and share):
                # Free text that is only partly understood gives way to a column of codes.
                loose = len(read) > _MOST_CODES and share < 0.95
                scores[name] = (0.12 if loose else share + (kinds > 1), -len(read))
            elif wanted:
                scores[name] = (0.0, 0)
            elif mentions(name, FAILURE) and self.dates:
                scores[name] = (0.2, -len(read))
            elif (
                self.dates
                and _are_order_types(read, some)
                and (typed or self._varies_within_units(name))
            ):
                scores[name] = (0.15 if typed else 0.13, -len(read))
            elif named and 1 < len(read) <= 6 and not mentions(name, FAILURE):
                scores[name] = (0.1, -len(read))
        return self.take(sorted(scores, key=lambda name: scores[name], reverse=True))

    def _varies_within_units(self, name: str) -> bool:
        """Whether another column of text has more labels, each of which meets several of these."""
        texts = [it for it in self.free if it != name and it not in self.table.value_columns]
        sizes = {it: self.cells[it].n_unique() for it in texts}
        return not mentions(name, _BOOKKEEPING | _REMARKS) and any(
            self.cells[name].n_unique() < size < self.cells.height / 3
            and self.cells.select(other, name).n_unique() > 1.5 * size
            for other, size in sizes.items()
        )

    def unexplained_codes(self, unit: str | None) -> list[str]:
        """Columns of a few words that vary within a unit, under a heading that says nothing."""
        known = NO_STAGE | _REMARKS
        names = [it for it in self.free if it not in self.table.value_columns]
        names = [it for it in names if not mentions(it, known)]
        units = self.cells[unit].n_unique() if unit else 1
        return [
            name
            for name in names
            if 1 < self.cells[name].n_unique() <= min(_MOST_CODES, self.cells.height / 3)
            and self.cells.select(*filter(None, (unit, name))).n_unique() > units
            and not outcomes.are_stages({*self.table.sample(name)})
        ]

    def _unit(self, dated: bool) -> str | None:
        height = min(self.table.cells.height, SAMPLE_ROWS)
        distinct = {n: self.table.cells[n].head(height).n_unique() for n in self.free}
        names = [name for name in self.free if name not in self.dates and not is_timed(name)]
        named = [name for name in names if mentions(name, _UNIT)]
        numbers = [name for name in named if name in self.table.value_columns]
        named = [
            n
            for n in named
            if n not in numbers or (self._whole(n) and (dated or len(numbers) == 1))
        ]
        if not dated:
            return self.take(named)
        texts = [name for name in names if name not in self.table.value_columns]
        aside = outcomes.KIND_OF_EVENT | _REMARKS | _BOOKKEEPING
        texts = [name for name in texts if not mentions(name, aside)]
        texts = [name for name in texts if not outcomes.are_stages({*self.table.sample(name)})]
        repeated = [name for name in named if distinct[name] < height]
        # A part is of a machine, so it is the unit only where nothing else is.
        wholes = [name for name in texts if distinct[name] < height and name not in named]
        wholes = [name for name in wholes if _are_tags(self.table.sample(name))] if repeated else []
        repeated = [name for name in repeated if not mentions(name, PART)] or wholes or repeated
        if not repeated:
            repeated = [name for name in texts if 1 < distinct[name] <= 0.75 * height]
            tags = [name for name in texts if _are_tags(self.table.sample(name))]
            tags = [name for name in tags if not is_numbering(name)]
            if repeated and tags and not {*tags} & {*repeated} and self.options.kind == "events":
                text = f"No {quoted(tags[0])} comes twice. Which column names the unit that failed?"
                self._ask_which(text, "unit_column", [*tags, *repeated])
            repeated = [name for name in repeated if name in tags] or repeated
            named = named or tags
        repeated = [name for name in repeated if distinct[name] > 1] or repeated
        # A name beside a number tells the same units apart.
        cells = self.table.cells.head(height)
        if len(repeated) > 1 and cells.select(repeated).n_unique() > min(
            map(distinct.__getitem__, repeated)
        ):
            repeated.sort(key=lambda name: -distinct[name])
            if len(self.dates) == 1 or self.options.kind == "events":
                self._ask_which("Which column names the unit that failed?", "unit_column", repeated)
        return self.take(repeated or named)


def is_timed(name: str) -> bool:
    return mentions(name, words.TIME | words.USAGE | LIFE) or unit_in(name) is not None


def _are_tags(texts: list[str]) -> bool:
    """Whether most texts are alike but for their numbers, as P-101 and P-207 are."""
    forms = Counter(re.sub(r"\d+[A-Za-z]?", "#", text) for text in texts if re.search(r"\d", text))
    return bool(forms) and sum(count for _, count in forms.most_common(1)) > 0.6 * len(texts)


def _are_order_types(distinct: Iterable[str], texts: list[str]) -> bool:
    """Whether a column has a few short codes such as PM01 and PM02."""
    codes = list(distinct)
    coded = all(re.fullmatch(r"[A-Z]{1,4}-?\d{1,2}|[A-Z]{2,4}", code) for code in codes)
    return coded and 1 < len(codes) <= min(_MOST_CODES, len(texts) / 3)
