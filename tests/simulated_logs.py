"""Logs simulated from known parameters, written straight from the model's definition."""

import numpy as np

from engine.fitting.increments import build_history
from engine.fitting.renewals import Readings, split_lives

TRUTH = {"wear_full": 5.0, "wear_sd": 3.0, "wear_idle": 1.0, "load_exponent": 2.0}
LOADS = (0.0, 0.3, 0.5, 0.8, 1.0)


def simulate(seed, units=10, steps=12, loads=None, form="scale", *, power=1.0, differ=0.0, **truth):
    """Readings at uneven times. With `loads`, every interval has one of them at random."""
    rng, truth = np.random.default_rng(seed), TRUTH | truth
    full, spread, idle = truth["wear_full"], truth["wear_sd"], truth["wear_idle"]
    time = np.c_[np.zeros(units), rng.uniform(0.5, 3.0, (units, steps)).cumsum(axis=1)]
    load = rng.choice(loads or [1.0], time.shape)
    rate = idle + (full - idle) * load[:, 1:] ** truth["load_exponent"]
    duration = np.diff(time**power)
    if form == "scale":
        rises = rng.gamma(duration * (full / spread) ** 2, rate * (spread / full) ** 2)
    else:
        rises = rng.gamma(duration * rate * full / spread**2, spread**2 / full)
    wear = np.c_[np.zeros(units), rises.cumsum(axis=1)] * rng.lognormal(0, differ, (units, 1))
    unit = np.repeat(np.arange(units), steps + 1)
    return Readings(unit, time.ravel(), wear.ravel(), load.ravel() if loads else None)


def history_of(readings, **options):
    return build_history(split_lives(readings), readings.load, **options)


def increments(*arguments, **options):
    return history_of(simulate(*arguments, **options)).increments
