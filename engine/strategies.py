"""The strategies' fixed names, and the plain words for them."""

CURRENT = "current"
ALL = "all"
TUNED = "tuned"
# Periodic inspection whose interval is searched too. The papers' `periodic` takes the longest.
BEST_INTERVAL = "best-interval"

MAINTENANCE_RULES = {
    "failure": "Run to failure",
    "block": "Fixed schedule (breakdowns wait)",
    "calendar": "Fixed schedule",
    "age": "Overhaul by age",
    "threshold": "Call on readings",
    "optimal": "Optimal maintenance",
}
LOAD_RULES = {
    "equal": "equal load",
    "standby": "standby units",
    "subset": "best units running",
    "optimal": "optimal load",
}

# The twelve that the exact solver covers.
MONITORED = tuple(
    f"{rule}/{load}"
    for rule in ("failure", "block", "threshold", "optimal")
    for load in ("equal", "subset", "optimal")
)
# These depend on the clock or on whose turn it is, and are always costed by simulation.
CLOCKED = (
    *("failure/standby", "block/standby", "calendar/equal", "calendar/standby"),
    *("age/equal", "age/standby", "threshold/standby"),
)
PRACTICES = (*MONITORED, *CLOCKED)
FLEET = ("failure/equal", "block/equal", "threshold/equal", TUNED)

_INSPECTED_LABELS = {
    "block": "Replace at every inspection",
    "failure-based": "Replace on failure",
    "periodic": "Periodic inspection",
    "no-opportunistic": "Thresholds, no joint replacement",
    "multi-threshold": "Multiple thresholds",
    "optimal": "Optimal inspection and replacement",
}
INSPECTED = tuple(_INSPECTED_LABELS)
INSPECTED_PLANT = (*INSPECTED[:3], BEST_INTERVAL, *INSPECTED[3:])

_LABELS = {
    CURRENT: "Current practice",
    TUNED: "Tuned fleet policy",
    BEST_INTERVAL: "Best fixed interval",
    **_INSPECTED_LABELS,
}


def rank(strategy: str) -> tuple[int, int]:
    """Sorts a monitored plant's strategies from today's, through the simple, to the optimal."""
    if strategy not in PRACTICES:
        return (-1 if strategy == CURRENT else len(MAINTENANCE_RULES), 0)
    rule, load = strategy.split("/")
    return list(MAINTENANCE_RULES).index(rule), list(LOAD_RULES).index(load)


def strategy_label(strategy: str) -> str:
    """The plain name, such as "Optimal maintenance, equal load"."""
    if strategy in PRACTICES:
        rule, load = strategy.split("/")
        return f"{MAINTENANCE_RULES[rule]}, {LOAD_RULES[load]}"
    return _LABELS.get(strategy, strategy)
