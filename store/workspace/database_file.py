"""The DuckDB file under a workspace: recognising, attaching, creating and copying one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection as Connection

from store.errors import UnusableWorkspace, WorkspaceError
from store.files.atomic import atomic_path, draft_in, flush_to_disk, is_read_only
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
RESTORE = "Use another, or restore a backup: `wearwise backup --restore FILE`"
# What DuckDB puts after the name of a database for the files that it keeps beside it.
LOGS = (".wal", ".wal.checkpoint", ".wal.recovery")
# Three headers of 4,096 bytes stand before the first block.
_HEADER_BYTES = 12_288


def new_session(*files: Path) -> Connection:
    """An empty database in memory, to which `files` can be attached whatever their names.

    It can reach no other file, so nothing in a workspace from elsewhere can read one.
    """
    allowed = [_name(path) + ending for path in files for ending in ("", *LOGS)]
    session = duckdb.connect(":memory:", config=_SETTINGS)
    listed = ", ".join(map(_quoted, allowed))
    session.execute(f"SET allowed_paths = [{listed}]; SET enable_external_access = false")
    return session


def attach(session: Connection, path: Path, alias: str, write: bool) -> None:
    """Open the file at `path`, or make it, under the name `alias`."""
    if write and (is_read_only(path) or is_read_only(path.parent)):
        raise WorkspaceError(f"{path}: the workspace or its folder is read-only")
    options = "" if path.exists() else _NEW_FILE
    access = "READ_WRITE" if write else "READ_ONLY"
    session.execute(f"ATTACH {_quoted(_name(path))} AS {alias} (TYPE duckdb, {access}{options})")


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
    query = "SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = 'workspace'"
    tables, rows = set(session.execute(query).fetchall()), []
    if ("main", "wearwise") in tables:
        with suppress(duckdb.BinderException):
            rows = session.execute("SELECT schema_version FROM workspace.main.wearwise").fetchall()
    if len(rows) != 1 or not isinstance(found := rows[0][0], int) or found < 1:
        raise UnusableWorkspace(f"{path}: is a DuckDB file, but not a Wearwise workspace")
    if found > schema.SCHEMA_VERSION:
        raise UnusableWorkspace(
            f"{path}: the workspace has format {found}, from a newer Wearwise; this version reads "
            f"format {schema.SCHEMA_VERSION}. Update Wearwise, or use another workspace"
        )
    # A view in a table's place would run a stranger's query.
    lacking = {("main", name) for name in schema.table_names(found)} - tables
    if not lacking:
        volumes = session.execute("SELECT DISTINCT volume FROM workspace.main.arrays").fetchall()
        lacking = {("tiles", f"volume_{volume}") for (volume,) in volumes} - tables
    if lacking:
        raise UnusableWorkspace(
            f"{path}: is not a Wearwise workspace, or has been altered: "
            f"{min(lacking)[1]} is missing or is not a table"
        )
    return found


def check_length(session: Connection, path: Path) -> None:
    """Refuse a file that has lost its end. DuckDB would write on in it, and leave a hole."""
    sizes = "SELECT block_size, total_blocks FROM pragma_database_size() WHERE database_name = ?"
    size, total = session.execute(sizes, ["workspace"]).fetchall()[0]
    present = (path.stat().st_size - _HEADER_BYTES) // size
    if present >= total:
        return
    # DuckDB itself cuts free blocks off the end, so only a block that is in use counts.
    query = "SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = 'workspace'"
    used = session.execute("SELECT max(block_id) FROM pragma_metadata_info('workspace')").fetchall()
    for names in session.execute(query).fetchall():
        table = ".".join('"' + name.replace('"', '""') + '"' for name in ("workspace", *names))
        last = "max(greatest(block_id, list_max(additional_block_ids)))"
        used += session.execute(f"SELECT {last} FROM pragma_storage_info(?)", [table]).fetchall()
    if any(block is not None and block >= present for (block,) in used):
        raise UnusableWorkspace(
            f"{path}: the workspace is damaged: its end is missing, as after a copy that was cut "
            f"short. Nothing was written to it. {RESTORE}"
        )


def create(path: Path) -> None:
    """Make an empty workspace. It appears whole, and never replaces one made meanwhile."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if is_read_only(path.parent):
        raise WorkspaceError(f"{path}: the workspace cannot be made, as its folder is read-only")
    if _log_of(path).exists() and not path.exists():
        raise WorkspaceError(
            f"{path}: the workspace is gone, but {_log_of(path).name} may hold its last runs; "
            "move that file to where the workspace went, or restore a backup, which sets it aside"
        )
    draft = draft_in(path.parent, ".duckdb")
    try:
        with new_session(draft) as session:
            attach(session, draft, "draft", True)
            session.execute(f"USE draft; BEGIN; {schema.new_workspace()}")
            session.execute("COMMIT; CHECKPOINT draft")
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


@contextmanager
def draft_of(target: Path) -> Iterator[Path]:
    """A path for `copy_database` to fill, which becomes `target` if the block succeeds."""
    if _log_of(target).exists():
        raise WorkspaceError(f"{target}: is a workspace that is in use; choose another name")
    with atomic_path(target) as draft:
        try:
            yield draft
        finally:
            _log_of(draft).unlink(missing_ok=True)


def copy_database(session: Connection, draft: Path) -> None:
    """Write all of the attached workspace to the single file `draft`."""
    with session.cursor() as cursor:
        try:
            attach(cursor, draft, "draft", True)
            cursor.execute("COPY FROM DATABASE workspace TO draft; CHECKPOINT draft")
        finally:
            with suppress(duckdb.Error):
                cursor.execute("DETACH draft")


def _log_of(path: Path) -> Path:
    return path.with_name(path.name + ".wal")


def _name(path: Path) -> str:
    return os.fsencode(path).decode()


def _quoted(text: str) -> str:
    """For ATTACH and SET, which take no parameters."""
    return "'" + text.replace("'", "''") + "'"
