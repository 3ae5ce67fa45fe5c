"""Opens a workspace file for a moment at a time.

DuckDB lets one process write a file, or several read it. So a file is held only while a block of
work runs, and whoever finds it held waits for a turn. The threads of one process share one hold.
"""

import os
import random
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from store.errors import UnusableWorkspace, WorkspaceError, reason
from store.workspace import schema
from store.workspace.database_file import (
    attach,
    check_header,
    copy_database,
    create,
    format_of,
    new_session,
)

_LOCKED = ("could not set lock", "used by another process", "already open in")
_FULL = ("no space left", "file too large", "quota exceeded", "not enough space")
_DAMAGED = ("corrupt", "checksum", "could not read enough", "not a valid duckdb", "serializ")


class _Hold:
    """This process's hold on one file, kept for as long as any thread uses it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._changed = threading.Condition()
        self._session: Connection | None = None
        self._writable = False
        self._users = 0
        self.writing = threading.Lock()

    @contextmanager
    def cursor(self, write: bool, deadline: float) -> Iterator[Connection]:
        with self._changed:
            while self._session is not None and write and not self._writable:
                if not self._changed.wait(deadline - time.monotonic()):
                    raise _busy(self._path)
            if self._session is None:
                self._session, self._writable = _open(self._path, write, deadline), write
            session = self._session
            self._users += 1
        try:
            with session.cursor() as cursor:
                cursor.execute("USE workspace")
                yield cursor
        finally:
            with self._changed:
                self._users -= 1
                if not self._users:
                    self._session = None
                    self._changed.notify_all()
                    session.close()


_holds: dict[Path, _Hold] = {}


@contextmanager
def connect(path: Path, write: bool, patience: float) -> Iterator[Connection]:
    """A connection to the workspace at `path`. One that may write is a single transaction."""
    hold, deadline = _holds.setdefault(path, _Hold(path)), time.monotonic() + patience
    with _explained(path):
        if not write:
            with hold.cursor(False, deadline) as cursor:
                cursor.begin()
                yield cursor
            return
        if not hold.writing.acquire(timeout=patience):
            raise _busy(path)
        try:
            # Closing the cursor rolls back whatever was not committed.
            with hold.cursor(True, deadline) as cursor:
                cursor.begin()
                yield cursor
                cursor.commit()
        finally:
            hold.writing.release()


def _open(path: Path, write: bool, deadline: float) -> Connection:
    if write and not path.exists():
        create(path)
    session = new_session()
    try:
        if not write and not path.exists():
            # A workspace that nothing has been saved in reads as empty, and leaves no file.
            session.execute(f"ATTACH ':memory:' AS workspace; USE workspace; {schema.TABLES}")
            return session
        check_header(path)
        _attach_in_turn(session, path, write, deadline)
        if format_of(session, path) < schema.SCHEMA_VERSION:
            session.execute("DETACH workspace")
            _attach_in_turn(session, path, True, deadline)
            _migrate(session, path)
    except BaseException:
        with suppress(duckdb.Error):
            # A file that was refused stays exactly as it was.
            session.execute("PRAGMA disable_checkpoint_on_shutdown")
        session.close()
        raise
    return session


def _attach_in_turn(session: Connection, path: Path, write: bool, deadline: float) -> None:
    while True:
        try:
            attach(session, path, "workspace", write)
            return
        except duckdb.IOException as error:
            if not any(words in str(error).lower() for words in _LOCKED):
                raise
            if time.monotonic() > deadline:
                raise _busy(path) from error
        # An uneven wait keeps two processes from falling into step.
        time.sleep(random.uniform(0.005, 0.04))


def _migrate(session: Connection, path: Path) -> None:
    found = format_of(session, path)
    if found == schema.SCHEMA_VERSION:
        return  # Another process got there first.
    stamp = time.strftime("%Y%m%d-%H%M%S")
    copy_database(session, path.with_name(f"{path.stem}.format-{found}.{stamp}.duckdb"))
    session.execute("USE workspace; BEGIN")
    for version in range(found, schema.SCHEMA_VERSION):
        session.execute(schema.MIGRATIONS[version])
    session.execute("UPDATE wearwise SET schema_version = ?", [schema.SCHEMA_VERSION])
    session.execute("COMMIT")


def _busy(path: Path) -> WorkspaceError:
    return WorkspaceError(
        f"{path}: the workspace is in use by another program; close it there and try again"
    )


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except duckdb.InterruptException:
        raise KeyboardInterrupt from None
    except RuntimeError as error:
        # This is how DuckDB passes on Ctrl-C.
        if "interrupted" in str(error):
            raise KeyboardInterrupt from None
        raise
    except OSError as error:
        raise WorkspaceError(f"{path}: the workspace cannot be used: {reason(error)}") from error
    except UnicodeError as error:
        raise WorkspaceError(f"{os.fsencode(path)!r}: a name or text is not Unicode") from error
    except duckdb.Error as error:
        detail = str(error).partition("\n")[0]
        said = str(error).replace(str(path), "").lower()
        if any(words in said for words in _FULL):
            message = "there is no room left on the disk; the runs saved earlier are safe"
            raise WorkspaceError(f"{path}: {message}") from error
        if any(words in said for words in _DAMAGED):
            message = f"the workspace is damaged; restore a backup or use another ({detail})"
            raise UnusableWorkspace(f"{path}: {message}") from error
        raise WorkspaceError(f"{path}: the workspace cannot be used ({detail})") from error
