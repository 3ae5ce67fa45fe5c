"""A plant with demand bands, noisy tests, a yearly shutdown and one spare for each pair of pumps.

Its rule goes by the mean of three tests: it orders and overhauls in a shutdown at 76%, and calls
the crew in between at 72%. A spare takes 182 days.
"""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError, Task, with_changes
from engine.model.estimation import estimated_shares
from engine.model.wear import reading_at
from engine.register.clock import clock_of, next_shutdown
from engine.register.forecasting import forecast
from engine.register.history import SpareEntry
from engine.register.prospects import branches_from
from engine.register.stock import stocks_on
from engine.register.today import advice_for, decide
from engine.register.urgency import urgency_of
from engine.results.plant_outlook import Urgency
from engine.simulation.futures import run_futures
from engine.wording import plants as words
from store import Workspace
from store.plants.documents import today_document
from store.plants.journal import Journal
from store.plants.plants import Plants
from tests.plants import day, enter, kept_open, moment, new_plant, solved

pytestmark = pytest.mark.usefixtures("few_futures")


@pytest.fixture
def station(tmp_path):
    with kept_open(workspace := Workspace(tmp_path / "plants.duckdb")):
        journal = new_plant(workspace.path, "station")
        for days, third in ((0, 77.2), (30, 75.9), (60, 74.3)):
            enter(journal, days, 80, 79, third, 81 - days / 100)
        yield journal


def test_the_day_has_the_mean_the_bands_the_order_and_the_shutdown(station):
    today = decide(station.following(), day(65))
    verdict, *details = words.verdict_lines(today)
    assert verdict == "Order a spare for P3 now. Do not call the crew yet."
    assert details[0].startswith("P3 can wait for the shutdown on 5 Oct 2020, with a chance of")
    assert urgency_of(today) == (Urgency.ORDER_NOW, day(65))
    found = today_document(station.plant, today)
    assert found["readings"] == pytest.approx([80, 79, 75.8, 80.7])
    assert (found["order_spare"], list(found["loads_by_band"])) == ([3], ["Night", "Day", "Peak"])
    assert [unit["shutdown_chance"] > 0.5 for unit in found["units"]] == [0, 0, 1, 0]
    headings = [column.heading for column in words.unit_columns(today)]
    assert {"Night load (%)", "Mean of last 3", "Due in shutdown (%)"} < set(headings)


def test_spares_are_ordered_delivered_used_and_undone(station):
    def on(days):
        today = advice_for(station.following(), day(days))
        stock = today.stocks[1]
        return stock.on_hand, len(stock.orders), today.orders_now

    station.record_spares("order", ["P3"], day(61))
    assert on(65) == (1, 1, False)
    late = advice_for(station.following(), day(250))
    assert "was due on 5 Sep 2020, and no delivery" in " ".join(words.today_warnings(late))
    station.record_spares("delivery", ["P4"], day(70))
    assert on(70) == (2, 0, False)
    station.record("renewal", ["P3"], moment(71))
    assert on(71) == (1, 0, False)
    station.record_spares("stock", ["P4"], day(72), 0)
    assert on(72) == (0, 0, True)
    assert station.plants.undo(station.plant).startswith("0 spares in stock")
    assert on(72) == (1, 0, False)


def test_a_repair_waits_for_its_spare_in_the_advice_and_in_the_forecast(station):
    station.record_spares("stock", ["P1"], day(60), 0)
    station.record_spares("order", ["P1"], day(60), 2, due=day(190))
    station.record("breakdown", ["P1"], moment(61))
    today = decide(station.following(), day(61))
    assert (today.advice.awaiting_spare, today.advice.call_visit) == ((1,), False)
    assert words.tone(today) == "error"
    quarters = forecast(station.solution, today, 1).own.quarters
    assert [own.by_unit[0] for own in quarters[:2]] == pytest.approx([0, 60], abs=1)
    # The pumps that run have a minor repair of 6 in every 913 days, and the spares are held.
    assert sum(quarters[0].by_unit[1:]) > 1.5 * 6 * 91 / 913
    assert quarters[0].shared > 0.9 * 0.006 * 91


def test_the_shutdown_does_its_work_on_its_day(station):
    enter(station, 270, 80, 79, 74, 80)
    today = decide(station.following(), date(2020, 10, 5))
    assert (today.advice.maintain, today.advice.call_visit) == ((3,), False)
    assert advice_for(station.following(), date(2020, 10, 6)).shutdown_on == date(2021, 10, 5)


@pytest.mark.parametrize(
    ("every", "expected"), [(364, (2031, 10, 5)), (730.5, (2032, 10, 5)), (100, (2031, 3, 2))]
)
def test_yearly_shutdowns_keep_their_date(every, expected):
    scenario = with_changes(solved("station").scenario, {"shutdowns.every": every})
    assert next_shutdown(scenario, clock_of("day"), date(2031, 1, 1)) == date(*expected)


def test_an_average_hides_no_sudden_fault(station):
    enter(station, 61, 80, 68)
    assert advice_for(station.following(), day(61)).advice.call_visit


def test_an_optimal_policy_gets_the_simulators_estimate(tmp_path):
    journal = new_plant(tmp_path / "plants.duckdb", "noisy")
    journal.record("renewal", journal.plant.tags, moment(0))
    readings = [9.0, 4.0, 16.0, 14.0]
    with kept_open(journal.plants.workspace):
        for week, reading in enumerate(readings, start=1):
            enter(journal, 7 * week, reading, 5 * week)
    group = journal.solution.scenario.units[0]
    share = estimated_shares(group, [1, 2, 3, 4], readings, 0.8, 0.0)[-1]
    seen = advice_for(journal.following(), day(30)).units[0].decided_on
    assert seen == pytest.approx(reading_at(group, share), rel=0.01)


def test_spares_are_kept_only_where_the_run_counts_them(tmp_path):
    plants = Plants(Workspace(tmp_path / "plants.duckdb"))
    journal = Journal(plants, plants.add("Pumps", plants.workspace.save_run(solved("pair"))))
    with pytest.raises(InputError, match="always at hand"):
        journal.record_spares("order", ["Pump"], day(0))


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(["order", "delivery", "used"]), max_size=12))
def test_stock_and_orders_add_up(wishes):
    """Where only what has been ordered comes, and only what is on hand is used."""
    held, entries = np.array([1, 0]), [SpareEntry("stock", 0, day(0), 1)]
    for days, kind in enumerate(wishes):
        after = held + {"order": (0, 1), "delivery": (1, -1), "used": (-1, 0)}[kind]
        if after.min() >= 0:
            held, entries = after, [*entries, SpareEntry(kind, days % 2, day(days))]
    stock = stocks_on(solved("station").scenario, clock_of("day"), entries, day(20))[0]
    assert (stock.on_hand, len(stock.orders), stock.surplus) == (*held, held.sum() - 1)


def test_the_risk_with_bands_agrees_with_a_count_of_failures(station):
    for days in (61, 62, 63):
        enter(station, days, 68.5, 79, 68.5, 80)
    station.book(day(213), day(63))
    today = decide(station.following(), day(63))
    branches = branches_from(station.solution, today, 3_000, seed=2)
    counted = (run_futures(branches, np.array([150.0]), Task()).failures > 0).mean()
    assert today.advice.failure_chance == pytest.approx(counted, rel=0.15)


def test_an_undated_shutdown_stops_the_advice_and_not_the_readings(station):
    undated = with_changes(station.solution.scenario, {"shutdowns.next_on": ""})
    station.solution = replace(station.solution, scenario=undated)
    assert enter(station, 61, 79).added.readings == 1
    with pytest.raises(InputError, match=r"shutdowns\.next_on"):
        advice_for(station.following(), day(61))
