"""The places in a tally: the array in which a simulation sums its costs and events."""

from itertools import count, islice
from typing import Any

from engine.numerics.compiling import inlined

# The parts of the cost that a maintenance budget pays for, and then the others.
MAINTENANCE_PARTS = (
    "setup",
    "emergency",
    "preventive",
    "corrective",
    "minor",
    "readings",
    "spares",
)
COST_PARTS = (*MAINTENANCE_PARTS, "running", "shortage", "bonus")

_next = count()
SETUP, EMERGENCY, PREVENTIVE, CORRECTIVE, MINOR, READINGS, SPARES = islice(_next, 7)
RUNNING, SHORTAGE, BONUS = islice(_next, 3)
# `PERIODS` is `TIME` in periods. A spell is an unbroken run of steps that are short.
TIME, PERIODS, STEPS, OUTPUT, ENERGY, SHORT_TIME, SHORT_SPELLS = islice(_next, 7)
# `RENEWALS` includes those in shutdowns, and `VISITS` does not include shutdowns.
VISITS, HURRIES, RENEWALS, FAILURES, SHUTDOWN_RENEWALS, MINOR_REPAIRS = islice(_next, 6)
# The time without the running reserve, with a working unit past its alarm, and with a group that
# has no spare on hand; and the sum of spares on hand × time.
NO_RESERVE_TIME, ALARM_TIME, NO_SPARE_TIME, STOCK_TIME = islice(_next, 4)
# For the variance of cost: the sums over the steps of cost², cost × length and length².
SQUARES, COST_TIMES, SQUARED_TIMES = islice(_next, 3)
# From `pieces.tilting`: the weighted cost of shortage and time short, and the time they stand for.
TILTED_SHORTAGE, TILTED_SHORT_TIME, TILTED_TIME = islice(_next, 3)
# Control variates, each with a mean of exactly 0: wear and sudden failures beyond those expected,
# and likewise the passes of `MARKS` shares of a life, which go down from failure by `MARK_GAP`.
EXCESS_WEAR, EXCESS_SUDDEN, EXCESS_PASSES = islice(_next, 3)
MARKS, MARK_GAP = 3, 0.15
TALLIES = EXCESS_PASSES + MARKS


@inlined
def charge(state: Any, part: int, amount: float) -> None:
    """Add to a part of a `State`'s tally, and to the cost of its step."""
    state.tally[part] += amount
    state.now[0].cost += amount
