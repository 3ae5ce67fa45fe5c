"""What sets each listed run apart from the one before it, so that a list can say so."""

import re
from functools import cache
from typing import NamedTuple

from engine.scenario import SECTIONS, Heading
from engine.scenario.fields import FieldSpec, field_specs
from engine.scenario.time_units import shortest_duration
from engine.strategies import strategy_label
from store.workspace.runs import Workspace

_MOST_NAMED = 3
# Runs are compared with the last one of a scenario by the same name, whatever they were renamed to.
_PAIRS = """
    SELECT id, kind, time_unit, lag(id) OVER (PARTITION BY kind, text ORDER BY id) AS earlier
    FROM runs JOIN inputs ON run = id AND path = 'name' WHERE listed AND NOT deleted
"""
_DIFFERENCES = f"""
    WITH pairs AS ({_PAIRS}),
    old AS (SELECT id, path, number, text FROM pairs JOIN inputs ON run = earlier),
    new AS (SELECT id, path, number, text FROM pairs JOIN inputs ON run = id WHERE earlier > 0)
    SELECT id, path, old.number, old.text, new.number, new.text
    FROM old FULL JOIN new USING (id, path)
    WHERE (old.number IS DISTINCT FROM new.number OR old.text IS DISTINCT FROM new.text)
        AND path <> 'format'
    ORDER BY id, path
"""


class _Change(NamedTuple):
    path: str
    old: float | str | None
    new: float | str | None


def changes_between_runs(workspace: Workspace) -> dict[int, str]:
    """By run, such as "Target 800 → 700". The first run of a scenario is left out."""
    with workspace.connect() as con:
        pairs = con.execute(f"SELECT * FROM ({_PAIRS}) WHERE earlier > 0").fetchall()
        rows = con.execute(_DIFFERENCES).fetchall()
    changes: dict[int, list[_Change]] = {}
    for run, path, old, old_text, new, new_text in rows:
        changes.setdefault(run, []).append(_Change(path, old_text or old, new_text or new))
    return {
        run: _in_words(changes.get(run, []), kind, time_unit) or f"Same inputs as run {earlier}"
        for run, kind, time_unit, earlier in pairs
    }


def _in_words(changes: list[_Change], kind: str, time_unit: str) -> str:
    said: dict[str, None] = {}
    if any(change.path == "time_unit" for change in changes):
        # Every duration and rate is then another number, whether or not it changed.
        changes = [change for change in changes if change.path == "time_unit"]
    for path, old, new in sorted(changes, key=lambda change: _place(change.path, kind)):
        *tables, name = path.split(".")
        model = SECTIONS[kind].get(tables[0], Heading) if tables else Heading
        if (spec := field_specs(model).get(name)) is None:
            continue
        # A run from before a field existed has no row for it.
        before, after = (_value_text(value, spec, time_unit) for value in (old, new))
        if before == after:
            continue
        listed = len(tables) == 2 and tables != ["units", "1"]
        owner = f"{'Group' if tables[0] == 'units' else 'Season'} {tables[1]}: " if listed else ""
        if name == "name" and listed and None in (old, new):
            said[f"{owner}{'added' if old is None else 'removed'}"] = None
        else:
            how = "edited" if spec.kind == "long-text" else f"{before} → {after}"
            said[f"{owner}{spec.label} {how}"] = None
    whole = [text for text in said if text.endswith((": added", ": removed"))]
    parts = tuple(text.split(":")[0] + ":" for text in whole)
    texts = [*whole, *(text for text in said if not text.startswith(parts))]
    more = f"; and {len(texts) - _MOST_NAMED} more" if len(texts) > _MOST_NAMED else ""
    return "; ".join(texts[:_MOST_NAMED]) + more


def _place(path: str, kind: str) -> int:
    """Where the field stands in a scenario file."""
    return _order(kind).get(re.sub(r"\.\d+", "", path), -1)


@cache
def _order(kind: str) -> dict[str, int]:
    sections = SECTIONS[kind].items()
    paths = (f"{table}.{name}" for table, model in sections for name in field_specs(model))
    return {path: place for place, path in enumerate(paths)}


def _value_text(value: float | str | None, spec: FieldSpec, time_unit: str) -> str:
    if value is None and not spec.required:
        value = spec.default
    if value is None or value == "":
        return "none"
    if spec.kind == "flag":
        return "yes" if value in (True, "true") else "no"
    if isinstance(value, str):
        return strategy_label(value) if spec.name == "strategy" else value
    if spec.unit == "{time}" and (duration := shortest_duration(value, time_unit)):
        return "{:g} {}".format(*duration)
    return f"{100 * value:.8g}%" if spec.is_share else f"{value:.8g}"
