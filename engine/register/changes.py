"""How new entries change a plant's advice, so that bad news never goes away unremarked."""

from dataclasses import replace

from engine.errors import InputError
from engine.model.wear import share_of
from engine.numerics.task import Task
from engine.register.today import RegisteredPlant, advice_for, unit_conditions
from engine.results.plant_outlook import AdviceChange, Today, UnitToday

# Below this share of their lives, units bring no call that is worth loading the policy for.
_SOUND = 0.3


def change_of_advice(before: RegisteredPlant, after: RegisteredPlant) -> AdviceChange:
    """The advice for the day of the latest entry, by either history. Bookings play no part."""
    scenario = after.solution.scenario
    if (latest := after.history.latest) is None:
        return AdviceChange(scenario)
    plants = [replace(own, history=replace(own.history, bookings=())) for own in (before, after)]
    known = plants if before.history.latest else plants[1:]
    if all(map(_reads_sound, known)):
        found = [unit_conditions(own, latest, Task())[0] for own in known]
        shares = (
            share_of(group, unit.estimate)
            for units in found
            for group, unit in zip(scenario.each_unit, units, strict=True)
        )
        if max(shares) < _SOUND:
            return AdviceChange(scenario, tuple(found[-1]))
    try:
        *earlier, now = (advice_for(own, latest.date()) for own in known)
    except InputError:
        # The entries are saved by now. Today says why the plant can be given no advice.
        return AdviceChange(scenario)
    was_due = [unit for own in earlier for unit in _due(own) if not unit.unknown]
    newly_due = bool(_due(now)) and not was_due
    return AdviceChange(scenario, now.units, () if _due(now) else tuple(was_due), newly_due)


def _reads_sound(plant: RegisteredPlant) -> bool:
    """A quick look at the last readings, which spares a worn plant one pass of the filter."""
    pairs = zip(plant.solution.scenario.each_unit, plant.history.units, strict=True)
    return all(share_of(group, last) < _SOUND for group, own in pairs for last in own.readings[-1:])


def _due(today: Today) -> list[UnitToday]:
    """The units that have failed or that the crew is needed for."""
    work = today.advice.would_maintain or today.advice.maintain if today.advice.call_visit else ()
    work = (*work, *today.advice.awaiting_spare)
    return [own for number, own in enumerate(today.units, start=1) if own.failed or number in work]
