"""Prepares the process before any numerical library loads, then runs the command line."""

import io
import os
import sys
from pathlib import Path


def main() -> None:
    # The engine runs its own threads; a BLAS pool under each of them only gets in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        _prepare_streams()
        from cli.app import run

        sys.exit(run())
    except KeyboardInterrupt:
        sys.exit(130)


def _prepare_streams() -> None:
    """No character may end a command, whatever the terminal's code page, or with no terminal."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
