"""What in a plant's record weakens the advice."""

from collections.abc import Iterator
from datetime import datetime

from engine.results.plant_outlook import (
    AdviceChange,
    Today,
)
from engine.scenario import InspectedScenario
from engine.wording.advice_text import MOST_NAMED
from engine.wording.dates import day_text
from engine.wording.notices import notice_texts
from engine.wording.plants.plant_terms import (
    named,
)
from engine.wording.sentences import number, wear_text


def today_warnings(today: Today) -> list[str]:
    """What weakens the answer, the gravest first. `misfit_text` is apart, as it has a remedy."""
    return [*_record_warnings(today), *notice_texts(today.scenario, today.advice.notices)]


def misfit_text(today: Today) -> str:
    """Why the history no longer fits the model; nothing if it does."""
    facts = []
    for tags, pace in today.misfits:
        one = len(tags) == 1
        if pace is None:
            facts.append(f"the readings of {named(tags)} scatter more than its noise allows")
        else:
            much = f"{pace:.1f} times as fast" if pace > 1 else f"only {pace:.0%} as much"
            facts.append(f"{named(tags)} {'has' if one else 'have'} worn {much} as it expects")
    return f"The history no longer fits the model: {'; '.join(facts)}." if facts else ""


def change_warnings(change: AdviceChange) -> list[str]:
    """That the crew is no longer needed, and why; and readings that were not taken as they are."""
    now, reasons = {unit.tag: unit for unit in change.units}, []
    for was in change.cleared[:MOST_NAMED]:
        unit, then = now[was.tag], wear_text(change.scenario, float(f"{was.estimate:.3g}"))
        if unit.renewed_at != was.renewed_at and (at := unit.renewed_at or unit.fell_at):
            reasons.append(f"{unit.tag} counts as renewed on {day_text(at.date())}")
        elif unit.reading is None or (unit.reading, unit.read_at) == (was.reading, was.read_at):
            reasons.append(f"{unit.tag} is still at {then}, but can wait as the others now are")
        else:
            how = "in place of" if unit.read_at == was.read_at else "and was taken to be at"
            reasons.append(f"{unit.tag} now reads {number(unit.reading)}, {how} {then}")
    turned = (
        f'The advice changes from "call the crew" to "do not call": {"; ".join(reasons)}. '
        "Undo this if that is wrong."
    )
    return [*[turned] * bool(reasons), *_reading_warnings(change)]


def _record_warnings(today: Today) -> Iterator[str]:
    if today.taken_as_new:
        yield "Nothing is on record by this day, so every unit is taken to be new."
    if unknown := [unit.tag for unit in today.units if unit.unknown]:
        yield f"Nothing is on record for {named(unknown)}; the advice guesses at half worn."
    if fallen := [(unit.tag, unit.fell_at) for unit in today.units if unit.fell_at]:
        when = f" on {day_text(fallen[0][1].date())}" if len(fallen) == 1 else ""
        yield (
            f"The reading of {named([tag for tag, _ in fallen])} fell sharply{when}, so earlier "
            "readings are not used. Record the renewal, or correct the reading"
            + (" (both, if two units were mixed up)." if len(today.units) > 1 else ".")
        )
    yield from _reading_warnings(today)
    if isinstance(today.scenario, InspectedScenario):
        return
    late = [o for own in today.stocks for o in own.orders if today.day and o.due < today.day]
    for order in late[:MOST_NAMED]:
        yield (
            f"The spare for {today.units[order.place].tag} was due on {day_text(order.due)}, and "
            "no delivery is on record. It does not count as on hand until one is."
        )
    if today.done_early:
        yield (
            f"The visit that was booked for {day_text(today.done_early)} is taken to be over, as "
            "the work that was due has been recorded. Book it again if the crew still comes."
        )
    if today.missed:
        yield (
            f"The visit that was booked for {day_text(today.missed)} has passed with no renewal "
            "on record. Record it, book another day, or call it off."
        )
    if stale := [unit for unit in today.units if unit.stale and not (unit.stuck or unit.doubted)]:
        last = max(unit.read_at or unit.renewed_at or datetime.min for unit in stale)
        yield (
            f"Stale: {named([unit.tag for unit in stale])} {'has' if len(stale) == 1 else 'have'} "
            f"not been read since {day_text(last.date())}, so the wear since then is an estimate."
        )


def _reading_warnings(today: Today | AdviceChange) -> Iterator[str]:
    """Readings that were not taken at face value, or that overruled the history."""
    for unit in [own for own in today.units if own.doubted or own.stuck or own.jumped][:MOST_NAMED]:
        assert unit.read_at is not None
        last = f"{wear_text(today.scenario, unit.reading or 0.0)} on {day_text(unit.read_at)}"
        if unit.doubted:
            yield (
                f"{unit.tag} read {number(unit.doubted.value)} on {day_text(unit.doubted.at)}, "
                f"after {last}. Wear does not go back, so the advice keeps to the earlier reading: "
                "the machine may have been stopped, or read at another point. Record a renewal if "
                "there was one, or correct the reading that is wrong."
            )
        elif unit.stuck:
            yield (
                f"The sensor of {unit.tag} seems dead: it has been stuck since it read {last}, so "
                "the wear since then is an estimate. Check the sensor, or log a load of 0 if the "
                "unit stood still."
            )
        else:
            yield f"{unit.tag} jumped to {last}, faster than wear explains. The advice goes by it."
