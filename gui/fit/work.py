"""What the dialog's worker does. The heavy libraries load here, off the GUI thread."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from engine import Task
from engine.scenario import Scenario
from store.importing.options import Expected, LogOptions, Proposal
from store.importing.phrases import counted, listed, quoted

if TYPE_CHECKING:
    from engine.fitting.hidden.path_plots import ModelPicture
    from engine.fitting.steady_plots import Pictures
    from engine.fitting.survival.survival_plots import LifePictures
    from store.importing.cells.table import Table
    from store.importing.fitted import LogFit
    from store.importing.lifetimes.fitted import LivesFit

_KINDS = {
    "readings": "Readings of wear",
    "lives": "A table of lives",
    "events": "A list of events",
    "batches": "A table of batches",
}


class Reading(NamedTuple):
    """A file as it was read, which is kept until the file or the sheet changes."""

    stamp: tuple[object, ...]
    table: "Table"
    proposal: Proposal

    @property
    def text(self) -> str:
        mapping, rows = self.proposal.mapping, counted(self.table.cells.height, "row")
        wear = [] if mapping.time_headings else [*map(quoted, mapping.names("wear"))]
        where = f" in {listed(wear, most=4)}" if wear else ""
        return f"{_KINDS[mapping.kind]}{where}, {rows}."


class WearOutcome(NamedTuple):
    fitted: "LogFit"
    remarks: dict[int, str]  # by row of the whole table
    own_time_unit: str  # what the file counts in, if it says
    picture: "ModelPicture"
    steady: "Pictures | None"  # these describe the steady fit, so only if that is the model


class LivesOutcome(NamedTuple):
    fitted: "LivesFit"
    remarks: dict[int, str]
    own_time_unit: str
    picture: "LifePictures"


Outcome = WearOutcome | LivesOutcome


def read_and_fit(
    path: Path,
    options: LogOptions,
    scenario: Scenario,
    group: int,
    earlier: Reading | None,
    on_read: Callable[[Reading], None],
    task: Task,
) -> Outcome:
    """`on_read` gets the table first, even if a question follows."""
    task.report(0.0, "Reading the file")
    import store.importing.applying  # noqa: F401  (the dialog needs it next, and must not wait for it)
    from engine.fitting.hidden.path_plots import draw_model
    from engine.fitting.steady_plots import draw_up
    from engine.fitting.survival.survival_plots import draw_lives
    from store.importing.fitted import LogFit, fit_file
    from store.importing.histories import time_unit_for
    from store.importing.logs import open_log, propose, with_outcomes

    saved = options.mapping and (options.mapping.sheet, options.mapping.heading_row)
    changed = path.stat().st_mtime_ns if path.exists() else None
    stamp = (path, options.sheet, options.heading_row, saved, changed)
    table = earlier.table if earlier and earlier.stamp == stamp else open_log(path, options)
    task.report(0.1, "Looking at the file")
    expected = Expected(time_unit_for(options, scenario))
    proposal = propose(table, options, expected)
    on_read(Reading(stamp, table, proposal))
    if proposal.question:
        raise with_outcomes(proposal.question, table, options, expected)
    fitted = fit_file(table, options, scenario, group, task.part(0.15, 0.95), proposal)
    remarks = {
        index: f"This row is listed as: {what}"
        for what, indices in fitted.listed.items()
        if what not in ("replaced", "blank at an end", "converted", *fitted.account.left_out)
        and not (what in ("merged", "no rise") and fitted.recommended.get("reading_sd"))
        for index in fitted.table.positions.gather(indices)
    }
    if not isinstance(fitted, LogFit):
        return LivesOutcome(fitted, remarks, fitted.own_time_unit, draw_lives(fitted.analysis))
    steady = draw_up(fitted.fit) if fitted.model.steady else None
    return WearOutcome(fitted, remarks, fitted.log.own_time_unit, draw_model(fitted.model), steady)
