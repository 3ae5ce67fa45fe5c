"""Prints a flow on A4 pages, a little at a time."""

from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPageSize, QPainter, QPdfWriter

from gui.plots.pictures import save_buffer, screen_resolution
from gui.report.figures import Studio
from gui.report.flow import MUTED, Flow, rule, write

# A4 in the 96 units to the inch in which everything is laid out.
PAGE_WIDTH, PAGE_HEIGHT, MARGIN, FOOTER = 794, 1123, 56, 20
WIDTH = PAGE_WIDTH - 2 * MARGIN


def paged_flow(studio: Studio) -> Flow:
    return Flow(studio, WIDTH, PAGE_HEIGHT - 2 * MARGIN - FOOTER)


def print_pages(flow: Flow, title: str, path: Path) -> None:
    for _ in printing_steps(flow, title, path):
        pass


def printing_steps(flow: Flow, title: str, path: Path) -> Iterator[None]:
    """Yields after each thing drawn. The file appears only at the end."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(0, 0, 0, 0))
    writer.setResolution(screen_resolution())
    writer.setTitle(title)
    writer.setCreator("Wearwise")
    name = " ".join(title.split())
    name = QFontMetricsF(MUTED.font).elidedText(name, Qt.TextElideMode.ElideRight, WIDTH - 120)
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        painter.scale(screen_resolution() / 96, screen_resolution() / 96)
        painter.translate(MARGIN, MARGIN)
        for page, drawings in enumerate(flow.pages, start=1):
            if page > 1:
                writer.newPage()
            for draw in drawings:
                draw(painter)
                yield
            foot = QRectF(0, flow.height + FOOTER, WIDTH, FOOTER)
            rule(painter, foot.top() - 2, WIDTH)
            write(painter, name, MUTED, foot)
            write(painter, f"Page {page} of {len(flow.pages)}", MUTED, foot, right=True)
    save_buffer(buffer, path)
