"""How good the tuned policy is, and whether its standard error can be believed.

Takes several minutes. Name parts to run only those: `small`, `plants`, `machines`, `large`, `rare`.
"""

import sys

import numpy as np

from benchmarks.measure import report
from engine import Task, solve
from tests.engine.fleet.fleets import pumps, solver_of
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
SOLVED = [
    name
    for name in NAMES
    if "optimal/optimal" in expected(name) and reference(name).kind == "monitored"
]


def _beside_optimum(names: list[str], limit: float) -> None:
    for name in names:
        optimum = expected(name)["optimal/optimal"]["cost_rate"]
        result = solver_of(reference(name)).solve("tuned", Task())
        above, error = 100 * (result.cost_rate / optimum - 1), 100 * result.standard_error / optimum
        report(f"{name}: above the optimum (± {error:.2f})", above, "%", under=limit)
        report("  bound, as a share of the optimum", result.cost_lower / optimum, "", under=1)


def small() -> None:
    """The papers' systems of two and three units."""
    names = [name for name in SOLVED if not name.startswith(("plant-", "machine-"))]
    _beside_optimum([name for name in names if len(reference(name).each_unit) > 1], 1)


def plants() -> None:
    names = [name for name in SOLVED if name.startswith("plant-")]
    _beside_optimum([name for name in names if not reference(name).seasons], 2)
    _beside_optimum([name for name in names if reference(name).seasons], 3)


def machines() -> None:
    _beside_optimum([name for name in SOLVED if name.startswith("machine-")], 2)


def large() -> None:
    for count, setup, planning, listed in LARGE:
        changes = {"maintenance.setup_cost": setup, "maintenance.planning_time": planning}
        result = solver_of(pumps(count, changes)).solve("tuned", Task())
        work = f"{count} units, set-up {setup}, planning time {planning}: above {listed}"
        report(work, 100 * (result.cost_rate / listed - 1), "%", under=0.5)


def rare() -> None:
    """Two redundant units, where a shortage costs a million and almost never happens."""
    changes = {"current_practice.strategy": "threshold/equal", "current_practice.call_level": 70}
    scenario = reference("redundant-sd-6", changes | {"maintenance.planning_time": 4})
    exact, solver, misses = solve(scenario, ["current"]).results[0], solver_of(scenario), []
    for seed in range(1, SEEDS + 1):
        solver.seed = seed
        result = solver.solve("current", Task())
        misses.append((result.cost_rate - exact.cost_rate) / result.standard_error)
    report("Two redundant units, planning time 4: exact cost", exact.cost_rate, "")
    report("  of which shortages", exact.cost_split["shortage"], "")
    inside = int(np.sum(np.abs(misses) <= 2))
    report(f"  seeds of {SEEDS} within two standard errors", inside, "", over=17)
    report("  mean miss, in standard errors", float(np.mean(misses)), "")


if __name__ == "__main__":
    for part in (small, plants, machines, large, rare):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
