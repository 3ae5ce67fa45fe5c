"""The features of the model, and how a method declares what it does with each.

Every scenario field belongs to one feature. Every method, the advice and the forecast have a
`Support`, which the planner reads, so that no field is ignored in silence.
"""

from enum import StrEnum
from typing import NamedTuple


class Feature(StrEnum):
    """The value is what a notice calls the feature."""

    BASE = "the papers' plant"
    # Names, and what only shapes the report. No cost depends on them.
    REPORTING = "the report"
    READING_SCALE = "the scale of the readings"
    KNOWN_LIFE = "a known life"
    NOISE = "the noise on readings"
    LIFE_DIFFERENCES = "the differences between one life and the next"
    SUDDEN_FAILURES = "sudden failures"
    MIN_LOAD = "minimum loads"
    RUNNING_COST = "running costs"
    JOB_TIMES = "the time that jobs take"
    EMERGENCIES = "emergency call-outs"
    UNEVEN_STEPS = "times that are not whole periods"
    SEASONS = "seasons"
    CLOCK_RULES = "a practice that goes by the clock"
    ROUNDS = "the rhythm of inspections"
    CURVES = "curves of wear and running cost"
    WORN_POWER = "the extra running cost of a worn unit"
    DEMAND = "demand through the day"
    LIMITS = "the running reserve and alarm levels"
    SHUTDOWNS = "shutdowns"
    READINGS = "how readings are taken and averaged"
    READING_COST = "the cost of readings"
    SPARES = "spares"
    MINOR_REPAIRS = "the time out for minor repairs"
    DUTY = "running the cheapest set of units"
    SHORTAGE_LIMIT = "the limit on shortage"


class Support(NamedTuple):
    """Each feature is in exactly one of these sets, which a test checks."""

    models: frozenset[Feature]
    # The answer is given without these, and says so.
    leaves_out: frozenset[Feature] = frozenset()
    # A scenario that uses one of these gets an error that names the field.
    refuses: frozenset[Feature] = frozenset()


# What every kind of system has, and what a monitored plant has besides.
ANY_SYSTEM = frozenset({Feature.BASE, Feature.REPORTING, Feature.READING_SCALE, Feature.KNOWN_LIFE})
OPERATION = frozenset(
    {
        Feature.SUDDEN_FAILURES,
        Feature.MIN_LOAD,
        Feature.RUNNING_COST,
        Feature.JOB_TIMES,
        Feature.EMERGENCIES,
        Feature.UNEVEN_STEPS,
        Feature.SEASONS,
        Feature.CLOCK_RULES,
        Feature.CURVES,
        Feature.WORN_POWER,
        Feature.DEMAND,
        Feature.LIMITS,
        Feature.SHUTDOWNS,
        Feature.READING_COST,
        Feature.SHORTAGE_LIMIT,
    }
)
# What makes a unit's true state differ from what is seen of it.
HIDDEN_STATE = frozenset({Feature.NOISE, Feature.LIFE_DIFFERENCES})
# What needs more of a plant's history than a grid's state holds.
HISTORY = frozenset({Feature.READINGS, Feature.SPARES, Feature.MINOR_REPAIRS, Feature.DUTY})
