"""The words of the fleet method's notices."""

WORDS = {
    "fleet_neglected": "Never maintaining is cheapest: the units are left to fail.",
    "fleet_endless_block": "The units hardly wear, and a longer schedule is always cheaper: this "
    "is the cost of the longest one tried, {longest:time}.",
    "fleet_retired": "There is more capacity than pays: {retired} of the {count} units are left to "
    "fail and are not repaired.",
    "fleet_few_lives": "Readings are so frequent that the simulation covers few lives, and the "
    "cost may be further off than its standard error. Take readings less often to check it.",
    "fleet_block_crew": "A fixed schedule overhauls all {count} units in one visit, but the crew "
    "can do only {crew}.",
    "fleet_firm_capacity": "The firm target is above the capacity of all units together.",
    "fleet_firm_block": "Failures between the visits of a fixed schedule would break the firm "
    "target.",
    "fleet_firm_crew": "Any number of units can fail in one period, and a crew that repairs {crew} "
    "cannot then restore the firm target; use a large finite penalty instead.",
}
