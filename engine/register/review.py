"""What has happened to a plant, beside what its policy and its former practice would have brought.

Only maintenance is compared, as a plant's record has neither its power nor its shortages.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import NamedTuple

from engine.errors import InputError
from engine.numerics.task import Task
from engine.register.forecasting import futures_until, periods_of
from engine.register.history import midnight
from engine.register.today import NothingKnown, RegisteredPlant, advice_for
from engine.results.plant_outlook import DAY, Achieved, PlantReview
from engine.scenario import MonitoredScenario

# A gap of this many standard deviations is one that chance alone brings once in ten times.
_TELLING_SDS = 1.645


class Event(NamedTuple):
    """A renewal or a breakdown of the unit at `place`, with what is on record about it."""

    at: datetime
    place: int
    is_breakdown: bool
    cost: float | None
    cause: str


def review(
    plant: RegisteredPlant,
    events: Sequence[Event],
    day: date,
    since: date | None = None,
    seed: int = 1,
    task: Task | None = None,
) -> PlantReview:
    """Review the time from `since`, or from the first entry, to the end of `day`.

    `events` are in the order in which they happened. Renewals on the first day only say that the
    units were new then, unless they have a cost or follow a breakdown.
    """
    known = plant.history.until(day)
    if (first := known.earliest) is None:
        raise NothingKnown(f"there is no reading or renewal on or before {day}")
    if (start := max(since or date.min, first.date())) > day:
        raise InputError(f"since: must not be after {day}")
    opening = [own for own in events if own.at.date() == start]
    counts_first_day = any(own.is_breakdown or own.cost is not None for own in opening)
    counted_from = midnight(start) + DAY * (not counts_first_day)
    records = tuple(
        replace(
            record,
            renewals=tuple(at for at in record.renewals if at < counted_from),
            breakdowns=tuple(at for at in record.breakdowns if at < counted_from),
        )
        for record in known.units
    )
    before = replace(plant, history=replace(known, units=records))
    state = advice_for(before, start, task, new_if_unknown=True)
    futures = futures_until(plant.solution, state, [day + DAY], seed, task)
    expected = {name: periods_of(own, start, 0)[0] for name, own in futures.items()}
    own, *practice = (each.maintenance[:, 0] for each in futures.values())
    years, needed = ((day - start).days + 1) / 365.25, None
    if practice and (gap := abs(float(practice[0].mean() - own.mean()))):
        # The gap grows with the time, and the spread of either only with its square root.
        spread = max(float(own.std()), float(practice[0].std()))
        needed = years * (_TELLING_SDS * spread / gap) ** 2
    achieved = _achieved(plant, [own for own in events if own.at.date() <= day], counted_from)
    return PlantReview(plant.solution.scenario, start, day, achieved, expected, years, needed)


def _achieved(plant: RegisteredPlant, events: Sequence[Event], start: datetime) -> Achieved:
    """A job with no cost on record is counted at the scenario's price, and its call-out too."""
    scenario = plant.solution.scenario
    # For each unit that is down, whether its breakdown has a cost on record.
    down: dict[int, bool] = {}
    causes: dict[str, int] = {}
    # For each visit, whether any of its jobs has a cost on record.
    visits: list[bool] = []
    recorded, assumed, renewals, failures, last = 0.0, 0.0, 0, 0, datetime.min
    for event in events:
        group, repairs = scenario.each_unit[event.place], event.place in down
        priced = down.pop(event.place, False) or event.cost is not None
        if event.is_breakdown:
            down[event.place] = priced
        if event.at < start:
            continue
        recorded += event.cost or 0.0
        if event.cause:
            causes[event.cause] = causes.get(event.cause, 0) + 1
        if event.is_breakdown:
            failures += not repairs
            continue
        failed = repairs or plant.history.units[event.place].read_failed(group, event.at)
        renewals, failures = renewals + 1, failures + (failed and not repairs)
        assumed += 0.0 if priced else group.corrective_cost if failed else group.preventive_cost
        takes = 0.0
        if isinstance(scenario, MonitoredScenario):
            own = scenario.each_unit[event.place]
            takes = own.corrective_time if failed else own.preventive_time
        # The jobs of one visit follow each other, give or take a day.
        if (event.at - last) / DAY > takes * plant.clock.days_per_unit + 1:
            visits.append(False)
        visits[-1], last = visits[-1] or priced, event.at
    assumed += visits.count(False) * scenario.maintenance.setup_cost
    ranked = dict(sorted(causes.items(), key=lambda pair: -pair[1]))
    return Achieved(len(visits), renewals, failures, recorded, assumed, ranked)
