"""The tools of every plot: reset zoom, copy, and save as a picture or as numbers."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QAction, QGuiApplication, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QFileDialog, QHBoxLayout, QMenu, QToolButton, QWidget

from engine.errors import WearwiseError
from gui.plots.colours import Ink
from gui.plots.pictures import picture
from gui.widgets.basic import show_error
from gui.widgets.clipboard import copy_rows

if TYPE_CHECKING:
    import polars as pl

PICTURES = {"PNG picture (*.png)": ".png", "SVG drawing (*.svg)": ".svg"}
NUMBERS = {
    "CSV table (*.csv)": ".csv",
    "Excel workbook (*.xlsx)": ".xlsx",
    "Parquet table (*.parquet)": ".parquet",
}


class Plotted(Protocol):
    """What the tools need of a plot."""

    @property
    def title(self) -> str: ...
    def reset_zoom(self) -> None: ...
    def draw(self, painter: QPainter) -> None: ...
    def numbers(self) -> "pl.DataFrame": ...
    def save_picture(self, path: Path) -> None: ...
    def save_numbers(self, path: Path) -> None: ...


class _ToolButton(QToolButton):
    """A flat button with a painted sign, which needs no icon file and follows the theme."""

    def __init__(self, name: str, sign: Callable[[QPainter], None]) -> None:
        super().__init__()
        self._sign = sign
        self.setAccessibleName(name)
        self.setToolTip(name)
        self.setFixedSize(22, 22)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)

    def paintEvent(self, event: QPaintEvent) -> None:
        ink = Ink.of()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.underMouse() or self.hasFocus():
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(ink.border)
                painter.drawRoundedRect(self.rect(), 4, 4)
            painter.translate(QRectF(self.rect()).center())
            painter.setPen(QPen(ink.muted, 1.3, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
            self._sign(painter)


def _corners(painter: QPainter) -> None:
    for x in (-5, 5):
        for y in (-5, 5):
            painter.drawPolyline([QPointF(x * 0.4, y), QPointF(x, y), QPointF(x, y * 0.4)])


def _dots(painter: QPainter) -> None:
    for x in (-4.5, 0, 4.5):
        painter.drawEllipse(QPointF(x, 0), 0.6, 0.6)


class Tools(QWidget):
    """Two buttons in a plot's corner. Their actions are also the plot's context menu."""

    def __init__(self, frame: QWidget, plot: Plotted) -> None:
        super().__init__(frame)
        self._frame, self._plot = frame, plot
        for text, act in (
            ("Reset zoom", plot.reset_zoom),
            ("Copy picture", self.copy_picture),
            ("Copy numbers", self.copy_numbers),
            ("Save picture…", self.save_picture),
            ("Save numbers…", self.save_numbers),
        ):
            action = QAction(text, frame)
            action.triggered.connect(act)
            frame.addAction(action)
        frame.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.reset_button = _ToolButton("Reset zoom", _corners)
        self.reset_button.clicked.connect(plot.reset_zoom)
        self.menu_button = _ToolButton("Copy or save this plot", _dots)
        self.menu_button.clicked.connect(self._open_menu)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        row.addWidget(self.reset_button)
        row.addWidget(self.menu_button)
        self.adjustSize()

    def copy_picture(self) -> None:
        QGuiApplication.clipboard().setImage(picture(self._plot.draw, self._frame.size()))

    def copy_numbers(self) -> None:
        numbers = self._plot.numbers()
        copy_rows([numbers.columns, *numbers.iter_rows()])

    def save_picture(self) -> None:
        self._save("Save picture", PICTURES, self._plot.save_picture)

    def save_numbers(self) -> None:
        self._save("Save numbers", NUMBERS, self._plot.save_numbers)

    def _open_menu(self) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addActions(self._frame.actions())
        menu.popup(self.menu_button.mapToGlobal(self.menu_button.rect().bottomLeft()))

    def _save(self, caption: str, kinds: dict[str, str], write: Callable[[Path], None]) -> None:
        stem = re.sub(r"\W+", "-", self._plot.title).strip("-").lower()[:60] or "plot"
        name, kind = QFileDialog.getSaveFileName(self, caption, stem, ";;".join(kinds))
        if not name:
            return
        path = Path(name)
        try:
            if path.suffix.lower() not in kinds.values():
                path = path.with_name(path.name + kinds.get(kind, next(iter(kinds.values()))))
                # The dialog asked about replacing the name without its suffix, not this one.
                if path.exists():
                    raise WearwiseError(f"{path.name} exists. Choose it by name to replace it.")
            write(path)
        except (WearwiseError, OSError) as error:
            show_error(self, error)
