import os
import re
import shutil
import subprocess
import sys
import xml.etree.ElementTree as ET
from dataclasses import replace
from itertools import islice

import pytest
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from engine import InputError, WearwiseError
from engine.findings.ladder import advised
from engine.wording.cautions import cautions
from engine.wording.instructions import policy_sentences
from engine.wording.sentences import number
from engine.wording.summary import headline, summarise
from gui.plots import Plot
from gui.report import export_run, export_steps
from gui.report.figures import studio
from gui.report.inputs import add_inputs
from gui.report.pages import paged_flow, print_pages
from gui.widgets.theme import apply_theme
from tests.made_up import pumps

needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")


def pdf_text(path):
    done = subprocess.run(["pdftotext", "-raw", path, "-"], capture_output=True, check=True)
    return " ".join(done.stdout.decode().split())


def svg_text(path):
    return " ".join(" ".join(ET.parse(path).getroot().itertext()).split())


@needs_poppler
@pytest.mark.parametrize("case", ["one", "two", "inspected"])
def test_the_report_has_the_answer_and_what_lies_behind_it(saved, tmp_path, case):
    run = saved(case)
    export_run(run, tmp_path / "report.pdf")
    text = pdf_text(tmp_path / "report.pdf")
    first = text[: text.index("Page 1 of")]
    summary = summarise(run.solution)
    for said in (summary.headline, summary.basis, *(s for p in summary.points for s in p[1])):
        assert said in first
    assert "Where the money goes" in first or "The saving, step by step" in first
    for result in run.solution.results:
        assert number(result.cost_upper, 7) in text
    parts = ("Page 1 of", "Wear only grows", "Method", "The policy", "Inputs", "Control-room card")
    assert sorted(parts, key=text.index) == list(parts)
    assert "Reading at failure (mm)" in text
    assert case == "one" or "To be exact" in text[text.index("Control-room card") :]
    if case == "inspected":
        assert "Action Come back in" in text[text.index("Wall table") :]
    else:
        assert f"Notice needed {3 if case == 'one' else 2} weeks" in text
    assert not re.search(r"[a-z]_[a-z]|[a-z]/(equal|optimal)|grid\.[a-z]", text)


@needs_poppler
@pytest.mark.parametrize("case", ["emergency", "two"])
def test_the_card_says_how_to_decide_on_an_emergency_where_there_can_be_one(saved, tmp_path, case):
    export_run(saved(case), tmp_path / "report.pdf")
    card = pdf_text(tmp_path / "report.pdf").partition("Control-room card")[2]
    assert ("it says if an emergency visit pays" in card) == (case == "emergency")


@needs_poppler
def test_names_stay_text_and_long_notes_run_over_pages(saved, tmp_path):
    words = [f"word{index}" for index in range(1500)]
    export_run(replace(saved("markup"), note=" ".join(words)), tmp_path / "report.pdf")
    text = pdf_text(tmp_path / "report.pdf")
    assert "<b>x</b> =1+1" in text
    assert "Wear of <b>x</b> 1 (<i>)" in text
    assert [word for word in text.split() if re.fullmatch(r"word\d+", word)] == words


@pytest.mark.parametrize("case", ["markup", "infeasible", "idle"])
def test_a_drawing_carries_the_name_the_answer_and_the_warnings(saved, tmp_path, case):
    run = saved(case)
    export_run(run, tmp_path / "run.SVG")
    text = svg_text(tmp_path / "run.SVG")
    for said in (run.name, headline(run.solution), *cautions(run.solution)):
        assert said in text


def test_a_picture_is_of_the_strategy_asked_for_and_the_same_in_the_dark(saved, tmp_path):
    widgets = len(QApplication.allWidgets())
    export_run(saved("dearer"), tmp_path / "best.png")
    export_run(saved("dearer"), tmp_path / "light.png", "optimal/equal")
    assert len(QApplication.allWidgets()) == widgets
    apply_theme("dark")
    export_run(saved("dearer"), tmp_path / "dark.png", "optimal/equal")
    best, light, dark = (QImage(str(tmp_path / f"{n}.png")) for n in ("best", "light", "dark"))
    assert light.width() > 2000
    assert light == dark != best


def test_a_failed_export_leaves_the_old_file_and_nothing_else(saved, tmp_path, monkeypatch):
    target = tmp_path / "report.pdf"
    target.write_text("old")
    with pytest.raises(InputError, match="must end in"):
        export_run(saved("dearer"), tmp_path / "report.jpg")
    with pytest.raises(InputError, match="no policy"):
        export_run(saved("small crew"), target, "block/equal")
    with pytest.raises(WearwiseError, match="does not exist"):
        export_run(saved("infeasible"), tmp_path / "missing" / "report.pdf")

    def fail(plot, painter):
        raise MemoryError

    monkeypatch.setattr(Plot, "draw", fail)
    with pytest.raises(MemoryError):
        export_run(saved("dearer"), target)
    assert [path.name for path in tmp_path.iterdir()] == ["report.pdf"]
    assert target.read_text("utf-8") == "old"


def test_a_report_needs_no_display(saved, tmp_path):
    from store.workspace.runs import Workspace

    Workspace(tmp_path / "w.duckdb").save_run(saved("dearer").solution)
    script = (
        "import sys; from pathlib import Path; from gui.report import export_run;"
        "from store.workspace.runs import Workspace; folder = Path(sys.argv[1]);"
        "export_run(Workspace(folder / 'w.duckdb').load_run(1), folder / 'r.pdf')"
    )
    blind = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY")}
    blind |= {"QT_QPA_PLATFORM": "xcb", "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", script, tmp_path]
    done = subprocess.run(command, env=blind, capture_output=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, b"")
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")


@needs_poppler
@pytest.mark.parametrize("case", ["one", "three", "inspected"])
def test_the_card_is_one_page_with_the_policy_in_words(saved, tmp_path, case):
    run = saved(case)
    export_run(run, tmp_path / "card.pdf", page="card")
    text = pdf_text(tmp_path / "card.pdf")
    assert text.endswith("Page 1 of 1")
    assert all(
        sentence in text for sentence in policy_sentences(run.solution, advised(run.solution))[:1]
    )


def test_an_export_that_is_given_up_leaves_nothing(saved, tmp_path):
    run, widgets = saved("dearer"), len(QApplication.allWidgets())
    count = sum(1 for _ in export_steps(run, tmp_path / "whole.pdf"))
    steps = export_steps(run, tmp_path / "half.pdf")
    assert sum(1 for _ in islice(steps, count // 2)) > 100
    steps.close()
    assert [path.name for path in tmp_path.iterdir()] == ["whole.pdf"]
    assert len(QApplication.allWidgets()) == widgets


@needs_poppler
def test_the_managers_page_stands_alone(saved, tmp_path):
    export_run(saved("two"), tmp_path / "page.pdf", page="first")
    text = pdf_text(tmp_path / "page.pdf")
    assert headline(saved("two").solution) in text
    assert "are in the full report" in text and text.endswith("Page 1 of 1")


@needs_poppler
def test_seasons_are_listed_by_date_with_the_target_that_holds(saved, tmp_path):
    run = saved("dearer")
    dated = {"contract.seasons_start": "2000-10-01", "seasons.1.length": 213.25}
    dated |= {"seasons.2.length": 152, "current_practice.block_start": 31}
    with studio(run.solution) as figures:
        add_inputs(flow := paged_flow(figures), pumps(dated, seasons=True))
        print_pages(flow, "Inputs", tmp_path / "inputs.pdf")
    text = pdf_text(tmp_path / "inputs.pdf")
    assert "Winter, from 1 Oct 213.2 days 550 1 Summer, from 2 May 152 days 800 1" in text
    assert "First visit 1 Nov" in text and "Notice needed 3 weeks" in text
