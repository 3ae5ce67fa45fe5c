"""The editor as a whole: the form for the draft's kind of system, and what Solve would take."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from engine import ScenarioError
from engine.errors import Problem
from gui.editor.contract import ContractSection
from gui.editor.demand import DemandSection
from gui.editor.document import Document
from gui.editor.forecast import Forecast, forecast
from gui.editor.practice import PracticeSection
from gui.editor.rows import REQUIRED, FieldRow
from gui.editor.seasons import SeasonsSection
from gui.editor.sections import (
    Fold,
    FormSection,
    HeadingSection,
    Marks,
    accuracy_section,
    inspection_section,
    investment_section,
    maintenance_section,
    shutdowns_section,
)
from gui.editor.strategies import Selection, StrategiesSection
from gui.editor.units import UnitsSection
from gui.widgets.basic import error_text, plain_label, plain_tip, push_button, set_role, tab_after
from gui.worker import Worker
from store.drafts import measures
from store.drafts.draft import in_form_words

SETTLE_MILLISECONDS = 120
# The units of measure load once the first result is drawn, and before anyone has typed two.
UNITS_MILLISECONDS = 1200


class ScenarioEditor(QFrame):
    fit_requested = Signal()
    solve_requested = Signal()
    # A field was brought into view.
    revealed = Signal()
    # `solvable` or `selection` may have changed.
    state_changed = Signal()

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        set_role(self, "card")
        self.setAccessibleName("Scenario editor")
        self.document = document
        self.forecast: Forecast | None = None
        # From the last forecast. They stay until the next, so that they do not flicker.
        self._oddities: tuple[Problem, ...] = ()
        self._awake = self._insist = False
        self._worker = Worker(self)
        self._worker.finished.connect(self._on_forecast)
        self._worker.failed.connect(self._on_forecast_failure)
        self._timer = QTimer(self, singleShot=True, interval=SETTLE_MILLISECONDS)
        self._timer.timeout.connect(self._start_forecast)
        self._loader = Worker(self)
        self._loading = QTimer(self, singleShot=True, interval=UNITS_MILLISECONDS)
        self._loading.timeout.connect(lambda: self._loader.start(lambda task: measures.load()))

        self.heading = HeadingSection(document)
        self.strategies = StrategiesSection()
        self.strategies.changed.connect(self._on_change)
        self._forms: dict[str, tuple[QWidget, list[FormSection]]] = {}
        page = QWidget()
        self._column = QVBoxLayout(page)
        self._column.setContentsMargins(8, 4, 6, 4)
        self._column.setSpacing(2)
        self._column.addWidget(self.heading)
        self._column.addWidget(self.strategies)
        self._column.addStretch()
        self.scroller = QScrollArea(widgetResizable=True)
        self.scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.scroller.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.scroller.setWidget(page)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("n") * 42)
        self._lay_out()
        document.replaced.connect(self._on_replace)
        document.changed.connect(self._on_change)
        document.revisited.connect(self.reveal)
        self._refresh()

    @property
    def sections(self) -> list[FormSection]:
        return [self.heading, *self._form()]

    @property
    def units(self) -> UnitsSection:
        section = self._form()[0]
        assert isinstance(section, UnitsSection)
        return section

    @property
    def selection(self) -> Selection:
        return self.strategies.selection

    @property
    def solvable(self) -> bool:
        refused = self.forecast is not None and self.forecast.refusal is not None
        return self.document.scenario is not None and not refused

    def wake(self) -> None:
        """Start the preview and the estimate, now that their libraries are loaded."""
        self._awake = True
        self.units.wake()
        self._timer.start()
        self._loading.start()

    def shutdown(self) -> None:
        self._awake = False
        self._timer.stop()
        self._loading.stop()
        self._worker.shutdown()
        self._loader.shutdown()

    def choose(self, selection: Selection) -> None:
        self.strategies.select(selection)

    def place_of(self, widget: QWidget) -> tuple[str, str]:
        """The title of the section that holds `widget`, and the label of its field if any."""
        for section in self.sections:
            if section.isAncestorOf(widget):
                labels = (row.spec.label for row in section.rows.values() if row.input is widget)
                return section.toggle.text(), next(labels, "")
        return "", ""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.solve_requested.emit()
        else:
            super().keyPressEvent(event)

    def reveal(self, path: str) -> FieldRow | None:
        """Bring the field at the dotted `path` into view."""
        row = next((row for each in self.sections if (row := each.row_at(path))), None)
        owner: QWidget | None = row
        while owner is not None:
            if isinstance(owner, Fold):
                owner.toggle.setChecked(True)
            owner = owner.parentWidget()
        if row is not None:
            self.revealed.emit()
            # A section that has only just opened is laid out a moment later.
            QTimer.singleShot(20, row, lambda: self.scroller.ensureWidgetVisible(row, 0, 70))
        return row

    def go_to_problem(self) -> None:
        """Mark every fault, blanks included, and put the cursor in the first, or in an oddity."""
        self._insist = True
        self._refresh()
        order = [section.table.split(".")[0] for section in self.sections]

        def place(problem: Problem) -> tuple[int, str, int]:
            table, _, name = problem.path.rpartition(".")
            top = problem.path.split(".")[0]
            index = order.index(top) if top in order else 0
            names = [*self.sections[index].rows]
            return index, table.zfill(9), names.index(name) if name in names else 0

        for problem in sorted(self._problems() or self._oddities, key=place):
            if (row := self.reveal(problem.path)) is not None:
                row.input.setFocus(Qt.FocusReason.TabFocusReason)
                return

    def _lay_out(self) -> None:
        self.status = plain_label(role="muted", wrap=True)
        self.status.setAccessibleName("What solving will take")
        self.fix_button = push_button("Show", self.go_to_problem, "link")
        self.fix_button.setAccessibleName("Go to the first field that needs attention")
        footer = QHBoxLayout()
        footer.setContentsMargins(11, 4, 6, 4)
        footer.addWidget(self.status, 1)
        footer.addWidget(self.fix_button)
        self.status.setMinimumHeight(self.fix_button.sizeHint().height())
        rule = QFrame()
        set_role(rule, "rule")
        outer = QVBoxLayout(self)
        outer.setContentsMargins(0, 1, 0, 0)
        outer.setSpacing(0)
        outer.addWidget(self.scroller, 1)
        outer.addWidget(rule)
        outer.addLayout(footer)

    def _form(self) -> list[FormSection]:
        """The sections for the draft's kind of system, made when it is first seen."""
        document = self.document
        if document.kind not in self._forms:
            units = UnitsSection(document)
            units.fit_requested.connect(self.fit_requested)
            units.group_shown.connect(self._refresh)
            sections: list[FormSection] = [units, maintenance_section(document)]
            if document.kind == "monitored":
                sections += [ContractSection(document), SeasonsSection(document)]
                sections += [DemandSection(document), shutdowns_section(document)]
            else:
                sections.append(inspection_section(document))
            sections += [PracticeSection(document), investment_section(document)]
            sections.append(accuracy_section(document))
            form = QWidget()
            self._column.insertWidget(1, form)
            column = QVBoxLayout(form)
            column.setContentsMargins(0, 0, 0, 0)
            column.setSpacing(2)
            for section in sections:
                column.addWidget(section)
            self._forms[document.kind] = (form, sections)
            tab_after(self.heading, form)
        return self._forms[document.kind][1]

    def _problems(self) -> tuple[Problem, ...]:
        refusal = self.forecast.refusal if self.forecast else None
        return self.document.problems or (
            refusal.problems if isinstance(refusal, ScenarioError) else ()
        )

    def _on_replace(self) -> None:
        self._insist, self._oddities = False, ()
        self.strategies.selection = Selection()
        self.strategies.offer((), ())
        self.units.tabs.setCurrentIndex(0)
        self.scroller.verticalScrollBar().setValue(0)

    def _on_change(self) -> None:
        self.forecast = None
        self._worker.stop()
        self._timer.start()
        self._insist &= self.document.scenario is None
        self._refresh()

    def _refresh(self) -> None:
        kind = self.document.kind
        problems = {each.path: in_form_words(each.message, kind) for each in self._problems()}
        odd = [*self.document.reading.remarks.items(), *self._oddities]
        warnings = {path: in_form_words(message, kind) for path, message in odd}
        for section in self.sections:
            section.refresh(Marks(problems, warnings, self._insist))
        for name, (form, _) in self._forms.items():
            form.setVisible(name == kind)
        if self._awake:
            self.units.wake()
        self._show_status(problems)
        self.state_changed.emit()

    def _show_status(self, problems: dict[str, str]) -> None:
        blanks = sum(message.startswith(REQUIRED) for message in problems.values())
        text, role = self.status.text() if self.status.property("role") == "muted" else "", "muted"
        if self.document.problems:
            count = len(problems)
            task = "to fill in" if blanks == count else "to put right"
            text = f"{count} field{'s' * (count > 1)} {task} before solving"
            role = "warning" if blanks == count else "error"
        elif self.forecast is not None and self.forecast.refusal is not None:
            refusal = in_form_words(str(self.forecast.refusal), self.document.kind)
            text = " ".join(problems.values()) or refusal
            role = "error"
        elif self.forecast is not None:
            need = self.forecast.text.rpartition(": ")[2]
            text = f"Ready to solve: {need[:1].lower()}{need[1:]}"
        self.status.setToolTip(plain_tip(self.forecast.text if self.forecast else ""))
        self.status.setText(text)
        set_role(self.status, role)
        odd = len(self._oddities)
        self.fix_button.setText("Show" if problems else f"{odd} warning{'s' * (odd > 1)}")
        self.fix_button.setVisible(bool(problems or odd))

    def _start_forecast(self) -> None:
        scenario, selection = self.document.scenario, self.selection
        if self._awake and scenario is not None:
            self._worker.start(lambda task: forecast(scenario, selection))

    def _on_forecast(self, found: Forecast) -> None:
        self.forecast, self._oddities = found, found.oddities
        self.strategies.offer(found.available, found.chosen)
        self._refresh()

    def _on_forecast_failure(self, error: Exception) -> None:
        self.status.setText(error_text(error))
