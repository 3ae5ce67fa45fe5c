"""Whole plants are typed as they stand, with no arithmetic on the side, and come back so."""

import pytest

from engine.model.loads import full_running_cost
from engine.model.wear import expected_life
from gui.editor.document import Document
from gui.editor.panel import ScenarioEditor
from store.drafts.draft import blank
from store.files.scenario_files import scenario_from_toml, scenario_toml
from tests.gui.editor import walks


@pytest.fixture
def editor(qtbot):
    qtbot.addWidget(editor := ScenarioEditor(Document()))
    editor.show()
    yield editor
    editor.shutdown()


def saved_and_opened(editor, facts):
    """The scenario, after checking that its file gives every fact back as it was typed."""
    assert editor.document.problems == ()
    scenario = editor.document.scenario
    editor.document.load_draft(blank())
    editor.document.load(scenario_from_toml(scenario_toml(scenario)))
    assert editor.document.scenario == scenario
    for path, text in facts.items():
        row = editor.reveal(path)
        shown = row.input.currentText() if row.spec.kind == "choice" else row.value()
        assert shown.replace(",", "") == text.replace(",", "")
    return scenario


def test_island_gensets(editor):
    walks.enter(editor, walks.GENSETS)
    scenario = saved_and_opened(editor, walks.GENSETS)
    unit, contract, practice = scenario.units[0], scenario.contract, scenario.current_practice
    assert (scenario.currency, unit.count, unit.capacity, contract.target) == ("€", 3, 1, 0.9)
    assert unit.running_curve == ((0.25, 75), (0.5, 140), (0.75, 200), (1, 265))
    assert unit.running_cost == pytest.approx(265 * 1.1 * 24)
    assert expected_life(unit, 0.45) == pytest.approx(32_000 / 24)
    assert (practice.overhaul_age, practice.age_counts) == (1000, "running")
    assert (contract.running_reserve, contract.shortage_fixed) == (1, 0)
    assert contract.shortage_per_unit == 5 * 1000 * 24
    assert set(unit.assumed.split(", ")) == {"min_load", "wear_curve", "life_sd"}
    assert editor.reveal("units.1.min_load").input.placeholderText() == "30"
    assert "Assumed" in editor.reveal("units.1.wear_curve").error.text()


def test_cone_crushers(editor):
    walks.enter(editor, walks.CRUSHERS)
    scenario = saved_and_opened(editor, walks.CRUSHERS)
    unit = scenario.units[0]
    assert (scenario.currency, scenario.wear_unit, scenario.output_unit) == ("k$", "mm", "t/h")
    for load in (0.75, 1.0):
        assert expected_life(unit, load) * 24 * 400 * load == pytest.approx(350_000)
    assert (unit.alarm_level, scenario.contract.shortage_per_unit) == (45, 0.192)


def test_the_station(editor):
    walks.enter_station(editor)
    scenario = saved_and_opened(editor, walks.FIXED_SPEED | walks.DRIVES | walks.STATION)
    fixed, drive = scenario.units
    assert (fixed.count, fixed.min_load, drive.min_load, drive.life_load) == (2, 1, 0.55, 0.85)
    assert [full_running_cost(scenario, own) for own in scenario.units] == pytest.approx(
        [0.768, 0.96]
    )
    for unit in scenario.units:
        assert (unit.mean_life, unit.reading_sd, unit.worn_running_factor) == (3652.5, 1, 1.224)
        assert (unit.minor_repair_every, unit.spares, unit.spare_lead_time) == (913.125, 1, 182)
    assert min(drive.wear_curve, key=lambda point: point[1])[0] == 0.85
    bands = [(24 * band.share, band.factor * scenario.contract.target) for band in scenario.demand]
    assert bands == [pytest.approx(band) for band in ((8, 700), (12, 1300), (4, 1900))]
    assert [season.target for season in scenario.seasons] == [1495, None]
    assert (scenario.shutdowns.every, scenario.shutdowns.next_on[5:]) == (365.25, "10-01")
    assert (scenario.grid.period, scenario.energy.co2) == (365.25 / 12, 0.3)
    assert scenario.contract.most_time_short == pytest.approx(12 / 8766)
    practice = scenario.current_practice
    assert (practice.strategy, practice.overhaul_age) == ("age/duty", 1250)
    assert (scenario.investment.cost, scenario.investment.discount_rate) == (60, 0.08)

    walks.enter(editor, {"investment.new_period": "weekly"})
    scenario = editor.document.scenario
    assert (scenario.grid.period, scenario.current_practice.period) == (7, 365.25 / 12)


def test_a_kind_is_plotted_and_its_points_can_be_edited(editor):
    editor.wake()
    walks.enter(editor, walks.CRUSHERS | {"units.1.machine": "Pump, throttled"})
    curves, row = editor.units.curves, editor.reveal("units.1.running_curve")
    assert [label for label, _, _ in curves.plot.series] == ["Power or fuel", "Wear"]
    assert curves.plot.isVisible() and "Barringer" in curves.source.text()
    points = row.input.toPlainText().splitlines()
    row.input.setPlainText("\n".join(["40% 0.5", *points[1:]]))
    unit = editor.document.scenario.units[0]
    assert unit.running_curve[0] == (0.4, 0.5) and len(unit.running_curve) == len(points)
    assert "running_curve" not in unit.assumed and not row.error.isVisible()
    assert curves.plot.series[0][2][0] == 50
