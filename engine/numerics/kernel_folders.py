"""Where compiled kernels are kept. Each version of a module has a folder, until it is forgotten."""

import hashlib
import os
import re
import secrets
import shutil
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

KEPT_DAYS = 90

# A bundle has its kernels here, compiled for a level of processor that has been usual since 2015.
SHIPPED = Path(__file__).with_name("shipped-kernels")
SHIPPED_CPU, SHIPPED_FEATURES = "x86-64-v3", "+avx2"
# What that level adds to the first x86-64 processors, under LLVM's names.
SHIPPED_NEEDS = frozenset(
    {"avx", "avx2", "bmi", "bmi2", "cx16", "f16c", "fma", "lzcnt", "movbe", "popcnt", "sse4.2"}
)

# The user may name a folder that holds other things too.
_OURS = re.compile(r"engine\.[\w.]+-[0-9a-f]{20}")


def in_use(module: str, key: str) -> Path:
    """The folder for the kernels of `module` whose source has this key."""
    named = os.environ.get("NUMBA_CACHE_DIR")
    root = Path(named) if named else platformdirs.user_cache_path("wearwise", False) / "kernels"
    return _claimed(root / f"{module}-{key}")


def write_checked(path: Path, content: bytes) -> None:
    """Write `content` and its checksum, so that a power cut leaves the old file or the new."""
    draft = path.with_name(f"{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content + hashlib.sha256(content).digest())
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def read_checked(path: Path) -> bytes:
    """What `write_checked` wrote. Raises `OSError` if the file is missing or has changed."""
    whole, size = path.read_bytes(), hashlib.sha256().digest_size
    if hashlib.sha256(whole[:-size]).digest() != whole[-size:]:
        raise OSError(f"{path} is damaged")
    return whole[:-size]


@cache
def _claimed(folder: Path) -> Path:
    """A folder's date is that of its last use. A new version is the time to clear out old ones."""
    with suppress(OSError):
        if folder.exists():
            os.utime(folder)
        else:
            _clear_unused(folder.parent)
    return folder


def _clear_unused(root: Path) -> None:
    oldest = time.time() - KEPT_DAYS * 86_400
    for folder in root.iterdir():
        if _OURS.fullmatch(folder.name) and folder.stat().st_mtime < oldest:
            shutil.rmtree(folder, ignore_errors=True)
