"""Turns a `Notice` into its sentence. Each file here has the templates of one part of the engine.

A template is a `str.format` string over the notice's facts. Besides Python's own formats there are
`:time` (a duration), `:money`, `:wear`, `:number`, `:percent`, `:uptime`, `:units` (unit numbers,
shown by name), and `:label` or `:lower` (a strategy).
"""

import math
from collections.abc import Iterable, Sequence
from string import Formatter
from typing import Any

from engine.results.notice import Notice
from engine.scenario import Scenario, unit_names
from engine.strategies import strategy_label
from engine.wording.amounts import amount_text
from engine.wording.notices import (
    of_advice,
    of_exact,
    of_findings,
    of_fits,
    of_fleets,
    of_inspections,
    of_lives,
    of_replays,
    of_runs,
    of_simulation,
)
from engine.wording.sentences import joined, number, percent_text, time_text, wear_text

_PARTS = (
    of_runs,
    of_findings,
    of_exact,
    of_simulation,
    of_advice,
    of_fleets,
    of_inspections,
    of_lives,
    of_fits,
    of_replays,
)
WORDS = {kind: words for part in _PARTS for kind, words in part.WORDS.items()}

# More units than this are counted, not named.
_MOST_NAMED = 4


def notice_text(scenario: Scenario, notice: Notice, names: Sequence[str] | None = None) -> str:
    """The sentence of `notice`. `names` replaces the units' own, as a plant's tags do."""
    formatter = _FactFormatter(scenario, names or unit_names(scenario))
    return formatter.vformat(WORDS[notice.kind], (), notice.facts)


def notice_texts(
    scenario: Scenario, notices: Iterable[Notice], names: Sequence[str] | None = None
) -> tuple[str, ...]:
    return tuple(notice_text(scenario, notice, names) for notice in notices)


class _FactFormatter(Formatter):
    def __init__(self, scenario: Scenario, names: Sequence[str]) -> None:
        self.scenario, self.names = scenario, names

    def format_field(self, value: Any, format_spec: str) -> str:
        match format_spec:
            case "time":
                return time_text(self.scenario, value)
            case "money":
                return amount_text(self.scenario, value)
            case "wear":
                return wear_text(self.scenario, value)
            case "number":
                return number(value)
            case "percent":
                return percent_text(value)
            case "uptime":
                return _uptime_text(value)
            case "units" if len(value) > _MOST_NAMED:
                return f"{len(value)} units"
            case "units":
                return joined(self.names[unit - 1] for unit in value)
            case "label":
                return strategy_label(value)
            case "lower":
                return strategy_label(value).lower()
        return format(value, format_spec)


def _uptime_text(uptime: float) -> str:
    """With enough digits to tell it from 100%."""
    digits = min(max(math.ceil(-math.log10(max(1 - uptime, 1e-12))), 2), 10)
    return f"{100 * uptime:.{digits}f}".rstrip("0").rstrip(".") + "%"
