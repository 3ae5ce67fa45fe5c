import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import duckdb
import numpy as np
import pytest

import store
from engine import InputError, StrategyResult, __version__
from store import Workspace
from store.workspace import arrays, schema
from store.workspace.runs import insert_run
from tests.store.samples import assert_same, sample


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "runs.duckdb")


def test_every_public_name_loads():
    assert all(getattr(store, name) for name in store.__all__)


def test_a_run_comes_back_as_it_was_saved(workspace):
    solution = sample()
    run = workspace.load_run(workspace.save_run(solution))
    assert_same(run.solution, solution)
    assert (run.id, run.name, run.version) == (1, "Sample 0", __version__)
    assert abs(datetime.now(UTC) - run.created) < timedelta(minutes=5)


def test_infeasible_unconverged_and_infinite_results_are_kept(workspace):
    results = (
        StrategyResult("block/equal", "monitored", infeasible="the crew is too small"),
        StrategyResult(
            "optimal/equal",
            "monitored",
            np.float64(0.0),
            converged=np.False_,
            parameters={"block_length": math.inf},
            statistics={"time_between_visits": math.inf},
        ),
    )
    solution = replace(sample(), results=results, grid=None, baseline=None)
    assert workspace.load_run(workspace.save_run(solution)).solution == solution
    assert workspace.runs().select("converged", "saving_percent").row(0) == (False, None)


def test_reading_makes_no_file(workspace):
    assert workspace.runs().is_empty()
    assert workspace.latest() is None
    for action in (workspace.load_run, workspace.delete):
        with pytest.raises(InputError, match="there is no run 1"):
            action(1)
    assert not workspace.path.exists()


def test_plain_duckdb_can_query_the_summary(workspace):
    workspace.save_run(sample())
    with duckdb.connect(workspace.path, read_only=True) as con:
        rows = con.execute(
            "SELECT name, strategy, cost_rate, results.saving_percent, number FROM runs "
            "JOIN results ON results.run = id JOIN inputs ON inputs.run = id "
            "WHERE path = 'maintenance.setup_cost' ORDER BY cost_rate"
        ).fetchall()
    assert rows == [
        ("Sample 0", "optimal/optimal", 1.5, 25.0, 3.0),
        ("Sample 0", "optimal/equal", 2.0, 0.0, 3.0),
    ]


def test_names_and_notes_stay_text(workspace):
    text = "O'Neil's \"pump\"; -- 100% <b>насос</b> ?"
    run = workspace.save_run(sample(name=text))
    assert workspace.load_run(run).name == text
    workspace.rename(run, f"{text}!")
    workspace.note(run, f"{text}\nsecond line")
    assert workspace.runs().select("name", "note").row(0) == (f"{text}!", f"{text}\nsecond line")
    for name in (" ", "x" * 201):
        with pytest.raises(InputError, match="name"):
            workspace.rename(run, name)


def test_deleting_can_be_undone_until_a_purge_and_ids_are_never_reused(workspace):
    first, second = workspace.save_run(sample(1)), workspace.save_run(sample(2))
    workspace.delete([first, second])
    assert workspace.runs().is_empty()
    with pytest.raises(InputError, match="deleted"):
        workspace.load_run(first)
    workspace.restore(first)
    assert workspace.runs(deleted=True)["id"].to_list() == [second]
    assert workspace.purge() == 1
    assert_same(workspace.load_run(first).solution, sample(1))
    workspace.delete(first)
    assert workspace.purge() == 1
    assert workspace.save_run(sample(3)) == 3
    assert_same(workspace.load_run(3).solution, sample(3))


def test_a_block_that_fails_saves_nothing(workspace):
    unsavable = replace(sample().results[0], arrays={"policy": np.array([object()])})
    with pytest.raises(TypeError), workspace.connect(write=True) as con:
        insert_run(con, sample(), listed=True)
        insert_run(con, replace(sample(), results=(unsavable,)))
    assert workspace.runs().is_empty()
    assert workspace.save_run(sample()) == 1


def test_a_study_point_opens_but_is_not_listed(workspace):
    with workspace.connect(write=True) as con:
        run = insert_run(con, sample())
    assert workspace.runs().is_empty()
    assert_same(workspace.load_run(run).solution, sample())


def test_a_slice_of_a_large_array_loads_only_its_tiles(workspace, monkeypatch):
    cube = np.random.default_rng(1).random((90, 90, 90))
    result = replace(sample().results[0], arrays={"cube": cube})
    workspace.save_run(replace(sample(), results=(result,)))
    workspace.save_run(sample())
    fetched, fetch = [], arrays._tiles
    monkeypatch.setattr(arrays, "_tiles", lambda *a: fetched.append(fetch(*a)) or fetched[-1])
    saved = workspace.load_run(1).solution.results[0].arrays["cube"]
    assert saved.shape == cube.shape
    assert not fetched
    np.testing.assert_array_equal(saved[:, 40, :], cube[:, 40, :])
    assert sum(len(tile) for tiles in fetched for tile in tiles.values()) < cube.nbytes / 4
    assert_same(workspace.load_run(2).solution, sample())


def test_a_backup_is_a_whole_workspace(workspace, tmp_path):
    workspace.save_run(sample(1))
    workspace.backup(tmp_path / "backup.duckdb")
    backup = Workspace(tmp_path / "backup.duckdb")
    assert_same(backup.load_run(1).solution, sample(1))
    assert backup.save_run(sample(2)) == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["backup.duckdb", "runs.duckdb"]
    with pytest.raises(InputError, match="itself"):
        workspace.backup(workspace.path)


def test_copied_runs_keep_their_name_note_and_date(workspace, tmp_path):
    other = Workspace(tmp_path / "colleague.duckdb")
    other.save_run(sample(9))
    workspace.note(workspace.save_run(sample(1)), "look at this")
    with pytest.raises(InputError, match="no run 5"):
        workspace.copy_runs([1, 5], other)
    assert workspace.copy_runs([1], other) == [2]
    assert other.load_run(2) == replace(workspace.load_run(1), id=2)
    assert_same(other.load_run(2).solution, sample(1))


def test_threads_save_and_read_at_once(workspace):
    def save_and_check(seed):
        run = Workspace(workspace.path).save_run(sample(seed))
        assert_same(workspace.load_run(run).solution, sample(seed))
        return run

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(save_and_check, range(12))) == list(range(1, 13))


def pretend_format_4(monkeypatch, step):
    monkeypatch.setattr(schema, "SCHEMA_VERSION", 4)
    monkeypatch.setitem(schema.MIGRATIONS, 3, step)


def test_a_migration_takes_a_backup_first(workspace, tmp_path, monkeypatch):
    workspace.save_run(sample())
    with monkeypatch.context() as patch:
        pretend_format_4(patch, "ALTER TABLE runs ADD COLUMN site VARCHAR")
        assert_same(workspace.load_run(1).solution, sample())
        with workspace.connect() as con:
            assert con.execute("SELECT schema_version, site FROM wearwise, runs").fetchall() == [
                (4, None)
            ]
    (backup,) = tmp_path.glob("runs.format-3.*.duckdb")
    assert_same(Workspace(backup).load_run(1).solution, sample())


def test_a_migration_that_fails_changes_nothing(workspace, monkeypatch):
    workspace.save_run(sample())
    with monkeypatch.context() as patch:
        pretend_format_4(patch, "DROP TABLE results; SELECT * FROM nowhere")
        with pytest.raises(store.WorkspaceError):
            workspace.save_run(sample())
    assert_same(workspace.load_run(1).solution, sample())
