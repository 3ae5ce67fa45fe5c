"""Risks, savings and budgets, against a plain simulator of two pumps under a threshold rule."""

from dataclasses import replace

import numpy as np
import pytest

from engine import advise
from engine.register.forecasting import forecast
from engine.register.today import cost_of_waiting
from engine.register.urgency import urgency_of
from engine.results.plant_outlook import Spread, Urgency
from engine.wording import plants as words
from tests.engine.register.test_today import record, today
from tests.plants import day, solved

pytestmark = pytest.mark.usefixtures("few_futures")


def plain_futures(wear, weeks, visit_in=None, hold=0, runs=20_000):
    """Each week's cost, and whether a unit failed in it, for the case "rule".

    The crew is called at 70, comes after two weeks, and renews from 50 on, or else the most worn.
    """
    random, wear = np.random.default_rng(0), np.tile(np.array(wear, float), (runs, 1))
    left = np.full(runs, -1 if visit_in is None else visit_in)
    costs, failures = np.zeros((2, weeks, runs))
    for week in range(weeks):
        call = (left < 0) & (wear.max(axis=1) >= 70) & (week >= hold)
        left[call] = 2
        taken = (left == 0)[:, None] & ((wear >= 50) | (wear == wear.max(axis=1, keepdims=True)))
        costs[week] = 3 * call + (taken * np.where(wear >= 100, 20, 5)).sum(axis=1)
        wear[taken], left = 0.0, left - 1
        working = wear < 100
        both = working.all(axis=1)
        costs[week] += ~both * (10 + 1.6 - working.sum(axis=1))
        rate = 0.5 + 4.5 * np.where(both, 0.8, 1.0)[:, None] ** 2
        wear += working * random.gamma(25 / 36, size=wear.shape) * rate * 36 / 25
        failures[week] = (working & (wear >= 100)).any(axis=1)
    return costs, failures


def on(readings, visit=None, case="rule"):
    bookings = [(0, visit)] if visit else []
    return today(case, 0, *(record({0: own}) for own in readings), bookings=bookings)


def test_a_late_visit_is_told_with_its_risk_its_saving_and_its_work():
    answer = on([75, 35], visit=56)
    (late, failures), (early, _) = (plain_futures([75, 35], 150, weeks) for weeks in (8, 2))
    assert answer.advice.failure_chance == pytest.approx(failures[:8].any(axis=0).mean(), abs=0.04)
    saving = (late - early).mean(axis=1).cumsum()[70:].mean()
    found = answer.better_visit
    assert (found.day, urgency_of(answer)) == (day(14), (Urgency.TOO_LATE, day(14)))
    assert found.saving.mean == pytest.approx(saving, abs=3 * found.saving.standard_error)
    assert found.saving.standard_error < saving / 10
    assert (answer.advice.would_maintain, answer.expected_work) == ((1,), (1, 2))
    assert words.tone(answer) == "error"


def test_a_visit_on_the_advised_day_stays_and_a_needless_one_may_wait():
    assert on([75, 35], visit=14).better_visit is None
    needless = on([10, 5], visit=14)
    assert (needless.better_visit.day > day(60), needless.too_late) == (True, False)


def test_the_cost_of_waiting_a_month():
    prompt, held = (plain_futures([75, 35], 150, hold=weeks)[0] for weeks in (0, 4))
    found = cost_of_waiting(solved("rule"), on([75, 35]))
    expected = (held - prompt).mean(axis=1).cumsum()[70:].mean()
    assert found.mean == pytest.approx(expected, abs=3 * found.standard_error)
    assert cost_of_waiting(solved("rule"), on([0, 0])).mean == pytest.approx(0, abs=0.05)


def test_the_risk_is_that_of_following_the_advice_and_agrees_with_the_forecast():
    answer = on([20, 70], visit=91, case="pair")
    steady = advise(solved("pair"), [20, 70], 13).failure_chance
    quarter = forecast(solved("pair"), answer, 1, runs=2_000).own.by_quarter.failures[:, 0]
    assert answer.advice.failure_chance == pytest.approx((quarter > 0).mean(), abs=0.05)
    assert answer.advice.failure_chance < answer.steady_failure_chance == steady


@pytest.mark.parametrize(
    ("readings", "visit", "urgency", "tone"),
    [
        ([100, 5], 14, Urgency.FAILED, "error"),
        ([71, 5], None, Urgency.CALL_NOW, "warning"),
        ([71, 5], 14, Urgency.DUE_SOON, "info"),
        ([60, 5], None, Urgency.DUE_SOON, "info"),
        ([5, 5], None, Urgency.FINE, "success"),
    ],
)
def test_urgency(readings, visit, urgency, tone):
    answer = on(readings, visit)
    assert (urgency_of(answer)[0], words.tone(answer)) == (urgency, tone)
    stale = replace(answer, units=tuple(replace(unit, stale=True) for unit in answer.units))
    assert urgency_of(stale)[0] == min(urgency, Urgency.STALE, key=lambda own: own.rank)


@pytest.mark.parametrize("case", ["rule", "inspected"])
def test_a_budget_adds_up_by_unit_and_quarter(case):
    solution = solved(case)
    answer = on([0.5, 0.1], case=case)
    budget = forecast(solution, answer, 6, year_starts="04-01").own
    assert [str(own.start) for own in budget.quarters[:2]] == ["2020-04-01", "2020-07-01"]
    assert (len(budget.quarters), len(budget.years)) == (20, 6)
    year, quarters = budget.years[0], budget.quarters[:4]
    assert sum(own.maintenance.mean for own in quarters) == pytest.approx(year.maintenance.mean)
    assert np.sum([own.by_unit for own in quarters], axis=0) == pytest.approx(year.by_unit)
    split = solution.best.cost_split
    lost = split.get("shortage", 0) + split.get("downtime", 0)
    later = np.mean([own.maintenance.mean for own in budget.years[1:]]) / (365.25 / 7)
    assert later == pytest.approx(solution.best.cost_rate - lost, rel=0.05)


def test_nothing_spent_is_a_plain_zero():
    assert words.spread_text(Spread(0.0, 0.0, 0.0, 0.0), "€") == "0 €"
