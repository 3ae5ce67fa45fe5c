"""Raw signals of many shapes: only real stops, replacements and trends may be found in them."""

import numpy as np
import pytest
from scipy.signal import lfilter

from engine.fitting.renewals import Readings, split_lives
from engine.fitting.screening.gaps import dropout_codes, stops
from engine.fitting.screening.slips import frozen, mistyped_times
from engine.fitting.screening.trend import has_trend

SEEDS = range(12)


def wear(rng, units, steps, shape=1.0, life=None):
    """Gamma wear that reaches about 1 in a life, which is the whole log unless given."""
    life = life or steps
    lives = rng.gamma(shape, 1 / shape / life, (units, steps // life, life))
    lives[..., 0] = 0
    return lives.cumsum(axis=2).reshape(units, -1)


def noise(rng, shape, kind):
    white = rng.normal(size=shape)
    return {
        "white": white,
        "heavy": rng.standard_t(3, shape) / 1.3,
        "wandering": lfilter([0.6], [1, -0.8], white),
        "weekly": 0.5 * white + np.sin(np.arange(shape[1]) * 2 * np.pi / 7),
    }[kind]


def split(values):
    units, steps = values.shape
    time = np.tile(np.arange(steps, dtype=float), units)
    return split_lives(Readings(np.repeat(np.arange(units), steps), time, values.ravel()))


def stops_in(values):
    units, steps = values.shape
    return stops(np.repeat(np.arange(units), steps), values.ravel()).reshape(values.shape)


NOISES = pytest.mark.parametrize("kind", ["white", "heavy", "wandering", "weekly"])


@NOISES
@pytest.mark.parametrize("size", [0.01, 0.05, 0.2])
@pytest.mark.parametrize("sign", [1, -1])
def test_noise_is_no_replacement_and_no_stop(kind, size, sign):
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        values = 2 + sign * wear(rng, 4, 200) + size * noise(rng, (4, 200), kind)
        lives = split(values)
        assert (len(lives.guessed_starts), lives.falls) == (0, sign < 0)
        assert has_trend(lives.life, lives.wear)
        assert stops_in(values).sum() <= (3 if kind == "heavy" else 0)


@pytest.mark.parametrize(("size", "life"), [(0, 6), (0.01, 12), (0.05, 60), (0.1, 150), (0.2, 600)])
@pytest.mark.parametrize("sign", [1, -1])
def test_replacements_are_found_under_noise(size, life, sign):
    missed = 0
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        values = (
            5 + sign * wear(rng, 2, 4 * life, 6.0, life) + size * noise(rng, (2, 4 * life), "white")
        )
        lives = split(values)
        assert lives.falls == (sign < 0)
        assert (np.abs((lives.guessed_starts + 2) % life - 2) <= 2).all()
        missed += 6 - len(lives.guessed_starts)
    assert 0 <= missed <= 2


def test_a_small_drop_in_a_clean_log_is_a_cleaning():
    values = wear(np.random.default_rng(0), 1, 120, 3.0)
    values[0, 50:] -= 0.08
    assert split(values).guessed_starts.tolist() == [50]


@pytest.mark.parametrize("lasting", [False, True])
def test_a_recovery_that_is_soon_lost_is_no_replacement(lasting):
    for seed in SEEDS:
        values = wear(np.random.default_rng(seed), 3, 150, 6.0)
        for at in (30, 70, 110):
            values[:, at:] -= 0.12 * np.exp(-np.arange(150 - at) / (1e9 if lasting else 5))
        assert len(split(values).guessed_starts) == 9 * lasting


@pytest.mark.parametrize(("shape", "gauge"), [(0.05, 1e-3), (1, 1e-4), (1, 0.02), (5, 0.1)])
def test_wear_that_stands_still_is_no_dead_sensor(shape, gauge):
    series = np.repeat(np.arange(4), 120)
    for seed in SEEDS:
        values = np.round(np.expm1(2 * wear(np.random.default_rng(seed), 4, 120, shape)) / gauge)
        assert not frozen(series, 1 + values.ravel()).any()


@pytest.mark.parametrize(("row", "typed"), [(9, 54_000), (4, 30_000), (4, 300), (10, -90_000)])
def test_a_mistyped_time_is_found_wherever_it_stands(row, typed):
    series, time = np.repeat(np.arange(3), 10), np.tile(1_000 + 500.0 * np.arange(10), 3)
    values = wear(np.random.default_rng(0), 3, 10, 8.0).ravel()
    assert not mistyped_times(series, time, values).any()
    time[row] = typed
    assert np.flatnonzero(mistyped_times(series, time, values)).tolist() == [row]


@NOISES
@pytest.mark.parametrize(("units", "steps"), [(1, 30), (1, 2000), (5, 100), (40, 6)])
def test_noise_alone_has_no_trend(kind, units, steps):
    if kind == "weekly" and steps < 7:
        return
    trends = 0
    for seed in SEEDS:
        lives = split(60 + noise(np.random.default_rng(seed), (units, steps), kind))
        trends += has_trend(lives.life, lives.wear)
    assert trends <= (kind == "wandering")


def test_the_seasons_are_no_trend():
    days = np.arange(730)
    for phase in np.arange(6.0):
        values = (
            60
            + 5 * np.sin(days / 58.1 + phase)
            + noise(np.random.default_rng(0), (3, 730), "white")
        )
        lives = split(values)
        assert not has_trend(lives.life, lives.wear)


@pytest.mark.parametrize(("shape", "gauge"), [(0.3, 1e-9), (5, 1e-9), (1, 0.1), (5, 0.1)])
def test_wear_from_zero_has_no_stops(shape, gauge):
    for seed in SEEDS:
        values = np.round(wear(np.random.default_rng(seed), 6, 90, shape, 30) / gauge) * gauge
        lives = split(values)
        assert not stops_in(values).any()
        assert has_trend(lives.life, lives.wear)


@pytest.mark.parametrize(
    ("level", "rate", "size", "off"),
    [(3, 3, 0.0, 0.02), (2, 2, 0.2, 0.0), (3, 2, 0.05, 0.4), (90, -10, 0.3, 0), (65, 15, 0.5, 25)],
)
def test_stops_are_found_anywhere(level, rate, size, off):
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        values = level + rate * wear(rng, 3, 150) + size * noise(rng, (3, 150), "white")
        stopped = (np.arange(150) + rng.integers(0, 7, (3, 1))) % 7 > 4
        stopped[0, :9] = stopped[1, -12:] = stopped[2, 60:90] = True
        values[stopped] = off * rng.uniform(0.8, 1.2, stopped.sum())
        assert (stops_in(values) == stopped).all()


def test_a_stop_for_an_overhaul_and_the_readings_on_the_way_down():
    values = 2 + 4 * wear(np.random.default_rng(1), 1, 120, 3.0, 60)
    values[0, 58:61], values[0, 30:34] = 0.03, [1.9, 0.02, 0.01, 1.2]
    assert np.flatnonzero(stops_in(values)).tolist() == [30, 31, 32, 33, 58, 59, 60]


@pytest.mark.parametrize("code", [-9999, -999.25, -99, -1, 999.9, 9999, 32767, -32768, 6553.5, 850])
def test_dropout_codes(code):
    values = 1 + 9 * wear(np.random.default_rng(0), 1, 50)[0]
    values[[0, 20, 21]] = code
    assert np.flatnonzero(dropout_codes(values)).tolist() == [0, 20, 21]


@pytest.mark.parametrize(
    "values", [[0, 30, 62, 99], [990, 994, 999], [-1, -0.5, 0.2, 3], [100, 99.9, 99], [0, 0, 0, 7]]
)
def test_readings_that_only_look_like_codes(values):
    assert not dropout_codes(np.array(values, dtype=float)).any()


@pytest.mark.parametrize(("steps", "shape"), [(8, 0.3), (100, 0.05), (100, 0.3)])
def test_wear_that_begins_with_a_leap_was_not_stopped(steps, shape):
    for seed in SEEDS:
        assert not stops_in(wear(np.random.default_rng(seed), 1, steps, shape)).any()


@pytest.mark.parametrize("length", [1, 3])
def test_the_level_between_spikes_is_no_stop(length):
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        values = 2 + 2 * wear(rng, 4, 200) + 0.05 * noise(rng, (4, 200), "white")
        values += 6 * lfilter(np.ones(length), 1, rng.random((4, 200)) < 0.02).clip(0, 1)
        assert not stops_in(values).any()


def test_a_standby_unit_is_mostly_stopped():
    values = 3 + wear(np.random.default_rng(0), 2, 200)
    off = np.tile(np.arange(200) % 25 > 4, (2, 1))
    assert (stops_in(np.where(off, 0.03, values)) == off).all()
