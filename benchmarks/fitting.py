"""Fitting logs: a million rows from file to answer, and how often the intervals cover the truth.

Run `python -m benchmarks.fitting`; add `coverage` for the simulation study.
"""

import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.measure import best_seconds, report

UNITS, STEPS = 1_000, 999
LOGS_PER_DESIGN = 400


def million_rows(folder: Path) -> None:
    import numpy as np
    import polars as pl

    from tests.simulated_logs import TRUTH, simulate

    readings = simulate(1, UNITS, STEPS, list(np.linspace(0, 1, 1001)))
    frame = pl.DataFrame(
        {
            "Unit": readings.unit,
            "Days": readings.time,
            "Wear": readings.value,
            "Load": readings.load,
        }
    )
    moment = pl.datetime(2015, 1, 1) + pl.duration(seconds=pl.col("Days") * 86_400)
    awkward = frame.select("Unit", "Wear", "Load", Date=moment.dt.strftime("%d/%m/%Y %H:%M:%S"))
    steady = simulate(1, UNITS, STEPS)
    logs = {
        "one load": (frame.drop("Load").with_columns(Days=steady.time, Wear=steady.value), {}),
        "a load in every row": (frame, {}),
        "loads, dates, decimal commas, shuffled": (
            awkward.sample(fraction=1.0, shuffle=True, seed=1),
            {"separator": ";", "decimal_comma": True},
        ),
    }
    for name, (log, style) in logs.items():
        log.write_csv(path := folder / "log.csv", float_precision=6, **style)
        command = [sys.executable, "-m", "main", "fit", str(path), "--json"]

        def fit(command: list[str] = command) -> None:
            answer = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
            for field, true in TRUTH.items():
                assert answer[field] is None or abs(answer[field] / true - 1) < 0.01, answer

        report(f"wearwise fit, a million rows, {name}", best_seconds(fit, 2), "s", under=10)


def coverage() -> None:
    from engine.fitting.diagnostics import diagnose
    from engine.fitting.fit import fit_wear
    from tests.simulated_logs import LOADS, TRUTH, increments

    designs = {
        "12 increments, one load": (3, 4, None, "scale"),
        "120 increments, one load": (10, 12, None, "scale"),
        "120 increments, scale": (10, 12, LOADS, "scale"),
        "120 increments, shape": (10, 12, LOADS, "shape"),
        "4,000 increments, scale": (1_000, 4, LOADS, "scale"),
    }
    for name, design in designs.items():
        counts: Counter[str] = Counter()
        for seed in range(LOGS_PER_DESIGN):
            fit = fit_wear(increments(seed, *design), design[-1])
            for field, (low, high) in fit.intervals.items():
                counts[f"{field} covered"] += low <= TRUTH[field] <= high
            counts["warned"] += bool(diagnose(fit).warnings)
        for what, count in counts.items():
            report(f"{name}: {what}", 100 * count / LOGS_PER_DESIGN, "%")


if __name__ == "__main__":
    if "coverage" in sys.argv:
        coverage()
    else:
        with tempfile.TemporaryDirectory() as scratch:
            million_rows(Path(scratch))
