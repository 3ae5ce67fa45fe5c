"""Results in plain words, the same in the window, the terminal and the report."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from engine.result import Advice, Estimate, Solution, StrategyResult
from engine.scenario import InspectedScenario, Scenario, unit_names
from engine.strategies import strategy_label


class Term(NamedTuple):
    """A label and its unit, which `Scenario.unit_text` fills in; "%" marks a share of 1."""

    label: str
    unit: str = ""


STATISTICS = {
    "availability": Term("Availability", "%"),
    "production": Term("Mean output"),
    "shortage_probability": Term("Time below target", "%"),
    "time_between_visits": Term("Time between visits", "{time}"),
    "time_between_inspections": Term("Time between inspections", "{time}"),
    "units_per_visit": Term("Units per visit"),
    "time_between_failures": Term("Time between failures", "{time}"),
    "wear_at_maintenance": Term("Wear at maintenance", "{wear}"),
    "gap_to_optimal": Term("Cost above the optimal policy", "%"),
    "cost_sd": Term("Spread of one period's cost", "{money}"),
}

COST_PARTS = {
    "inspection": Term("Inspection", "{money}/{time}"),
    "setup": Term("Set-up", "{money}/{time}"),
    "preventive": Term("Preventive", "{money}/{time}"),
    "corrective": Term("Corrective", "{money}/{time}"),
    "shortage": Term("Shortage", "{money}/{time}"),
    "downtime": Term("Downtime", "{money}/{time}"),
    "bonus": Term("Bonus", "{money}/{time}"),
}

PARAMETERS = {
    "block_length": Term("Visit every", "{time}"),
    "call_level": Term("Call at", "{wear}"),
    "inspection_interval": Term("Inspect every", "{time}"),
    "inspection_levels": Term("Inspection levels", "{wear}"),
    "join_level": Term("Join from", "{wear}"),
}


def number(value: float | None, digits: int = 4) -> str:
    """`value` to `digits` significant figures, with an exponent only where it is extreme."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value + 0.0:.{digits}g}"


def joined(items: Iterable[str]) -> str:
    """Such as "a, b and c"."""
    words = list(items)
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def duration_text(seconds: float) -> str:
    """A running time, no more precisely than it can be known."""
    if seconds < 1:
        return "under a second"
    for limit, length, word in ((90, 1, "s"), (5400, 60, "min"), (172_800, 3600, "hours")):
        if seconds < limit:
            return f"about {seconds / length:.0f} {word}"
    return "days"


def bytes_text(size: float) -> str:
    if size < 1e9:
        return f"{max(size / 1e6, 1):.0f} MB"
    return f"{number(size / 1e9, 2)} GB" if size < 1e15 else "over a million GB"


def estimate_text(estimate: Estimate) -> str:
    """Such as "100 levels, 20 load steps, period 1: under a second, 5 MB"."""
    need = f"{duration_text(estimate.seconds)}, {bytes_text(estimate.memory_bytes)}"
    grid = estimate.grid
    if grid is None:
        return need[0].upper() + need[1:]
    how = ", by simulation" if estimate.method == "fleet" else ""
    return (
        f"{grid.levels} levels, {grid.load_steps} load steps, period {grid.period:g}{how}: {need}"
    )


def headline(solution: Solution) -> str:
    """The answer in one sentence: the best strategy, its cost and what it saves."""
    best = solution.best
    if best is None:
        return f"No strategy can be carried out. {solution.results[0].infeasible}"
    scenario = solution.scenario
    rate = f"{number(best.cost_rate)} {scenario.currency}".strip()
    about = "an estimated " if best.standard_error is not None else ""
    text = f"{_in_sentence(best.strategy)} costs {about}{rate} per {scenario.unit_text('{time}')}"
    saving = solution.saving_percent(best.strategy)
    if saving is not None and solution.baseline and solution.baseline != best.strategy:
        error = solution.saving_error(best.strategy)
        amount = f"{saving:.1f}%" + (f" ± {number(error, 1)}" if error else "")
        other = _in_sentence(solution.baseline).lower()
        text += f", {amount} less than {other}" if saving >= 0.05 else f", the same as {other}"
    return text + ("." if best.converged else " (not converged).")


def _in_sentence(strategy: str) -> str:
    return strategy_label(strategy).replace(", ", " with ")


def gap_to_optimal(result: StrategyResult) -> float | None:
    """For a simulated cost: the most that it can be above the optimum, as a share of that."""
    if result.standard_error is None or result.cost_rate is None or not result.cost_lower:
        return None
    if result.cost_lower * result.cost_rate <= 0:
        return None
    nearest_zero = min(abs(result.cost_lower), abs(result.cost_rate))
    return max(result.cost_rate - result.cost_lower, 0.0) / nearest_zero


def accuracy_text(result: StrategyResult) -> str:
    """How sure the cost is: its bracket or standard error, and the grid's error."""
    if result.cost_rate is None:
        return "infeasible"
    parts = [] if result.converged else ["NOT CONVERGED"]
    if result.standard_error is not None:
        parts.append(f"estimate ± {number(result.standard_error, 2)}")
        if (gap := gap_to_optimal(result)) is not None:
            parts.append(f"at most {gap:.1%} above optimal")
    elif result.cost_lower is not None and result.cost_upper is not None:
        width = max(result.cost_upper - result.cost_rate, result.cost_rate - result.cost_lower)
        parts.append(f"± {number(width, 1)}")
    if result.grid_error is not None:
        parts.append(f"grid {result.grid_error:.1%}" if result.grid_error >= 5e-4 else "grid <0.1%")
    return ", ".join(parts)


def parameters_text(scenario: Scenario, result: StrategyResult) -> str:
    """The policy's own numbers, such as "Call at 80 µm, join from 44 µm"."""

    def listed(value: Any) -> str:
        if not isinstance(value, list | tuple):
            return number(value)
        nested = any(isinstance(item, list | tuple) for item in value)
        return ("; " if nested else " / ").join(map(listed, value))

    def amount(value: Any, unit: str) -> str:
        if unit == "{time}":
            return time_text(scenario, value)
        word = scenario.wear_unit if unit == "{wear}" else ""
        return listed(value) + (word if word in ("", "%") else f" {word}")

    parts = [
        f"{term.label.lower()} {amount(result.parameters[key], term.unit)}"
        for key, term in PARAMETERS.items()
        if result.parameters.get(key) is not None
    ]
    text = ", ".join(parts)
    return text[:1].upper() + text[1:]


def time_text(scenario: Scenario, duration: float) -> str:
    """A duration in the scenario's words: "1 week", "3 weeks", "40 h"."""
    word = scenario.unit_text("{time}")
    counted = ("time unit", "second", "minute", "hour", "shift", "day", "week", "month", "year")
    plural = "s" if duration != 1 and word.lower() in (*counted, "cycle", "period") else ""
    return f"{number(duration)} {word}{plural}"


def advice_lines(scenario: Scenario, advice: Advice) -> list[str]:
    """Today's decision as sentences, the action first."""
    names = unit_names(scenario)

    def named(units: Iterable[int]) -> str:
        chosen = [names[unit - 1] for unit in units]
        if len(chosen) > 6:
            return f"{len(chosen)} units"
        return joined(chosen) or "nothing"

    inspected = isinstance(scenario, InspectedScenario)
    if inspected:
        lines = [f"Replace {named(advice.maintain)}."]
        if advice.next_inspection_in is not None:
            lines.append(f"Inspect again in {time_text(scenario, advice.next_inspection_in)}.")
    elif advice.visit_in is None:
        lines = ["Do not call a visit yet."]
    elif advice.visit_in == 0:
        start = "Call the crew now and renew" if advice.call_visit else "The crew is here: renew"
        lines = [f"{start} {named(advice.maintain)}."]
    else:
        start = "Call a visit now" if advice.call_visit else "A visit is booked"
        lines = [
            f"{start}: the crew arrives in {time_text(scenario, advice.visit_in)}.",
            f"At today's wear it would renew {named(advice.would_maintain)}.",
        ]
    if 0 < len(advice.loads) <= 6:
        loads = (f"{name} at {load:.0%}" for name, load in zip(names, advice.loads, strict=True))
        lines.append(f"Run {', '.join(loads)}.")
    if (extra := advice.other_choice_cost) is not None:
        other = "Waiting" if advice.call_visit else "Calling now"
        other = "The next best choice" if inspected else other
        amount = f"{number(abs(extra), 3)} {scenario.currency}".strip()
        lines.append(f"{other} would cost {amount} {'more' if extra >= 0 else 'less'}.")
    if advice.failure_chance is not None and (inspected or advice.failure_chance > 0):
        until = "the next inspection" if inspected else "the crew can arrive"
        lines.append(f"Chance of a failure before {until}: {_chance(advice.failure_chance)}.")
    if advice.failure_chance_if_waiting is not None:
        chance = _chance(advice.failure_chance_if_waiting)
        lines.append(f"Chance of a failure if the call waits one period: {chance}.")
    return lines


def _chance(value: float) -> str:
    return "under 0.01%" if value < 1e-4 else f"{number(100 * value, 3)}%"
