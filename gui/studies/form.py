"""The form that sets up a study, and says what it will take before it starts."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLineEdit,
    QScrollArea,
    QWidget,
)

from engine.errors import InputError
from engine.limits import MAX_NAME_LENGTH
from engine.scenario import Scenario
from engine.solving import lineup
from engine.strategies import CURRENT, strategy_label
from engine.studies import design, questions
from engine.studies.axes import field_label
from engine.studies.points import estimate_study, require_solvable
from gui.editor.rows import refusal_text
from gui.studies.axis_row import AxisRow, variable_paths
from gui.views.base import View
from gui.widgets.basic import NumberEdit, push_button, set_role
from gui.widgets.controls import Choice, FlowLayout, Text
from gui.worker import Worker

_KINDS = {
    "sweep": "How does the answer move with one or two inputs?",
    "robustness": "What does it cost to optimise for a wrong value? The scenario is the truth.",
    "tornado": "Which inputs matter most? Each is moved down and up in turn.",
    "readings": "And is a better instrument worth it? The cost of readings is counted.",
    "spares": "The yearly cost and the days short with 0, 1, 2… in stock.",
    "shutdowns": "The yearly cost with a shutdown every one, two or three years.",
}
_FIRST_FIELDS = {
    "sweep": ("maintenance.setup_cost",),
    "robustness": ("units.mean_life", "units.wear_full"),
}
_FOLLOWER_HELP = "An input chosen here follows the first, at the scenario's ratio."
_PAUSE = 150


class StudyForm(View):
    """`started` gives the study, its name, and the scheduler's address or None."""

    placeholder = "A study varies the scenario on the left. Correct what is marked there first."
    started = Signal(object, str, object)

    def __init__(self) -> None:
        super().__init__()
        self._scenario: Scenario | None = None
        self._study: design.Study | None = None
        self._blocked = False
        self._ticked: set[str] | None = None
        self.boxes: dict[str, QCheckBox] = {}
        titles = {str(kind): title for kind, title in design.QUESTIONS.items()}
        self.kind = Choice((titles.get(kind, kind.capitalize()), kind) for kind in _KINDS)
        self.group, self.better_sd = Choice(), NumberEdit(None)
        self.better_sd.setPlaceholderText("half of today's")
        self.better_sd.setMaximumWidth(160)
        self.purpose, self.estimate = Text(role="muted"), Text(role="muted")
        self.first, self.second = AxisRow("First input"), AxisRow("Second input", "None")
        self.follower, self.baseline = Choice(), Choice()
        self.percent = NumberEdit(10, unit="%")
        self.percent.setMaximumWidth(90)
        self.name = QLineEdit(maxLength=MAX_NAME_LENGTH)
        self.scheduler = QLineEdit(placeholderText="This computer, or a Dask cluster's address")
        self.start_button = push_button("Start", self._start, "primary")
        self._strategies = FlowLayout()
        self._lay_out()
        self.worker = Worker(self)
        self.worker.finished.connect(self._accept)
        self.worker.failed.connect(self._refuse)
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE)
        self._timer.timeout.connect(self._check)
        self.kind.currentIndexChanged.connect(self._on_kind)
        for signal in (
            *(self.first.changed, self.second.changed, self.percent.value_changed),
            *(self.group.currentIndexChanged, self.better_sd.value_changed),
            *(self.follower.currentIndexChanged, self.baseline.currentIndexChanged),
        ):
            signal.connect(self._on_edit)

    def set_scenario(self, scenario: Scenario | None) -> None:
        self._scenario = scenario
        self._on_edit()
        self.refresh()

    def set_blocked(self, blocked: bool) -> None:
        """Start waits while another study runs."""
        self._blocked = blocked
        self.start_button.setEnabled(self._study is not None and not blocked)
        self.start_button.setToolTip("Another study is running" if blocked else "")

    def prepare_robustness(self, believed: Mapping[str, Sequence[float]]) -> None:
        """Fill in a robustness study of the first two fields; the others can be chosen."""
        if (scenario := self._scenario) is None:
            return
        self.kind.choose("robustness")
        self._fill()
        self.follower.choose(None)
        offered = self._paths(scenario)
        single = len(scenario.units) == 1
        named = {p.replace("units.1.", "units.") if single else p: v for p, v in believed.items()}
        known = [(path, values) for path, values in named.items() if path in offered]
        self.first.presets = self.second.presets = dict(known)
        self.second.set_values(None)
        for row, (path, values) in zip((self.first, self.second), known, strict=False):
            row.set_values(path, values)

    def shutdown(self) -> None:
        self._timer.stop()
        self.worker.shutdown()

    def _lay_out(self) -> None:
        sheet = QWidget()
        set_role(sheet, "page")
        self._form = form = QFormLayout(sheet)
        form.setContentsMargins(0, 4, 4, 0)
        form.setHorizontalSpacing(14)
        form.setVerticalSpacing(8)
        self._follower_row = _row(self.follower, Text(_FOLLOWER_HELP, "muted"))
        self._group_row, self._baseline_row = _row(self.group), _row(self.baseline)
        for label, control, row in (
            ("Kind", self.kind, _row(self.kind, self.purpose)),
            ("Vary", None, self.first),
            ("Together with", self.follower, self._follower_row),
            ("Second input", None, self.second),
            ("Move each input by", self.percent, self.percent),
            ("For", self.group, self._group_row),
            ("A better one's noise", self.better_sd, self.better_sd),
            ("Strategies", None, self._strategies),
            ("Savings against", self.baseline, self._baseline_row),
            ("Name", self.name, self.name),
            ("Run on", self.scheduler, self.scheduler),
        ):
            form.addRow(label, row)
            if control is not None:
                control.setAccessibleName(label)
        for edit in (self.name, self.scheduler):
            edit.setMaximumWidth(360)
        form.setRowVisible(self.scheduler, find_spec("distributed") is not None)
        area = QScrollArea(widgetResizable=True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setWidget(sheet)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.addWidget(area, 1)
        self.column.addLayout(_row(self.start_button, self.estimate))

    def _paths(self, scenario: Scenario) -> list[str]:
        sweep = self.kind.value == "sweep"
        return [path for path in variable_paths(scenario) if sweep or design.is_estimate(path)]

    def _fill(self) -> str | None:
        if (scenario := self._scenario) is None:
            return self.placeholder
        kind, paths = self.kind.value, self._paths(scenario)
        self.purpose.say(_KINDS[kind])
        self.first.offer(
            scenario, paths, next((p for p in _FIRST_FIELDS.get(kind, ()) if p in paths), None)
        )
        self.second.offer(scenario, paths, None)
        self.follower.fill([("Nothing", None), *((field_label(scenario, p), p) for p in paths)])
        is_question = kind in design.QUESTIONS
        for row in (self.first, self.second):
            self._form.setRowVisible(row, kind in _FIRST_FIELDS)
        self._form.setRowVisible(self._follower_row, kind in _FIRST_FIELDS)
        for layout in (self._strategies, self._baseline_row):
            self._form.setRowVisible(layout, not is_question)
        holders = questions.groups_with_spares(scenario) or [0]
        self.group.fill((scenario.units[place].name, place) for place in holders)
        self._form.setRowVisible(self._group_row, kind == "spares" and len(holders) > 1)
        noisy = any(group.reading_sd for group in scenario.units)
        self._form.setRowVisible(self.better_sd, kind == "readings" and noisy)
        self._form.setRowVisible(self.percent, kind == "tornado")
        if (label := self._form.labelForField(self.first)) is not None:
            label.setProperty("text", "Believe" if kind == "robustness" else "Vary")
        self.name.setPlaceholderText(scenario.name)
        try:
            self._offer_strategies(scenario)
        except InputError as error:
            return str(error)
        return None

    def _offer_strategies(self, scenario: Scenario) -> None:
        ladder, known = (
            lineup.window_strategies(scenario),
            lineup.available_strategies(scenario),
        )
        # The rest of the exact strategies differ little, and would fill the form.
        extra = ("block/optimal", "threshold/equal", "optimal/subset", "no-opportunistic")
        offered = [name for name in known if name in ladder or name in extra]
        if offered != list(self.boxes):
            for box in self.boxes.values():
                self._strategies.removeWidget(box)
                box.hide()
                box.deleteLater()
            usual = next(
                (
                    n
                    for n in (CURRENT, "calendar/equal", "block/equal", "best-interval", "periodic")
                    if n in ladder
                ),
                "",
            )
            ticked = (self._ticked or set()) & set(offered) or {usual, *ladder[-2:]}
            self.boxes = {name: QCheckBox(strategy_label(name)) for name in offered}
            for name, box in self.boxes.items():
                box.setChecked(name in ticked)
                box.toggled.connect(self._on_tick)
                self._strategies.addWidget(box)
        self._offer_baselines()

    def _chosen(self) -> list[str]:
        return [name for name, box in self.boxes.items() if box.isChecked()]

    def _offer_baselines(self) -> None:
        self.baseline.fill((strategy_label(name), name) for name in self._chosen())

    def _on_tick(self) -> None:
        self._ticked = set(self._chosen())
        self._offer_baselines()
        self._on_edit()

    def _on_kind(self) -> None:
        self.first.forget()
        self.refresh()
        self._on_edit()

    def _on_edit(self) -> None:
        self._study = None
        self.worker.stop()
        self.start_button.setEnabled(False)
        self._timer.start()

    def _check(self) -> None:
        if self._scenario is None or not self.boxes:
            return
        try:
            study = self._read(self._scenario)
        except InputError as error:
            self._refuse(error)
            return

        def size_up(_: object) -> tuple[design.Study, str]:
            require_solvable(study)
            return study, estimate_study(study).text

        self.worker.start(size_up)

    def _read(self, scenario: Scenario) -> design.Study:
        if self.kind.value in design.QUESTIONS:
            asks_noise = self._form.isRowVisible(self.better_sd)
            if asks_noise and (problem := self.better_sd.problem()):
                raise InputError(f"better instrument: {problem}")
            better = self.better_sd.value() if asks_noise else None
            return questions.ask(scenario, self.kind.value, self.group.value or 0, better)
        if not (strategies := self._chosen()):
            raise InputError("Tick at least one strategy.")
        if self.kind.value == "tornado":
            if (percent := self.percent.value()) is None:
                raise InputError(f"percent: {self.percent.problem() or 'give a number'}")
            return design.tornado(scenario, percent, strategies, self.baseline.value)
        axes = [a for a in (self.first.axis(self.follower.value), self.second.axis()) if a]
        make = design.sweep if self.kind.value == "sweep" else design.robustness
        return make(scenario, axes, strategies, self.baseline.value)

    def _accept(self, outcome: tuple[design.Study, str]) -> None:
        self._study, text = outcome
        set_role(self.estimate, "muted")
        self.estimate.say(text)
        self.set_blocked(self._blocked)

    def _refuse(self, error: Exception) -> None:
        set_role(self.estimate, "error")
        kind = self._scenario.kind if self._scenario else "monitored"
        self.estimate.say(refusal_text(error, kind))

    def _start(self) -> None:
        if self._study is not None:
            name = self.name.text().strip() or self._study.scenario.name
            self.started.emit(self._study, name, self.scheduler.text().strip() or None)


def _row(first: QWidget, text: QWidget | None = None) -> QHBoxLayout:
    row = QHBoxLayout()
    row.setSpacing(10)
    row.addWidget(first)
    if text is not None:
        row.addWidget(text, 100)
    row.addStretch(1)
    return row
