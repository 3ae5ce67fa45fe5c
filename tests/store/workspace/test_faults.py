"""What goes wrong with real files and real processes."""

import random
import signal
import subprocess
import sys
from contextlib import contextmanager

import duckdb
import polars as pl
import pytest

from engine import InputError, WearwiseError
from store import Workspace, WorkspaceError
from store.exporting.tables import write_table
from store.workspace import connection, faults
from tests.store import kills
from tests.store.samples import assert_same, sample


@pytest.fixture
def path(tmp_path):
    Workspace(tmp_path / "runs.duckdb").save_run(sample(0, kills.SIDE))
    return tmp_path / "runs.duckdb"


@contextmanager
def room_for(size):
    """No file of this process can grow past `size` bytes, as on a disk that fills up."""
    resource = pytest.importorskip("resource")
    assert signal.getsignal(signal.SIGXFSZ) == signal.SIG_IGN
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_kills_while_saving_lose_nothing_that_was_reported(path):
    moments, reported = random.Random(1), {1: 0}
    for kill in range(1, 5):
        reported |= kills.kill_while_saving(path, kill * 1000, moments.uniform(0.05, 0.4))
    kills.assert_whole(path, reported)
    assert Workspace(path).save_run(sample()) > max(reported)


def test_kills_while_reading_logs_lose_no_reading_that_was_reported(tmp_path):
    path, reported = tmp_path / "plants.duckdb", {}
    kills.make_plant(path)
    for kill, delay in enumerate((0.1, 0.35)):
        reported |= kills.kill_while_saving(path, kill * 1000, delay, "logs")
    assert {0, 1000} <= kills.assert_logs_whole(path, reported).keys()


def test_processes_share_a_workspace_from_its_first_save(tmp_path):
    path = tmp_path / "new" / "shared.duckdb"
    savers = [kills.start_saver(path, seed, count=5) for seed in (100, 200)]
    reported = {}
    for seed in range(5):
        reported[Workspace(path).save_run(sample(seed, kills.SIDE))] = seed
        assert Workspace(path).runs().height > seed
    for saver in savers:
        reported |= kills.reported_by(saver)
    assert sorted(kills.assert_whole(path, reported)) == sorted(reported) == list(range(1, 16))


def test_a_workspace_held_by_another_program_is_explained(path):
    hold = "import duckdb, sys; con = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold, path], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(WorkspaceError, match="in use by another program"):
            Workspace(path, patience=0.1).runs()
        holder.communicate(b"\n")
    assert Workspace(path).runs().height == 1


@pytest.mark.parametrize("spare", [-500_000, 0, 300_000, 1_500_000])
def test_a_full_disk_keeps_every_run_that_was_reported(path, spare):
    reported = {1: 0}
    with (
        pytest.raises(WorkspaceError, match="no room left"),
        room_for(max(path.stat().st_size + spare, 100_000)),
    ):
        for seed in range(1, 40):
            reported[Workspace(path).save_run(sample(seed, kills.SIDE))] = seed
    kills.assert_whole(path, reported)
    assert Workspace(path).save_run(sample()) > max(reported)


def test_a_full_disk_leaves_no_half_made_workspace_or_backup(path, tmp_path):
    with room_for(20_000):
        with pytest.raises(WorkspaceError, match="no room left"):
            Workspace(tmp_path / "new.duckdb").save_run(sample())
        with pytest.raises(WorkspaceError, match=r"backup\.duckdb: there is no room left"):
            Workspace(path).backup(tmp_path / "backup.duckdb")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_a_full_disk_leaves_the_earlier_export(tmp_path, suffix):
    target = tmp_path / f"policy.{suffix}"
    target.write_text("earlier")
    frame = pl.DataFrame({"wear": sample(side=70).results[0].arrays["distribution"].ravel()})
    with pytest.raises(WearwiseError, match="cannot be written"), room_for(5_000):
        write_table(frame, target)
    assert target.read_text("utf-8") == "earlier"
    assert list(tmp_path.iterdir()) == [target]


def test_a_read_only_workspace_is_read_and_left_alone(path, tmp_path):
    path.chmod(0o444)
    before, workspace = path.read_bytes(), Workspace(path)
    with pytest.raises(WorkspaceError, match="read-only"):
        workspace.save_run(sample())
    assert workspace.copy_runs([1], tmp_path / "elsewhere.duckdb") == [1]
    workspace.backup(tmp_path / "backup.duckdb")
    assert path.read_bytes() == before


def run_sql(path, sql):
    with duckdb.connect(path) as con:
        con.execute(sql)


def as_view(table):
    sql = f"CREATE TABLE kept AS FROM {table}; DROP TABLE {table}; CREATE VIEW {table} AS FROM kept"
    return lambda path: run_sql(path, sql)


def scramble(path):
    data = path.read_bytes()
    path.write_bytes(data[:12_288] + random.Random(1).randbytes(len(data) - 12_288))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_bytes(b""), "empty file"),
        (lambda path: path.write_text("unit,wear\n1,2\n"), "not a Wearwise workspace"),
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:100]), "damaged"),
        (scramble, "damaged"),
        (lambda path: run_sql(path, "UPDATE wearwise SET schema_version = 99"), "newer Wearwise"),
        (lambda path: run_sql(path, "DROP TABLE wearwise"), "not a Wearwise workspace"),
        (as_view("wearwise"), "not a Wearwise workspace"),
        (as_view("runs"), "runs is missing or is not a table"),
        (as_view("plant_entries"), "plant_entries is missing or is not a table"),
        (as_view("tiles.volume_1"), "volume_1 is missing or is not a table"),
    ],
)
def test_an_unusable_workspace_is_explained_and_untouched(path, spoil, message):
    spoil(path)
    before, workspace = path.read_bytes(), Workspace(path)
    for action in (workspace.runs, lambda: workspace.save_run(sample())):
        with pytest.raises(WorkspaceError, match=message) as caught:
            action()
        assert isinstance(caught.value, InputError)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    "name", ["мои насосы/泵 1.duckdb", "O'Neil [1] #%.duckdb", "runs.csv", "main", "temp.db"]
)
def test_any_file_name_will_do(tmp_path, name):
    Workspace(tmp_path / name).save_run(sample())
    assert (tmp_path / name).is_file()
    assert_same(Workspace(tmp_path / name).load_run(1).solution, sample())


def test_nothing_in_a_workspace_can_read_another_file(path, tmp_path):
    (private := tmp_path / "private.csv").write_text("word\nhello\n")
    run_sql(path, f"CREATE VIEW mine AS FROM read_csv('{private}')")
    workspace = Workspace(path)
    assert workspace.runs().height == 1
    with pytest.raises(WorkspaceError, match="disabled"), workspace.connect() as con:
        con.execute("FROM mine").fetchall()


FRENCH = {
    32: "Le processus ne peut pas accéder au fichier car il est utilisé par un autre processus.",
    112: "Espace insuffisant sur le disque.",
}


def in_code_page(text):
    return UnicodeDecodeError("utf-8", text.encode("cp1252"), 0, 1, "invalid continuation byte")


@pytest.mark.parametrize("error", [duckdb.IOException, in_code_page])
@pytest.mark.parametrize(
    ("said", "message"),
    [
        (f"Cannot open file: {FRENCH[32]}\r\n", "in use by another program"),
        (f"Could not write file (error in WriteFile): {FRENCH[112]}\r\n", "no room left"),
        ("Could not read file (error in ReadFile): Fin du fichier atteinte.", "damaged"),
        ("Could not read all bytes from file: wanted=16384 read=7712", "damaged"),
    ],
)
def test_faults_are_known_on_a_windows_in_any_language(path, monkeypatch, error, said, message):
    def refuse(*_):
        raise error(said)

    monkeypatch.setattr(faults, "windows_text", FRENCH.get)
    monkeypatch.setattr(faults.locale, "getencoding", lambda: "cp1252")
    monkeypatch.setattr(connection, "attach", refuse)
    with pytest.raises(WorkspaceError, match=message):
        Workspace(path, patience=0.05).runs()
