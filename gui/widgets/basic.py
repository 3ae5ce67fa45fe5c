"""Small widgets and dialogs that every part of the window shares."""

import html
import logging
import math
from collections.abc import Callable
from itertools import pairwise

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction, QKeySequence, QPainter, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMessageBox,
    QPushButton,
    QSizePolicy,
    QTabBar,
    QToolButton,
    QWidget,
)

from engine import WearwiseError
from engine.scenario.fields import parse_number
from gui.widgets.theme import command_icon, icon
from store.drafts.quantities import number_text

log = logging.getLogger("wearwise")


def set_role(widget: QWidget, role: str) -> None:
    """Style `widget` as resources/style.qss styles that role."""
    set_style_property(widget, "role", role)


def set_style_property(widget: QWidget, name: str, value: str | bool) -> None:
    if (widget.property(name) or False) != (value or False):
        widget.setProperty(name, value)
        if widget.testAttribute(Qt.WidgetAttribute.WA_WState_Polished):
            widget.style().unpolish(widget)
            widget.style().polish(widget)


def plain_label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """A label that never reads its text as HTML.

    Roles: title, heading, strong, muted, caption, vacant, success, warning, error.
    """
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    set_role(label, role)
    return label


def plain_tip(text: str) -> str:
    """`text` for a tool tip: wrapped, and never read as HTML."""
    return f"<qt>{html.escape(text)}</qt>".replace("\n", "<br>") if text else ""


def push_button(text: str, clicked: Callable[[], object], role: str = "") -> QPushButton:
    """Roles: primary, link."""
    button = QPushButton(text)
    button.setAutoDefault(False)
    button.clicked.connect(clicked)
    set_role(button, role)
    return button


def icon_button(name: str, text: str, clicked: Callable[[], object]) -> QToolButton:
    """A button that shows only an icon; `text` is its tip and its accessible name."""
    button = QToolButton()
    button.setIcon(command_icon(name))
    button.setToolTip(text)
    button.setAccessibleName(text)
    button.clicked.connect(clicked)
    return button


def make_action(
    owner: QWidget,
    text: str,
    do: Callable[[], object],
    keys: str | QKeySequence.StandardKey = "",
    icon_name: str = "",
) -> QAction:
    """A command for menus and buttons. Several `keys` are parted by "; "."""
    action = QAction(text, owner)
    # Qt would pass "checked" to any callable that has an optional argument.
    action.triggered.connect(lambda: do())
    if icon_name:
        action.setIcon(command_icon(icon_name))
    if keys:
        action.setShortcuts(QKeySequence.listFromString(keys) if isinstance(keys, str) else keys)
        shortcut = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(f"{action.iconText()} ({shortcut})")
    return action


def action_button(action: QAction) -> QToolButton:
    """A button with the icon, text and state of `action`."""
    button = QToolButton()
    button.setDefaultAction(action)
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    button.setAccessibleName(action.iconText())
    return button


def tab_stops(part: QWidget) -> list[QWidget]:
    """The widgets of `part` in the order in which Tab visits them."""
    chain = [part]
    while (following := chain[-1].nextInFocusChain()) not in (part, None):
        assert following is not None
        chain.append(following)
    inside = (each for each in chain if each is part or part.isAncestorOf(each))
    tabbed = Qt.FocusPolicy.TabFocus
    return [each for each in inside if each.focusPolicy() & tabbed and not each.focusProxy()]


def tab_after(earlier: QWidget, later: QWidget) -> None:
    """Make Tab go on from `earlier` into `later`. Qt would put a late widget last of all."""
    for first, second in pairwise(tab_stops(earlier)[-1:] + tab_stops(later)):
        QWidget.setTabOrder(first, second)


def card() -> QFrame:
    """A rounded panel."""
    frame = QFrame()
    set_role(frame, "card")
    return frame


class ElidedLabel(QLabel):
    """One line of plain text that ends in … where it has no room, instead of taking more."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        set_role(self, role)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        area = self.contentsRect()
        text = self.text().replace("\n", " ")
        shown = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, area.width() + 1)
        with QPainter(self) as painter:
            painter.setPen(self.palette().color(self.foregroundRole()))
            painter.drawText(area, self.alignment(), shown)


class Banner(QFrame):
    """A message in place, hidden while it has none. Kinds: plain, info, success, warning, error."""

    def __init__(
        self, parent: QWidget | None = None, *, closable: bool = False, one_line: bool = False
    ) -> None:
        super().__init__(parent)
        self._icon = QLabel()
        self.label = ElidedLabel() if one_line else plain_label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.button = push_button("", self._act, "link")
        self._action: Callable[[], object] | None = None
        row = QHBoxLayout(self)
        margin = 0 if one_line else 5
        row.setContentsMargins(10, margin, 6, margin)
        row.setSpacing(8)
        row.addWidget(self._icon)
        row.addWidget(self.label, 1)
        row.addWidget(self.button)
        if closable:
            row.addWidget(icon_button("close", "Dismiss", self.clear))
        policy = QSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        policy.setHeightForWidth(not one_line)
        self.setSizePolicy(policy)
        self.hide()

    def show_message(
        self,
        text: str,
        kind: str = "warning",
        action: tuple[str, Callable[[], object]] | None = None,
    ) -> None:
        """Show `text`, with a button if `action` gives its words and what it does."""
        self.label.setText(text)
        self.setAccessibleName(text)
        self._icon.setVisible(kind != "plain")
        if kind != "plain":
            self._icon.setPixmap(icon(kind).pixmap(16, 16))
        self._action = action[1] if action else None
        self.button.setText(action[0] if action else "")
        self.button.setVisible(action is not None)
        set_role(self, kind)
        set_role(self.label, "muted" if kind == "plain" else "")
        self.setToolTip("" if self.label.wordWrap() else plain_tip(text.strip()))
        self.setVisible(bool(text))

    def text(self) -> str:
        return self.label.text()

    def clear(self) -> None:
        self.show_message("", "info")

    def _act(self) -> None:
        if self._action is not None:
            self._action()


class Choice(QComboBox):
    """A drop-down list that can be narrower than its longest item, and scrolls only in focus."""

    def __init__(self, name: str = "") -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setMaxVisibleItems(16)

    def select(self, data: object) -> None:
        """Show the item that holds `data`, or the first."""
        self.setCurrentIndex(max(self.findData(data), 0))

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class FormTabs(QTabBar):
    """Tabs inside a page that scrolls: the wheel moves the page, and never turns the tabs."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class NumberEdit(QLineEdit):
    """A number as text: never rounded, with a decimal point or comma, deaf to the mouse wheel.

    Its unit stands at the right, inside the box. `value_changed` follows every change of text.
    """

    value_changed = Signal()

    def __init__(
        self,
        value: float | None = None,
        parent: QWidget | None = None,
        *,
        unit: str = "",
        minimum: float = -math.inf,
        maximum: float = math.inf,
    ) -> None:
        super().__init__(parent)
        self.minimum, self.maximum = minimum, maximum
        self._unit = ElidedLabel(role="caption")
        self._unit.setParent(self)
        self._unit.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._unit.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.set_unit(unit)
        self.set_value(value)
        self.textChanged.connect(self._on_text)

    def value(self) -> float | None:
        """The number, or None if the box is blank or `problem` has something to say."""
        return None if self.problem() or not self.text().strip() else self._number()

    def problem(self) -> str:
        """What is wrong with the text, such as "must be at least 0"; nothing if it is blank."""
        if not self.text().strip():
            return ""
        try:
            number = self._number()
        except ValueError as error:
            return str(error)
        if number < self.minimum:
            return f"must be at least {self.minimum:g}"
        return f"must be at most {self.maximum:g}" if number > self.maximum else ""

    def set_value(self, value: float | None) -> None:
        self.setText("" if value is None else number_text(value))

    def set_unit(self, unit: str) -> None:
        self._unit.setText(unit)
        self._place_unit()

    def set_invalid(self, invalid: bool) -> None:
        set_style_property(self, "invalid", invalid)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._place_unit()

    def _number(self) -> float:
        return parse_number(self.text().strip().removesuffix(self._unit.text()))

    def _place_unit(self) -> None:
        # The number matters more than its unit, which gives way to a long one.
        number = self.fontMetrics().horizontalAdvance(self.text() or self.placeholderText())
        room = max(self.width() - max(number, 24) - 22, 0)
        width = min(self._unit.sizeHint().width() + 2, room) if self._unit.text() else 0
        self._unit.setGeometry(self.width() - width - 7, 0, width, self.height())
        self.setTextMargins(0, 0, width + 4 if width else 0, 0)

    def _on_text(self) -> None:
        self._place_unit()
        self.set_invalid(bool(self.problem()))
        self.value_changed.emit()


def error_text(error: BaseException) -> str:
    """What to tell the user. An error that we did not foresee is logged with its traceback."""
    if isinstance(error, WearwiseError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    if isinstance(error, MemoryError):
        return "There is not enough free memory. Close other programs, or use fewer wear levels."
    log.error("Unexpected error", exc_info=error)
    logs = [each.baseFilename for each in log.handlers if isinstance(each, logging.FileHandler)]
    where = f"\n\nThe details are in {logs[0]}" if logs else ""
    return f"Something unexpected went wrong; your work is kept.\n\n{error!r:.400}{where}"


def message_box(parent: QWidget | None, text: str, kind: str = "warning") -> QMessageBox:
    """A dialog of plain text that deletes itself. Add its buttons, then `open` it."""
    box = QMessageBox(parent)
    box.setWindowTitle("Wearwise")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setIconPixmap(icon(kind).pixmap(32, 32))
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def show_error(parent: QWidget | None, error: BaseException) -> QMessageBox:
    """Explain `error` in a dialog. Returns at once."""
    box = message_box(parent, error_text(error), "error")
    box.open()
    return box
