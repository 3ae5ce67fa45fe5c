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


_COARSE = "The grid is coarse: it may shift costs by up to {error:.1%} ({strategy}). "

_RUNS: dict[str, str] = {
    "not_converged": "{strategy} did not converge: its cost is known only to within its bounds, "
    "and its policy may not be the best.",
    "infeasible": "{strategy} cannot be carried out. {reason}",
    "coarse_grid": _COARSE + "Raise the number of wear levels, or leave it out.",
    "coarse_nearest": _COARSE + "Raise the number of wear levels, or use mean-preserving rounding.",
    "too_many_units": "{count} units are too many to solve exactly, so the policy is tuned by "
    "simulation and every figure is an estimate.",
    "too_many_levels": "{count} units are too many to solve exactly with this many wear levels, so "
    "the policy is tuned by simulation and every figure is an estimate.",
    "target_above_capacity": "The target ({target:g}) is above the total capacity ({capacity:g}), "
    "so it is missed all the time.",
}

_EXACT: dict[str, str] = {}

_SIMULATED: dict[str, str] = {}

_FLEETS: dict[str, str] = {}

_INSPECTED: dict[str, str] = {}

_PLANTS: dict[str, str] = {}

_WORDS = _RUNS | _EXACT | _SIMULATED | _FLEETS | _INSPECTED | _PLANTS
