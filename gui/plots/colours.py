"""The colours of plots. Those of data suit light and dark alike, and colour-blind readers."""

from dataclasses import dataclass
from typing import TypeAlias

from PySide6.QtGui import QColor

from gui.widgets.strategy_colours import NEUTRAL
from gui.widgets.theme import Colours, colours

Colour: TypeAlias = QColor | str
# Evenly spaced colours from the least value to the greatest.
Ramp: TypeAlias = tuple[str, ...]

LOAD: Ramp = ("#e3eef8", "#b4d3ea", "#6fadd6", "#2f7dbb", "#134a8e")
CHANCE: Ramp = ("#440154", "#414487", "#2a788e", "#22a884", "#7ad151", "#fde725")
DIFFERENCE: Ramp = ("#b35806", "#f1a340", "#f2f2f2", "#67a9cf", "#2166ac")
FAILURE = "#e0402a"

_NUMBERED = ("#2b83c6", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8d74d0", "#999933")


@dataclass(frozen=True)
class Ink:
    """The colours that follow the theme: paper, text, axes and grid."""

    paper: QColor
    text: QColor
    muted: QColor
    line: QColor
    border: QColor

    @classmethod
    def of(cls, theme: Colours | None = None) -> "Ink":
        """The ink of `theme`, or of the application's."""
        look = theme or colours()
        return cls(*map(QColor, (look.base, look.text, look.muted, look.outline, look.border)))


def blend(first: Colour, second: Colour, share: float) -> QColor:
    """The colour `share` of the way from `first` to `second`."""
    one, other = QColor(first), QColor(second)
    return QColor(
        round(one.red() + share * (other.red() - one.red())),
        round(one.green() + share * (other.green() - one.green())),
        round(one.blue() + share * (other.blue() - one.blue())),
    )


def faded(colour: Colour, opacity: float) -> QColor:
    shade = QColor(colour)
    shade.setAlphaF(opacity)
    return shade


def numbered_colour(index: int) -> QColor:
    """The colour of a unit, a run, or any other series that is known by its place."""
    return QColor(_NUMBERED[index % len(_NUMBERED)])


def renewal_colour(renewed: int, axes: tuple[int, int] = (0, 1)) -> QColor:
    """The colour of the region in which the units whose bits are set in `renewed` are renewed.

    The hue tells which of the two units on the axes are; the shade, which of the others.
    """
    if not renewed:
        return QColor(NEUTRAL)
    on_axes = (renewed >> axes[0] & 1) + 2 * (renewed >> axes[1] & 1)
    others = [unit for unit in range(renewed.bit_length()) if unit not in axes]
    shade = sum((renewed >> unit & 1) << place for place, unit in enumerate(others))
    hue = ("#009e73", "#f0b030", "#cc79a7", "#d55e00")[on_axes]
    if not shade:
        return QColor(hue)
    towards, share = (("#000000", 0.58), ("#000000", 0.3), ("#ffffff", 0.5))[shade % 3]
    return blend(hue, towards, share)
