"""A run's answer in words."""

from engine.result import Solution
from engine.strategies import strategy_label
from engine.wording.sentences import number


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
