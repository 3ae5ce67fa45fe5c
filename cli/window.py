"""`wearwise [FILE]`: the window, or a solve in the terminal where there can be no window."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from cli.options import WorkspaceOption, load_scenario
from cli.printing import tell
from cli.solve import keep_and_print, solve_and_keep


def open_window(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A scenario file to open.")
    ] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Open the window. This is also what `wearwise [FILE]` does."""
    if file is not None and file.suffix.lower() == ".duckdb" and workspace is None:
        file, workspace = None, file
    obstacle = why_no_window()
    if obstacle is None:
        from gui.app import run

        raise typer.Exit(run(file, workspace))
    from store.files.examples import examples
    from store.files.first_result import first_result

    scenario = examples()[0].scenario if file is None else load_scenario(file)
    tell(f"The window cannot open: {obstacle}.")
    if file is None and (solution := first_result(scenario)):
        tell("Here is the bundled example, which came solved; see `wearwise --help` for more.\n")
        keep_and_print(solution, workspace)
        return
    tell(f"Solving {file or 'the bundled example'} here instead; see `wearwise --help` for more.\n")
    solve_and_keep(scenario, workspace=workspace)


def why_no_window() -> str | None:
    """Qt aborts the process if it finds no display, so this looks before it does."""
    if sys.platform != "linux":
        return None
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if (platform and not platform.startswith("xcb")) or os.environ.get("WAYLAND_DISPLAY"):
        return None
    display = os.environ.get("DISPLAY")
    if not display:
        return "there is no display"
    return _why_no_x11(display)


def _why_no_x11(display: str) -> str | None:
    import ctypes
    from importlib.util import find_spec

    try:
        qt = find_spec("PySide6")
        for folder in (qt and qt.submodule_search_locations) or ():
            ctypes.CDLL(str(Path(folder) / "Qt/plugins/platforms/libqxcb.so"))
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError as error:
        missing = str(error).partition(":")[0]
        return f"Qt needs the system library {missing}; docs/install.md lists the packages"
    xcb.xcb_connect.restype = ctypes.c_void_p
    # The connection stays open: a server that loses its last client resets, and refuses the next.
    if xcb.xcb_connection_has_error(ctypes.c_void_p(xcb.xcb_connect(None, None))):
        return f"the display {display} does not answer"
    return None
