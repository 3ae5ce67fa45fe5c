"""The places in a tally: the array in which a simulation sums its costs and events."""

from itertools import count, islice

COST_PARTS = ("setup", "emergency", "preventive", "corrective", "running", "shortage", "bonus")
# The parts that a maintenance budget pays for.
MAINTENANCE_PARTS = COST_PARTS[:4]

_next = count()
SETUP, EMERGENCY, PREVENTIVE, CORRECTIVE, RUNNING, SHORTAGE, BONUS = islice(_next, len(COST_PARTS))
# `PERIODS` is `TIME` in periods. A spell is an unbroken run of steps that are short.
TIME, PERIODS, STEPS, OUTPUT, SHORT_TIME, SHORT_SPELLS = islice(_next, 6)
VISITS, HURRIES, RENEWALS, FAILURES = islice(_next, 4)
# For the variance of cost: the sums over the steps of cost², cost × length and length².
SQUARES, COST_TIMES, SQUARED_TIMES = islice(_next, 3)
# Control variates, each with a mean of exactly 0: wear and sudden failures beyond those expected,
# and likewise the passes of `MARKS` shares of a life, which go down from failure by `MARK_GAP`.
EXCESS_WEAR, EXCESS_SUDDEN, EXCESS_PASSES = islice(_next, 3)
MARKS, MARK_GAP = 3, 0.15
TALLIES = EXCESS_PASSES + MARKS
