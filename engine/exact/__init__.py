"""Exact solutions for systems whose wear is always known."""

from engine.features import ANY_SYSTEM, HIDDEN_STATE, HISTORY, OPERATION, Feature, Support

SUPPORT = Support(
    models=ANY_SYSTEM | OPERATION,
    leaves_out=HIDDEN_STATE | HISTORY,
    refuses=frozenset({Feature.ROUNDS}),
)
