"""Small pieces that the views are built from: a wrapping row of choices, and plain text."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from PySide6.QtCore import QPoint, QRect, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLayoutItem,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from engine.results.solution import StrategyResult
from engine.strategies import strategy_label
from gui.widgets import basic as widgets
from gui.widgets.strategy_colours import strategy_colour

# From this height on, in pixels, plots read better one above the other than side by side.
TALL = 440


class Text(QLabel):
    """Plain text that wraps, and takes no room while it is empty. Roles are `plain_label`'s."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setMinimumWidth(40)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setText(text)
        widgets.set_role(self, role)
        if not text:
            self.hide()

    def say(self, text: str) -> None:
        self.setText(text)
        self.setVisible(bool(text))


class FlowLayout(QLayout):
    """Widgets in a row that wraps when the room runs out."""

    GAP = QSize(16, 6)

    def __init__(self) -> None:
        super().__init__()
        self._items: list[QLayoutItem] = []
        self.setContentsMargins(0, 0, 0, 0)

    def addItem(self, item: QLayoutItem) -> None:
        self._items.append(item)

    def count(self) -> int:
        return len(self._items)

    def itemAt(self, index: int) -> QLayoutItem | None:
        return self._items[index] if 0 <= index < len(self._items) else None

    def takeAt(self, index: int) -> QLayoutItem | None:
        return self._items.pop(index) if 0 <= index < len(self._items) else None

    def expandingDirections(self) -> Qt.Orientation:
        return Qt.Orientation(0)

    def hasHeightForWidth(self) -> bool:
        return True

    def heightForWidth(self, width: int) -> int:
        return max((place.bottom() + 1 for _, place in self._places(width)), default=0)

    def sizeHint(self) -> QSize:
        return self.minimumSize()

    def minimumSize(self) -> QSize:
        size = QSize(0, 0)
        for item in self._items:
            size = size.expandedTo(item.minimumSize())
        return size

    def setGeometry(self, rect: QRect) -> None:
        super().setGeometry(rect)
        for item, place in self._places(rect.width()):
            item.setGeometry(place.translated(rect.topLeft()))

    def _places(self, width: int) -> list[tuple[QLayoutItem, QRect]]:
        shown = [item for item in self._items if not item.isEmpty()]
        height = max((item.sizeHint().height() for item in shown), default=0)
        places, at = [], QPoint(0, 0)
        for item in shown:
            length = min(item.sizeHint().width(), width)
            if at.x() and at.x() + length > width:
                at = QPoint(0, at.y() + height + self.GAP.height())
            places.append((item, QRect(at, QSize(length, height))))
            at = QPoint(at.x() + length + self.GAP.width(), at.y())
        return places


class Labelled(QWidget):
    """A control with its name before it, which is also its accessible name."""

    def __init__(self, name: str, control: QWidget, *after: QWidget) -> None:
        super().__init__()
        self._control = control
        self.needed = True
        self.label = widgets.plain_label(name, "muted")
        control.setAccessibleName(name)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(6)
        for widget in (self.label, control, *after):
            row.addWidget(widget)

    def set_needed(self, needed: bool) -> None:
        """Whether the control means anything for what is shown; its view hides it if not."""
        self.needed = needed

    def rename(self, name: str) -> None:
        self.label.setText(shortened(name))
        self._control.setAccessibleName(name)


class Choice(widgets.Choice):
    """A drop-down list of values, which keeps the user's choice when it is refilled."""

    def __init__(self, options: Iterable[tuple[str, Any]] = ()) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.options: list[tuple[str, Any]] = []
        self._values: list[Any] = []
        self._picked = False
        self.currentIndexChanged.connect(self._on_pick)
        self.fill(options)

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self._values else None

    def fill(
        self, options: Iterable[tuple[str, Any]], default: Any = ..., keep: bool = True
    ) -> None:
        """Offer (label, value) pairs without a signal; choose as before, or else `default`."""
        wanted = [self.value] if keep and self._values else []
        pairs = self.options = list(options)
        with QSignalBlocker(self):
            self.clear()
            self._values = [value for _, value in pairs]
            self.addItems([shortened(label, 44) for label, _ in pairs])
            known = [value for value in (*wanted, default) if value in self._values]
            self.setCurrentIndex(self._values.index(known[0]) if known else 0)
        self.updateGeometry()

    def choose(self, value: Any) -> None:
        self.setCurrentIndex(self._values.index(value))

    def fill_strategies(
        self,
        results: Iterable[StrategyResult],
        default: str | None = None,
        *,
        nothing: str = "",
        keep: bool = True,
    ) -> None:
        """Offer strategies by plain name and colour, after a choice of `nothing` if named."""
        options: list[tuple[str, str | None]] = [(nothing, None)] if nothing else []
        options += [(strategy_label(result.strategy), result.strategy) for result in results]
        self.fill(options, default, keep)
        for index, (_, strategy) in enumerate(options):
            if strategy is not None:
                self.setItemIcon(index, swatch(strategy_colour(strategy)))

    def offer_strategies(self, results: Iterable[StrategyResult], best: str) -> None:
        """Show the best strategy of each run, until the user picks one; then stay with that."""
        self.fill_strategies(results, best, keep=self._picked)

    def sizeHint(self) -> QSize:
        """As wide as what is chosen, not as the longest choice: rows are short of room."""
        size, measure = super().sizeHint(), self.fontMetrics().horizontalAdvance
        longest = max(map(measure, map(self.itemText, range(self.count()))), default=0)
        spare = longest - measure(self.currentText())
        # Qt goes by the ink of the longest text, which may be a little less than its advance.
        return size - QSize(spare - 4 if spare > 60 else 0, 0)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def _on_pick(self) -> None:
        self._picked = True
        self.updateGeometry()


def swatch(colour: QColor) -> QIcon:
    """A dot of one colour."""
    pixmap = QPixmap(32, 32)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        painter.drawEllipse(6, 6, 20, 20)
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon


def shortened(name: str, length: int = 28) -> str:
    """A user's name on one line of at most `length` characters; its end often holds a number."""
    name = " ".join(name.split())
    return name if len(name) <= length else f"{name[: length - 7]}…{name[-6:]}"


class Page(QScrollArea):
    """A column of widgets that scrolls."""

    def __init__(self, margin: int = 12) -> None:
        super().__init__()
        body = QWidget()
        self.column = QVBoxLayout(body)
        self.column.setContentsMargins(margin, margin, margin, margin)
        self.column.setSpacing(8)
        self.setWidget(body)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def add(self, *parts: QWidget) -> None:
        for part in parts:
            self.column.addWidget(part)

    @staticmethod
    def group(*parts: QWidget | QLayout) -> QWidget:
        """Parts of a page that are shown and hidden together."""
        group = QWidget()
        column = QVBoxLayout(group)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(8)
        for part in parts:
            if isinstance(part, QLayout):
                column.addLayout(part)
            else:
                column.addWidget(part)
        column.addStretch()
        return group


def box(owner: QWidget | None, *parts: QWidget) -> QBoxLayout:
    """Parts of equal size in a row with no margins."""
    row = QBoxLayout(QBoxLayout.Direction.LeftToRight, owner)
    row.setContentsMargins(0, 0, 0, 0)
    row.setSpacing(8)
    for part in parts:
        row.addWidget(part, 1)
    return row


def order_tabs(root: QWidget) -> None:
    """Make Tab follow the layouts in `root`; Qt puts widgets that are made late at the very end."""

    def stops(part: QWidget | QLayout | None) -> Iterator[QWidget]:
        if isinstance(part, QLayout):
            for item in filter(None, map(part.itemAt, range(part.count()))):
                yield from stops(item.widget() or item.layout())
        elif isinstance(part, QScrollArea):
            yield from stops(part.widget())
        elif own := getattr(part, "tab_order", None):
            # A plot's buttons float over it, outside its layout.
            yield from own
        elif part is not None and part.focusPolicy().value & Qt.FocusPolicy.TabFocus.value:
            yield part
        elif part is not None:
            yield from stops(part.layout())

    for first, second in pairwise(stops(root)):
        QWidget.setTabOrder(first, second)


def stack_if(tall: bool, row: QBoxLayout) -> None:
    """Turn a row into a column where there is height for it."""
    direction = QBoxLayout.Direction
    row.setDirection(direction.TopToBottom if tall else direction.LeftToRight)
