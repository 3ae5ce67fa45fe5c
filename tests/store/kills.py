"""Kills a process that is saving runs, and checks what it leaves behind.

Run as a module, this is the process: it saves runs and reports each, until it is stopped.
"""

import itertools
import subprocess
import sys
import time
from pathlib import Path

from store.workspace.runs import Workspace
from tests.store.samples import assert_same, sample

SIDE = 120


def start_saver(path, first_seed, count=10**6):
    command = [sys.executable, "-m", "tests.store.kills", str(path), str(first_seed), str(count)]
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


def kill_while_saving(path, first_seed, delay):
    saver = start_saver(path, first_seed)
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


if __name__ == "__main__":
    save_runs(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
