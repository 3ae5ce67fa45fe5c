"""A run as a PDF report, or as one picture in PNG or SVG. Neither needs a display."""

import os
from collections.abc import Generator
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias

from engine.errors import InputError

if TYPE_CHECKING:
    from store.workspace.runs import Run

__all__ = ["SUFFIXES", "Page", "ensure_application", "export_run", "export_steps"]

SUFFIXES = (".pdf", ".png", ".svg")
Page: TypeAlias = Literal["first", "card"]

# Qt wants its application to live until the process ends.
_kept: list[object] = []


def export_run(
    run: "Run", path: Path | str, strategy: str | None = None, page: Page | None = None
) -> None:
    """Write `path` whole or not at all. The pages are of `strategy`, or of the advised one.

    With `page`, a PDF holds only that page of the report.
    """
    for _ in export_steps(run, path, strategy, page):
        pass


def export_steps(
    run: "Run", path: Path | str, strategy: str | None = None, page: Page | None = None
) -> Generator[None, None, None]:
    """`export_run` in short steps, between which the window can go on. Closing it cancels.

    It makes widgets, so take every step on the GUI thread.
    """
    from engine.findings.ladder import advised

    path = Path(path)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: the name must end in one of {', '.join(SUFFIXES)}")
    if page and path.suffix.lower() != ".pdf":
        raise InputError(f"{path}: a single page is a PDF, so its name must end in .pdf")
    result = advised(run.solution, strategy)
    if (strategy is not None or page == "card") and result.infeasible:
        raise InputError(f"strategy: {result.strategy} has no policy: {result.infeasible}")
    ensure_application()
    from gui.report.card import card_steps
    from gui.report.document import first_page_steps, report_steps
    from gui.report.poster import poster_steps

    steps = report_steps if path.suffix.lower() == ".pdf" else poster_steps
    yield from {None: steps, "card": card_steps, "first": first_page_steps}[page](run, result, path)


def ensure_application() -> None:
    """Start Qt without a display, unless it runs already."""
    from PySide6.QtWidgets import QApplication

    if QApplication.instance() is None:
        # The argument overrides a platform named in the environment; a theme could want a display.
        os.environ.pop("QT_QPA_PLATFORMTHEME", None)
        # Offscreen finds no fonts on Windows, where the native platform always works.
        platform = "windows" if os.name == "nt" else "offscreen"
        _kept.append(QApplication(["wearwise", "-platform", platform]))
