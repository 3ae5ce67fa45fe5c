"""A small site for the tests of the store, the commands and the window."""

from datetime import date, timedelta

from store.files.scenario_files import write_scenario
from tests.references import reference

TODAY = date.today()
TEMPLATE = {"time_unit": "week", "currency": "k€", "wear_unit": "mm/s", "units.name": "Pump"}
TEMPLATE |= {"units.tags": "P1, P2", "maintenance.planning_time": 2}
TEMPLATE |= {"grid.levels": 12, "grid.load_steps": 5, "grid.rounding": None}
TEMPLATE |= {"current_practice.strategy": "block/equal", "current_practice.block_length": 18}
TABLE = "Plant,Target,maintenance.setup_cost\nElm,1.6,3\nOak,1.6,\nAsh,1.2,5\n=Fir,1.2,5\n"
# What each station's two pumps read in the last round. They fail at 100.
READ = {"Elm": (20, 25), "Oak": (93, 80), "Ash": (104, 30)}


def template():
    return reference("two-unit-base", TEMPLATE)


def write_files(folder, table=TABLE):
    """The paths of the table of stations and of its template."""
    (folder / "stations.csv").write_text(table, encoding="utf-8")
    write_scenario(template(), folder / "like.toml")
    return folder / "stations.csv", folder / "like.toml"


def write_route(path, readings=READ, days_ago=0):
    """A route collector's export, with two points and a temperature for each pump."""
    day, lines = TODAY - timedelta(days_ago), ["Site;Machine;Point;Parameter;Date;Value;Unit"]
    for station, values in readings.items():
        for tag, value in zip(("P1", "P2"), values, strict=False):
            start = f"{station.upper()};{tag}"
            lines.append(f"{start};DE;Velocity;{day};{value - 4};mm/s")
            lines.append(f"{start};NDE;Velocity;{day};{value};mm/s")
            lines.append(f"{start};DE;Temperature;{day};55;°C")
    path.write_text("\n".join(lines), encoding="utf-8")
    return path
