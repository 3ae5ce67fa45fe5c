"""Daily backups of a workspace, and putting a backup in its place. Nothing replaced is deleted."""

import shutil
from contextlib import ExitStack, suppress
from datetime import date, datetime
from itertools import count
from pathlib import Path

from engine.errors import InputError, WearwiseError
from store.errors import MismatchedLog, WriteError, reason
from store.files.atomic import atomic_path, flush_to_disk, is_read_only, make_folder
from store.workspace import connection
from store.workspace.database_file import LOGS

KEPT = 3
# A backup must leave the work that follows it room on the disk.
_ROOM_FACTOR = 3


def folder_of(path: Path) -> Path:
    """Where the automatic backups of the workspace at `path` are."""
    return path.with_name(f"{path.name}.backups")


def automatic(path: Path) -> list[Path]:
    """The automatic backups, newest first. Each is named after the day that it ends with."""
    return sorted(folder_of(path).glob("[0-9][0-9][0-9][0-9]-??-??.duckdb"), reverse=True)


def keep_daily(path: Path, patience: float) -> None:
    """Before the first change of a day, keep the workspace as it stands. This never fails.

    A backup is read block by block, so a damaged workspace cannot push out the sound copies.
    """
    with suppress(OSError, WearwiseError):
        status = path.stat()
        day = date.fromtimestamp(status.st_mtime)
        target = folder_of(path) / f"{day}.duckdb"
        if day >= date.today() or target.exists() or is_read_only(path):
            return
        if shutil.disk_usage(path.parent).free < _ROOM_FACTOR * status.st_size:
            return
        target.parent.mkdir(exist_ok=True)
        try:
            with atomic_path(target) as draft:
                connection.copy_as_it_is(path, draft, patience)
        finally:
            if not any(target.parent.iterdir()):
                target.parent.rmdir()
        for old in automatic(path)[KEPT:]:
            if old != target:
                old.unlink()


def restore(path: Path, backup: Path, patience: float = 20.0) -> Path | None:
    """Make `backup` the workspace at `path`. Gives where what it replaced now is, if anything.

    The backup is read whole first and is left as it is, so a damaged one changes nothing.
    """
    backup = backup.expanduser().resolve()
    if backup == path:
        raise InputError(f"{backup}: is the workspace itself; name a backup")
    if not backup.is_file():
        raise InputError(f"{backup}: there is no such file")
    make_folder(path.parent)
    kept = _free_name(path, "replaced", ".duckdb")
    with ExitStack() as held:
        with atomic_path(path) as draft:
            connection.copy_as_it_is(backup, draft, patience)
            held.enter_context(connection.undisturbed(path, patience))
            endings = [ending for ending in ("", *LOGS) if Path(f"{path}{ending}").exists()]
            for ending in endings:
                _keep_as(Path(f"{path}{ending}"), Path(f"{kept}{ending}"))
        # The logs go last: a kill before this leaves a log that does not match, and that is seen.
        for ending in filter(None, endings):
            Path(f"{path}{ending}").unlink()
    return Path(f"{kept}{endings[0]}") if endings else None


def set_log_aside(path: Path, patience: float = 20.0) -> Path:
    """Rename a crash's log that does not belong to the workspace, and give its new name."""
    with connection.undisturbed(path, patience) as fault:
        if not isinstance(fault, MismatchedLog):
            raise fault or InputError(f"{path}: opens as it is, so there is no log to set aside")
        aside = _free_name(path, "set-aside", "")
        logs = {ending: Path(f"{path}{ending}") for ending in LOGS}
        try:
            moved = [log.rename(f"{aside}{end}") for end, log in logs.items() if log.exists()]
        except OSError as error:
            raise WriteError(f"{path}.wal: cannot be renamed: {reason(error)}") from error
    return moved[0]


def _keep_as(old: Path, new: Path) -> None:
    try:
        new.hardlink_to(old)
    except OSError:  # This is a drive without links.
        shutil.copyfile(old, new)
        flush_to_disk(new)


def _free_name(path: Path, word: str, suffix: str) -> Path:
    stem = f"{path.stem}.{word}.{datetime.now():%Y%m%d-%H%M%S}"
    names = (path.with_name(f"{stem}{f'-{n}' if n > 1 else ''}{suffix}") for n in count(1))
    return next(name for name in names if not any(Path(f"{name}{e}").exists() for e in ("", *LOGS)))
