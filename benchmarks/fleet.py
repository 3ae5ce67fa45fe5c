"""The time and memory of a fleet solve: the tuned policy with its bound and benchmarks."""

import time

from benchmarks.measure import peak_megabytes, report
from engine import estimate, solve
from engine.solving import warm_up
from tests.engine.fleet.fleets import pumps


def main() -> None:
    warm_up("fleet")
    for count, limit in ((50, 20), (200, 90)):
        scenario = pumps(count, {"maintenance.planning_time": 4})
        wall, cpu = time.perf_counter(), time.process_time()
        solution = solve(scenario)
        report(f"{count} units, four strategies", time.perf_counter() - wall, "s", under=limit)
        report("  processor time", time.process_time() - cpu, "s")
        report("  time announced beforehand", estimate(scenario).seconds, "s")
        saving = solution.saving_percent("tuned", "threshold/equal")
        report("  saving over threshold/equal", saving or 0.0, "%")
    report("Peak memory", peak_megabytes(), "MB")


if __name__ == "__main__":
    main()
