"""Runs the command line in this process, as a user's script would see it."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

import pytest

from cli.app import run


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def wearwise(*arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = run([str(argument) for argument in arguments])
    return Outcome(status, out.getvalue(), err.getvalue())


def printed(*arguments):
    status, out, err = wearwise(*arguments)
    assert status == 0, err
    return out


def answer(*arguments):
    """The strict JSON that a command prints."""
    return json.loads(printed(*arguments, "--json"), parse_constant=pytest.fail)
