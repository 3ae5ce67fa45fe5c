"""A run as a PDF report, or as one picture in PNG or SVG. Neither needs a display."""

import os
from collections.abc import Generator
from pathlib import Path
from typing import TYPE_CHECKING

from engine.errors import InputError

if TYPE_CHECKING:
    from store.workspace.runs import Run

__all__ = ["SUFFIXES", "ensure_application", "export_run", "export_steps"]

SUFFIXES = (".pdf", ".png", ".svg")

# Qt wants its application to live until the process ends.
_kept: list[object] = []


def export_run(
    run: "Run", path: Path | str, strategy: str | None = None, card: bool = False
) -> None:
    """Write `path` whole or not at all. The pictures are of `strategy`, or of the best.

    With `card`, a PDF holds only the control-room card.
    """
    for _ in export_steps(run, path, strategy, card):
        pass


def export_steps(
    run: "Run", path: Path | str, strategy: str | None = None, card: bool = False
) -> Generator[None, None, None]:
    """`export_run` in short steps, between which the window can go on. Closing it cancels.

    It makes widgets, so take every step on the GUI thread.
    """
    path = Path(path)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: the name must end in one of {', '.join(SUFFIXES)}")
    if card and path.suffix.lower() != ".pdf":
        raise InputError(f"{path}: the control-room card is a PDF, so its name must end in .pdf")
    result = run.solution.result(strategy)
    if (strategy is not None or card) and result.infeasible:
        raise InputError(f"strategy: {result.strategy} has no policy: {result.infeasible}")
    ensure_application()
    from gui.report.card import card_steps
    from gui.report.document import report_steps
    from gui.report.poster import poster_steps

    steps = report_steps if path.suffix.lower() == ".pdf" else poster_steps
    yield from (card_steps if card else steps)(run, result, path)


def ensure_application() -> None:
    """Start Qt without a display, unless it runs already."""
    from PySide6.QtWidgets import QApplication

    if QApplication.instance() is None:
        # The argument overrides a platform named in the environment; a theme could want a display.
        os.environ.pop("QT_QPA_PLATFORMTHEME", None)
        # Offscreen finds no fonts on Windows, where the native platform always works.
        platform = [] if os.name == "nt" else ["-platform", "offscreen"]
        _kept.append(QApplication(["wearwise", *platform]))
