"""Whether the answers on an automatic grid are true: `python -m benchmarks.accuracy [NUMBER...]`.

For each of `benchmarks.varied_plants` and the two in tests/plants, with the default strategies:

- shown: the largest gap between a cost and a fresh simulation of that policy as it is advised;
- best: how far the recommended policy is above the best of `tuned`, the simple rules and, for up
  to four units, the exact solver with four times the time, all on those fresh random numbers;
- unit: the largest change in a cost when the plant is typed in another time unit.

With `--times`, it only times the rough answer and the solve.
"""

import os
import sys
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import engine
from benchmarks.varied_plants import Data, in_time_unit, varied_plants
from engine.exact import exact_method as exact
from engine.scenario.time_units import days_in
from engine.simulation.costing import Effort, cost_policy
from engine.solving import rough, warm_up
from engine.solving.grids import FEW_UNITS, exact_grid, resolve_grid
from engine.solving.methods import runner_for

_FRESH = Effort(precision=0.002, most_work=8e7)
_SHARED = Path(__file__).parents[1] / "tests" / "plants"


@dataclass(frozen=True)
class Gaps:
    seconds: float
    estimated_seconds: float
    shown: float
    best: float
    unit: float
    warnings: tuple[str, ...]

    @property
    def met(self) -> bool:
        return self.shown <= 0.01 and self.best <= 0.01 and self.unit <= 0.005


def measure(plant: Data, other_unit: str, rivals: bool = True) -> Gaps:
    scenario, started = engine.parse_scenario(plant), time.perf_counter()
    solution = engine.solve(scenario)
    seconds = time.perf_counter() - started
    true = {result.strategy: _true_cost(solution, result) for result in solution.results}
    shown = max(abs(result.cost_rate / true[result.strategy] - 1) for result in solution.results)
    least = min([*true.values(), *(_rival_costs(scenario, true) if rivals else ())])
    retyped = engine.solve(engine.parse_scenario(in_time_unit(plant, other_unit)))
    factor = days_in(plant["time_unit"]) / days_in(other_unit)
    pairs = zip(solution.results, retyped.results, strict=True)
    unit = max(abs(factor * other.cost_rate / own.cost_rate - 1) for own, other in pairs)
    best = true[solution.best.strategy] / least - 1
    return Gaps(seconds, engine.estimate(scenario).seconds, shown, best, unit, solution.warnings)


def _true_cost(solution: engine.Solution, result: engine.StrategyResult) -> float:
    runner = runner_for(solution, result)
    return cost_policy(runner, solution.scenario, engine.Task(), _FRESH, seed=2026).cost_rate


def _rival_costs(scenario: engine.Scenario, solved: dict[str, float]) -> list[float]:
    names = ["threshold/standby", "tuned"]
    others = engine.solve(scenario, [name for name in names if name not in solved])
    costs = [
        _true_cost(others, result)
        for result in others.results
        if result.strategy == "tuned" or result.cost_rate < 1.03 * min(solved.values())
    ]
    if len(scenario.each_unit) <= FEW_UNITS:
        grid = resolve_grid(scenario, seconds=10)
        if grid == resolve_grid(scenario):
            return costs
        finer = exact.solve(
            scenario, exact_grid(scenario, grid), ("optimal/optimal",), engine.Task()
        )
        costs.append(_true_cost(engine.Solution(scenario, grid, None, tuple(finer)), finer[0]))
    return costs


def _times(plants: list[Data]) -> None:
    print(
        "plant                                 seconds (estimate)  rough answer; targets 15 and 2"
    )
    for plant in plants:
        scenario, started = engine.parse_scenario(plant), time.perf_counter()
        rough(scenario)
        first = time.perf_counter() - started
        engine.solve(scenario)
        whole, estimate = time.perf_counter() - started - first, engine.estimate(scenario).seconds
        print(f"{plant['name']:37} {whole:7.1f} ({estimate:5.1f})    {first:7.1f}", flush=True)


def main() -> None:
    files = sorted(_SHARED.glob("four-[bu]*.toml"))
    plants = [*varied_plants(), *(tomllib.loads(file.read_text("utf-8")) for file in files)]
    chosen = [int(word) for word in sys.argv[1:] if word != "--times"] or range(len(plants))
    warm_up("fleet")
    engine.solve(engine.parse_scenario(plants[1]), ["current", "optimal/optimal"])
    if "--times" in sys.argv:
        _times([plants[number] for number in chosen])
        return
    print(" # plant                                 seconds (estimate)  shown   best   unit")
    missed = 0
    for number in chosen:
        plant = plants[number]
        others = [unit for unit in ("hour", "day", "week") if unit != plant["time_unit"]]
        gaps = measure(plant, others[number % len(others)])
        missed += not gaps.met
        print(
            f"{number:2} {plant['name']:37} {gaps.seconds:7.1f} ({gaps.estimated_seconds:5.1f})    "
            f"{gaps.shown:6.2%} {gaps.best:6.2%} {gaps.unit:6.2%}{'' if gaps.met else '  MISSED'}",
            *gaps.warnings,
            flush=True,
        )
    print(f"Targets: 1%, 1% and 0.5%. Met on {len(chosen) - missed} of {len(chosen)} plants.")


if __name__ == "__main__":
    main()
