"""A file of readings as the plant understands it, to be looked over before it is added."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import polars as pl
from PySide6.QtWidgets import QWidget

from engine import InputError, Task
from gui.fit.mapping_editor import MappingEditor
from gui.fit.question import QuestionCard
from gui.today.desk import Desk
from gui.today.dialogs import Form, Work
from gui.widgets.basic import error_text
from gui.widgets.controls import Text
from gui.worker import Worker
from store.importing.account import Account
from store.importing.cells.table import Table
from store.importing.logs import propose, with_outcomes
from store.importing.mapping import Mapping
from store.importing.options import Expected, LogOptions, Question
from store.importing.reading.rounds import read_round
from store.importing.reading.rows import ChangedHeadings
from store.plants.journal import Journal
from store.plants.mappings import expected_of, kept_mappings, open_for
from store.plants.readings import UnknownTags, read_log
from store.plants.rounds import ImpossibleRow, latest_text

_SIZE = (900, 580)


class Understood(NamedTuple):
    """A table under its mapping, with what it would add or else what stands in the way."""

    table: Table
    mapping: Mapping
    account: Account | None = None
    latest: str = ""
    obstacle: InputError | None = None


class Recipient(NamedTuple):
    """The plant or the site that one file is for. Its functions run off the GUI thread."""

    word: str
    tags: tuple[str, ...]
    # From the user's options, and whether the kept mappings are set aside.
    open: Callable[[LogOptions, bool], tuple[Table, LogOptions, Expected]]
    # What a round's rows would add, if those that cannot be right are skipped or not.
    preview: Callable[[Table, pl.DataFrame, Mapping, bool], str]
    # From the options, whether unknown tags are skipped, the task, and `afresh`.
    add: Callable[[LogOptions, bool, Task, bool], object]


def for_plant(journal: Journal, path: Path) -> Recipient:
    def opened(options: LogOptions, afresh: bool) -> tuple[Table, LogOptions, Expected]:
        kept = kept_mappings(journal.plants, journal.plant)
        return *open_for(kept, journal.plant.tags, path, options, afresh), expected_of(journal)

    return Recipient(
        "plant",
        journal.plant.tags,
        opened,
        lambda _, frame, mapping, skip: latest_text(journal, frame, mapping, path.name, skip),
        lambda *asked: read_log(journal, path, *asked),
    )


class RoundForm(Form):
    def __init__(self, parent: QWidget, desk: Desk, recipient: Recipient, path: Path) -> None:
        hint = f"The {recipient.word} remembers how this file is read. "
        hint += "Click a heading to change its role."
        super().__init__(parent, desk, f"Add readings from {path.name}", "Add", hint)
        self._recipient, self._afresh = recipient, False
        self.editor, self.question = MappingEditor(tags=recipient.tags), QuestionCard()
        self.latest, self.worker = Text(role="strong"), Worker(self)
        for place, (part, stretch) in enumerate(
            ((self.question, 0), (self.editor, 1), (self.latest, 0)), start=1
        ):
            self.column.insertWidget(place, part, stretch)
        self.resize(*_SIZE)
        self.editor.changed.connect(self._look)
        self.question.answered.connect(self._answer)
        self.worker.finished.connect(self._show)
        self.worker.failed.connect(self.refuse)
        self.finished.connect(self.worker.shutdown)
        self._look()

    def work(self, skip_unknown: bool = False) -> Work:
        add, options, afresh = self._recipient.add, self.editor.options(), self._afresh
        return lambda task: add(options, skip_unknown, task, afresh)

    def refuse(self, error: Exception) -> None:
        if isinstance(error, Question):
            self.problem.clear()
            self.question.ask(error)
        elif isinstance(error, UnknownTags):
            others = ("Leave them out", lambda: self.save(self.work(skip_unknown=True)))
            self.problem.show_message(error_text(error), "error", others)
        elif isinstance(error, ImpossibleRow):
            self.problem.show_message(error_text(error), "error", ("Leave it out", self._skip))
        else:
            super().refuse(error)

    def _look(self) -> None:
        self.ok.setEnabled(False)
        self.question.ask(None)
        self.latest.say("Reading the file…")
        self.problem.clear()
        try:
            asked = (self._recipient, self.editor.options(), self._afresh)
        except InputError as error:
            self.refuse(error)
        else:
            self.worker.start(lambda task: _understand(*asked, task))

    def _show(self, found: Understood) -> None:
        self.editor.show_mapping(found.table, found.mapping)
        self.editor.show_account(found.account)
        self.latest.say(found.latest)
        self.ok.setEnabled(found.obstacle is None)
        if found.obstacle is None:
            self.ok.setFocus()
        else:
            self.refuse(found.obstacle)

    def _answer(self, value: object) -> None:
        assert self.question.question is not None
        self._afresh |= isinstance(self.question.question, ChangedHeadings)
        try:
            self.editor.show_options(self.question.question.answered(self.editor.options(), value))
        except InputError as error:
            self.question.problem.say(str(error))
        else:
            self._look()

    def _skip(self) -> None:
        self.editor.show_options(replace(self.editor.options(), skip_unreadable=True))
        self._look()


def _understand(recipient: Recipient, options: LogOptions, afresh: bool, task: Task) -> Understood:
    table, options, expected = recipient.open(options, afresh)
    mapping, question = propose(table, options, expected)[:2]
    if question is not None:
        return Understood(
            table, mapping, obstacle=with_outcomes(question, table, options, expected)
        )
    found = Understood(table, mapping)
    try:
        frame, account = read_round(table, mapping, task)
        found = found._replace(account=account)
        return found._replace(
            latest=recipient.preview(table, frame, mapping, options.skip_unreadable)
        )
    except InputError as error:
        return found._replace(obstacle=error)
