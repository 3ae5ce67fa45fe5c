"""An example plant: three pumps with a made-up history that runs up to the present week."""

from datetime import date, timedelta
from importlib.resources import files

import numpy as np
import polars as pl

from engine import api
from engine.model.wear import gamma_increment, reading_at
from engine.numerics.task import Task
from engine.register.history import midnight
from store.files.scenario_files import scenario_from_toml
from store.plants.journal import Journal
from store.plants.plants import Plant, Plants
from store.plants.rounds import READING_COLUMNS

NAME = "Example: cooling water"
_STRATEGIES = ("current", "optimal/optimal")
# Each life: its pump, the weeks ago at which it began and ended, and the share that it had used.
_LIVES = (
    (0, 208, 58, 0.86),
    (0, 57, 0, 0.31),
    (1, 139, 0, 0.79),
    (2, 208, 97, 0.94),
    (2, 92, 0, 0.52),
)
_BREAKDOWN = (2, 96)


def add_example(plants: Plants, task: Task | None = None) -> Plant:
    """Solve the example and register it. If it is there already, that one is given."""
    for plant in plants.listed():
        if plant.name == NAME:
            return plant
    text = (files("resources") / "plants" / "cooling-water.toml").read_text(encoding="utf-8")
    scenario = scenario_from_toml(text)
    run = plants.workspace.save_run(api.solve(scenario, _STRATEGIES, task=task))
    journal = Journal(plants, plants.add(NAME, run))
    monday = midnight(date.today() - timedelta(days=date.today().weekday()))
    group, random, rows = scenario.units[0], np.random.default_rng(4), []
    for pump, first, last, used in _LIVES:
        weeks = np.arange(last, first, 2)[::-1]
        damage = random.gamma(gamma_increment(group, 0.8, 14.0)[0], size=len(weeks)).cumsum()
        readings = reading_at(group, used * damage / damage[-1])
        readings = np.round(readings + random.normal(0.0, group.reading_sd, len(weeks)), 2)
        for week, reading in zip(weeks.tolist(), readings.tolist(), strict=True):
            rows.append((pump + 1, monday - timedelta(weeks=week), reading, None))
    renewals = [(pump + 1, monday - timedelta(weeks=first)) for pump, first, _, _ in _LIVES]
    frame = pl.DataFrame(rows, READING_COLUMNS, orient="row")
    journal.add_readings(frame, renewals, "the example's log")
    pump, week = _BREAKDOWN
    journal.record("breakdown", [journal.plant.tags[pump]], monday - timedelta(weeks=week))
    return journal.plant
