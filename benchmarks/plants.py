"""A plant at the limit: 200 units with a million readings."""

import subprocess
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measure import best_seconds, report
from engine import solve
from engine.register.forecasting import forecast
from engine.register.today import decide
from store.plants.journal import Journal
from store.plants.plants import Plants
from store.plants.readings import add_typed, read_log
from store.workspace.runs import Workspace
from tests.references import reference

UNITS, READINGS = 200, 5_000
LAST_DAY = date(2024, 7, 27)
CHANGES = {
    "time_unit": "month",
    "units.count": UNITS,
    "units.reading_sd": 1.0,
    "contract.target": 0.8 * UNITS,
    "maintenance.setup_cost": 60,
}


def write_log(path: Path) -> None:
    """Hourly readings, all of one life, which is the most that the filter can be given."""
    random = np.random.default_rng(1)
    steps = random.gamma(25 / 36 / 730, 7.2 * 0.68, (UNITS, READINGS))
    wear = random.uniform(5, 45, (UNITS, 1)) + steps.cumsum(axis=1)
    hours = np.datetime64("2024-01-01T00", "ms") + np.arange(READINGS) * np.timedelta64(1, "h")
    columns = {
        "tag": np.repeat([f"WT-{unit:03}" for unit in range(UNITS)], READINGS),
        "date": np.tile(hours, UNITS),
        "wear": np.round(np.minimum(wear, 95) + random.normal(0, 1, wear.shape), 2).ravel(),
    }
    pl.DataFrame(columns).write_csv(path, datetime_format="%Y-%m-%d %H:%M")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        plants, log = Plants(Workspace(Path(folder) / "plants.duckdb")), Path(folder) / "log.csv"
        run = plants.workspace.save_run(solve(reference("two-unit-base", CHANGES), ["tuned"]))
        plants.add("Farm", run, [f"WT-{unit:03}" for unit in range(UNITS)])
        write_log(log)

        def opened() -> Journal:
            return Journal(plants, plants.find("Farm"))

        for work in ("Read a log of a million readings into a plant", "Read it again"):
            report(work, best_seconds(lambda: read_log(opened(), log), 1), "s")
        assert opened().reading_count() == UNITS * READINGS
        seconds = best_seconds(lambda: decide(opened().following(), LAST_DAY))
        report(f"Open {UNITS} units with a million readings, and advise", seconds, "s", under=2)
        start = time.process_time()
        today = decide(opened().following(), LAST_DAY)
        report("The same, in processor time", time.process_time() - start, "s")
        command = [sys.executable, str(Path(__file__).parents[1] / "main.py"), "plant", "today"]
        command += ["Farm", "--on", str(LAST_DAY), "--workspace", str(plants.workspace.path)]
        seconds = best_seconds(lambda: subprocess.run(command, check=True, capture_output=True))
        report("The same as a command, with Python's start and imports", seconds, "s")
        at = today.units[0].read_at
        report("Add a reading", best_seconds(lambda: add_typed(opened(), {0: 50}, at), 1), "s")
        solution = opened().solution
        report("Forecast five years", best_seconds(lambda: forecast(solution, today), 1), "s")


if __name__ == "__main__":
    main()
