"""A run's notices and business case as JSON, and back. Runs of earlier releases have neither."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from engine.results.notice import SAVED_TEXT, Notice, notice
from engine.results.policy_case import PolicyCase, case_from_arrays
from engine.results.solution import Solution, StrategyResult
from store.files.json_values import plain


def notices_json(owner: Solution | StrategyResult) -> str:
    obstacle = getattr(owner, "obstacle", None)
    notices = [asdict(own) for own in owner.notices]
    return json.dumps(plain({"notices": notices, "obstacle": obstacle and asdict(obstacle)}))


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
            **_notice_fields(own, result.warnings),
            case=saved.get(result.strategy) or case_from_arrays(result.arrays),
        )
        for result, own in zip(solution.results, results, strict=True)
    )
    general = _notice_fields(notices, solution.warnings)["notices"]
    return replace(solution, results=whole, notices=general)


def _notice_fields(text: str | None, warnings: Iterable[str]) -> dict[str, Any]:
    if text is None:
        return {"notices": tuple(notice(SAVED_TEXT, text=own) for own in warnings)}
    saved = json.loads(text)
    obstacle = saved["obstacle"] and _notice(**saved["obstacle"])
    return {"notices": tuple(_notice(**own) for own in saved["notices"]), "obstacle": obstacle}


def _notice(kind: str, facts: dict[str, Any]) -> Notice:
    return Notice(kind, {name: tuple(v) if isinstance(v, list) else v for name, v in facts.items()})


@cache
def _case_reader() -> TypeAdapter[dict[str, PolicyCase]]:
    return TypeAdapter(dict[str, PolicyCase])
