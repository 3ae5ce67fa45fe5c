"""A newcomer's first session, from a blank form to a report, and finding it all again."""

import pytest

from engine import advise, solve, solving
from engine.wording.advice import advice_lines
from gui.runs import model
from store.files.examples import examples
from store.workspace.runs import Workspace
from tests.gui.driver import scenario_file

FIELDS = ("name", "capacity", "preventive_cost", "corrective_cost", "failure_level")
WEAR = ("wear_full", "wear_idle", "wear_sd", "load_exponent")
PUMPS = [
    ("Old", 1, 5, 20, 10, "0,6", "0,05", "0,7", 2),
    ("New", 1.2, 6, 22, 10, 0.4, 0.02, 0.5, 2),
    ("Small", 0.6, 3, 12, 8, 0.5, 0, 0.4, 1.5),
]


def forbid_solving(monkeypatch):
    monkeypatch.setattr(solving, "solve", lambda *args: pytest.fail("solved again"))


def test_three_unlike_pumps_from_a_blank_form_to_a_report(start, tmp_path, monkeypatch):
    app = start(scenario_file(tmp_path)).settle()
    window = app.window
    app.menu("File", "New scenario")
    assert not window.commands.solve_button.isEnabled()

    app.fill({"name": "Station 7", "time_unit": "week", "currency": "kEUR", "wear_unit": "mm"})
    for number, pump in enumerate(PUMPS, start=1):
        if number > 1:
            app.click(window.editor.units.add_button)
        app.fill({f"units.{number}.{n}": v for n, v in zip(FIELDS + WEAR, pump, strict=True)})
    app.choose(window.editor.sections[3].preset, "Spare capacity")
    app.fill({"maintenance.setup_cost": 3, "maintenance.planning_time": 1})
    app.choose(app.row("current_practice.strategy").input, "Fixed schedule, equal load")
    app.fill({"current_practice.block_length": 12, "grid.levels": 8, "grid.load_steps": 4})
    first = app.solve()

    scenario = first.solution.scenario
    assert [(unit.name, unit.wear_full) for unit in scenario.each_unit] == [
        ("Old", 0.6),
        ("New", 0.4),
        ("Small", 0.5),
    ]
    assert scenario.contract.target == pytest.approx(0.8 * 2.8)
    direct = solve(scenario)
    assert first.solution.best.cost_rate == pytest.approx(direct.best.cost_rate)
    saving = direct.saving_percent(direct.best.strategy)
    assert saving > 0
    assert f"{saving:.2g}%" in app.view("Summary").basis.text()

    today = app.view("Today")
    for edit, wear in zip(today.readings, (9, 2, 1), strict=True):
        app.type_into(edit, wear)
    app.until(lambda: today.advice)
    assert today.advice.call_visit
    assert today.verdict.text() == advice_lines(scenario, advise(direct, [9, 2, 1]))[0]

    app.fill({"contract.target": "1,8"})
    assert "Out of date" in window.context.text()
    second = app.solve()
    assert window.context.text() == "Run 3: Station 7"
    assert second.solution.best.cost_rate < first.solution.best.cost_rate

    for run in (first, second):
        app.click_run(run.id, model.RUN, on_tick=True)
    compare = app.view("Compare")
    assert [run.id for run in compare.runs] == [first.id, second.id]
    assert any("Target" in " ".join(row) for row in compare.figures.inputs.texts())

    app.click_run(second.id, model.SOLVED)
    app.menu("File", "Export", "Report (PDF)…")
    app.pick_file(report := tmp_path / "report.pdf")
    app.until(report.exists)
    assert report.read_bytes().startswith(b"%PDF")

    app.view("Policy")
    assert window.close()
    forbid_solving(monkeypatch)
    again = start().settle()
    assert again.listed()[:2] == [(3, "Station 7"), (2, "Station 7")]
    assert again.window.document.scenario == second.solution.scenario
    assert again.window.library.run.solution == second.solution
    assert again.window.tabs.title == "Policy"
    assert not any(plot.empty for plot in again.view("Policy").pair.plots())


def test_the_first_start_solves_the_example_and_a_restart_does_not(start, monkeypatch):
    app = start().settle()
    example = examples()[0].scenario
    assert app.window.library.run.solution.scenario == example
    assert app.window.library.run.solution.best.cost_rate == pytest.approx(0.56293435, abs=2e-6)
    sentence = app.view("Summary").headline.text()
    assert app.window.close()

    forbid_solving(monkeypatch)
    again = start().settle()
    assert again.view("Summary").headline.text() == sentence
    assert again.listed() == [(1, example.name)]
    assert Workspace().runs().height == 1
