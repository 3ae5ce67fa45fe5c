"""Wearwise for scripts and notebooks: read a scenario, solve it, fit a log, sweep an input.

`__all__` is the public API, which docs/python.md describes. Every name is defined in `engine` or
`store` and loads on first use, so that importing this package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from engine.version import __version__

if TYPE_CHECKING:
    from engine import (
        Advice,
        InputError,
        Scenario,
        Simulation,
        Solution,
        WearwiseError,
        advise,
        parse_scenario,
        simulate,
        with_changes,
    )
    from store import Workspace, read_scenario, results_frame, write_scenario
    from store.scripting import Fit, fit, solve, sweep

__all__ = [
    "Advice",
    "Fit",
    "InputError",
    "Scenario",
    "Simulation",
    "Solution",
    "WearwiseError",
    "Workspace",
    "__version__",
    "advise",
    "fit",
    "parse_scenario",
    "read_scenario",
    "results_frame",
    "simulate",
    "solve",
    "sweep",
    "with_changes",
    "write_scenario",
]


def __getattr__(name: str) -> object:
    if name in __all__:
        for home in map(import_module, ("store.scripting", "store", "engine")):
            if name in home.__all__:
                return getattr(home, name)
    raise AttributeError(f"module 'wearwise' has no attribute {name!r}")


def __dir__() -> list[str]:
    """A notebook completes names from this list, before any of them has loaded."""
    return __all__
