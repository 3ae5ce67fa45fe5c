"""A warning or a reason as a record. Its sentence is in `engine.wording.notices`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

# Times are in the scenario's time unit, and `units` count from 1.
Fact: TypeAlias = float | str | tuple[int, ...]

# The kind of a sentence that an earlier release saved without its record.
SAVED_TEXT = "saved_text"


@dataclass(frozen=True)
class Notice:
    """What happened (`kind`) and its figures. A test checks that every kind has its words.

    Saved runs hold both, so a released kind or fact is never renamed.
    """

    kind: str
    facts: Mapping[str, Fact] = field(default_factory=dict, hash=False)


def notice(kind: str, **facts: Fact) -> Notice:
    return Notice(kind, facts)


def has_notice(notices: Iterable[Notice], *kinds: str) -> bool:
    return any(own.kind in kinds for own in notices)
