"""A plot's title and legend. They are painted as plain text above the data, never over it."""

import re
from dataclasses import dataclass
from typing import Literal

from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from gui.plots.colours import Ink

MARGIN = 10
TITLE_HEIGHT = 26
SWATCH = 14
ELIDE = Qt.TextElideMode.ElideMiddle
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
# Hebrew, Arabic and the other scripts that run from right to left.
_RIGHT_TO_LEFT = "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]"
_NAME_END = re.compile(rf"{_RIGHT_TO_LEFT}[^\s,:;]*+(?! {_RIGHT_TO_LEFT})")


def left_to_right(line: str) -> str:
    """With marks that keep a right-to-left name from turning the line, or the figures after it."""
    marked, names = _NAME_END.subn("\\g<0>\u200e", line)
    return f"\u200e{marked}" if names else line


@dataclass(frozen=True)
class Key:
    """One entry of a legend. With no colour it has that of the text."""

    label: str
    colour: QColor | None
    shape: Literal["line", "dash", "area", "point", "words"] = "area"
    symbol: str = "o"


def small_font(font: QFont) -> QFont:
    smaller = QFont(font)
    if font.pointSizeF() > 0:
        smaller.setPointSizeF(max(font.pointSizeF() * 0.9, 7.5))
    return smaller


class Heading(QWidget):
    """The title, then the legend on as many rows as it needs."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.title = ""
        # Whose picture this is, where two stand side by side; it leads the title.
        self.owner = ""
        self.ink = Ink.of()
        self.keys: list[Key] = []
        # Room at the end of the title for the tool buttons.
        self.reserved = 0
        # Plots side by side get as many rows as the fullest, so that their axes line up.
        self.peers: list[Heading] = []
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    @property
    def full_title(self) -> str:
        return " ".join(f"{self.owner}: {self.title}".split()) if self.owner else self.title

    def sizeHint(self) -> QSize:
        return QSize(100, self.height_at(self.width()))

    def height_at(self, width: int) -> int:
        headings = [self, *(peer for peer in self.peers if peer.isVisible())]
        rows = max((row + 1 for one in headings for _, row, _ in one._places(width)), default=0)
        return TITLE_HEIGHT + rows * self._row_height()

    def refresh(self) -> None:
        for heading in (self, *self.peers):
            heading.updateGeometry()
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.height_at(self.width()) != self.height():
            self.updateGeometry()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self.draw(painter, self.width(), self.reserved)

    def draw(self, painter: QPainter, width: int, reserved: int = 0) -> None:
        ink = self.ink
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        bold = self._title_font()
        painter.setFont(bold)
        painter.setPen(ink.text)
        room = QRectF(MARGIN, 2, width - MARGIN - max(reserved, MARGIN), TITLE_HEIGHT - 2)
        title = self.owner if self._title_overflows(width) else self.full_title
        title = QFontMetricsF(bold).elidedText(title, ELIDE, room.width())
        painter.drawText(room, LEFT | Qt.TextFlag.TextDontClip, left_to_right(title))
        painter.setFont(small_font(self.font()))
        height = self._row_height()
        for key, (x, row, label) in zip(self._entries(width), self._places(width), strict=True):
            top = TITLE_HEIGHT + row * height
            if key.shape != "words":
                _draw_swatch(painter, key, key.colour or ink.text, QPointF(x, top + height / 2))
                x += SWATCH + 5
            painter.setPen(ink.muted)
            painter.drawText(QRectF(x, top, width, height), LEFT, left_to_right(label))

    def _title_font(self) -> QFont:
        bold = QFont(self.font())
        bold.setBold(True)
        return bold

    def _title_overflows(self, width: int) -> bool:
        measure = QFontMetricsF(self._title_font()).horizontalAdvance
        longest = max(measure(one.full_title) for one in (self, *self.peers))
        return bool(self.owner) and longest > width - MARGIN - self.reserved

    def _entries(self, width: int) -> list[Key]:
        """The legend, led by the title if its owner leaves no room for that above."""
        lead = [Key(f"{self.title}.", None, "words")] if self._title_overflows(width) else []
        return lead + self.keys

    def _row_height(self) -> int:
        return round(QFontMetricsF(small_font(self.font())).height()) + 3

    def _places(self, width: int) -> list[tuple[float, int, str]]:
        """Where each key starts, its row, and as much of its label as fits."""
        metrics = QFontMetricsF(small_font(self.font()))
        places, x, row = [], float(MARGIN), 0
        for key in self._entries(width):
            label = metrics.elidedText(key.label, ELIDE, max(width - 2 * MARGIN - SWATCH - 5, 40))
            length = metrics.horizontalAdvance(label) + (-6 if key.shape == "words" else SWATCH + 5)
            if x > MARGIN and x + length > width - MARGIN:
                x, row = MARGIN, row + 1
            places.append((x, row, label))
            x += length + 12
        return places


def _draw_swatch(painter: QPainter, key: Key, colour: QColor, at: QPointF) -> None:
    painter.save()
    if key.shape == "area":
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        painter.drawRoundedRect(QRectF(at.x() + 2, at.y() - 5, SWATCH - 2, 10), 2, 2)
    elif key.shape == "point":
        painter.translate(at + QPointF(SWATCH / 2 + 1, 0))
        # A pale rim keeps a black marker visible on dark paper.
        rim = QPen(QColor("white"), 0) if colour.lightness() < 60 else QPen(Qt.PenStyle.NoPen)
        drawSymbol(painter, key.symbol, 10, rim, colour)
    else:
        pen = QPen(colour, 2, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap)
        if key.shape == "dash":
            pen.setDashPattern([2.5, 2])
        painter.setPen(pen)
        painter.drawLine(at, at + QPointF(SWATCH, 0))
    painter.restore()
