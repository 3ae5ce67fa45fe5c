"""The form that sets a site up from a table. Every row is checked before anything is solved."""

from importlib.util import find_spec
from pathlib import Path

from PySide6.QtWidgets import QDialogButtonBox, QLineEdit, QProgressBar, QWidget

from engine import InputError, Progress, ScenarioError, Task
from engine.scenario import Scenario
from gui.settings import Settings
from gui.today.desk import Desk
from gui.today.dialogs import Form, Work
from gui.widgets.basic import push_button
from gui.widgets.controls import Text, box, shortened
from gui.widgets.dialogs import FileChooser
from gui.worker import Worker
from store.files.scenario_files import read_scenario
from store.site.setting_up import SetUpPlan, plan_set_up, set_up

_HINT = (
    "The table has a row per station, or per unit group of one. Its column Plant names the "
    "station, and the others change the template. Head them as the form labels its fields: Tags, "
    "Capacity, Target, Typical life… Reading a table again solves only what has changed."
)
_TABLES = {".xlsx": "Workbook", ".csv": "Table"}
_MOST_LINES = 8


class SetUpForm(Form):
    """`shown` is the scenario of the run on show, which is the template unless a file is named."""

    def __init__(self, parent: QWidget, desk: Desk, shown: Scenario | None) -> None:
        super().__init__(parent, desk, "Set up a site from a table", "Set up", _HINT)
        assert desk.store is not None
        self._plants, self._shown, self._settings = desk.store, shown, Settings()
        self._plan: SetUpPlan | None = None
        self.worker, self.plan_text, self.bar = Worker(self), Text(role="strong"), QProgressBar()
        self.table = self._file_row("Table of stations", "site-table", _TABLES)
        self.template = self._file_row("Template", "site-template", {".toml": "Scenario"})
        usual = f"The run on show: {shortened(shown.name, 40)}" if shown else "A scenario file"
        self.template.setPlaceholderText(usual)
        self.scheduler = QLineEdit(placeholderText="This computer, or a Dask cluster's address")
        if find_spec("distributed") is not None:
            self.row("Run on", self.scheduler)
        for place, part in enumerate((self.plan_text, self.bar), start=2):
            self.column.insertWidget(place, part)
        self.bar.setRange(0, 100)
        self.bar.setTextVisible(False)
        self.bar.hide()
        self.setMinimumWidth(620)
        self.worker.finished.connect(self._on_plan)
        self.worker.failed.connect(self.refuse)
        self.finished.connect(self.worker.shutdown)
        desk.progressed.connect(self._on_progress)
        self.check()

    def check(self) -> None:
        """Read the table, and say what setting it up would take."""
        table, template = (edit.text().strip() for edit in (self.table, self.template))
        plants, shown, self._plan = self._plants, self._shown, None
        self.worker.stop()
        self.ok.setEnabled(False)
        self.problem.clear()
        self.plan_text.say("")
        if not table or not (template or shown):
            return

        def plan(task: Task) -> tuple[SetUpPlan, str]:
            try:
                scenario = read_scenario(template) if template else shown
            except ScenarioError as error:
                raise InputError(f"{template}: {error}") from None
            assert scenario is not None
            found = plan_set_up(plants, table, scenario, task=task)
            return found, found.text

        self.plan_text.say("Checking the table…")
        self.worker.start(plan)

    def work(self) -> Work:
        plants, plan, scheduler = self._plants, self._plan, self.scheduler.text().strip() or None
        if plan is None:
            raise InputError("choose a table and a template")
        self._settings.put("site-table", self.table.text().strip())
        self._settings.put("site-template", self.template.text().strip())
        return lambda task: set_up(plants, plan, task, scheduler)

    def save(self, work: Work) -> None:
        super().save(work)
        self._show_running(True)
        self.problem.show_message(
            "Stopping keeps what is done; this form goes on from there.", "info"
        )

    def refuse(self, error: Exception) -> None:
        self._show_running(False)
        self.plan_text.say("")
        lines = str(error).replace(f"{self.table.text().strip()}, r", "R").splitlines()
        more = [f"…and {len(lines) - _MOST_LINES} more lines."] * (len(lines) > _MOST_LINES)
        if isinstance(error, InputError):
            text = "\n".join([*lines[:_MOST_LINES], *more])
            self.problem.show_message(text, "error", ("Check again", self.check))
        else:
            super().refuse(error)

    def _show_running(self, running: bool) -> None:
        self.bar.setVisible(running)
        for row in range(self.form.count()):
            if (item := self.form.itemAt(row)) and (widget := item.widget()):
                widget.setEnabled(not running)
        stop = self.buttons.button(QDialogButtonBox.StandardButton.Cancel)
        stop.setText("Stop" if running else "Cancel")

    def _file_row(self, label: str, key: str, kinds: dict[str, str]) -> QLineEdit:
        edit, field = QLineEdit(self._settings.text(key)), QWidget()
        edit.setAccessibleName(label)

        def chosen(path: Path) -> None:
            edit.setText(str(path))
            self.check()

        def edited() -> None:
            if edit.isModified():
                edit.setModified(False)
                self.check()

        button = push_button(
            "Choose…", lambda: FileChooser(self, self._settings).to_open(label, kinds, chosen)
        )
        button.setAutoDefault(False)
        box(field, edit, button).setStretch(1, 0)
        edit.editingFinished.connect(edited)
        self.form.addRow(label, field)
        return edit

    def _on_plan(self, answer: tuple[SetUpPlan, str]) -> None:
        self._plan, text = answer
        self.plan_text.say(text)
        self.ok.setEnabled(bool(self._plan.waiting))

    def _on_progress(self, step: Progress) -> None:
        if self.bar.isVisible():
            self.bar.setValue(round(100 * step.fraction))
            self.plan_text.say(step.message)
