"""One panel, or two side by side that zoom together and obey the same controls."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLayout, QSizePolicy, QWidget

from gui.plots import Plot, link_zoom
from gui.views.panels import Panel
from gui.widgets.controls import Choice, Labelled, box, order_tabs


class Side(NamedTuple):
    """A kind of panel, whose pictures it will hold, and how to fill it."""

    kind: type[Panel]
    owner: str
    fill: Callable[[Any], None]


class PanelPair(QWidget):
    """Panels are made on first use and kept. Their controls go into `row`, if there is one.

    Two panels, or one with `single`, show one plot each, and `subject` chooses which.
    """

    changed = Signal()

    def __init__(self, row: QLayout | None, *, single: bool = False) -> None:
        super().__init__()
        self.shown: list[Panel] = []
        self.row = box(self)
        self.subject = Choice()
        self._subject = Labelled("Picture", self.subject)
        self._subject.hide()
        self._controls, self._single = row, single
        if row is not None:
            row.addWidget(self._subject)
        self._panels: dict[tuple[int, type[Panel]], Panel] = {}
        self._offered: list[QWidget] = []
        self._owners: list[str] = []
        self._ordered = 0
        self._hidden: list[Plot] = []
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.subject.currentIndexChanged.connect(self._arrange)

    @property
    def caption(self) -> str:
        """The first panel's caption, under its owner's name if the second has another."""
        captions = [panel.caption for panel in self.shown]
        if len(set(captions)) > 1 and captions[0]:
            return f"{self._owners[0]}: {captions[0][0].lower()}{captions[0][1:]}"
        return captions[0] if captions else ""

    def plots(self) -> list[Plot]:
        """The plots that can be seen."""
        return [p for panel in self.shown for p in panel.plots() if p not in self._hidden]

    def show_sides(self, sides: Sequence[Side]) -> None:
        self._unhide()
        self.shown = []
        wanted = [self._panel(place, side.kind) for place, side in enumerate(sides)]
        for panel in self._panels.values():
            if panel not in wanted:
                panel.hide()
        for place, (panel, side) in enumerate(zip(wanted, sides, strict=True)):
            if place:
                panel.follow(wanted[0] if type(wanted[0]) is type(panel) else panel)
            side.fill(panel)
            panel.show()
        self.shown, self._owners = wanted, [side.owner for side in sides]
        self._offer_controls()
        if (made := len(self._panels) + len(self._offered)) > self._ordered:
            self._ordered = made
            owner = self if self._controls is None else self._controls
            order_tabs(owner.parentWidget() or self)
        self._arrange()

    def shutdown(self) -> None:
        for panel in self._panels.values():
            panel.shutdown()

    def _panel(self, place: int, kind: type[Panel]) -> Panel:
        if (place, kind) not in self._panels:
            panel = self._panels[place, kind] = kind()
            panel.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)
            panel.changed.connect(self._arrange)
            self.row.insertWidget(-place, panel, 1)
        return self._panels[place, kind]

    def _offer_controls(self) -> None:
        if self._controls is None:
            return
        controls = self.shown[0].controls() if self.shown else ()
        for control in controls:
            if control not in self._offered:
                self._offered.append(control)
                self._controls.addWidget(control)
        for control in self._offered:
            control.setVisible(control in controls and getattr(control, "needed", True))

    def _unhide(self) -> None:
        for plot in self._hidden:
            plot.setVisible(not plot.empty)
        self._hidden.clear()

    def _arrange(self) -> None:
        if not self.shown:
            return
        self._unhide()
        each = [panel.plots() for panel in self.shown]
        paired, fullest = len(each) > 1, max(each, key=len)
        self.subject.fill((plot.title, index) for index, plot in enumerate(fullest))
        if self._controls is not None:
            self._subject.setVisible((paired or self._single) and len(fullest) > 1)
        for plots, owner in zip(each, self._owners, strict=True):
            for index, plot in enumerate(plots):
                plot.set_owner(owner if paired else "")
                if (paired or self._single) and index != min(self.subject.value, len(plots) - 1):
                    plot.hide()
                    self._hidden.append(plot)
        link_alike(self.plots())
        self.changed.emit()


def link_alike(plots: Sequence[Plot]) -> None:
    """Link the zoom of plots that cover the same stretch of the same axis."""
    groups: dict[object, list[Plot]] = defaultdict(list)
    for plot in plots:
        groups[(plot.home[0] and (plot.axis_titles[0], plot.home[0])) or id(plot)].append(plot)
    for group in groups.values():
        heights = {(plot.axis_titles[1], plot.home[1]) for plot in group}
        link_zoom(*group, y=len(heights) == 1 and group[0].home[1] is not None)
