"""Prepares the process before any numerical library loads, then runs the command line."""

import codecs
import io
import os
import sys
import unicodedata
from pathlib import Path

from cli import processor

# A question mark in place of one of these would change what a figure says.
_PLAINLY = {
    **dict.fromkeys("−–—‑", "-"),
    **dict.fromkeys("‘’", "'"),
    **dict.fromkeys("“”", '"'),
    "±": "+/-",
    "×": "x",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "→": "->",
    "€": "EUR",
    "µ": "u",
    "μ": "u",
    "²": "^2",
    "³": "^3",
}


def main() -> None:
    # The engine runs its own threads; a BLAS pool under each of them only gets in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        processor.require_supported()
        _prepare_streams()
        from cli.app import run

        sys.exit(run())
    except KeyboardInterrupt:
        sys.exit(130)


def _prepare_streams() -> None:
    """No character may end a command, whatever the terminal's code page, or with no terminal."""
    codecs.register_error("plainly", _spell_plainly)
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="plainly")


def _spell_plainly(error: UnicodeError) -> tuple[str, int]:
    """The nearest ASCII to a character that the code page lacks."""
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _PLAINLY.get(letter) or bare or "?", error.start + 1
