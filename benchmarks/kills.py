"""Kills a process at random moments while it writes to a workspace, and counts what is lost.

    python -m benchmarks.kills [KILLS [runs] [logs] [stations] [routes] [upgrade]]

By default it kills 100 times each while runs are saved, logs are read, a site is set up and fed,
and a workspace is upgraded.
"""

import random
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from benchmarks.measure import report
from tests.store import kills

KILLS = 100


def while_saving_runs(folder: Path, count: int, moments: random.Random) -> None:
    reported: dict[int, int] = {}
    present: dict[int, int] = {}
    path, unfinished = folder / "workspace.duckdb", 0
    for kill in range(count):
        # The other half may come while what the last kill left is still being recovered.
        delay, after_one = moments.uniform(0, 0.3), kill % 2 == 0
        reported |= kills.kill_while_saving(path, kill * 1000, delay, after_one=after_one)
        unfinished += path.with_suffix(".duckdb.wal").exists()
        present = kills.assert_whole(path, reported, from_run=max(present, default=1))
    present = kills.assert_whole(path, reported)
    report("Kills while runs are saved", count, "")
    _losses("Runs", reported, present, unfinished)


def while_reading_logs(folder: Path, count: int, moments: random.Random) -> None:
    reported: dict[int, int] = {}
    present: dict[int, int] = {}
    path, unfinished = folder / "workspace.duckdb", 0
    kills.make_plant(path)
    for _ in range(count):
        first = max(present, default=0) + 1
        reported |= kills.kill_while_saving(path, first, moments.uniform(0, 0.7), "logs")
        unfinished += path.with_suffix(".duckdb.wal").exists()
        present = kills.assert_logs_whole(path, reported)
    report(f"Kills while logs of {2 * kills.LOG_ROWS:,} readings are read into a plant", count, "")
    _losses("Logs", reported, present, unfinished)


def while_adding_stations(folder: Path, count: int, moments: random.Random) -> None:
    reported: dict[str, int] = {}
    present: dict[str, int] = {}
    path, unfinished = folder / "workspace.duckdb", 0
    for _ in range(count):
        # The table starts before the last station that was saved, so each call resumes.
        first, delay = max(len(present) - 10, 0), moments.uniform(0, 0.5)
        reported |= kills.kill_while_saving(path, first, delay, "stations", after_one=True)
        unfinished += path.with_suffix(".duckdb.wal").exists()
        present = kills.assert_stations_whole(path, reported)
    report("Kills while a site is set up from a table", count, "")
    _losses("Stations", reported, present, unfinished)


def while_reading_routes(folder: Path, count: int, moments: random.Random) -> None:
    reported: dict[int, int] = {}
    present: dict[int, int] = {}
    path, unfinished = folder / "workspace.duckdb", 0
    kills.add_stations(SimpleNamespace(send=lambda _: None), path, 0, None, last=6)
    for _ in range(count):
        first = max(present, default=0) + 1
        reported |= kills.kill_while_saving(path, first, moments.uniform(0, 1.5), "routes")
        unfinished += path.with_suffix(".duckdb.wal").exists()
        present = kills.assert_routes_whole(path, reported)
    report("Kills while one file is read into six stations", count, "")
    _losses("Files", reported, present, unfinished)


def while_upgrading(folder: Path, count: int, moments: random.Random) -> None:
    for name, old in (("used", "format 1"), ("plants", "format 2, with plants,")):
        finished = [
            kills.kill_while_upgrading(folder / name / str(kill), moments.uniform(0, 1.3), name)
            for kill in range(count)
        ]
        report(f"Kills while a workspace of {old} is upgraded, each checked in full", count, "")
        report("Of those, kills that left it in the old format", finished.count(False), "")


def _losses(what: str, reported: dict[Any, int], present: dict[Any, int], unfinished: int) -> None:
    report("Kills between the start of a commit and the end of its tidying", unfinished, "")
    report(f"{what} reported as saved", len(reported), "")
    unreported = len(present) - len(reported)
    report(f"{what} saved whole, but killed before they were reported", unreported, "")
    lost = len(reported.items() - present.items())
    report(f"Reported {what.lower()} lost or changed", lost, "", under=1)


def main() -> None:
    jobs = {"runs": while_saving_runs, "logs": while_reading_logs, "upgrade": while_upgrading}
    jobs |= {"stations": while_adding_stations, "routes": while_reading_routes}
    count = int(sys.argv[1]) if sys.argv[1:] else KILLS
    for name in sys.argv[2:] or jobs:
        with tempfile.TemporaryDirectory() as folder:
            jobs[name](Path(folder), count, random.Random(1))


if __name__ == "__main__":
    main()
