import numpy as np
import pytest

from engine.model.wear import expected_life, jump_tails, nearest_level, wear_rate
from tests.references import reference


@pytest.mark.parametrize("load_changes", ["scale", "shape"])
def test_mean_preserving_rounding_keeps_the_mean(load_changes):
    changes = {"units.load_changes": load_changes, "units.failure_level": 1000}
    unit, loads = reference("two-unit-base", changes).units[0], np.array([0, 0.3, 1])
    tails = jump_tails(unit, loads, 0.5, 40, "mean-preserving")
    assert tails[:, 1:].sum(axis=1) * 25 == pytest.approx(0.5 * wear_rate(unit, loads))


def test_a_reading_is_failed_only_at_the_failure_level():
    assert nearest_level([0, 4.9, 5.1, 99.9, 100, 250], 100, 10).tolist() == [0, 0, 1, 9, 10, 10]


def test_expected_life_is_the_distance_over_the_rate_plus_the_overshoot():
    unit = reference("two-unit-base").units[0]
    assert expected_life(unit) == pytest.approx(100 / 5 + (6 / 5) ** 2 / 2, rel=1e-3)
