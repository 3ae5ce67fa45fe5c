"""Every plant's verdict for one day, the most urgent first."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from engine.errors import InputError
from engine.numerics.task import Task
from engine.register.today import NothingKnown, RegisteredPlant, cost_of_waiting, decide
from engine.register.urgency import urgency_of
from engine.results.plant_outlook import Amount, Today, Urgency
from engine.wording.plants import attention, verdict_lines
from store.plants.journal import Journal
from store.plants.plants import Plant, Plants

_READ_AT_ONCE = 13


class Standing(NamedTuple):
    """One plant's row. A plant for which no advice can be given has no `today`."""

    plant: Plant
    # Empty if the plant needs none.
    attention: str
    verdict: str
    last_entry: date | None = None
    urgency: Urgency = Urgency.STALE
    # The day of the next thing to do, and what putting everything off for a month would cost.
    due: date | None = None
    waiting: Amount | None = None
    today: Today | None = None

    @property
    def rank(self) -> tuple[int, bool, float, date]:
        """Sorts the worst first."""
        cost = self.waiting.mean if self.waiting else 0.0
        return self.urgency.rank, not self.attention, -cost, self.due or date.max


def overview(
    plants: Plants, day: date, task: Task | None = None, chosen: Sequence[Plant] | None = None
) -> list[Standing]:
    """A row for every plant, or for the `chosen` ones."""
    chosen, found = plants.listed() if chosen is None else chosen, list[Standing]()
    for first in range(0, len(chosen), _READ_AT_ONCE):
        # Opening the workspace takes longer than reading a plant, but holding it keeps writers out.
        with plants.connect():
            part = [(own, _opened(plants, own)) for own in chosen[first : first + _READ_AT_ONCE]]
        found += [_standing(*pair, day, task) for pair in part]
    return sorted(found, key=lambda standing: standing.rank)


def _opened(plants: Plants, plant: Plant) -> RegisteredPlant | InputError:
    try:
        return Journal(plants, plant).following()
    except InputError as error:
        return error


def _standing(
    plant: Plant, opened: RegisteredPlant | InputError, day: date, task: Task | None
) -> Standing:
    """One plant's trouble is told in its row, so that it does not hide the others."""
    try:
        if isinstance(opened, InputError):
            raise opened
        today, latest = decide(opened, day, task), opened.history.until(day).latest
    except NothingKnown:
        return Standing(plant, "Take readings", "There are no readings yet.")
    except InputError as error:
        return Standing(plant, "No advice", str(error))
    told = (attention(today), verdict_lines(today)[0], latest and latest.date())
    waiting = cost_of_waiting(opened.solution, today, task)
    return Standing(plant, *told, *urgency_of(today), waiting, today)
