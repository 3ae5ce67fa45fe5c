"""The scenario form by itself, on real widgets."""

import math
import random
from copy import deepcopy

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication, QLineEdit

from engine.model.wear import expected_life, life_moments
from engine.scenario.paths import flatten
from gui.editor.contract import PRESETS, preset_changes, preset_of
from gui.editor.document import Document
from gui.editor.panel import ScenarioEditor
from gui.editor.preview import sample_wear
from gui.editor.rows import FieldRow
from store.drafts import draft as drafts
from store.drafts.reading import Reading
from store.drafts.typed import without_typed
from store.files.examples import examples
from tests.references import reference

PUMP = {
    "units.1.tags": "P-101A, B and C",
    "units.1.capacity": "450",
    "units.1.mean_life": "3 years",
    "units.1.life_sd": "1",
    "units.1.life_load": "80",
    "units.1.preventive_cost": "18",
    "units.1.corrective_cost": "65",
    "contract.target": "800",
    "contract.shortage_fixed": "10",
}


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
        assert without_typed(editor.document.scenario) == without_typed(example.scenario)
        paths = [path for path in flatten(example.scenario) if path != "format"]
        rows = {path: editor.reveal(path) for path in paths if not path.endswith(".assumed")}
        assert None not in rows.values()
        # One row serves every group, so each is read while its own is on show.
        given = [path for path in rows if drafts.value_in(editor.document.draft, path) is not None]
        rebuilt = deepcopy(editor.document.draft)
        for path in given:
            table, _, name = path.rpartition(".")
            (drafts.value_in(rebuilt, table) if table else rebuilt)[name] = editor.reveal(
                path
            ).value()
        assert Reading(rebuilt).scenario == without_typed(example.scenario), example.key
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
    assert editor.status.text() == "4 fields to fill in before solving"
    row = editor.reveal("contract.target")
    assert not row.error.isVisible()
    editor.fix_button.click()
    assert row.error.text() == "Is required"
    assert editor.focusWidget() is editor.reveal("units.1.mean_life").input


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
    choice.select("block/standby")
    length = put(editor, "current_practice.block_length", "18")
    assert editor.document.scenario.current_practice.block_length == 18
    which = editor.sections[7].which
    which.select("block/equal")
    which.activated.emit(which.currentIndex())
    assert editor.document.scenario.current_practice.strategy == "block/equal"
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
        document.change({"contract.target": None, "maintenance.planning_time": 0})
        document.change(preset_changes(preset, document.reading.data))
        assert document.problems == ()
        assert preset_of(document.reading.data) is preset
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
    group = Reading(draft).stand_in().units[0]
    assert group.wear_idle == 3 <= group.wear_full and math.isfinite(group.wear_sd)


def test_a_preset_keeps_the_facts_that_were_typed(editor):
    put(editor, "contract.target", "1.23")
    for index, preset in enumerate(PRESETS):
        editor.sections[3].preset.activated.emit(index)
        data = editor.document.reading.data
        assert preset_of(data) is preset
        assert (data["contract"]["target"], data["maintenance"]["planning_time"]) == (1.23, 1)


def test_a_new_form_asks_few_questions(editor):
    editor.document.load_draft(drafts.blank())
    rows = [row for row in editor.findChildren(FieldRow) if row.isVisible()]
    assert len([row for row in rows if row.spec.kind == "number"]) <= 13


def test_a_life_is_the_same_in_each_way_of_giving_it(editor):
    editor.document.load_draft(drafts.changed(drafts.blank(), PUMP))
    way = editor.reveal("units.1.life_as").input
    for name, shown in (("weibull", "weibull_shape"), ("rates", "wear_sd"), ("life", "life_sd")):
        way.select(name)
        unit = editor.document.scenario.units[0]
        assert life_moments(unit, 0.8) == pytest.approx((1095.75, 365.25), rel=1e-3)
        visible = {key for key, row in editor.units.rows.items() if row.isVisible()}
        assert visible & {"weibull_shape", "wear_sd", "life_sd"} == {shown}


def test_the_fields_of_a_life_stay_in_view_while_they_are_blank(editor):
    rows = [put(editor, f"units.1.{name}", "") for name in ("wear_full", "wear_sd")]
    assert all(row.isVisible() for row in rows)
    assert {problem.path for problem in editor.document.problems} == {"units.1.wear_full"}


def test_another_time_unit_describes_the_same_plant(editor, qtbot):
    plain = {"units.1.preventive_time": "7", "units.1.running_cost": 0.3, "currency": "k€"}
    editor.document.load_draft(drafts.changed(drafts.blank(), PUMP | plain))
    box = editor.reveal("time_unit").input
    box.selectAll()
    qtbot.keyClicks(box, "week")
    unit = editor.document.scenario.units[0]
    assert (unit.preventive_time, unit.running_cost) == pytest.approx((1, 2.1))
    assert (unit.mean_life, unit.life_sd) == pytest.approx((1095.75 / 7, 365.25 / 7))


def test_the_first_currency_typed_stays_the_scenarios(editor):
    editor.document.load_draft(drafts.changed(drafts.blank(), PUMP))
    put(editor, "units.1.corrective_cost", "65000 €").left.emit()
    put(editor, "units.1.preventive_cost", "18 k€")
    scenario = editor.document.scenario
    assert (scenario.currency, scenario.units[0].preventive_cost) == ("€", 18000)


def test_seasons_are_added_pasted_and_removed(editor, qtbot):
    editor.document.load_draft(drafts.changed(drafts.blank(), PUMP))
    section = editor.sections[4]
    section.add_button.click()
    put(editor, "seasons.2.target", "550")
    scenario = editor.document.scenario
    assert [(s.length, s.target) for s in scenario.seasons] == [(153, None), (212.25, 550)]
    assert scenario.contract.seasons_start == "2000-05-01"
    assert [spell.height for spell in section.strip.spells] == [1, 550 / 800]

    QApplication.clipboard().setText("\n".join(map(str, [5, 5, 6, 6, 8, 8, 8, 8, 6, 5, 5, 5])))
    section.monthly.paste()
    seasons = editor.document.scenario.seasons
    assert [(season.name, season.length, season.target) for season in seasons] == [
        ("Mar–Apr", 61, 6),
        ("May–Aug", 123, 8),
        ("Sep", 30, 6),
        ("Oct–Feb", 151.25, 5),
    ]
    put(editor, "seasons.3.length", "1 Apr")
    assert section.error.text() == "Sep: Must come after 1 May, and before 1 Mar comes again"
    for _ in seasons:
        section.remove_button.click()
    assert editor.document.scenario.seasons == ()


def test_an_odd_figure_is_warned_of_at_its_field_and_can_be_solved(editor, qtbot):
    editor.wake()
    row = put(editor, "units.1.preventive_cost", "50")
    qtbot.waitUntil(lambda: editor.forecast is not None)
    assert "costs more" in row.error.text() and row.error.isVisible()
    assert editor.solvable and not row.input.property("invalid")
    assert editor.fix_button.text() == "1 warning"
    assert editor.strategies.boxes["calendar/equal"].isChecked()


def test_nothing_that_can_be_typed_breaks_the_form(editor):
    pieces = ("0", "1", "-3", "2,5", "1e400", "1e-300", "inf", "k€", "years", "a day", "/", "%")
    pieces += ("May", "31", "and up", "per 0 days", "A to Z", ";", "x", "٣", "²", "")
    chance = random.Random(7)
    for example in examples():
        editor.document.load(example.scenario)
        paths = [path for path in flatten(example.scenario) if path != "format"]
        paths += ["units.1.fuel_price", "units.1.best_load"]
        paths += ["units.1.weibull_shape", "units.1.weibull_scale", "units.1.half_load_life"]
        for path in chance.sample(paths, 5):
            row = editor.reveal(path)
            if row is not None and isinstance(row.input, QLineEdit):
                row.input.setText(" ".join(chance.sample(pieces, chance.randint(1, 2))))
                assert (editor.document.scenario is None) == bool(editor.document.problems)
                for problem in editor.document.problems:
                    assert editor.reveal(problem.path) is not None, problem
                if chance.random() < 0.7:
                    editor.document.undo()


def test_an_inspected_pipe_is_typed_in_its_own_units(editor):
    editor.document.load_draft(drafts.blank("inspected"))
    editor.reveal("current_practice.strategy").input.select("periodic")
    for path, text in {
        "units.1.new_level": "12 mm",
        "units.1.failure_level": "6",
        "units.1.mean_life": "15 years",
        "units.1.life_sd": "4",
        "units.1.preventive_cost": "$40k",
        "units.1.corrective_cost": "1.2 M$",
        "inspection.cost": "2500 $",
        "inspection.downtime_cost": "12 k$ a week",
        "inspection.longest_interval": "4 years",
        "inspection.step": "6 months",
        "current_practice.inspection_interval": "2 years",
        "current_practice.replace_level": "7.5 mm",
    }.items():
        assert put(editor, path, text).isVisible()
    scenario = editor.document.scenario
    assert (scenario.rounds.most, scenario.inspection.cost) == (8, 2.5)
    assert (scenario.units[0].corrective_cost, scenario.currency) == (1200, "k$")
    assert scenario.current_practice.replace_level == 7.5
    assert editor.sections[4].rows["join_level"].isHidden()
