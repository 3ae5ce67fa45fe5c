"""Fitting logs: how long it takes, how often intervals cover the truth, and how well it foretells.

Run `python -m benchmarks.fitting` for the times. Add `coverage` for the simulation study of the
recommended model, `steady` for that of the steady fit, or `turbofans` for remaining lives.
"""

import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.measure import best_seconds, report

UNITS, STEPS = 1_000, 999
LOGS_PER_DESIGN, LOGS_PER_HIDDEN_DESIGN = 400, 80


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
    noise = np.random.default_rng(0).normal(0, 10, len(frame))
    logs = {
        "one load": (frame.drop("Load").with_columns(Days=steady.time, Wear=steady.value), {}),
        "a load in every row": (frame, {}),
        "loads and noise": (frame.with_columns(Wear=pl.col("Wear") + noise), {}),
        "loads, dates, decimal commas, shuffled": (
            awkward.sample(fraction=1.0, shuffle=True, seed=1),
            {"separator": ";", "decimal_comma": True},
        ),
    }
    for name, (log, style) in logs.items():
        log.write_csv(path := folder / "log.csv", float_precision=6, **style)
        command = [sys.executable, "-m", "main", "fit", str(path), "--json"]

        def fit(command: list[str] = command, noisy: bool = "noise" in name) -> None:
            answer = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
            assert abs(answer["recommended"]["wear_full"] / TRUTH["wear_full"] - 1) < 0.1, answer
            for field, true in () if noisy else TRUTH.items():
                assert answer[field] is None or abs(answer[field] / true - 1) < 0.01, answer

        report(f"wearwise fit, a million rows, {name}", best_seconds(fit, 1), "s", under=30)


def steady_coverage() -> None:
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


def coverage() -> None:
    from tests.hidden_logs import Design

    designs = {
        "clean": Design(),
        "clean, 3 short lives": Design(units=3, readings=10, every=20),
        "clean, in rare leaps": Design(wear_sd=0.07, every=1, readings=150, gauge=0.001),
        "clean, speeding up": Design(acceleration=8, readings=200),
        "clean, speeding up, unlike units": Design(20, 200, acceleration=8, pace_sd=0.25),
        "coarse gauge": Design(gauge=0.5, units=20, readings=60, wear_sd=0.03),
        "noisy": Design(reading_sd=0.15),
        "very noisy": Design(4, 240, 1, wear_full=0.009, wear_sd=0.02, reading_sd=0.25),
        "noisy, speeding up": Design(14, 300, 3, acceleration=8, wear_sd=0.07, reading_sd=0.1),
        "noisy, unlike units": Design(20, wear_sd=0.02, reading_sd=0.1, pace_sd=0.25),
        "noisy, loads": Design(8, 60, wear_sd=0.03, reading_sd=0.05, loads=(0.3, 0.6, 0.8, 1.0)),
    }
    for name, design in designs.items():
        shares = design.covered(range(1_000, 1_000 + LOGS_PER_HIDDEN_DESIGN))
        report(f"{name}: steady model chosen", 100 * shares.pop("steady model"), "%")
        for field, share in shares.items():
            report(f"{name}: {field} covered", 100 * share, "%", over=88)


def turbofans(folder: Path) -> None:
    """Fit half of the engines, and foretell the others from part of their lives."""
    import shutil

    import numpy as np

    from tests.cli.running import answer
    from tests.public_logs import public_log

    rows, log, scenario = (
        np.loadtxt(public_log("train_FD001.txt")),
        folder / "log",
        folder / "s.toml",
    )
    engines = [rows[rows[:, 0] == number] for number in range(1, 101)]
    halves = {"odd": np.arange(100) % 2 == 0, "even": np.arange(100) % 2 == 1}
    halves |= {"first": np.arange(100) < 50, "last": np.arange(100) >= 50}
    for column, half in [
        *((own, half) for own in (16, 17) for half in halves),
        (9, "odd"),
        (12, "odd"),
        (20, "even"),
    ]:
        fitted, tried = (
            [engines[at] for at in np.flatnonzero(halves[half] == is_in)] for is_in in (True, False)
        )
        np.savetxt(log, np.vstack(fitted), "%.10g")
        shutil.copyfile(Path(__file__).parents[1] / "tests/reference/two-unit-base.toml", scenario)
        reading = np.mean([engine[-1, column - 1] for engine in fitted])
        answer(
            "fit", log, "--wear-column", column, "--failure-reading", reading, "--into", scenario
        )
        for share, most in ((0.5, 0), (0.75, 15), (0.9, 9)):
            seen = [engine[: int(share * len(engine))] for engine in tried]
            left = np.array([len(a) - len(b) for a, b in zip(tried, seen, strict=True)])
            np.savetxt(log, np.vstack(seen), "%.10g")
            units = answer("life", scenario, log, "--wear-column", column)["units"]
            low, middle, high = np.array([[*unit["remaining_life"].values()] for unit in units]).T
            name = f"column {column}, {half} half, at {share:.0%} of life"
            report(f"{name}: mean error", np.abs(middle - left).mean(), "cyc.", under=most)
            inside = 100 * np.mean((low <= left) & (left <= high))
            report(f"{name}: in the band (70 to 90)", inside, "%")


def turbofan_time() -> None:
    from tests.public_logs import public_log

    command = [sys.executable, "-m", "main", "fit", str(public_log("train_FD001.txt"))]
    seconds = best_seconds(
        lambda: subprocess.run([*command, "--wear-column=16"], capture_output=True, check=True), 2
    )
    report("wearwise fit, the turbofans", seconds, "s", under=20)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if "coverage" in sys.argv:
            coverage()
        elif "steady" in sys.argv:
            steady_coverage()
        elif "turbofans" in sys.argv:
            turbofans(Path(scratch))
        else:
            million_rows(Path(scratch))
            turbofan_time()
