"""The names of a result's figures."""

from typing import NamedTuple

from engine.scenario import MonitoredScenario, Scenario
from engine.scenario.time_units import year_length
from engine.wording.sentences import time_title, titled


class Term(NamedTuple):
    """A label and its unit, which `Scenario.unit_text` fills in; "%" marks a share of 1."""

    label: str
    unit: str = ""


class OutcomeLabels(NamedTuple):
    """Where a year is not known, the figures are per time unit and in per cent."""

    breakdowns: str
    short: str
    # The same, as brief headings with their units.
    breakdowns_column: str
    short_column: str
    # What turns the share of time short into that figure.
    short_scale: float


STATISTICS = {
    "failures_per_year": Term("Breakdowns a year"),
    "days_short_per_year": Term("Days short of target a year"),
    "energy_per_year": Term("Energy a year", "kWh"),
    "co2_per_year": Term("CO₂ a year", "t"),
    "availability": Term("Unit availability", "%"),
    "production": Term("Mean output", "{output}"),
    "shortage_probability": Term("Time short of target", "%"),
    "time_without_reserve": Term("Time without the reserve", "%"),
    "time_past_alarm": Term("Time with a unit past its alarm", "%"),
    "time_between_visits": Term("Time between visits", "{time}"),
    "time_between_inspections": Term("Time between inspections", "{time}"),
    "units_per_visit": Term("Units per visit"),
    "units_per_shutdown": Term("Units per shutdown"),
    "time_without_spare": Term("Time waiting for a spare", "%"),
    "spares_on_hand": Term("Spares on hand"),
    "time_between_minor_repairs": Term("Time between minor repairs", "{time}"),
    "energy_rate": Term("Energy", "kWh/{time}"),
    "hurried_share": Term("Visits hurried", "%"),
    "time_between_failures": Term("Time between breakdowns", "{time}"),
    "wear_at_maintenance": Term("Reading at maintenance", "{wear}"),
    "gap_to_optimal": Term("Cost above the optimal policy", "%"),
    "cost_sd": Term("Spread of one period's cost", "{money}"),
}

COST_PARTS = {
    "inspection": Term("Inspections", "{money}/{time}"),
    "running": Term("Running", "{money}/{time}"),
    "setup": Term("Call-outs", "{money}/{time}"),
    "emergency": Term("Emergency surcharge", "{money}/{time}"),
    "preventive": Term("Overhauls", "{money}/{time}"),
    "corrective": Term("Breakdowns", "{money}/{time}"),
    "minor": Term("Minor repairs", "{money}/{time}"),
    "spares": Term("Spares held", "{money}/{time}"),
    "readings": Term("Readings", "{money}/{time}"),
    "shortage": Term("Shortage", "{money}/{time}"),
    "downtime": Term("Downtime", "{money}/{time}"),
    "bonus": Term("Bonus", "{money}/{time}"),
}

PARAMETERS = {
    "block_length": Term("Visit every", "{time}"),
    "block_start": Term("First visit at", "{time}"),
    "overhaul_age": Term("Overhaul at age", "{time}"),
    "call_level": Term("Call at", "{wear}"),
    "inspection_interval": Term("Inspect every", "{time}"),
    "inspection_levels": Term("Inspection levels", "{wear}"),
    "replace_level": Term("Replace at", "{wear}"),
    "join_level": Term("Others join from", "{wear}"),
    "shutdown_level": Term("In a shutdown from", "{wear}"),
    "order_level": Term("Order a spare at", "{wear}"),
    "average_of": Term("Readings averaged"),
    "implied_penalty": Term("Implied penalty", "{money}/{time}"),
}


# An inspected system stops at the first failure, so there `availability` is about the whole.
_SYSTEM_UP = Term("Uptime", "%")


def statistic_term(scenario: Scenario, key: str) -> Term:
    """What the statistic `key` is called in this scenario."""
    if key == "availability" and scenario.kind == "inspected":
        return _SYSTEM_UP
    if key.startswith("out_share_") and key[10:].isdigit():
        groups, number = scenario.units, int(key[10:])
        if len(groups) == 1 or number > len(groups):
            return Term("Time that a unit is out", "%")
        names = [group.name.strip() or "Unit" for group in groups]
        name = names[number - 1]
        group = f", group {number}" if names.count(name) > 1 else ""
        return Term(f"Time out: {name}{group}", "%")
    return STATISTICS.get(key) or Term(key.replace("_", " ").capitalize())


def figure_term(scenario: Scenario, field: str, key: str) -> Term:
    """The name of an entry in a result's "cost_split" or "statistics"."""
    if field == "cost_split":
        return COST_PARTS.get(key) or Term(key.capitalize(), "{money}/{time}")
    return statistic_term(scenario, key)


def statistic_title(scenario: Scenario, key: str) -> str:
    label, unit = statistic_term(scenario, key)
    if unit == "{time}":
        return time_title(label, scenario)
    return titled(label, scenario.unit_text(unit))


def outcome_labels(scenario: Scenario) -> OutcomeLabels:
    short = "down" if scenario.kind == "inspected" else "short"
    if year_length(scenario.time_unit) is None:
        each, time = scenario.unit_text("per {time}"), f"Time {short} (%)"
        return OutcomeLabels(f"Breakdowns {each}", time, f"Breakdowns ({each})", time, 100.0)
    limited = isinstance(scenario, MonitoredScenario) and scenario.contract.most_time_short
    word = "Hour" if limited else "Day"
    return OutcomeLabels(
        *("Breakdowns a year", f"{word}s {short} a year"),
        *("Breakdowns (a year)", f"{word}s {short} (a year)"),
        short_scale=year_length(word.lower()) or 0.0,
    )
