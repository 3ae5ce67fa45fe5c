"""The words of the simulator's notices."""

WORDS = {
    "schedule_needs_crew": "A fixed schedule overhauls all {count} units in one visit, but the "
    "crew can do only {crew}.",
    "firm_above_all_units": "The target is firm, but above the capacity of all units together.",
    "firm_breakdowns_wait": "The target is firm, but on this schedule a unit that fails stays "
    "failed until the next visit.",
    "firm_needs_crew": "The target is firm, but any number of units can fail in one period, and a "
    "crew that repairs {crew} cannot then restore it. Use a large penalty instead.",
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
}
