"""Kills a process that is writing to a workspace, and checks what it leaves behind.

The process saves runs, reads logs into a plant, sets up or feeds a site, or upgrades a workspace,
and reports each step until it is stopped.
"""

import itertools
import multiprocessing
import time
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

import duckdb

from store.workspace.runs import Workspace
from store.workspace.schema import SCHEMA_VERSION
from tests.store.samples import assert_same, old_workspace, sample

SIDE = 120
# Each log has this many readings of each of two units, a second apart, on a day of its own.
LOG_ROWS = 500
FIRST_DAY = date(1960, 1, 1)


# Forking from a process that has done the imports makes a kill cost a tenth as much.
if "forkserver" in multiprocessing.get_all_start_methods():
    _PROCESSES = multiprocessing.get_context("forkserver")
    _PROCESSES.set_forkserver_preload([__name__, "store.site.example"])
else:
    _PROCESSES = multiprocessing.get_context("spawn")


def start_saver(path, first_seed, count=10**6, job="runs"):
    """The process, once it is ready to write, and the pipe that it reports through."""
    work = {"runs": save_runs, "logs": read_logs, "upgrade": upgrade}
    work = (work | {"stations": add_stations, "routes": read_routes})[job]
    reports, own_end = _PROCESSES.Pipe(duplex=False)
    process = _PROCESSES.Process(target=work, args=(own_end, path, first_seed, count), daemon=True)
    with own_end:
        process.start()
    assert reports.recv() == "ready"
    return process, reports


def reported_by(saver):
    """The seed of each run that `saver` said was saved, by id, once it has ended."""
    (process, reports), reported = saver, {}
    with reports, suppress(EOFError, BrokenPipeError):
        while True:
            reported.update([reports.recv()])
    process.join()
    return reported


def kill_while_saving(path, first_seed, delay, job="runs", after_one=False):
    process, reports = start_saver(path, first_seed, job=job)
    # The first write is slow, so on a busy machine most kills would come before any was written.
    first = dict([reports.recv()] if after_one or job in ("logs", "routes") else [])
    time.sleep(delay)
    assert process.is_alive(), "the saver failed by itself"
    process.kill()
    return first | reported_by((process, reports))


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


def save_runs(reports, path, first_seed, count):
    sample(0)
    reports.send("ready")
    for seed in itertools.islice(itertools.count(first_seed), count):
        reports.send((Workspace(path).save_run(sample(seed, SIDE)), seed))


def make_plant(path):
    from store.plants.plants import Plants

    # Nothing wears between the logs in so long a time unit, so the made-up policy is never asked.
    workspace, unit = Workspace(path), "20 years"
    Plants(workspace).add("Pumps", workspace.save_run(sample(0, SIDE)), ["A", "B"], None, unit)


def read_logs(reports, path, first_day, count):
    from store.plants.journal import Journal
    from store.plants.plants import Plants
    from store.plants.readings import read_log

    plants, log = Plants(Workspace(path)), Path(path).with_name("log.csv")
    journal = Journal(plants, plants.find("Pumps"))
    reports.send("ready")
    for day in range(first_day, first_day + count):
        rows = (
            f"{tag},{FIRST_DAY + timedelta(day)} 01:{row // 60:02}:{row % 60:02},{20 + row / 100}"
            for tag in "AB"
            for row in range(LOG_ROWS)
        )
        log.write_text("\n".join(["unit,date,wear", *rows]))
        reports.send((day, read_log(journal, log).added.readings))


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


def add_stations(reports, path, first, _, last=200):
    """Set up a table whose stations are alike in threes, which a later call finishes."""
    from store.plants.plants import Plants
    from store.site.setting_up import plan_set_up, set_up
    from tests import sites

    rows = [f"S{number},{3 + number // 3 / 100}" for number in range(first, first + last)]
    table, _ = sites.write_files(Path(path).parent, "\n".join(["Plant,Call-out cost", *rows]))
    plants = Plants(Workspace(path))
    plan = plan_set_up(plants, table, sites.template(), ["optimal/optimal"])
    reports.send("ready")
    set_up(plants, plan, saved=lambda own: reports.send((own.name, own.plant.run)))


def assert_stations_whole(path, reported):
    """Every reported station is there, each follows its own row's run, and none is solved twice."""
    from store.plants.plants import Plants

    plants = Plants(Workspace(path))
    with plants.connect() as con:
        present = {plant.name: plant.run for plant in plants.listed()}
        query = "SELECT count(*) FROM plant_values WHERE name = 'site rows'"
        assert con.execute(query).fetchall() == [(len(present),)]
        costs = {
            run: plants.workspace.load_run(run).solution.scenario.maintenance.setup_cost
            for run in plants.workspace.runs()["id"]
        }
    assert reported.items() <= present.items()
    assert all(costs[run] == 3 + int(name[1:]) // 3 / 100 for name, run in present.items())
    assert len({*costs.values()}) == len(costs)
    return present


def read_routes(reports, path, first_day, count):
    """Feed every plant of a site, a day at a time."""
    from store.plants.plants import Plants
    from store.site.feeding import read_site
    from tests import sites

    plants, route = Plants(Workspace(path)), Path(path).with_name("route.csv")
    readings = {plant.name: (10, 12) for plant in plants.listed()}
    reports.send("ready")
    for day in range(first_day, first_day + count):
        sites.write_route(route, readings, (sites.TODAY - FIRST_DAY).days - day)
        reports.send((day, read_site(plants, route).added.readings))


def assert_routes_whole(path, reported):
    """Every reported round is there, each is in all plants, and each is one step of undo."""
    with Workspace(path).connect() as con:
        query = "SELECT dated::DATE - ?, count(*) FROM plant_entries GROUP BY 1"
        present = dict(con.execute(query, [FIRST_DAY]).fetchall())
        query = "SELECT count(*), (SELECT count(*) FROM plant_changes WHERE plant = 0) FROM plants"
        ((plants, steps),) = con.execute(query).fetchall()
    assert ({*present.values()}, steps) == ({2 * plants}, len(present))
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


def assert_upgraded(before, after):
    """Every old row is there as it was, with nothing in the columns that it has gained."""
    assert after["wearwise"][0][:2] == (SCHEMA_VERSION, before["wearwise"][0][1])
    for name in before.keys() - {"wearwise"}:
        pairs = zip(before[name], after[name], strict=True)
        assert all(repr(old + (None,) * (len(new) - len(old))) == repr(new) for old, new in pairs)


def kill_while_upgrading(folder, share, name="used"):
    """Kill an upgrade after this share of its usual time. Gives whether it had been finished."""
    (folder / "timed").mkdir(parents=True)
    workspace, _ = old_workspace(folder, name), old_workspace(folder / "timed", name)
    before = contents(workspace.path)
    upgrader, reports = start_saver(workspace.path, 0, job="upgrade")
    time.sleep(share * reports.recv())
    upgrader.kill()
    reported_by((upgrader, reports))
    finished = contents(workspace.path)["wearwise"][0][0] == SCHEMA_VERSION
    copies = list(folder.glob(f"{name}.format-*.duckdb"))
    assert copies or not finished
    assert all(repr(contents(copy)) == repr(before) for copy in copies)
    assert workspace.runs().height
    assert_upgraded(before, contents(workspace.path))
    return finished


def upgrade(reports, path, *_):
    """Time the upgrade of a copy of the workspace at `path`, then upgrade `path`."""
    reports.send("ready")
    start = time.perf_counter()
    Workspace(Path(path).parent / "timed" / Path(path).name).check()
    reports.send(time.perf_counter() - start)
    Workspace(path).check()
