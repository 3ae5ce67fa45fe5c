"""The public functions: those of `engine.solving`, with their notices put into words.

Solvers answer with `Notice` records only. Whatever shows, saves or returns an answer gets it here,
where `warnings`, `reasons` and `infeasible` are filled in.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from engine import solving
from engine.findings.objections import with_findings
from engine.numerics.task import Task
from engine.results.advice import Advice
from engine.results.simulated import Simulation
from engine.results.solution import Solution
from engine.scenario import Scenario
from engine.wording.cautions import all_warnings
from engine.wording.notices import notice_text, notice_texts


def solve(
    scenario: Scenario,
    strategies: Iterable[str] | None = None,
    baseline: str | None = None,
    task: Task | None = None,
) -> Solution:
    """Solve the named strategies, or a short ladder from simple to optimal."""
    return worded(solving.solve(scenario, strategies, baseline, task))


def evaluate(solution: Solution, scenario: Scenario, task: Task | None = None) -> Solution:
    """The solution's policies, unchanged, costed under another scenario on the same grid."""
    return worded(solving.evaluate(solution, scenario, task))


def advise(
    solution: Solution,
    readings: Sequence[float],
    visit_in: float | None = None,
    strategy: str | None = None,
    at: float | None = None,
    ages: ArrayLike | None = None,
) -> Advice:
    """Today's decision for one reading per unit, by `strategy` or the best one.

    `at` is the time since the first season began, and `ages` the time since each unit's renewal.
    """
    advice = solving.advise(solution, readings, visit_in, strategy, at, ages)
    return replace(
        advice,
        reasons=notice_texts(solution.scenario, advice.grounds),
        warnings=notice_texts(solution.scenario, advice.notices),
    )


def simulate(
    solution: Solution,
    strategy: str | None = None,
    periods: int | None = None,
    seed: int = 1,
    horizon: float | None = None,
    task: Task | None = None,
) -> Simulation:
    """Run a policy on the continuous wear process; `horizon` is in time units."""
    run = solving.simulate(solution, strategy, periods, seed, horizon, task)
    return replace(run, warnings=notice_texts(solution.scenario, run.notices))


def worded(solution: Solution) -> Solution:
    """A solution straight from a solver, with the sentences of its notices."""
    scenario = solution.scenario
    compared = (with_findings(solution, result) for result in solution.results)
    results = tuple(
        replace(
            result,
            infeasible=notice_text(scenario, result.obstacle) if result.obstacle else None,
            warnings=notice_texts(scenario, result.notices),
        )
        for result in compared
    )
    return replace(solution, results=results, warnings=all_warnings(solution, results))
