"""A newcomer's first session, from a blank form to the manager's page, and finding it again."""

import re
import shutil
import subprocess

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QAbstractButton, QLabel

from engine import solving
from engine.model.wear import life_moments
from engine.scenario import unit_names
from gui.editor.strategies import Selection
from gui.plots import Plot
from gui.runs import model
from gui.shell.tabs import TITLES
from store.files.examples import examples
from tests.gui.driver import scenario_file
from tests.gui.editor import walks

# What the engineer knows, in the engineer's words. Nothing is converted by hand.
FACTS = {
    "name": "Cooling water",
    "units.1.name": "Pump",
    "units.1.tags": "P-101A, B and C",
    "units.1.capacity": "450 m³/h each",
    "units.1.min_load": "40%",
    "units.1.new_level": "1.8 mm/s",
    "units.1.failure_level": "7.1",
    "units.1.life_load": "80%",
    "units.1.mean_life": "about three years",
    "units.1.life_sd": "one",
    "units.1.preventive_time": "5 days",
    "units.1.preventive_cost": "18 k€",
    "units.1.running_cost": "300 € a day",
    "units.1.corrective_time": "20 days",
    "units.1.corrective_cost": "65 k€",
    "maintenance.setup_cost": "4 k€",
    "maintenance.planning_time": "three weeks",
    "maintenance.emergency_time": "two days",
    "maintenance.emergency_surcharge": "8 k€ more",
    "contract.shortage_fixed": "10 k€ a day and up",
}
INTERNAL_NAME = re.compile(
    r"\b[a-z]+_[a-z]+\b|\b(grid|units|contract)\.[a-z]|\b\w+/(equal|optimal)"
)


def forbid_solving(monkeypatch):
    monkeypatch.setattr(solving, "solve", lambda *args: pytest.fail("solved again"))


def words_on(widget):
    parts = [*widget.findChildren(QLabel), *widget.findChildren(QAbstractButton)]
    return "\n".join(part.text() for part in parts if part.isVisible())


def test_three_pumps_from_what_an_engineer_knows_to_the_managers_page(start, tmp_path):
    app = start(scenario_file(tmp_path)).settle()
    window = app.window
    app.menu("File", "New scenario")
    assert not window.commands.solve_button.isEnabled()
    app.choose(app.row("units.1.machine").input, "Pump, throttled")
    app.fill(FACTS)
    seasons = window.editor.sections[4]
    app.click(seasons.toggle)
    app.click(seasons.add_button)
    app.fill({"seasons.1.target": "800 m³/h", "seasons.2.target": "550"})
    app.choose(app.row("current_practice.strategy").input, "On a fixed schedule")
    app.fill({"current_practice.block_length": "every two years"})

    scenario = window.document.scenario
    pump, visits = scenario.units[0], scenario.maintenance
    assert unit_names(scenario) == ("P-101A", "P-101B", "P-101C")
    assert (scenario.currency, scenario.wear_unit, scenario.output_unit) == ("k€", "mm/s", "m³/h")
    assert life_moments(pump, 0.8) == pytest.approx((3 * 365.25, 365.25))
    assert (pump.capacity, pump.min_load, pump.running_cost) == (450, 0.4, 0.3)
    assert (visits.planning_time, visits.emergency_time, visits.emergency_surcharge) == (21, 2, 8)
    assert [(s.name, s.target) for s in scenario.seasons] == [("Summer", 800), ("Winter", 550)]
    assert scenario.current_practice.strategy == "calendar/standby"
    assert scenario.current_practice.block_length == 730.5

    solution = app.solve().solution
    today, best = solution.result("current"), solution.best
    # Two pumps at 800 and 550 m³/h use 490 € of power a day, and 3 overhauls in 2 years cost 80.
    assert 0.57 < today.cost_rate < 0.62
    assert solution.baseline == "current" and 0.47 < best.cost_rate < 0.97 * today.cost_rate
    summary = words_on(app.view("Summary"))
    assert re.search(r"saves about \d+ k€ a year \(\d[\d.]* to \d+\)", summary)
    for topic in ("What to change", "Breakdowns a year", "Days short a year", "hand rule"):
        assert topic in summary
    assert "matters most" in summary and "mm/s" in summary

    # One worn pump could just stand by through the winter; two cannot.
    for edit, reading in zip(app.view("Today").readings, ("6.9", "6.5", "2.5"), strict=True):
        app.type_into(edit, reading)
    app.until(lambda: app.view("Today").advice)
    assert app.view("Today").advice.call_visit and "P-101A" in words_on(app.view("Today"))
    for title in TITLES:
        page = app.view(title)
        app.rest()
        assert not INTERNAL_NAME.search(words_on(window)), title
        plots = [plot for plot in page.findChildren(Plot) if plot.isVisible()]
        assert not any(plot.empty for plot in plots), title
        assert plots or title in ("Studies", "Compare")

    report, turns = tmp_path / "report.pdf", []
    app.menu("File", "Export", "Report (PDF)…")
    app.pick_file(report)
    timer = QTimer(interval=0)
    timer.timeout.connect(lambda: turns.append(report.exists()))
    timer.start()
    app.until(lambda: not window.exporter.busy)
    timer.stop()
    assert report.read_bytes().startswith(b"%PDF")
    assert turns.count(False) > 3, "the window goes on while the report is made"


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")
def test_the_station_from_its_paragraph_to_the_managers_page_and_the_card(app, tmp_path):
    def exported(title):
        app.menu("File", "Export", title)
        app.pick_file(path := tmp_path / f"{title[:4]}.pdf")
        app.until(lambda: path.exists() and not app.window.exporter.busy)
        text = subprocess.run(["pdftotext", "-raw", path, "-"], capture_output=True, check=True)
        return " ".join(text.stdout.decode().split())

    walks.enter_station(app.window.editor)
    # The two that decide the answer; the others would take several times as long.
    app.window.editor.choose(Selection(("current", "threshold/duty")))
    solution = app.solve().solution
    today, best = solution.result("current"), solution.result("threshold/duty")
    # Some 1,270 m³/h at a third of a kW each cost 1.6 k€ a day when the pumps are new.
    assert 1.6 < best.cost_rate < today.cost_rate < 1.9
    page, card = exported("Manager's page (PDF)…"), exported("Control-room card (PDF)…")
    for topic in ("saves about", "net present value", "CO", "Assumed", "October"):
        assert topic in page
    assert re.search(r"Night, 700 m³/h P3 or P4,? at 93%", card) and "October" in card


def test_runs_are_compared_and_found_again_after_a_restart(app, start, monkeypatch):
    window, first = app.window, app.window.library.run
    app.fill({"contract.target": "1,2"})
    assert "Out of date" in window.context.text()
    second = app.solve()
    assert window.context.text() == f"Run 2: {second.name}"
    assert second.solution.best.cost_rate < first.solution.best.cost_rate
    assert window.browser.runs.shown[0].changed == "Target 1.6 → 1.2"

    for run in (first, second):
        app.click_run(run.id, model.RUN, on_tick=True)
    compare = app.view("Compare")
    assert [run.id for run in compare.runs] == [first.id, second.id]
    assert any("Target" in " ".join(row) for row in compare.figures.inputs.texts())

    app.view("Policy")
    assert window.close()
    forbid_solving(monkeypatch)
    again = start().settle()
    assert [run for run, _ in again.listed()] == [2, 1]
    assert again.window.document.scenario == second.solution.scenario
    assert again.window.library.run.solution == second.solution
    assert again.window.tabs.title == "Policy"
    assert not any(plot.empty for plot in again.view("Policy").pair.plots())


def test_the_first_start_sets_about_the_three_pumps(start):
    app = start()
    app.until(lambda: app.window.provisional or app.window.library.run)
    scenario = app.view("Summary").run.solution.scenario
    assert scenario == examples()[0].scenario == app.window.document.scenario
    assert unit_names(scenario)[0] == "P-101A" and scenario.grid.levels is None
    assert "saves about" in app.view("Summary").headline.text()
