"""The top of the Summary: the figures before and after, and the answer's sentences."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QVBoxLayout, QWidget

from engine.wording.summary import Point, Summary
from gui.widgets.basic import ElidedLabel, card
from gui.widgets.controls import Text


class Figures(QWidget):
    """A card per outcome: its value with the advice, and what it was."""

    def __init__(self) -> None:
        super().__init__()
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 2, 0, 4)
        self._cards: list[tuple[QWidget, ElidedLabel, ElidedLabel, ElidedLabel]] = []

    def show_summary(self, summary: Summary) -> None:
        while len(self._cards) < len(summary.outcomes):
            frame = card()
            column = QVBoxLayout(frame)
            column.setContentsMargins(10, 6, 8, 6)
            column.setSpacing(0)
            name, after, before = (ElidedLabel(role=r) for r in ("caption", "heading", "caption"))
            for label in (name, after, before):
                column.addWidget(label)
            self._row.addWidget(frame, 1)
            self._cards.append((frame, name, after, before))
        for place, (shown, name, after, before) in enumerate(self._cards):
            shown.setVisible(place < len(summary.outcomes))
            if place < len(summary.outcomes):
                outcome = summary.outcomes[place]
                name.setText(outcome.label)
                after.setText(outcome.after)
                before.setText(f"{summary.before}: {outcome.before}")
                before.setVisible(outcome.before is not None)
                shown.setAccessibleName(summary.outcome_text(outcome))
        self.setVisible(bool(summary.outcomes))


class Points(QWidget):
    """Each point's title beside its sentences."""

    def __init__(self) -> None:
        super().__init__()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(14)
        self._grid.setVerticalSpacing(8)
        self._grid.setColumnStretch(1, 1)
        self._rows: list[tuple[Text, Text]] = []

    def show_summary(self, summary: Summary) -> None:
        while len(self._rows) < len(summary.points):
            title, text = Text(role="strong"), Text()
            title.setWordWrap(False)
            for column, label in enumerate((title, text)):
                label.setAlignment(Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignLeft)
                self._grid.addWidget(label, len(self._rows), column)
            self._rows.append((title, text))
        points = iter(summary.points)
        for title, text in self._rows:
            point = next(points, Point("", ()))
            title.say(point.title)
            text.say(point.text)

    def texts(self) -> dict[str, str]:
        return {title.text(): text.text() for title, text in self._rows if title.text()}
