import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.fitting.increments import build_history
from engine.fitting.renewals import Readings, split_lives
from tests.simulated_logs import history_of, simulate

NAN = np.nan


def unit(wear, time=None, load=None, replaced=None):
    return Readings(
        np.zeros(len(wear), int),
        np.array(time or range(len(wear)), dtype=float),
        np.array(wear, dtype=float),
        None if load is None else np.array(load, dtype=float),
        None if replaced is None else np.arange(len(wear)) == replaced,
    )


def steps(readings, **options):
    data = history_of(readings, **options).increments
    return list(zip(data.total(data.duration), data.rise, strict=True))


def plain_merge(wear):
    kept = [0]
    for at in range(1, len(wear) - 1):
        if wear[kept[-1]] < wear[at] < wear[-1]:
            kept.append(at)
    kept.append(len(wear) - 1)
    pairs = zip(np.diff(kept), np.diff(np.take(wear, kept)), strict=True)
    return list(pairs) if wear[-1] > wear[0] else []


@settings(max_examples=150)
@given(st.lists(st.lists(st.integers(0, 9), min_size=1, max_size=9), min_size=1, max_size=4))
def test_merging_follows_the_rule(units):
    readings = Readings(
        np.repeat(np.arange(len(units)), [len(wear) for wear in units]),
        np.concatenate([np.arange(len(wear), dtype=float) for wear in units]),
        np.concatenate(units).astype(float),
    )
    data = build_history(split_lives(readings, False, find_replacements=False)).increments
    found = list(zip(data.total(data.duration), data.rise, strict=True))
    assert found == [step for wear in units for step in plain_merge(wear)]


def test_a_blank_reading_is_spanned_with_its_load():
    history = history_of(unit([NAN, 1, NAN, 4, 6, NAN], load=[0, 0.1, 0.2, 0.3, 0.4, 0.5]))
    data = history.increments
    assert data.rise.tolist() == [3, 2]
    assert (data.owner.tolist(), data.load.tolist()) == ([0, 0, 1], [0.2, 0.3, 0.4])
    assert history.spanned.tolist() == [2]


def test_a_load_may_hold_after_its_reading():
    history = history_of(unit([0, 1, 3], load=[0.1, 0.2, 0.3]), load_holds_after=True)
    assert history.increments.load.tolist() == [0.1, 0.2]


def test_the_baseline_is_the_first_reading_or_zero():
    readings = unit([3, 4, 6], time=[2, 3, 5])
    assert steps(readings) == [(1, 1), (2, 2)]
    assert steps(readings, from_zero=True) == [(2, 3), (1, 1), (2, 2)]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("readings", "rises"),
    [
        (unit([0, 2, 5, 9, 1, 4, 6]), [2, 3, 4, 3, 2]),
        (unit([0, 2, 5, 9, 0]), [2, 3, 4]),
        (unit([0, 2, 5, 9, 0, 4, 6], time=[0, 1, 2, 3, 3, 4, 5]), [2, 3, 4, 4, 2]),
        (unit([0, 2, 5, 9, 0, 3, 4, 8], time=[0, 1, 2, 3, 0, 1, 2, 3]), [2, 3, 4, 3, 1, 4]),
        (unit([0, 2, 5, 9, 8, 10, 13], replaced=3), [2, 3, 4, 2, 3]),
        (unit([0, 2, 5, 9, 8, 10, 13], replaced=4), [2, 3, 4, 2, 3]),
        (unit([0, 2, 5, NAN, 6, 8], replaced=3), [2, 3, 2]),
        # One mistyped reading, low or high, is no replacement.
        (unit([0, 2, 5, 0.7, 9, 12, 13]), [2, 3, 4, 3, 1]),
        (unit([0, 2, 5, 70, 9, 12, 13]), [2, 3, 4, 3, 1]),
    ],
)
def test_replacements_start_a_new_baseline(readings, rises, sign):
    signed = Readings(
        readings.unit, readings.time, 20 + sign * readings.value, None, readings.replaced
    )
    assert history_of(signed).increments.rise == pytest.approx(rises)


def test_noise_is_not_taken_for_replacements():
    for seed in range(20):
        readings = simulate(seed, 5, 40)
        readings.value[:] += np.random.default_rng(seed).normal(0, 8, len(readings.value))
        assert not len(split_lives(readings).guessed_starts)


def test_order_and_copies_do_not_matter():
    readings = simulate(1)
    order = np.random.default_rng(0).permutation(np.r_[np.arange(130), 5, 17])
    shuffled = Readings(readings.unit[order], readings.time[order], readings.value[order])
    assert steps(shuffled) == steps(readings)
    assert len(split_lives(shuffled).copies) == 2


def test_late_entries_are_not_a_restarted_clock():
    readings = unit([0, 2, 5, 9, 12, 1, 3, 7, 10], time=[0, 2, 4, 6, 8, 1, 3, 5, 7])
    assert [rise for _, rise in steps(readings)] == [1, 1, 1, 2, 2, 2, 1, 2]
