"""Every plant's verdict for one day, to see which need attention."""

from datetime import date
from typing import NamedTuple

from engine.errors import InputError
from engine.numerics.task import Task
from engine.register.today import NothingKnown, decide
from engine.wording.plants import attention, verdict_lines
from store.plants.journal import Journal
from store.plants.plants import Plant, Plants


class Standing(NamedTuple):
    plant: Plant
    # Empty if the plant needs none.
    attention: str
    verdict: str
    last_entry: date | None = None


def overview(plants: Plants, day: date, task: Task | None = None) -> list[Standing]:
    """Those that need attention first. One plant's trouble does not hide the others."""
    found = [_standing(plants, plant, day, task) for plant in plants.listed()]
    return sorted(found, key=lambda standing: not standing.attention)


def _standing(plants: Plants, plant: Plant, day: date, task: Task | None) -> Standing:
    try:
        following = Journal(plants, plant).following()
        today, latest = decide(following, day, task), following.history.until(day).latest
    except NothingKnown:
        return Standing(plant, "Take readings", "There are no readings yet.")
    except InputError as error:
        return Standing(plant, "No advice", str(error))
    return Standing(plant, attention(today), verdict_lines(today)[0], latest and latest.date())
