import numpy as np
import pytest

from engine.numerics.evolution import EvolutionarySearch


def test_the_search_follows_a_narrow_noisy_valley():
    search, noise = EvolutionarySearch(np.zeros(3), np.ones(3), 16, [1]), np.random.default_rng(2)
    for _ in range(40):
        x, y, z = search.ask().T
        search.tell(50 * (x - y) ** 2 + (x + y - 8) ** 2 + (z + 1) ** 2 + noise.normal(0, 0.01, 16))
    assert search.best == pytest.approx([4, 4, -1], abs=0.1)


def test_settings_keep_their_shape_and_those_without_spread_their_value():
    search = EvolutionarySearch(np.ones((2, 2)), np.array([[1.0, 0.0], [0.0, 2.0]]), 12, [1])
    for _ in range(30):
        search.tell(((search.ask() - 3) ** 2).sum(axis=(1, 2)))
    assert search.best == pytest.approx(np.array([[3, 1], [1, 3]]), abs=0.02)
