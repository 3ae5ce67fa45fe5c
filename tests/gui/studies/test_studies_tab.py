import threading

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QInputDialog

from engine.scenario.paths import flatten, with_changes
from engine.studies import points
from engine.studies.axes import field_label
from gui.studies.axis_row import suggested_range
from gui.studies.tab import StudiesTab
from store.exporting.studies import study_document, study_facts
from store.workspace.runs import Workspace
from store.workspace.studies import Studies
from tests.gui.driver import PATIENCE
from tests.references import reference
from tests.studies import small

SETUP, BEST = "maintenance.setup_cost", "optimal/optimal"


class Bench:
    """The tab by itself, worked with the mouse."""

    def __init__(self, qtbot, workspace):
        self.qtbot, self.workspace, self.opened = qtbot, workspace, []
        self.tab = StudiesTab()
        self.form, self.results = self.tab.form, self.tab.results
        qtbot.addWidget(self.tab)
        self.tab.run_opened.connect(self.opened.append)
        self.tab.set_workspace(workspace)
        self.tab.set_scenario(small(name="<b>Pumps</b>"))
        self.tab.resize(880, 430)
        self.tab.show()

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def click(self, button):
        self.until(lambda: button.isEnabled() and button.isVisible())
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def settle(self):
        self.until(lambda: not (self.tab.busy or self.tab.shelf.worker.busy))

    def run(self, *values):
        if values:
            self.form.first.set_values(SETUP, values)
        self.click(self.form.start_button)
        self.settle()
        assert not self.tab.banner.text()
        return self.results.saved

    def click_plot(self, x, y):
        canvas = self.results.plot.canvas
        canvas.grab()
        at = canvas.mapFromScene(canvas.box.mapViewToScene(QPointF(x, y)))
        self.qtbot.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=at)
        return self.workspace.load_run(self.opened.pop()).solution.scenario


@pytest.fixture
def bench(qtbot, tmp_path):
    made = Bench(qtbot, Workspace(tmp_path / "w.duckdb"))
    yield made
    made.tab.shutdown()


def test_the_form_gives_an_estimate_or_the_reason_why_it_cannot_start(bench):
    form = bench.form
    bench.until(form.start_button.isEnabled)
    assert form.estimate.text().startswith("13 points")
    form.first.step.selectAll()
    bench.qtbot.keyClicks(form.first.step, "0")
    assert not form.start_button.isEnabled()
    bench.until(lambda: "step must not be 0" in form.estimate.text())
    bench.qtbot.keyClicks(form.first.step, ",25")
    bench.tab.set_scenario(small(**{SETUP: 40}))
    bench.until(lambda: form.estimate.text().startswith("25 points"))
    bench.tab.set_scenario(None)
    assert form.message.isVisible()


@pytest.mark.parametrize(
    ("path", "ends"),
    [
        (SETUP, (0, 6, 0.5)),
        ("units.wear_sd", (3, 9, 0.5)),
        ("contract.target", (0.8, 2, 0.1)),
        ("maintenance.planning_time", (0.5, 1.5, 0.1)),
        ("units.count", (1, 3, 1)),
    ],
)
def test_a_suggested_range_suits_its_field(path, ends):
    assert suggested_range(small(), path) == ends


def test_a_sweep_is_drawn_tabulated_and_opens_its_points(bench):
    saved, results = bench.run(4, 0, -1, 2), bench.results
    results.measure.choose(saved.measure("cost"))
    drawn = results.plot.numbers().filter(Series="Optimal maintenance, optimal load")
    costs = [saved.value(index, BEST, saved.measure("cost")) for index in (2, 1, 3, 0)]
    assert drawn[:, 1].to_list() == [-1, 0, 2, 4]
    assert drawn[:, 2].to_list() == costs
    assert "must be at least 0" in results.notices.text()
    assert bench.click_plot(2, costs[2]).maintenance.setup_cost == 2
    assert bench.workspace.runs().is_empty()

    results.picture.choose("Policies")
    bench.until(lambda: len(results.policies.pair.plots()) == 3)
    owners = {plot.heading.owner for plot in results.policies.pair.plots()}
    assert owners == {"Call-out cost 0", "Call-out cost 2", "Call-out cost 4"}

    results.picture.choose("Table")
    assert [row[:2] for row in results.table.texts()][2] == ["-1", "invalid"]
    results.table.selectRow(0)
    results.keep_action.trigger()
    bench.settle()
    assert bench.workspace.runs()["id"].to_list() == [1]


def test_a_heat_map_fills_in_stops_and_resumes(bench, monkeypatch):
    gate, real, solved = threading.Event(), points.solve_point, []

    def held_back(study, index, task):
        while index >= 2 and not gate.wait(0.01):
            task.check()
        solved.append(index)
        return real(study, index, task)

    def filled():
        numbers = bench.results.plot.numbers()
        return numbers.height and numbers[:, 2].count()

    monkeypatch.setattr(points, "solve_point", held_back)
    bench.form.first.set_values(SETUP, [1, 2, 30])
    bench.form.second.set_values("contract.target", [1.2, 1.6])
    bench.click(bench.form.start_button)
    bench.until(lambda: filled() == 2)
    assert bench.tab.busy
    assert "Not solved yet" in bench.results.plot.text_at(2, 1.6)
    bench.click(bench.tab.stop_button)
    bench.settle()
    assert bench.tab.status.text() == "4 points to go"
    gate.set()
    bench.click(bench.tab.resume_button)
    bench.settle()
    assert (filled(), sorted(solved)) == (6, list(range(6)))
    scenario = bench.click_plot(2, 1.2)
    assert (scenario.maintenance.setup_cost, scenario.contract.target) == (30, 1.2)


def test_a_tornado_puts_the_largest_swing_on_top(bench):
    bench.tab.set_scenario(given := reference("inspected-linear"))
    bench.form.kind.choose("tornado")
    for name, box in bench.form.boxes.items():
        box.setChecked(name == "block")
    bench.run()
    bars = bench.results.plot.numbers()
    swings = (bars["At high"] - bars["At low"]).abs().to_list()
    assert swings == sorted(swings, reverse=True)
    low, own = (flatten(each) for each in (bench.click_plot(bars["At low"][0], bars.height), given))
    (path,) = (path for path in own if path != "format" and low[path] != own[path])
    assert field_label(given, path) == bars["Input"][0]
    assert low[path] == pytest.approx(0.9 * own[path])


def test_beliefs_from_a_fit_become_a_robustness_study(bench):
    bench.tab.prepare_robustness({"units.1.wear_full": [3, 5]})
    bench.run()
    plot = bench.results.plot
    assert plot.axis_titles[0].startswith("Believed wear at full load")
    assert "True value" in plot.legend
    wrong, right = plot.numbers()[-2:, 2]
    assert wrong > 1
    assert right == pytest.approx(0, abs=1e-3)


def test_a_saved_study_is_reopened_renamed_exported_and_deleted(bench, tmp_path):
    bench.run(1, 2)
    shelf, kept = bench.tab.shelf, Studies(bench.workspace)
    actions = {action.text(): action for action in shelf.menu.actions()}
    bench.click(bench.tab.new_button)
    bench.qtbot.keyClick(shelf.choice, Qt.Key.Key_Down)
    bench.until(bench.results.plot.isVisible)
    actions["Rename…"].trigger()
    dialog = shelf.findChild(QInputDialog)
    dialog.setTextValue("Crew prices")
    dialog.accept()
    bench.until(lambda: "Crew prices" in shelf.choice.currentText())
    for name, start in {"a.pdf": b"%PDF", "a.png": b"\x89PNG", "a.csv": b"point,"}.items():
        shelf.export(tmp_path / name)
        bench.settle()
        assert (tmp_path / name).read_bytes().startswith(start)
    actions["Delete"].trigger()
    bench.settle()
    assert not kept.listed()
    bench.click(bench.tab.banner.button)
    bench.until(bench.results.plot.isVisible)
    assert len(kept.listed()) == 1


def test_a_bad_scheduler_address_is_explained_in_place(bench):
    bench.form.scheduler.setText("no address")
    bench.click(bench.form.start_button)
    bench.settle()
    assert "HOST:PORT" in bench.tab.banner.text()
    assert bench.form.start_button.isEnabled()


def test_the_gallery_computes_an_experiment_beside_its_published_figures(bench):
    gallery = bench.tab.gallery
    bench.click(bench.tab.papers_button)
    gallery.choose("single-table")
    assert gallery.table.rows[0][:3] == ("Block length: FMP", "42", "–")
    bench.click(gallery.start_button)
    bench.settle()
    assert gallery.table.rows[0][:4] == ("Block length: FMP", "42", "42", "same")
    assert "Published" in gallery.plot.legend
    assert "Inferred" in gallery.notes.text()


def test_in_the_window_a_point_opens_in_the_other_tabs(app):
    tab = app.view("Studies")
    tab.form.first.set_values(SETUP, [7])
    app.until(tab.form.start_button.isEnabled)
    app.click(tab.form.start_button)
    app.until(lambda: not tab.busy)
    tab.results.picture.choose("Table")
    tab.results.table.selectRow(0)
    app.qtbot.keyClick(tab.results.table, Qt.Key.Key_Return)
    app.until(lambda: app.window.library.run.name.endswith("Call-out cost 7"))
    assert len(app.listed()) == 1


def test_the_form_offers_what_a_real_plant_can_vary(bench):
    bench.tab.set_scenario(plant := reference("plant-three-pumps-seasons"))
    offered = dict(bench.form.first.field.options)
    assert {"Typical life", "Minimum load", "Emergency notice", "Winter: Target"} <= offered.keys()
    assert not {"Wear at full load", "Noise on a reading"} & offered.keys()
    for path in offered.values():
        start, stop, step = suggested_range(plant, path)
        assert start < stop and step > 0, path


def test_a_ready_made_question_is_answered_in_words_and_exported(bench):
    scenario = small(**{"units.spares": 0, "units.spare_lead_time": 12, "time_unit": "week"})
    bench.tab.set_scenario(with_changes(scenario, {"units.spare_holding_cost": 0.01}))
    bench.form.kind.choose("spares")
    assert not bench.form.first.isVisible()
    saved = bench.run()
    answer = study_document(Studies(bench.workspace).load(saved.id))["answer"]
    assert answer["recommended"] >= 1
    assert bench.results.answer.text() == answer["text"]
    assert "a year over holding none" in answer["text"]
    assert bench.results.measure.value.unit.endswith("year")
    assert ("Answer", answer["text"]) in study_facts(saved)
