"""Converts units of measure with Pint, which is loaded only when two units differ.

Loading takes most of a second, so the window calls `load` on a worker thread before anyone types.
"""

import re
import threading
from functools import cache, lru_cache
from typing import Any

from engine.scenario.spelling import fold

# Spellings of the trade that Pint lacks or reads otherwise: to it, kt is a knot and cfm a length.
_SPELLINGS = {
    **{word.lower(): word for word in ("kW", "MW", "kWh", "MWh", "GWh", "kPa", "GJ", "MJ")},
    "gpm": "gallon / minute",
    "mgd": "megagallon / day",
    "cfm": "foot ** 3 / minute",
    "acfm": "foot ** 3 / minute",
    "tph": "tonne / hour",
    "kt": "kilotonne",
}
# A ton may be any of three, and volt-amperes are watts only at a power factor of 1.
_UNCERTAIN = ("ton", "tons", "mt", "va", "kva", "mva", "ml")
_PER = re.compile(r"\s*/\s*|\s+(?:per|an?)\s+")
_WORD = re.compile(r"([^\W\d_]{1,20}?)\^?([23²³]?)")

_loading = threading.Lock()


def load() -> Any:
    """Pint's registry of units."""
    with _loading:
        return _registry()


def ratio(unit: str, wanted: str) -> float | None:
    """How many of `wanted` make one `unit`; None unless they measure the same thing for certain."""
    if fold(unit) == fold(wanted):
        return 1.0
    (top, *under), (wanted_top, *wanted_under) = _PER.split(unit), _PER.split(wanted)
    # What Pint does not know, such as Nm³ or bottles, cancels if both units have it.
    if under and wanted_under and fold(top) == fold(wanted_top):
        return _converted("/".join(["m", *under]), "/".join(["m", *wanted_under]))
    return _converted(unit, wanted)


def in_a_day(rate: str, amount: str) -> float | None:
    """How much of `amount` a day at one `rate` comes to: 24 for "t/h" and "t"."""
    return ratio(rate, f"{amount}/day")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@lru_cache(maxsize=512)
def _converted(unit: str, wanted: str) -> float | None:
    given, target = _expression(unit), _expression(wanted)
    if not (given and target):
        return None
    registry = load()
    import pint

    try:
        # A scale with an offset, such as °C, has no ratio.
        zero, one = (registry.Quantity(number, given).m_as(target) for number in (0.0, 1.0))
    except (pint.PintError, ValueError, TypeError):
        return None
    return None if zero else float(one)


def _expression(unit: str) -> str:
    """`unit` as Pint writes it. Only words get through, as Pint would evaluate anything else."""
    parts = []
    for part in _PER.split(unit.strip()):
        found = _WORD.fullmatch(re.sub(r"^cubic (\w+)$", r"\g<1>3", part))
        if not found or (found[1].lower() in _UNCERTAIN and found[1] not in ("Mt", "ML")):
            return ""
        parts.append(f"({_SPELLINGS.get(found[1].lower(), found[1])}) ** {fold(found[2]) or 1}")
    return " / ".join(parts)
