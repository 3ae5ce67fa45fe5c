"""The scripts in packaging/, as far as they can be tried without building anything."""

import importlib
import os
import platform
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "packaging")
    return importlib.import_module


@pytest.mark.parametrize(
    ("python", "said"),
    [
        (((3, 11), "linux-x86_64", (2, 36)), None),
        (((3, 14), "win-amd64"), None),
        (((3, 13), "macos-arm64", (14, 2)), None),
        (((3, 12), "win-arm64"), None),
        (((3, 11), "win-arm64"), "this is Python 3.11 for win-arm64"),
        (((3, 10), "win-amd64"), "this is Python 3.10"),
        (((3, 15), "linux-x86_64", (2, 41)), "this is Python 3.15"),
        (((3, 13), "macos-x86_64", (15, 1)), "this Python is for macos-x86_64"),
        (((3, 13), "macos-arm64", (13, 6)), "this system has macOS 13.6"),
        (((3, 13), "linux-x86_64", (2, 31)), "this system has glibc 2.31"),
        (((3, 13), "linux-x86_64"), "this system has no glibc"),
    ],
)
def test_a_python_without_wheels_is_named(script, python, said):
    assert script("supported").obstacle(*python) == said


def test_set_up_says_what_is_supported_before_it_does_anything(script, monkeypatch, tmp_path):
    tasks = script("tasks")
    monkeypatch.setattr(tasks, "PYTHON", tmp_path / "python")
    monkeypatch.setattr(tasks.supported, "NEWEST", (3, 10))
    monkeypatch.setattr(subprocess, "call", lambda *_, **__: pytest.fail("something was run"))
    with pytest.raises(SystemExit, match=r"(?s)this is Python 3.*3\.11 to 3\.14.*Apple silicon"):
        tasks.set_up()


def test_the_wheel_allows_the_same_pythons_as_the_scripts(script):
    supported, allowed = script("supported"), SpecifierSet(PROJECT["requires-python"])
    for minor in range(8, 20):
        assert (f"3.{minor}" in allowed) == (supported.obstacle((3, minor), "win-amd64") is None)


@pytest.mark.parametrize("machine", ["x86_64", "AMD64"])
def test_intel_and_amd_get_the_polars_that_needs_no_avx2(machine):
    needs = map(Requirement, PROJECT["dependencies"])
    (compatible,) = (need for need in needs if "rtcompat" in need.extras)
    assert compatible.marker.evaluate({"platform_machine": machine})


def test_every_bundle_has_the_licences_that_qt_requires(script, monkeypatch, tmp_path):
    licences = script("licences")
    # Only Debian has such a folder.
    monkeypatch.setattr(licences, "_COMMON", tmp_path)
    monkeypatch.setattr(licences.metadata, "distributions", list)
    text = " ".join(licences.licence_text([]).split())
    assert "GNU LESSER GENERAL PUBLIC LICENSE Version 3" in text
    assert "GNU GENERAL PUBLIC LICENSE Version 3" in text


def test_nothing_that_we_import_is_left_out_of_the_bundle(script):
    contents = script("contents")
    texts = [(ROOT / path).read_text("utf-8") for path in contents.sources()]
    pattern = re.compile(r"^\s*(?:from|import) ((?:scipy|PySide6|numba|pyqtgraph)[\w.]*)", re.M)
    imported = sorted({name for text in texts for name in pattern.findall(text)})
    program = f"import sys; sys.modules.update(dict.fromkeys({contents.left_out()})); "
    subprocess.run([sys.executable, "-c", f"{program}import {', '.join(imported)}"], check=True)


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("objdump"), reason="needs binutils")
def test_a_file_that_needs_a_newer_glibc_is_named(script, tmp_path):
    glibc = script("glibc")
    shutil.copy(shutil.which("objdump"), tmp_path / "program")
    (tmp_path / "notes.txt").write_text("GLIBC_9.9")
    major, minor = glibc.needed_by(tmp_path / "program")
    assert (2, 2) < (major, minor) <= tuple(map(int, platform.libc_ver()[1].split(".")))
    assert glibc.too_new(tmp_path, (major, minor)) == []
    assert glibc.too_new(tmp_path, (major, minor - 1)) == [f"program needs glibc {major}.{minor}"]


def test_the_uninstaller_names_each_file_before_its_folder(script, tmp_path):
    (tmp_path / "a" / "b").mkdir(parents=True)
    (tmp_path / "a" / "b" / "$c.dll").touch()
    assert script("installer").removal_script(tmp_path).splitlines() == [
        r'Delete "$INSTDIR\a\b\$$c.dll"',
        r'RMDir "$INSTDIR\a\b"',
        r'RMDir "$INSTDIR\a"',
    ]


def test_every_file_could_be_checked_out_on_windows(script):
    folders = ("engine", "store", "gui", "cli", "resources", "tests", "docs", "packaging")
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*")]
    illegal = re.compile(r'[<>:"|?*]|[ .]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.I)
    assert not [path for path in paths if illegal.search(path.name)]
    assert len({os.fspath(path).lower() for path in paths}) == len(paths)
