"""Says at once if Wearwise's libraries have no builds for this Python. Any Python 3 can run it."""

import platform
import sys
import sysconfig

OLDEST, NEWEST = (3, 11), (3, 14)
# The oldest glibc or macOS that each kind of machine may have.
SYSTEMS = {
    "linux-x86_64": (2, 34),
    "linux-aarch64": (2, 39),
    "win-amd64": (),
    "win-arm64": (),
    "macos-arm64": (14,),
}
# Where Numba's builds begin later than `OLDEST`.
OLDEST_ON = {"win-arm64": (3, 12)}
SUPPORTED = """\
Wearwise runs on the standard 64-bit Python 3.11 to 3.14, on:
  Windows 10 or later (on Arm, from Python 3.12)
  Linux with glibc 2.34 or later (on Arm, 2.39)
  macOS 14 or later on Apple silicon
To name another Python, set the variable PYTHON to its path."""


def obstacle(version, system, release=(), standard=True):
    """Why Wearwise cannot be set up on such a Python, or None if it can."""
    if not OLDEST <= version <= NEWEST:
        return "this is Python " + _dotted(version)
    if not standard:
        return "this Python is not the standard one (it is PyPy or free-threaded, say)"
    if system not in SYSTEMS:
        return "this Python is for " + system
    if version < OLDEST_ON.get(system, OLDEST):
        return "this is Python " + _dotted(version) + " for " + system
    if release < SYSTEMS[system]:
        name = "glibc " if system.startswith("linux") else "macOS "
        return "this system has " + (name + _dotted(release) if release else "no glibc")
    return None


def require():
    """End the process with an explanation, unless this Python will do."""
    system, release = sysconfig.get_platform(), ""
    if sys.platform == "darwin":
        system, release = "macos-" + platform.machine(), platform.mac_ver()[0]
    elif sys.platform == "linux":
        library, release = platform.libc_ver()
        release = release if library == "glibc" else ""
    if sys.maxsize < 2**32:
        system = "32-bit processors"
    standard = sys.implementation.name == "cpython"
    standard = standard and not sysconfig.get_config_var("Py_GIL_DISABLED")
    numbers = tuple(int(part) for part in release.split(".") if part.isdigit())
    found = obstacle(sys.version_info[:2], system, numbers, standard)
    if found:
        sys.exit("Wearwise cannot be set up here: " + found + ".\n" + SUPPORTED)


def _dotted(numbers):
    return ".".join(map(str, numbers))


if __name__ == "__main__":
    require()
