"""Lays out text, tables and figures down pages. All text is painted as plain text."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QTextLayout, QTextOption

from gui.plots import Plot
from gui.plots.heading import left_to_right
from gui.plots.pictures import Draw
from gui.report.figures import Figure, Studio, print_font
from gui.views.sheets import Sheet
from gui.widgets.theme import LIGHT

BODY, SMALL, HEADING = 12.0, 10.5, 15.0
PADDING = 6
# The room to allow for a table's row of one line.
ROW = 22
# A table's cell is cut after this many lines, so that a row always fits a page.
MOST_LINES = 12


@dataclass(frozen=True)
class Style:
    size: float = BODY
    colour: str = LIGHT.text
    bold: bool = False

    @property
    def font(self) -> QFont:
        return print_font(self.size, self.bold)

    @property
    def leading(self) -> float:
        return 1.4 * self.size


PLAIN, MUTED = Style(), Style(SMALL, LIGHT.muted)


def wrapped(text: str, font: QFont, width: float) -> list[str]:
    option = QTextOption()
    option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    lines = []
    for paragraph in text.replace("\t", " ").split("\n"):
        # Qt would break "mm/s", "P-101" and "28 k€", so it lays out stand-ins of about their width.
        glued = re.sub(r"(?<!\S)([\d.,]+) (?=\S{1,5}(?!\S))", "\\1\u00a0", paragraph)
        layout = QTextLayout(re.sub(r"[/-]", "t", glued), font)
        layout.setTextOption(option)
        layout.beginLayout()
        # Qt counts in UTF-16 units, two of which make an emoji.
        units = paragraph.encode("utf-16-le")
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width)
            part = units[2 * line.textStart() : 2 * (line.textStart() + line.textLength())]
            lines.append(part.decode("utf-16-le", "replace").rstrip())
        layout.endLayout()
    return lines


def write(painter: QPainter, text: str, style: Style, room: QRectF, right: bool = False) -> None:
    painter.setFont(style.font)
    painter.setPen(QColor(style.colour))
    side = Qt.AlignmentFlag.AlignRight if right else Qt.AlignmentFlag.AlignLeft
    flags = side | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip
    painter.drawText(room, flags, left_to_right(text))


class Flow:
    """Collects what to paint on each page, so that the number of pages is known beforehand."""

    def __init__(self, studio: Studio, width: int, height: float) -> None:
        self.studio, self.width, self.height = studio, width, height
        self.pages: list[list[Draw]] = [[]]
        self.y = 0.0

    def add(self, draw: Callable[..., None], *args: object) -> None:
        self.pages[-1].append(lambda painter: draw(painter, *args))

    def need(self, height: float) -> None:
        """Go to the next page unless `height` fits on this one."""
        if self.y and self.y + height > self.height:
            self.pages.append([])
            self.y = 0.0

    def new_page(self) -> None:
        self.need(self.height)

    def skip(self, height: float) -> None:
        self.y += height if self.y else 0

    def heading(self, text: str, keep: float = 80) -> None:
        """A heading that stays with the next `keep` pixels."""
        self.need(keep + 50)
        self.skip(16)
        self.text(text, Style(HEADING, LIGHT.accent_hover, bold=True))

    def text(self, text: str, style: Style = PLAIN, *, bullet: bool = False) -> None:
        left = 14 if bullet else 0
        for index, line in enumerate(wrapped(text, style.font, self.width - left) if text else ()):
            self.need(style.leading)
            if bullet and not index:
                self.add(write, "•", style, QRectF(2, self.y, left, style.leading))
            self.add(write, line, style, QRectF(left, self.y, self.width - left, style.leading))
            self.y += style.leading
        self.y += 5

    def point(self, title: str, paragraphs: Sequence[str], style: Style = PLAIN) -> None:
        """A title in the margin, beside its paragraphs."""
        left = 12.5 * style.size
        parts = [
            wrapped(own, style.font, self.width - left) for own in "\n".join(paragraphs).split("\n")
        ]
        self.need(min(sum(map(len, parts)), 4) * style.leading)
        heading = Style(style.size, LIGHT.accent_hover, bold=True)
        self.add(write, title, heading, QRectF(0, self.y, left, style.leading))
        for lines in parts:
            for line in lines:
                self.need(style.leading)
                self.add(write, line, style, QRectF(left, self.y, self.width - left, style.leading))
                self.y += style.leading
            self.y += 0.25 * style.size
        self.y += 0.5 * style.size

    def tiles(self, tiles: Sequence[tuple[str, str, str]]) -> None:
        """Figures side by side, each large between its name and a remark."""
        styles, gap = (MUTED, Style(19, bold=True), MUTED), 8
        height = sum(style.leading for style in styles) + 2 * PADDING
        width = (self.width + gap) / max(len(tiles), 1) - gap
        self.need(height)
        for place, texts in enumerate(tiles):
            left, top = place * (width + gap), self.y + PADDING
            self.add(QPainter.fillRect, QRectF(left, self.y, width, height), QColor(LIGHT.window))
            for text, style in zip(texts, styles, strict=True):
                shown = QFontMetricsF(style.font).elidedText(
                    text, Qt.TextElideMode.ElideRight, width - 16
                )
                self.add(write, shown, style, QRectF(left + 10, top, width - 16, style.leading))
                top += style.leading
        self.y += height + 12

    def box(self, text: str, style: Style, fill: str, edge: str, padding: int = 10) -> None:
        """A short text on a tinted ground."""
        lines = wrapped(text, style.font, self.width - 28)
        height = len(lines) * style.leading + 2 * padding
        self.need(height)
        self.add(QPainter.fillRect, QRectF(0, self.y, self.width, height), QColor(fill))
        self.add(QPainter.fillRect, QRectF(0, self.y, 3, height), QColor(edge))
        for index, line in enumerate(lines):
            top = self.y + padding + index * style.leading
            self.add(write, line, style, QRectF(14, top, self.width - 28, style.leading))
        self.y += height + 5

    def table(self, sheet: Sheet, widths: Sequence[float] = (), size: float = SMALL) -> None:
        """Rows are never split, and the headings are repeated on each page."""
        names, rows = sheet.frame.columns, sheet.rows()
        right = [kind.is_numeric() for kind in sheet.frame.dtypes]
        indent = 14 if sheet.colours else 0
        if len(names) > 4:
            names = ["\n(".join(name.rsplit(" (", 1)) for name in names]
        widths = widths or self._widths(names, rows, indent, size)

        def lay(cells: Sequence[str], style: Style) -> tuple[float, Callable[[], None]]:
            rooms = [w - 2 * PADDING - (0 if c else indent) for c, w in enumerate(widths)]
            lines = [_cut(wrapped(c, style.font, r)) for c, r in zip(cells, rooms, strict=True)]
            height = max(map(len, lines)) * style.leading + 7
            return height, partial(self._row, lines, style, widths, right, indent, height)

        head_height, head = lay(names, Style(SMALL, LIGHT.muted, bold=True))
        for index, row in enumerate(rows):
            height, place = lay(row, Style(size, bold=index in sheet.bold))
            self.need(height + (0 if index else head_height))
            if not index or not self.y:
                head()
            if sheet.colours and (colour := sheet.colours[index]):
                self.add(_dot, colour, QPointF(PADDING + 4, self.y + 3.5 + MUTED.leading / 2))
            place()
        self.y += 8

    def plots(self, plots: Sequence[Plot], height: int) -> None:
        """Plots side by side."""
        self.need(height)
        width = self.width // len(plots)
        for index, plot in enumerate(plots):
            place = QRect(index * width, round(self.y), width, height)
            self.pages[-1] += self.studio.painting(plot, place)
        self.y += height + 4

    def figure(self, figure: Figure, height: int, across: int = 2) -> None:
        rows = [figure.plots[at : at + across] for at in range(0, len(figure.plots), across)]
        heights = [
            height if not at or len(row) > 1 else height * 2 // 3 for at, row in enumerate(rows)
        ]
        table = 0 if figure.sheet is None else ROW * (figure.sheet.frame.height + 1)
        self.heading(figure.title, keep=min(sum(heights) + table, 2.2 * height) + 45)
        self.text(figure.caption, MUTED)
        for row, own in zip(rows, heights, strict=True):
            self.plots(row, own)
        if figure.sheet is not None:
            self.table(figure.sheet)

    def _row(
        self,
        cells: Sequence[list[str]],
        style: Style,
        widths: Sequence[float],
        right: Sequence[bool],
        indent: int,
        height: float,
    ) -> None:
        x = 0.0
        for lines, width, to_right in zip(cells, widths, right, strict=True):
            left = x + PADDING + (0 if x else indent)
            for index, line in enumerate(lines):
                top = self.y + 3.5 + index * style.leading
                room = QRectF(left, top, x + width - PADDING - left, style.leading)
                self.add(write, line, style, room, to_right)
            x += width
        self.y += height
        self.add(rule, self.y, self.width)

    def _widths(
        self, names: Sequence[str], rows: Sequence[Sequence[str]], indent: int, size: float
    ) -> list[float]:
        """Headings wrap before cells do, and the widest columns give way first."""
        metrics = QFontMetricsF(print_font(size, bold=True))

        def width(texts: Sequence[str]) -> float:
            return max(map(metrics.horizontalAdvance, texts), default=0) + 2 * PADDING + 2

        cells = [[row[column] for row in rows] for column in range(len(names))]
        widths = [width([*name.split("\n"), *own]) for name, own in zip(names, cells, strict=True)]
        widths[0] += indent
        cap = max(widths)
        while sum(min(own, cap) for own in widths) > self.width:
            cap *= 0.98
        widths = [min(own, cap) for own in widths]
        return [own + (self.width - sum(widths)) / len(widths) for own in widths]


def rule(painter: QPainter, y: float, width: float) -> None:
    painter.setPen(QPen(QColor(LIGHT.border), 0.8))
    painter.drawLine(QPointF(0, y), QPointF(width, y))


def _dot(painter: QPainter, colour: QColor, at: QPointF) -> None:
    painter.save()
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawEllipse(at, 4, 4)
    painter.restore()


def _cut(lines: list[str]) -> list[str]:
    return lines if len(lines) <= MOST_LINES else [*lines[: MOST_LINES - 1], "…"]
