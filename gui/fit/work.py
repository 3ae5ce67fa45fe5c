"""What the dialog's worker does. The heavy libraries load here, off the GUI thread."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from engine import Task
from engine.scenario import Scenario
from store.importing.options import LogOptions

if TYPE_CHECKING:
    from engine.fitting.pictures import Pictures
    from store.importing.cells.table import Table
    from store.importing.columns import Columns
    from store.importing.fitted import LogFit


class Reading(NamedTuple):
    """A file as it was read, which is kept until the file or the sheet changes."""

    stamp: tuple[object, ...]
    table: "Table"
    columns: "Columns"


class Outcome(NamedTuple):
    fitted: "LogFit"
    pictures: "Pictures"
    remarks: dict[int, str]  # by row of the whole table
    most_wear: float


def fit_file(
    path: Path,
    options: LogOptions,
    scenario: Scenario,
    group: int,
    earlier: Reading | None,
    on_read: Callable[[Reading], None],
    task: Task,
) -> Outcome:
    """Read and fit a log. `on_read` gets the table first, even if a question follows."""
    task.report(0.0, "Reading the log")
    import numpy as np

    import store.importing.applying  # noqa: F401  (the dialog needs it next, and must not wait for it)
    from engine.fitting.pictures import draw_up
    from store.importing.cells.table import read_table
    from store.importing.columns import choose_columns
    from store.importing.fitted import fit_log

    stamp = (path, options.sheet, path.stat().st_mtime_ns if path.exists() else None)
    table = earlier.table if earlier and earlier.stamp == stamp else read_table(path, options.sheet)
    on_read(Reading(stamp, table, choose_columns(table, options)))
    fitted = fit_log(table, options, scenario, group, task.part(0.2, 0.95))
    remarks = {
        index: f"This row is listed as: {what}"
        for what, indices in fitted.listed.items()
        if what not in ("replaced", "blank at an end")
        for index in fitted.log.table.positions.gather(indices)
    }
    most_wear = float(np.nanmax(fitted.history.wear))
    return Outcome(fitted, draw_up(fitted.history, fitted.fit), remarks, most_wear)
