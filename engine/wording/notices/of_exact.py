"""The words of the exact solver's notices."""

WORDS = {
    "firm_above_capacity": "The target ({target:g}) is firm, but above the total capacity "
    "({capacity:g}).",
    "firm_crew_too_small": "The target is firm, but after some failures one visit cannot bring "
    "back enough units to meet it.",
    "block_crew_too_small": "A fixed schedule overhauls all {count} units in one visit, but the "
    "crew can do only {crew}.",
    "block_firm": "The target is firm, but on a fixed schedule a unit that fails stays failed "
    "until the next visit.",
    "block_job_times": "The best loads for a fixed schedule are not available where repairs take "
    "time. Use a fixed schedule with equal load or standby units.",
    "block_seasons": "The best loads for a fixed schedule are not available where there are "
    "seasons. Use a fixed schedule with equal load or standby units.",
    "block_shutdowns": "The best loads for a fixed schedule are not available where there are "
    "shutdowns. Use a fixed schedule with equal load or standby units.",
    "block_long": "This schedule is so long that it was worked out in steps of {step:time}.",
    "never_maintain": "Maintenance does not pay: it is cheapest to leave the units {fate} for "
    "ever.",
    "abandoned": "It is cheapest to leave {units:units} failed for ever.",
    "policy_crew_too_small": "The policy works on more units than the crew can ({crew}).",
    "policy_cancels": "The policy leaves visits unused, which this scenario does not allow.",
    "policy_misses_firm": "The policy misses the target, which is firm.",
}
