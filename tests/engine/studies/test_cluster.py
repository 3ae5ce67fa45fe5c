"""Studies on a real Dask cluster, which these tests start on 127.0.0.1 and end themselves."""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from engine import InputError, WearwiseError, solve, with_changes
from engine.solving import warm_up
from engine.studies import cluster
from engine.studies.cluster import open_runner
from store.plants.plants import Plants
from store.site.setting_up import plan_set_up, set_up
from store.workspace.runs import Workspace
from store.workspace.studies import Studies
from tests import sites
from tests.studies import PAIR, assert_same_results, small, sweep_of

pytest.importorskip("distributed")

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.fixture
def dask(tmp_path):
    """A scheduler and two workers, each a process of its own."""
    warm_up()
    started, contact = [], tmp_path / "scheduler.json"

    def start(name, *arguments, source=Path(__file__).parents[3]):
        environment = os.environ | {"PYTHONPATH": str(source)}
        with (tmp_path / f"{name}.log").open("w") as log:
            command = [sys.executable, "-m", "dask", *arguments, *LOCAL]
            started.append(subprocess.Popen(command, env=environment, cwd=tmp_path, stderr=log))

    try:
        start("scheduler", "scheduler", "--port", "0", "--scheduler-file", str(contact))
        wait_for(lambda: contact.exists() and contact.read_text("utf-8").rstrip().endswith("}"))
        address = json.loads(contact.read_text("utf-8"))["address"]
        assert address.startswith("tcp://127.0.0.1:")
        worker = ("worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", ".")

        def wait_for_workers():
            log = tmp_path / "scheduler.log"
            wait_for(lambda: log.read_text("utf-8").count("Register worker") == len(started) - 1)

        def add_worker(source):
            start("added", *worker, source=source)
            wait_for_workers()
            return started[-1]

        for name in ("first", "second"):
            start(name, *worker)
        wait_for_workers()
        yield SimpleNamespace(
            address=address, scheduler=started[0], workers=started[1:], add_worker=add_worker
        )
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_study_outlives_a_worker_and_resumes_after_losing_the_scheduler(dask, tmp_path):
    kept, arrived = Studies(Workspace(tmp_path / "w.duckdb")), []
    saved = kept.create(sweep_of("maintenance.setup_cost=-1:10:1"))

    def kill_a_worker_half_way(point):
        arrived.append(point.index)
        if len(arrived) == 6:
            dask.workers[0].kill()

    with open_runner(dask.address) as runner:
        kept.run(saved, runner=runner, on_point=kill_a_worker_half_way)
    assert dask.workers[0].wait() != 0
    assert sorted(arrived) == list(range(12))
    invalid, *points = kept.load(saved.id).in_order()
    assert invalid.state == "invalid"
    for cost, point in enumerate(points):
        alone = solve(with_changes(small(), {"maintenance.setup_cost": cost}), PAIR)
        assert_same_results(point.results, alone)

    plants = Plants(Workspace(tmp_path / "site.duckdb"))
    plan = plan_set_up(plants, sites.write_files(tmp_path)[0], sites.template(), PAIR)
    assert set_up(plants, plan, scheduler=dask.address).text == "4 stations: 4 added."

    saved = kept.create(sweep_of("maintenance.setup_cost=1:8:1"))
    with pytest.raises(WearwiseError, match="was lost"), open_runner(dask.address) as runner:
        kept.run(saved, runner=runner, on_point=lambda _: dask.scheduler.kill())
    saved = kept.load(saved.id)
    assert 0 < len(saved.remaining) < 8
    kept.run(saved)
    assert not kept.load(saved.id).remaining


def test_a_worker_without_wearwise_is_named_before_any_point_is_sent(dask, tmp_path):
    (bare := tmp_path / "bare").mkdir()
    (bare / "engine.py").write_text("raise ModuleNotFoundError('No module named engine')")
    stranger = dask.add_worker(bare)
    kept = Studies(Workspace(tmp_path / "w.duckdb"))
    saved = kept.create(sweep_of("maintenance.setup_cost=1:8:1"))
    refusal = pytest.raises(WearwiseError, match=r"worker at tcp://127.*No module named engine")
    with refusal, open_runner(dask.address) as runner:
        kept.run(saved, runner=runner)
    assert len(kept.load(saved.id).remaining) == 8
    assert stranger.poll() is None


def test_an_unreachable_scheduler_is_explained(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        # Bound but not listening: nothing else can have this port, and nothing answers on it.
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"), open_runner(address):
            pass


@pytest.mark.parametrize("address", ["", " ", "no port", "tcp://127.0.0.1:99999"])
def test_what_is_no_address_is_refused_before_dask_is_loaded(address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="HOST:PORT"), open_runner(address):
        pass


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match="dask extra"), open_runner(address):
            pass


def test_a_worker_with_another_version_refuses():
    with pytest.raises(WearwiseError, match="a worker has Wearwise"):
        cluster._solve_on_worker(sweep_of("maintenance.setup_cost=1"), 0, "0.0.0")
