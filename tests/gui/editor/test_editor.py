"""The scenario form by itself, on real widgets."""

import math

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from engine.model.wear import expected_life
from engine.scenario.paths import flatten
from engine.scenario.validation import parse_scenario
from gui.editor import draft as drafts
from gui.editor.contract import PRESETS, preset_changes, preset_of
from gui.editor.document import Document
from gui.editor.panel import ScenarioEditor
from gui.editor.preview import sample_wear
from store.files.examples import examples
from tests.references import reference


@pytest.fixture
def editor(qtbot):
    document = Document()
    editor = ScenarioEditor(document)
    qtbot.addWidget(editor)
    document.load(reference("two-unit-base"))
    editor.show()
    yield editor
    editor.shutdown()


def put(editor, path, text):
    row = editor.reveal(path)
    (row.input.setPlainText if hasattr(row.input, "setPlainText") else row.input.setText)(text)
    return row


def test_every_field_of_every_example_is_in_the_form_and_reads_back_unchanged(editor):
    for example in examples():
        editor.document.load(example.scenario)
        paths = [path for path in flatten(example.scenario) if path != "format"]
        shown = {path: editor.reveal(path).value() for path in paths}
        rebuilt = drafts.changed(editor.document.draft, shown)
        assert parse_scenario(rebuilt) == example.scenario, example.key
        assert not editor.document.modified


@pytest.mark.parametrize(
    ("text", "value"), [("0.00003", 3e-5), ("0,25", 0.25), ("1,000,000", 1e6), ("2e3", 2000)]
)
def test_numbers_are_never_rounded(editor, text, value):
    row = put(editor, "units.1.wear_sd", text)
    assert editor.document.scenario.units[0].wear_sd == value
    assert row.input.text() == text
    editor.document.load(editor.document.scenario)
    assert "e" not in row.input.text() and float(row.input.text()) == value


@pytest.mark.parametrize(
    ("path", "text", "reason"),
    [
        ("units.1.wear_sd", "-1", "above 0"),
        ("units.1.wear_full", "nan", "a number"),
        ("units.1.wear_idle", "9", "“Wear at full load” (5)"),
        ("contract.shortage_fixed", "inf", "“Notice needed” = 0"),
        ("contract.target", "<b>x</b>", "<b>x</b>"),
    ],
)
def test_a_wrong_value_is_marked_at_its_field_until_it_is_undone(editor, path, text, reason):
    row = put(editor, path, text)
    assert reason in row.error.text() and row.error.isVisible()
    assert row.error.textFormat() == Qt.TextFormat.PlainText
    assert row.input.property("invalid") and not editor.solvable
    editor.document.undo()
    assert not row.error.isVisible() and editor.solvable


def test_blanks_are_counted_and_marked_only_on_request(editor):
    editor.document.load_draft(drafts.blank())
    assert editor.status.text() == "6 fields to fill in before solving"
    row = editor.reveal("contract.target")
    assert not row.error.isVisible()
    editor.fix_button.click()
    assert row.error.text() == "Is required"
    assert editor.focusWidget() is editor.reveal("units.1.preventive_cost").input


def test_the_wheel_changes_nothing_that_is_not_in_focus(editor):
    for path in ("units.1.wear_sd", "current_practice.strategy"):
        control = editor.reveal(path).input
        none = (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
        where = (QPointF(5, 5), QPointF(5, 5), QPoint(), QPoint(0, -120))
        QApplication.sendEvent(control, QWheelEvent(*where, *none, Qt.ScrollPhase(0), False))
    assert not editor.document.modified


def test_the_wheel_over_tabs_is_left_to_the_form(editor):
    editor.units.copy_button.click()
    for tabs in (editor.units.tabs, editor.units.preview.tabs):
        tabs.setCurrentIndex(0)
        none = (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
        where = (QPointF(5, 5), QPointF(5, 5), QPoint(), QPoint(0, -120))
        QApplication.sendEvent(tabs, turn := QWheelEvent(*where, *none, Qt.ScrollPhase(0), False))
        assert tabs.currentIndex() == 0
        assert not turn.isAccepted()


def test_groups_are_copied_and_removed_with_their_own_levels(editor):
    document, units = editor.document, editor.units
    document.change({"units.1.count": 1, "current_practice.strategy": "threshold/equal"})
    units.copy_button.click()
    put(editor, "units.2.wear_full", "7")
    put(editor, "current_practice.call_level", "60; 70,5")
    units.copy_button.click()
    assert [group.wear_full for group in document.scenario.units] == [5, 7, 7]
    assert document.scenario.current_practice.call_level == (60, 70.5, 70.5)

    units.tabs.setCurrentIndex(0)
    units.remove_button.click()
    assert document.scenario.current_practice.call_level == (70.5, 70.5)
    assert units.rows["wear_full"].input.text() == "7"
    document.undo()
    assert units.tabs.count() == 3
    document.redo()
    assert units.tabs.count() == 2


def test_current_practice_keeps_only_the_fields_of_its_strategy(editor):
    choice = editor.reveal("current_practice.strategy").input
    choice.select("block/equal")
    length = put(editor, "current_practice.block_length", "18")
    assert editor.document.scenario.current_practice.block_length == 18
    choice.select("failure/equal")
    assert editor.document.scenario.current_practice.block_length is None
    assert not length.isVisible()
    choice.select(None)
    assert editor.document.scenario.current_practice is None


def test_changing_the_kind_keeps_the_wear_and_can_be_undone(editor, qtbot):
    before = editor.document.scenario
    qtbot.keyClick(editor.heading.kind, Qt.Key.Key_Down)
    for name, text in {"cost": "1", "downtime_cost": "30", "longest_interval": "2"}.items():
        put(editor, f"inspection.{name}", text)
    editor.reveal("current_practice.strategy").input.select("multi-threshold")
    put(editor, "current_practice.inspection_levels", "40, 80")
    scenario = editor.document.scenario
    assert (scenario.kind, scenario.units[0].wear_sd) == ("inspected", 6)
    assert scenario.current_practice.inspection_levels == ((40, 80),)
    while editor.document.can_undo:
        editor.document.undo()
    assert editor.document.scenario == before


@pytest.mark.parametrize("name", ["single-base-s4", "unequal-units", "three-unit-coarse"])
def test_each_contract_preset_is_valid_and_recognised(name):
    document = Document()
    for preset in PRESETS:
        document.load(reference(name))
        document.change(preset_changes(preset, document.draft))
        assert document.problems == ()
        assert preset_of(document.draft) is preset
        capacity = sum(unit.capacity for unit in document.scenario.each_unit)
        assert 0 < document.scenario.contract.target <= capacity * (1 + 1e-12)


def test_the_preview_follows_the_figures(editor, qtbot):
    editor.wake()
    put(editor, "units.1.wear_sd", "0.01")
    put(editor, "units.1.wear_full", "4")
    preview = editor.units.preview
    # With next to no spread: 100 / 4 at full load, and 100 / (0.5 + 3.5 / 4) at half load.
    qtbot.waitUntil(lambda: "25" in preview.life.text() and "72.7" in preview.life.text())
    preview.tabs.setCurrentIndex(1)
    assert preview.plot.numbers()[:, -1].to_list()[::100] == [0.5, 4]


def test_sample_lives_rise_and_end_at_failure():
    unit = reference("two-unit-base").units[0]
    paths = sample_wear(unit, expected_life(unit)).paths
    assert np.nanmin(np.diff(paths)) >= 0 and np.nanmax(paths) == unit.failure_level
    assert all((path == unit.failure_level).sum() <= 1 for path in paths)


def test_an_unfinished_draft_has_a_stand_in_for_fitting():
    draft = drafts.changed(drafts.blank(), {"units.1.wear_idle": "3", "units.1.wear_sd": "x"})
    group = drafts.stand_in(draft).units[0]
    assert group.wear_idle == 3 <= group.wear_full and math.isfinite(group.wear_sd)
