"""How long a saved two-unit run takes to load and draw, in each view that draws at once."""

import os
import tempfile
import time
from pathlib import Path

from benchmarks.measure import best_seconds, report

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtWidgets import QApplication

from engine import solve
from gui.report import export_run
from gui.today.view import TodayView
from gui.views.base import RunView
from gui.views.distribution import DistributionView
from gui.views.policy import PolicyView
from gui.views.summary import SummaryView
from gui.widgets.theme import apply_theme
from store.files.examples import examples
from store.workspace.runs import Workspace


def milliseconds_to_draw(view: RunView, workspace: Workspace, number: int) -> float:
    """From the run's number to painted pixels, with nothing kept from an earlier load."""
    start = time.perf_counter()
    view.show_run(workspace.load_run(number))
    QApplication.processEvents()
    view.repaint()
    return 1000 * (time.perf_counter() - start)


def main() -> None:
    app = QApplication([])
    apply_theme("light")
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder) / "runs.duckdb")
        number = workspace.save_run(
            solve(next(e for e in examples() if e.key == "two-booster-pumps").scenario)
        )
        for kind in (SummaryView, PolicyView, DistributionView, TodayView):
            view = kind()
            view.resize(1500, 780)
            view.show()
            app.processEvents()
            first, *later = (milliseconds_to_draw(view, workspace, number) for _ in range(6))
            name = kind.__name__.removesuffix("View")
            report(f"{name}: load and draw a saved two-unit run", min(later), "ms", under=200)
            report(f"{name}: the same, the first time after starting", first, "ms")
            view.shutdown()
            view.close()
        run, target = workspace.load_run(number), Path(folder) / "report.pdf"
        report("PDF report", best_seconds(lambda: export_run(run, target)), "s")


if __name__ == "__main__":
    main()
