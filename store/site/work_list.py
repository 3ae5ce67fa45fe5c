"""Every plant's verdict for one day, the worst first.

A verdict takes a filter over the history and some simulation, so each is kept in the workspace,
and is worked out again only for another day or after a change to its plant.
"""

import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from engine.numerics.task import Task
from engine.results.plant_outlook import Amount, Urgency
from engine.results.site_outlook import WorkItem
from engine.version import __version__
from store.errors import WorkspaceError
from store.exporting.documents import json_text
from store.files.json_values import Document
from store.plants.documents import plant_document, today_document
from store.plants.overview import Standing, overview
from store.plants.plants import Plant, Plants, keep_value
from store.site.money import size_of

_KEPT_AS = "verdict"
# Opening the workspace takes longer than reading a plant from it.
_AT_ONCE = 5


class Verdict(NamedTuple):
    item: WorkItem
    document: Document  # what `plant today` prints
    current: bool = True  # otherwise it is for another day, or the plant has changed since

    @classmethod
    def awaited(cls, plant: Plant, day: date) -> "Verdict":
        """Stands in for a plant's first verdict while that is worked out."""
        item = WorkItem(plant.id, plant.name, day, Urgency.STALE, "", "", None, None, "", None, ())
        return cls(item, {"tags": list(plant.tags)}, current=False)


def kept_verdicts(plants: Plants, day: date) -> dict[Plant, Verdict | None]:
    """The last verdict that was worked out for each plant, however old. This is quick."""
    return {plant: verdict for plant, (_, verdict) in _kept(plants, day).items()}


def work_list(
    plants: Plants,
    day: date,
    task: Task | None = None,
    each: Callable[[Verdict], object] | None = None,
) -> list[Verdict]:
    """`each` hears of every verdict that had to be worked out."""
    task, kept = task or Task(), _kept(plants, day)
    done = {plant: own for plant, (_, own) in kept.items() if own and own.current}
    # Those that were worst last time are likely to matter most now.
    waiting = sorted(kept.keys() - done.keys(), key=lambda plant: (_rank(kept[plant][1]), plant.id))
    fresh: dict[Plant, Verdict] = {}

    try:
        for first in range(0, len(waiting), _AT_ONCE):
            task.report(first / len(waiting), f"{first:,} of {len(waiting):,} plants")
            for standing in overview(plants, day, task.silent(), waiting[first:][:_AT_ONCE]):
                fresh[standing.plant] = verdict = _verdict(standing, day)
                if each is not None:
                    each(verdict)
    finally:
        _keep(plants, {plant: (kept[plant][0], own) for plant, own in fresh.items()})
    return worst_first((done | fresh).values())


def worst_first(verdicts: Iterable[Verdict]) -> list[Verdict]:
    return sorted(verdicts, key=lambda verdict: (_rank(verdict), verdict.item.name.casefold()))


def _rank(verdict: Verdict | None) -> tuple[int, bool, float, date]:
    if verdict is None:
        return -1, False, 0.0, date.min
    item = verdict.item
    cost = item.waiting.mean * size_of(item.currency)[0] if item.waiting else 0.0
    # Among plants that can wait, a small simulated cost is mostly noise, and the date says more.
    pressing = item.urgency.rank < Urgency.DUE_SOON.rank
    return item.urgency.rank, not item.attention, -cost * pressing, item.due or date.max


def _verdict(own: Standing, day: date) -> Verdict:
    plant = own.plant
    document: Document = plant_document(plant) | {
        "call_visit": None,
        "maintain": [],
        "units": [],
        "warnings": [],
    }
    if own.today is not None:
        document = today_document(plant, own.today, own.waiting)
    document = {"name": plant.name, **document} | {
        "on": day.isoformat(),
        "urgency": own.urgency.value,
        "attention": own.attention or None,
        "verdict": own.verdict,
        "due_on": own.due and own.due.isoformat(),
        "cost_of_waiting": own.waiting and own.waiting._asdict(),
        "currency": own.today.scenario.currency if own.today else "",
        "units_due": _units_due(own),
        "last_entry": own.last_entry and own.last_entry.isoformat(),
    }
    return _from_document(plant, json.loads(json_text(document)), current=True)


def _units_due(own: Standing) -> list[str]:
    if (today := own.today) is None or own.urgency.rank > Urgency.DUE_SOON.rank:
        return []
    advice = today.advice
    coming = today.expected_work if advice.call_visit or advice.visit_in is not None else ()
    numbers = {*coming, *advice.maintain, *advice.order_spare}
    due = [unit for number, unit in enumerate(today.units, 1) if unit.failed or number in numbers]
    calling = sorted((unit.call_in, unit.tag) for unit in today.units if unit.call_in)
    return [unit.tag for unit in due] or [tag for _, tag in calling[:1]]


def _from_document(plant: Plant, said: Document, current: bool) -> Verdict:
    def day(key: str) -> date | None:
        return said[key] and date.fromisoformat(said[key])

    item = WorkItem(
        plant.id,
        plant.name,
        date.fromisoformat(said["on"]),
        Urgency(said["urgency"]),
        said["attention"] or "",
        said["verdict"],
        day("due_on"),
        said["cost_of_waiting"] and Amount(**said["cost_of_waiting"]),
        said["currency"],
        day("last_entry"),
        tuple(said["warnings"]),
        tuple(said["units_due"]),
        said.get("visit_in") is None and said.get("next_inspection_in") is None,
    )
    return Verdict(item, said, current)


def _kept(plants: Plants, day: date) -> dict[Plant, tuple[str, Verdict | None]]:
    """For each plant, all that its verdict for `day` depends on, and the verdict that is kept."""
    query = "SELECT plant, value FROM plant_values WHERE name = ? AND removed IS NULL"
    with plants.connect() as con:
        revisions, texts = plants.revisions(), dict(con.execute(query, [_KEPT_AS]).fetchall())
    found: dict[Plant, tuple[str, Verdict | None]] = {}
    for plant, revision in revisions.items():
        stamp = f"{__version__} {day} {revision} {plant}"
        found[plant] = stamp, None
        # What another version kept may have another form.
        with suppress(KeyError, TypeError, ValueError):
            was, document = json.loads(texts[plant.id])
            found[plant] = stamp, _from_document(plant, document, was == stamp)
    return found


def _keep(plants: Plants, verdicts: dict[Plant, tuple[str, Verdict]]) -> None:
    if not verdicts:
        return
    # A workspace that is read-only or in use loses only time by keeping nothing.
    with suppress(WorkspaceError), plants.connect(write=True) as con:
        for plant, (stamp, verdict) in verdicts.items():
            keep_value(con, plant.id, _KEPT_AS, json.dumps([stamp, verdict.document]), 0)
