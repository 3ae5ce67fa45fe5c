"""The words and figures that several views and the report share."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from engine.result import GRID_ERROR_WARNING, Solution, StrategyResult
from engine.scenario import Scenario, unit_names
from engine.strategies import strategy_label
from engine.wording.sentences import number
from gui.widgets.controls import shortened

if TYPE_CHECKING:
    from store.workspace.runs import Run


def titled(label: str, unit: str) -> str:
    """A heading with its unit in brackets, if it has one."""
    return f"{label} ({unit})" if unit else label


def rate_unit(scenario: Scenario) -> str:
    return scenario.unit_text("{money}/{time}")


def wear_title(scenario: Scenario, unit: int | None = None) -> str:
    name = "Wear" if unit is None else f"Wear of {short_names(scenario)[unit]}"
    return titled(name, scenario.wear_unit)


def wear_text(scenario: Scenario, wear: float) -> str:
    unit = scenario.wear_unit
    return f"{number(wear)}{'' if unit in ('', '%') else ' '}{unit}"


def short_names(scenario: Scenario) -> tuple[str, ...]:
    """The units' names at a length that suits an axis or a legend."""
    names = tuple(shortened(name) for name in unit_names(scenario))
    if len(set(names)) < len(names):
        return tuple(f"{name} ({place})" for place, name in enumerate(names, start=1))
    return names


def run_title(run: "Run") -> str:
    return f"Run {run.id}"


def padded(value: float, digits: int = 4) -> str:
    """`number` with its trailing zeros, so that a column reads evenly."""
    return (
        f"{value:#.{digits}g}"
        if 1e-4 <= abs(value) < 10 ** (digits - 1) - 1
        else number(value, digits)
    )


def with_error(value: float, error: float | None, digits: int = 4) -> str:
    """A figure and its standard error, if it has one, both to the error's second digit."""
    if error is None:
        return padded(value, digits)
    if not 1e-7 * abs(value) < error < math.inf or error < 1e-8:
        return f"{padded(value, digits)} ± {number(error, 1)}"
    places = max(1 - math.floor(math.log10(error)), 0)
    return f"{value:,.{places}f} ± {error:,.{places}f}"


def cost_text(result: StrategyResult) -> str:
    """A cost with what limits trust in it: its standard error, or that it did not converge."""
    if result.cost_rate is None:
        return "infeasible" if result.infeasible else "–"
    text = with_error(result.cost_rate, result.standard_error)
    return text if result.converged else f"{text} (not converged)"


def cautions(solution: Solution, results: Sequence[StrategyResult] | None = None) -> list[str]:
    """What a reader must know about some of a run's results (or all), the gravest first.

    The run's own warnings name strategies by their keys; here they get their plain names.
    """
    shown = solution.results if results is None else results
    notes = [
        f"{strategy_label(result.strategy)} did not converge: its cost is known only to within "
        "its bounds, and its policy may not be the best."
        for result in shown
        if not result.converged
    ]
    own = [text for result in solution.results for text in result.warnings]
    coarse = results is None or any((r.grid_error or 0.0) > GRID_ERROR_WARNING for r in shown)
    for warning in solution.warnings:
        if warning.startswith("The grid is coarse") and not coarse:
            continue
        if "did not converge" not in warning and not any(text in warning for text in own):
            for result in solution.results:
                label = strategy_label(result.strategy).lower()
                warning = warning.replace(f"({result.strategy})", f"({label})")
            notes.append(warning)
    for text in dict.fromkeys(text for result in shown for text in result.warnings):
        owners = [strategy_label(r.strategy) for r in shown if text in r.warnings]
        notes.append(text if len(owners) == len(shown) else f"{'; '.join(owners)}: {text}")
    notes = [note.replace("grid.levels for a closer answer", "grid.levels") for note in notes]
    return [note.replace("grid.levels", "“Wear levels” (under Accuracy)") for note in notes] + [
        f"{strategy_label(result.strategy)} cannot be carried out. {result.infeasible}"
        for result in shown
        if result.infeasible
    ]


def feasible(solution: Solution) -> list[StrategyResult]:
    return [result for result in solution.results if result.cost_rate is not None]


def nothing_feasible(solution: Solution) -> str:
    """What a view says in place of its pictures when no strategy has a policy."""
    return "\n\n".join(["No strategy in this run can be carried out.", *cautions(solution)])
