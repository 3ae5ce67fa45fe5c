"""Prepares the process before any numerical library loads, then runs the command line."""

import io
import os
import sys
from pathlib import Path


def main() -> None:
    # The engine runs its own threads; a BLAS pool under each of them only gets in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        _place_kernel_cache()
        _prepare_streams()
        from cli.app import run

        sys.exit(run())
    except KeyboardInterrupt:
        sys.exit(130)


def _place_kernel_cache() -> None:
    """Numba keeps compiled kernels beside their source, which only suits a writable install."""
    if getattr(sys, "frozen", False) or not os.access(Path(__file__).parents[1], os.W_OK):
        from engine.version import __version__
        from store.files.places import cache_folder

        os.environ.setdefault("NUMBA_CACHE_DIR", str(cache_folder() / f"kernels-{__version__}"))


def _prepare_streams() -> None:
    """No character may end a command, whatever the terminal's code page, or with no terminal."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
