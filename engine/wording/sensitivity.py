"""How far the saving depends on the inputs, in words."""

from engine.findings.inputs import Swing
from engine.scenario import Scenario
from engine.wording.amounts import money, money_a_year

# Each input, and the words for less and for more of it.
_INPUTS = {
    "life": ("the units' life", "shorter", "longer"),
    "spread": ("how much lives vary", "less", "more"),
    "load_effect": ("how steeply wear rises with load", "less", "more"),
    "sudden": ("the rate of sudden failures", "lower", "higher"),
    "repair_time": ("the time that a repair takes", "shorter", "longer"),
    "running_curve": ("how steeply the running cost rises with load", "less", "more"),
    "running_floor": ("the share of the running cost paid at any load", "lower", "higher"),
    "preventive": ("the cost of an overhaul", "lower", "higher"),
    "corrective": ("the cost of a breakdown", "lower", "higher"),
    "setup": ("the call-out cost", "lower", "higher"),
    "emergency": ("the emergency surcharge", "lower", "higher"),
    "inspection": ("the cost of an inspection", "lower", "higher"),
    "running": ("the running cost", "lower", "higher"),
    "shortage": ("the cost of being short", "lower", "higher"),
    "downtime": ("the cost of downtime", "lower", "higher"),
    "bonus": ("the income from extra output", "lower", "higher"),
}

RANGE_TEXT = (
    "Each input is taken to be off by no more than the share beside it, 8 times in 10, and "
    "independently of the others. These shares are assumptions; only that of the life can be set, "
    "under “Life is known to within”. Both policies stay as they are while the input moves. The "
    "range of the saving combines all these moves with the error of the calculation. It is the "
    "range of a long-run average: a single year can differ by much more."
)


SOURCES_TEXT = (
    "Where the saving is split into parts, the changes are made one after another, and each is "
    "credited with what it adds. Another order would give other parts, and the steps in "
    "between need not be rows of the table."
)


def input_label(swing: Swing) -> str:
    name = _INPUTS[swing.input][0]
    return name[0].upper() + name[1:]


def key_input_sentences(scenario: Scenario, swings: list[Swing]) -> list[str]:
    """The input that moves the saving most, and whether any one wrong input undoes it."""
    if not swings:
        return []
    top, (_, less, more) = swings[0], _INPUTS[swings[0].input]

    def saved(amount: float, first: bool) -> str:
        text = money_a_year(scenario, abs(amount)) if first else money(scenario, abs(amount))
        return f"the saving is {text}" if amount >= 0 else f"the change loses {text}"

    lines = [
        f"{input_label(top)} matters most. If it is {top.error:.0%} {less}, "
        f"{saved(top.if_lower, True)}; if {top.error:.0%} {more}, {saved(top.if_higher, False)}."
    ]
    worst = min(swings, key=lambda swing: swing.least)
    if worst.least > 0:
        return [*lines, "The advice still pays either way, and if any other one input is off."]
    name, less, more = _INPUTS[worst.input]
    way = less if worst.if_lower < worst.if_higher else more
    return [
        *lines,
        f"The advice does not pay if {name} is {worst.error:.0%} {way}: check it first.",
    ]
