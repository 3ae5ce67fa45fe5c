"""The strategies: their fixed names, what each name means, and the label shown for it."""

from dataclasses import dataclass
from functools import cache

CURRENT = "current"
ALL = "all"
TUNED = "tuned"
OPTIMUM = "optimal/optimal"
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
    "duty": "cheapest units running",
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
    *(f"{rule}/duty" for rule in ("failure", "block", "calendar", "age", "threshold")),
)
# The load rules that need no readings.
SIMPLE_LOADS = ("equal", "standby", "duty")
# Today's maintenance with its typed settings, under each of them.
CURRENT_WITH_LOAD = tuple(f"{CURRENT}/{load}" for load in SIMPLE_LOADS)
PRACTICES = (*MONITORED, *CLOCKED)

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


@dataclass(frozen=True)
class Strategy:
    """A maintenance rule and a load rule. This is the only place where a name is taken apart.

    `tuned` leaves both rules open, as `optimal/optimal` does. An inspected system's strategy is a
    maintenance rule alone, and its `load` is empty.
    """

    name: str
    maintenance: str
    load: str

    @property
    def is_simple(self) -> bool:
        """Whether it has only a few settings, and leaves no decision to be optimised by state."""
        return self.load in SIMPLE_LOADS and self.maintenance != "optimal"

    @property
    def is_time_based(self) -> bool:
        """Whether overhauls go by a schedule or by age."""
        return self.maintenance in ("block", "calendar", "age") and bool(self.load)

    @property
    def is_scheduled(self) -> bool:
        """Whether all units are renewed together, every `block_length`."""
        return self.is_time_based and self.maintenance != "age"

    @property
    def has_grid_model(self) -> bool:
        """Whether the exact solver covers it. The others need a clock or a turn."""
        return self.name in MONITORED

    def allows_loads_of(self, other: "Strategy") -> bool:
        """Whether every choice of loads that `other` makes is open to this strategy too."""
        includes_others = self.load == "subset" and other.load != "optimal"
        return self.load in (other.load, "optimal") or includes_others

    def with_load(self, load: str) -> "Strategy":
        return parse_strategy(f"{self.maintenance}/{load}")


@cache
def parse_strategy(name: str) -> Strategy:
    """The strategy of a canonical name. `current` needs its scenario: see `scenario.strategy`."""
    maintenance, _, load = (OPTIMUM if name == TUNED else name).partition("/")
    return Strategy(name, maintenance, load)


def rank(strategy: str) -> tuple[int, int]:
    """Sorts a monitored plant's strategies from today's, through the simple, to the optimal."""
    if strategy in CURRENT_WITH_LOAD:
        return -1, 1 + CURRENT_WITH_LOAD.index(strategy)
    if strategy not in PRACTICES:
        return (-1 if strategy == CURRENT else len(MAINTENANCE_RULES), 0)
    rules = parse_strategy(strategy)
    return list(MAINTENANCE_RULES).index(rules.maintenance), list(LOAD_RULES).index(rules.load)


def strategy_label(strategy: str) -> str:
    """The plain name, such as "Optimal maintenance, equal load"."""
    if strategy in (*PRACTICES, *CURRENT_WITH_LOAD):
        rules = parse_strategy(strategy)
        maintenance = MAINTENANCE_RULES.get(rules.maintenance, "Today's maintenance")
        return f"{maintenance}, {LOAD_RULES[rules.load]}"
    return _LABELS.get(strategy, strategy)
