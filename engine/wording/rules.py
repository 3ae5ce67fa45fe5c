"""A policy's settings in words."""

from typing import Any

from engine.result import StrategyResult
from engine.scenario import Scenario
from engine.wording.sentences import number, time_text
from engine.wording.terms import PARAMETERS


def parameters_text(scenario: Scenario, result: StrategyResult) -> str:
    """The policy's own numbers, such as "Call at 80 µm, join from 44 µm"."""

    def listed(value: Any) -> str:
        if not isinstance(value, list | tuple):
            return number(value)
        nested = any(isinstance(item, list | tuple) for item in value)
        return ("; " if nested else " / ").join(map(listed, value))

    def amount(value: Any, unit: str) -> str:
        if unit == "{time}":
            return time_text(scenario, value)
        word = scenario.wear_unit if unit == "{wear}" else ""
        return listed(value) + (word if word in ("", "%") else f" {word}")

    parts = [
        f"{term.label.lower()} {amount(result.parameters[key], term.unit)}"
        for key, term in PARAMETERS.items()
        if result.parameters.get(key) is not None
    ]
    text = ", ".join(parts)
    return text[:1].upper() + text[1:]
