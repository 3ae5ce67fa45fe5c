"""The time and memory of fleet solves, beside their targets and what was announced beforehand.

Name parts to run only those: `small`, `features`, `alike`, `different`.
"""

import sys
import time
from functools import partial

from benchmarks.measure import peak_megabytes, report, traced_megabytes
from engine import Task, estimate, solve, with_changes
from engine.fleet import fleet_effort, fleet_method
from engine.scenario import MonitoredScenario
from engine.solving import warm_up
from engine.solving.grids import fleet_grid
from tests.engine.fleet.fleets import all_different, pumps, real_pumps, with_seasons, with_tables

SEASONS = [{"length": 200, "target": 2400}, {"length": 165, "target": 4400}]


def tuned(name: str, scenario: MonitoredScenario, limit: float) -> None:
    grid = fleet_grid(scenario)
    seconds, memory = fleet_effort.size(scenario, grid, ("tuned",))
    wall, cpu = time.perf_counter(), time.process_time()
    (result,) = fleet_method.solve(scenario, grid, ("tuned",), Task())
    wall, cost = time.perf_counter() - wall, result.cost_rate or 0.0
    report(f"{name}: tuned", wall, "s", under=limit)
    report("  processor time", time.process_time() - cpu, "s")
    report("  announced", seconds, "s")
    report("  standard error", 100 * (result.standard_error or 0.0) / cost, "%", under=0.3)
    report("  at most above the optimum", 100 * (cost / (result.cost_lower or cost) - 1), "%")
    wall = time.perf_counter()
    (first,) = fleet_method.solve(scenario, grid, ("tuned",), Task(), roughly=True)
    report("  first, rough answer", time.perf_counter() - wall, "s")
    report("  its cost above the full answer's", 100 * ((first.cost_rate or 0.0) / cost - 1), "%")
    # Tracing slows everything down, and a short search needs as much memory as a long one.
    short_search = partial(fleet_method.solve, scenario, grid, ("tuned",), Task(), roughly=True)
    report("  memory", traced_megabytes(short_search), "MB")
    report("  announced", memory / 1e6, "MB")


def by_default(name: str, scenario: MonitoredScenario, limit: float) -> None:
    wall = time.perf_counter()
    solution = solve(scenario)
    report(f"{name}: default solve", time.perf_counter() - wall, "s", under=limit)
    report("  announced", estimate(scenario).seconds, "s")
    report(f"  saving over {solution.baseline}", solution.saving_percent("tuned") or 0.0, "%")


def small() -> None:
    tuned("4 pumps", real_pumps(4), 5)
    tuned("8 pumps, read daily", real_pumps(8, {"grid.period": 1}), 15)
    tuned("6 units on a grid, 300 periods a life", pumps(6, {"grid.period": 0.1}), 15)
    tuned("12 different units", all_different(12), 15)
    tuned("12 pumps with seasons", with_seasons(real_pumps(12), SEASONS), 15)
    by_default("12 pumps", real_pumps(12), 15)


def features() -> None:
    """Processor time of twelve pumps with more to model, over that without."""

    def seconds(scenario: MonitoredScenario) -> float:
        started = time.process_time()
        solve(scenario, ["tuned"])
        return time.process_time() - started

    plain = real_pumps(12, {"grid.period": 7.0})
    stocked = {"units.spares": 1, "units.spare_lead_time": 182.0, "units.spare_holding_cost": 0.008}
    stocked |= {"units.minor_repair_every": 913.0, "units.minor_repair_cost": 6.0}
    supplied = with_changes(plain, stocked | {"units.minor_repair_time": 2.0})
    bands = [{"share": 1 / 8, "factor": 0.5 + band / 14} for band in range(8)]
    cases = {
        "shutdowns, spares and minor repairs": (
            with_tables(supplied, shutdowns={"every": 365.25}),
            2,
        ),
        "noise": (with_changes(plain, {"units.reading_sd": 0.8}), 2),
        "eight bands": (with_tables(plain, demand=bands), 8),
    }
    report("12 pumps, tuned: processor time", without := seconds(plain), "s")
    for name, (scenario, limit) in cases.items():
        report(f"  with {name}", seconds(scenario) / without, "times", under=limit)


def alike() -> None:
    for count, limit in ((50, 20), (200, 60)):
        by_default(
            f"{count} alike, on a grid", pumps(count, {"maintenance.planning_time": 4}), limit
        )


def different() -> None:
    by_default("200 different units", all_different(200), 60)


if __name__ == "__main__":
    warm_up("fleet")
    warm_up("rule")
    for part in (small, features, alike, different):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
    report("Peak memory", peak_megabytes(), "MB")
