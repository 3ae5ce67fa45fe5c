"""A run as a PDF report, or as one picture in PNG or SVG. Neither needs a display."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from engine.errors import InputError

if TYPE_CHECKING:
    from store.workspace.runs import Run

__all__ = ["SUFFIXES", "ensure_application", "export_run"]

SUFFIXES = (".pdf", ".png", ".svg")

# Qt wants its application to live until the process ends.
_kept: list[object] = []


def export_run(run: "Run", path: Path | str, strategy: str | None = None) -> None:
    """Write `path` whole or not at all. The pictures are of `strategy`, or of the best.

    It makes widgets, so in the window call it on the GUI thread.
    """
    path = Path(path)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: the name must end in one of {', '.join(SUFFIXES)}")
    result = run.solution.result(strategy)
    if strategy is not None and result.infeasible:
        raise InputError(f"strategy: {result.strategy} has no policy: {result.infeasible}")
    ensure_application()
    if path.suffix.lower() == ".pdf":
        from gui.report.document import write_report

        write_report(run, result, path)
    else:
        from gui.report.poster import write_poster

        write_poster(run, result, path)


def ensure_application() -> None:
    """Start Qt without a display, unless it runs already."""
    from PySide6.QtWidgets import QApplication

    if QApplication.instance() is None:
        # The argument overrides a platform named in the environment; a theme could want a display.
        os.environ.pop("QT_QPA_PLATFORMTHEME", None)
        # Offscreen finds no fonts on Windows, where the native platform always works.
        platform = [] if os.name == "nt" else ["-platform", "offscreen"]
        _kept.append(QApplication(["wearwise", *platform]))
