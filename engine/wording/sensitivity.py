"""How far the saving depends on the inputs, in words."""

from engine.findings.inputs import Swing
from engine.scenario import Scenario
from engine.wording.amounts import PageMoney, money_a_year, per_year, rounded

# Each input, and the words for less and for more of it.
_INPUTS = {
    "life": ("the units' life", "shorter", "longer"),
    "spread": ("how much lives vary", "less", "more"),
    "load_effect": ("how steeply wear rises with load", "less", "more"),
    "sudden": ("the rate of sudden failures", "lower", "higher"),
    "repair_time": ("the time that a repair takes", "shorter", "longer"),
    "running_curve": ("how steeply the running cost rises with load", "less", "more"),
    "running_floor": ("the share of the running cost paid at any load", "lower", "higher"),
    "part_load": ("the running cost at half load", "lower", "higher"),
    "worn_running": ("the extra running cost of a worn unit", "lower", "higher"),
    "minor": ("the rate of minor repairs", "lower", "higher"),
    "readings": ("the cost of readings", "lower", "higher"),
    "spares": ("the cost of holding spares", "lower", "higher"),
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
    "independently of the others. These shares are assumptions, unless you have said how well an "
    "input is known. Both policies stay as they are while the input moves. The "
    "range of the saving combines all these moves with the error of the calculation. It is the "
    "range of a long-run average: a single year can differ by much more."
)


SOURCES_TEXT = (
    "Each step is a row of this table: the cheapest policy of its kind, credited with what it "
    "saves over the step before."
)


def input_label(swing: Swing) -> str:
    name = _INPUTS[swing.input][0]
    return name[0].upper() + name[1:]


def key_input_sentences(money: PageMoney, swings: list[Swing]) -> list[str]:
    """The input that moves the saving most, and whether any one wrong input undoes it."""
    if not swings or not swings[0].error:
        return []
    top, (_, less, more) = swings[0], _INPUTS[swings[0].input]

    def saved(amount: float, first: bool) -> str:
        size = abs(money.of(amount))
        # A figure far beyond the others needs no more than its first digits.
        far = size * 10.0**money.places >= 1_000
        text = f"{rounded(size)} {money.scenario.currency}".strip() if far else money.text(size)
        text += f" {per_year(money.scenario)}" * first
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


def reversal_sentences(scenario: Scenario, rival_load: str, swing: Swing) -> list[str]:
    """That a plausible other curve turns the advice on loads round, and what to measure."""
    name, less, more = _INPUTS[swing.input]
    way = less if swing.if_lower < swing.if_higher else more
    rival = {"equal": "equal load", "standby": "standby", "duty": "running the cheapest set"}
    measure = "how fast a unit wears" if swing.input == "load_effect" else "a unit's power or fuel"
    return [
        f"The advice on loads reverses if {name} is {swing.error:.0%} {way}: {rival[rival_load]} "
        f"is then cheaper, by {money_a_year(scenario, -swing.least)}.",
        f"Measure {measure} at part load and at full load before you rely on it.",
    ]
