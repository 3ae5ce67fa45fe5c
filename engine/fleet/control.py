"""Takes luck out of simulated costs, with a guess at the future cost of each unit's wear.

Each period adds the guess's exact mean a period later, less its value now. That has mean 0 for any
guess, and cancels the more of the noise the better the guess is.
"""

import math

import numpy as np

from engine.fleet import runs
from engine.fleet.bound import Bound
from engine.fleet.costing import stretches
from engine.fleet.model import Fleet
from engine.fleet.plant import Plant
from engine.fleet.policy import Policy
from engine.fleet.sizing import Effort
from engine.numerics.task import Task
from engine.numerics.threads import map_threads
from engine.result import Floats

_STRETCHES = 300
# The shares of the failure level from which a correction to the guess starts to rise.
_BENDS = (0.0, 0.25, 0.45, 0.6, 0.75, 0.88)


def with_control(fleet: Fleet, plant: Plant, guess: Floats) -> Plant:
    return plant._replace(control=np.ascontiguousarray(guess), control_next=fleet.expected(guess))


def first_guess(fleet: Fleet, bound: Bound) -> Floats:
    """What wear costs a unit alone, and some of what a failure costs the fleet."""
    guess = bound.values.copy()
    own = np.maximum(fleet.corrective - fleet.preventive, 0.0)
    guess[:, -1] += np.minimum(failure_loss(fleet, bound) - own, 3 * fleet.dearest_visit) / 2
    return guess


def failure_loss(fleet: Fleet, bound: Bound) -> Floats:
    """Per group, about what a failure costs beyond a renewal in good time."""
    contract, period = fleet.scenario.contract, fleet.grid.period
    missing = np.maximum(fleet.goal - (fleet.total_capacity - fleet.capacity), 0.0)
    loss = np.maximum(fleet.corrective - fleet.preventive, 0.0) + bound.price * fleet.capacity
    if fleet.lead and fleet.goal <= fleet.total_capacity:
        penalty = contract.shortage_fixed + contract.shortage_per_unit * missing
        loss += np.where(missing > 0, penalty * period, 0.0)
    return np.asarray(loss)


def fitted(
    fleet: Fleet, plant: Plant, policy: Policy, effort: Effort, stream: int, task: Task
) -> Plant:
    """`plant` with its guess corrected to suit `policy`, by regression on a run of its own."""
    share = np.linspace(0.0, 1.0, fleet.grid.levels + 1)
    shapes = [*(np.maximum(share - bend, 0.0) / (1 - bend) for bend in _BENDS), share == 1]
    size = fleet.preventive + fleet.corrective + fleet.scenario.maintenance.setup_cost / fleet.crew
    guesses = [plant.control, *(np.outer(size, shape) for shape in shapes)]
    length = math.ceil(3 * effort.trial_periods / _STRETCHES)
    edges = [0, *range(effort.warm_up, effort.warm_up + (_STRETCHES + 1) * length, length)]

    def tallies(guess: Floats) -> Floats:
        return stretches(policy, with_control(fleet, plant, guess), stream, edges, task)[1:]

    same_run = np.array(map_threads(tallies, guesses, task))
    costs, luck = same_run[0, :, : runs.LUCK + 1].sum(axis=1), same_run[:, :, runs.LUCK].T
    if not np.isfinite(costs).all() or costs.std() <= 1e-9 * np.abs(costs).max():
        return plant
    costs, luck = (costs - costs.mean()) / costs.std(), (luck - luck.mean(axis=0)) / costs.std()
    # The ridge keeps a weight small where the run saw too little, such as hardly any failures.
    weights = np.linalg.solve(luck.T @ luck + 4 * np.eye(len(guesses)), -luck.T @ costs)
    return with_control(fleet, plant, plant.control + np.tensordot(weights, guesses, 1))
