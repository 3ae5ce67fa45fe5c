"""Warnings and reasons. The methods state a kind and its facts; the words are all here."""

from collections.abc import Mapping
from typing import Any


class Notice(str):
    """A sentence that remembers what it was made from. Saved runs keep only the sentence."""

    kind: str = ""
    facts: Mapping[str, Any] = {}


def notice(kind: str, **facts: Any) -> Notice:
    worded = Notice(_WORDS[kind].format(**facts))
    worded.kind, worded.facts = kind, facts
    return worded


_RUNS: dict[str, str] = {}

_EXACT: dict[str, str] = {}

_SIMULATED: dict[str, str] = {}

_FLEETS: dict[str, str] = {}

_INSPECTED: dict[str, str] = {}

_PLANTS: dict[str, str] = {}

_WORDS = _RUNS | _EXACT | _SIMULATED | _FLEETS | _INSPECTED | _PLANTS
