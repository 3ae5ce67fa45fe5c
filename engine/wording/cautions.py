"""Which warnings go with which results."""

import re
from collections.abc import Sequence

from engine.results.solution import GRID_ERROR_WARNING, Solution, StrategyResult
from engine.strategies import strategy_label
from engine.wording.notices import notice

# A saved run keeps its warnings as they were worded then. These are made afresh from its figures.
_FROM_FIGURES = re.compile("did not converge|^The grid is coarse|too rare to check")


def unconverged(results: Sequence[StrategyResult]) -> tuple[str, ...]:
    labels = (strategy_label(result.strategy) for result in results if not result.converged)
    return tuple(notice("not_converged", strategy=label) for label in labels)


def all_warnings(
    solution: Solution, about_plant: Sequence[str], results: Sequence[StrategyResult]
) -> tuple[str, ...]:
    """The gravest first, and each told once, with the strategies that it is about."""
    warnings = [*unconverged(results), *about_plant, *_coarse_grid(solution, results)]
    for text in dict.fromkeys(text for result in results for text in result.warnings):
        owners = [strategy_label(r.strategy) for r in results if text in r.warnings]
        warnings.append(text if len(owners) == len(results) else f"{'; '.join(owners)}: {text}")
    return tuple(warnings)


def cautions(solution: Solution, results: Sequence[StrategyResult] | None = None) -> list[str]:
    """What a reader must know about some of a run's results, or all."""
    shown = solution.results if results is None else results
    own = [text for result in solution.results for text in result.warnings]
    about_plant = [
        warning
        for warning in solution.warnings
        if not _FROM_FIGURES.search(warning) and not any(text in warning for text in own)
    ]
    impossible = [
        notice("infeasible", strategy=strategy_label(result.strategy), reason=result.infeasible)
        for result in shown
        if result.infeasible
    ]
    return [*all_warnings(solution, about_plant, shown), *impossible]


def _coarse_grid(solution: Solution, results: Sequence[StrategyResult]) -> list[str]:
    error, strategy = max(((r.grid_error or 0.0, r.strategy) for r in results), default=(0.0, ""))
    if error <= GRID_ERROR_WARNING:
        return []
    if solution.grid is not None and solution.scenario.grid.levels is None:
        # Then a cost stays a grid's only if simulation could not check it.
        if error <= (solution.saving_percent(solution.result().strategy) or 0.0) / 100 / 3:
            return []
        return [notice("unchecked_cost", error=error, strategy=strategy_label(strategy).lower())]
    nearest = solution.grid is not None and solution.grid.rounding == "nearest"
    kind = "coarse_nearest" if nearest else "coarse_grid"
    return [notice(kind, error=error, strategy=strategy_label(strategy).lower())]
