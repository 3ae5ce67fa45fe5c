"""How long a saved two-unit run takes to load and draw, in each view that draws at once."""

import os
import tempfile
import time
from pathlib import Path

from benchmarks.measure import best_seconds, report

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from itertools import pairwise

from PySide6.QtWidgets import QApplication

from engine import solve
from engine.business_case import with_business_case
from gui.report import export_run, export_steps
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
        scenarios = {example.key: example.scenario for example in examples()}
        number = workspace.save_run(with_business_case(solve(scenarios["two-booster-pumps"])))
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
        ends = [time.perf_counter(), *(time.perf_counter() for _ in export_steps(run, target))]
        longest = max(later - earlier for earlier, later in pairwise(ends))
        report("PDF report: the longest that the window waits", 1000 * longest, "ms", under=100)
        pumps = solve(scenarios["three-cooling-water-pumps"])
        seconds = best_seconds(lambda: with_business_case(pumps))
        report("The range and parts of the three pumps' saving", seconds, "s", under=3)


if __name__ == "__main__":
    main()
