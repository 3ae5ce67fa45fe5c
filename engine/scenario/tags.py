"""Unit tags as people list them: "P-101A, B and C", "P-101A/B/C" or "WT-01 to WT-20"."""

import re

from engine.limits import MAX_UNITS

# What a shortened tag consists of. It replaces the same kind of ending of the tag before it.
_ENDINGS = (r"\d+", r"(?<![^\W\d_])[^\W\d_]{1,2}")


def expand_tags(text: str) -> tuple[str, ...]:
    """Every tag in full. A range is cut off just past the most units that a system may have."""
    text = re.sub(r"(?<=[^\W\d_])/(?=[^\W\d_](/|\s*(,|$)))", ",", text)
    tags: list[str] = []
    for item in filter(None, map(str.strip, re.split(r"[,;&\n\t]|\sand\s", text))):
        first, *last = re.split(r"\s+to\s+|\s*(?:\.\.+|…)\s*", item, maxsplit=1)
        tags.append(_in_full(first, tags[-1]) if tags else first)
        if last:
            tags += _range(tags[-1], _in_full(last[0], tags[-1]))
    return tuple(tags)


def _in_full(tag: str, before: str) -> str:
    for ending in _ENDINGS:
        if re.fullmatch(ending, tag) and (found := re.search(f"{ending}$", before)):
            return before[: found.start()] + tag
    return tag


def _range(first: str, last: str) -> list[str]:
    """The tags after `first`, up to `last`; `last` alone if they do not form a series."""
    start, end = (re.fullmatch(r"(.*?)(\d{1,9}|[A-Za-z])", tag) for tag in (first, last))
    if start and end and start[1] == end[1]:
        if start[2].isdigit() and end[2].isdigit():
            numbers = range(int(start[2]) + 1, int(end[2]) + 1)[:MAX_UNITS]
            return [f"{start[1]}{number:0{len(start[2])}}" for number in numbers]
        if start[2].isalpha() and end[2].isalpha() and start[2].isupper() == end[2].isupper():
            return [start[1] + chr(code) for code in range(ord(start[2]) + 1, ord(end[2]) + 1)]
    return [last]
