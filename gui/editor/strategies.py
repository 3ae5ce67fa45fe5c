"""Which strategies a solve compares, and which of them the savings are measured against."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QWidget

from engine import strategies as names
from engine.strategies import strategy_label
from gui.editor.rows import labelled
from gui.editor.sections import Fold
from gui.widgets.basic import Choice, plain_label, plain_tip, push_button


@dataclass(frozen=True)
class Selection:
    """None leaves the choice to the engine."""

    strategies: tuple[str, ...] | None = None
    baseline: str | None = None

    def within(self, available: Sequence[str]) -> "Selection":
        """What is left of the choice for a scenario that offers only these."""
        chosen = set(self.strategies or ())
        if not chosen <= {names.CURRENT, *available}:
            return Selection()
        kept = tuple(name for name in available if name in chosen)
        return Selection(kept or None, self.baseline if self.baseline in available else None)


class StrategiesSection(Fold):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__("Strategies to compare", is_open=False)
        self.selection = Selection()
        self.boxes: dict[str, QCheckBox] = {}
        self._available: tuple[str, ...] = ()
        self._note = plain_label("Listed once the scenario is complete.", "caption", wrap=True)
        self.body.addWidget(self._note)
        simple_first = sorted(names.PRACTICES, key=names.rank)
        for name in (names.CURRENT, *simple_first, names.TUNED, *names.INSPECTED_PLANT):
            box = self.boxes[name] = QCheckBox(strategy_label(name))
            box.clicked.connect(self._on_tick)
            self.body.addWidget(box)
            box.hide()
        self.usual_button = push_button("Recommended", self._choose_usual, "link")
        self.all_button = push_button("All", self._choose_all, "link")
        line = QHBoxLayout()
        line.addWidget(self.usual_button)
        line.addWidget(self.all_button)
        line.addStretch()
        self.body.addLayout(line)
        self.baseline = Choice("Measure savings against")
        self.baseline.activated.connect(self._on_baseline)
        row = QWidget()
        row.setToolTip(plain_tip("Automatic is the current practice, if the scenario has one."))
        labelled(row, "Measure savings against", self.baseline, wide=True)
        self.body.addWidget(row)

    def offer(self, available: tuple[str, ...], ticked: Sequence[str]) -> None:
        """List what applies to the scenario, with what a solve would now compare ticked."""
        # Whoever has just described their current practice wants to see it costed.
        described = self._available and names.CURRENT in set(available) - set(self._available)
        self._available = available
        if described and self.selection.strategies:
            self.select(Selection((names.CURRENT, *self.selection.strategies)))
        self._note.setVisible(not available)
        for name, box in self.boxes.items():
            box.setVisible(name in available)
            box.setChecked(name in ticked)
        self.baseline.clear()
        self.baseline.addItem("Automatic", None)
        for name in ticked:
            self.baseline.addItem(strategy_label(name), name)
        self.baseline.select(self.selection.baseline)

    def select(self, selection: Selection) -> None:
        self.selection = selection
        self.changed.emit()

    def _on_tick(self) -> None:
        ticked = tuple(name for name in self._available if self.boxes[name].isChecked())
        baseline = self.selection.baseline
        self.select(Selection(ticked or None, baseline if baseline in ticked else None))

    def _on_baseline(self) -> None:
        self.select(Selection(self.selection.strategies, self.baseline.currentData()))

    def _choose_usual(self) -> None:
        self.select(Selection())

    def _choose_all(self) -> None:
        # The tuned policy only stands in for the exact one, and takes far longer.
        spare = names.TUNED if "optimal/optimal" in self._available else ""
        chosen = tuple(name for name in self._available if name != spare)
        self.select(Selection(chosen or None, self.selection.baseline))
