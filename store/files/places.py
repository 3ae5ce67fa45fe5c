"""Where the user's own files live. `WEARWISE_HOME` names another folder for them."""

import os
from pathlib import Path

import platformdirs

_APPLICATION = "wearwise"


def data_folder() -> Path:
    """For the default workspace, settings and logs. It may not exist yet."""
    return _from_environment("WEARWISE_HOME") or platformdirs.user_data_path(_APPLICATION, False)


def default_workspace() -> Path:
    """The workspace to use when none is named."""
    return _from_environment("WEARWISE_WORKSPACE") or data_folder() / "workspace.duckdb"


def _from_environment(name: str) -> Path | None:
    value = os.environ.get(name, "").strip()
    return Path(value).expanduser() if value else None
