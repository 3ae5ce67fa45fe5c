"""Fleets: a policy tuned by simulation, for more units than can be solved exactly."""

from engine.features import ANY_SYSTEM, HIDDEN_STATE, HISTORY, OPERATION, Feature, Support

# Of its own grid. Its policies can also be tuned and costed in the simulator.
SUPPORT = Support(
    models=ANY_SYSTEM | OPERATION,
    leaves_out=HIDDEN_STATE | HISTORY,
    refuses=frozenset({Feature.ROUNDS}),
)
