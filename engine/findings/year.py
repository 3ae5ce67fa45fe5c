"""When in the year things happen under a policy."""

from dataclasses import dataclass

import numpy as np

from engine.model.seasons import season_ends
from engine.numerics.arrays import Floats
from engine.results.solution import StrategyResult
from engine.scenario import MonitoredScenario, Scenario

# Less than this share of the time, five minutes a year, is no shortage worth placing.
_HARDLY_SHORT = 1e-5
# Visits peak in a stretch that has this share of them, and at most that share of the year.
_PEAK, _BRIEF = 0.3, 0.1


@dataclass(frozen=True)
class Year:
    """Rates in each stretch of the seasons' round, which lies between two of `edges`."""

    edges: Floats
    visits: Floats
    short: Floats
    breakdowns: Floats

    @property
    def is_ever_short(self) -> bool:
        return bool(self.short.mean() > _HARDLY_SHORT)

    def peak(self) -> tuple[float, float] | None:
        """The middle of a brief stretch with very many of the visits, and its share of them."""
        lengths = np.diff(self.edges)
        shares = self.visits * lengths / ((self.visits @ lengths) or 1.0)
        at = int(shares.argmax())
        if shares[at] < _PEAK or lengths[at] > _BRIEF * self.edges[-1]:
            return None
        return float(self.edges[at] + lengths[at] / 2), float(shares[at])

    def by_season(self, scenario: MonitoredScenario, rates: Floats) -> Floats:
        """Each season's share of all the events of the year; zeros if there are none."""
        so_far = np.r_[0.0, np.cumsum(rates * np.diff(self.edges))]
        amounts = np.diff(np.interp(np.r_[0.0, season_ends(scenario)], self.edges, so_far))
        return np.asarray(amounts / (so_far[-1] or 1.0))


def year_of(scenario: Scenario, result: StrategyResult) -> Year | None:
    if "through_year" not in result.arrays or not isinstance(scenario, MonitoredScenario):
        return None
    starts, *rates = np.nan_to_num(np.asarray(result.arrays["through_year"][...], np.float64))
    return Year(np.r_[starts, season_ends(scenario)[-1]], *rates) if scenario.seasons else None
