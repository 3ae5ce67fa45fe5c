"""Results as JSON. Its keys are promised for good: add to them freely, and rename none."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

from engine.findings.inputs import saving_range, swings_of
from engine.findings.investment import appraisal_of
from engine.findings.ladder import Step, ladder, recommended
from engine.findings.policies import best_simple
from engine.findings.saving import saving_of
from engine.findings.sources import sources_of
from engine.results.advice import Advice
from engine.results.simulated import Simulation
from engine.results.solution import Solution, StrategyResult
from engine.scenario.time_units import year_length
from engine.scenario.validation import scenario_data
from engine.strategies import strategy_label
from engine.wording.summary import summarise
from store.files.json_values import Document, results_document, strict

if TYPE_CHECKING:
    from store.workspace.records import Run


def run_document(run: "Run") -> Document:
    """What `solve` and `show` print. `run` is null if it was not saved."""
    solution, chosen = run.solution, recommended(run.solution)
    return {
        "run": run.id or None,
        "name": run.name,
        "note": run.note,
        "created": run.created,
        "version": run.version,
        "baseline": solution.baseline,
        "best": solution.best.strategy if solution.best else None,
        "recommended": chosen.strategy if chosen else None,
        "grid": asdict(solution.grid) if solution.grid else None,
        "warnings": list(solution.warnings),
        "summary": summary_document(solution),
        "results": results_document(solution),
        "scenario": scenario_data(solution.scenario),
    }


def summary_document(solution: Solution) -> Document:
    """The Summary's sentences, and the figures behind them. Money is per time unit."""
    summary, saving, simple = summarise(solution), saving_of(solution), best_simple(solution)
    scenario, chosen = solution.scenario, recommended(solution)
    own = saving_of(solution, chosen) if chosen else None
    return {
        "headline": summary.headline,
        "basis": summary.basis,
        "points": [point._asdict() for point in summary.points],
        "time_units_per_year": year_length(solution.scenario.time_unit),
        "saving": saving.amount if saving else None,
        "saving_range": saving_range(scenario, saving) if saving else None,
        "saving_sources": sources_of(solution),
        "sensitivity": [asdict(swing) for swing in swings_of(scenario, saving)] if saving else [],
        "simple_rule": simple.strategy if simple else None,
        "steps": [_step_document(step) for step in ladder(solution)],
        "recommended_saving": own.amount if own else None,
        "recommended_saving_range": saving_range(scenario, own) if own else None,
        "investment": _investment_document(solution),
    }


def _step_document(step: Step) -> Document:
    parts = dict.fromkeys([*step.saving.baseline.cost_split, *step.result.cost_split])
    return {
        "strategy": step.result.strategy,
        "label": strategy_label(step.result.strategy),
        "kind": step.kind.name.lower(),
        "saving": step.saving.amount,
        "standard_error": step.saving.standard_error,
        "needs_readings": step.needs_readings,
        "saving_split": {part: step.saving.fall_in(part) for part in parts},
    }


def _investment_document(solution: Solution) -> Document | None:
    """Its money is a year's, or a present value."""
    if (found := appraisal_of(solution)) is None:
        return None
    names = {"strategy": found.saving.result.strategy, "against": found.saving.baseline.strategy}
    return names | {name: value for name, value in vars(found).items() if name != "saving"}


def figures_with_errors(
    result: StrategyResult, field: str
) -> dict[str, tuple[float | None, float | None]]:
    """A result's "statistics" or "cost_split", each with its standard error if it is simulated."""
    ending = "_cost_error" if field == "cost_split" else "_error"
    return {
        name: (value, result.statistics.get(name + ending))
        for name, value in getattr(result, field).items()
        if not name.endswith("_error")
    }


def advice_document(advice: Advice) -> Document:
    """What `advise` prints. Units count from 1."""
    parts = strict(asdict(advice))
    return {key: value for key, value in parts.items() if key not in ("grounds", "notices")}


def simulation_document(simulation: Simulation) -> Document:
    """What `simulate` prints: the estimate, and the spread of cost over the horizon."""
    costs, spread = simulation.horizon_costs, None
    if len(costs):
        low, median, high = np.quantile(costs, [0.05, 0.5, 0.95])
        spread = {"mean": costs.mean(), "p5": low, "median": median, "p95": high}
    document = {
        "strategy": simulation.strategy,
        "cost_rate": simulation.cost_rate,
        "standard_error": simulation.standard_error,
        "periods": simulation.periods,
        "seed": simulation.seed,
        "horizon": simulation.horizon,
        "horizon_cost": spread,
        "statistics": simulation.statistics,
        "warnings": simulation.warnings,
    }
    return dict(strict(document))


def json_text(document: object) -> str:
    """Strict JSON, in ASCII so that it reads the same in any code page."""
    return json.dumps(strict(document), indent=2, allow_nan=False)
