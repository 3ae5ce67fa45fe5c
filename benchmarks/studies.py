"""Speed of a sweep, and its memory as it grows: `python -m benchmarks.studies`."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.measure import best_seconds, report
from engine.solving import warm_up
from engine.studies import design
from engine.studies.axes import parse_axis
from store.workspace.runs import Workspace
from store.workspace.studies import Studies
from tests.references import reference, reference_path

STRATEGIES = ("optimal/equal", "optimal/optimal")
SETUP_COSTS = "maintenance.setup_cost=0:10:0.5"


def sweep(*texts: str) -> design.Study:
    scenario = reference("two-unit-base")
    return design.sweep(scenario, [parse_axis(scenario, text) for text in texts], STRATEGIES)


def speed(kept: Studies) -> None:
    study, start = sweep(SETUP_COSTS), time.process_time()
    seconds = best_seconds(lambda: kept.run(kept.create(study)), 3)
    report("21 set-up costs, base case, two strategies, saved", seconds, "s", under=5)
    report("  processor time, all cores together", (time.process_time() - start) / 3, "s")
    command = [sys.executable, str(Path(__file__).parents[1] / "main.py"), "sweep", "--json"]
    command += [str(reference_path("two-unit-base")), "--vary", SETUP_COSTS]
    command += ["--workspace", str(kept.workspace.path)]
    command += [word for name in STRATEGIES for word in ("--strategy", name)]
    seconds = best_seconds(lambda: subprocess.run(command, check=True, capture_output=True))
    report("The same as a command, with start-up", seconds, "s", under=5)


def memory(kept: Studies) -> None:
    saved = kept.create(sweep("maintenance.setup_cost=0.5:10:0.5", "units.wear_sd=2.5:12:0.5"))
    process, held = psutil.Process(), []

    def run() -> None:
        kept.run(saved, on_point=lambda _: held.append(process.memory_info().rss / 1e6))

    report("400 points, base case, two strategies, saved", best_seconds(run, 1), "s")
    peaks = [max(held[start : start + 100]) for start in range(0, 400, 100)]
    for quarter, peak in enumerate(peaks):
        report(
            f"  most memory over points {100 * quarter + 1} to {100 * quarter + 100}", peak, "MB"
        )
    growth = 100 * (peaks[-1] / peaks[0] - 1)
    report("  growth from the first hundred to the last", growth, "%", under=10)
    report("  the workspace, per point", kept.workspace.path.stat().st_size / 400e3, "kB")
    report("  reopening the study", best_seconds(lambda: kept.load(saved.id).measures()), "s")


if __name__ == "__main__":
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        speed(Studies(Workspace(Path(folder) / "speed.duckdb")))
        memory(Studies(Workspace(Path(folder) / "memory.duckdb")))
