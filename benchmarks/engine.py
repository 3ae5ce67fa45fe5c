"""The exact engine beside its rivals, and on large systems: `python -m benchmarks.engine`.

Needs the `benchmarks` extra. `--mdpsolver-levels N` adds a larger grid for that rival.
"""

import argparse
import multiprocessing
import threading
import time
from concurrent.futures import ProcessPoolExecutor

from benchmarks.measure import best_seconds, peak_megabytes, report  # isort: skip

import numpy as np

from benchmarks import rivals
from engine import Cancelled, Scenario, StrategyResult, Task, simulate, solve
from engine.grid import resolve_grid
from engine.monitored.actions import rule_actions
from engine.monitored.kernels.minimise import minimise
from engine.monitored.model import Model
from engine.numerics.threads import serial
from engine.solving import warm_up
from engine.strategies import MONITORED
from tests.references import reference

BASE = reference("two-unit-base")


def ours(scenario: Scenario, repeats: int = 15) -> StrategyResult:
    """The quickest of several solves; nothing is kept from one to the next."""
    results = [solve(scenario, ["optimal/optimal"]).result() for _ in range(repeats)]
    assert all(result.converged for result in results)
    return min(results, key=lambda result: result.solve_seconds)


def check_agrees(cost: float, own: StrategyResult) -> None:
    assert own.cost_rate and abs(cost / own.cost_rate - 1) < 2e-6, (cost, own.cost_rate)


def against_published(own: StrategyResult) -> None:
    rivals.published(reference("two-unit-base", {"grid.levels": 10}))
    start = time.perf_counter()
    check_agrees(rivals.published(BASE), own)
    seconds = time.perf_counter() - start
    report("Base case, published algorithm", seconds, "s")
    report("  speed-up", seconds / own.solve_seconds, "times", over=150)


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


def large(count: int, levels: int, load_steps: int) -> None:
    changes = {"units.count": count, "contract.target": round(0.8 * count, 1)}
    changes |= {"grid.levels": levels, "grid.load_steps": load_steps}
    scenario, start = reference("two-unit-base", changes), time.perf_counter()
    solution = solve(scenario, ["optimal/optimal"])
    whole, result = time.perf_counter() - start, solution.result()
    assert result.converged and result.cost_rate and result.grid_error is not None
    name = f"{count} units, {levels} levels, {load_steps} load steps"
    report(f"{name} (cost {result.cost_rate:.6f})", result.solve_seconds, "s", under=60)
    report("  with statistics", whole, "s", under=60)
    report("  peak memory", peak_megabytes(), "MB", under=2000)
    run = simulate(solution)
    allowed = 4 * run.standard_error + result.grid_error * result.cost_rate
    gap = abs(run.cost_rate - result.cost_rate) / allowed
    report("  gap to simulation / (4 standard errors + grid error)", gap, "", under=1)
    delays = [stop_delay(scenario, whole * share) for share in (0.2, 0.4, 0.6, 0.8)]
    report("  longest wait after Stop", max(delays), "s", under=0.5)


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
    scenario = reference("two-unit-base", {"grid.levels": 316, "units.wear_sd": 30})
    assert scenario.kind == "monitored"
    grid = resolve_grid(scenario)
    model = Model(scenario, grid, rule_actions(scenario, "optimal", 20), symmetric=False)
    values, costs = np.arange(model.states, dtype=float), np.zeros(len(model.costs))
    with serial():
        seconds = best_seconds(lambda: minimise(model, values, costs, Task()), 5)
    rate = (441 + 21) * model.states * (grid.levels / 2 + 1) / seconds
    square = np.ones((1500, 1500))
    peak = 1500**3 / best_seconds(lambda: square @ square, 5)
    report("Hot kernel, one core", rate / 1e9, "G/s")
    report("NumPy's matrix product, one core", peak / 1e9, "G/s")
    report("  share", 100 * rate / peak, "%")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mdpsolver-levels", type=int, action="append", default=[30])
    levels = parser.parse_args().mdpsolver_levels
    warm_up()
    own = ours(BASE)
    report("Base case, optimal/optimal", own.solve_seconds, "s", under=1)
    against_published(own)
    twelve = best_seconds(lambda: solve(BASE, MONITORED), 2)
    report("Base case, all twelve strategies", twelve, "s", under=10)
    four = ["block/equal", "block/optimal", "optimal/equal", "optimal/optimal"]
    single = best_seconds(lambda: solve(reference("single-base-s4"), four))
    report("Single unit, 2,000 levels, four strategies", single, "s", under=2)
    fine = ours(reference("two-unit-base", {"grid.levels": 316}), 3).solve_seconds
    report("316 levels against the base case", fine / own.solve_seconds, "times", under=40)
    kernel_rate()
    # Each in a process of its own, so that its peak memory is its own.
    jobs = [(large, 3, 100, 20), (large, 4, 25, 10), *((against_mdpsolver, n) for n in levels)]
    for job in jobs:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            pool.submit(*job).result()


if __name__ == "__main__":
    main()
