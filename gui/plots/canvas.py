"""The pyqtgraph view inside a plot: its axes, its theme and its keys."""

import html
import math
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QFont, QFontMetricsF, QKeyEvent, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QFrame, QGraphicsGridLayout, QWidget

from gui.plots.colours import Ink
from gui.plots.heading import ELIDE, small_font

_PAN_KEYS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Down: (0, -1),
    Qt.Key.Key_Up: (0, 1),
}
_ZOOM_KEYS = {Qt.Key.Key_Plus: 0.8, Qt.Key.Key_Equal: 0.8, Qt.Key.Key_Minus: 1.25}


class Axis(pg.AxisItem):  # type: ignore[misc]
    """An axis whose title is plain text and is shortened to fit."""

    def __init__(self, orientation: str) -> None:
        self.title = ""
        self._shown = ""
        super().__init__(orientation, maxTickLength=4)
        self.enableAutoSIPrefix(False)
        self.setStyle(maxTickLevel=0, maxTextLevel=0, tickTextOffset=4, tickAlpha=255)
        self.setStyle(hideOverlappingLabels=False)
        self.setTickDensity(1.5)

    def set_title(self, title: str) -> None:
        self.title = " ".join(title.split())
        self.resizeEvent()

    def restyle(self, ink: Ink, font: QFont) -> None:
        self.setPen(ink.line)
        self.setTickPen(ink.line)
        self.setTextPen(ink.muted)
        self.setTickFont(small_font(font))
        self.label.setFont(small_font(font))
        self.label.setDefaultTextColor(ink.muted)

    def resizeEvent(self, event: Any = None) -> None:
        if self.label is not None:
            self._fit_title()
            super().resizeEvent(event)
            # pyqtgraph lets a turned title all but touch the tick labels.
            self.label.moveBy({"left": -2, "right": 3}.get(self.orientation, 0), 0)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        """Leave out ticks until the labels of a narrow plot no longer touch."""
        levels: list[tuple[float, list[float]]] = super().tickValues(low, high, size)
        if self.orientation != "bottom" or self.logMode or not levels or high == low:
            return levels
        spacing, values = levels[0]
        measure = QFontMetricsF(self.style["tickFont"] or QFont()).horizontalAdvance
        widest = max(map(measure, self.tickStrings(values, 1.0, spacing)), default=0.0)
        every = max(math.ceil((widest + 6) * abs(high - low) / max(spacing * size, 1e-300)), 1)
        return [(spacing, [x for x in values if round(x / spacing) % every == 0] or values[:1])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self.logMode:
            return [f"{10**value:.3g}" for value in values]
        places = max(0, math.ceil(-math.log10(spacing) - 1e-9))
        places += round(spacing * 10**places, 6) % 1 != 0
        if places > 5 or any(abs(value) >= 1e7 for value in values):
            return [f"{value if abs(value) > spacing / 1e6 else 0:.4g}" for value in values]
        return [f"{round(value, places) + 0.0:,.{places}f}" for value in values]

    def _fit_title(self) -> None:
        size = self.size()
        room = size.width() + 30 if self.orientation == "bottom" else size.height() + 6
        metrics, title = QFontMetricsF(self.label.font()), self.title
        if metrics.horizontalAdvance(title) > room:
            # The unit's name is the part that tells one axis from the other.
            title = title.removeprefix("Wear of ")
        shown = metrics.elidedText(title, ELIDE, max(room, 60))
        if shown != self._shown:
            self._shown = shown
            self.setLabel(html.escape(shown))


class Canvas(pg.GraphicsView):  # type: ignore[misc]
    """Axes and data. Drag or the arrow keys pan; the wheel, + and - zoom; 0 resets."""

    hovered = Signal(object)
    clicked = Signal(float, float)
    reset_asked = Signal()

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.wheel_zooms = True
        self.x_axis, self.y_axis = Axis("bottom"), Axis("left")
        self.box = pg.ViewBox(enableMenu=False)
        # Not a PlotItem, which builds some seventy hidden widgets for a menu that we replace.
        board = pg.GraphicsWidget()
        self.grid = QGraphicsGridLayout(board)
        self.grid.setSpacing(0)
        self.grid.setContentsMargins(8, 8, 14, 6)
        for part, row, column in ((self.y_axis, 0, 0), (self.box, 0, 1), (self.x_axis, 1, 1)):
            self.grid.addItem(part, row, column)
        self.grid.setRowStretchFactor(0, 100)
        self.grid.setColumnStretchFactor(1, 100)
        self.x_axis.linkToView(self.box)
        self.y_axis.linkToView(self.box)
        self.setCentralItem(board)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._pressed_at = QPointF()

    def data_at(self, position: QPointF) -> QPointF | None:
        """The plotted coordinates under a position in the widget, if it is inside the axes."""
        point = self.mapToScene(position.toPoint())
        if not self.box.sceneBoundingRect().contains(point):
            return None
        return QPointF(self.box.mapSceneToView(point))

    def draw(self, painter: QPainter, target: QRectF) -> None:
        """Paint the scene as vectors; pyqtgraph's own SVG exporter fails on simple plots."""
        items = [item for item in self.scene().items() if hasattr(item, "setExportMode")]
        for item in items:
            item.setExportMode(True, {"antialias": True})
        try:
            self.render(painter, target, self.viewport().rect())
        finally:
            for item in items:
                item.setExportMode(False)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        self.hovered.emit(event.position())

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.hovered.emit(None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position()
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        dragged = (event.position() - self._pressed_at).manhattanLength() > 4
        point = self.data_at(event.position())
        if point is not None and not dragged and event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(point.x(), point.y())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        # The release that follows is no second click.
        self._pressed_at = QPointF(-100, -100)
        self.reset_asked.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.wheel_zooms:
            super().wheelEvent(event)
        else:
            event.ignore()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _ZOOM_KEYS:
            self.box.scaleBy((_ZOOM_KEYS[key], _ZOOM_KEYS[key]))
        elif key in _PAN_KEYS:
            shown, (across, up) = self.box.viewRect(), _PAN_KEYS[key]
            self.box.translateBy(x=across * shown.width() / 10, y=up * shown.height() / 10)
        elif key in (Qt.Key.Key_0, Qt.Key.Key_Home):
            self.reset_asked.emit()
        else:
            event.ignore()
