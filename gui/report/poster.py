"""A run as one picture for a slide or a message: the answer, the policy and the wear."""

import math
from pathlib import Path

from PySide6.QtCore import QRect, QSize
from PySide6.QtGui import QPainter

from engine.result import StrategyResult
from gui.plots.pictures import save_picture
from gui.report.document import add_opening
from gui.report.figures import studio
from gui.report.flow import Flow
from gui.views.sheets import savings_sheet
from store.workspace.runs import Run

WIDTH, MARGIN, FIGURE_HEIGHT = 1000, 28, 320


def write_poster(run: Run, result: StrategyResult, path: Path) -> None:
    with studio(run.solution) as figures:
        flow = Flow(figures, WIDTH, math.inf)
        add_opening(flow, run)
        flow.table(savings_sheet(run.solution))
        for figure in (*figures.policy(result), *figures.distribution(result)):
            flow.figure(figure, FIGURE_HEIGHT, across=3)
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
