"""Numbers, running times and sizes as text, for error messages and sentences alike."""

import math


def number(value: float | None, digits: int = 4) -> str:
    """`value` to `digits` significant figures, with an exponent only where it is extreme."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value + 0.0:.{digits}g}"


def duration_text(seconds: float) -> str:
    """A running time, no more precisely than it can be known."""
    if seconds < 1:
        return "under a second"
    for limit, length, word in ((90, 1, "s"), (5400, 60, "min"), (172_800, 3600, "hours")):
        if seconds < limit:
            return f"about {seconds / length:.0f} {word}"
    return "days"


def bytes_text(size: float) -> str:
    if size < 1e9:
        return f"{max(size / 1e6, 1):.0f} MB"
    return f"{number(size / 1e9, 2)} GB" if size < 1e15 else "over a million GB"
