"""The minimising kernel against a search that prunes nothing."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import gammainc, gammaincc

from engine import Task
from engine.exact.discrete import steps
from engine.exact.discrete.grid_model import FREE, build_model
from engine.exact.discrete.levels import CROWDED, level_shares
from engine.exact.kernels.minimise import StepTerms
from engine.model.wear import gamma_increment, sudden_chance
from engine.results.solution import Resolution
from tests.engine.exact.systems import seeds
from tests.references import reference

# Units, levels and load steps; some lines are longer than a vector.
SIZES = [(1, 70, 30), (2, 37, 6), (2, 16, 9), (3, 17, 3), (4, 5, 2)]
RUNNING = {"units.running_cost": 3.0, "units.no_load_share": 0.4, "units.running_exponent": 3}
CURVED = {"units.load_exponent": 1, "units.wear_curve": [[0.2, 2.0], [0.7, 0.8], [1.0, 1.0]]}


def model_of(size, random):
    count, levels, load_steps = size
    changes = {"units.count": count, "contract.target": 0.6 * count}
    changes |= {"units.sudden_failure_rate": 0.01, "units.wear_idle": random.choice([0.0, 0.5])}
    changes |= [{}, RUNNING, {"contract.surplus_bonus": 0.4}][random.integers(3)]
    if random.integers(2):
        changes |= CURVED if random.integers(2) else {}
        changes |= RUNNING | {"units.worn_running_factor": random.choice([0.6, 1.1, 3.0])}
    if count > 1 and random.integers(2):
        changes |= {"contract.running_reserve": 1, "units.min_load": 0.1}
        changes["contract.target"] = 0.3 * count
    grid = Resolution(levels, load_steps, 1.0, str(random.choice(["mean-preserving", CROWDED])))
    model = build_model(reference("two-unit-base", changes), grid, "optimal")
    return model if random.integers(2) else type(model)(model.scenario, grid, model.loading, False)


def every_action(model, values):
    """[action, state]: cost plus expectation, one matrix product per unit."""
    unit, top, table = model.scenario.units[0], model.grid.levels, model.loading.table
    moves = np.zeros((len(table), top + 1, top + 1))
    shape, scale = (own[:, None] for own in gamma_increment(unit, table, 1.0))
    damage = 100 * level_shares(model.grid)
    for level in range(top + 1):
        # The mean wear, counted up to each further level, rises by that level's chance.
        ahead = damage[level:] - damage[level]
        ratio = ahead / np.maximum(scale, 1e-300)
        capped = shape * scale * gammainc(shape + 1, ratio) + ahead * gammaincc(shape, ratio)
        reached = np.diff(capped) / np.diff(ahead)
        moves[:, level, level:] = -np.diff(reached, prepend=1.0, append=0.0)
    sudden = sudden_chance(unit, table, 1.0)[:, None]
    moves *= 1 - sudden[:, :, None]
    moves[:, :, top] += sudden
    actions, states, worth = model.plant.actions, model.states, []
    reserve, target = model.scenario.contract.running_reserve, model.scenario.contract.target
    added = (unit.worn_running_factor - 1) * damage[states.levels] / 100
    for columns, cost in zip(actions.columns, actions.costs, strict=True):
        grid = reduce(
            lambda v, c: np.tensordot(v, moves[c], (0, 1)), columns, states.on_grid(values)
        )
        runs = columns > 0
        barred = (states.failed & runs).any(axis=1)
        if reserve and runs.sum() - reserve < target:
            barred |= (~states.failed & ~runs).any(axis=1)
        power = runs * unit.running_cost * (0.4 + 0.6 * table[columns] ** 3)
        worth.append(np.where(barred, np.inf, cost + added @ power + grid.ravel()[states.point]))
    return np.array(worth)


@given(seeds, st.sampled_from(SIZES), st.sampled_from([0.0, 0.3, 30.0]), st.booleans())
def test_it_finds_the_least_whatever_the_costs_and_values(seed, size, noise, in_pieces):
    random = np.random.default_rng(seed)
    model = model_of(size, random)
    states = model.states
    rising = (10 * (states.levels / states.top) ** 2 + 25 * states.failed).sum(axis=1)
    values = rising + noise * random.standard_normal(len(states))
    worth = every_action(model, values)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(steps, "_THREAD_SECONDS", 0 if in_pieces else np.inf)
        step, terms = model.step(FREE), StepTerms(1.0, 0.0, 0.0, False, False)
        least, action, overlooked = step.best(values[None], terms, 0.0, Task())
        assert overlooked == 0
        least = least[0]
        assert least[0] == pytest.approx(worth.min(axis=0), abs=1e-9)
        assert worth[action[0, 0], np.arange(len(states))] == pytest.approx(least[0], abs=1e-9)

        # The sweeps with those loads fixed: an expectation, and its transpose.
        expected = step.expect(values[None], action, 0.0, Task())
        assert expected + step.costs(action)[0] == pytest.approx(least, abs=1e-9)
        chances = random.random(least.shape)
        later = step.advance(chances, action, Task())
        assert later[0] @ values == pytest.approx(chances[0] @ expected[0])

        least, _, overlooked = step.best(values[None], terms, np.inf, Task())
        assert np.all(least[0, 0] - overlooked <= worth.min(axis=0) + 1e-9)
