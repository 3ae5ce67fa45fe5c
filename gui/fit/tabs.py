"""The file and the pictures of its fit, a tab each. A picture is drawn when it is first seen."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QTabWidget, QWidget

from gui.fit import plots
from gui.fit.mapping_editor import MappingEditor
from gui.fit.work import Outcome, WearOutcome
from gui.plots import Plot
from gui.widgets.basic import push_button

_PICTURES = ("Fit", "Check", "Compared", "Load curve", "Steps of wear")


class FitTabs(QTabWidget):
    def __init__(self, editor: MappingEditor) -> None:
        super().__init__()
        self.editor = editor
        self.plots = {name: Plot() for name in _PICTURES}
        self.is_editing = False  # the user is at work on the file, so its tab stays in front
        self._undrawn: dict[QWidget, Callable[[Plot], None]] = {}
        self.addTab(self.editor, "File")
        for name, plot in self.plots.items():
            self.addTab(plot, name)
        self.remark_button = push_button("Go to the next listed row", self._next_remark, "link")
        self.setCornerWidget(self.remark_button)
        self.currentChanged.connect(self._draw)
        self.show_fit(None)

    def show_fit(
        self, outcome: Outcome | None, failure_reading: float | None = None, wear_unit: str = ""
    ) -> None:
        """With no outcome, only the file is shown; with the first, the tabs turn to its picture."""
        was_fitted = self.isTabVisible(1)
        drawers = {} if outcome is None else _drawers(outcome, failure_reading, wear_unit)
        self._undrawn = {self.plots[name]: draw for name, draw in drawers.items()}
        if (
            outcome is None
            or not was_fitted
            or self.currentWidget() not in (self.editor, *self._undrawn)
        ):
            self.setCurrentIndex(0)
        for index, name in enumerate(_PICTURES, start=1):
            self.setTabVisible(index, name in drawers)
        if outcome is not None:
            self.editor.show_account(outcome.fitted.account, outcome.remarks)
        self.remark_button.setVisible(bool(outcome and len(self.editor.table.rows.marked())))
        if outcome is not None and not was_fitted and not self.is_editing:
            self.setCurrentIndex(1)
        self._draw()

    def _draw(self) -> None:
        plot = self.currentWidget()
        if isinstance(plot, Plot) and (draw := self._undrawn.pop(plot, None)):
            draw(plot)

    def _next_remark(self) -> None:
        self.setCurrentWidget(self.editor)
        self.editor.table.next_marked()


def _drawers(
    outcome: Outcome, failure_reading: float | None, wear_unit: str
) -> dict[str, Callable[[Plot], None]]:
    time_unit = outcome.fitted.time_unit
    if not isinstance(outcome, WearOutcome):
        picture = outcome.picture
        shown = {"Fit": plots.draw_survivors}
        shown |= {"Check": plots.draw_probabilities} if len(picture.plot_time) else {}
        shown |= {"Compared": plots.draw_subsets} if picture.subsets else {}
        return {name: partial(draw, picture, time_unit) for name, draw in shown.items()}
    units = time_unit, wear_unit
    drawers: dict[str, Callable[[Plot], None]] = {
        "Fit": partial(plots.draw_readings, outcome.picture, failure_reading, units)
    }
    if check := outcome.fitted.model.held_back:
        drawers["Check"] = partial(plots.draw_held_back, check, units)
    if outcome.steady:
        drawers["Steps of wear"] = partial(plots.draw_quantiles, outcome.steady)
        if outcome.steady.curve:
            drawers["Load curve"] = partial(plots.draw_rates, outcome.steady, time_unit)
    return drawers
