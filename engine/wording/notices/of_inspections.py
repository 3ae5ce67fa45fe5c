"""The words of notices about inspected systems."""

_BRACKET = (
    "On {cells} wear levels the cost is known only to lie between {lower:.5g} and {upper:.5g}. "
)

WORDS = {
    "step_chosen": "Inspections are planned in steps of {step:time}, up to {longest:time} ahead. "
    "If your rounds follow another rhythm, give it as the inspection step.",
    "step_refined": "Its inspections come so often that it plans them in steps of {step:time}.",
    "longest_rounded_down": "The longest interval is not a whole number of steps of {step:time}, "
    "so inspections are at most {longest:time} apart.",
    "inspected_by_simulation": "{count} inspected units are too many to solve exactly. The levels "
    "are tuned by simulation and are not proven optimal, and every figure is an estimate.",
    "practice_waits_longer": "It waits {interval:time} between inspections, which the other "
    "strategies may not: their longest interval is {longest:time}.",
    "shorter_longest_interval": "Threshold policies wait the longest interval after a full "
    "replacement, where the optimal policy waits {opening:time}. They may do better with that as "
    "the longest interval.",
    "first_interval_too_long": "Even new units fail within the longest interval in {chance:.0%} of "
    "cases, and these policies always wait that long after a full replacement. They may do better "
    "with a shorter longest interval.",
    "wear_hard_to_follow": _BRACKET
    + "Wear this steady or slow is hard to follow on a grid; simulate the policy.",
    "few_wear_levels": _BRACKET + "Raise the number of wear levels, or leave it out.",
    "uptime_below_required": "Its uptime of {uptime:uptime} is below the required "
    "{required:uptime}.",
    "uptime_out_of_reach": "No policy of this kind reaches the required uptime of "
    "{required:uptime}; the most is {uptime:uptime}.",
    "uptime_not_found": "No policy of this kind was found to reach the required uptime of "
    "{required:uptime}; the most is {uptime:uptime}.",
    "few_replacements": "The simulation saw only {count:.0f} replacements, too few to trust its "
    "cost or its standard error. Simulate for longer.",
    "inspected_failures_too_rare": "Failures are too rare to be sampled well in a simulation of "
    "this length, so its cost may be further off than its standard error suggests.",
    "inspected_simulation_disagrees": "The simulated cost is more than 4 standard errors from the "
    "solved one. A rare event, such as a dear failure or the units falling out of step, may need "
    "a longer simulation.",
}
