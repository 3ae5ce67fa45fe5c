"""The ladder, the recommendation and the investment, on made-up results with round figures."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import api
from engine.findings.inputs import saving_range
from engine.findings.investment import appraisal_of
from engine.findings.ladder import ladder, recommended
from engine.findings.saving import saving_of
from engine.findings.sources import sources_of
from engine.results.notice import notice
from engine.results.policy_case import PolicyCase, Replayed
from engine.wording.summary import summarise
from tests.contradictions import contradictions
from tests.made_up import costed, pumps, solution_of

DAY = 1 / 365.25
SETTINGS = {
    "current/standby": {"strategy": "calendar/standby", "block_length": 730},
    "calendar/standby": {"block_length": 900},
    "threshold/standby": {"call_level": 5.5, "join_level": 4.0},
}
NAMES = ("current", *SETTINGS, "optimal/optimal")


def run(*costs, changes=None, **statistics):
    """A year's cost of each of `NAMES`, and each one's value of some statistics."""
    results = (
        costed(
            name,
            {"cost_shifts": np.array([[0.25, 0.1 * cost * DAY, -0.1 * cost * DAY]])},
            SETTINGS.get(name),
            {key: values[at] for key, values in statistics.items()},
            running=0.5 * cost * DAY,
            preventive=0.5 * cost * DAY,
        )
        for at, (name, cost) in enumerate(zip(NAMES, costs, strict=True))
    )
    return solution_of(*results, scenario=pumps(changes))


def changed(solution, name, **fields):
    results = (replace(r, **fields) if r.strategy == name else r for r in solution.results)
    return replace(solution, results=tuple(results))


def steps(solution):
    return [(step.result.strategy, round(step.saving.amount / DAY, 6)) for step in ladder(solution)]


def test_each_step_saves_over_the_one_before_and_goes_to_its_own_cause():
    solution = run(200, 150, 140, 102, 100)
    assert steps(solution) == list(zip(NAMES[1:], (50, 10, 38, 2), strict=True))
    assert [step.needs_readings for step in ladder(solution)] == [False, False, True, True]
    assert recommended(solution).strategy == "threshold/standby"
    parts = {name: amount / DAY for name, amount in sources_of(solution).items()}
    assert parts == pytest.approx({"load": 52, "schedule": 10, "condition and grouping": 38})
    assert "saves about 98 k€ a year" in summarise(solution).headline
    assert "saves about 100 k€ a year" in summarise(solution, "optimal/optimal").headline


@pytest.mark.parametrize(
    ("costs", "stops", "chosen"),
    [
        ((200, 210, 199.5, 110, 100), (3, 4), 4),
        ((200, 104, 103, 101, 100), (1, 2, 3, 4), 1),
        ((200, 200, 200, 100, 100), (3,), 3),
        ((100, 120, 110, 100, 100), (), 0),
    ],
)
def test_a_step_that_gains_nothing_is_left_out_and_the_simplest_is_recommended(
    costs, stops, chosen
):
    solution = run(*costs)
    assert [name for name, _ in steps(solution)] == [NAMES[at] for at in stops]
    assert recommended(solution).strategy == NAMES[chosen]


def test_an_optimum_that_is_better_only_within_the_errors_is_not_recommended():
    solution = changed(run(200, 200, 200, 110, 100), NAMES[4], standard_error=6 * DAY)
    assert recommended(solution).strategy == "threshold/standby"


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.floats(1, 5_000), min_size=5, max_size=5))
def test_whatever_the_costs_the_steps_add_up_and_the_page_agrees_with_itself(costs):
    assert contradictions(run(*costs)) == []


def test_a_policy_that_gives_up_a_unit_is_no_rung_and_is_advised_only_openly():
    broken = {"notices": (notice("abandoned", units=(1,)),)}
    assert NAMES[3] not in dict(steps(changed(run(200, 200, 200, 150, 100), NAMES[3], **broken)))
    solution = changed(run(200, 200, 200, 150, 100), NAMES[4], **broken)
    assert "leaves a unit broken for good" in dict(summarise(solution).points)["The catch"][0]


@pytest.mark.parametrize("key", ["time_without_reserve", "time_past_alarm"])
def test_a_policy_that_gets_round_a_limit_says_so_and_is_not_recommended(key):
    solution = api.worded(run(200, 200, 200, 150, 100, **{key: [0.02] * 4 + [0.3]}))
    assert (solution.best.strategy, recommended(solution).strategy) == (NAMES[4], NAMES[3])
    assert "30% of the time" in solution.best.warnings[0]
    assert (
        recommended(run(200, 200, 200, 150, 100, **{key: [0.02] * 4 + [0.024]})).strategy
        == NAMES[4]
    )


def test_a_limit_on_shortage_comes_before_the_money():
    limit, hour = {"contract.most_time_short": 12 / 8766}, 1 / 8766
    short = [40 * hour, 40 * hour, 20 * hour, 11 * hour, 11 * hour]
    solution = run(100, 105, 110, 130, 129, changes=limit, shortage_probability=short)
    assert recommended(solution).strategy == "threshold/standby"
    assert summarise(solution).headline == (
        "Today's practice is short 40 hours a year, above the limit of 12 hours a year. Keeping "
        "to the limit costs about 30 k€ a year more."
    )
    hopeless = run(100, 90, 80, 70, 60, changes=limit, shortage_probability=[40 * hour] * 5)
    assert recommended(hopeless) is None
    assert summarise(hopeless).headline.startswith("No strategy here keeps to the limit")


def test_a_replay_that_contradicts_the_promise_leads_and_changes_the_recommendation():
    case = PolicyCase(replay=Replayed(50, 30, 180 * DAY, 100 * DAY, True))
    solution = changed(run(200, 200, 150, 100, 100), NAMES[3], case=case)
    held = PolicyCase(replay=Replayed(50, 49, 150 * DAY, 150 * DAY, False))
    solution = changed(solution, NAMES[2], case=held)
    solution = replace(solution, results=solution.results[:4])
    summary = summarise(solution)
    assert recommended(solution).strategy == "calendar/standby"
    assert summary.headline.startswith("On your 50 recorded lives, calling on readings")
    assert dict(summary.points)["On your records"][0].endswith("in time for 49.")


def test_an_investment_is_set_against_the_best_step_that_needs_none():
    terms = {"cost": 60, "yearly_cost": 8, "years": 10, "discount_rate": 0.08}
    solution = run(
        200, 150, 140, 102, 100, changes={f"investment.{k}": v for k, v in terms.items()}
    )
    found = appraisal_of(solution)
    assert (found.saving.baseline.strategy, found.saving.result.strategy) == NAMES[2:4]
    assert found.payback_years == pytest.approx(2)
    assert found.net_present_value == pytest.approx(30 * (1 - 1.08**-10) / 0.08 - 60)
    low, high = found.net_present_value_range
    assert 0 < low < found.net_present_value < high
    assert found.payback_range[0] < 2 < found.payback_range[1]
    assert dict(summarise(solution).points)["The investment"][0].startswith("It pays. For 60")


def test_an_investment_that_adds_too_little_is_never_paid_back():
    solution = run(
        200, 103, 103, 101, 100, changes={"investment.cost": 60, "investment.yearly_cost": 8}
    )
    assert appraisal_of(solution).payback_years is None
    assert dict(summarise(solution).points)["The investment"][0].startswith("It does not pay.")


def test_prices_that_are_well_known_narrow_the_range():
    known = {"known_to.running": 0.0, "known_to.preventive": 0.0}
    solution = run(200, 200, 200, 200, 100, changes=known)
    low, high = saving_range(solution.scenario, saving_of(solution))
    assert (low / DAY, high / DAY) == pytest.approx((90, 110))
