"""Solutions with round figures, for tests of what is read from them and said about them."""

from engine.results.policy_case import case_from_arrays
from engine.results.solution import Solution, StrategyResult
from tests.references import reference

WORDS = {"time_unit": "day", "currency": "k€", "wear_unit": "mm/s"}
PRACTICE = {
    "current_practice.strategy": "calendar/equal",
    "current_practice.block_length": 730,
    "current_practice.call_level": None,
    "current_practice.join_level": None,
}


def pumps(changes=None, seasons=False):
    name = "plant-three-pumps-seasons" if seasons else "plant-three-pumps"
    return reference(name, WORDS | PRACTICE | (changes or {}))


def costed(strategy, arrays=None, parameters=None, statistics=None, **parts):
    return StrategyResult(
        strategy,
        "monitored",
        sum(parts.values()),
        cost_split=parts,
        arrays=arrays or {},
        # As an earlier release kept it, which is brief to write down.
        case=case_from_arrays(arrays or {}),
        parameters=parameters or {},
        statistics=statistics or {},
    )


def solution_of(*results, scenario=None):
    """The first result is the baseline."""
    return Solution(scenario or pumps(), None, results[0].strategy, results)
