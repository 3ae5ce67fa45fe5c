from datetime import datetime, timedelta

import numpy as np
import pytest

from engine import Cancelled, InputError, Task, solve
from engine.register.clock import clock_of
from engine.register.history import UnitRecord
from engine.replay.cross_validation import checksum_line, made_the_fit
from engine.replay.history_log import history_log
from engine.replay.replaying import replay
from engine.results.notice import has_notice
from tests.engine.replay.logs import drawn_lives, log_of, plain_replay, plant
from tests.references import reference

STEADY = np.arange(0.0, 101.0, 2.0)


@pytest.fixture(scope="module")
def solution():
    return solve(plant(), ["current", "optimal/equal", "failure/equal"])


def current(solution, lives, **options):
    return replay(solution, log_of(lives), ["current"], **options).results[0]


def test_three_lives_by_hand(solution):
    leap, short = np.append(STEADY[:42], 100.0), STEADY[:20]
    found = replay(solution, log_of([STEADY, leap, short]))
    assert [life[2:] for life in found.lives] == [(50, True), (42, True), (19, False)]
    own = found.result("current")
    assert own.fates == ((40, 43, False), (40, 43, True), (None, None, False))
    assert (own.decided, own.failures, own.caught) == (2, 1, 1)
    assert own.life_used == pytest.approx((43 / 50 + 1) / 2)
    assert own.interval is None and not own.contradicts
    assert current(solution, [STEADY, leap]).cost_rate == pytest.approx((14 + 69) / 86)
    assert found.result("failure/equal").fates[0] == (50, 53, True)


def test_a_rule_that_averages_agrees_with_a_plain_replay():
    changes = {"units.reading_sd": 6, "current_practice.average_of": 4}
    lives = drawn_lives(1, 60, noise=6)
    own = current(solve(plant(changes), ["current"]), lives, endings="failed")
    cost, failures = plain_replay(lives, 80, 4)
    assert (own.cost_rate, own.failures) == (pytest.approx(cost), failures)


def test_a_decision_sees_nothing_of_what_came_later():
    solution, lives = solve(plant({"units.reading_sd": 4}), ["optimal/equal"]), drawn_lives(2, 8)
    whole = replay(solution, log_of(lives)).results[0].fates
    cut = [life[: int(fate.called) + 1] for life, fate in zip(lives, whole, strict=True)]
    shown = replay(solution, log_of(cut), endings="cut-short").results[0]
    assert [fate.called for fate in shown.fates] == [fate.called for fate in whole]
    assert shown.cost_rate is None and shown.for_summary is None


@pytest.mark.parametrize("cut_short", [False, True])
def test_the_interval_holds_the_promise_on_logs_from_the_model(solution, cut_short):
    held = contradicted = 0
    for seed in range(30):
        lives, random = drawn_lives(seed, 25), np.random.default_rng(seed)
        lives = [life[: random.integers(15, 110)] for life in lives] if cut_short else lives
        own = current(solution, lives)
        held += own.interval[0] <= own.promised_cost_rate <= own.interval[1]
        contradicted += own.contradicts
    assert held >= 27 and contradicted <= 1


def test_wear_that_leaps_contradicts_the_promise(solution):
    own = current(solution, drawn_lives(3, 50, sd=9))
    assert own.contradicts and own.for_summary.in_time == 50 - own.failures < 35


def test_noisy_lives_are_told_apart_by_where_they_end(solution):
    lives = drawn_lives(4, 40, noise=3)
    overhauled = [life[: np.argmax(life > 60)] for life in lives]
    for log, failed in ((lives, 40), (lives[:32] + overhauled[32:], 32), (overhauled, 0)):
        found = replay(solution, log_of(log), ["current"])
        assert sum(life.failed for life in found.lives) == failed
    recorded = replay(solution, log_of(overhauled, [(0, len(overhauled[0]))]), ["current"])
    assert recorded.results[0].failures == 1
    assert has_notice(recorded.notes, "replay_failures_recorded")


def test_a_plant_of_several_units_is_held_to_its_own_promise():
    solution = solve(reference("machine-shutdowns"), ["current", "optimal/equal"])
    sound, leaping = (log_of(drawn_lives(5, 60, 3.38, sd)) for sd in (4.06, 14))
    for own in replay(solution, sound).results:
        assert own.interval[0] < own.promised_cost_rate < own.interval[1]
        assert any(fate.called is None and fate.renewed % 12 == 0 for fate in own.fates)
    assert all(own.contradicts for own in replay(solution, leaping).results)


def test_an_inspected_unit_is_replayed_at_its_inspections():
    changes = {"units.failure_level": 100, "units.wear_full": 2, "units.wear_sd": 3}
    scenario = reference("inspected-one-unit", changes)
    solution = solve(scenario, ["periodic", "failure-based"])
    found = replay(solution, log_of(drawn_lives(6, 200)))
    for own in found.results:
        assert own.interval[0] < own.promised_cost_rate < own.interval[1]
    assert found.result("failure-based").failures == 200


def test_each_unit_meets_a_policy_that_was_fitted_without_it(solution):
    lives = drawn_lives(7, 3)
    lives[0] = drawn_lives(7, 1, mean=8, sd=12)[0]
    found = replay(solution, log_of(lives), ["optimal/equal"], cross_validate=True)
    assert found.folds == 3
    levels = [
        life[int(fate.called)] for life, fate in zip(lives, found.results[0].fates, strict=True)
    ]
    # The fast, erratic unit makes the others call early, but is not there to warn of itself.
    assert levels[0] > max(levels[1:]) + 10
    alone = replay(solution, log_of(lives[:1]), ["current"], cross_validate=True)
    assert not alone.folds and has_notice(alone.notices, "replay_in_sample")


def test_a_log_is_known_again_whatever_its_name_and_however_it_has_grown():
    lives = drawn_lives(8, 12)
    source = f"Fitted to a.csv on some day.\n{checksum_line(log_of(lives[:6]).tracks)}"
    assert made_the_fit(source, "b.csv", log_of(lives).tracks)
    assert not made_the_fit(source, "a.csv", log_of(lives[6:]).tracks)


def test_it_refuses_what_it_cannot_replay_and_can_be_stopped(solution):
    with pytest.raises(InputError, match="no life with two readings"):
        replay(solution, log_of([STEADY[:1]]))
    with pytest.raises(InputError, match="is not in this run"):
        replay(solution, log_of([STEADY]), ["tuned"])
    task = Task(lambda progress: task.cancel() if progress.fraction > 0.1 else None)
    with pytest.raises(Cancelled):
        replay(solution, log_of([STEADY]), task=task)


def test_a_plant_is_replayed_on_its_own_renewals_and_breakdowns(solution):
    def day(weeks):
        return datetime(2025, 1, 6) + timedelta(weeks=weeks)

    weeks = [*range(1, 46), *range(47, 66), *range(70, 80)]
    readings = np.concatenate([STEADY[1:46], STEADY[1:20], STEADY[1:11]])
    times = np.array(list(map(day, weeks)), "datetime64[us]")
    renewals, loads = (day(0), day(46), day(69)), np.full(len(weeks), np.nan)
    record = UnitRecord(times, readings, loads, renewals, breakdowns=(day(66),))
    log = history_log(solution.scenario.units[0], {"P1": record}, clock_of("week"))
    found = replay(solution, log, ["current"], endings="cut-short")
    assert [life[1:] for life in found.lives] == [(1, 45, False), (2, 20, True), (3, 10, False)]
    assert found.results[0].fates == ((40, 43, False), (20, 23, True), (None, None, False))
