"""Logs drawn from the model, and a plain replay. Neither uses the engine's own formulas."""

import numpy as np

from engine import parse_scenario, with_changes
from engine.fitting.renewals import Readings, split_lives
from engine.replay.recorded_lives import ReadingLog

ONE_UNIT = {
    "time_unit": "week",
    "units": [
        {"failure_level": 100, "wear_full": 2, "wear_sd": 3}
        | {"preventive_cost": 10, "corrective_cost": 60}
    ],
    "maintenance": {"setup_cost": 4, "planning_time": 3},
    "contract": {"target": 1, "shortage_fixed": 5},
    "grid": {"period": 1},
    "current_practice": {"strategy": "threshold/equal", "call_level": 80},
}


def plant(changes=None):
    return with_changes(parse_scenario(ONE_UNIT), changes or {})


def drawn_lives(seed, count, mean=2.0, sd=3.0, noise=0.0):
    """Each life's readings, a period apart, from new until it has failed."""
    random, lives = np.random.default_rng(seed), []
    for _ in range(count):
        wear = np.cumsum([0, *random.gamma((mean / sd) ** 2, sd**2 / mean, int(900 / mean))])
        wear = wear[: np.argmax(wear >= 100) + 1]
        lives.append(wear + noise * random.standard_normal(len(wear)))
    return lives


def log_of(lives, failures=()):
    """Each life is a unit of its own."""
    unit = np.repeat(np.arange(len(lives)), list(map(len, lives)))
    time = np.concatenate([np.arange(len(life), dtype=float) for life in lives])
    sorted_lives = split_lives(Readings(unit, time, np.concatenate(lives)), False, False)
    names = {number: f"U{number}" for number in range(len(lives))}
    return ReadingLog(sorted_lives, None, False, False, False, names, failures)


def csv_of(lives):
    rows = (f"U{n},{t},{x:.4f}" for n, life in enumerate(lives) for t, x in enumerate(life))
    return "\n".join(["unit,week,wear", *rows])


def plain_replay(lives, level, average_of=1):
    """The cost rate and the failures of `ONE_UNIT` under a call level, if every life failed."""
    cost = time = failures = 0
    for life in lives:
        end = called = len(life) - 1
        for now in range(1, end):
            if np.mean(life[max(now - average_of + 1, 1) : now + 1]) >= level:
                called = now
                break
        late = called + 3 >= end
        cost += 4 + (60 + 5 * (called + 3 - end) if late else 10)
        time, failures = time + called + 3, failures + late
    return cost / time, failures
