"""A plant's next visit or inspection as an event for a calendar (RFC 5545)."""

import hashlib
import json
from contextlib import suppress
from datetime import UTC, date, datetime
from itertools import pairwise
from pathlib import Path

from engine.errors import InputError
from engine.results.plant_outlook import (
    DAY,
    Today,
)
from engine.scenario import InspectedScenario
from engine.version import __version__
from engine.wording import plants as words
from store.errors import WorkspaceError
from store.files.atomic import atomic_path
from store.plants.journal import Journal


def write_calendar(journal: Journal, today: Today, path: Path | str) -> None:
    """The booked visit, or the next inspection, as an all-day event that a new export updates."""
    plant = journal.plant
    inspected = isinstance(today.scenario, InspectedScenario)
    day = today.day_after(today.advice.next_inspection_in) if inspected else today.booked
    if day is None:
        raise InputError(f"{plant.name} has no booked visit to put in a calendar")
    due = [unit.tag for work, unit in words.work_of(today) if work.due and not inspected]
    renew = f"\nWork to expect: {', '.join(due)}" if due else ""
    identity, sequence = _identity(journal, today, day)
    stamp = datetime.now(UTC)
    lines = [
        *("BEGIN:VCALENDAR", "VERSION:2.0", f"PRODID:-//Wearwise//Wearwise {__version__}//EN"),
        "BEGIN:VEVENT",
        f"UID:{identity}@wearwise",
        f"SEQUENCE:{sequence}",
        f"DTSTAMP:{stamp:%Y%m%dT%H%M%SZ}",
        f"DTSTART;VALUE=DATE:{day:%Y%m%d}",
        f"DTEND;VALUE=DATE:{day + DAY:%Y%m%d}",
        f"SUMMARY:{'Inspection' if inspected else 'Maintenance visit'}: {_escaped(plant.name)}",
        f"DESCRIPTION:{_escaped(words.verdict_lines(today)[0] + renew)}",
        *("END:VEVENT", "END:VCALENDAR"),
    ]
    with atomic_path(path) as temporary:
        temporary.write_bytes(b"".join(map(_folded, lines)))


def _identity(journal: Journal, today: Today, day: date) -> tuple[str, int]:
    """The event's UID, which stays while it moves, and how often it has moved since an export.

    A visit is known by the entry that first booked it, and an inspection by the one before it.
    """
    history = journal.history().until(today.day or day)
    if isinstance(today.scenario, InspectedScenario):
        event = str(history.latest and history.latest.date())
    else:
        first, renewals = 0, [at.date() for unit in history.units for at in unit.renewals]
        for number, (last, booking) in enumerate(pairwise(history.bookings), start=1):
            # A visit that took place is over. One that was missed or called off is only moved.
            if last.due and any(last.due <= on <= booking.made.date() for on in renewals):
                first = number
        event = f"booking {first}"
    plants, plant = journal.plants, journal.plant
    identity = hashlib.sha256(f"{plants.created(plant)} {event}".encode()).hexdigest()[:32]
    exported = json.loads(plants.kept(plant, "calendar") or "{}")
    was, sequence = exported.get(identity, (str(day), 0))
    exported[identity] = str(day), (sequence := sequence + (was != str(day)))
    # A workspace that is read-only cannot have its visit moved either.
    with suppress(WorkspaceError):
        plants.keep(plant, "calendar", json.dumps(exported))
    return identity, sequence


def _escaped(text: str) -> str:
    for mark in "\\;,":
        text = text.replace(mark, f"\\{mark}")
    return "\\n".join(text.splitlines())


def _folded(line: str) -> bytes:
    """A calendar file's lines hold at most 75 bytes, and go on after a space."""
    parts = [b""]
    for letter in (character.encode() for character in line):
        if len(parts[-1]) + len(letter) > 75:
            parts.append(b" ")
        parts[-1] += letter
    return b"\r\n".join(parts) + b"\r\n"
