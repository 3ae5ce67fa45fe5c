"""The one simulator of monitored plants, on the continuous process, and the simple rules."""

from engine.features import ANY_SYSTEM, HIDDEN_STATE, OPERATION, Feature, Support

SUPPORT = Support(
    models=ANY_SYSTEM | OPERATION, leaves_out=HIDDEN_STATE, refuses=frozenset({Feature.ROUNDS})
)
