"""The papers' experiments: each published figure beside the one computed here."""

import html
from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from engine.numerics.formatting import duration_text
from gui.plots import strategy_colour
from gui.studies.plot import StudyPlot
from gui.studies.results import CURVES, draw_study
from gui.views.base import View
from gui.widgets.basic import ElidedLabel, plain_tip, push_button, set_role
from gui.widgets.controls import Choice, Text
from gui.widgets.theme import colours, on_theme_change
from store.papers.experiments import Experiment, experiments
from store.papers.figures import VERDICTS, Comparison
from store.papers.validation import Outcome, tally
from store.workspace.studies_results import SavedStudy, measure_word

_LIST_WIDTH = 215
_PLOT_HEIGHT = 230
_COLUMN_SHARES = (42, 16, 26, 10, 6)
# Readable on light and dark; a heading cannot be chosen, so it would look disabled.
_HEADING_INK = "#7b8694"


class FigureTable(Text):
    """Published beside computed. Its cells are sentences, so they wrap as a table view's cannot."""

    def __init__(self) -> None:
        super().__init__()
        self.headings: Sequence[str] = ("",) * len(_COLUMN_SHARES)
        self.rows: Sequence[Sequence[str]] = ()
        self.setTextFormat(Qt.TextFormat.RichText)
        self.setAccessibleName("Published and computed figures")
        on_theme_change(self._write)

    def show_rows(self, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        self.headings, self.rows = headings, rows
        self._write()

    def _write(self) -> None:
        look = colours()
        inks = {"same": look.success, "close": look.success, "differs": look.warning}

        def line(cells: Sequence[str], fill: str, ink: str) -> str:
            shown = (
                f"<td width='{width}%' style='color: {inks.get(text, ink)}'>{text}</td>"
                for text, width in zip(map(html.escape, cells), _COLUMN_SHARES, strict=True)
            )
            return f"<tr style='background-color: {fill}'>{''.join(shown)}</tr>"

        lines = [line(self.headings, look.hover, look.muted)]
        for place, row in enumerate(self.rows):
            lines.append(line(row, look.alternate if place % 2 else look.base, look.text))
        self.say(f"<table width='100%' cellspacing='0' cellpadding='4'>{''.join(lines)}</table>")


class Gallery(View):
    """`started` gives an `Experiment`; `point_opened` a `SavedPoint` that has a run."""

    started = Signal(object)
    point_opened = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._studies: dict[str, list[SavedStudy]] = {}
        self._outcomes: dict[str, Outcome] = {}
        self.list = QListWidget()
        self.list.setAccessibleName("Experiments")
        self.list.setFixedWidth(_LIST_WIDTH)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.title, self.part = ElidedLabel(role="heading"), Choice()
        self.part.setAccessibleName("Study to plot")
        self.start_button = push_button("Compute", self._start, "primary")
        self.status, self.notes, self.source = Text(role="muted"), Text(), Text(role="caption")
        self.plot, self.table = StudyPlot(), FigureTable()
        self.plot.setFixedHeight(_PLOT_HEIGHT)
        self.plot.canvas.wheel_zooms = False
        self._lay_out()
        self.list.currentRowChanged.connect(self._on_experiment)
        self.part.currentIndexChanged.connect(self.refresh)
        self.plot.chosen.connect(self._open)

    @property
    def experiment(self) -> Experiment:
        key = self.list.currentItem().data(Qt.ItemDataRole.UserRole)
        return next(experiment for experiment in experiments() if experiment.key == key)

    def choose(self, key: str) -> None:
        self._list_experiments()
        for row in range(self.list.count()):
            if self.list.item(row).data(Qt.ItemDataRole.UserRole) == key:
                self.list.setCurrentRow(row)

    def forget(self, experiment: Experiment | None = None) -> None:
        """Drop what was computed for one experiment, or for all."""
        for kept in (self._studies, self._outcomes):
            for key in [experiment.key] if experiment else list(kept):
                kept.pop(key, None)
        self.refresh()

    def add_study(self, experiment: Experiment, saved: SavedStudy) -> None:
        """Plot this study of the experiment, which is about to be solved."""
        studies = self._studies.setdefault(experiment.key, [])
        studies.append(saved)
        self.refresh()
        if experiment is self.experiment:
            self.part.setCurrentIndex(len(studies) - 1)

    def show_outcome(self, outcome: Outcome) -> None:
        self._outcomes[outcome.experiment.key] = outcome
        self.refresh()

    def _lay_out(self) -> None:
        sheet = QWidget()
        set_role(sheet, "page")
        page = QVBoxLayout(sheet)
        page.setContentsMargins(0, 0, 6, 0)
        for widget in (self.status, self.plot, self.table, self.notes, self.source):
            page.addWidget(widget)
        page.addStretch(1)
        self._area = QScrollArea(widgetResizable=True)
        self._area.setFrameShape(QFrame.Shape.NoFrame)
        self._area.setWidget(sheet)
        top, right, both = QHBoxLayout(), QVBoxLayout(), QHBoxLayout()
        top.addWidget(self.title, 1)
        top.addWidget(self.part)
        top.addWidget(self.start_button)
        right.addLayout(top)
        right.addWidget(self._area, 1)
        both.setSpacing(12)
        both.addWidget(self.list)
        both.addLayout(right, 1)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.addLayout(both)

    def _list_experiments(self) -> None:
        if self.list.count():
            return
        paper, bold = None, self.list.font()
        bold.setBold(True)
        for experiment in experiments():
            if experiment.paper != paper:
                paper = experiment.paper
                heading = QListWidgetItem(paper.title, self.list)
                heading.setFlags(Qt.ItemFlag.NoItemFlags)
                heading.setFont(bold)
                heading.setForeground(QColor(_HEADING_INK))
            item = QListWidgetItem(experiment.title, self.list)
            item.setData(Qt.ItemDataRole.UserRole, experiment.key)
            item.setToolTip(plain_tip(experiment.title))
        self.list.setCurrentRow(1)

    def _on_experiment(self) -> None:
        self._area.verticalScrollBar().setValue(0)
        self.refresh()

    def _fill(self) -> str | None:
        self._list_experiments()
        experiment = self.experiment
        studies, outcome = self._studies.get(experiment.key, []), self._outcomes.get(experiment.key)
        self.title.setText(experiment.title)
        if outcome is not None:
            self.status.say(f"{tally([outcome])} {outcome.accuracy()}")
        else:
            took = f"{experiment.point_count} points: {duration_text(experiment.seconds())}."
            self.status.say(took if studies else f"Compute solves this afresh. {took}")
            blanks = [Comparison(figure, None, "–", "") for figure in experiment.figures]
            outcome = Outcome(experiment, (), blanks)
        self.table.show_rows(outcome.headings(), outcome.rows())
        self.notes.say("\n\n".join(f"{n}. {t}" for n, t in enumerate(experiment.notes, start=1)))
        paper = experiment.paper
        self.source.say(f"{paper.citation}. {paper.about} {VERDICTS}")
        self.part.fill((part.title, n) for n, part in enumerate(experiment.parts[: len(studies)]))
        drawn = bool(studies) and len(studies[self.part.value].study.indices) > 1
        self.part.setVisible(drawn and len(studies) > 1)
        self.plot.setVisible(drawn)
        if drawn:
            self._draw(experiment, self.part.value, studies[self.part.value])
        return None

    def _draw(self, experiment: Experiment, place: int, saved: SavedStudy) -> None:
        show = experiment.parts[place].show
        measure = saved.measure(show) if saved.strategies else saved.measures()[0]
        draw_study(self.plot, saved, CURVES, measure)
        for figure in experiment.figures:
            same = figure.study == place + 1 and measure_word(figure.measure) == measure.key
            if same and figure.read == "value" and figure.published and len(figure.at) == 1:
                colour = strategy_colour(figure.strategy)
                self.plot.points(figure.at, [float(figure.published)], colour, symbol="d", size=14)
                self.plot.key(figure.source, self.plot.ink.muted, "point", "d")

    def _start(self) -> None:
        self.started.emit(self.experiment)

    def _open(self, index: int) -> None:
        point = self._studies[self.experiment.key][self.part.value].points.get(index)
        if point is not None and point.run is not None:
            self.point_opened.emit(point)
