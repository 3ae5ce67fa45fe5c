"""Numbers only: a scenario goes in and a result comes out. No Qt, no database, no files.

`__all__` is the public API. Names load on first use, so that importing this package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from engine.errors import Cancelled, InputError, ScenarioError, WearwiseError
from engine.numerics.task import Progress, Task
from engine.version import __version__

if TYPE_CHECKING:
    from engine.api import advise, evaluate, simulate, solve
    from engine.results.advice import Advice
    from engine.results.simulated import Simulation
    from engine.results.solution import Estimate, Solution, StrategyResult
    from engine.scenario import InspectedScenario, MonitoredScenario, Scenario
    from engine.scenario.paths import with_changes
    from engine.scenario.validation import parse_scenario
    from engine.solving import estimate

__all__ = [
    "Advice",
    "Cancelled",
    "Estimate",
    "InputError",
    "InspectedScenario",
    "MonitoredScenario",
    "Progress",
    "Scenario",
    "ScenarioError",
    "Simulation",
    "Solution",
    "StrategyResult",
    "Task",
    "WearwiseError",
    "__version__",
    "advise",
    "estimate",
    "evaluate",
    "parse_scenario",
    "simulate",
    "solve",
    "with_changes",
]

_HOMES = (
    "scenario",
    "scenario.validation",
    "scenario.paths",
    "results.solution",
    "results.advice",
    "results.simulated",
    "api",
    "solving",
)


def __getattr__(name: str) -> object:
    if name in __all__:
        for home in _HOMES:
            if hasattr(module := import_module(f"engine.{home}"), name):
                return getattr(module, name)
    raise AttributeError(f"module 'engine' has no attribute {name!r}")
