"""Kills a process that is writing to a workspace, and checks what it leaves behind.

Run as a module, this is the process: it saves runs, reads logs into a plant or upgrades a
workspace, and reports each step, until it is stopped.
"""

import itertools
import subprocess
import sys
import time
from datetime import date, timedelta
from pathlib import Path

import duckdb

from store.workspace.runs import Workspace
from tests.store.samples import assert_same, old_workspace, sample

SIDE = 120
# Each log has this many readings of each of two units, a second apart, on a day of its own.
LOG_ROWS = 500
FIRST_DAY = date(1960, 1, 1)


def start_saver(path, first_seed, count=10**6, job="runs"):
    arguments = (job, str(path), str(first_seed), str(count))
    command = [sys.executable, "-m", "tests.store.kills", *arguments]
    saver = subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[2]
    )
    assert saver.stdout.readline() == "ready\n"
    return saver


def reported_by(saver):
    """The seed of each run that `saver` said was saved, by id, once it has ended."""
    with saver:
        lines = saver.stdout.readlines()
    return dict(map(int, line.split()) for line in lines if line.endswith("\n"))


def kill_while_saving(path, first_seed, delay, job="runs"):
    saver = start_saver(path, first_seed, job=job)
    time.sleep(delay)
    assert saver.poll() is None, "the saver failed by itself"
    saver.kill()
    return reported_by(saver)


def assert_whole(path, reported, from_run=1):
    """Every reported run is there, every run is whole, and nothing belongs to no run."""
    workspace = Workspace(path)
    present = {
        run: int(name.removeprefix("Sample "))
        for run, name in workspace.runs().select("id", "name").iter_rows()
    }
    assert reported.items() <= present.items()
    with workspace.connect() as con:
        for run, seed in present.items():
            if run >= from_run:
                assert_same(workspace.load_run(run).solution, sample(seed, SIDE))
        for table in ("inputs", "results", "statistics", "cost_split", "arrays"):
            owners = con.execute(f"SELECT DISTINCT run FROM {table}").fetchall()
            assert {run for (run,) in owners} == present.keys()
    return present


def save_runs(path, first_seed, count):
    sample(0)
    print("ready", flush=True)
    for seed in itertools.islice(itertools.count(first_seed), count):
        print(Workspace(path).save_run(sample(seed, SIDE)), seed, flush=True)


def make_plant(path):
    from store.plants.plants import Plants

    workspace = Workspace(path)
    Plants(workspace).add("Pumps", workspace.save_run(sample(0, SIDE)), ["A", "B"], None, "day")


def read_logs(path, first_day, count):
    from store.plants.journal import Journal
    from store.plants.plants import Plants
    from store.plants.readings import read_log

    plants, log = Plants(Workspace(path)), Path(path).with_name("log.csv")
    journal = Journal(plants, plants.find("Pumps"))
    print("ready", flush=True)
    for day in range(first_day, first_day + count):
        rows = (
            f"{tag},{FIRST_DAY + timedelta(day)} 01:{row // 60:02}:{row % 60:02},{20 + row / 100}"
            for tag in "AB"
            for row in range(LOG_ROWS)
        )
        log.write_text("\n".join(["unit,date,wear", *rows]))
        print(day, read_log(journal, log).added.readings, flush=True)


def assert_logs_whole(path, reported):
    """Every reported log is there, every log is whole, and each is one step of undo."""
    with Workspace(path).connect() as con:
        rows = con.execute(
            "SELECT dated::DATE - ?, count(*), sum(reading) FROM plant_entries GROUP BY 1",
            [FIRST_DAY],
        ).fetchall()
        assert con.execute("SELECT count(*) FROM plant_changes").fetchall() == [(len(rows),)]
    whole = 2 * sum(20 + row / 100 for row in range(LOG_ROWS))
    assert all(count == 2 * LOG_ROWS and abs(total - whole) < 1e-6 for _, count, total in rows)
    present = {day: count for day, count, _ in rows}
    assert reported.items() <= present.items()
    return present


def contents(path):
    """The rows of every table, read without Wearwise so that nothing is upgraded."""
    with duckdb.connect(path, read_only=True) as con:
        tables = con.execute("SELECT schema_name, table_name FROM duckdb_tables()").fetchall()
        return {
            name: con.execute(f"FROM {schema}.{name} ORDER BY ALL").fetchall()
            for schema, name in tables
        }


def kill_while_upgrading(folder, share):
    """Kill an upgrade after this share of its usual time. Gives the format that it had reached."""
    folder.mkdir()
    workspace, _ = old_workspace(folder), old_workspace(folder, "workspace")
    before = contents(workspace.path)
    upgrader = start_saver(workspace.path, 0, job="upgrade")
    time.sleep(share * float(upgrader.stdout.readline()))
    with upgrader:
        upgrader.kill()
    reached = contents(workspace.path)["wearwise"][0][0]
    copies = list(folder.glob("used.format-1.*.duckdb"))
    assert copies or reached == 1
    assert all(repr(contents(copy)) == repr(before) for copy in copies)
    assert workspace.runs().height == 3
    after = contents(workspace.path)
    assert after["wearwise"][0][:2] == (2, 6)
    assert all(
        repr(after[name]) == repr(rows) for name, rows in before.items() if name != "wearwise"
    )
    return reached


def upgrade(path, *_):
    """Time the upgrade of the workspace beside `path`, then upgrade `path`."""
    print("ready", flush=True)
    start = time.perf_counter()
    Workspace(Path(path).with_name("workspace.duckdb")).check()
    print(time.perf_counter() - start, flush=True)
    Workspace(path).check()


if __name__ == "__main__":
    work = {"runs": save_runs, "logs": read_logs, "upgrade": upgrade}[sys.argv[1]]
    work(sys.argv[2], int(sys.argv[3]), int(sys.argv[4]))
