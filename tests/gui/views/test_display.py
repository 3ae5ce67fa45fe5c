"""Text that must read as the user wrote it."""

import re
import shutil
import subprocess
from dataclasses import replace

import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPdfWriter

from engine import with_changes
from gui.report.flow import PLAIN, write
from gui.views.compare.sheets import inputs_sheet
from store.workspace.records import unsaved_run
from tests.references import reference
from tests.store.samples import sample


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")
def test_a_right_to_left_tag_leaves_the_rest_of_its_line_in_order(tmp_path):
    page = QPdfWriter(str(tmp_path / "line.pdf"))
    page.setResolution(96)
    with QPainter(page) as painter:
        write(painter, "משאבה 5.9 mm/s, then call.", PLAIN, QRectF(0, 0, 600, 20))
    command = ["pdftotext", "-bbox", tmp_path / "line.pdf", "-"]
    boxes = subprocess.run(command, capture_output=True, check=True).stdout.decode()
    words = sorted(
        (float(x), word) for x, word in re.findall(r'xMin="([\d.]+)".*>(.+)</word', boxes)
    )
    assert [word for _, word in words][-4:] == ["5.9", "mm/s,", "then", "call."]


def test_compare_gives_a_life_in_years_as_the_editor_does():
    pumps = reference("plant-three-pumps", {"time_unit": "day"})
    lives = [with_changes(pumps, {"units.mean_life": 365.25 * years}) for years in (3, 4)]
    runs = [
        replace(unsaved_run(replace(sample(), scenario=scenario)), id=number)
        for number, scenario in enumerate(lives, start=1)
    ]
    assert [row[1:] for row in inputs_sheet(runs).frame.rows()] == [("3 years", "4 years")]
