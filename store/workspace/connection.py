"""Opens a workspace file for a moment at a time.

DuckDB lets one process write a file, or several read it. So a file is held only while a block of
work runs, and whoever finds it held waits for a turn. The threads of one process share one hold.
"""

import os
import random
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from store.errors import MismatchedLog, UnusableWorkspace, WorkspaceError, WriteError, reason
from store.files.atomic import is_read_only
from store.workspace import schema
from store.workspace.database_file import (
    RESTORE,
    attach,
    check_header,
    check_length,
    copy_database,
    create,
    draft_of,
    format_of,
    new_session,
)
from store.workspace.faults import error_text, fault_of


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
    def cursor(self, write: bool, deadline: float, *others: Path) -> Iterator[Connection]:
        """One that needs to write, or to reach `others`, may have to wait for a new session."""
        with self._changed:
            while self._session is not None and (others or (write and not self._writable)):
                if not self._changed.wait(deadline - time.monotonic()):
                    raise _busy(self._path)
            if self._session is None:
                self._session = _open(self._path, write, deadline, *others)
                self._writable = write
            session = self._session
            self._users += 1
        try:
            with session.cursor() as cursor:
                cursor.execute("SET search_path = 'workspace.main,memory.main'")
                yield cursor
        finally:
            with self._changed:
                self._users -= 1
                if not self._users:
                    self._session = None
                    self._changed.notify_all()
                    session.close()

    @contextmanager
    def alone(self, deadline: float) -> Iterator[None]:
        """No other thread has the file open, or opens it, until the block ends."""
        with self._changed:
            if not self._changed.wait_for(lambda: not self._users, deadline - time.monotonic()):
                raise _busy(self._path)
            yield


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


def back_up(path: Path, target: Path, patience: float) -> None:
    """Write the whole workspace at `path` to the one file `target`."""
    hold, deadline = _holds.setdefault(path, _Hold(path)), time.monotonic() + patience
    with (
        _explained(path, target),
        draft_of(target) as draft,
        hold.cursor(False, deadline, draft) as cursor,
    ):
        copy_database(cursor, draft)


def copy_as_it_is(path: Path, draft: Path, patience: float) -> None:
    """Read all of the workspace at `path` into the new file `draft`, and upgrade neither."""
    hold, deadline = _holds.setdefault(path, _Hold(path)), time.monotonic() + patience
    with _explained(path, draft.parent), hold.alone(deadline):
        session, _ = _attached(path, False, deadline, draft)
        try:
            copy_database(session, draft)
        finally:
            session.close()
            Path(f"{draft}.wal").unlink(missing_ok=True)


@contextmanager
def undisturbed(path: Path, patience: float) -> Iterator[UnusableWorkspace | None]:
    """Keeps writers away from the file at `path`, and gives what makes it unusable, if anything."""
    hold, deadline = _holds.setdefault(path, _Hold(path)), time.monotonic() + patience
    with hold.alone(deadline), ExitStack() as held:
        fault = None
        try:
            with _explained(path):
                held.enter_context(_attached(path, False, deadline)[0])
        except UnusableWorkspace as error:
            fault = error
        if os.name == "nt":
            held.close()  # Windows cannot replace an open file, whoever has it.
        yield fault


def _open(path: Path, write: bool, deadline: float, *others: Path) -> Connection:
    """A session with the workspace attached. It may reach the files `others` too."""
    if write and not path.exists():
        create(path)
    if not write and not path.exists():
        # A workspace that nothing has been saved in reads as empty, and leaves no file.
        session = new_session(*others)
        session.execute(f"ATTACH ':memory:' AS workspace; USE workspace; {schema.new_workspace()}")
        return session
    session, found = _attached(path, write, deadline, *others)
    if found == schema.SCHEMA_VERSION:
        return session
    _let_go(session)
    try:
        _migrate(path, found, deadline)
    except (WorkspaceError, WriteError, duckdb.Error):
        # A file that is read-only, or has no room for its copy, can still be read as it is.
        if write:
            raise
    session, found = _attached(path, write, deadline, *others)
    if found < schema.SCHEMA_VERSION:
        # Empty tables in memory stand in for those that the file lacks.
        session.execute(schema.new_workspace())
    return session


def _attached(path: Path, write: bool, deadline: float, *others: Path) -> tuple[Connection, int]:
    """A new session with the file attached, and the file's format."""
    check_header(path)
    session = new_session(path, *others)
    try:
        _attach_in_turn(session, path, write, deadline)
        found = format_of(session, path)
        if write:
            check_length(session, path)
        return session, found
    except BaseException:
        _let_go(session)
        raise


def _let_go(session: Connection) -> None:
    """Close a session and leave its file exactly as it was."""
    with suppress(duckdb.Error):
        session.execute("PRAGMA disable_checkpoint_on_shutdown")
    session.close()


def _attach_in_turn(session: Connection, path: Path, write: bool, deadline: float) -> None:
    while True:
        try:
            attach(session, path, "workspace", write)
            return
        except (duckdb.IOException, UnicodeDecodeError) as error:
            if fault_of(error, path) != "locked":
                raise
            if time.monotonic() > deadline:
                raise _busy(path) from error
        # An uneven wait keeps two processes from falling into step.
        time.sleep(random.uniform(0.005, 0.04))


def _migrate(path: Path, found: int, deadline: float) -> None:
    """Keep a copy, then upgrade in one transaction. No other process gets in between the two."""
    if is_read_only(path) or is_read_only(path.parent):
        raise WorkspaceError(f"{path}: the workspace or its folder is read-only")
    kept = path.with_name(f"{path.stem}.format-{found}.{time.strftime('%Y%m%d-%H%M%S')}.duckdb")
    with ExitStack() as held:
        with suppress(_Overtaken), draft_of(kept) as draft:
            session, found = _attached(path, True, deadline, draft)
            held.enter_context(session)
            if found == schema.SCHEMA_VERSION:
                raise _Overtaken
            copy_database(session, draft)
        if found < schema.SCHEMA_VERSION:
            session.execute(f"USE workspace; BEGIN; {schema.upgrade(found)}; COMMIT")


class _Overtaken(Exception):
    """Another process has upgraded the workspace meanwhile, so there is no copy to keep."""


def _busy(path: Path) -> WorkspaceError:
    return WorkspaceError(
        f"{path}: the workspace is in use by another program; close it there and try again"
    )


@contextmanager
def _explained(path: Path, target: Path | None = None) -> Iterator[None]:
    """Puts DuckDB's errors into words. What is read from `path` may be written to `target`."""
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
    except (duckdb.Error, UnicodeError) as error:
        detail, fault = error_text(error).partition("\n")[0], fault_of(error, path)
        if fault == "locked":
            raise _busy(path) from error
        if fault == "no locks":
            named = target if target and str(path) not in detail else path
            message = "its drive or network share cannot lock files; use a folder on a local disk"
            raise WorkspaceError(f"{named}: {message}") from error
        if fault == "mismatched log":
            raise MismatchedLog(
                f"{path}: the log of a crash, {path.name}.wal, belongs to another workspace or "
                "another copy of this one. `wearwise backup --set-log-aside` keeps it under "
                "another name, and the workspace then opens"
            ) from error
        if fault == "full":
            message = "there is no room left on the disk; what was saved earlier is safe"
            raise WorkspaceError(f"{target or path}: {message}") from error
        if fault == "damaged":
            message = f"the workspace is damaged ({detail}). {RESTORE}"
            raise UnusableWorkspace(f"{path}: {message}") from error
        if isinstance(error, UnicodeError):
            raise WorkspaceError(f"{os.fsencode(path)!r}: a name or text is not Unicode") from error
        raise WorkspaceError(f"{path}: the workspace cannot be used ({detail})") from error
