"""The one simulator of monitored plants, on the continuous process, and the simple rules."""

from engine.features import ANY_SYSTEM, HIDDEN_STATE, HISTORY, OPERATION, Feature, Support

SUPPORT = Support(
    models=ANY_SYSTEM | OPERATION | HIDDEN_STATE | HISTORY, refuses=frozenset({Feature.ROUNDS})
)
