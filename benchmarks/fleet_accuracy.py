"""How good the tuned policy is, and whether its standard error can be believed.

Takes several minutes. Name parts to run only those: `small`, `large`, `rare`.
"""

import sys

import numpy as np

from benchmarks.measure import report
from engine import Task
from engine.fleet.policy import Rules, compile_policy
from tests.engine.fleet.fleets import exact_analysis, pumps, solver_of
from tests.references import NAMES, expected, reference

# Units, set-up cost, planning time, and the cost that a seven-parameter policy reaches.
LARGE = (
    (10, 3, 1, 2.327),
    (10, 15, 4, 2.869),
    (50, 3, 4, 10.610),
    (50, 75, 1, 14.222),
    (100, 3, 1, 20.625),
)
SEEDS = 20


def small() -> None:
    """The tuned policy, evaluated exactly, beside the optimum."""
    for name in NAMES:
        scenario = reference(name)
        if scenario.kind != "monitored" or len(scenario.each_unit) < 2:
            continue
        solver, optimum = solver_of(scenario), expected(name)["optimal/optimal"]["cost_rate"]
        result = solver.solve("tuned", Task())
        exact = exact_analysis(solver.fleet, Rules.from_arrays(result.arrays)).cost_rate
        limit = 1 if len(scenario.units) == 1 else 2
        report(f"{name}: above the optimum", 100 * (exact / optimum - 1), "%", under=limit)
        report("  bound, as a share of the optimum", result.cost_lower / optimum, "", under=1)
        miss = (result.cost_rate - exact) / result.standard_error
        report("  estimate less exact cost, in standard errors", miss, "")


def large() -> None:
    for count, setup, planning, listed in LARGE:
        changes = {"maintenance.setup_cost": setup, "maintenance.planning_time": planning}
        result = solver_of(pumps(count, changes)).solve("tuned", Task())
        work = f"{count} units, set-up {setup}, planning time {planning}: above {listed}"
        report(work, 100 * (result.cost_rate / listed - 1), "%", under=0.5)


def rare() -> None:
    """Two redundant units, where a shortage costs a million and almost never happens."""
    scenario = reference("redundant-sd-6", {"maintenance.planning_time": 4})
    solver = solver_of(scenario)
    rules = Rules.from_arrays(solver.solve("tuned", Task()).arrays)
    exact, policy = exact_analysis(solver.fleet, rules), compile_policy(solver.fleet, rules)
    misses = []
    for seed in range(1, SEEDS + 1):
        solver.seed = seed
        result = solver.cost("tuned", rules, policy, Task())
        misses.append((result.cost_rate - exact.cost_rate) / result.standard_error)
    report("Two redundant units, planning time 4: exact cost", exact.cost_rate, "")
    report("  of which shortages", exact.cost_split["shortage"], "")
    inside = int(np.sum(np.abs(misses) <= 2))
    report(f"  seeds of {SEEDS} within two standard errors", inside, "", over=17)
    report("  mean miss, in standard errors", float(np.mean(misses)), "")


if __name__ == "__main__":
    for part in (small, large, rare):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
