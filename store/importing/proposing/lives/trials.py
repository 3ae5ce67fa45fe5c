"""Reads a list of events under other mappings, and compares the lives that they give."""

import math
from dataclasses import replace

from engine.errors import InputError
from engine.fitting.survival.laws import CLEAR_AGEING, LawFit, ageing_p_value
from store.importing.account import Account
from store.importing.cells.table import Table
from store.importing.lifetimes.events import EventList, list_events
from store.importing.lifetimes.fitted import read_lives, rough_fit
from store.importing.mapping import Mapping
from store.importing.proposing.guesser import SAMPLE_ROWS, Guesser
from store.importing.reading.rows import chosen_rows

# Two readings differ materially if the Weibull scales or shapes differ by these shares.
_SCALE_CHANGE, SHAPE_CHANGE = 0.03, 0.1
# A reading shows wear that the other hides if its shape is this many times as high.
_CLEARER = 1.25


class Trials:
    """`mapping` is the reading so far. A long list is tried on its first rows."""

    def __init__(self, guesser: Guesser, mapping: Mapping, dates: list[str]) -> None:
        table = guesser.table
        self.whole, self.table = table, table.only(table.positions < SAMPLE_ROWS)
        self.guesser, self.mapping = guesser, mapping
        self._fits: dict[tuple[str, bool], LawFit | None] = {}
        self.dates = [name for name in dates if name not in mapping.roles]

    def _listed(self, table: Table) -> tuple[Table, EventList]:
        table = chosen_rows(table, self.mapping, Account())
        return table, list_events(table, self.mapping, "", Account())

    def _fit(self, mapping: Mapping, *, to_the_end: bool = False) -> LawFit | None:
        key = repr(mapping), to_the_end
        if key not in self._fits:
            self._fits[key] = self._try(mapping, to_the_end)
        return self._fits[key]

    def _try(self, mapping: Mapping, to_the_end: bool) -> LawFit | None:
        layout = replace(mapping.lives, follows_units=to_the_end)
        if self.table.cells.height < self.whole.cells.height:
            layout = replace(layout, observed_until=None)
        try:
            found = read_lives(self.table, replace(mapping, lives=layout), "", Account())[1]
        except InputError:
            return None
        return rough_fit(found.lives)

    def _differs(self, other: Mapping, *, to_the_end: bool = False) -> bool:
        old, new = (self._fit(it, to_the_end=to_the_end) for it in (self.mapping, other))
        if old is None or new is None:
            return old is not new
        return (
            abs(new.scale - old.scale) > _SCALE_CHANGE or abs(new.shape - old.shape) > SHAPE_CHANGE
        )

    def _shows_wear(self, other: Mapping) -> bool:
        old, new = self._fit(self.mapping), self._fit(other)
        if new is None or new.likelihood.failures < 6:
            return False
        # Many readings are tried, so the rise must be three standard errors of a log shape.
        rise = max(_CLEARER, math.exp(3 * 0.78 / math.sqrt(new.likelihood.failures)))
        least = max(CLEAR_AGEING, rise * old.weibull.shape if old else 0.0)
        return new.weibull.shape > least and ageing_p_value(new) < 0.005
