"""What every step of guessing a log of readings looks at."""

import re
from collections import Counter

import numpy as np
import polars as pl

from engine.numerics.arrays import Floats
from engine.scenario import spelling
from store.importing.cells.labels import unit_key
from store.importing.cells.numbers import parse_numbers, without_measures
from store.importing.cells.table import Table, is_value
from store.importing.mapping import Role
from store.importing.options import Expected, LogOptions
from store.importing.phrases import without_unit
from store.importing.proposing import hints, marks, words
from store.importing.proposing.guesser import Guesser
from store.importing.proposing.words import mentions


class Clues(Guesser):
    """The guesser, with what it has seen of the columns."""

    def __init__(self, table: Table, options: LogOptions, expected: Expected) -> None:
        super().__init__(table, options, expected)
        self.is_round = expected.is_round
        self._stems = Counter(map(self.stem, self.free))
        self._numbers: dict[str, Floats] = {}
        self._valued = {name for name in table.names if self._holds_values(name)}
        self.measure = hints.wanted_measure(expected)
        self.aliases: dict[str, str] = {}
        with self.asking():
            self.aliases = hints.given_aliases(options)
        self._tags = {unit_key(tag): tag for tag in expected.tags}
        loose = Counter(map(loosely, expected.tags))
        self._loose = {loosely(tag): tag for tag in expected.tags if loose[loosely(tag)] == 1}

    def _holds_values(self, name: str) -> bool:
        """Numbers may be outnumbered by the words that stand in for them."""
        if name in self.table.value_columns:
            return True
        some = self.table.sample(name)
        values = sum(map(is_value, some))
        if self.is_round and values and mentions(name, words.WEAR):
            return not mentions(name, words.POINT | words.REMARK | words.QUANTITY)
        absent = pl.Series(some, dtype=pl.String).str.contains(marks.NO_READING).sum()
        return values > 0 and values + absent > 0.8 * len(some)

    def tag_for(self, label: str) -> str | None:
        """The expected tag that a label is, whatever its case and punctuation."""
        label = self.aliases.get(label, label)
        return self._tags.get(unit_key(label)) or self._loose.get(loosely(label))

    def tag_within(self, label: str) -> tuple[str, set[str]] | None:
        """The expected tag in a label such as "P-1 NDE", and the label's other words."""
        parts = loosely(label)
        for own, tag in sorted(self._loose.items(), key=lambda pair: -len(pair[0])):
            for at in range(len(parts)):
                before, after = parts[:at], parts[at + len(own) :]
                # P-1B and P-1-2 are other units than P-1.
                goes_on = after and (len(after[0]) == 1 or after[0].isdigit())
                if own and parts[at : at + len(own)] == own and not goes_on:
                    return tag, {*before, *after}
        return None

    def having(self, *roles: Role) -> list[str]:
        """The columns that have one of these roles, by the user's word or by a guess."""
        held = {name: column.role for name, column in self.assigned.items()} | self.given_roles
        return [name for name in self.table.names if held.get(name) in roles]

    def named(self, vocabulary: frozenset[str]) -> list[str]:
        return [name for name in self.free if mentions(name, vocabulary)]

    def is_valued(self, name: str) -> bool:
        return name in self._valued

    def value_columns(self) -> list[str]:
        return [name for name in self.free if name in self._valued]

    def text_columns(self) -> list[str]:
        return [name for name in self.free if name not in self._valued]

    def numbers(self, name: str) -> Floats:
        """The numbers among a column's first cells."""
        if name not in self._numbers:
            cells = without_measures(self.cells[name])
            values = parse_numbers(cells, self.options.decimal, self.table.likely_mark).values
            self._numbers[name] = values.drop_nulls().clip(-1e100, 1e100).to_numpy()
        return self._numbers[name]

    def has_siblings(self, name: str) -> bool:
        """Whether `name` is one of a series of headings such as "Cell 1" and "Cell 2"."""
        return self._stems[self.stem(name)] > 1

    def stem(self, name: str) -> str:
        """A heading without the number or letter that tells it from its siblings."""
        bare = spelling.fold(without_unit(name))
        if len(bare) == 1 and {"A", "B"} <= {*self.table.names}:
            return ""
        stem = re.sub(r"\d+[a-z]?|(?<=[ _-])[a-z]\b", "", bare).strip(" _-#.")
        return f"{bare}\0" if stem in (bare, "column") else stem

    def counts_rows(self, name: str) -> bool:
        numbers = self.numbers(name)
        return len(numbers) > 3 and numbers[0] % 1 == 0 and bool((np.diff(numbers) == 1).all())


def loosely(label: str) -> tuple[str, ...]:
    """A label without case, punctuation or leading zeros: "PUMP-07" is "Pump 7"."""
    parts = re.findall(r"\d+|[^\W\d_]+", spelling.fold(label))
    return tuple(part.lstrip("0") or "0" for part in parts)
