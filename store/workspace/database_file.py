"""The DuckDB file under a workspace: recognising, attaching, creating and copying one."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from store.errors import UnusableWorkspace, WorkspaceError
from store.files.atomic import atomic_path, flush_to_disk, is_read_only
from store.workspace import schema

# The defaults would fetch extensions over the network, and read Python variables as tables.
_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "temp_directory": "",
    "threads": 1,
}
# A fixed storage version keeps the file open to older DuckDB tools; small blocks keep it small.
_NEW_FILE = ", STORAGE_VERSION 'v1.4.0', BLOCK_SIZE 16384"


def new_session() -> Connection:
    """An empty database in memory. Files are attached to it, so that any file name will do."""
    return duckdb.connect(":memory:", config=_SETTINGS)


def attach(session: Connection, path: Path, alias: str, write: bool) -> None:
    """Open the file at `path`, or make it, under the name `alias`."""
    if write and (is_read_only(path) or is_read_only(path.parent)):
        raise WorkspaceError(f"{path}: the workspace or its folder is read-only")
    options = "" if path.exists() else _NEW_FILE
    access = "READ_WRITE" if write else "READ_ONLY"
    # ATTACH takes no parameters, so the name is quoted here.
    name = os.fsencode(path).decode().replace("'", "''")
    session.execute(f"ATTACH '{name}' AS {alias} (TYPE duckdb, {access}{options})")


def check_header(path: Path) -> None:
    """Refuse what is no DuckDB file. Closing a file drops its lock, so hold none when calling."""
    if not path.is_file():
        raise UnusableWorkspace(f"{path}: is not a file; name a workspace such as runs.duckdb")
    try:
        with path.open("rb") as file:
            header = file.read(12)
    except PermissionError:
        return  # Windows says this while another process holds the file; attaching will tell.
    if not header:
        raise UnusableWorkspace(f"{path}: is an empty file, not a workspace; use another name")
    if header[8:] != b"DUCK":
        raise UnusableWorkspace(f"{path}: is not a Wearwise workspace, or is damaged")


def format_of(session: Connection, path: Path) -> int:
    """The format of the attached workspace, if this version can read or upgrade it."""
    try:
        rows = session.execute("SELECT schema_version FROM workspace.main.wearwise").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException):
        rows = []
    if len(rows) != 1 or not isinstance(found := rows[0][0], int) or found < 1:
        raise UnusableWorkspace(f"{path}: is a DuckDB file, but not a Wearwise workspace")
    if found > schema.SCHEMA_VERSION:
        raise UnusableWorkspace(
            f"{path}: the workspace has format {found}, from a newer Wearwise; this version reads "
            f"format {schema.SCHEMA_VERSION}. Update Wearwise, or use another workspace"
        )
    return found


def create(path: Path) -> None:
    """Make an empty workspace. It appears whole, and never replaces one made meanwhile."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if is_read_only(path.parent):
        raise WorkspaceError(f"{path}: the workspace cannot be made, as its folder is read-only")
    if _log_of(path).exists() and not path.exists():
        raise WorkspaceError(
            f"{path}: the workspace is gone, but {_log_of(path).name} may hold its last runs; "
            "move that file to where the workspace went, or delete it"
        )
    draft = path.with_name(f".wearwise-{secrets.token_hex(6)}.duckdb")
    try:
        with new_session() as session:
            attach(session, draft, "draft", True)
            session.execute(f"USE draft; BEGIN; {schema.TABLES}; COMMIT; CHECKPOINT draft")
        flush_to_disk(draft)
        try:
            path.hardlink_to(draft)
        except OSError:
            # Another process was first, or this is a drive without links.
            if not path.exists():
                draft.rename(path)
    finally:
        draft.unlink(missing_ok=True)
        _log_of(draft).unlink(missing_ok=True)


def copy_database(session: Connection, target: Path) -> None:
    """Write all of the attached workspace to the single file `target`."""
    if _log_of(target).exists():
        raise WorkspaceError(f"{target}: is a workspace that is in use; choose another name")
    alias = f"copy_{secrets.token_hex(6)}"
    with atomic_path(target) as draft, session.cursor() as cursor:
        try:
            attach(cursor, draft, alias, True)
            cursor.execute(f"COPY FROM DATABASE workspace TO {alias}; CHECKPOINT {alias}")
        finally:
            with suppress(duckdb.Error):
                cursor.execute(f"DETACH {alias}")
            _log_of(draft).unlink(missing_ok=True)


def _log_of(path: Path) -> Path:
    return path.with_name(path.name + ".wal")
