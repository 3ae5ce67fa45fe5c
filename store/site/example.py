"""An example site: pumping stations with a made-up history that runs up to the present week."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from importlib.resources import as_file, files
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from engine.model.wear import gamma_increment, reading_at
from engine.numerics.task import Task
from engine.register.history import midnight
from engine.scenario import UnitGroup
from store.files.atomic import atomic_path, make_folder
from store.files.scenario_files import read_scenario
from store.plants.journal import Journal
from store.plants.plants import Plants
from store.site.feeding import read_site
from store.site.setting_up import SetUp, plan_set_up, set_up

TEMPLATE, TABLE, ROUTE = "station.toml", "stations.csv", "route.csv"
_STRATEGIES = ("current", "optimal/optimal")
_HEADINGS = "Station,Machine,Point,Parameter,Date,Value,Unit,Renewed"
_WEEKS, _EVERY = 156, 4
# The share of its life that each station's first pump has used, and the weeks since its last round.
_NOW = {
    "Alder Road": (0.97, 0),
    "Birch Lane": (0.35, 0),
    "Cedar Hill": (0.78, 0),
    "Elm Park": (0.9, 0),
    "Hazel Weir": (0.45, 16),
    "Oak Bridge": (0.55, 0),
    "Rowan Quay": (0.7, 0),
    "Willow Mead": (0.2, 0),
}
_BROKEN = "Oak Bridge"


def route_rows(
    station: str,
    tag: str,
    group: UnitGroup,
    days: Sequence[date],
    last_share: float,
    random: np.random.Generator,
) -> Iterator[str]:
    """A pump's rows in a route collector's export: two points and a temperature on each day.

    Its lives are made up backwards from the share of the present one that it has used.
    """
    every = (days[-1] - days[-2]).days
    steps, used = group.mean_life / every if group.mean_life else 40.0, last_share
    shares: list[float] = []
    while len(shares) < len(days):
        count = max(round(used * steps * random.uniform(0.85, 1.15)), 2)
        rises = random.gamma(gamma_increment(group, 0.8, every)[0], size=count).cumsum()
        shares = [0.0, *(used * rises / rises[-1]), *shares]
        used = random.uniform(0.7, 0.85)
    for day, share in zip(days, shares[-len(days) :], strict=True):
        reading = float(reading_at(group, share)) + random.normal(0.0, group.reading_sd)
        start, renewed = f"{station},{tag}", "yes" if share == 0 else ""
        yield f"{start},Drive end,Velocity,{day},{reading:.2f},mm/s,{renewed}"
        yield f"{start},Free end,Velocity,{day},{reading * random.uniform(0.6, 0.85):.2f},mm/s,"
        yield f"{start},Drive end,Temperature,{day},{random.normal(48, 3):.0f},°C,"


def write_route(rows: Iterator[str], path: Path) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text("\n".join([_HEADINGS, *rows, ""]), encoding="utf-8")


def write_example(folder: Path) -> None:
    """Write the example's template, its table of stations and three years of its route."""
    from engine.scenario import unit_names
    from store.site.stations import read_stations

    make_folder(folder)
    for name in (TEMPLATE, TABLE):
        with as_file(files("resources") / "site" / name) as own, atomic_path(folder / name) as copy:
            copy.write_bytes(own.read_bytes())
    monday, random = date.today() - timedelta(date.today().weekday()), np.random.default_rng(7)

    def rows() -> Iterator[str]:
        for name, _, scenario in read_stations(folder / TABLE, read_scenario(folder / TEMPLATE)):
            first, late = _NOW[name]
            days = [monday - timedelta(weeks=own) for own in range(_WEEKS, late - 1, -_EVERY)]
            for at, (tag, group) in enumerate(
                zip(unit_names(scenario), scenario.each_unit, strict=True)
            ):
                share = random.uniform(0.1, 0.5) if at else first
                yield from route_rows(name, tag, group, days, share, random)

    write_route(rows(), folder / ROUTE)


def add_example(plants: Plants, task: Task | None = None) -> SetUp:
    """Set the example site up and give it its history. Doing so again changes nothing."""
    task = task or Task()
    with TemporaryDirectory() as name:
        write_example(folder := Path(name))
        plan = plan_set_up(plants, folder / TABLE, read_scenario(folder / TEMPLATE), _STRATEGIES)
        done = set_up(plants, plan, task.part(0.0, 0.85))
        if any(outcome.state == "added" for outcome in done.outcomes):
            read_site(plants, folder / ROUTE, task=task.part(0.85, 1.0), afresh=True)
            journal = Journal(plants, plants.find(_BROKEN))
            journal.record("breakdown", journal.plant.tags[-1:], midnight(date.today()))
    return done
