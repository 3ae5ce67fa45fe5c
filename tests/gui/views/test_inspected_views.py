"""The pictures of an inspected system, drawn from a saved run."""

import numpy as np
import pytest

from engine import advise, solve
from engine.wording.advice_text import advice_lines
from gui.views.distribution import DistributionView
from gui.views.policy import PolicyView
from store.workspace.runs import Workspace
from tests.references import reference

WEEKS = 365.25 / 7


def saved(folder, scenario, strategies):
    workspace = Workspace(folder / "runs.duckdb")
    return workspace.load_run(workspace.save_run(solve(scenario, strategies)))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    changes = {"inspection.threshold_steps": 4, "units.1.name": "<b>Seal</b>", "time_unit": "week"}
    scenario = reference("inspected-unequal-n2", changes)
    return saved(tmp_path_factory.mktemp("inspected"), scenario, ["all"])


def shown(qtbot, kind, run, picture=None, strategy=None):
    view = kind()
    qtbot.addWidget(view)
    view.show()
    view.show_run(run)
    if picture:
        view.picture.choose(picture)
    if strategy:
        view.strategies.first.choose(strategy)
    return view


@pytest.mark.parametrize("strategy", ["current", "optimal"])
def test_the_maps_show_what_advice_says(qtbot, run, strategy):
    view = shown(qtbot, PolicyView, run, strategy=strategy)
    replace, interval = view.pair.plots()
    assert replace.legend == ["Nothing", "<b>Seal</b>", "Unit", "Both"]
    xs, ys, choices, _ = replace.layers[0]
    for i, j in [(3, 3), (130, 10), (10, 140), (130, 140), (165, 20), (70, 70)]:
        advice = advise(run.solution, [xs[i], ys[j]], strategy=strategy)
        assert choices[i, j] == sum(advice.maintain)
        assert interval.layers[0][2][i, j] == advice.next_inspection_in
    told = advice_lines(run.solution.scenario, advise(run.solution, [2.05, 0.01], None, strategy))
    assert [f"{line}." for line in replace.text_at(2.05, 0.01).splitlines()[-2:]] == told[:2]


def test_the_distribution_holds_every_inspection(qtbot, run):
    view = shown(qtbot, DistributionView, run, strategy="current")
    joint, each = view.pair.plots()
    assert [heights.sum() for _, _, heights in each.series] == pytest.approx([100, 100])
    statistics = run.solution.result("current").statistics
    failures = statistics["time_between_inspections"] / statistics["time_between_failures"]
    assert sum(heights[-1] for _, _, heights in each.series) == pytest.approx(100 * failures)
    assert "Replacement starts" in joint.legend
    view.strategies.second.choose("optimal")
    view.pair.shown[0].scale.choose(True)
    assert all(plot.bar_axis.range[1] < 0 for plot in view.pair.plots())


def test_the_frontier_starts_at_the_chosen_policy(qtbot, run):
    view = shown(qtbot, PolicyView, run, "Cost and uptime", "optimal")
    own, others = view.pair.plots()
    result, (_, availability, cost) = run.solution.result("optimal"), own.series[0]
    assert availability[0] == pytest.approx(100 * result.statistics["availability"])
    assert cost[0] == result.cost_rate * WEEKS
    assert "Multiple thresholds" in others.legend
    assert "replace on failure" in view.caption.text()


def test_each_group_has_a_curve_per_threshold(qtbot, run):
    view = shown(qtbot, PolicyView, run, "Cost by threshold", "multi-threshold")
    best = run.solution.result("multi-threshold").cost_rate * WEEKS
    assert len(view.pair.plots()) == 2
    for plot in view.pair.plots():
        assert plot.legend == ["Replacement level", "Join level", "Inspection level 1"]
        assert all(np.min(costs) == best for _, _, costs in plot.series)


def test_many_levels_are_shown_a_few_at_a_time(qtbot, tmp_path):
    changes = {"inspection.threshold_steps": 2, "inspection.longest_interval": 7}
    run = saved(tmp_path, reference("inspected-linear", changes), ["multi-threshold"])
    view = shown(qtbot, PolicyView, run, "Cost by threshold")
    (plot,) = view.pair.plots()
    assert plot.legend[2:] == [f"Inspection level {number}" for number in (3, 4, 5, 6)]
    view.pair.shown[0].levels.setCurrentIndex(1)
    assert plot.legend[2:] == ["Inspection level 1", "Inspection level 2"]


FALLING = {"units.new_level": 6.0, "units.failure_level": 4.0, "wear_unit": "mm"}


@pytest.mark.parametrize("count", [1, 3])
def test_other_sizes_show_the_wall_table(qtbot, tmp_path, count):
    practice = {"inspection_levels": [[5.5, 4.8]], "join_level": 5.2}
    changes = {f"current_practice.{name}": value for name, value in practice.items()}
    changes |= FALLING | {"units.count": count, "time_unit": "day"}
    run = saved(tmp_path, reference("inspected-quarterly", changes), ["current"])
    view = shown(qtbot, PolicyView, run)
    view.resize(880, 430)
    (plot,), wall = view.pair.plots(), view.pair.shown[0].wall
    qtbot.waitUntil(wall.table.isVisible)
    rows = list(zip(*wall.table.rows.columns, strict=True))
    assert rows[:2] == [("Above 5.5", "Keep", "182 days"), ("5.5 or less", "Keep", "91 days")]
    assert rows[-1] == ("4.8 or less", "Replace", "182 days")
    assert (("5.2 or less", "Replace with others", "91 days") in rows) == (count > 1)
    assert plot.series[0][1][[0, -1]].tolist() == [6.0, 4.8] and plot.canvas.box.xInverted()
    view.pair.shown[0].show_readings([5.3] * count, None)
    assert plot.series[-1][2].tolist() == [91] * count
    other = shown(qtbot, DistributionView, run)
    (found,) = other.pair.plots()
    _, readings, shares = found.series[0]
    statistics = run.solution.result().statistics
    failures = statistics["time_between_inspections"] / statistics["time_between_failures"]
    assert shares.sum() == pytest.approx(100)
    assert count * shares[readings < 4].sum() == pytest.approx(100 * failures, rel=0.02)


def test_maps_of_readings_that_fall_and_speed_up_show_what_advice_says(qtbot, tmp_path):
    scenario = reference("inspected-quarterly", FALLING | {"units.acceleration": 4})
    run = saved(tmp_path, scenario, ["periodic"])
    view = shown(qtbot, PolicyView, run)
    replace, _ = view.pair.plots()
    xs, ys, choices, _ = replace.layers[0]
    assert len(np.unique(choices)) == 4
    for i, j in np.random.default_rng(0).integers(0, len(xs), (40, 2)):
        assert choices[i, j] == sum(advise(run.solution, [xs[i], ys[j]]).maintain)
    assert replace.text_at(5.9, 5.9).endswith("Inspect again in 182 time units")
