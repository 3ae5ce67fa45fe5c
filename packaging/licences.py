"""Gathers the licence of everything that went into a bundle."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path

_COMMON = Path("/usr/share/common-licenses")
# Qt requires these two beside every copy of it, and its wheels have neither.
_FOR_QT = [Path(__file__).parent / "licence-texts" / name for name in ("LGPL-3", "GPL-3")]
_PREFACE = """\
Wearwise is under the MIT licence (see LICENSE). This bundle also holds the software below.

Qt and PySide6 are used under the GNU Lesser General Public License, version 3
(LGPL-3, below, with the GPL-3 that it adds to). They are separate shared libraries in the folder
_internal/PySide6, which you may replace with your own builds. Their source, and the notices of
the components inside them, are at https://download.qt.io and https://doc.qt.io/qt-6/licensing.html.
"""


def licence_text(origins: Sequence[str]) -> str:
    """One text for the files at `origins`: Python, its packages, and system libraries."""
    paths = {Path(origin).resolve() for origin in origins}
    parts = [*_python(), *_packages(paths), *_system_libraries(paths)]
    named = set()
    for _, text in parts:
        named.update(name.rstrip(".") for name in re.findall(r"common-licenses/([\w.-]+)", text))
    common = [_COMMON / name for name in sorted(named - {path.name for path in _FOR_QT})]
    parts += [(path.name, _read(path)) for path in (*_FOR_QT, *filter(Path.is_file, common))]
    rule = "=" * 79
    return "\n".join([_PREFACE, *(f"{rule}\n{title}\n{rule}\n{text}\n" for title, text in parts)])


def _python() -> Iterator[tuple[str, str]]:
    for folder in (sysconfig.get_path("stdlib"), sys.base_prefix):
        if (path := Path(folder) / "LICENSE.txt").is_file():
            yield f"Python {sys.version.split()[0]}", _read(path)
            return


def _packages(paths: set[Path]) -> Iterator[tuple[str, str]]:
    for package in sorted(metadata.distributions(), key=lambda package: package.name.lower()):
        files = [Path(str(file.locate())).resolve() for file in package.files or ()]
        # PyInstaller's loader is in every bundle.
        if package.name == "wearwise" or (
            package.name != "pyinstaller" and paths.isdisjoint(files)
        ):
            continue
        texts = [
            _read(file)
            for file in files
            if re.search(r"dist-info.*(licen[cs]e|copying|notice)", str(file), re.IGNORECASE)
        ]
        stated = package.metadata.get("License-Expression") or package.metadata.get("License")
        yield f"{package.name} {package.version}", "\n".join(texts) or f"Licence: {stated}"


def _system_libraries(paths: set[Path]) -> Iterator[tuple[str, str]]:
    patterns = [f"*/{path.name}" for path in paths if re.match(r"(/usr)?/lib.*/lib", str(path))]
    if patterns and shutil.which("rpm") and not shutil.which("dpkg-query"):
        yield from _rpm_licences([path for path in paths if f"*/{path.name}" in patterns])
    if not patterns or not shutil.which("dpkg-query"):
        return
    owners = subprocess.run(["dpkg-query", "-S", *patterns], capture_output=True, text=True)
    for name in sorted({line.split(":")[0] for line in owners.stdout.splitlines()}):
        if (path := Path("/usr/share/doc", name, "copyright")).is_file():
            yield name, _read(path)


def _rpm_licences(libraries: list[Path]) -> Iterator[tuple[str, str]]:
    def query(*words: str | Path) -> list[str]:
        done = subprocess.run(["rpm", "-q", *words], capture_output=True, text=True)
        return done.stdout.splitlines()

    for line in sorted(set(query("--qf", "%{NAME}\t%{LICENSE}\n", "-f", *libraries))):
        name, owned, stated = line.partition("\t")
        if owned:
            files = filter(Path.is_file, map(Path, query("--licensefiles", name)))
            yield name, "\n".join(map(_read, files)) or f"Licence: {stated}"


def _read(path: Path) -> str:
    return path.read_text("utf-8", errors="replace")
