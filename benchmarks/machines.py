"""What curves, bands, limits and shutdowns cost the exact solver: python -m benchmarks.machines"""

from functools import partial

from benchmarks.measure import best_seconds, report
from engine import Task
from engine.exact import exact_method
from engine.results.solution import Resolution
from engine.scenario import DemandBand, Scenario
from tests.references import reference


def seconds(scenario: Scenario, levels: int, period: float) -> float:
    grid = Resolution(levels, 10, period, "mean-preserving")
    return best_seconds(partial(exact_method.solve, scenario, grid, ("optimal/optimal",), Task()))


def in_bands(scenario: Scenario, count: int) -> Scenario:
    bands = (DemandBand(share=1 / count, factor=1 - 0.5 * at / count) for at in range(count))
    return scenario.model_copy(update={"demand": tuple(bands)})


def main() -> None:
    exact_method.warm_up()
    pair, pumps = reference("two-unit-base"), reference("plant-three-pumps", {"grid.levels": None})
    for name, plant, grid in (("Two units", pair, (100, 1.0)), ("Three pumps", pumps, (31, 7.0))):
        ratio = seconds(in_bands(plant, 8), *grid) / seconds(plant, *grid)
        report(f"{name}, eight bands against one", ratio, "times", under=8)
    curved = reference("machine-three-pumps", {"grid.levels": None})
    ratio = seconds(curved, 31, 7.0) / seconds(pumps, 31, 7.0)
    report("Three pumps with curves and worn power, against none", ratio, "times")


if __name__ == "__main__":
    main()
