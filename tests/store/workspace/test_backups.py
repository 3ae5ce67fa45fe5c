"""Restoring, automatic backups, and the faults that call for them."""

import errno
import os
import shutil
import subprocess
import sys
import time
from datetime import date, timedelta

import duckdb
import pytest

from engine import InputError
from store import Workspace, WorkspaceError
from store.errors import MismatchedLog
from store.files.atomic import atomic_path
from store.workspace import backups, connection
from tests.cli.running import wearwise
from tests.store.samples import crash_in, sample


@pytest.fixture
def path(tmp_path):
    Workspace(tmp_path / "runs.duckdb").save_run(sample())
    Workspace(tmp_path / "runs.duckdb").backup(tmp_path / "backup.duckdb")
    return tmp_path / "runs.duckdb"


def names(path):
    return Workspace(path).runs()["name"].to_list()


def test_restoring_keeps_the_crashed_workspace_with_its_log(path):
    backup, before = path.with_name("backup.duckdb"), names(path)
    crash_in(path)
    kept = backups.restore(path, backup)
    assert names(path) == names(backup) == before
    assert names(kept) == ["in the log"]


def test_the_command_restores_over_a_file_that_is_no_workspace(path):
    path.write_bytes(b"x" * 5000)
    done = wearwise("backup", "--restore", path.with_name("backup.duckdb"), "--workspace", path)
    (kept,) = path.parent.glob("runs.replaced.*.duckdb")
    assert str(kept) in done.err and kept.read_bytes() == b"x" * 5000
    assert len(names(path)) == 1


def test_a_damaged_backup_changes_nothing(path):
    backup, before = path.with_name("backup.duckdb"), path.read_bytes()
    backup.write_bytes(backup.read_bytes()[:40_000])
    with pytest.raises(InputError, match=r"backup\.duckdb: the workspace is damaged"):
        backups.restore(path, backup)
    assert path.read_bytes() == before and set(path.parent.iterdir()) == {path, backup}


@pytest.mark.parametrize("copied", ["backup.duckdb", "by hand.duckdb"])
def test_a_log_that_does_not_match_is_set_aside_and_kept(path, copied):
    shutil.copy(path, path.with_name("by hand.duckdb"))
    for _ in range(3):
        Workspace(path).save_run(sample())
    crash_in(path)
    with pytest.raises(InputError, match="no log to set aside"):
        backups.set_log_aside(path)
    log = path.with_name("runs.duckdb.wal").read_bytes()
    shutil.copy(path.with_name(copied), path)
    with pytest.raises(MismatchedLog, match="--set-log-aside"):
        names(path)
    assert backups.set_log_aside(path).read_bytes() == log
    assert len(names(path)) == 1


def test_the_first_change_of_a_day_keeps_a_backup_and_three_are_kept(path):
    for days_ago in (5, 4, 3, 2):
        os.utime(path, (moment := time.time() - days_ago * 86_400, moment))
        Workspace(path).save_run(sample())
    Workspace(path).save_run(sample())
    kept = backups.automatic(path)
    assert [each.stem for each in kept] == [str(date.today() - timedelta(n)) for n in (2, 3, 4)]
    assert len(names(kept[0])) == 4


def test_a_workspace_that_has_lost_its_end_is_not_written_to(path):
    workspace = Workspace(path)
    for seed in range(3):
        workspace.save_run(sample(seed, 60))
    whole, refused = path.read_bytes(), 0
    for lost in (100, *range(16_384, 200_000, 32_768)):
        path.write_bytes(whole[:-lost])
        try:
            workspace.check(write=True)
        except WorkspaceError as error:
            assert "damaged" in str(error) and path.read_bytes() == whole[:-lost]
            refused += 1
        else:
            workspace.backup(path.with_name("all that was lost was free.duckdb"))
    assert refused


def test_a_workspace_that_duckdb_has_shortened_is_written_to(path):
    workspace = Workspace(path)
    workspace.delete([workspace.save_run(sample(seed, 60)) for seed in range(3)])
    size = path.stat().st_size
    workspace.purge()
    assert path.stat().st_size < size
    assert workspace.save_run(sample()) == 5


@pytest.mark.parametrize(
    "said", [os.strerror(errno.ENOLCK), "File locks are not supported for this file system"]
)
def test_a_share_without_locks_is_named_at_once(path, monkeypatch, said):
    def refuse(*_):
        raise duckdb.IOException(f'IO Error: Could not set lock on file "{path}": {said}')

    monkeypatch.setattr(connection, "attach", refuse)
    monkeypatch.setattr(connection.time, "sleep", lambda _: pytest.fail("it waited"))
    with pytest.raises(WorkspaceError, match="cannot lock files"):
        names(path)


def test_the_draft_of_a_killed_export_is_cleared_by_the_next(tmp_path):
    program = (
        "import os, sys; from store.files.atomic import atomic_path\n"
        "with atomic_path(sys.argv[1]) as draft: draft.touch(); os._exit(0)"
    )
    target, users = tmp_path / "policy.csv", tmp_path / ".wearwise-notes"
    users.touch()
    with atomic_path(target) as in_use:
        in_use.touch()
        subprocess.run([sys.executable, "-c", program, target], check=True)
        assert len(list(tmp_path.iterdir())) == 3
        with atomic_path(target) as draft:
            draft.touch()
    assert set(tmp_path.iterdir()) == {target, users}
