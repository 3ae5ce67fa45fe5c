"""Finds the oldest glibc that can run a Linux bundle, from the symbol versions of its programs."""

import re
import subprocess
from pathlib import Path


def needed_by(path: Path) -> tuple[int, ...]:
    """The newest version of glibc that the file asks for; none if it is no program or library."""
    with path.open("rb") as file:
        if file.read(4) != b"\x7fELF":
            return ()
    headers = subprocess.run(["objdump", "-p", path], capture_output=True, text=True, check=True)
    # Packed relocations came with 2.36, and are asked for by a name without a number.
    text = headers.stdout.replace("GLIBC_ABI_DT_RELR", "GLIBC_2.36")
    versions = re.findall(r"\bGLIBC_(\d+)\.(\d+)", text)
    return max((tuple(map(int, version)) for version in versions), default=())


def too_new(folder: Path, oldest: tuple[int, ...]) -> list[str]:
    """A line for each file in `folder` that glibc `oldest` could not load."""
    files = (path for path in sorted(folder.rglob("*")) if path.is_file() and not path.is_symlink())
    return [
        f"{path.relative_to(folder)} needs glibc {version[0]}.{version[1]}"
        for path in files
        if (version := needed_by(path)) > oldest
    ]
