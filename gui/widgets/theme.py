"""The light and dark looks: colours, icons and the style sheet."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from string import Template

from PySide6.QtCore import QObject, QSize, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette
from PySide6.QtWidgets import QApplication

from gui.settings import Mode

MODES: dict[Mode, str] = {"system": "As the &system", "light": "&Light", "dark": "&Dark"}
RESOURCES = Path(str(files("resources")))


@dataclass(frozen=True)
class Colours:
    """Colours as "#rrggbb". Views and plots lie on `base`; `window` is the frame around them."""

    dark: bool
    window: str
    base: str
    alternate: str
    hover: str
    text: str
    muted: str
    disabled: str
    border: str
    outline: str
    grid: str
    accent: str
    accent_hover: str
    on_accent: str
    link: str
    selection: str
    success: str
    warning: str
    error: str
    info_fill: str
    success_fill: str
    warning_fill: str
    error_fill: str


LIGHT = Colours(
    dark=False,
    window="#f3f5f8",
    base="#ffffff",
    alternate="#f8f9fb",
    hover="#e7ebf0",
    text="#1b2430",
    muted="#5a6675",
    disabled="#9ba5b1",
    border="#dde2e8",
    outline="#c3cbd5",
    grid="#e6eaef",
    accent="#0b6bcb",
    accent_hover="#0958a8",
    on_accent="#ffffff",
    link="#0b6bcb",
    selection="#dbeafb",
    success="#14753f",
    warning="#8f5a00",
    error="#c0271d",
    info_fill="#e9f2fc",
    success_fill="#e6f5ec",
    warning_fill="#fdf3dc",
    error_fill="#fdecea",
)
DARK = Colours(
    dark=True,
    window="#171b21",
    base="#1f242c",
    alternate="#242a33",
    hover="#2e3641",
    text="#e4e8ee",
    muted="#9ca8b6",
    disabled="#606b79",
    border="#313944",
    outline="#46515f",
    grid="#323a45",
    accent="#2474d0",
    accent_hover="#3584e0",
    on_accent="#ffffff",
    link="#6db3f8",
    selection="#223f60",
    success="#5bcb8b",
    warning="#f0bb54",
    error="#ff8a80",
    info_fill="#1d3047",
    success_fill="#1a3527",
    warning_fill="#3a3018",
    error_fill="#422224",
)


class _Notifier(QObject):
    changed = Signal()


@cache
def _notifier() -> _Notifier:
    return _Notifier()


def colours() -> Colours:
    """The colours that go with the application's palette now."""
    if QApplication.instance() is None:
        return LIGHT
    return DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT


def on_theme_change(slot: Callable[[], object]) -> None:
    """Call `slot`, a method of a QObject, after each switch between light and dark."""
    _notifier().changed.connect(slot)


def icon(name: str) -> QIcon:
    """The icon resources/icons/NAME.svg. Its grey suits both looks."""
    return QIcon(str(RESOURCES / "icons" / f"{name}.svg"))


def command_icon(name: str) -> QIcon:
    """An icon that fades when disabled; Qt would only turn it grey, which it is already."""
    shown = icon(name)
    faded = shown.pixmap(QSize(32, 32), 1.0)
    with QPainter(faded) as painter:
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_DestinationIn)
        painter.fillRect(faded.rect(), QColor(0, 0, 0, 110))
    shown.addPixmap(faded, QIcon.Mode.Disabled)
    return shown


def apply_theme(mode: Mode = "system") -> None:
    """Give the whole application the light or the dark look, or the one that the system has."""
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    system_dark = app.styleHints().colorScheme() == Qt.ColorScheme.Dark
    chosen = DARK if mode == "dark" or (mode == "system" and system_dark) else LIGHT
    template = Template((RESOURCES / "style.qss").read_text(encoding="utf-8"))
    size = app.font().pointSizeF()
    sheet = template.substitute(
        asdict(chosen),
        icons=(RESOURCES / "icons").as_posix(),
        small=f"{size * 0.92:.1f}pt",
        large=f"{size * 1.12:.1f}pt",
        huge=f"{size * 1.45:.1f}pt",
    )
    if sheet == app.styleSheet():
        return
    if not app.styleSheet():
        app.setStyle("Fusion")
    # Replacing a sheet restyles each widget once per ancestor; removing it first is far quicker.
    app.setStyleSheet("")
    app.setPalette(_palette(chosen))
    app.setStyleSheet(sheet)
    _notifier().changed.emit()


def _palette(chosen: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(chosen.base), QColor(chosen.window))
    texts = (role.WindowText, role.Text, role.ButtonText)
    for roles, colour in (
        ((role.Base, role.Button, role.ToolTipBase), chosen.base),
        ((role.AlternateBase,), chosen.alternate),
        ((*texts, role.ToolTipText), chosen.text),
        ((role.PlaceholderText,), chosen.muted),
        ((role.Highlight, role.Accent), chosen.accent),
        ((role.HighlightedText,), chosen.on_accent),
        ((role.Link, role.LinkVisited), chosen.link),
        ((role.Mid, role.Dark), chosen.outline),
        ((role.Midlight,), chosen.border),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(chosen.disabled))
    return palette
