"""One unit, steps of any length, readings that fall or speed up, and practices as typed."""

import math
from pathlib import Path

import numpy as np
import pytest

from engine import InputError, ScenarioError, Task, advise, evaluate, simulate, solve, with_changes
from engine.inspected.inspected_method import futures
from engine.model.wear import wear_of
from engine.scenario.validation import parse_scenario, scenario_data
from engine.solving import lookup_table
from engine.wording.inspected import policy_sentences, wall_table
from store import read_scenario
from tests.engine.inspected import plain
from tests.references import reference

WALL = {"units.new_level": 6.0, "units.failure_level": 4.0, "wear_unit": "mm", "time_unit": "week"}


def one_unit(changes=None, **practice):
    own = {f"current_practice.{name}": value for name, value in practice.items()}
    return reference("inspected-one-unit", (changes or {}) | own)


def cost(scenario, strategy="optimal"):
    return solve(scenario, [strategy]).result().cost_rate


@pytest.fixture(scope="module")
def wall():
    return solve(one_unit(WALL, inspection_interval=2, replace_level=4.7), ["all"])


@pytest.mark.parametrize(
    "changes",
    [
        {"units.wear_sd": 0.1, "inspection.cost": 9},
        {"units.wear_sd": 0.25, "inspection.step": 1.5, "maintenance.setup_cost": 0},
    ],
)
def test_one_unit_matches_a_plain_solver(changes):
    scenario = one_unit(changes)
    assert cost(scenario) == pytest.approx(plain.one_unit_cost(scenario), rel=3e-4)


@pytest.mark.parametrize("downtime", ["linear", "upper-bound"])
def test_one_unit_equals_two_of_which_one_never_wears(downtime):
    alone = one_unit({"inspection.downtime": downtime, "inspection.longest_interval": 3})
    alone = with_changes(alone, {"grid.levels": 40})
    data = scenario_data(alone)
    data["units"].append(data["units"][0] | {"wear_full": 1e-8, "wear_sd": 1e-8})
    for strategy in ("periodic", "optimal"):
        pair = cost(parse_scenario(data), strategy)
        assert cost(alone, strategy) == pytest.approx(pair, rel=1e-5)


def test_a_step_is_a_longer_time_unit():
    in_days = solve(reference("inspected-quarterly"), ["periodic"])
    in_quarters = solve(reference("inspected-linear"), ["periodic"])
    days, quarters = in_days.result(), in_quarters.result()
    assert 91 * days.cost_rate == pytest.approx(quarters.cost_rate)
    assert days.parameters["inspection_interval"] == 182
    for key, value in quarters.statistics.items():
        factor = 91 if key.startswith("time_") else 1
        assert days.statistics[key] == pytest.approx(factor * value), key
    told, usual = (advise(solution, [0.9, 0.2]) for solution in (in_days, in_quarters))
    assert told.next_inspection_in == 91 * usual.next_inspection_in
    assert told.other_choice_cost == pytest.approx(usual.other_choice_cost, rel=1e-5)
    assert told.failure_chance == pytest.approx(usual.failure_chance)
    run, other = simulate(in_days, periods=5000, horizon=910), simulate(in_quarters, periods=5000)
    assert 91 * run.cost_rate == pytest.approx(other.cost_rate)
    assert (run.path.time[1], len(run.horizon_costs)) == (91, 500)


@pytest.mark.parametrize(
    ("longest", "today", "step"),
    [(24, None, 1), (91, None, 7), (365, None, 365 / 12), (182, 91, 13), (0.5, None, 0.05)],
)
def test_a_step_is_chosen_where_one_time_unit_does_not_fit(longest, today, step):
    changes = {"inspection.step": None, "inspection.longest_interval": longest}
    scenario = one_unit(changes, inspection_interval=today, replace_level=1.0)
    assert scenario.rounds.step == pytest.approx(step)
    assert scenario.rounds.longest == longest


def test_a_chosen_step_is_reported_and_gives_what_typing_it_does():
    slow = {"units.wear_full": 0.01, "units.wear_sd": 0.05, "inspection.longest_interval": 91}
    names = ["periodic", "optimal"]
    chosen = solve(one_unit(slow | {"inspection.step": None, "time_unit": "day"}), names)
    assert chosen.result("periodic").parameters["inspection_step"] == 7
    assert "steps of 7 days, up to 91 days" in chosen.warnings[0]
    rounded = solve(
        one_unit(slow | {"inspection.step": 7, "inspection.longest_interval": 95}), names
    )
    assert rounded.result("periodic").cost_rate == chosen.result("periodic").cost_rate
    # The optimum inspects often, so it refines a step that was left open, but not a typed one.
    finer, weekly = chosen.result("optimal"), rounded.result("optimal")
    assert (finer.parameters["inspection_step"], weekly.parameters["inspection_step"]) == (3, 7)
    assert finer.cost_rate < weekly.cost_rate and "steps of 3 days" in finer.warnings[-1]
    assert "at most 91" in rounded.warnings[0]


@pytest.mark.parametrize("count", [1, 2])
def test_readings_that_fall_and_speed_up_only_relabel_the_policy(count):
    def reading(wear):
        return 6 - 2 * (5 ** (wear / 2) - 1) / 4

    usual = one_unit({"units.count": count, "inspection.longest_interval": 2})
    plain_run = solve(usual, ["multi-threshold"])
    curved = solve(with_changes(usual, WALL | {"units.acceleration": 5}), ["multi-threshold"])
    assert curved.result().cost_rate == pytest.approx(plain_run.result().cost_rate)
    levels = np.array(plain_run.result().parameters["inspection_levels"])
    assert curved.result().parameters["inspection_levels"] == pytest.approx(reading(levels))
    for wear in (0.03, 0.77, 1.234, 1.99, 2.5):
        told, expected = advise(curved, [reading(wear)] * count), advise(plain_run, [wear] * count)
        assert told.maintain == expected.maintain
        assert told.next_inspection_in == expected.next_inspection_in
        assert told.failure_chance == pytest.approx(expected.failure_chance)
    run = simulate(curved, periods=200_000)
    assert run.path.wear.min() >= 4 and run.path.wear[0, 0] == 6
    mean = curved.result().statistics["wear_at_maintenance"]
    assert run.statistics["wear_at_maintenance"] == pytest.approx(mean, rel=2e-3)


def test_a_known_life_sets_the_time_between_failures():
    life = {
        "units.mean_life": 40,
        "units.life_sd": 12,
        "units.wear_full": None,
        "units.wear_sd": None,
    }
    scenario = one_unit(life, strategy="failure-based", inspection_interval=1)
    result = solve(scenario, ["current"]).result()
    # A failure is found at the end of its step, half a step later on average.
    assert result.statistics["time_between_failures"] == pytest.approx(40.5, rel=1e-4)
    assert wear_of(scenario.units[0]).full < 2 / 35


def test_a_fixed_interval_costs_what_its_level_lists_do(wall):
    lists = one_unit(WALL | {"inspection.longest_interval": 2}, inspection_levels=[[4.7, 4.7]])
    assert wall.result("current").cost_rate == pytest.approx(cost(lists, "current"))
    assert policy_sentences(wall, wall.result("current")) == [
        "Inspect every 2 weeks.",
        "Replace at 4.7 mm or less.",
    ]
    assert [advise(wall, [x], strategy="current").maintain for x in (4.701, 4.7)] == [(), (1,)]


@pytest.mark.parametrize("interval", [2.5, 9])
def test_a_practice_keeps_an_interval_that_is_not_on_offer(interval):
    scenario = one_unit(
        {"inspection.downtime": "linear"}, inspection_interval=interval, replace_level=1.2
    )
    solution = solve(scenario, ["current"])
    result, run = solution.result(), simulate(solution, periods=300_000)
    assert result.statistics["time_between_inspections"] == pytest.approx(interval)
    assert advise(solution, [0.1]).next_inspection_in == interval
    assert abs(run.cost_rate - result.cost_rate) < 4 * run.standard_error
    assert any("longest interval is 6" in text for text in solution.warnings) == (interval > 6)


def test_the_wall_table_says_what_advice_does(wall):
    for result in wall.results:
        table = lookup_table(wall, result.strategy)
        assert list(table) == ["Reading from", "Reading until", "Replace", "Next inspection in"]
        for reading in [*np.linspace(3.9, 6, 43), *table["Reading from"]]:
            (row,) = np.flatnonzero(
                (reading <= table["Reading from"]) & ~(reading <= table["Reading until"])
            )
            told = advise(wall, [reading], strategy=result.strategy)
            assert table["Replace"][row] == told.call_visit
            assert table["Next inspection in"][row] == told.next_inspection_in
    printed = wall_table(wall, wall.result("optimal"))
    assert printed.headings == ("Reading (mm)", "Action", "Come back in")
    assert printed.rows[-2:] == [
        ("5.08 or less", "Keep", "1 week"),
        ("4.70 or less", "Replace", "4 weeks"),
    ]


def test_no_strategy_for_one_unit_beats_a_wider_one(wall):
    grid_sizes = [wall.result(name) for name in ("optimal", "multi-threshold", "periodic", "block")]
    assert [result.cost_rate for result in grid_sizes] == sorted(r.cost_rate for r in grid_sizes)
    assert all(result.statistics["units_per_visit"] == pytest.approx(1) for result in grid_sizes)
    assert wall.result("no-opportunistic").cost_rate == grid_sizes[1].cost_rate
    assert advise(wall, [6.0]).other_choice_cost == pytest.approx(50, abs=1)


def test_one_unit_meets_a_required_uptime():
    scenario = one_unit({"inspection.required_availability": 0.997})
    optimal, thresholds = solve(scenario, ["optimal", "multi-threshold"]).results
    assert optimal.statistics["availability"] >= 0.997
    assert optimal.cost_lower > cost(one_unit())
    assert "required uptime of 99.7%" in thresholds.infeasible


@pytest.mark.parametrize(
    "truth", [{"units.failure_level": 4.3}, {"units.new_level": 6.4, "units.acceleration": 3}]
)
def test_a_policy_keeps_its_readings_under_other_units(wall, truth):
    scenario = with_changes(wall.scenario, truth)
    moved = evaluate(wall, scenario)
    assert moved.result("current").cost_rate == pytest.approx(cost(scenario, "current"), rel=1e-5)
    assert moved.result("optimal").cost_rate > cost(scenario)
    with pytest.raises(InputError, match="rise"):
        evaluate(wall, one_unit())


def test_futures_start_from_the_state_found(wall):
    result, horizons = wall.result("current"), [1.0, 2.0, 200.0, 400.0]
    failed = futures(wall, result, [1.0], horizons, 400, 1, Task())
    assert (failed.first_call == 0).all() and (failed.failures[:, 0] == 1).all()
    assert failed.cost[:, 0].min() == 110
    assert failed.cost[:, 3].mean() / 200 == pytest.approx(result.cost_rate, rel=0.03)
    new = futures(wall, result, np.full((2000, 1), 0.5), [3.0], 2000, 1, Task())
    # From half worn, it is replaced two weeks on if two exponential steps exceed 0.3.
    assert new.visits.mean() == pytest.approx(math.exp(-1.5) * 2.5, abs=0.04)
    assert set(new.first_call) == {2.0, math.inf}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"units.count": 13}, "1 to 12 units, not 13"),
        ({"inspection.step": 7}, "inspection.step: must not be longer"),
        ({"inspection.step": 0.2}, "at most 24 times .* make it 0.25 or more"),
        ({"current_practice.inspection_interval": 3}, "replace_level: is required"),
        ({"current_practice.replace_level": 3.9}, "3.9 is below failure_level"),
        ({"current_practice.replace_level": 6.1}, "6.1 is above a new unit's reading"),
        ({"current_practice.replace_level": 5, "current_practice.join_level": 4.5}, "join_level"),
        ({"current_practice.replace_level": 5, "current_practice.strategy": "block"}, "not used"),
        ({"current_practice.inspection_levels": [4.5, 5, 5, 5, 5, 5]}, "at most the one before"),
        ({"current_practice.inspection_levels": [7, 5, 5, 5, 5, 5]}, "7 is above a new unit's"),
        (
            {"current_practice.inspection_levels": [5] * 6, "current_practice.replace_level": 5},
            "cannot go with inspection_levels",
        ),
    ],
)
def test_rounds_that_make_no_sense_are_refused(changes, words):
    with pytest.raises(ScenarioError, match=words):
        one_unit(WALL | changes)


@pytest.mark.parametrize("count", [1, 2])
def test_the_best_fixed_interval_is_the_cheapest_of_all_and_the_baseline(count):
    scenario = one_unit(WALL | {"units.count": count, "inspection.longest_interval": 5})
    shorter = [with_changes(scenario, {"inspection.longest_interval": n}) for n in range(1, 6)]
    costs = [cost(each, "periodic") for each in shorter]
    solution = solve(scenario, ["periodic", "best-interval"])
    result = solution.result("best-interval")
    assert result.cost_rate == pytest.approx(min(costs)) and min(costs) < 0.9 * costs[-1]
    assert advise(solution, [6] * count).next_inspection_in == np.argmin(costs) + 1
    assert evaluate(solution, scenario).best.cost_rate == pytest.approx(min(costs))
    assert solution.baseline == "best-interval"


@pytest.mark.parametrize("longest", [30, 52])
def test_allowing_longer_intervals_never_costs_more(longest):
    scenario = read_scenario(Path(__file__).parents[2] / "plants" / "inspected-short-life.toml")
    short, long = (
        solve(
            with_changes(scenario, {"inspection.longest_interval": own}),
            ["optimal", "best-interval"],
        )
        for own in (24, longest)
    )
    for bound, result in zip(short.results, long.results, strict=True):
        assert result.cost_rate <= bound.cost_upper
    assert long.result().cost_rate * 365.25 / 7 == pytest.approx(41_500, rel=0.01)
    assert simulate(long, periods=50_000).cost_rate == pytest.approx(long.best.cost_rate, rel=0.02)
