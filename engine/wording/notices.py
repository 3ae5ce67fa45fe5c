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
    "unchecked_cost": "Shortages are too rare to check the cost of {strategy} by simulation, and "
    "it may be up to {error:.0%} too high. Do not choose between strategies on a smaller "
    "difference.",
    "coarse_nearest": _COARSE + "Raise the number of wear levels, or use mean-preserving rounding.",
    "too_many_units": "{count} units are too many to solve exactly, so the policy is tuned by "
    "simulation and every figure is an estimate.",
    "too_many_levels": "{count} units are too many to solve exactly with this many wear levels, so "
    "the policy is tuned by simulation and every figure is an estimate.",
    "season_unknown": "The plant has seasons, and no time of year was given: this is the advice "
    "for the first day of the first season.",
}

_EXACT: dict[str, str] = {
    "firm_above_capacity": "The target ({target:g}) is firm, but above the total capacity "
    "({capacity:g}).",
    "firm_crew_too_small": "The target is firm, but after some failures one visit cannot bring "
    "back enough units to meet it.",
    "block_crew_too_small": "A fixed schedule renews all {count} units in one visit, but the crew "
    "can renew only {crew}.",
    "block_firm": "The target is firm, but on a fixed schedule a unit that fails stays failed "
    "until the next visit.",
    "block_job_times": "The best loads for a fixed schedule are not available where repairs take "
    "time. Use a fixed schedule with equal load or standby units.",
    "block_seasons": "The best loads for a fixed schedule are not available where there are "
    "seasons. Use a fixed schedule with equal load or standby units.",
    "block_long": "This schedule is so long that it was worked out in steps of {step}.",
    "never_maintain": "Maintenance does not pay: it is cheapest to leave the units {fate} for "
    "ever.",
    "abandoned": "It is cheapest to leave {units} failed for ever.",
    "policy_crew_too_small": "The policy renews more units than the crew can ({crew}).",
    "policy_cancels": "The policy leaves visits unused, which this scenario does not allow.",
    "policy_misses_firm": "The policy misses the target, which is firm.",
}

_SIMULATED: dict[str, str] = {
    "schedule_needs_crew": "A fixed schedule renews all {count} units in one visit, but the crew "
    "can renew only {crew}.",
    "firm_above_all_units": "The target is firm, but above the capacity of all units together.",
    "firm_breakdowns_wait": "The target is firm, but on this schedule a unit that fails stays "
    "failed until the next visit.",
    "firm_needs_crew": "The target is firm, but any number of units can fail in one period, and a "
    "crew that renews {crew} cannot then restore it. Use a large penalty instead.",
    "firm_missed": "The policy misses the target, which is firm.",
    "no_time_pays": "No overhaul by the clock pays here: this is the cost of repairing breakdowns "
    "only.",
    "longest_schedule": "A longer schedule is always cheaper here; this is the longest one tried.",
    "neglect_pays": "Maintenance does not pay: it is cheapest to leave the units failed for ever.",
    "rare_shortages": "Shortages are so rare and so dear that simulation cannot weigh them, and "
    "the true cost may be higher. Check that the shortage penalty is meant to be this large.",
    "noisy_cost": "Rare, dear events make this cost uncertain by about {share:.0%}. Do not choose "
    "between strategies on a smaller difference.",
    "never_visited": "This policy never maintains, so the estimate may include the units' first "
    "life, which the long-run cost does not.",
    "few_events": "The estimate and its standard error are unreliable: {events} are rare but "
    "costly, and only {seen} occurred in {periods:,} periods. Simulate more periods, or rely on "
    "the solved cost.",
    "scheduled_visit_unknown": "On a fixed schedule the next visit is always booked. Give the "
    "time until it if that is not as shown.",
    "ages_unknown": "The units' ages are not known here. Besides this advice, overhaul each unit "
    "at an age of {age}.",
    "short_of_units": "Output is {output} against a target of {target}, which is more than all "
    "the units can give.",
    "short_of_working_units": "Output is {output} against a target of {target}, because the units "
    "that are left working cannot give more.",
    "short_to_spare": "Output is {output} against a target of {target} on purpose: the shortage "
    "costs less than the risk of running {names} harder.",
    "short_is_cheaper": "Output is {output} against a target of {target} on purpose: the shortage "
    "costs less than the wear and the running cost of meeting it.",
    "stopped_to_spare": "Stopping {names} avoids a breakdown: at full load the chance of one "
    "within {time} would be {chance:.0%}.",
    "stopped_as_standby": "The target is met without {names}, and standing by saves wear and "
    "running cost.",
    "stopped_for_nothing": "Running {names} would cost more than the output is worth.",
}

_FLEETS: dict[str, str] = {
    "fleet_neglected": "Never maintaining is cheapest: the units are left to fail.",
    "fleet_endless_block": "The units hardly wear, and a longer schedule is always cheaper: this "
    "is the cost of the longest one tried, {longest}.",
    "fleet_retired": "There is more capacity than pays: {retired} of the {count} units are left to "
    "fail and are not renewed.",
    "fleet_few_lives": "Readings are so frequent that the simulation covers few lives, and the "
    "cost may be further off than its standard error. Take readings less often to check it.",
    "fleet_block_crew": "A fixed schedule renews all {count} units in one visit, but the crew can "
    "renew only {crew}.",
    "fleet_firm_capacity": "The firm target is above the capacity of all units together.",
    "fleet_firm_block": "Failures between the visits of a fixed schedule would break the firm "
    "target.",
    "fleet_firm_crew": "Any number of units can fail in one period, and a crew that renews {crew} "
    "cannot then restore the firm target; use a large finite penalty instead.",
}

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
