"""How quickly the window appears, draws and lists, and how long it ever fails to respond.

Run `python -m benchmarks.window`. With no display it draws off screen.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from benchmarks.measure import best_seconds, report

ROOT = Path(__file__).parents[1]
LISTED_RUNS = 5_000

# The real entry point, ended by the window's first paint.
FIRST_PAINT = """
import os, gui.shell.window, main
from PySide6.QtCore import QTimer
gui.shell.window.MainWindow.paintEvent = lambda *_: QTimer.singleShot(0, lambda: os._exit(0))
main.main()
"""


def run_until(condition: Callable[[], object]) -> list[float]:
    """Run the event loop until `condition` holds. Gives the times at which it could respond."""
    from PySide6.QtCore import QEventLoop, Qt, QTimer

    loop, beats = QEventLoop(), [time.perf_counter()]
    timer = QTimer(interval=4, timerType=Qt.TimerType.PreciseTimer)

    def beat() -> None:
        beats.append(time.perf_counter())
        if condition():
            loop.quit()

    timer.timeout.connect(beat)
    timer.start()
    loop.exec()
    timer.stop()
    return beats


def longest_stall(condition: Callable[[], object]) -> float:
    return 1000 * max(after - before for before, after in pairwise(run_until(condition)))


def fill_with_runs(source: Path, path: Path) -> None:
    """A workspace whose list is long. Only its newest run is ever opened, so only that is whole."""
    from store import Workspace

    workspace = Workspace(path)
    Workspace(source).copy_runs([2], workspace)
    with workspace.connect(write=True) as con:
        con.execute(
            """
            INSERT INTO runs SELECT runs.* REPLACE (n AS id, name || ' ' || n AS name)
            FROM runs, range(2, ?) AS numbers(n)
            """,
            [LISTED_RUNS],
        )
        con.execute("UPDATE wearwise SET last_run = ?", [LISTED_RUNS - 1])
    Workspace(source).copy_runs([2], workspace)


def measure_window(home: Path) -> None:
    from engine.scenario.paths import with_changes
    from gui.app import prepare
    from gui.shell.window import MainWindow
    from store.files.examples import examples

    prepare()
    window = MainWindow()
    window.showNormal()
    window.resize(1280, 720)
    window.reset_layout()
    library, solver = window.library, window.solver

    def idle() -> bool:
        return not (solver.busy or library.busy)

    beats = run_until(lambda: library.run)
    report("From the first window to the example's result", beats[-1] - beats[0], "s", under=5)
    run_until(lambda: idle() and window.editor.forecast)
    window.solve()
    stall = longest_stall(lambda: not solver.busy)
    report("Longest stall in the first solve, compiling included", stall, "ms", under=100)
    run_until(idle)

    for path, text, target in (
        ("maintenance.setup_cost", "5", 1),
        ("units.1.mean_life", "4 years", 2),
    ):
        window.document.type_in(path, text)
        beats = run_until(lambda: "not saved" in window.rough.text())
        report(f"A rough headline after typing {path}", beats[-1] - beats[0], "s", under=target)
        stall = 1000 * max(after - before for before, after in pairwise(beats))
        report("Longest stall meanwhile", stall, "ms", under=100)

    pumps = next(e for e in examples() if e.key == "two-booster-pumps").scenario
    window.document.load(pumps)
    window.solve()
    run_until(idle)
    changes = {"units.count": 3, "contract.target": 2.4, "grid.levels": 60}
    window.document.load(with_changes(pumps, changes))
    run_until(lambda: window.editor.forecast)
    window.solve()
    stall = longest_stall(lambda: not (solver.busy or library.writing))
    report("Longest stall while solving and saving three units", stall, "ms", under=100)
    run_until(idle)
    window.document.load(pumps)
    window.solve()
    run_until(idle)

    def draw_other_run() -> None:
        library.show(2 if library.run.id != 2 else 4)
        run_until(idle)
        window.repaint()

    for title in ("Summary", "Policy", "Wear distribution"):
        window.tabs.turn_to(title)
        run_until(idle)
        seconds = best_seconds(draw_other_run, 5)
        report(f"A saved two-unit run, read and drawn: {title}", 1000 * seconds, "ms", under=200)

    def open_long_list() -> None:
        library.open(home / "long.duckdb")
        run_until(lambda: len(window.browser.runs.shown) == LISTED_RUNS)
        window.repaint()

    fill_with_runs(library.workspace.path, home / "long.duckdb")
    seconds = best_seconds(open_long_list)
    report(f"A list of {LISTED_RUNS:,} runs, opened and drawn", seconds, "s", under=0.5)
    window.close_unasked()


def main() -> None:
    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys():
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ.pop("WEARWISE_WORKSPACE", None)
    with tempfile.TemporaryDirectory() as home:
        # An empty kernel cache, so that the first solve compiles as it does for a new user.
        os.environ.update(WEARWISE_HOME=f"{home}/start", NUMBA_CACHE_DIR=f"{home}/kernels")
        command = [sys.executable, "-c", FIRST_PAINT]
        seconds = best_seconds(lambda: subprocess.run(command, cwd=ROOT, check=True))
        report("From starting the process to the painted window", seconds, "s", under=1.5)
        os.environ["WEARWISE_HOME"] = home
        measure_window(Path(home))


if __name__ == "__main__":
    main()
