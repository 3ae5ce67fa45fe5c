"""Runs a finished program from outside, and watches for its window."""

import ctypes
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_KEPT = ("SYSTEMROOT", "TEMP", "TMP", "USERPROFILE", "PROCESSOR_ARCHITECTURE", "HOME", "LANG")


class Program:
    """The program under test, with a home of its own."""

    def __init__(self, path: Path, folder: Path) -> None:
        self.path, self.folder = path, folder
        # Naming a cache that is already full saves minutes, but leaves the compiler untried.
        self.kernels = Path(os.environ.get("NUMBA_CACHE_DIR") or folder / "kernels")
        self.environment = {name: os.environ[name] for name in _KEPT if name in os.environ} | {
            "PATH": str(folder),
            "WEARWISE_HOME": str(folder / "home"),
            "NUMBA_CACHE_DIR": str(self.kernels),
        }

    def run(self, *arguments: object) -> str:
        done = subprocess.run(
            [self.path, *map(str, arguments)],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            timeout=1800,
        )
        errors = done.stderr.decode(errors="replace")
        require(done.returncode == 0 and "Traceback" not in errors, f"{arguments}: {errors}")
        return done.stdout.decode(errors="replace")

    def ask(self, *arguments: object) -> Any:
        return json.loads(self.run(*arguments, "--json"))


@contextmanager
def display() -> Iterator[dict[str, str]]:
    """On Linux, a virtual screen of our own; elsewhere, the desktop."""
    if sys.platform != "linux":
        yield {}
        return
    require(all(map(shutil.which, ("Xvfb", "xwininfo"))), "install xvfb and x11-utils")
    command = ["Xvfb", "-displayfd", "1", "-noreset", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield {"DISPLAY": f":{int(server.stdout.readline())}"}
        finally:
            server.terminate()


def is_shown(variables: dict[str, str], process: subprocess.Popen[bytes]) -> bool:
    """Whether the window is on the screen. There is no telling on macOS."""
    if sys.platform == "win32":
        return any(title.endswith("Wearwise") for title in _titles_on_windows(process.pid))
    if not variables:
        return True

    def look(*arguments: str) -> str:
        command = ["xwininfo", "-display", variables["DISPLAY"], *arguments]
        return subprocess.run(command, capture_output=True, text=True, errors="replace").stdout

    ours = [line.split()[0] for line in look("-root", "-tree").splitlines() if "Wearwise" in line]
    return any("IsViewable" in look("-id", window) for window in ours)


def _titles_on_windows(process: int) -> Iterator[str]:
    """The titles of the visible windows of a process, and of those that it started."""
    import psutil

    ours = {process, *(child.pid for child in psutil.Process(process).children(recursive=True))}
    user, window, owner = ctypes.windll.user32, 0, ctypes.c_ulong()
    title = ctypes.create_unicode_buffer(500)
    while window := user.FindWindowExW(0, window, None, None):
        user.GetWindowThreadProcessId(window, ctypes.byref(owner))
        if owner.value in ours and user.IsWindowVisible(window):
            user.GetWindowTextW(window, title, len(title))
            yield title.value


def wait_for(ready: Callable[[], bool], process: subprocess.Popen[bytes], pause: float) -> None:
    deadline = time.monotonic() + 600
    while not ready():
        require(process.poll() is None, f"the window ended with status {process.returncode}")
        require(time.monotonic() < deadline, "the window never became ready")
        time.sleep(pause)


def files_under(folder: Path) -> dict[Path, int]:
    return {path: path.lstat().st_mtime_ns for path in folder.rglob("*") if not path.is_dir()}


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        sys.exit(f"The smoke test failed: {otherwise}")
