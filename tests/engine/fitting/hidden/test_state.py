"""The filter, against closed forms, a plain filter on a fine grid, and simulated futures."""

import numpy as np
import pytest
from scipy import stats

from engine.fitting.hidden.state import UnitHistory, estimate_states
from engine.model.wear import failure_chance, gamma_increment, reading_at, share_of, wear_of
from engine.scenario import LoadedGroup
from engine.wording.fitting.wear_models import fit_text


def pump(**fields):
    usual = {"new_level": 1.8, "failure_level": 7.1, "wear_full": 0.017, "wear_sd": 0.07}
    return LoadedGroup(**usual | {"preventive_cost": 1, "corrective_cost": 2} | fields)


def simulated(unit, rng, times, load=1.0):
    shape, scale = gamma_increment(unit, load, times[1] - times[0])
    shares = np.cumsum(rng.gamma(shape, scale, len(times))) / wear_of(unit).span
    return shares, reading_at(unit, shares) + rng.normal(0, unit.reading_sd, len(times))


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"acceleration": 8},
        {"acceleration": 0.3, "sudden_failure_rate": 0.004},
        {"new_level": 9.0, "failure_level": 2.0, "wear_idle": 0.002, "load_changes": "shape"},
    ],
)
def test_an_exact_reading_gives_the_closed_form(fields):
    unit = pump(**fields)
    (state,) = estimate_states(unit, [UnitHistory([0, 50, 90], [unit.new_level, 4.4, 4.1])])
    assert (state.time, state.reading) == (90, pytest.approx(4.1))
    assert state.share == pytest.approx(share_of(unit, 4.1))
    chances = [failure_chance(unit, state.share, 0.7, time) for time in state.remaining_life(0.7)]
    assert chances == pytest.approx([0.1, 0.5, 0.9], abs=1e-3)


def test_a_unit_that_has_failed_or_never_wears():
    failed, idle = estimate_states(pump(), [UnitHistory([3], [7.5]), UnitHistory([3], [2.0])])
    assert failed.remaining_life().tolist() == [0, 0, 0]
    assert np.isinf(idle.remaining_life(0.0)).all()


def test_an_unread_unit_is_new_and_ages_as_the_gamma_process_does():
    unit = pump(acceleration=8)
    (state,) = estimate_states(unit, [UnitHistory([], [], renewed_at=5.0)])
    shape, scale = gamma_increment(unit, 1.0, 100.0)
    wanted = stats.gamma.ppf([0.1, 0.5, 0.9], shape, scale=scale) / 5.3
    assert state.fan([100.0])[:, 0] == pytest.approx(reading_at(unit, wanted), rel=2e-3)
    twice = state.aged(40.0).aged(60.0)
    assert twice.time == 105
    assert share_of(unit, twice.reading_band()) == pytest.approx(wanted, rel=0.05)


def test_the_state_agrees_with_a_plain_filter_on_a_fine_grid():
    unit, rng = pump(acceleration=8, reading_sd=0.15), np.random.default_rng(1)
    times, grid = np.arange(1.0, 61) * 3, np.arange(1500) / 1000
    shape, scale = gamma_increment(unit, 1.0, 3.0)
    jump = np.diff(stats.gamma.cdf((np.arange(1501) - 0.5) / 1000 * 5.3, shape, scale=scale))
    misses = []
    for _ in range(12):
        readings, belief = simulated(unit, rng, times)[1], (grid == 0) * 1.0
        for reading in readings:
            belief = np.convolve(belief, jump)[:1500]
            belief *= np.exp(-(((reading - reading_at(unit, grid)) / 0.15) ** 2) / 2)
            belief /= belief.sum()
        low, middle, high = np.interp([0.1, 0.5, 0.9], np.cumsum(belief), grid)
        (state,) = estimate_states(unit, [UnitHistory(times, readings, renewed_at=0.0)])
        misses.append(abs(state.share - min(middle, 1)) / (high - low))
    assert np.mean(misses) < 0.15


def test_the_band_holds_four_lives_in_five_and_sound_histories_fit():
    unit, rng = pump(acceleration=8, reading_sd=0.3), np.random.default_rng(2)
    times = np.arange(1.0, 2001)
    paths = [simulated(unit, rng, times, 0.8) for _ in range(400)]
    paths = [(shares, readings) for shares, readings in paths if shares[249] < 1]
    histories = [UnitHistory(times[:250], seen[:250], np.full(250, 0.8), 0.0) for _, seen in paths]
    states = estimate_states(unit, histories)
    left = np.array([np.argmax(shares >= 1) + 0.5 - 250 for shares, _ in paths])
    low, _, high = np.array([state.remaining_life(0.8) for state in states]).T
    assert 0.74 < np.mean((low < left) & (left < high)) < 0.86
    assert np.mean([state.fit.fits for state in states]) > 0.99


def test_a_leap_is_believed_at_once():
    readings = np.r_[np.full(200, 3.0), 5.5] + np.random.default_rng(3).normal(0, 0.1, 201)
    (state,) = estimate_states(pump(reading_sd=0.1), [UnitHistory(np.arange(201.0), readings)])
    assert state.reading == pytest.approx(5.5, abs=0.3)


def test_differences_in_pace_leave_a_new_life_alone_and_are_learnt_from_the_history():
    times, alike, unlike = np.arange(0.0, 100, 5), pump(), pump(pace_sd=0.2)
    new, fast = UnitHistory([], [], renewed_at=0.0), UnitHistory(times, 1.8 + 0.026 * times)
    usual, learnt = (estimate_states(unit, [new, fast]) for unit in (alike, unlike))
    assert learnt[0].remaining_life() == pytest.approx(usual[0].remaining_life(), rel=0.04)
    assert learnt[1].remaining_life()[1] < 0.8 * usual[1].remaining_life()[1]


def test_a_history_that_does_not_fit_says_why():
    times, noise = np.arange(60.0), np.random.default_rng(4).normal(0, 0.4, 60)
    histories = [UnitHistory(times, 1.8 + 0.08 * times), UnitHistory(times, 3 + noise)]
    fast, noisy = estimate_states(pump(), histories)
    assert "4.7 times as fast" in fit_text(fast.fit.misfit)
    assert "scatter" in fit_text(noisy.fit.misfit)
