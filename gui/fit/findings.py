"""The estimates with their intervals, beside the warnings and assumptions."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from gui.widgets.basic import Banner, ElidedLabel, card, plain_label

if TYPE_CHECKING:
    from store.importing.fitted import LogFit

_PARAMETERS = 4


class Findings(QWidget):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.title = ElidedLabel(role="strong")
        self.cells = [
            [_selectable(role) for role in ("", "strong", "")] for _ in range(_PARAMETERS)
        ]
        estimates = card()
        grid = QGridLayout(estimates)
        grid.setHorizontalSpacing(16)
        grid.addWidget(self.title, 0, 0, 1, 3)
        grid.addWidget(plain_label("Estimate", "caption"), 1, 1)
        grid.addWidget(plain_label("95% interval", "caption"), 1, 2)
        for row, labels in enumerate(self.cells, start=2):
            for column, label in enumerate(labels):
                grid.addWidget(label, row, column)
        grid.setRowStretch(_PARAMETERS + 2, 1)
        estimates.setMinimumWidth(self.fontMetrics().averageCharWidth() * 52)

        self.banners: list[Banner] = []
        self.notes: list[QLabel] = []
        remarks = QWidget()
        self._remarks = QVBoxLayout(remarks)
        self._remarks.setContentsMargins(0, 0, 6, 0)
        self._remarks.setSpacing(4)
        self._remarks.addStretch(1)
        scroll = QScrollArea()
        scroll.setAccessibleName("Warnings and assumptions")
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidgetResizable(True)
        scroll.setWidget(remarks)

        row_layout = QHBoxLayout(self)
        row_layout.setContentsMargins(0, 0, 0, 0)
        row_layout.addWidget(estimates)
        row_layout.addWidget(scroll, 1)

    def show_fit(self, fitted: "LogFit") -> None:
        from store.importing.applying import estimate_rows

        per = f", per {fitted.log.time_unit}" if fitted.log.time_unit else ""
        self.title.setText(fitted.extent + per)
        for labels, row in zip(self.cells, estimate_rows(fitted), strict=True):
            for label, text in zip(labels, (row.label, row.estimate, row.interval), strict=True):
                label.setText(text)
            labels[1].setEnabled(row.field in fitted.fit.values)
        messages = [(text, "warning") for text in fitted.warnings]
        messages = messages or [("Nothing in the log speaks against the model.", "success")]
        while len(self.banners) < len(messages):
            self.banners.append(Banner())
            self._remarks.insertWidget(len(self.banners) - 1, self.banners[-1])
        for at, banner in enumerate(self.banners):
            banner.show_message(*(messages[at] if at < len(messages) else ("", "info")))
        while len(self.notes) < len(fitted.notes):
            self.notes.append(note := _selectable("muted"))
            note.setWordWrap(True)
            note.setIndent(10)
            self._remarks.insertWidget(self._remarks.count() - 1, note)
        for at, note in enumerate(self.notes):
            note.setText(fitted.notes[at] if at < len(fitted.notes) else "")
            note.setVisible(at < len(fitted.notes))


def _selectable(role: str) -> QLabel:
    label = plain_label(role=role)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label
