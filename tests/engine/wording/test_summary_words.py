from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from engine import solve, with_changes
from engine.model.wear import share_of
from engine.results.solution import Resolution
from engine.wording.amounts import PageMoney, amount_text, rounded
from engine.wording.cautions import cautions
from engine.wording.instructions import policy_sentences
from engine.wording.summary import summarise
from engine.wording.wall import wall_table
from store.files.result_records import with_records
from store.files.scenario_files import read_scenario
from tests.made_up import costed, pumps, solution_of
from tests.references import reference

DAY = 1 / 365.25
LEVELS = {"call_level": 5.8643, "join_level": 4.3571}


def said(solution):
    summary = summarise(solution)
    points = {title: " ".join(sentences) for title, sentences in summary.points}
    return summary, points


def life_shifts(lower, higher):
    return {"cost_shifts": np.array([[0.25, lower * DAY, higher * DAY]])}


def test_the_summary_tells_the_whole_case_in_a_managers_words():
    before = {"time_between_failures": 365.25 / 0.4, "shortage_probability": 2.04 * DAY}
    after = {"time_between_failures": 365.25 / 0.1, "shortage_probability": 0.312 * DAY}
    summary, points = said(
        solution_of(
            costed("current", life_shifts(15, -16), None, before, setup=230.4 * DAY),
            costed("threshold/equal", parameters=LEVELS, setup=209.2 * DAY),
            costed("optimal/optimal", life_shifts(5, -6), None, after, setup=202.1 * DAY),
        )
    )
    assert summary.headline == (
        "Calling the crew on the readings saves about 28 k€ a year "
        "(17 to 40) against today's practice."
    )
    assert summary.basis.startswith(
        "That is 12% of 230 k€ a year. Today: overhaul all 3 units every 2 years, and"
    )
    assert summary.outcomes[1:] == (
        ("Breakdowns a year", "0.40", "0.10"),
        ("Days short a year", "2.0", "0.31"),
    )
    assert points["Step by step"] == (
        "1. Call on readings, by a hand rule: 21 k€ (21 less on call-outs). It takes readings and "
        "the card. 2. Follow the optimum: 7 k€ (7 less on call-outs). It takes Wearwise at every "
        "reading."
    )
    assert points["If an input is wrong"].startswith("The units' life matters most.")
    assert "still pays" in points["If an input is wrong"]


@pytest.mark.parametrize(
    ("years", "sentence"),
    [(62.5, "A breakdown comes once in about 62 years, not once in 8."), (9, ""), (5000, "")],
)
def test_rare_breakdowns_are_also_said_as_years_apart(years, sentence):
    before, after = ({"time_between_failures": 365.25 * own} for own in (8, years - 0.1))
    _, points = said(
        solution_of(
            costed("current", None, None, before, setup=230.4 * DAY),
            costed("optimal/optimal", None, None, after, setup=202.1 * DAY),
        )
    )
    assert "".join(points.get("Other effects", "").partition("A breakdown")[1:]) == sentence


def test_a_few_euros_have_no_cents():
    texts = [amount_text(pumps(), amount) for amount in (0.009, 0.0123, 0.39, 2.34)]
    assert texts == ["9 €", "12 €", "390 €", "2.3 k€"]


def test_the_headline_names_equal_load_where_that_is_what_saves():
    standby = pumps({"current_practice.strategy": "calendar/standby"})
    ladder = [("current", 233), ("optimal/equal", 202.6), ("optimal/optimal", 202.4)]
    results = (costed(strategy, running=cost * DAY) for strategy, cost in ladder)
    headline = summarise(solution_of(*results, scenario=standby)).headline
    assert headline.startswith("Running all units at equal load saves about 31 k€")


def test_more_days_short_are_not_hidden_behind_the_saving():
    results = (
        costed(strategy, statistics={"shortage_probability": days * DAY}, setup=cost)
        for strategy, days, cost in (("current", 0.1, 2.0), ("tuned", 0.5, 1.0))
    )
    assert "more time short of target" in said(solution_of(*results))[1]["The catch"]


def test_a_far_upper_end_does_not_blur_the_lower_one():
    before = costed("failure/equal", life_shifts(4000, -3), setup=20 * DAY)
    after = costed("optimal/equal", life_shifts(0, 0), setup=11 * DAY)
    headline = summarise(solution_of(before, after)).headline
    assert headline.endswith(
        "9.0 k€ a year (5.5 to 4,000) against running to failure with equal load."
    )


def test_advice_that_a_wrong_input_undoes_says_so():
    _, points = said(
        solution_of(
            costed("current", life_shifts(0, 0), setup=100 * DAY),
            costed("optimal/optimal", life_shifts(30, -5), setup=80 * DAY),
        )
    )
    assert "the change loses 10 k€ a year" in points["If an input is wrong"]
    assert "does not pay if the units' life is 25% shorter" in points["If an input is wrong"]


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"running": 180, "setup": 19}, "Today's practice is nearly the best"),
        ({"running": 180, "setup": 21}, "No strategy here beats today's practice"),
        # Small beside the power bill, but a sixth of the upkeep.
        ({"running": 180, "setup": 16.5}, "saves about 3.5 k€ a year"),
    ],
)
def test_a_small_saving_is_called_small(parts, words):
    today = costed("current", running=180 * DAY, setup=20 * DAY)
    other = costed("tuned", **{part: cost * DAY for part, cost in parts.items()})
    assert words in summarise(solution_of(today, other)).headline


@pytest.mark.parametrize("bonus", [0.8, 3])
def test_beside_an_income_the_saving_is_told_in_money_only(bonus):
    before = costed("block/equal", setup=1.0, bonus=-0.5)
    summary = summarise(solution_of(before, costed("optimal/optimal", setup=1.0, bonus=-bonus)))
    assert "%" not in summary.headline + summary.basis
    assert f"{rounded((bonus - 0.5) / DAY)} k€ a year" in summary.headline


def test_with_no_penalty_no_saving_is_claimed():
    free = {"contract.shortage_fixed": 0, "contract.shortage_per_unit": 0, "units.wear_idle": 0}
    scenario = reference("two-unit-base", free | {"grid.levels": 10, "grid.load_steps": 5})
    summary = summarise(solve(scenario, ["optimal/equal", "optimal/optimal"]))
    assert summary.headline.startswith("Missing the target costs nothing")
    assert not summary.points


def test_falling_readings_and_unlike_groups_are_worded_as_such():
    falling = pumps({"units.new_level": 12, "units.failure_level": 4, "units.name": "Elbows"})
    rule = costed("threshold/standby", parameters={"call_level": 5.26, "join_level": 8.04})
    call, load = policy_sentences(solution_of(rule, scenario=falling), rule)
    assert call.endswith("any unit falls to 5.3 mm/s, and also overhaul any below 8 mm/s.")
    assert "take turns to stand by" in load
    unlike = reference("unequal-units", {"units.1.name": "Old", "units.2.name": "P-7"})
    rule = costed("threshold/equal", parameters={"call_level": [70, 61], "join_level": [70, 61]})
    call, _ = policy_sentences(solution_of(rule, scenario=unlike), rule)
    assert call == "Call the crew when Old reaches 70 or P-7 reaches 61."


def test_the_seasons_are_told_by_month():
    scenario = pumps({"contract.seasons_start": "2025-10-01"}, seasons=True)
    readings = np.full((1, 12, 3), [6.0, 5.0, 4.0])
    readings[0, 5, 0], readings[0, 9, 0] = 4.8, 6.6
    arrays = {
        "call_shares": share_of(scenario.units[0], readings),
        "through_year": np.array([[0, 213.5], [3 / 213.5, 1 / 152.5], [0, 0.01], [0, 0]]),
        "season_blind": np.array([4.2 * DAY, 0.1 * DAY]),
    }
    solution = solution_of(costed("optimal/optimal", arrays, setup=1.0), scenario=scenario)
    assert said(solution)[1]["Through the year"] == (
        "Call soonest in March, at 4.8 mm/s; in July, wait until 6.6 mm/s. Winter is 58% of the "
        "year and has 75% of the visits; 100% of the time short falls in Summer. Ignoring the "
        "seasons, by calling at the same readings all year, would cost up to 4.2 k€ a year more."
    )
    assert policy_sentences(solution, solution.best)[0] == (
        "Call the crew when any pump reaches between 4.8 and 6.6 mm/s, depending on the time of "
        "year."
    )
    assert wall_table(solution, solution.best).rows[5] == ("March", "4.8", "5", "4")


@pytest.mark.parametrize(
    ("value", "text"),
    [(28_340.0, "28,000"), (9.96, "10"), (0.076543, "0.077"), (-1234.0, "-1,200"), (0.0, "0")],
)
def test_money_has_two_digits(value, text):
    assert rounded(value) == text


@pytest.mark.parametrize(
    ("parts", "whole", "shown"),
    [([17.3, 0.2, 3.4], 21, [17, 0, 4]), ([30.4, -9.4, 0.1], 22, [31, -9, 0])],
)
def test_the_parts_of_a_saving_add_up_as_printed(parts, whole, shown):
    assert PageMoney(pumps(), 0).parts([part * DAY for part in parts], whole) == shown


def test_a_run_of_an_earlier_release_keeps_its_sentences():
    result = replace(costed("optimal/optimal", setup=1.0), converged=False, warnings=("Mind it.",))
    saved = ("optimal/optimal did not converge: its cost is known…", "Odd plant.", "Mind it.")
    old = with_records(replace(solution_of(result), warnings=saved), None, [None], None)
    assert cautions(old) == list(saved)


def test_a_groups_name_is_a_noun_only_where_it_reads_as_one():
    plant = pumps()
    groups = [
        plant.units[0].model_copy(update={"name": name, "count": 2, "tags": ""})
        for name in ("Old", "New pump", "Trim")
    ]
    rule = costed("threshold/equal", parameters={"call_level": [5.0, 6.0, 6.5]})
    solution = solution_of(rule, scenario=plant.model_copy(update={"units": tuple(groups)}))
    assert policy_sentences(solution, rule)[0] == (
        "Call the crew when any “Old” unit reaches 5 mm/s, any new pump reaches 6 mm/s or "
        "any “Trim” unit reaches 6.5 mm/s."
    )


def test_a_peak_of_visits_is_told_and_a_negligible_shortage_is_not():
    scenario = pumps({"contract.seasons_start": "2025-10-01"}, seasons=True)
    year = np.zeros((4, 24))
    year[0], year[1], year[1, 13], year[2, 3] = np.arange(24) * 366 / 24, 1, 46, 1e-4
    result = costed("optimal/optimal", {"through_year": year}, setup=1.0)
    points = said(solution_of(result, scenario=scenario))[1]
    assert points["Through the year"] == "67% of the visits fall in April, just before Summer."


def test_a_hand_rule_gives_its_levels_for_orders_shutdowns_and_calls_in_a_few_lines():
    station = read_scenario(Path(__file__).parents[2] / "plants" / "field-station.toml")
    scenario = with_changes(station, {"wear_unit": "%", "contract.seasons_start": "2000-01-01"})
    levels = {"call_level": 71, "order_level": 77, "shutdown_level": 76, "average_of": 3}
    rule = costed("threshold/duty", parameters=levels, setup=1.0)
    solution = replace(solution_of(rule, scenario=scenario), grid=Resolution(9, 9, 30.4375, ""))
    assert summarise(solution).points[0].sentences == (
        "Order a spare when any unit falls to 77%.",
        "In the October shutdown, overhaul any below 76%.",
        "In between, call the crew only when any unit falls to 71%.",
        "Run the set of units that meets the demand at the least running cost.",
        "Take readings every month, and go by the mean of the last three readings of each unit.",
    )


def test_energy_and_what_was_assumed_are_on_the_page():
    guessed = {"units.assumed": "min_load, life_sd, contract.shortage_per_unit, no_such_field"}
    before, after = ({"energy_per_year": kwh, "co2_per_year": kwh * 3e-4} for kwh in (2e6, 1.7e6))
    _, points = said(
        solution_of(
            costed("current", None, None, before, running=200 * DAY),
            costed("failure/standby", None, None, after, running=170 * DAY),
            scenario=pumps(guessed | {"units.machine": "throttled pump"}),
        )
    )
    assert points["Other effects"] == (
        "It uses 1,700,000 kWh a year, 300,000 less than before; that is 510 t of CO₂ a year, "
        "90 less than before."
    )
    assert points["Assumed"] == (
        "The minimum load, as for a typical throttled pump. How much lives vary and how a "
        "shortage's cost grows with its size."
    )
