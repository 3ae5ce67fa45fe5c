"""Values and results as JSON can hold them, for the workspace and for the exports alike."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np

from engine.results.solution import Solution, StrategyResult
from engine.strategies import strategy_label

Document = dict[str, Any]


def results_document(solution: Solution) -> list[Document]:
    """One entry per strategy, under the name that it was asked for by."""
    return [
        strict(
            {
                "strategy": result.strategy,
                "label": strategy_label(result.strategy),
                "method": result.method,
                "found_by": result.method,
                "costed_by": result.evaluator,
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
    from engine.inspected.inspection_maps import curve_tables

    return {
        name: [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
        for name, table in plain(curve_tables(solution, result)).items()
    }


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
