"""What noise, demand bands, shutdowns, spares and minor repairs add to the time of a default solve.

Each figure is a ratio of processor times within this run. Name parts to run only those: `noise`,
`bands`, `twelve`.
"""

import sys
import time

from benchmarks.measure import report
from engine import parse_scenario, solve, with_changes
from engine.numerics.task import Task
from engine.scenario import Scenario
from engine.scenario.validation import scenario_data
from engine.solving import warm_up
from engine.solving.execution import run
from engine.solving.plan import Effort
from engine.solving.planner import plan
from tests.references import reference


def compare(name: str, plain: Scenario, widened: Scenario, limit: float) -> None:
    seconds = []
    for scenario in (plain, widened):
        start = time.process_time()
        solve(scenario)
        seconds.append(time.process_time() - start)
    report(f"{name}: without", seconds[0], "s")
    report("  with", seconds[1], "s")
    report("  ratio", seconds[1] / seconds[0], "", under=limit)


def noise() -> None:
    pumps = reference("field-throttled")
    compare("3 pumps, noise", pumps, with_changes(pumps, {"units.reading_sd": 0.4}), 2)


def bands() -> None:
    pumps = reference("field-throttled")
    demand = [{"share": 1 / 8, "factor": 0.4 + 0.1 * number} for number in range(8)]
    compare("3 pumps, 8 bands", pumps, parse_scenario(scenario_data(pumps) | {"demand": demand}), 8)


def twelve() -> None:
    pumps = reference("field-throttled", {"units.count": 12, "contract.target": 3600})
    changes = {"shutdowns.every": 365.25, "units.spares": 2, "units.spare_lead_time": 182}
    changes |= {"units.spare_holding_cost": 0.008, "units.minor_repair_every": 300}
    changes |= {"units.minor_repair_cost": 6, "units.minor_repair_time": 9}
    name = "12 pumps, shutdowns, spares and minor repairs"
    compare(name, pumps, with_changes(pumps, changes), 2)


if __name__ == "__main__":
    for method in ("monitored", "fleet", "rule"):
        warm_up(method)
    # A rough solve loads the kernels that follow an exact policy.
    run(plan(reference("field-noise"), effort=Effort.ROUGH), Task())
    for part in (noise, bands, twelve):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
