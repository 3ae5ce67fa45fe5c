"""A run's notices and business case as JSON, and back. Runs of earlier releases have neither."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from engine.results.notice import SAVED_TEXT, Notice, notice
from engine.results.policy_case import PolicyCase, case_from_arrays
from engine.results.solution import Evaluator, Solution, StrategyResult
from store.files.json_values import plain


def notices_json(owner: Solution | StrategyResult) -> str:
    """With a result's notices go its obstacle, and what costed it."""
    saved: dict[str, Any] = {"notices": [asdict(own) for own in owner.notices]}
    if isinstance(owner, StrategyResult):
        obstacle = owner.obstacle and asdict(owner.obstacle)
        saved |= {"obstacle": obstacle, "evaluator": owner.evaluator}
    return json.dumps(plain(saved))


def cases_json(solution: Solution) -> str:
    return json.dumps(plain({result.strategy: vars(result.case) for result in solution.results}))


def with_records(
    solution: Solution, notices: str | None, results: Sequence[str | None], cases: str | None
) -> Solution:
    """`solution` with what `notices_json` wrote for it and for each result, and `cases_json`."""
    saved = _case_reader().validate_python(json.loads(cases)) if cases else {}
    whole = tuple(
        replace(
            result,
            **{"evaluator": _old_evaluator(solution, result), **_fields(own, result.warnings)},
            case=saved.get(result.strategy) or case_from_arrays(result.arrays),
        )
        for result, own in zip(solution.results, results, strict=True)
    )
    general = _fields(notices, solution.warnings)["notices"]
    return replace(solution, results=whole, notices=general)


def _fields(text: str | None, warnings: Iterable[str]) -> dict[str, Any]:
    if text is None:
        return {"notices": tuple(notice(SAVED_TEXT, text=own) for own in warnings)}
    saved: dict[str, Any] = json.loads(text)
    if saved.get("obstacle"):
        saved["obstacle"] = _notice(**saved["obstacle"])
    return saved | {"notices": tuple(_notice(**own) for own in saved["notices"])}


def _old_evaluator(solution: Solution, result: StrategyResult) -> Evaluator:
    if result.standard_error is None:
        return "grid"
    on_grid = result.method == "fleet" and solution.scenario.grid.levels is not None
    return "grid simulation" if on_grid else "simulation"


def _notice(kind: str, facts: dict[str, Any]) -> Notice:
    return Notice(kind, {name: tuple(v) if isinstance(v, list) else v for name, v in facts.items()})


@cache
def _case_reader() -> TypeAdapter[dict[str, PolicyCase]]:
    return TypeAdapter(dict[str, PolicyCase])
