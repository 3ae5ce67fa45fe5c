"""Kills a process 100 times at random moments while it saves runs, and counts what is lost."""

import random
import tempfile
from pathlib import Path

from benchmarks.measure import report
from tests.store.kills import assert_whole, kill_while_saving

KILLS = 100


def main() -> None:
    moments = random.Random(1)
    reported: dict[int, int] = {}
    present: dict[int, int] = {}
    unfinished_logs = 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "workspace.duckdb"
        for kill in range(KILLS):
            reported |= kill_while_saving(path, kill * 1000, moments.uniform(0, 0.5))
            unfinished_logs += path.with_suffix(".duckdb.wal").exists()
            present = assert_whole(path, reported, from_run=max(present, default=1))
        present = assert_whole(path, reported)
    report("Kills", KILLS, "")
    report("Kills between the start of a commit and the end of its tidying", unfinished_logs, "")
    report("Runs reported as saved", len(reported), "")
    report(
        "Runs saved whole, but killed before they were reported", len(present) - len(reported), ""
    )
    report("Reported runs lost or changed", len(reported.items() - present.items()), "", under=1)


if __name__ == "__main__":
    main()
