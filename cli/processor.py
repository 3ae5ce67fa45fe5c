"""Explains a processor that is too old, where NumPy and Qt would die without a word."""

import sys
from contextlib import suppress
from pathlib import Path

TOO_OLD = (
    "Wearwise needs a processor with SSE4.2, as nearly all have had since 2011, and this one lacks "
    "it. In a virtual machine, set the processor's type to that of the host."
)
_LINUX_REPORT = Path("/proc/cpuinfo")
# Windows' number for SSE4.2, and the first build of Windows that knows it.
_FEATURE, _KNOWN_FROM = 38, 19041


def require_supported() -> None:
    if _lacks_sse42():
        # The desktop's program has no terminal.
        if sys.platform == "win32" and sys.stderr is None:
            import ctypes

            ctypes.windll.user32.MessageBoxW(None, TOO_OLD, "Wearwise", 0x10)
        sys.exit(TOO_OLD)


def _lacks_sse42() -> bool:
    """False wherever there is no telling, and on processors that are not x86."""
    if sys.platform == "win32":
        import ctypes

        can_tell = "AMD64" in sys.version and sys.getwindowsversion().build >= _KNOWN_FROM
        return can_tell and not ctypes.windll.kernel32.IsProcessorFeaturePresent(_FEATURE)
    with suppress(OSError), _LINUX_REPORT.open(encoding="ascii", errors="replace") as report:
        flags = next((line.split() for line in report if line.startswith("flags")), [])
        return "sse2" in flags and "sse4_2" not in flags
    return False
