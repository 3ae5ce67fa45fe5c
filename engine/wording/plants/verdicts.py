"""A plant's day in sentences: what to do, and why."""

import math
from dataclasses import replace
from typing import Literal

from engine.register.urgency import needs_booking, only_scheduled, urgency_of
from engine.results.plant_outlook import (
    Amount,
    Percentiles,
    Today,
    Urgency,
)
from engine.scenario import InspectedScenario, Scenario
from engine.wording.advice_text import MOST_NAMED, advice_lines
from engine.wording.amounts import amount_text, rounded
from engine.wording.dates import day_text
from engine.wording.notices import notice_texts
from engine.wording.plants.plant_terms import (
    life_load_text,
    named,
    ranged,
    time_figure,
    time_word,
)
from engine.wording.sentences import joined, number, percent_text, time_text

_SAME_LOAD = 0.05
# A unit with at least this chance of needing the crew is mentioned.
MAYBE = 0.15
# From these chances of a failure on, the verdict is shown as a warning, and as an alarm.
RAISED_RISK, HIGH_RISK = 0.05, 0.25


def verdict_lines(today: Today) -> list[str]:
    """The verdict, which puts failures and a missed target first, and then its details."""
    scenario, advice, tags = today.scenario, today.advice, [unit.tag for unit in today.units]
    foreseen = today.units[0].renewal_chance is not None
    shown = replace(advice, next_job=()) if foreseen else advice
    if advice.loads_by_band:
        # The work list has a column for each band.
        shown = replace(shown, loads=(), loads_by_band={})
    if today.units[0].shutdown_chance is not None:
        shown = replace(shown, renew_in_shutdown=())
    action, *details = advice_lines(scenario, shown, tags)
    if foreseen:
        details[0] = _expected_work(today)
    if isinstance(scenario, InspectedScenario) and today.day:
        action = f"{action if advice.maintain else 'Nothing to replace.'} {details.pop(0)}"
    for wait in (advice.visit_in, advice.next_inspection_in):
        if wait is not None and (day := today.day_after(wait)):
            when = "today" if day == today.day else f"on {day_text(day)}"
            action = action.replace(f"in {time_text(scenario, wait)}", when)
    if only_scheduled(today) and (due := today.day_after(advice.visit_in)):
        action = f"The next scheduled visit is due on {day_text(due)}."
        if needs_booking(today):
            action = f"Book the scheduled visit now, for {day_text(due)}."
    if isinstance(scenario, InspectedScenario) and today.missed:
        action = f"Inspect now: it was due on {day_text(today.missed)}."
    if (better := today.better_visit) is not None and today.booked is not None:
        booked, saving = day_text(today.booked), about(scenario, better.saving)
        if today.too_late:
            action = f"The visit on {booked} is too late: move it to {day_text(better.day)}."
            risks = map(percent_text, (advice.failure_chance or 0.0, better.failure_chance))
            cut = " and cuts the chance of a failure before it from {} to {}".format(*risks)
            safer = better.failure_chance < (advice.failure_chance or 0.0) - 0.01
            details.insert(0, f"That saves {saving}{cut * safer}.")
        else:
            details.insert(0, f"It could wait until {day_text(better.day)}, which saves {saving}.")
    if (steady := today.steady_failure_chance or 0.0) > 1.5 * (advice.failure_chance or 0.0) + 0.1:
        details.append(
            "That counts on easing or stopping worn units as each new reading advises; at today's "
            f"loads throughout it is {percent_text(steady)}."
        )
    waits = advice.visit_in is None and not isinstance(scenario, InspectedScenario)
    if (
        waits
        and not (today.short or advice.awaiting_spare or advice.maintain)
        and any(unit.failed for unit in today.units)
    ):
        details.insert(0, "The others meet the target, so the repair waits for a later visit.")
    # What has to be done today belongs in the verdict, before what need not be.
    orders = [line for line in details if line.startswith("Order ")]
    details = [*_shutdown_lines(today), *(line for line in details if line not in orders)]
    first = [*orders, action] if advice.visit_in is None else [action, *orders]
    return [" ".join([*alarms(today), *first]), *details, *_next_call(today), *_stock_lines(today)]


def reasons(today: Today) -> tuple[str, ...]:
    """The advice's reasons, with the plant's own tags."""
    return notice_texts(today.scenario, today.advice.grounds, [unit.tag for unit in today.units])


def alarms(today: Today) -> list[str]:
    failed = [unit.tag for unit in today.units if unit.failed]
    lines = [f"{named(failed)} {'has' if len(failed) == 1 else 'have'} failed."] if failed else []
    return [*lines, "The target is missed."] if today.short else lines


def attention(today: Today) -> str:
    """In a few words, why a plant needs a look; nothing if it does not."""
    advice = today.advice
    inspect = advice.next_inspection_in == 0 and not advice.maintain
    causes = (
        (any(unit.failed for unit in today.units), "Breakdown"),
        (today.short, "Target missed"),
        (advice.hurry, "Hurry the crew"),
        (today.too_late, "Visit too late"),
        (advice.maintain, "Renew now"),
        (advice.call_visit, "Call the crew"),
        (needs_booking(today), "Book the visit"),
        (inspect, "Inspect"),
        (today.orders_now, "Order a spare"),
        (advice.awaiting_spare, "Waiting for a spare"),
        (
            today.day and any(o.due < today.day for s in today.stocks for o in s.orders),
            "Chase an order",
        ),
        (today.missed, "Record the visit"),
        (any(unit.stuck for unit in today.units), "Check a sensor"),
        (any(unit.doubted for unit in today.units), "Check a reading"),
        (any(unit.stale or unit.unknown for unit in today.units), "Take readings"),
        (any(unit.fell_at for unit in today.units), "Record a renewal"),
        (today.misfits, "Fit again"),
    )
    return next((words for holds, words in causes if holds), "")


def about(scenario: Scenario, amount: Amount) -> str:
    """A simulated sum with its standard error: "about 31 k€ (± 3)"."""
    text = amount_text(scenario, amount.mean)
    if not (error := amount.standard_error):
        return text
    # The error is told in the same unit of money as the sum, which may be € in place of k€.
    scale = 1 if text.endswith(scenario.currency) else 1000
    return f"about {text} (± {rounded(scale * error, 1)})"


def tone(today: Today) -> Literal["error", "warning", "info", "success"]:
    """How alarming the verdict should look. Only a quiet day with a small risk looks well."""
    urgency, risk = urgency_of(today)[0], today.advice.failure_chance or 0.0
    if (
        urgency in (Urgency.FAILED, Urgency.TOO_LATE)
        or today.short
        or today.advice.awaiting_spare
        or risk >= HIGH_RISK
    ):
        return "error"
    if attention(today) or risk >= RAISED_RISK:
        return "warning"
    return "success" if urgency == Urgency.FINE else "info"


def _shutdown_lines(today: Today) -> list[str]:
    """Which units can wait for the next shutdown and at what risk, and which may join them."""
    if (wait := today.advice.shutdown_in) is None or today.units[0].shutdown_chance is None:
        return []
    when = f"in {time_text(today.scenario, wait)}"
    when = f"on {day_text(today.shutdown_on)}" if today.shutdown_on else when
    ranked = sorted(today.units, key=lambda unit: -(unit.shutdown_chance or 0.0))
    listed = [unit for unit in ranked if (unit.shutdown_chance or 0.0) >= MAYBE]
    likely = [unit for unit in listed if (unit.shutdown_chance or 0.0) >= 0.5]
    lines = []
    if today.booked and today.shutdown_on and today.shutdown_on <= today.booked:
        lines.append(f"The shutdown {when} comes first, so the booked visit may not be needed.")
    if waiting := [unit for unit in likely if not unit.failed]:
        risk = percent_text(1 - math.prod(1 - (unit.waiting_risk or 0.0) for unit in waiting))
        lines.append(
            f"{named([unit.tag for unit in waiting])} can wait for the shutdown {when}, with a "
            f"chance of {risk} of failing before it if nobody comes."
        )
    if not listed:
        return [*lines, f"No work is likely in the shutdown {when}."]
    chances = [f"{unit.tag} ({unit.shutdown_chance:.0%})" for unit in listed]
    jobs = sum(unit.shutdown_chance or 0.0 for unit in today.units)
    work = joined(chances) if len(listed) <= MOST_NAMED else f"about {jobs:.0f} jobs"
    return [*lines, f"Work to expect in {'it' if waiting else f'the shutdown {when}'}: {work}."]


def _stock_lines(today: Today) -> list[str]:
    parts = []
    for stock in today.stocks[:MOST_NAMED]:
        whose = f"{today.scenario.units[stock.group].name} " * (len(today.scenario.units) > 1)
        text = f"{whose}{stock.on_hand} on hand" + " (assumed)" * (not stock.recorded)
        if stock.orders:
            first = day_text(min(order.due for order in stock.orders))
            text += (
                f", {len(stock.orders)} on order {'from' if stock.orders[1:] else 'for'} {first}"
            )
        parts.append(text)
    return [f"Spares: {'; '.join(parts)}."] if parts else []


def _expected_work(today: Today) -> str:
    chances = {unit.tag: unit.renewal_chance or 0.0 for unit in today.units}
    likely = [today.units[number - 1].tag for number in today.expected_work]
    when = f"by {day_text(today.booked)}" if today.better_visit and today.booked else "that day"
    text = f"Expect work on {named(likely)} {when}" if likely else "No one unit is sure to be due"
    maybe = [tag for tag, chance in chances.items() if chance >= MAYBE and tag not in likely]
    if len(maybe) > MOST_NAMED:
        return f"{text}; about {sum(chances.values()):.0f} jobs in all."
    others = joined(f"{tag} ({chances[tag]:.0%})" for tag in maybe)
    return f"{text}; {others} may be{' due' * bool(likely)} by then." if maybe else f"{text}."


def _next_call(today: Today) -> list[str]:
    if today.advice.visit_in is not None or today.advice.call_visit:
        return []
    if today.next_call is not None:
        return [f"The next call is likely in {_band_text(today, today.next_call)}."]
    coming = [(u.call_in, u) for u in today.units if u.call_in and not u.unknown]
    if today.advice.awaiting_spare:
        return []
    if (shutdown := today.advice.shutdown_in) is not None:
        # The shutdown takes care of what comes after it.
        coming = [(band, unit) for band, unit in coming if band.median < shutdown]
    band, unit = min(coming, key=lambda own: own[0].median, default=(None, None))
    if band is None or unit is None or not 0 < band.median < math.inf:
        return []
    if unit.call_level is None:
        return [f"{unit.tag} brings a call by its age in {_band_text(today, band)}."]
    level = f"{number(unit.call_level, 3)} {today.scenario.wear_unit}".strip()
    what = "is replaced" if isinstance(today.scenario, InspectedScenario) else "brings a call"
    text = f"{unit.tag} {what} at {level}, likely in {_band_text(today, band)}"
    if isinstance(today.scenario, InspectedScenario):
        return [f"{text}."]
    # The time is for a steady load, which may be far from the one that was just advised.
    text += f" if run {life_load_text(today)}"
    load = today.advice.loads[[own.tag for own in today.units].index(unit.tag)]
    if load < unit.life_load - _SAME_LOAD:
        text += f"; later while it {f'runs at {load:.0%}' if load else 'is off'}"
    elif load > unit.life_load + _SAME_LOAD:
        text += f"; sooner while it runs at {load:.0%}"
    return [f"{text}."]


def _band_text(today: Today, band: Percentiles) -> str:
    """Such as "8 months (4 to 14)"."""
    word, size = time_word(today, [band])
    low, middle, high = (time_figure(time / size) for time in band)
    return ranged(f"{middle} {word.removesuffix('s') if middle == '1' else word}", low, high)
