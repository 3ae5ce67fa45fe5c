from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.special import gammainc

from engine import advise
from engine.model.wear import gamma_increment, reading_at
from engine.register.clock import clock_of, season_time
from engine.register.forecasting import forecast
from engine.register.history import Booking, PlantHistory, UnitRecord, midnight
from engine.register.today import NothingKnown, RegisteredPlant, decide
from engine.wording import plants as words
from tests.plants import day, moment, solved

pytestmark = pytest.mark.usefixtures("few_futures")


def record(readings=(), renewals=(), breakdowns=(), load=np.nan):
    """`readings` maps days to readings; the events are days."""
    readings = dict(readings)
    times = np.array([moment(days) for days in readings], "datetime64[us]")
    events = (tuple(map(moment, own)) for own in (renewals, breakdowns))
    return UnitRecord(
        times, np.array([*readings.values()], float), np.full(len(times), load), *events
    )


def today(case, days, *records, bookings=(), strategy=None):
    solution = solved(case)
    booked = tuple(Booking(moment(made), due and day(due)) for made, due in bookings)
    tags = tuple(f"T{number}" for number in range(1, len(records) + 1))
    clock, strategy = clock_of(solution.scenario.time_unit), solution.result(strategy).strategy
    return decide(
        RegisteredPlant(solution, strategy, tags, clock, PlantHistory(records, booked)), day(days)
    )


@pytest.mark.parametrize(
    ("case", "readings"),
    [("pair", [10, 30]), ("pair", [60, 85]), ("fleet", range(5, 89, 7)), ("inspected", [0.5, 1.9])],
)
def test_fresh_exact_readings_get_the_policys_own_advice(case, readings):
    answer = today(case, 7, *(record({0: own / 2, 7: own, 14: 0}) for own in readings))
    direct = advise(solved(case), list(readings))
    for name in ("call_visit", "maintain", "loads", "would_maintain", "next_inspection_in"):
        assert getattr(answer.advice, name) == getattr(direct, name)
    assert [unit.reading for unit in answer.units] == list(readings)


def test_later_entries_play_no_part():
    plain = today("pair", 7, record({7: 40}), record({7: 50}))
    later = record({7: 50, 8: 99}, renewals=[12], breakdowns=[9])
    knowing = today("pair", 7, record({7: 40}), later, bookings=[(8, 12)])
    assert words.verdict_lines(knowing) == words.verdict_lines(plain)
    with pytest.raises(NothingKnown):
        today("pair", 6, record({7: 40}), later)


def test_a_reading_is_aged_at_its_logged_load_and_turns_stale():
    fresh, old = (
        today("pair", n, record({0: 10}, load=1), record({0: 10}, load=0)) for n in (0, 35)
    )
    assert [unit.estimate for unit in old.units] == pytest.approx(
        [10 + 5 * 5, 10 + 5 * 0.5], abs=0.1
    )
    assert [unit.stale for unit in (*fresh.units, *old.units)] == [False, False, True, True]
    assert "Stale: T1 and T2 have not been read since 6 Jan 2020" in words.today_warnings(old)[0]


def test_remaining_life_and_the_call_are_those_of_the_gamma_process():
    unit = today("fleet", 0, *[record({0: 30})] * 12).units[3]
    shape, scale = gamma_increment(solved("fleet").scenario.units[0], 1.0, 1.0)
    assert unit.call_level == pytest.approx(80, abs=0.1)
    for band, level in ((unit.remaining_life, 100), (unit.call_in, unit.call_level)):
        reached = 1 - gammainc(shape * np.array(band), (level - 30) / scale)
        assert reached == pytest.approx([0.1, 0.5, 0.9], abs=0.01)


def test_a_fleets_next_call_comes_with_its_first_unit():
    answer = today("fleet", 0, *[record({0: 30})] * 12)
    shape, scale = gamma_increment(solved("fleet").scenario.units[0], 0.75, 1.0)
    called = 1 - gammainc(shape * answer.next_call.median, 50 / scale) ** 12
    assert called == pytest.approx(0.5, abs=0.2)
    assert words.verdict_lines(answer)[-1].startswith("The next call is likely in")


@pytest.mark.parametrize(
    ("load", "end"),
    [(0.0, "; later while it is off"), (0.6, "; later while it runs at 60%"), (1.0, "")],
)
def test_the_time_to_a_call_names_the_load_that_it_holds_for(load, end):
    answer = today("pair", 0, record({0: 10}), record({0: 30}))
    answer = replace(answer, advice=replace(answer.advice, loads=(load, load)))
    assert words.verdict_lines(answer)[-1].endswith(f" if run at full load{end}.")


def test_the_call_level_is_where_the_policy_starts_to_call():
    level = today("pair", 0, record({0: 10}), record({0: 30})).units[1].call_level
    calls = [advise(solved("pair"), [10, level + shift]).call_visit for shift in (-0.2, 0.01)]
    assert calls == [False, True]


def test_one_noisy_reading_does_not_move_a_long_history():
    steady = {days: 2.5 + days / 2000 for days in range(0, 200, 2)}
    answer = today("real", 200, record(steady | {200: 2.35}), record(steady), record(steady))
    assert answer.units[0].reading == 2.35
    assert answer.units[0].estimate == pytest.approx(2.6, abs=0.08)
    assert answer.units[1].trend == pytest.approx(1 / 2000)


@pytest.mark.parametrize(
    ("readings", "estimate"),
    [
        ({0: 70, 7: 80}, 0),
        ({0: 70, 7: 2}, 2),
        ({7: 80}, 0),
        ({0: 70, 7.3: 80, 7.7: 1}, 1),
        ({}, 0),
    ],
)
def test_a_reading_on_the_day_of_a_renewal_goes_with_the_life_it_looks_like(readings, estimate):
    unit = today("pair", 7, record(readings, [7], [7]), record({7: 20})).units[0]
    assert (unit.estimate, unit.failed, unit.fell_at) == (pytest.approx(estimate), False, None)


def test_a_lasting_fall_starts_a_life_and_a_stray_reading_does_not():
    fallen = record({0: 60, 7: 70, 14: 5, 21: 9, 28: 12})
    stray = record({0: 40, 7: 2, 14: 45, 21: 50})
    answer = today("pair", 28, fallen, stray)
    assert [unit.fell_at for unit in answer.units] == [moment(14), None]
    assert "T1 fell sharply on 20 Jan 2020" in words.today_warnings(answer)[0]


@pytest.mark.parametrize(
    ("later", "cleared"),
    [
        ({7: 70}, False),
        ({7: 5, 14: 8}, False),
        ({7: 5, 7.2: 5.5, 7.4: 6, 7.6: 6.5}, False),
        ({7: 0, 8: 0, 9: 0, 10: 0}, False),
        ({7: 0, 8: 4, 9: 0, 10: 5}, False),
        ({7: 5, 8: 94, 9: 6, 10: 6.5}, False),
        ({7: 5, 8: 6, 9: 7}, True),
        ({7: 50, 8: 51, 9: 52}, True),
    ],
)
def test_only_a_lasting_fall_clears_a_worn_unit(later, cleared):
    answer = today("pair", 10, record({0: 93} | later), record({10: 20}))
    assert answer.advice.call_visit != cleared
    assert ("Wear does not go back" in " ".join(words.today_warnings(answer))) != cleared


def test_a_sudden_rise_is_not_averaged_away():
    steady = {days: 2.5 + days / 2000 for days in range(0, 200, 2)}
    answer = today("real", 198, record(steady | {198 + 1e-10: 6.8}), record(steady), record(steady))
    assert answer.units[0].estimate == pytest.approx(6.8, abs=0.1)
    assert "T1 jumped to 6.8 mm/s" in words.today_warnings(answer)[0]


def test_a_dead_sensor_is_flagged_and_a_coarse_gauge_is_not():
    stuck = {days: min(10.13 + days * 0.61, 10.13 + 14 * 0.61) for days in range(80)}
    coarse = {days: 10 * (days // 20) for days in range(80)}
    dead, alive = today("pair", 79, record(stuck, load=1), record(coarse, load=1)).units
    assert (dead.read_at, alive.stuck) == (moment(14), None)
    assert dead.estimate == pytest.approx(stuck[14] + 5 * 65 / 7, rel=0.05)


def test_failures_and_a_missed_target_are_said_first():
    answer = today("pair", 8, record({7: 20}, breakdowns=[8]), record({7: 104}))
    verdict = words.verdict_lines(answer)[0]
    assert verdict.startswith("T1 and T2 have failed. The target is missed. Call the crew now")
    assert verdict.endswith("arrives on 28 Jan 2020.")
    assert words.attention(answer) == "Breakdown"


def test_a_booked_visit_counts_down_and_ends_with_its_work():
    def on(days, first=(), second=(), bookings=((0, 14),)):
        worn = {0: 85, 7: 88, 14: 90}
        return today("pair", days, record(worn, first), record(worn, second), bookings=bookings)

    assert (on(7).advice.visit_in, on(7).advice.call_visit, on(7).booked) == (1, False, day(14))
    assert on(14).advice.maintain == (1, 2)
    assert on(14, first=[14]).advice.maintain == (2,)
    assert on(14, first=[14], second=[14]).advice.visit_in is None
    assert on(16, first=[10], second=[10]).missed is None
    assert on(11, first=[10], second=[10]).done_early == on(11, second=[10]).booked == day(14)
    assert on(7, bookings=[(5, 14), (2, 21)]).booked == day(21)
    assert (on(16).missed, on(16).advice.call_visit) == (day(14), True)
    assert on(7, bookings=[(0, 14), (5, None)]).advice.call_visit
    assert on(0, bookings=[(0, 70)]).advice.visit_in == 10


def test_the_crew_is_hurried_and_stays_for_as_long_as_its_jobs_take():
    def on(days, renewed=()):
        sound = record({0: 2.0})
        broken = record({0: 3.0}, renewed, [0])
        return today("real", days, broken, record({0: 3.0}, (), [0]), sound, bookings=[(0, 21)])

    assert words.attention(on(1)) == "Breakdown"
    assert "Hurry the visit: the crew arrives on 9 Jan 2020." in words.verdict_lines(on(1))[0]
    assert (on(25).advice.next_job, on(25).advice.maintain[:2]) == ((1,), (1, 2))
    assert on(41, renewed=[41]).advice.next_job == (2,)
    assert on(100).missed == day(21)


def test_a_schedule_counts_from_the_last_overhaul_and_a_breakdown_is_a_visit_of_its_own():
    def on(days, broke=(), bookings=()):
        units = (record({days: 30}, [0], broke), record({days: 30}, [0]))
        return today("calendar", days, *units, bookings=bookings)

    assert words.verdict_lines(on(7))[0] == "The next scheduled visit is due on 11 May 2020."
    assert words.verdict_lines(on(140))[0] == "Book the scheduled visit now, for 8 Jun 2020."
    assert [words.attention(on(days)) for days in (7, 110)] == ["", "Book the visit"]
    assert on(126, bookings=[(112, 126)]).advice.maintain == (1, 2)
    assert on(35, [21], [(21, 35)]).advice.maintain == (1,)


def test_an_overhaul_by_age_is_called_in_time():
    young, old = (today("age", n, record({n: 30}, [0]), record({n: 9}, [28])) for n in (70, 112))
    assert [unit.call_in.median for unit in young.units] == pytest.approx([6, 10])
    assert (young.advice.call_visit, old.advice.call_visit) == (False, True)
    assert old.advice.would_maintain == (1,)


def test_an_inspected_system_waits_for_its_next_inspection():
    def on(days):
        return today("inspected", days, record({0: 0.0}), record({0: 0.1}))

    weeks = on(0).advice.next_inspection_in
    assert on(3).advice.next_inspection_in == pytest.approx(weeks - 3 / 7)
    assert words.verdict_lines(on(3))[0] == words.verdict_lines(on(0))[0]
    late = on(int(7 * weeks) + 30)
    assert (late.missed, late.advice.maintain) == (day(7 * weeks), ())
    assert words.verdict_lines(late)[0].startswith("Inspect now")


def test_the_season_follows_the_date():
    scenario, clock = solved("seasons").scenario, clock_of("week")
    times = [season_time(scenario, clock, midnight(date(2021, *on))) for on in ((4, 8), (3, 31))]
    assert times == pytest.approx([1, 52])
    assert times[1] < 52
    winter, summer = (today("seasons", n, record({n: 5}), record({n: 5})) for n in (0, 150))
    assert [sum(own.advice.loads) for own in (winter, summer)] == pytest.approx([0.6, 1.6])


def worn_at(pace, case, load, weeks, seed):
    group, random = solved(case).scenario.units[0], np.random.default_rng(seed)
    shape, scale = gamma_increment(group, load, pace)
    shares = random.gamma(shape, scale, weeks).cumsum() / 100
    return record(zip(range(7, 7 * weeks + 1, 7), reading_at(group, shares), strict=True), [0])


@pytest.mark.parametrize(("pace", "told"), [(1, ""), (2.5, "times as fast"), (0.3, "only")])
def test_a_history_that_does_not_fit_is_noticed_and_one_that_does_is_not(pace, told):
    for seed in range(4):
        records = [worn_at(pace, "fleet", 0.75, 8, [seed, unit]) for unit in range(12)]
        text = words.misfit_text(today("fleet", 56, *records))
        assert told in text if told else not text


@pytest.mark.parametrize("case", ["fleet", "inspected"])
def test_a_long_forecast_tends_to_the_solved_cost(case):
    solution = solved(case)
    answer = today(case, 0, *[record(renewals=[0])] * len(solution.scenario.each_unit))
    ahead = forecast(solution, answer, 30)
    for budget in filter(None, (ahead.own, ahead.practice)):
        mean = np.mean([year.cost.mean for year in budget.years[5:]]) / (365.25 / 7)
        assert mean == pytest.approx(solution.result(budget.strategy).cost_rate, rel=0.03)


def test_a_forecast_starts_from_the_days_state():
    def first_year(*records):
        return forecast(solved("pair"), today("pair", 0, *records), 1).own

    new, broken = first_year(*[record({0: 0})] * 2), first_year(*[record({0: 100})] * 2)
    assert broken.first_call == (0, 0, 0)
    assert new.first_call.p10 > 5
    assert broken.years[0].cost.p10 > 2 * 20 + 3 + 2 * 10 > new.years[0].cost.mean
