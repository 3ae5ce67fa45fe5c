"""Results as JSON. Its keys are promised for good: add to them freely, and rename none."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.result import Advice, Simulation, Solution, StrategyResult
from engine.scenario.validation import scenario_data
from engine.strategies import strategy_label

if TYPE_CHECKING:
    from store.workspace.records import Run

Document = dict[str, Any]


def run_document(run: "Run") -> Document:
    """What `solve` and `show` print. `run` is null if it was not saved."""
    solution = run.solution
    return {
        "run": run.id or None,
        "name": run.name,
        "note": run.note,
        "created": run.created,
        "version": run.version,
        "baseline": solution.baseline,
        "best": solution.best.strategy if solution.best else None,
        "grid": asdict(solution.grid) if solution.grid else None,
        "warnings": list(solution.warnings),
        "results": results_document(solution),
        "scenario": scenario_data(solution.scenario),
    }


def results_document(solution: Solution) -> list[Document]:
    """One entry per strategy, under the name that it was asked for by."""
    return [
        strict(
            {
                "strategy": result.strategy,
                "label": strategy_label(result.strategy),
                "method": result.method,
                "cost_rate": result.cost_rate,
                "cost_lower": result.cost_lower,
                "cost_upper": result.cost_upper,
                "standard_error": result.standard_error,
                "converged": result.converged,
                "grid_error": result.grid_error,
                "saving_percent": solution.saving_percent(result.strategy),
                "saving_standard_error": solution.saving_error(result.strategy),
                "solve_seconds": result.solve_seconds,
                "parameters": result.parameters,
                "statistics": result.statistics,
                "cost_split": result.cost_split,
                "infeasible": result.infeasible,
                "warnings": result.warnings,
                **curve_rows(solution, result),
            }
        )
        for result in solution.results
    ]


def curve_rows(solution: Solution, result: StrategyResult) -> dict[str, list[Document]]:
    """The curves of an inspected result (`frontier`, `fixed_thresholds`), each as its rows."""
    if result.method != "inspected":
        return {}
    from engine.inspected.maps import curve_tables

    return {
        name: [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
        for name, table in plain(curve_tables(solution, result)).items()
    }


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
    return dict(strict(asdict(advice)))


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


def strict(value: Any) -> Any:
    """`value` as JSON can hold it: what is infinite or unknown becomes None."""
    value = plain(value)
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return [strict(item) for item in value]
    if isinstance(value, datetime):
        return value.astimezone().isoformat(timespec="seconds")
    return None if isinstance(value, float) and not math.isfinite(value) else value


def plain(value: Any) -> Any:
    """`value` in Python's own numbers, lists and dicts, which DuckDB and JSON both take."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value
