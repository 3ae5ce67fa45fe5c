"""The terms that hold at each time of the year. A plant without seasons has one, for ever."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.numerics.arrays import Floats
from engine.scenario import Contract, MonitoredScenario

_TERMS = {"target", "shortage_fixed", "shortage_per_unit", "surplus_bonus"}


class Terms(NamedTuple):
    """A season, with what it leaves out taken from the contract."""

    name: str
    length: float
    contract: Contract
    running_cost_factor: float


def seasons_of(scenario: MonitoredScenario) -> tuple[Terms, ...]:
    return tuple(
        Terms(
            season.name.strip() or f"Season {number}",
            season.length,
            scenario.contract.model_copy(
                update=season.model_dump(include=_TERMS, exclude_none=True)
            ),
            season.running_cost_factor,
        )
        for number, season in enumerate(scenario.seasons, start=1)
    ) or (Terms("", math.inf, scenario.contract, 1.0),)


def season_ends(scenario: MonitoredScenario) -> Floats:
    """When each season ends, from the start of the first. The last is the length of the round."""
    return np.cumsum([terms.length for terms in seasons_of(scenario)], dtype=np.float64)


def season_at(scenario: MonitoredScenario, time: float) -> Terms:
    """The terms `time` after the first season began, on the true clock."""
    ends = season_ends(scenario)
    return seasons_of(scenario)[int(np.searchsorted(ends, time % ends[-1], side="right"))]


def stage_counts(scenario: MonitoredScenario, period: float) -> list[int]:
    """How many stages, each of one period, stand for each season on a grid."""
    lengths = [season.length for season in scenario.seasons] or [period]
    return [max(math.floor(length / period + 0.5 + 1e-9), 1) for length in lengths]


def stage_seasons(scenario: MonitoredScenario, period: float) -> NDArray[np.int64]:
    """Per stage: its season."""
    counts = stage_counts(scenario, period)
    return np.repeat(np.arange(len(counts), dtype=np.int64), counts)


def stage_starts(scenario: MonitoredScenario, period: float) -> Floats:
    """When each stage begins on the true clock: a season's stages share its length equally."""
    if not scenario.seasons:
        return np.zeros(1)
    counts = stage_counts(scenario, period)
    lengths = np.repeat([season.length for season in scenario.seasons], counts)
    lengths = lengths / np.repeat(counts, counts)
    return np.asarray(np.cumsum(lengths) - lengths)


def stage_at(scenario: MonitoredScenario, period: float, time: float) -> int:
    """The stage whose decisions apply `time` after the first season began."""
    within = time % season_ends(scenario)[-1]
    return int(np.searchsorted(stage_starts(scenario, period), within * (1 + 1e-12), "right")) - 1


def has_firm_target(scenario: MonitoredScenario) -> bool:
    return any(terms.contract.firm for terms in seasons_of(scenario))
