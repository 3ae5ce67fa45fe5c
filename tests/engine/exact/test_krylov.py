"""GMRES against a direct solve, with and without the lessons of earlier solves."""

import numpy as np
import pytest

from engine.exact.krylov import RecycledPreconditioner, gmres

SIZE = 120


def year(spread):
    """I − K, where K moves a third of the way round a circle, give or take `spread`."""
    ahead = (np.arange(SIZE) - np.arange(SIZE)[:, None]) % SIZE
    moves = np.exp(-(((ahead - SIZE / 3) / spread) ** 2))
    return np.eye(SIZE) - 0.99 * moves / moves.sum(axis=1, keepdims=True)


def steps_to_solve(matrix, seed, preconditioner):
    right, steps = np.random.default_rng(seed).normal(size=SIZE), []

    def apply(vector):
        steps.append(1)
        return matrix @ vector

    found = gmres(apply, right, 1e-9, preconditioner)
    assert found == pytest.approx(np.linalg.solve(matrix, right), abs=1e-6)
    return len(steps)


def test_lessons_shorten_the_solve_of_a_similar_system():
    preconditioner = RecycledPreconditioner(np.arange(SIZE))
    assert steps_to_solve(year(8), 1, preconditioner) == steps_to_solve(year(8), 1, None)
    assert steps_to_solve(year(8.2), 2, preconditioner) < 0.7 * steps_to_solve(year(8.2), 2, None)


def test_lessons_of_quite_other_systems_do_not_change_the_answer():
    preconditioner = RecycledPreconditioner(np.arange(SIZE))
    for seed, spread in enumerate((3, 30, 5, 60, 2)):
        assert steps_to_solve(year(spread), seed, preconditioner) <= SIZE


def test_nothing_is_learnt_from_a_system_that_is_all_but_singular():
    preconditioner, right = RecycledPreconditioner(np.arange(3)), np.ones(3)
    gmres(lambda vector: vector * [1, 0.5, 1e-9], right, 1e-9, preconditioner)
    assert preconditioner.apply(right).tolist() == right.tolist()
