"""The curves that a result keeps beside its policy, whichever method found it."""

from dataclasses import dataclass

from engine.numerics.arrays import Table
from engine.results.named_arrays import NamedArrays


@dataclass(frozen=True)
class Census(NamedArrays):
    """How a simulated plant spent its time. Tables are [group, level of wear], per time unit."""

    # The time at each level, and the renewals from it.
    seen: Table
    renewed: Table
    # The time that was not spent in a job, and the sum of load × that time.
    worked: Table
    load: Table
    # With seasons, as [4, part of the year]: its start, visits, share of time short and failures.
    through_year: Table | None = None


@dataclass(frozen=True)
class SearchScan(NamedArrays):
    """The cost rates that a search for a simple rule's settings met over their whole range."""

    # [2, lengths]: the time between overhauls, and its cost rate.
    block_curve: Table | None = None
    # Shares of a life; the cost rate [call, join] at those, NaN if not tried; and the number of
    # levels of the grid on which they were scanned.
    threshold_shares: Table | None = None
    threshold_costs: Table | None = None
    threshold_levels: Table | None = None
