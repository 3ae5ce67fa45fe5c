"""Times a site of four-pump stations with ten years of weekly readings.

    python -m benchmarks.site [STATIONS [UNLIKE]]

By default there are 25 stations, all unlike. The targets grow with their number. With fewer
UNLIKE ones, the rest are copies, which makes only the set-up quicker.
"""

import math
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from importlib.resources import files
from itertools import islice
from pathlib import Path

import numpy as np

from benchmarks.measure import peak_megabytes, report
from engine import with_changes
from engine.scenario import Scenario, unit_names
from store.files.scenario_files import scenario_from_toml
from store.plants.plants import Plants
from store.site import example
from store.site.budget import site_forecast
from store.site.feeding import read_site
from store.site.setting_up import plan_set_up, set_up
from store.site.stations import read_stations
from store.site.work_list import kept_verdicts, work_list
from store.workspace.runs import Workspace

STATIONS, WEEKS = 25, 520
FOUR_PUMPS = {"units.count": 4, "units.tags": "P1, P2, P3, P4", "maintenance.planning_time": 21}
FOUR_PUMPS |= {"grid.levels": None, "grid.load_steps": None, "grid.period": 7}


@contextmanager
def timed(work: str, under: float = 0) -> Iterator[None]:
    wall, processor = time.perf_counter(), time.process_time()
    yield
    report(work, time.perf_counter() - wall, "s", under=under)
    report("  of processor time, on all cores together", time.process_time() - processor, "s")


def write_files(folder: Path, template: Scenario, count: int, unlike: int) -> None:
    lines = ["Plant,Target,Typical life,Overhaul cost"]
    for number in range(count):
        kind = number % unlike
        lines.append(
            f"Station {number + 1},{900 + 37 * kind % 400},{800 + 3 * kind},{15 + kind % 9}"
        )
    (folder / "stations.csv").write_text("\n".join(lines), encoding="utf-8")
    days = [date.today() - timedelta(weeks=own) for own in range(WEEKS, -1, -1)]
    random, month = np.random.default_rng(1), list[str]()

    def history() -> Iterator[str]:
        for name, _, scenario in read_stations(folder / "stations.csv", template):
            for tag, group in zip(unit_names(scenario), scenario.each_unit, strict=True):
                rows = [
                    *example.route_rows(name, tag, group, days, random.uniform(0.1, 0.9), random)
                ]
                month.extend(rows[-12:])
                yield from rows[:-12]

    # A file for every 25 stations keeps within the limit on a log's rows.
    rows, size = history(), STATIONS * 4 * 3 * (WEEKS - 3)
    for part in range(math.ceil(count / STATIONS)):
        example.write_route(islice(rows, size), folder / f"history-{part}.csv")
    assert next(rows, None) is None
    example.write_route(iter(month), folder / "month.csv")


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else STATIONS
    unlike, scale = int(sys.argv[2]) if sys.argv[2:] else count, max(count / STATIONS, 1)
    text = (files("resources") / "site" / example.TEMPLATE).read_text(encoding="utf-8")
    template, today = with_changes(scenario_from_toml(text), FOUR_PUMPS), date.today()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_files(folder, template, count, unlike)
        plants, table = Plants(Workspace(folder / "site.duckdb")), folder / "stations.csv"
        with timed(
            f"Setting up {count} stations, {unlike} unlike", 300 * scale * (unlike == count)
        ):
            assert not set_up(plants, plan_set_up(plants, table, template)).failed
        with timed("Reading the same table again"):
            assert not set_up(plants, plan_set_up(plants, table, template)).solves
        with timed("Reading ten years of weekly readings"):
            for path in folder.glob("history-*.csv"):
                read_site(plants, path)
        with timed("Reading a month's export", 5 * scale):
            assert read_site(plants, folder / "month.csv").added.readings == 16 * count
        with timed("Working out every verdict afresh, for a new day"):
            work_list(plants, today)
        with timed("Opening the site's screen, on the verdicts that are kept", 2 * scale):
            kept_verdicts(plants, today)
            work_list(plants, today)
        with timed("The budget, for five years", 20 * scale):
            site_forecast(plants, today, 5, "04-01")
    report("Most memory held", peak_megabytes(), "MB", under=1_000)


if __name__ == "__main__":
    main()
