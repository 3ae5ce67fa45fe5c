"""The one guesser of columns. Readings, lives and events only bring their own clues to it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from store.importing.cells.table import Table
from store.importing.mapping import Column, Kind, Mapping, Meaning, Role
from store.importing.options import (
    NO_COLUMN,
    Choice,
    Expected,
    LogOptions,
    Proposal,
    Question,
    column_choices,
)
from store.importing.phrases import quoted
from store.importing.proposing import hints
from store.importing.proposing.formats import described

# A guess looks at no more rows than these.
SAMPLE_ROWS = 20_000


class Guesser:
    """Gives each column at most one role, and keeps the first question that it cannot settle.

    The user's word comes first: a column with a `--role` is not `free`, unless a flag names it.
    """

    def __init__(self, table: Table, options: LogOptions, expected: Expected | None = None) -> None:
        self.table, self.options, self.expected = table, options, expected or Expected()
        self.cells = table.cells.head(SAMPLE_ROWS)
        self.question: Question | None = None
        self.notes: list[str] = []
        self.assigned: dict[str, Column] = {}
        self.given_roles: dict[str, Role] = {}
        self._meanings: dict[str, dict[str, Meaning]] = {}
        with self.asking():
            self.given_roles = hints.given_roles(table, options)
            self._meanings = hints.given_meanings(table, options)
        self.free = [
            name for name in table.names if table.sample(name, 5) and name not in self.given_roles
        ]

    @contextmanager
    def asking(self) -> Iterator[None]:
        """Keep a question that is raised, and go on guessing."""
        try:
            yield
        except Question as question:
            self.question = self.question or question

    def said(self, name: str) -> dict[str, Meaning]:
        """The meanings that the user gave to the codes of a column."""
        return self._meanings.get(name, {})

    def assign(self, name: str | None, role: Role, codes: dict[str, Meaning] | None = None) -> None:
        """Give a column its role, and work out how its cells are written."""
        if name is None:
            return
        self.take([name])
        column = Column(role)
        with self.asking():
            column = described(self.table, name, role, self.options, self.expected, self.notes)
        self.assigned[name] = hints.with_codes(column, (codes or {}) | self.said(name))

    def proposal(self, kind: Kind, **settings: Any) -> Proposal:
        """The mapping so far, with these `settings` of it, and then whatever the user said."""
        columns = {name: self.assigned.get(name, Column()) for name in self.table.names}
        mapping = replace(Mapping(kind, columns=columns), **settings)
        with self.asking():
            mapping = hints.amended(self.table, mapping, self.options)
        return Proposal(mapping, self.question, tuple(dict.fromkeys(self.notes)))

    def ask(
        self, text: str, option: str, usage: str = "NAME", choices: Iterable[Choice] = ()
    ) -> None:
        self.question = self.question or Question(text, option, usage, choices)

    def given(self, name: str | None, option: str) -> str | None:
        if name is None or (name.lower() == NO_COLUMN and self.table.find(name) is None):
            return None
        with self.asking():
            found = self.table.column(name, option)
            if found not in self.free and found not in self.given_roles:
                used = self.table.sample(found)
                why = "is already used for something else" if used else "is empty"
                text = f"Column {quoted(found)} {why}."
                self.ask(text, option, "with another", column_choices(self.free))
            return self.take([found])
        return None

    def take(self, names: list[str]) -> str | None:
        self.free = [name for name in self.free if name not in names[:1]]
        return names[0] if names else None
