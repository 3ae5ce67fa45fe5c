"""Tells from DuckDB's error what is wrong with a file or its disk.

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
_MISMATCHED_LOG = ("wal does not match", "wal checkpoint iteration does not match")
_DAMAGED = ("corrupt", "checksum", "could not read", "not a valid duckdb", "serializ")
# Windows' numbers for a sharing and a lock violation; and for a full disk (two), a file that is
# too large and a quota that is used up.
_WINDOWS_LOCKED = (32, 33)
_WINDOWS_FULL = (39, 112, 223, 1295)
_POSIX_FULL = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
_POSIX_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL)

Fault = Literal["locked", "no locks", "full", "mismatched log", "damaged"]


def fault_of(error: Exception, path: Path) -> Fault | None:
    # The name of a file may hold any of the words.
    said = error_text(error).replace(str(path), "").casefold()

    def says(*sentences: str | None) -> bool:
        return any(own and own.strip(" .。\r\n").casefold() in said for own in sentences)

    # DuckDB says "Could not set lock" whether another program has the lock or nobody can have it.
    if says(*_LOCKED) and says("locks are not supported", *map(os.strerror, _POSIX_NO_LOCKS)):
        return "no locks"
    if says(*_MISMATCHED_LOG):
        return "mismatched log"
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
