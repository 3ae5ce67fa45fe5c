"""A run as one picture for a slide or a message: the answer, the policy and the wear."""

import math
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QRect, QSize
from PySide6.QtGui import QPainter

from engine.results.solution import StrategyResult
from engine.wording.cautions import cautions
from engine.wording.summary import summarise
from gui.plots.pictures import save_picture
from gui.report.figures import studio
from gui.report.flow import Flow
from gui.report.opening import add_answer
from gui.views.sheets import savings_sheet
from store.workspace.runs import Run

WIDTH, MARGIN, FIGURE_HEIGHT = 1000, 28, 320


def poster_steps(run: Run, result: StrategyResult, path: Path) -> Iterator[None]:
    with studio(run.solution) as figures:
        flow, summary = Flow(figures, WIDTH, math.inf), summarise(run.solution, result.strategy)
        add_answer(flow, run, summary, cautions(run.solution))
        for point in summary.points:
            flow.point(point.title, [point.text])
        flow.table(savings_sheet(run.solution))
        for make in (figures.policy, figures.distribution):
            yield
            for figure in make(result):
                flow.figure(figure, FIGURE_HEIGHT, across=3)
        yield
        save_poster(flow, run.name, path)


def save_poster(flow: Flow, title: str, path: Path) -> None:
    """Write a flow of one endless page as a picture that is just tall enough."""
    size = QSize(flow.width + 2 * MARGIN, math.ceil(flow.y) + 2 * MARGIN)

    def draw(painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(QRect(0, 0, size.width(), size.height()), "white")
        painter.translate(MARGIN, MARGIN)
        for part in flow.pages[0]:
            part(painter)

    save_picture(draw, size, path, title)
