"""Tells from DuckDB's error whether a file is locked, the disk is full or the file is damaged.

DuckDB gives no error numbers. It gives words of its own, always in English, and then the system's
sentence, in the user's language. So the system is asked how it words each fault.
"""

import ctypes
import errno
import locale
import os
from pathlib import Path
from typing import Literal

_LOCKED = ("could not set lock", "already open in")
_DAMAGED = ("corrupt", "checksum", "could not read", "not a valid duckdb", "serializ")
# Windows' numbers for a sharing and a lock violation; and for a full disk (two), a file that is
# too large and a quota that is used up.
_WINDOWS_LOCKED = (32, 33)
_WINDOWS_FULL = (39, 112, 223, 1295)
_POSIX_FULL = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


def fault_of(error: Exception, path: Path) -> Literal["locked", "full", "damaged"] | None:
    # The name of a file may hold any of the words.
    said = error_text(error).replace(str(path), "").casefold()

    def says(*sentences: str | None) -> bool:
        return any(own and own.strip(" .。\r\n").casefold() in said for own in sentences)

    if says(*_LOCKED, *map(windows_text, _WINDOWS_LOCKED)):
        return "locked"
    if says(*map(os.strerror, _POSIX_FULL), *map(windows_text, _WINDOWS_FULL)):
        return "full"
    return "damaged" if says(*_DAMAGED) else None


def error_text(error: Exception) -> str:
    """A sentence in a Windows code page reaches Python as a failure to decode it."""
    if isinstance(error, UnicodeDecodeError):
        return error.object.decode(locale.getencoding(), "replace")
    return str(error)


def windows_text(number: int) -> str | None:
    """How this Windows words an error; None on another system."""
    describe = getattr(ctypes, "FormatError", None)
    return describe(number) if describe else None
