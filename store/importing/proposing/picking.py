"""What every guess at a table's columns needs: those still free, and the first open question."""

from collections.abc import Iterable

from store.importing.cells.table import Table
from store.importing.options import NO_COLUMN, Choice, LogOptions, Question, column_choices
from store.importing.phrases import quoted

# A guess looks at no more rows than these.
SAMPLE_ROWS = 20_000


class Picker:
    """Gives each column at most one part."""

    def __init__(self, table: Table, options: LogOptions) -> None:
        self.table, self.options = table, options
        self.cells = table.cells.head(SAMPLE_ROWS)
        self.free = [name for name in table.names if table.sample(name, 5)]
        self.question: Question | None = None

    def _ask(
        self, text: str, option: str, usage: str = "NAME", choices: Iterable[Choice] = ()
    ) -> None:
        self.question = self.question or Question(text, option, usage, choices)

    def _given(self, name: str | None, option: str) -> str | None:
        if name is None or (name.lower() == NO_COLUMN and self.table.find(name) is None):
            return None
        try:
            found = self.table.column(name, option)
        except Question as question:
            self.question = self.question or question
            return None
        if found not in self.free:
            why = "is already used for something else" if self.table.sample(found) else "is empty"
            text = f"Column {quoted(found)} {why}."
            self._ask(text, option, "with another", column_choices(self.free))
        return self._take([found])

    def _take(self, names: list[str]) -> str | None:
        self.free = [name for name in self.free if name not in names[:1]]
        return names[0] if names else None
