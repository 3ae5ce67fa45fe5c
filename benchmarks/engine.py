"""The exact engine beside its rivals, and on large systems: `python -m benchmarks.engine`.

`--only PART` runs one part. `--release FOLDER` names a checkout of an earlier release, to be timed
side by side. The part `mdpsolver` needs the `benchmarks` extra.
"""

import argparse
import json
import multiprocessing
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any
from unittest.mock import patch

from benchmarks.measure import best_seconds, peak_megabytes, report, traced_megabytes  # isort: skip

import numpy as np
import psutil

from benchmarks import rivals
from engine import Cancelled, Scenario, StrategyResult, Task, estimate, simulate, solve
from engine.exact import markov_chain
from engine.exact.discrete.grid_model import FREE, build_model
from engine.exact.kernels.minimise import StepTerms
from engine.numerics.arrays import Floats
from engine.numerics.threads import serial
from engine.solving import warm_up
from engine.solving.grids import resolve_grid
from engine.strategies import MONITORED
from tests.references import reference

BASE = reference("two-unit-base")
OPTIMAL = ["optimal/optimal"]
# The targets in seconds are for a machine on which the published algorithm takes this long.
PUBLISHED_SECONDS = 25.0

EVERY_FIELD = {
    "grid.levels": 100,
    "grid.load_steps": 20,
    "contract.target": 1.6,
    "units.new_level": 10,
    "units.acceleration": 4,
    "units.sudden_failure_rate": 0.002,
    "units.min_load": 0.3,
    "units.running_cost": 0.2,
    "units.running_exponent": 2,
    "units.no_load_share": 0.3,
    "maintenance.planning_time": 1.5,
    "maintenance.emergency_time": 0.3,
    "maintenance.emergency_surcharge": 6,
}
# About 100 periods in a life.
SLOW_WEAR = {"units.wear_idle": 0.04, "units.wear_full": 2.2, "units.wear_sd": 3.6}

# Run by this release and by an earlier one, so it uses only what both have.
TIMING_SCRIPT = """
import json, sys, time
from engine import solve
from tests.references import reference
for line in sys.stdin:
    name, changes, strategies = json.loads(line)
    scenario, start = reference(name, changes), time.perf_counter()
    solve(scenario, strategies)
    print(time.perf_counter() - start, flush=True)
"""
SINGLE = ["block/equal", "block/optimal", "optimal/equal", "optimal/optimal"]
THREE = {"units.count": 3, "contract.target": 2.4, "grid.levels": 100, "grid.load_steps": 20}
FOUR = {"units.count": 4, "contract.target": 3.2, "grid.levels": 25, "grid.load_steps": 10}
# The first six are what the first release's own benchmark timed.
OLD_WORK = {
    "Base case": ("two-unit-base", {}, OPTIMAL),
    "Base case, all twelve strategies": ("two-unit-base", {}, MONITORED),
    "Single unit, four strategies": ("single-base-s4", {}, SINGLE),
    "316 levels": ("two-unit-base", {"grid.levels": 316}, OPTIMAL),
    "3 units, 100 levels": ("two-unit-base", THREE, OPTIMAL),
    "4 units, 25 levels": ("two-unit-base", FOUR, OPTIMAL),
    "Surplus bonus": ("surplus-bonus", {}, OPTIMAL),
    "Free visits that may be left unused": ("free-visits-may-cancel", {}, OPTIMAL),
    "Firm target": ("firm-target-40", {}, ["threshold/subset", *OPTIMAL]),
    "Unequal units": ("unequal-units", {}, ["optimal/equal", *OPTIMAL]),
}


def ours(scenario: Scenario, repeats: int = 15) -> StrategyResult:
    """The quickest of several solves; nothing is kept from one to the next."""
    results = [solve(scenario, ["optimal/optimal"]).result() for _ in range(repeats)]
    assert all(result.converged for result in results)
    return min(results, key=lambda result: result.solve_seconds)


def check_agrees(cost: float, own: StrategyResult) -> None:
    assert own.cost_rate and abs(cost / own.cost_rate - 1) < 2e-6, (cost, own.cost_rate)


def against_published(own: StrategyResult) -> float:
    rivals.published(reference("two-unit-base", {"grid.levels": 10}))
    start = time.perf_counter()
    check_agrees(rivals.published(BASE), own)
    seconds = time.perf_counter() - start
    report("Base case, published algorithm", seconds, "s")
    report("  speed-up", seconds / own.solve_seconds, "times", over=1000)
    return seconds


def against_mdpsolver(levels: int) -> None:
    scenario = reference("two-unit-base", {"grid.levels": levels})
    own = ours(scenario)
    steps = np.rint(own.arrays["load_table"][0] * 20).astype(int)[own.arrays["loads"][...]]
    vectors = {(one, two) for one, two in steps.reshape(-1, 2).tolist()}
    cost, seconds = rivals.with_mdpsolver(scenario, vectors)
    check_agrees(cost, own)
    report(f"{levels} levels, all 441 load vectors", own.solve_seconds, "s")
    report(f"{levels} levels, mdpsolver, the {len(vectors)} that the optimum uses", seconds, "s")
    report("  speed-up", seconds / own.solve_seconds, "times", over=200)
    report("  its peak memory", peak_megabytes(), "MB")


def alike(count: int, levels: int, load_steps: int, changes: dict[str, Any]) -> Scenario:
    sizes = {"units.count": count, "grid.levels": levels, "grid.load_steps": load_steps}
    return reference("two-unit-base", {"contract.target": round(0.8 * count, 1)} | sizes | changes)


def unlike(levels: int) -> Scenario:
    plant = alike(4, levels, 10, SLOW_WEAR | {"contract.target": 3.0})
    own = ({"count": 1, "capacity": size} for size in (0.7, 1.0, 1.1, 1.3))
    return plant.model_copy(
        update={"units": tuple(plant.units[0].model_copy(update=u) for u in own)}
    )


def measured(scenario: Scenario) -> tuple[StrategyResult, float, float]:
    """The result, the seconds with statistics, and the growth in memory."""
    solve(reference("plant-seasons", {"grid.levels": 6}), OPTIMAL)
    # A new process inherits its parent's record of peak memory, so the memory is sampled.
    process, done = psutil.Process(), threading.Event()
    held = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.005):
            held.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    start = time.perf_counter()
    result = solve(scenario, OPTIMAL).result()
    done.set()
    assert result.converged
    return result, time.perf_counter() - start, max(max(held) - held[0], 1e5) / 1e6


def apart(work: Callable[..., Any], *arguments: Any) -> Any:
    """In a process of its own, so that no memory is left over from other work."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def timed(name: str, scenario: Scenario, under: float = 0) -> tuple[float, float]:
    result, seconds, megabytes = apart(measured, scenario)
    guess = estimate(scenario, OPTIMAL)
    report(f"{name} (cost {result.cost_rate:.6f})", result.solve_seconds, "s", under=under)
    report("  with statistics", seconds, "s")
    report("  growth in memory", megabytes, "MB")
    for what, ratio in (
        ("time", guess.seconds / seconds),
        ("memory", guess.memory_bytes / 1e6 / megabytes),
    ):
        word = "high" if ratio > 1 else "low"
        report(f"  estimate of {what}: too {word} by", max(ratio, 1 / ratio), "times", under=2)
    return seconds, megabytes


def large(pace: float) -> None:
    three = alike(3, 100, 20, {})
    whole, _ = timed("3 units, 100 levels, 20 load steps", three, 4 * pace)
    solution = solve(three, OPTIMAL)
    run, result = simulate(solution), solution.result()
    assert result.cost_rate and result.grid_error is not None
    allowed = 4 * run.standard_error + result.grid_error * result.cost_rate
    gap = abs(run.cost_rate - result.cost_rate) / allowed
    report("  gap to simulation / (4 standard errors + grid error)", gap, "", under=1)
    delays = [stop_delay(three, whole * share) for share in (0.2, 0.4, 0.6, 0.8)]
    report("  longest wait after Stop", max(delays), "s", under=0.5)
    for steps in (4, 10):
        changes = {"contract.target": 2.8, "maintenance.planning_time": steps}
        four = alike(4, 25, 10, SLOW_WEAR | changes | {"grid.rounding": "mean-preserving"})
        timed(f"4 units, 25 levels, notice of {steps} steps", four, 4 * pace)
    timed("4 unlike units, 15 levels", unlike(15))
    timed("5 units, 10 levels, 5 load steps", alike(5, 10, 5, {}))


def seasons(pace: float) -> None:
    pumps = {"grid.levels": 30, "grid.load_steps": 10, "grid.period": 7.0}
    timed(
        "Three pumps, 30 levels, 52 stages",
        reference("plant-three-pumps-seasons", pumps),
        15 * pace,
    )
    for levels in (20, 60, 150):
        figures = []
        for stages in (5, 50):
            changes = {"seasons.1.length": 0.6 * stages, "seasons.2.length": 0.4 * stages}
            scenario = reference("plant-seasons", changes | {"grid.levels": levels})
            work = partial(solve, scenario, OPTIMAL)
            seconds = best_seconds(work, 3)
            figures.append((seconds, traced_megabytes(work)))
            report(f"Two units, {levels} levels, {stages} stages", seconds, "s")
        for what, few, many in zip(("time", "memory"), *figures, strict=True):
            report(f"  {what} for 50 stages against 5", many / few, "times", under=10)


def small(own: StrategyResult) -> None:
    every = ours(reference("plant-repair-time", EVERY_FIELD)).solve_seconds
    report(
        "Every field but seasons, against the base case",
        every / own.solve_seconds,
        "times",
        under=10,
    )
    twelve = best_seconds(lambda: solve(BASE, MONITORED), 2)
    report("Base case, all twelve strategies", twelve, "s", under=10)
    single = best_seconds(lambda: solve(reference("single-base-s4"), SINGLE))
    report("Single unit, 2,000 levels, four strategies", single, "s", under=2)
    fine = ours(reference("two-unit-base", {"grid.levels": 316}), 3).solve_seconds
    report("316 levels against the base case", fine / own.solve_seconds, "times", under=40)
    kernel_rate()
    with_scipy(own)


def with_scipy(own: StrategyResult) -> None:
    """What SciPy's GMRES would cost in place of `engine.exact.krylov`."""
    script = "import engine.exact.exact_method, scipy.special, time; start = time.perf_counter();"
    script += "import scipy.sparse.linalg; print(time.perf_counter() - start)"
    report("SciPy's GMRES: further import time", float(_python(script).communicate()[0]), "s")
    from scipy.sparse.linalg import LinearOperator, gmres

    def theirs(
        apply: Callable[[Floats], Floats], right: Floats, tolerance: float, *_: object
    ) -> Floats:
        operator = LinearOperator((len(right),) * 2, apply, dtype=np.float64)
        return np.asarray(gmres(operator, right, rtol=0, atol=tolerance, restart=200, maxiter=1)[0])

    with patch.object(markov_chain, "gmres", theirs):
        report("  base case, against ours", ours(BASE).solve_seconds / own.solve_seconds, "times")


def against_release(folder: str) -> None:
    """Solve by solve in turns, since the machine's pace drifts: the median of the pairs' ratios."""
    with _python(TIMING_SCRIPT, folder) as old, _python(TIMING_SCRIPT) as new:
        for name, work in OLD_WORK.items():
            pairs: list[list[float]] = []
            while len(pairs) < 6 or np.sum(pairs[1:]) < 10:
                pairs.append([_ask(process, json.dumps(work)) for process in (old, new)])
            # The first pair may include compiling.
            before, now = np.transpose(pairs[1:])
            label = f"{name}: {np.median(now):.3g} s, against the release"
            report(label, float(np.median(now / before)), "times", under=1.05)


def _python(script: str, folder: str = ".") -> subprocess.Popen[str]:
    command, environment = [sys.executable, "-c", script], os.environ | {"PYTHONPATH": "."}
    pipe = subprocess.PIPE
    return subprocess.Popen(
        command, stdin=pipe, stdout=pipe, cwd=folder, env=environment, text=True
    )


def _ask(process: subprocess.Popen[str], line: str) -> float:
    assert process.stdin and process.stdout
    print(line, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def stop_delay(scenario: Scenario, after: float) -> float:
    task, start = Task(), time.perf_counter()
    threading.Timer(after, task.cancel).start()
    try:
        solve(scenario, ["optimal/optimal"], task=task)
    except Cancelled:
        return time.perf_counter() - start - after
    return 0.0


def kernel_rate() -> None:
    """Useful multiply-adds per second on one core, with pruning and symmetry out of play."""
    free = {"contract.shortage_fixed": 0, "contract.shortage_per_unit": 0}
    scenario = reference("two-unit-base", free | {"grid.levels": 316, "units.wear_sd": 30})
    assert scenario.kind == "monitored"
    grid = resolve_grid(scenario)
    model = replace(build_model(scenario, grid, "optimal"), symmetric=False)
    # Values that fall with wear leave no load out.
    values = -np.arange(model.states.points, dtype=float)[None]
    step, terms = model.step(FREE), StepTerms(1.0, 0.0, 0.0, False, False)
    with serial():
        seconds = best_seconds(lambda: step.best(values, terms, 0.0, Task()), 5)
    rate = (441 + 21) * model.states.points * (grid.levels / 2 + 1) / seconds
    square = np.ones((1500, 1500))
    peak = 1500**3 / best_seconds(lambda: square @ square, 5)
    report("Hot kernel, one core", rate / 1e9, "G/s")
    report("NumPy's matrix product, one core", peak / 1e9, "G/s")
    report("  share", 100 * rate / peak, "%")


def main() -> None:
    parts = ["small", "large", "seasons", "release", "mdpsolver"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append")
    parser.add_argument("--release", metavar="FOLDER")
    parser.add_argument("--mdpsolver-levels", type=int, action="append", default=[30])
    parser.add_argument("--no-published", action="store_true", help="leave the targets unscaled")
    options = parser.parse_args()
    chosen = options.only or parts
    warm_up()
    own = ours(BASE)
    report("Base case, optimal/optimal", own.solve_seconds, "s", under=1)
    pace = 1.0 if options.no_published else against_published(own) / PUBLISHED_SECONDS
    if "small" in chosen:
        small(own)
    if "large" in chosen:
        large(pace)
    if "seasons" in chosen:
        seasons(pace)
    if "release" in chosen and options.release:
        against_release(options.release)
    for levels in options.mdpsolver_levels if "mdpsolver" in chosen else ():
        apart(against_mdpsolver, levels)


if __name__ == "__main__":
    main()
