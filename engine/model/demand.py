"""Demand through the day. A plant without bands has one, which lasts all the time."""

from typing import NamedTuple

from engine.model.seasons import Terms, seasons_of
from engine.scenario import MonitoredScenario


class Band(NamedTuple):
    name: str
    share: float
    factor: float
    running_cost_factor: float


def bands_of(scenario: MonitoredScenario) -> tuple[Band, ...]:
    """Each with a name, and with shares that add up to exactly 1."""
    total = sum(band.share for band in scenario.demand)
    return tuple(
        Band(
            own.name.strip() or f"Band {number}",
            own.share / total,
            own.factor,
            own.running_cost_factor,
        )
        for number, own in enumerate(scenario.demand, start=1)
    ) or (Band("", 1.0, 1.0, 1.0),)


def main_band(scenario: MonitoredScenario) -> int:
    """The place of the band with the largest share; the first of them if several have it."""
    shares = [band.share for band in bands_of(scenario)]
    return shares.index(max(shares))


def in_band(terms: Terms, band: Band) -> Terms:
    """A season's terms with the band's target and running cost factor."""
    contract = terms.contract.model_copy(update={"target": terms.contract.target * band.factor})
    factor = terms.running_cost_factor * band.running_cost_factor
    return terms._replace(contract=contract, running_cost_factor=factor)


def all_terms(scenario: MonitoredScenario) -> list[tuple[float, Terms]]:
    """Every band of every season, with its share of all time."""
    total = sum(season.length for season in scenario.seasons)
    return [
        (band.share * (terms.length / total if total else 1.0), in_band(terms, band))
        for terms in seasons_of(scenario)
        for band in bands_of(scenario)
    ]
