"""Speed and accuracy for inspected systems, curves included: python -m benchmarks.inspected"""

from functools import partial

from benchmarks.measure import best_seconds, peak_megabytes, report
from engine import Task, simulate, solve
from engine.inspected.tuned.many_unit_solver import TunedSolver
from engine.scenario import InspectedScenario
from engine.scenario.validation import parse_scenario, scenario_data
from engine.solving import warm_up
from engine.strategies import INSPECTED
from store.files.examples import examples
from tests.references import NAMES, reference


def unlike(longest: int, slower: float = 1.0, groups: int = 2) -> InspectedScenario:
    """The reference pair of unlike units, slowed down or varied into more groups."""
    data = scenario_data(reference("inspected-unequal-n2"))
    del data["current_practice"]
    data["inspection"]["longest_interval"] = longest
    data["units"] = [dict(data["units"][number % 2]) for number in range(groups)]
    for number, unit in enumerate(data["units"]):
        factor = slower * (1 + 0.3 * (number // 2))
        unit["wear_full"] /= factor
        unit["wear_sd"] /= factor**0.5
    return parse_scenario(data)


def speed() -> None:
    paper, one = reference("inspected-linear"), reference("inspected-one-unit")
    example = {example.key: example.scenario for example in examples()}
    pipe, drives = example["pipe-wall-thickness"], example["six-inspected-conveyor-drives"]
    demanding = reference("inspected-linear", {"inspection.required_availability": 0.997})
    for work, scenario, strategies, repeats, target in (
        ("inspected-one-unit, all strategies", one, ["all"], 3, 1),
        ("The pipe example, default strategies", pipe, None, 3, 1),
        ("One unit, 24 steps, default strategies", unlike(24, 5, groups=1), None, 3, 1),
        ("inspected-linear, all six strategies", paper, INSPECTED, 3, 3),
        ("  with a required uptime of 99.7%", demanding, INSPECTED, 1, 0),
        ("Two unlike units, 6 steps, all six", unlike(6), INSPECTED, 1, 30),
        ("Two unlike units, 24 steps, all six", unlike(24, 5), INSPECTED, 1, 0),
        ("The six conveyor drives, default strategies", drives, None, 1, 20),
        ("Six unlike units, 12 steps, default strategies", unlike(12, 5, groups=6), None, 1, 20),
        ("Twelve unlike units, 24 steps, the default", unlike(24, 10, groups=12), None, 1, 0),
    ):
        report(work, best_seconds(partial(solve, scenario, strategies), repeats), "s", under=target)
    solution = solve(paper, ["optimal"])
    report("Simulating a million steps", best_seconds(partial(simulate, solution)), "s")


def accuracy() -> None:
    """The method for three or more units, where the exact one can check it."""
    cases = {name: reference(name) for name in NAMES if name.startswith("inspected")}
    for name, scenario in (cases | {"unlike units, 6 steps": unlike(6, 3)}).items():
        exact = solve(scenario, ["multi-threshold"]).result().cost_rate
        tuned = TunedSolver(scenario, Task()).result("multi-threshold", Task()).cost_rate
        report(f"Simulated against exact: {name}", 100 * abs(tuned / exact - 1), "%", under=1)


def main() -> None:
    warm_up("inspected")
    speed()
    accuracy()
    report("Peak memory", peak_megabytes(), "MB")


if __name__ == "__main__":
    main()
