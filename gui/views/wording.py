"""The words and figures that several views and the report share."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from engine.describe import number
from engine.result import Solution, StrategyResult
from engine.scenario import Scenario, unit_names
from engine.strategies import strategy_label
from gui.views.controls import shortened

if TYPE_CHECKING:
    from store.workspace import Run


def titled(label: str, unit: str) -> str:
    """A heading with its unit in brackets, if it has one."""
    return f"{label} ({unit})" if unit else label


def rate_unit(scenario: Scenario) -> str:
    if scenario.currency:
        return scenario.unit_text("{money}/{time}")
    return scenario.unit_text("per {time}")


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


def listed(names: Iterable[str]) -> str:
    *most, last = names
    return f"{', '.join(most)} and {last}" if most else last


def padded(value: float, digits: int = 4) -> str:
    """`number` with its trailing zeros, so that a column reads evenly."""
    return (
        f"{value:#.{digits}g}"
        if 1e-4 <= abs(value) < 10 ** (digits - 1) - 1
        else number(value, digits)
    )


def cost_text(result: StrategyResult) -> str:
    """A cost with what limits trust in it: its standard error, or that it did not converge."""
    if result.cost_rate is None:
        return "infeasible" if result.infeasible else "–"
    text = padded(result.cost_rate)
    if result.standard_error is not None:
        text += f" ± {number(result.standard_error, 2)}"
    return text if result.converged else f"{text} (not converged)"


def cautions(results: Iterable[StrategyResult], general: Iterable[str] = ()) -> list[str]:
    """What a reader must know about `results`, the gravest first; each thing is said once."""
    results, general = list(results), list(general)
    notes = []
    for result in results:
        said = any("converge" in note and result.strategy in note for note in general)
        if not result.converged and not said:
            notes.append(f"{strategy_label(result.strategy)}: did not converge; do not rely on it.")
    notes += general
    for result in results:
        label = strategy_label(result.strategy)
        if result.infeasible and not any(result.infeasible in note for note in general):
            notes.append(f"{label} cannot be carried out. {result.infeasible}")
        for warning in result.warnings:
            if not any(warning in note for note in notes):
                notes.append(f"{label}: {warning}" if len(results) > 1 else warning)
    return sorted(dict.fromkeys(notes), key=lambda note: "converge" not in note)


def cautions_about(
    solution: Solution, results: Iterable[StrategyResult], more: Iterable[str] = ()
) -> list[str]:
    """`cautions` for some of a run's results, with the warnings that concern the whole run."""
    own = [text for result in solution.results for text in result.warnings]
    general = [
        warning
        for warning in solution.warnings
        if "converge" not in warning and not any(text in warning for text in own)
    ]
    return cautions(results, [*more, *general])


def feasible(solution: Solution) -> list[StrategyResult]:
    return [result for result in solution.results if result.cost_rate is not None]


def nothing_feasible(solution: Solution) -> str:
    """What a view says in place of its pictures when no strategy has a policy."""
    return "\n\n".join(["No strategy in this run can be carried out.", *cautions(solution.results)])
