"""Writing over a file that another program has open."""

import os
from pathlib import Path

import pytest

from store.errors import WriteError
from store.files.atomic import atomic_path


def export(target):
    with atomic_path(target) as draft:
        draft.write_text("new")


def hold(monkeypatch, times):
    """Refuse to replace a file so many times, as a German Windows does."""
    replace, refusals = Path.replace, iter(range(times))

    def refusing(self, target):
        if next(refusals, None) is None:
            return replace(self, target)
        error = PermissionError(13, "Zugriff verweigert")
        error.winerror = 5
        raise error

    monkeypatch.setattr(Path, "replace", refusing)


def test_a_file_that_is_open_elsewhere_is_said_to_be_and_stays(tmp_path, monkeypatch):
    (target := tmp_path / "run.xlsx").write_text("old")
    if os.name != "nt":
        hold(monkeypatch, 100)
    with target.open(), pytest.raises(WriteError, match=r"run\.xlsx: .* open in another program"):
        export(target)
    assert [(path, path.read_text("utf-8")) for path in tmp_path.iterdir()] == [(target, "old")]


def test_a_virus_scanner_is_waited_for(tmp_path, monkeypatch):
    (target := tmp_path / "run.xlsx").write_text("old")
    hold(monkeypatch, 2)
    export(target)
    assert target.read_text("utf-8") == "new"
