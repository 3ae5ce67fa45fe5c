"""Plants may count in €, k€ or M€, and their sums are still added."""

import re

_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6}


def size_of(currency: str) -> tuple[float, str]:
    """How many of which money a currency is: "k€" is 1,000 of "€"."""
    found = re.fullmatch(r"([kKM]?) ?([€$£¥]|[A-Z]{3})", currency.strip())
    return (_PREFIXES[found[1]], found[2]) if found else (1.0, currency.strip().casefold())
