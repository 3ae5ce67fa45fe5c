"""What every plot has around its data: title, legend, axes, tools, read-out and export."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QLabel, QSizePolicy, QVBoxLayout, QWidget

from gui.plots.canvas import Canvas
from gui.plots.colours import Ink
from gui.plots.heading import Heading, small_font
from gui.plots.pictures import save_picture
from gui.plots.tools import Tools
from gui.widgets.theme import LIGHT, Colours, on_theme_change

if TYPE_CHECKING:
    import polars as pl

Range = tuple[float, float]


class PlotFrame(QWidget):
    """An empty plot. All of its text is shown as plain text, so users' names need no escaping.

    `readout`, if set, gives the text to show for the pointer's position in the data.
    """

    clicked = Signal(float, float)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.readout: Callable[[float, float], str] | None = None
        self._theme: Colours | None = None
        self.heading = Heading(self)
        self.canvas = Canvas(self)
        self.tools = Tools(self, self)
        self.tab_order = (self.canvas, self.tools.reset_button, self.tools.menu_button)
        self.heading.reserved = self.tools.width() + 8
        self.tip = QLabel(self)
        self.tip.setTextFormat(Qt.TextFormat.PlainText)
        self.tip.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.tip.hide()
        self.home: tuple[Range | None, Range | None] = (None, None)
        self._tables: list[dict[str, Any]] = []
        column = QVBoxLayout(self)
        column.setContentsMargins(2, 2, 2, 2)
        column.setSpacing(0)
        column.addWidget(self.heading)
        column.addWidget(self.canvas, 1)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.canvas.hovered.connect(self._hover)
        self.canvas.clicked.connect(self.clicked)
        self.canvas.reset_asked.connect(self.reset_zoom)
        on_theme_change(self.restyle)

    @property
    def ink(self) -> Ink:
        return Ink.of(self._theme)

    @property
    def title(self) -> str:
        return self.heading.title

    @property
    def legend(self) -> list[str]:
        return [key.label for key in self.heading.keys]

    @property
    def axis_titles(self) -> tuple[str, str]:
        return self.canvas.x_axis.title, self.canvas.y_axis.title

    @property
    def empty(self) -> bool:
        return not self._tables

    def set_titles(self, title: str, x: str, y: str) -> None:
        """Name the plot and its axes; give each axis its unit."""
        self.heading.title = " ".join(title.split())
        self.heading.refresh()
        self.canvas.x_axis.set_title(x)
        self.canvas.y_axis.set_title(y)
        self.canvas.setAccessibleName(f"Plot: {title}")

    def set_owner(self, owner: str) -> None:
        """Lead the title with the strategy or run that the plot is of."""
        self.heading.owner = owner
        self.heading.refresh()

    def set_range(self, x: Range | None = None, y: Range | None = None) -> None:
        """What is shown at first and after a reset; an axis left out fits the data."""
        self.home = (x, y)
        self.reset_zoom()

    def reset_zoom(self) -> None:
        for axis, span in zip(("x", "y"), self.home, strict=True):
            if span is None:
                self.canvas.box.enableAutoRange(axis)
            else:
                self.canvas.box.setRange(**{f"{axis}Range": span}, padding=0)

    @contextmanager
    def keeping_zoom(self) -> Iterator[None]:
        """Stay zoomed in while the same axes are filled anew."""
        before, (across, up) = (self.axis_titles, self.home), self.canvas.box.viewRange()
        yield
        if (self.axis_titles, self.home) == before and None not in self.home:
            self.canvas.box.setRange(xRange=across, yRange=up, padding=0)

    def record(self, columns: dict[str, Any]) -> None:
        """Add columns of equal length (or single values) to what Copy and Save numbers give."""
        self._tables.append(columns)

    def numbers(self) -> "pl.DataFrame":
        """Everything that is drawn, as one table."""
        import polars as pl

        frames = [pl.DataFrame(table, nan_to_null=True) for table in self._tables]
        return pl.concat(frames, how="diagonal_relaxed") if frames else pl.DataFrame()

    def text_at(self, x: float, y: float) -> str:
        """The read-out for a position in the data."""
        return self.readout(x, y) if self.readout else ""

    def draw(self, painter: QPainter) -> None:
        """Paint the plot at its present size, without its buttons."""
        painter.save()
        painter.fillRect(self.rect(), self.ink.paper)
        self.canvas.draw(painter, QRectF(self.canvas.geometry()))
        painter.translate(self.heading.pos())
        self.heading.draw(painter, self.heading.width())
        painter.restore()

    def save_picture(self, path: Path) -> None:
        save_picture(self.draw, self.size(), path, self.title)

    def save_numbers(self, path: Path) -> None:
        from store.exporting.tables import write_table

        write_table(self.numbers(), path)

    def prepare_to_print(self) -> None:
        """Use dark ink on white from now on, whatever the theme."""
        self._theme = LIGHT
        self.restyle()

    def restyle(self) -> None:
        """Take on the colours of the theme."""
        ink = self.heading.ink = self.ink
        self.update()
        self.canvas.setBackground(ink.paper)
        for axis in (self.canvas.x_axis, self.canvas.y_axis):
            axis.restyle(ink, self.font())

    def sizeHint(self) -> QSize:
        return QSize(400, 260)

    def minimumSizeHint(self) -> QSize:
        return QSize(180, 130)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.tools.move(self.width() - self.tools.width() - 5, 5)

    def paintEvent(self, event: QPaintEvent) -> None:
        ink = self.ink
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(ink.border)
            painter.setBrush(ink.paper)
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)

    def _hover(self, position: QPointF | None) -> None:
        point = None if position is None else self.canvas.data_at(position)
        text = "" if point is None else self.text_at(point.x(), point.y())
        if position is None or not text:
            self.tip.hide()
            return
        if self.tip.isHidden():
            ink = self.ink
            self.tip.setFont(small_font(self.font()))
            self.tip.setStyleSheet(
                f"background: {ink.paper.name()}; color: {ink.text.name()}; padding: 4px;"
                f"border: 1px solid {ink.line.name()}; border-radius: 4px"
            )
        self.tip.setText(text)
        self.tip.adjustSize()
        at, size = position.toPoint() + self.canvas.pos(), self.tip.size()
        x, y = at.x() + 14, at.y() + 14
        if x + size.width() > self.width():
            x = max(at.x() - 10 - size.width(), 0)
        if y + size.height() > self.height():
            y = max(at.y() - 10 - size.height(), 0)
        self.tip.move(x, y)
        self.tip.show()
