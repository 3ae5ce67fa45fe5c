"""Warnings and reasons. The methods state a kind and its facts; the words are all here."""

from collections.abc import Mapping
from typing import Any


class Notice(str):
    """A sentence that remembers what it was made from. Saved runs keep only the sentence."""

    kind: str = ""
    facts: Mapping[str, Any] = {}


def notice(kind: str, **facts: Any) -> Notice:
    worded = Notice(_WORDS[kind].format(**facts))
    worded.kind, worded.facts = kind, facts
    return worded


_COARSE = "The grid is coarse: it may shift costs by up to {error:.1%} ({strategy}). "

_RUNS: dict[str, str] = {
    "not_converged": "{strategy} did not converge: its cost is known only to within its bounds, "
    "and its policy may not be the best.",
    "infeasible": "{strategy} cannot be carried out. {reason}",
    "coarse_grid": _COARSE + "Raise the number of wear levels, or leave it out.",
    "coarse_nearest": _COARSE + "Raise the number of wear levels, or use mean-preserving rounding.",
    "too_many_units": "{count} units are too many to solve exactly, so the policy is tuned by "
    "simulation and every figure is an estimate.",
    "too_many_levels": "{count} units are too many to solve exactly with this many wear levels, so "
    "the policy is tuned by simulation and every figure is an estimate.",
    "target_above_capacity": "The target ({target:g}) is above the total capacity ({capacity:g}), "
    "so it is missed all the time.",
}

_EXACT: dict[str, str] = {}

_SIMULATED: dict[str, str] = {}

_FLEETS: dict[str, str] = {}

_BRACKET = (
    "On {cells} wear levels the cost is known only to lie between {lower:.5g} and {upper:.5g}. "
)

_INSPECTED: dict[str, str] = {
    "step_chosen": "Inspections are planned in steps of {step}, up to {longest} ahead. If your "
    "rounds follow another rhythm, give it as the inspection step.",
    "longest_rounded_down": "The longest interval is not a whole number of steps of {step}, so "
    "inspections are at most {longest} apart.",
    "inspected_by_simulation": "{count} inspected units are too many to solve exactly. The levels "
    "are tuned by simulation and are not proven optimal, and every figure is an estimate.",
    "practice_waits_longer": "It waits {interval} between inspections, which the other strategies "
    "may not: their longest interval is {longest}.",
    "shorter_longest_interval": "Threshold policies wait the longest interval after a full "
    "renewal, where the optimal policy waits {opening}. They may do better with that as the "
    "longest interval.",
    "first_interval_too_long": "Even new units fail within the longest interval in {chance:.0%} of "
    "cases, and these policies always wait that long after a full renewal. They may do better "
    "with a shorter longest interval.",
    "wear_hard_to_follow": _BRACKET
    + "Wear this steady or slow is hard to follow on a grid; simulate the policy.",
    "few_wear_levels": _BRACKET + "Raise the number of wear levels, or leave it out.",
    "uptime_below_required": "Its uptime of {uptime} is below the required {required}.",
    "uptime_out_of_reach": "No policy of this kind reaches the required uptime of {required}; the "
    "most is {uptime}.",
    "uptime_not_found": "No policy of this kind was found to reach the required uptime of "
    "{required}; the most is {uptime}.",
    "few_replacements": "The simulation saw only {count:.0f} replacements, too few to trust its "
    "cost or its standard error. Simulate for longer.",
    "inspected_failures_too_rare": "Failures are too rare to be sampled well in a simulation of "
    "this length, so its cost may be further off than its standard error suggests.",
    "inspected_simulation_disagrees": "The simulated cost is more than 4 standard errors from the "
    "solved one. A rare event, such as a dear failure or the units falling out of step, may need "
    "a longer simulation.",
}

_PLANTS: dict[str, str] = {}

_WORDS = _RUNS | _EXACT | _SIMULATED | _FLEETS | _INSPECTED | _PLANTS
