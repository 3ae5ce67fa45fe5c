"""Units in series whose wear is seen only at inspections."""

from engine.features import ANY_SYSTEM, HIDDEN_STATE, HISTORY, OPERATION, Feature, Support

SUPPORT = Support(
    models=ANY_SYSTEM | {Feature.ROUNDS}, leaves_out=HIDDEN_STATE, refuses=OPERATION | HISTORY
)
