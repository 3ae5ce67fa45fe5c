"""Small solved plants for the tests of the engine, the store, the commands and the window."""

import time
from datetime import date, datetime, timedelta
from functools import cache
from pathlib import Path

from engine import parse_scenario, solve, with_changes
from engine.register.history import midnight
from engine.scenario.validation import scenario_data
from store import read_scenario
from store.plants.journal import Journal
from store.plants.plants import Plants
from store.plants.readings import add_typed
from store.workspace import connection
from store.workspace.runs import Workspace
from tests.references import reference

START = date(2020, 1, 6)
# Text that a spreadsheet, a label, a calendar or SQL could take for something else.
AWKWARD = ("=SUM(A1:A9)+'x\"", "<b>P;2</b>, \\n {0}&amp;'); DROP TABLE plants; --")
WORDS = {"time_unit": "week", "currency": "k€", "wear_unit": "mm", "units.name": "Pump"}
SMALL = {"grid.levels": 20, "grid.load_steps": 5, "maintenance.planning_time": 2}
PRACTICE = {"current_practice.strategy": "block/equal", "current_practice.block_length": 18}
RULE = "current_practice.strategy"
BY_CLOCK = {"maintenance.planning_time": 2}
REAL = {
    "time_unit": "day",
    "wear_unit": "mm/s",
    "units.reading_sd": 0.1,
    "grid.levels": 10,
    "grid.load_steps": 2,
}
CASES = {
    "pair": (
        "two-unit-base",
        ["current", "optimal/optimal"],
        SMALL | PRACTICE | {"grid.levels": 100},
    ),
    "dearer": ("two-unit-base", ["optimal/optimal"], SMALL | {"maintenance.setup_cost": 9}),
    "three": (
        "two-unit-base",
        ["optimal/equal"],
        SMALL | {"units.count": 3, "contract.target": 2.4, "grid.levels": 8},
    ),
    "fleet": (
        "two-unit-base",
        ["current"],
        SMALL
        | {"units.count": 12, "contract.target": 9, "current_practice.strategy": "threshold/equal"}
        | {
            "current_practice.call_level": 80,
            "current_practice.join_level": 60,
            "grid.levels": None,
        },
    ),
    "rule": (
        "two-unit-base",
        ["current"],
        BY_CLOCK
        | {RULE: "threshold/equal", "units.wear_sd": 6, "contract.shortage_per_unit": 1}
        | {"current_practice.call_level": 70, "current_practice.join_level": 50}
        | {"grid.levels": None},
    ),
    "noisy": (
        "two-unit-base",
        ["optimal/equal"],
        SMALL | {"grid.levels": 10, "units.reading_sd": 4},
    ),
    "inspected": ("inspected-linear", ["periodic", "optimal"], {"inspection.threshold_steps": 5}),
    "real": ("plant-three-pumps", ["current"], REAL),
    "calendar": ("two-unit-base", ["current"], BY_CLOCK | PRACTICE | {RULE: "calendar/equal"}),
    "age": (
        "two-unit-base",
        ["current"],
        BY_CLOCK | {RULE: "age/equal", "current_practice.overhaul_age": 18},
    ),
    "seasons": (
        "two-unit-base",
        ["optimal/optimal"],
        SMALL | {"grid.levels": 8},
    ),
}


@cache
def solved(case):
    if case == "station":
        return solve(
            read_scenario(Path(__file__).parent / "store/plants/station.toml"), ["current"]
        )
    name, strategies, changes = CASES[case]
    scenario = reference(name, WORDS | changes)
    if case == "seasons":
        seasons = [{"length": 26, "target": 1.6}, {"length": 26, "target": 0.6}]
        scenario = parse_scenario(scenario_data(scenario) | {"format": 2, "seasons": seasons})
        scenario = with_changes(scenario, {"contract.seasons_start": "2000-04-01"})
    return solve(scenario, strategies)


def day(days):
    return START + timedelta(days=days)


def moment(days) -> datetime:
    return midnight(START) + timedelta(days=days)


def new_plant(path, case="pair", tags=(), name="Boosters"):
    plants = Plants(Workspace(path))
    return Journal(plants, plants.add(name, plants.workspace.save_run(solved(case)), tags))


def enter(journal, days, *readings):
    known = {place: own for place, own in enumerate(readings) if own is not None}
    return add_typed(journal, known, moment(days))


def kept_open(workspace):
    """A context in which the file stays open, as opening it takes longer than most steps."""
    hold = connection._holds.setdefault(workspace.path, connection._Hold(workspace.path))
    return hold.cursor(True, time.monotonic() + 20)
