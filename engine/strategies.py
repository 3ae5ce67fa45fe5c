"""The strategies' fixed names, and the plain words for them."""

CURRENT = "current"
ALL = "all"
TUNED = "tuned"

MAINTENANCE_RULES = {
    "failure": "Run to failure",
    "block": "Fixed schedule",
    "threshold": "Wear threshold",
    "optimal": "Optimal maintenance",
}
LOAD_RULES = {"equal": "equal load", "subset": "standby units", "optimal": "optimal load"}

MONITORED = tuple(f"{rule}/{load}" for rule in MAINTENANCE_RULES for load in LOAD_RULES)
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

_LABELS = {CURRENT: "Current practice", TUNED: "Tuned fleet policy", **_INSPECTED_LABELS}


def strategy_label(strategy: str) -> str:
    """The plain name, such as "Optimal maintenance, equal load"."""
    if strategy in MONITORED:
        rule, load = strategy.split("/")
        return f"{MAINTENANCE_RULES[rule]}, {LOAD_RULES[load]}"
    return _LABELS.get(strategy, strategy)
