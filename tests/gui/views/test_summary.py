from dataclasses import replace

import pytest

from engine.result import StrategyResult
from engine.strategies import strategy_label
from engine.wording.cautions import cautions
from gui.views.summary import SummaryView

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
        saving = f"{100 * (1 - cost['optimal/optimal'] / cost[baseline]):.1f}"
        savings = column(view.savings, "Saving (%)")
        assert savings["Optimal maintenance, optimal load"] == saving
        assert savings[label] == "baseline"
        assert f"{saving}% less than {label.lower().replace(',', ' with')}" in view.headline.text()
    assert view.savings.horizontalScrollBar().maximum() == 0
    assert "Visit every" in column(view.settings, "Settings")[BLOCK]


def test_the_bars_of_the_cost_split_end_at_the_cost(shown, saved):
    ends = shown(SummaryView, "two").split.numbers().group_by("Bar", maintain_order=True).max()
    costs = [result.cost_rate for result in saved("two").solution.results]
    assert ends["To"].to_list() == pytest.approx(costs, rel=1e-5)


def test_an_inspected_system_shows_its_availability(shown, saved):
    share = saved("inspected").solution.result("periodic").statistics["availability"]
    availability = column(shown(SummaryView, "inspected").savings, "System availability (%)")
    assert availability["Periodic inspection"] == f"{100 * share:.2f}"


def test_estimates_carry_standard_errors_and_the_bound(shown, saved):
    def estimate(strategy, cost, batches):
        figures = {"availability": 0.98, "availability_error": 0.0012, "setup_cost_error": 0.1}
        result = StrategyResult(strategy, "fleet", cost, 8.0, None, 0.05, batch_costs=batches)
        return replace(result, statistics=figures)

    results = (estimate("block/equal", 12.5, (12.0, 13.0)), estimate("tuned", 10.0, (9.4, 10.6)))
    run = saved("two")
    solution = replace(run.solution, results=results, baseline="block/equal", warnings=())
    view = shown(SummaryView, replace(run, solution=solution))
    assert view.savings.texts()[1][1:] == [
        "10.000 ± 0.050",
        "20.0 ± 1.6",
        "2.50 ± 0.20",
        "at most 25.0",
    ]
    assert column(view.accuracy, "Optimum at least")["Tuned fleet policy"] == "8"
    assert view.statistics.texts() == [["Unit availability (%)", "98.00 ± 0.12", "98.00 ± 0.12"]]
    assert "estimate" in view.headline.text()
    assert "estimate" in view.method.text()


def test_an_infeasible_strategy_has_its_reason_and_no_cost(shown, saved):
    view = shown(SummaryView, "small crew")
    reason = saved("small crew").solution.result("block/equal").infeasible
    assert column(view.savings, "Cost (k€/week)")[BLOCK] == "infeasible"
    assert sum(reason in note for note in view.notices.notes) == 1


def test_each_cost_has_its_bracket_and_grid_error_beside_it(shown, saved):
    view, best = shown(SummaryView, "two"), saved("two").solution.best
    name = strategy_label(best.strategy)
    assert view.savings.rows.names[1:4] == ["Cost (k€/week)", "Bracket", "Grid error (%)"]
    width = float(column(view.savings, "Bracket")[name].removeprefix("± "))
    assert best.cost_rate - width <= best.cost_lower <= best.cost_upper <= best.cost_rate + width
    assert width < 1e-4 * best.cost_rate
    shift = float(column(view.savings, "Grid error (%)")[name])
    assert shift == pytest.approx(100 * best.grid_error, rel=0.06)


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
