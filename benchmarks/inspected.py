"""Speed of the inspected solver, its curves included: python -m benchmarks.inspected"""

from functools import partial

from benchmarks.measure import best_seconds, peak_megabytes, report
from engine import simulate, solve
from engine.scenario import InspectedScenario
from engine.scenario.validation import parse_scenario, scenario_data
from engine.solving import warm_up
from engine.strategies import INSPECTED
from tests.references import reference


def unlike(longest: int, slower: float = 1.0) -> InspectedScenario:
    """The reference pair of unlike units, which may be made to wear more slowly."""
    data = scenario_data(reference("inspected-unequal-n2"))
    del data["current_practice"]
    data["inspection"]["longest_interval"] = longest
    for unit in data["units"]:
        unit["wear_full"] /= slower
        unit["wear_sd"] /= slower**0.5
    return parse_scenario(data)


def main() -> None:
    warm_up("inspected")
    paper = reference("inspected-linear")
    demanding = reference("inspected-linear", {"inspection.required_availability": 0.997})
    for work, scenario, repeats, target in (
        ("inspected-linear, all six strategies", paper, 3, 3),
        ("  with a required availability of 99.7%", demanding, 1, 0),
        ("Unlike units, longest_interval 6, all six", unlike(6), 1, 30),
        ("Unlike units with 5 times the life, longest_interval 24, all six", unlike(24, 5), 1, 0),
    ):
        report(work, best_seconds(partial(solve, scenario, INSPECTED), repeats), "s", under=target)
    solution = solve(paper, ["optimal"])
    report("Simulating a million periods", best_seconds(partial(simulate, solution)), "s")
    report("Peak memory", peak_megabytes(), "MB")


if __name__ == "__main__":
    main()
