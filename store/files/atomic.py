"""Writes a file whole or not at all."""

import errno
import os
import platform
import re
import secrets
import shutil
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from engine.errors import InputError
from store.errors import WriteError, reason

# What Windows answers to replacing a file that is open: access denied, or a sharing or lock
# violation. The numbers are the same in every language.
_WINDOWS_IN_USE = (5, 32, 33)
# A virus scanner or an indexer holds a file for a moment only.
_PAUSES = (0.02, 0.05, 0.1, 0.3, 0.0)
# A draft is named after its computer and process. Those of earlier releases name neither.
_DRAFT = re.compile(r"\.wearwise-(?:([0-9a-f]{8})-([0-9]{1,9})-)?[0-9a-f]{12}(\..*)?")
_THIS_COMPUTER = f"{zlib.crc32(os.fsencode(platform.node())):08x}"
_ABANDONED_SECONDS = 86_400


@contextmanager
def atomic_path(target: Path | str) -> Iterator[Path]:
    """A free path with the suffix of `target`, which it replaces if the block succeeds.

    A failure leaves `target` as it was. An `OSError` comes out as a `WriteError`.
    """
    # Resolving writes through a link instead of replacing it.
    final = Path(os.path.realpath(target))
    temporary = draft_in(final.parent, Path(target).suffix)
    try:
        if not final.parent.is_dir():
            raise InputError(f"{target}: the folder {final.parent} does not exist")
        if final.exists() and not final.is_file():
            raise InputError(f"{target}: is a folder or a device; name a file")
        if is_read_only(final) or is_read_only(final.parent):
            raise WriteError(f"{target}: cannot be written: it or its folder is read-only")
        yield temporary
        flush_to_disk(temporary)
        if final.exists():
            with suppress(OSError):
                shutil.copymode(final, temporary)
        if not _replaced(final, temporary):
            raise WriteError(
                f"{target}: seems to be open in another program, such as Excel or a PDF reader; "
                "close it there, or choose another name"
            )
    except OSError as error:
        raise WriteError(f"{target}: cannot be written: {reason(error)}") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def draft_in(folder: Path, suffix: str) -> Path:
    """A free hidden name. Drafts that a killed process left in `folder` are cleared away."""
    with suppress(OSError, ValueError):
        for draft in folder.glob(".wearwise-*"):
            if _is_abandoned(draft):
                draft.unlink()
    return folder / f".wearwise-{_THIS_COMPUTER}-{os.getpid()}-{secrets.token_hex(6)}{suffix}"


def _is_abandoned(draft: Path) -> bool:
    import psutil

    if not (name := _DRAFT.fullmatch(draft.name)):
        return False
    ended = name[1] == _THIS_COMPUTER and not psutil.pid_exists(int(name[2]))
    return ended or draft.stat().st_mtime < time.time() - _ABANDONED_SECONDS


def _replaced(old: Path, new: Path) -> bool:
    """Put `new` in the place of `old`, unless another program keeps that open."""
    for pause in _PAUSES:
        try:
            new.replace(old)
        except OSError as error:
            in_use = getattr(error, "winerror", None) in _WINDOWS_IN_USE
            # A Windows share says "busy" to other systems.
            if not (in_use or error.errno == errno.EBUSY) or not old.exists():
                raise
            time.sleep(pause)
        else:
            return True
    return False


def is_read_only(path: Path) -> bool:
    """Whether `path` exists and may not be changed. Its mode binds an administrator too."""
    if not path.exists() or (os.name == "nt" and path.is_dir()):
        return False
    return not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK))


def flush_to_disk(path: Path) -> None:
    """Wait until `path` would survive a power cut."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def make_folder(folder: Path) -> None:
    """Make `folder` and its parents if they are missing."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{folder}: is not a folder") from None
    except OSError as error:
        raise WriteError(f"{folder}: cannot be made: {reason(error)}") from error
