"""Everything on disk: the workspace, scenario files, logs and exports.

`__all__` is the public API. Names load on first use, so that importing this package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from store.errors import WorkspaceError

if TYPE_CHECKING:
    from store.exporting.frames import results_frame
    from store.files.scenario_files import read_scenario, write_scenario
    from store.workspace.records import Run
    from store.workspace.runs import Workspace

__all__ = ["Run", "Workspace", "WorkspaceError", "read_scenario", "results_frame", "write_scenario"]

_HOMES = {
    "Run": "workspace.records",
    "Workspace": "workspace.runs",
    "read_scenario": "files.scenario_files",
    "results_frame": "exporting.frames",
    "write_scenario": "files.scenario_files",
}


def __getattr__(name: str) -> object:
    if name in _HOMES:
        return getattr(import_module(f"store.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'store' has no attribute {name!r}")
