"""Today for a fleet: paste or import a column of readings, and get a work list."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtWidgets import QFileDialog, QHBoxLayout, QPlainTextEdit, QVBoxLayout, QWidget

from engine import Task
from engine.fleet import maps
from engine.result import Advice, Solution, StrategyResult
from engine.scenario import MonitoredScenario, unit_names
from engine.wording.advice import advice_lines
from engine.wording.sentences import time_text
from gui.views.panels import Panel
from gui.views.wording import wear_title
from gui.widgets.basic import Banner, error_text, push_button
from gui.widgets.controls import Choice, Labelled, Text
from gui.widgets.frame_table import FrameTable
from gui.worker import Worker

TYPING_PAUSE_MS = 200
_OPEN = "Readings (*.csv *.tsv *.txt *.xlsx *.xls *.ods);;All files (*)"
_SAVE = "Workbook (*.xlsx);;CSV (*.csv)"


class WorkListPanel(Panel):
    """The answer follows the text, which stays when another run or strategy is shown."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.advice: Advice | None = None
        self.worker = Worker(self)
        self._shown: tuple[Solution, StrategyResult] | None = None
        self._columns: dict[str, Sequence[object]] = {}
        self._pause = QTimer(self, singleShot=True, interval=TYPING_PAUSE_MS)
        self.visit = Choice()
        self._visit = Labelled("Visit", self.visit)
        self.text = QPlainTextEdit()
        self.text.setAccessibleName("Wear readings")
        self.text.setTabChangesFocus(True)
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setFixedWidth(190)
        self.import_button = push_button("Import readings…", self._choose_file)
        self.save_button = push_button("Save work list…", self._choose_target)
        self.problem = Banner()
        self.verdict, self.details = Text(role="title"), Text()
        self.table = FrameTable("Work list")

        form, answer, row = QVBoxLayout(), QVBoxLayout(), QHBoxLayout(self)
        for part in (self.text, self.import_button, self.save_button):
            form.addWidget(part)
        for line in (self.problem, self.verdict, self.details):
            answer.addWidget(line)
        answer.addWidget(self.table, 1)
        answer.addStretch()
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(16)
        row.addLayout(form)
        row.addLayout(answer, 1)

        self.text.textChanged.connect(self._on_typing)
        self._pause.timeout.connect(self._ask)
        self.visit.currentIndexChanged.connect(self._ask)
        self.worker.finished.connect(self._on_advice)
        self.worker.failed.connect(self._on_failed)

    def controls(self) -> Sequence[QWidget]:
        return (self._visit,)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        scenario, grid = solution.scenario, solution.grid
        assert isinstance(scenario, MonitoredScenario) and grid is not None
        self._shown = solution, result
        block = maps.block_length(solution, result)
        longest = round((block or scenario.maintenance.planning_time) / grid.period)
        times = [periods * grid.period for periods in range(1, min(longest, 1000) + 1)]
        options: list[tuple[str, float | None]] = [
            ("Just been" if block else "Not booked", None),
            ("The crew is here", 0.0),
            *((f"In {time_text(scenario, time)}", time) for time in times),
        ]
        self.visit.fill(options)
        count = len(scenario.each_unit)
        self.text.setPlaceholderText(f"Paste {count} readings, one per line")
        self._ask()

    def import_file(self, path: Path | str) -> None:
        """Put the readings of a file into the text, beside the units' numbers."""
        assert self._shown is not None
        scenario = self._shown[0].scenario

        def work(task: Task) -> str:
            from store.importing.readings import read_readings, readings_text

            return readings_text(read_readings(path, scenario))

        self._pause.stop()
        self._answer("Reading the file…")
        self.worker.start(work)

    def save_list(self, path: Path | str) -> None:
        """Write the work list as it is sorted."""
        import polars as pl

        from engine import WearwiseError
        from store.exporting.tables import write_table

        try:
            write_table(pl.DataFrame(self._columns)[self.table.rows.order], Path(path))
        except WearwiseError as error:
            self.problem.show_message(error_text(error), "error")

    def shutdown(self) -> None:
        self._pause.stop()
        self.worker.shutdown()

    def _choose_file(self) -> None:
        dialog = QFileDialog(self, "Import readings", filter=_OPEN)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.fileSelected.connect(self.import_file)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _choose_target(self) -> None:
        dialog = QFileDialog(self, "Save work list", filter=_SAVE)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("xlsx")
        dialog.selectFile("work-list")
        dialog.filterSelected.connect(
            lambda kind: dialog.setDefaultSuffix("csv" if "csv" in kind else "xlsx")
        )
        dialog.fileSelected.connect(self.save_list)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _on_typing(self) -> None:
        # Yesterday's answer must not stand beside today's readings.
        self.worker.stop()
        self._answer("Working it out…")
        self._pause.start()

    def _ask(self) -> None:
        self._pause.stop()
        if self._shown is None:
            return
        (solution, result), text, visit_in = self._shown, self.text.toPlainText(), self.visit.value
        if not text.strip():
            self.worker.stop()
            self._answer(
                "What is the wear today?",
                "Paste a column of readings from a spreadsheet, in the order of the units or "
                "beside their names, or import a file. You will get a work list.",
            )
            return

        def work(task: Task) -> tuple[tuple[float, ...], Advice]:
            from engine.solving import advise
            from store.importing.readings import parse_readings

            readings = parse_readings(text, solution.scenario)
            return readings, advise(solution, readings, visit_in, result.strategy)

        self._answer("Working it out…")
        self.worker.start(work)

    def _answer(self, verdict: str, details: str = "", advice: Advice | None = None) -> None:
        self.advice = advice
        self.problem.clear()
        self.verdict.say(verdict)
        self.details.say(details)
        self.table.setVisible(advice is not None)
        self.save_button.setEnabled(advice is not None)

    def _on_failed(self, error: Exception) -> None:
        self._answer("No advice for these readings")
        text = error_text(error)
        self.problem.show_message(text[:1].upper() + text[1:] if " " in text[:8] else text, "error")

    def _on_advice(self, outcome: str | tuple[tuple[float, ...], Advice]) -> None:
        if isinstance(outcome, str):
            with QSignalBlocker(self.text):
                self.text.setPlainText(outcome)
            self._ask()
            return
        import polars as pl

        assert self._shown is not None
        (readings, advice), scenario = outcome, self._shown[0].scenario
        names, units = unit_names(scenario), scenario.each_unit
        due = set(advice.maintain or (advice.would_maintain if advice.visit_in else ()))
        work = "Renew now" if advice.maintain else "Renew at visit"
        worn = [reading / unit.failure_level for reading, unit in zip(readings, units, strict=True)]
        order = sorted(range(len(names)), key=lambda unit: (unit + 1 not in due, -worn[unit]))
        actions = ["Failed" if share >= 1 else "Keep" for share in worn]
        risks: list[float | None] = [100 * chance for chance in advice.unit_failure_chances]
        for unit, share in enumerate(worn):
            if unit + 1 in due:
                actions[unit] = f"{work} (failed)" if share >= 1 else work
            if share >= 1 and unit + 1 not in advice.maintain:
                risks[unit] = None
        self._columns = {
            "No.": [unit + 1 for unit in order],
            "Unit": [names[unit] for unit in order],
            "Action": [actions[unit] for unit in order],
            wear_title(scenario): [readings[unit] for unit in order],
            "Load (%)": [round(100 * advice.loads[unit], 9) for unit in order],
            "Risk (%)": [risks[unit] for unit in order],
        }
        plain = dict.fromkeys((wear_title(scenario), "Load (%)"), "{:.4g}".format)
        formats = {**plain, "Risk (%)": lambda risk: "< 0.01" if 0 < risk < 0.01 else f"{risk:.3g}"}
        self.table.set_frame(pl.DataFrame(self._columns), formats, bold=range(len(due)))
        verdict, *details = advice_lines(scenario, advice)
        self._answer(verdict, " ".join([*details, *advice.warnings]), advice)
