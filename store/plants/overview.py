"""Every plant's verdict for one day, the most urgent first."""

from datetime import date
from typing import NamedTuple

from engine.errors import InputError
from engine.numerics.task import Task
from engine.register.today import NothingKnown, cost_of_waiting, decide
from engine.register.urgency import urgency_of
from engine.results.plant_outlook import Amount, Today, Urgency
from engine.wording.plants import attention, verdict_lines
from store.plants.journal import Journal
from store.plants.plants import Plant, Plants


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


def overview(plants: Plants, day: date, task: Task | None = None) -> list[Standing]:
    found = [standing_of(plants, plant, day, task) for plant in plants.listed()]
    return sorted(found, key=lambda standing: standing.rank)


def standing_of(plants: Plants, plant: Plant, day: date, task: Task | None = None) -> Standing:
    """One plant's trouble is told in its row, so that it does not hide the others."""
    try:
        following = Journal(plants, plant).following()
        today, latest = decide(following, day, task), following.history.until(day).latest
    except NothingKnown:
        return Standing(plant, "Take readings", "There are no readings yet.")
    except InputError as error:
        return Standing(plant, "No advice", str(error))
    told = (attention(today), verdict_lines(today)[0], latest and latest.date())
    waiting = cost_of_waiting(following.solution, today, task)
    return Standing(plant, *told, *urgency_of(today), waiting, today)
