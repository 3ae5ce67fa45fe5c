from dataclasses import replace

import pytest
from PySide6.QtWidgets import QApplication

from engine.results.solution import StrategyResult
from engine.strategies import strategy_label
from engine.wording.cautions import cautions
from gui.views.summary import SummaryView
from tests.made_up import costed, solution_of

WEEKS = 365.25 / 7
BLOCK = "Fixed schedule (breakdowns wait), equal load"


def column(table, name):
    place = table.rows.names.index(name)
    return {row[0]: row[place] for row in table.texts()}


def test_the_summary_gives_savings_against_the_chosen_baseline(shown, saved):
    view, solution = shown(SummaryView, "two"), saved("two").solution
    cost = {result.strategy: result.cost_rate for result in solution.results}
    for baseline, label in (
        ("block/equal", BLOCK),
        ("optimal/equal", "Optimal maintenance, equal load"),
    ):
        view.baseline.choose(baseline)
        saved_a_year = (cost[baseline] - cost["optimal/optimal"]) * WEEKS
        share = column(view.savings, "Saving (%)")["Optimal maintenance, optimal load"]
        assert f"That is {share}% of" in view.basis.text()
        assert float(share) == pytest.approx(100 * saved_a_year / WEEKS / cost[baseline], rel=0.03)
        assert column(view.savings, "Saving (k€/year)")[label] == "baseline"
        saving = column(view.savings, "Saving (k€/year)")["Optimal maintenance, optimal load"]
        assert float(saving) == pytest.approx(saved_a_year, rel=0.05)
        assert f"saves about {saving} k€" in view.headline.text()
        assert label.lower().replace(",", " with") in view.headline.text()
    assert view.savings.horizontalScrollBar().maximum() == 0
    assert "Overhaul both units every" in column(view.settings, "In words")[BLOCK]


def test_the_recommended_step_leads_and_the_optimum_is_one_click_away(shown, saved):
    run = saved("two")
    costs = {"block/equal": 2.0, "threshold/equal": 1.02, "optimal/optimal": 1.0}
    levels = {"call_level": 70, "join_level": 50, "block_length": 20}
    results = (costed(name, parameters=levels, setup=cost) for name, cost in costs.items())
    view = shown(
        SummaryView, replace(run, solution=solution_of(*results, scenario=run.solution.scenario))
    )
    assert "saves about 51 k€" in view.headline.text()
    assert view.points.texts()["What to change"].startswith("Call the crew when any")
    assert view.ladder.numbers()["To"].to_list() == [51, 52]
    view.optimum.click()
    assert "saves about 52 k€" in view.headline.text()
    assert (view.optimum.text(), view.shown_strategy()) == (
        "Show the recommended",
        "optimal/optimal",
    )


def test_a_narrow_table_keeps_the_names_whole_and_does_without_a_column(shown):
    view = shown(SummaryView, "two")
    table, share = view.savings, view.savings.rows.names.index("Saving (%)")
    assert not table.isColumnHidden(share)
    view.resize(660, 430)
    QApplication.processEvents()
    assert table.isColumnHidden(share)
    assert table.horizontalScrollBar().maximum() == 0
    for column in range(share):
        assert 0 <= table._cell_widths[column] - table.sizeHintForColumn(column) <= 4
    assert table.rowHeight(0) >= table.sizeHintForRow(0) > 2 * table.fontMetrics().height()


def test_the_bars_of_the_cost_split_end_at_the_cost(shown, saved):
    ends = shown(SummaryView, "two").split.numbers().group_by("Bar", maintain_order=True).max()
    costs = [result.cost_rate * WEEKS for result in saved("two").solution.results]
    assert ends["To"].to_list() == pytest.approx(costs, rel=1e-5)


def test_an_inspected_system_shows_its_days_down(shown, saved):
    share = saved("inspected").solution.result("periodic").statistics["availability"]
    days = column(shown(SummaryView, "inspected").savings, "Days down (a year)")
    assert float(days["Periodic inspection"]) == pytest.approx(365.25 * (1 - share), rel=0.05)


def test_estimates_carry_standard_errors_and_the_bound(shown, saved):
    def estimate(strategy, cost, batches):
        figures = {"availability": 0.98, "availability_error": 0.0012, "setup_cost_error": 0.1}
        result = StrategyResult(strategy, "fleet", cost, 8.0, None, 0.05, batch_costs=batches)
        return replace(result, statistics=figures)

    results = (estimate("block/equal", 12.5, (12.0, 13.0)), estimate("tuned", 10.0, (9.4, 10.6)))
    run = saved("two")
    solution = replace(run.solution, results=results, baseline="block/equal", warnings=())
    view = shown(SummaryView, replace(run, solution=solution))
    assert view.savings.texts()[1][1:] == ["520", "1", "130", "20"]
    assert view.accuracy.texts()[1][1:] == ["10.000 ± 0.050", "8", "at most 25.0"]
    assert view.statistics.texts() == [["Unit availability (%)", "98.0 ± 0.1", "98.0 ± 0.1"]]
    assert "accurate to about 1%" in view.sure.text()
    assert "at most 25% more than the best possible" in view.sure.text()
    assert "estimate" in view.method.text()


def test_an_infeasible_strategy_has_its_reason_and_no_cost(shown, saved):
    view = shown(SummaryView, "small crew")
    reason = saved("small crew").solution.result("block/equal").infeasible
    assert column(view.savings, "Cost (k€/year)")[BLOCK] == "not possible"
    assert sum(reason in note for note in [*view.notices.notes, *view.other_notices.notes]) == 1


def test_bounds_and_grid_error_are_one_click_away(shown, saved):
    view, best = shown(SummaryView, "two"), saved("two").solution.best
    name = strategy_label(best.strategy)
    within = float(column(view.savings, "Error (%)")[name])
    assert within == pytest.approx(100 * best.grid_error, rel=0.35)
    assert not view.accuracy.isVisible()
    view.unfold.click()
    assert view.accuracy.isVisible()
    assert float(column(view.accuracy, "At most")[name]) == pytest.approx(best.cost_upper, 1e-6)
    shift = float(column(view.accuracy, "Grid error (%)")[name])
    assert shift == pytest.approx(100 * best.grid_error, rel=0.06)


def test_a_new_result_is_shown_from_the_top(shown, saved, qtbot):
    view = shown(SummaryView, "two")
    bar = view.page.verticalScrollBar()
    qtbot.waitUntil(lambda: bar.maximum() > 100)
    bar.setValue(100)
    view.show_run(replace(saved("two"), name="Renamed"))
    assert bar.value() == 100
    view.show_run(saved("dearer"))
    assert bar.value() == 0


def test_a_coarse_grid_is_held_only_against_the_strategies_that_it_shifts(saved):
    solution = saved("two").solution
    fine, coarse = (replace(solution.best, grid_error=error) for error in (0.001, 0.1))
    assert any("grid is coarse" in note for note in cautions(solution, [fine, coarse]))
    assert not any("grid is coarse" in note for note in cautions(solution, [fine]))


def test_headings_take_two_lines_before_a_strategy_is_cut_short(qtbot, shown):
    view = shown(SummaryView, "two")
    table = view.savings
    table.setFixedWidth(3000)
    qtbot.waitUntil(lambda: not table.rows.stacked)
    one_line = table.horizontalHeader().height()
    table.setFixedWidth(sum(table._wanted_widths(table.rows.names)) - 40)
    qtbot.waitUntil(lambda: table.horizontalHeader().height() > one_line)
    assert table.columnWidth(0) >= table.sizeHintForColumn(0)
    qtbot.waitUntil(lambda: table.viewport().height() >= table.verticalHeader().length())
    assert not table.horizontalScrollBar().isVisible()
