"""The wording of cells, headings and lists of rows in messages."""

import re
from collections.abc import Sequence

from engine.wording.sentences import joined


def without_unit(name: str) -> str:
    """A heading without what it has in brackets: "Wear (mm)" gives "Wear"."""
    return re.sub(r"\s*[(\[].*?[)\]]", "", name).strip()


def quoted(text: object) -> str:
    shown = " ".join(str(text).split())
    return f'"{shown}"' if len(shown) <= 40 else f'"{shown[:39]}…"'


def listed(items: Sequence[str], total: int | None = None, most: int = 12) -> str:
    """ "a, b and c", or the first few and how many more there are."""
    more = (len(items) if total is None else total) - min(len(items), most)
    shown = [*items[:most], *([f"{more:,} more"] if more else [])]
    return joined(shown)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
