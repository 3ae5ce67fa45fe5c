"""The errors that Wearwise raises on purpose. Their text is written for the user."""

from collections.abc import Iterable
from typing import NamedTuple


class WearwiseError(Exception):
    """Something went wrong that the message explains; no traceback is needed."""


class InputError(WearwiseError):
    """The user's input cannot be used (exit status 2)."""


class Problem(NamedTuple):
    """One fault in a scenario. `path` is dotted, with unit groups counted from 1."""

    path: str
    message: str

    def __str__(self) -> str:
        return f"{self.path}: {self.message}" if self.path else self.message


class ScenarioError(InputError):
    """A scenario has one or more faults, each tied to its field."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class Cancelled(Exception):
    """The user stopped the work."""
