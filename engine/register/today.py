"""The decision for one day, from what was on record by then."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import TYPE_CHECKING, NamedTuple

from engine import solving
from engine.errors import InputError
from engine.model.wear import share_of
from engine.numerics.task import Task
from engine.register.calls import age_of_call, ages_for, call_levels
from engine.register.clock import next_shutdown, season_time
from engine.register.conditions import (
    filter_states,
    likely_loads,
    typed_conditions,
    unit_condition,
    unit_history,
    with_call_level,
)
from engine.register.history import PlantHistory, UnitRecord, check_reading, current_life, midnight
from engine.register.misfits import misfits
from engine.register.seen import as_seen
from engine.register.stock import known_state, stocks_on
from engine.results.advice import Advice, KnownState
from engine.results.plant_outlook import Amount, Clock, Misfit, Percentiles, Today, UnitToday
from engine.results.solution import Solution
from engine.scenario import InspectedScenario, MonitoredScenario, Scenario, UnitGroup, unit_names
from engine.solving.methods import runner_for

if TYPE_CHECKING:
    from engine.simulation.plant import PlantModel

# A reading is stale once this many of the policy's readings are overdue, and not within a week.
_STALE_PERIODS, _STALE_DAYS = 2, 7


class NothingKnown(InputError):
    """No unit has an entry by the day that was asked for."""


@dataclass(frozen=True)
class RegisteredPlant:
    """A real plant: its tags and history, and the solved strategy that it follows."""

    solution: Solution
    strategy: str
    tags: tuple[str, ...]
    clock: Clock
    history: PlantHistory


def decide(
    plant: RegisteredPlant, day: date, task: Task | None = None, *, new_if_unknown: bool = False
) -> Today:
    """What to do on `day`, at what risk, and what comes next. Later entries play no part."""
    task = task or Task()
    today = advice_for(plant, day, task, new_if_unknown=new_if_unknown)
    return _looking_ahead(plant.solution, today, task)


def advice_for(
    plant: RegisteredPlant, day: date, task: Task | None = None, *, new_if_unknown: bool = False
) -> Today:
    """The part of `decide` that takes no simulation: the units' conditions and the advice."""
    task, plant = task or Task(), replace(plant, history=plant.history.until(day))
    if (latest := plant.history.latest) is None:
        if not new_if_unknown:
            raise NothingKnown(f"there is no reading or renewal on or before {day}")
        units = (UnitRecord(renewals=(midnight(day),)),) * len(plant.tags)
        as_new = advice_for(replace(plant, history=replace(plant.history, units=units)), day, task)
        return replace(as_new, taken_as_new=True)
    now, scenario = max(midnight(day), latest), plant.solution.scenario
    conditions, found = unit_conditions(plant, now, task, _average_of(plant))
    if isinstance(scenario, InspectedScenario):
        today = _since_inspection(plant, conditions, day, latest, task)
    else:
        today = _with_visit(plant, scenario, conditions, now, task)
    return replace(today, day=day, clock=plant.clock, misfits=found)


def cost_of_waiting(solution: Solution, today: Today, task: Task | None = None) -> Amount | None:
    """What putting everything off for a month would cost. None for an inspected system."""
    if isinstance(solution.scenario, InspectedScenario):
        return None
    from engine.register.prospects import Prospects

    return Prospects(solution, today, task or Task()).cost_of_waiting()


def decide_typed(
    solution: Solution,
    readings: Sequence[float],
    visit_in: float | None = None,
    strategy: str | None = None,
    at: float | None = None,
) -> Today:
    """The same answer from one reading per unit, for someone who keeps no plant."""
    scenario, names = solution.scenario, unit_names(solution.scenario)
    advice = solving.advise(solution, readings, visit_in, strategy, at)
    for place, (reading, name) in enumerate(zip(readings, names, strict=True)):
        check_reading(scenario, place, reading, name)
    units = [
        unit
        for group, own in _groups(scenario)
        for unit in typed_conditions(group, names[own], readings[own])
    ]
    return _looking_ahead(solution, _today(solution, advice, units, visit_in, at), Task())


def _looking_ahead(solution: Solution, today: Today, task: Task) -> Today:
    readings = [unit.decided_on for unit in today.units]
    levels = call_levels(solution, today.advice, readings, today.at)
    today = replace(today, units=tuple(map(with_call_level, today.units, levels)))
    if isinstance(solution.scenario, InspectedScenario):
        return today
    # Importing the simulator takes half a second, which commands that only keep entries are spared.
    from engine.register.prospects import Prospects

    return Prospects(solution, today, task).assessed()


def _groups(scenario: Scenario) -> Iterator[tuple[UnitGroup, slice]]:
    first = 0
    for group in scenario.units:
        yield group, slice(first, first := first + group.count)


def unit_conditions(
    plant: RegisteredPlant, now: datetime, task: Task, average_of: int | None = None
) -> tuple[list[UnitToday], tuple[Misfit, ...]]:
    """Each unit's condition at `now`, and what in the history does not fit the model.

    With `average_of`, the units also have what a policy sees of them (see `as_seen`).
    """
    scenario, result = plant.solution.scenario, plant.solution.result(plant.strategy)
    units: list[UnitToday] = []
    found: list[Misfit] = []
    for group, own in _groups(scenario):
        task.check()
        tags, loads = plant.tags[own], likely_loads(scenario, result, group)
        lives = [
            current_life(group, record, plant.clock, loads.high)
            for record in plant.history.units[own]
        ]
        histories = [unit_history(life, plant.clock, now) for life in lives]
        states = filter_states(group, histories, loads.high)
        for tag, life, history, state in zip(tags, lives, histories, states, strict=True):
            unit = unit_condition(group, tag, life, history, state, loads.high)
            if average_of is not None and plant.solution.grid is not None:
                missed = -state.time > plant.solution.grid.period
                worn = max(float(share_of(group, unit.estimate)) - state.share, 0.0) * missed
                unit = as_seen(group, unit, history, loads.high, average_of, worn)
            units.append(unit)
        found += misfits(group, tags, histories, states, loads)
    return units, tuple(found)


def _advise(
    plant: RegisteredPlant,
    units: Sequence[UnitToday],
    visit_in: float | None,
    at: float | None,
    known: KnownState | None = None,
) -> Advice:
    readings, ages = [unit.decided_on for unit in units], [unit.age for unit in units]
    solution, strategy = plant.solution, plant.strategy
    if isinstance(solution.scenario, MonitoredScenario):
        ages = ages_for(_model(plant), ages)
    return solving.advise(solution, readings, visit_in, strategy, at, ages, True, known)


def _average_of(plant: RegisteredPlant) -> int | None:
    """How the policy looks through noise: by a mean of so many readings, or with 0 by a filter."""
    if isinstance(plant.solution.scenario, InspectedScenario) or not _model(plant).is_hidden:
        return None
    return _model(plant).average_of


def _model(plant: RegisteredPlant) -> "PlantModel":
    return runner_for(plant.solution, plant.solution.result(plant.strategy)).plant


def _today(
    solution: Solution,
    advice: Advice,
    units: Sequence[UnitToday],
    visit_in: float | None,
    at: float | None,
) -> Today:
    scenario = solution.scenario
    short = any(own.kind.startswith("short_") for own in advice.grounds)
    return Today(scenario, advice, tuple(units), at, visit_in, short)


def _with_visit(
    plant: RegisteredPlant,
    scenario: MonitoredScenario,
    units: list[UnitToday],
    now: datetime,
    task: Task,
) -> Today:
    day, clock, at = now.date(), plant.clock, season_time(scenario, plant.clock, now)
    booked, missed, done_early = _open_visit(plant, scenario, units, day, task)
    visit_in = None if booked is None else max(clock.between(midnight(day), midnight(booked)), 0.0)
    assert plant.solution.grid is not None
    fresh = max(_STALE_PERIODS * plant.solution.grid.period, _STALE_DAYS / clock.days_per_unit)
    call_age = age_of_call(_model(plant))

    def flagged(unit: UnitToday) -> UnitToday:
        last = unit.read_at or unit.renewed_at
        stale = last is not None and not unit.failed and clock.between(last, now) > fresh
        if call_age is not None and not unit.failed:
            unit = replace(unit, call_in=Percentiles(*[max(call_age - unit.age, 0.0)] * 3))
        return replace(unit, stale=stale)

    stocks = stocks_on(scenario, clock, plant.history.spares, day)
    known = known_state(scenario, clock, units, stocks, day, plant.solution.grid.period)
    advice = _advise(plant, units, visit_in, at, known)
    today = _today(plant.solution, advice, list(map(flagged, units)), visit_in, at)
    shutdown = next_shutdown(scenario, clock, day) if scenario.shutdowns else None
    today = replace(today, stocks=stocks, known=known, shutdown_on=shutdown)
    return replace(today, booked=booked, missed=missed, done_early=done_early)


class _Visit(NamedTuple):
    """The day of the booked visit, under what has become of it."""

    booked: date | None = None
    missed: date | None = None
    done_early: date | None = None


def _open_visit(
    plant: RegisteredPlant,
    scenario: MonitoredScenario,
    units: Sequence[UnitToday],
    day: date,
    task: Task,
) -> _Visit:
    booking, clock = plant.history.booking, plant.clock
    if booking is None or (due := booking.due) is None:
        return _Visit()
    renewals = [
        (at.date(), number)
        for number, record in enumerate(plant.history.units, start=1)
        for at in record.renewals
    ]
    done = {number for on, number in renewals if on >= due}
    # A renewal within the notice may mean that the crew came early. Before that it is other work.
    notice = clock.day_after(due, -scenario.maintenance.planning_time) or date.min
    early = {number for on, number in renewals if max(booking.made.date(), notice) < on < due}
    if early and not done:
        work = _work_on(plant, booking.made.date(), task)
        at = season_time(scenario, clock, midnight(day))
        if work and work.keys() <= early:
            if day > due:
                return _Visit()
            if not _advise(plant, units, None, at).call_visit:
                return _Visit(done_early=due)
    if day < due or (day == due and not done):
        return _Visit(booked=due)
    longest = sum(max(unit.preventive_time, unit.corrective_time) for unit in scenario.each_unit)
    if (stay := clock.between(midnight(due), midnight(day))) <= longest:
        # The crew stays for the work that it found on arrival, as long as that takes.
        work = _work_on(plant, due, task)
        if work.keys() - done and stay <= sum(work.values()):
            return _Visit(booked=due)
    # Where the crew may leave without renewing, later readings show that it did.
    told = scenario.maintenance.may_cancel and (plant.history.latest or midnight(due)).date() > due
    return _Visit(missed=None if done or told else due)


def _work_on(plant: RegisteredPlant, day: date, task: Task) -> dict[int, float]:
    """The units, from 1, that a crew would have renewed on `day`, and how long each job takes."""
    scenario, start = plant.solution.scenario, midnight(day)
    assert isinstance(scenario, MonitoredScenario)
    before = PlantHistory(
        tuple(
            replace(record, renewals=tuple(at for at in record.renewals if at < start))
            for record in plant.history.until(day).units
        )
    )
    if before.latest is None:
        return {}
    units, _ = unit_conditions(replace(plant, history=before), start, task, _average_of(plant))
    work = _advise(plant, units, 0.0, season_time(scenario, plant.clock, start)).maintain
    jobs = ((number, scenario.each_unit[number - 1]) for number in work)
    return {n: g.corrective_time if units[n - 1].failed else g.preventive_time for n, g in jobs}


def _since_inspection(
    plant: RegisteredPlant, units: list[UnitToday], day: date, latest: datetime, task: Task
) -> Today:
    """An inspected system decides when it is inspected, and that holds until the next time."""
    found = units if latest.date() == day else unit_conditions(plant, latest, task)[0]
    advice, missed = _advise(plant, found, None, None), None
    passed = plant.clock.between(midnight(latest.date()), midnight(day))
    if not advice.maintain and advice.next_inspection_in is not None:
        due = plant.clock.day_after(latest.date(), advice.next_inspection_in)
        missed = due if due is not None and due < day else None
        left = max(advice.next_inspection_in - passed, 0.0) if due != day else 0.0
        advice = replace(advice, next_inspection_in=left)
        if passed:
            advice = replace(advice, other_choice_cost=None)
        if missed:
            # These chances held for an inspection that came on time.
            advice = replace(advice, failure_chance=None, unit_failure_chances=())
    units = [replace(unit, stale=missed is not None) for unit in units]
    return replace(_today(plant.solution, advice, units, None, None), missed=missed)
