"""From a table of lives or a list of events to a fit, with all that was assumed on the way."""

from dataclasses import dataclass

from engine.errors import InputError
from engine.fitting.renewals import Indices
from engine.fitting.survival.life_analysis import LifeAnalysis, TooFewLives, analyse_lives
from engine.fitting.survival.life_findings import findings_of
from engine.numerics.task import Task
from engine.wording.notices.of_lives import lives_text
from store.importing.account import Account
from store.importing.cells.table import Table
from store.importing.lifetimes.events import read_events
from store.importing.lifetimes.tables import read_lives
from store.importing.mapping import Column, Mapping
from store.importing.options import Kind, LogOptions
from store.importing.phrases import counted, listed, quoted
from store.importing.proposing.lives.columns import LifeColumns, choose_life_columns
from store.importing.reading.filters import filter_rows


@dataclass(frozen=True)
class LivesFit:
    kind: Kind
    table: Table  # after any filter
    columns: LifeColumns
    options: LogOptions
    analysis: LifeAnalysis
    time_unit: str
    own_time_unit: str  # what the file itself counts in, if it says
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    listed: dict[str, Indices]  # rows of `table` that the messages list, by what happened

    @property
    def extent(self) -> str:
        lives = self.analysis.lives
        others = f" and {lives.survivors:,} without one" if lives.survivors else ""
        return f"{lives.failures:,} lives that ended in a failure{others}"

    @property
    def model_name(self) -> str:
        return "Sudden failures" if self.analysis.random else "A life that ends by wear"

    @property
    def why(self) -> str:
        return lives_text(findings_of(self.analysis).reason)

    @property
    def recommended(self) -> dict[str, float | None]:
        return self.analysis.values


def fit_lives(
    table: Table, kind: Kind, options: LogOptions, time_unit: str, task: Task
) -> LivesFit:
    """Fit `table`, which holds lives or events. Raises `Question` and `InputError`."""
    task.report(0.0, "Reading the lives")
    columns = choose_life_columns(table, options)
    if columns.question:
        raise columns.question
    parts = [f"{role} {quoted(name)}" for name, role in columns.roles.items()]
    account = Account(notes=[f"Columns: {'; '.join(parts)}.", *table.notes])
    if others := [quoted(name) for name in table.names if name not in columns.roles]:
        account.notes.append(
            f"Other columns: {listed(others)}. Filter the rows if these tell unlike units apart."
        )
    whole, table = (
        table,
        filter_rows(
            table,
            Mapping(
                where=options.where,
                columns=dict.fromkeys(table.names, Column(decimal=options.decimal)),
            ),
        ),
    )
    if options.where:
        kept = f"{table.cells.height:,} of {counted(whole.cells.height, 'row')}"
        account.notes.append(f"The filter {' and '.join(options.where)} keeps {kept}.")
    task.report(0.1)
    if kind == "events":
        lives, times = read_events(table, columns, options, time_unit, account, task)
    else:
        lives, times = read_lives(table, columns, options, time_unit, account)
    try:
        analysis = analyse_lives(lives, task.part(0.4, 1.0))
    except TooFewLives as error:
        raise InputError(f"{table.path}: {lives_text(error.notice)}") from None
    found = findings_of(analysis)
    own = [*map(lives_text, found.warnings)]
    first = 1 if analysis.random else 0
    warnings = (*own[:first], *account.warnings, *own[first:])
    notes = (*account.notes, *map(lives_text, found.notes))
    return LivesFit(
        kind,
        table,
        columns,
        options,
        analysis,
        times.unit,
        times.own_unit,
        notes,
        warnings,
        account.listed,
    )
