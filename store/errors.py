"""What can go wrong on disk, in words for the user."""

from engine.errors import InputError, WearwiseError


class WorkspaceError(WearwiseError):
    """The workspace cannot be read or written just now: it is busy, read-only or out of room."""


class UnusableWorkspace(WorkspaceError, InputError):
    """The file is not a workspace that this version can open. It has been left as it was."""


class MismatchedLog(UnusableWorkspace):
    """The `.wal` file beside the workspace belongs to another one, or to another state of it."""


class WriteError(WearwiseError):
    """A file could not be written. Whatever was there before is still there."""


def reason(error: OSError) -> str:
    """The system's words for `error`, to follow a colon."""
    text = error.strerror or str(error)
    return text[:1].lower() + text[1:]
