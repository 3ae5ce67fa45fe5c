"""Which warnings go with which results."""

from collections.abc import Sequence
from dataclasses import replace

from engine.results.notice import SAVED_TEXT, Notice, has_notice, notice
from engine.results.solution import GRID_ERROR_WARNING, Solution, StrategyResult
from engine.strategies import strategy_label
from engine.wording.notices import notice_text, notice_texts


def all_warnings(solution: Solution, results: Sequence[StrategyResult]) -> tuple[str, ...]:
    """The gravest first, and each told once, with the strategies that it is about."""
    scenario = solution.scenario
    unconverged = [own for result in results for own in result.unconverged]
    general = [*unconverged, *solution.notices, *_coarse_grid(solution, results)]
    warnings = list(notice_texts(scenario, general))
    texts = {result.strategy: notice_texts(scenario, result.notices) for result in results}
    for text in dict.fromkeys(text for own in texts.values() for text in own):
        owners = [strategy_label(strategy) for strategy, own in texts.items() if text in own]
        warnings.append(
            text if len(owners) == len(solution.results) else f"{'; '.join(owners)}: {text}"
        )
    return tuple(warnings)


def cautions(solution: Solution, results: Sequence[StrategyResult] | None = None) -> list[str]:
    """What a reader must know about some of a run's results, or all."""
    shown, scenario = solution.results if results is None else results, solution.scenario
    impossible = [
        notice("infeasible", strategy=own.strategy, reason=notice_text(scenario, own.obstacle))
        for own in shown
        if own.obstacle
    ]
    # A run of an earlier release has only its sentences, which cannot be told apart by result.
    only_text = has_notice(solution.notices, SAVED_TEXT)
    warnings = solution.warnings if only_text else all_warnings(solution, shown)
    return [*warnings, *notice_texts(scenario, impossible)]


def further_cautions(solution: Solution, told: Sequence[StrategyResult]) -> list[str]:
    """What `cautions` has to say about the run's other results alone."""
    if has_notice(solution.notices, SAVED_TEXT):
        solution = replace(solution, warnings=())
    else:
        solution = replace(solution, notices=())
    names = {result.strategy for result in told}
    return cautions(solution, [own for own in solution.results if own.strategy not in names])


def _coarse_grid(solution: Solution, results: Sequence[StrategyResult]) -> list[Notice]:
    error, strategy = max(((r.grid_error or 0.0, r.strategy) for r in results), default=(0.0, ""))
    if error <= GRID_ERROR_WARNING:
        return []
    if solution.grid is not None and solution.scenario.grid.levels is None:
        # Then a cost stays a grid's only if simulation could not check it.
        if error <= (solution.saving_percent(solution.result().strategy) or 0.0) / 100 / 3:
            return []
        return [notice("unchecked_cost", error=error, strategy=strategy)]
    nearest = solution.grid is not None and solution.grid.rounding == "nearest"
    kind = "coarse_nearest" if nearest else "coarse_grid"
    return [notice(kind, error=error, strategy=strategy)]
