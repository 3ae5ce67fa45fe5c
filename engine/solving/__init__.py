"""Plans a solve and carries it out; and puts a solved policy to use.

`planner` decides, `estimating` sums the plan, and `execution` runs it. Nothing here imports Numba
until a method is called, so that input past a limit is refused at once.
"""

from engine.solving.estimating import estimate
from engine.solving.execution import evaluate, rough, solve
from engine.solving.methods import warm_up
from engine.solving.using import advise, lookup_table, simulate

__all__ = [
    "advise",
    "estimate",
    "evaluate",
    "lookup_table",
    "rough",
    "simulate",
    "solve",
    "warm_up",
]
