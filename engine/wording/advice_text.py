"""Today's decision as sentences and as a work list."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from engine.model.wear import share_of
from engine.results.advice import Advice
from engine.scenario import InspectedScenario, Scenario, unit_names
from engine.wording.amounts import amount_text
from engine.wording.notices import notice_texts
from engine.wording.sentences import joined, percent_text, time_text

# More units than this are counted in a sentence, and named in the work list.
MOST_NAMED = 6


class Work(NamedTuple):
    """One unit's row of the work list."""

    number: int
    name: str
    reading: float
    action: str
    # Whether the crew works on it, now or at the booked visit.
    due: bool
    load: float | None
    # None for a unit that has failed and is not repaired now.
    failure_chance: float | None


def advice_lines(
    scenario: Scenario, advice: Advice, names: Sequence[str] | None = None
) -> list[str]:
    """The action first, then loads, reasons and risks. `names` replaces the units' own."""
    shown = names or unit_names(scenario)
    inspected = isinstance(scenario, InspectedScenario)
    if inspected:
        lines = [f"Replace {_named(shown, advice.maintain)}."]
        if advice.next_inspection_in is not None:
            lines.append(f"Inspect again in {time_text(scenario, advice.next_inspection_in)}.")
    else:
        lines = _visit_lines(scenario, advice, shown)
        lines += _spare_lines(scenario, advice, shown) + _shutdown_lines(scenario, advice, shown)
    if 0 < len(advice.loads) <= MOST_NAMED:
        lines += [
            f"{band}: {line[0].lower()}{line[1:]}" if band else line
            for band, loads in (advice.loads_by_band or {"": advice.loads}).items()
            for line in [_loads_line(loads, shown)]
        ]
    lines += notice_texts(scenario, advice.grounds, shown)
    if (extra := advice.other_choice_cost) is not None:
        amount = amount_text(scenario, abs(extra))
        other = "The next best choice" if inspected else _other_choice(advice)
        lines.append(f"{other} would cost {amount} {'more' if extra >= 0 else 'less'}.")
    if advice.failure_chance is not None and (inspected or advice.failure_chance > 0):
        until = "the next inspection" if inspected else "the crew can arrive"
        lines.append(f"Chance of a failure before {until}: {percent_text(advice.failure_chance)}.")
    if advice.failure_chance_if_waiting is not None:
        chance = percent_text(advice.failure_chance_if_waiting)
        lines.append(f"Chance of a failure if the call waits for the next reading: {chance}.")
    return lines


def work_list(
    scenario: Scenario,
    readings: Sequence[float],
    advice: Advice,
    names: Sequence[str] | None = None,
) -> list[Work]:
    """A row per unit: the crew's next job, its other work, then the rest; the most worn first."""
    due = set(advice.maintain or (advice.would_maintain if advice.visit_in else ()))
    worn = [float(share_of(*pair)) for pair in zip(scenario.each_unit, readings, strict=True)]
    rows = []
    for at, name in enumerate(names or unit_names(scenario)):
        unit, failed = at + 1, worn[at] >= 1
        action = "Failed" if failed else "Keep"
        if unit in due:
            when = "now" if advice.maintain else "at visit"
            if advice.maintain and advice.next_job and unit not in advice.next_job:
                when = "next"
            action = f"{_job_word(scenario, failed)} {when}" + (" (failed)" if failed else "")
        known = advice.unit_failure_chances and (not failed or unit in advice.maintain)
        chance = advice.unit_failure_chances[at] if known else None
        load = advice.loads[at] if advice.loads else None
        rows.append(Work(unit, name, readings[at], action, unit in due, load, chance))
    first = due & set(advice.next_job)
    return sorted(rows, key=lambda row: (row.number not in first, not row.due, -worn[row[0] - 1]))


def _job_word(scenario: Scenario, failed: bool) -> str:
    if isinstance(scenario, InspectedScenario):
        return "Replace"
    return "Repair" if failed else "Overhaul"


def _visit_lines(scenario: Scenario, advice: Advice, names: Sequence[str]) -> list[str]:
    if advice.shutdown_in == 0 and advice.maintain:
        return [f"In today's shutdown, work on {_named(names, advice.maintain)}."]
    if advice.visit_in is None and (due := advice.awaiting_spare):
        verb = "is" if len(due) == 1 else "are"
        return [f"{_named(names, due)} {verb} due, but a crew called now would find no spare."]
    if advice.visit_in is None:
        return ["Do not call the crew yet."]
    work = advice.would_maintain if advice.visit_in else advice.maintain
    if not advice.visit_in:
        start = (
            "Call the crew now and work on" if advice.call_visit else "The crew is here: work on"
        )
        start = "Call the crew as an emergency and work on" if advice.hurry else start
        lines = [f"{start} {_named(names, work)}."]
    else:
        start = "Call the crew now" if advice.call_visit else "A visit is booked"
        if advice.hurry:
            start = "Call the crew as an emergency" if advice.call_visit else "Hurry the visit"
        crew = "it" if advice.call_visit else "the crew"
        lines = [
            f"{start}: {crew} arrives in {time_text(scenario, advice.visit_in)}.",
            f"At today's readings it would work on {_named(names, work)}.",
        ]
    if advice.next_job and set(advice.next_job) != set(work):
        lines.append(f"It starts with {_named(names, advice.next_job)}.")
    return lines


def _spare_lines(scenario: Scenario, advice: Advice, names: Sequence[str]) -> list[str]:
    lines, named = [], len(advice.order_spare)
    if advice.visit_in is not None and advice.awaiting_spare:
        lines.append(f"No spare will be there in time for {_named(names, advice.awaiting_spare)}.")
    if named:
        spares = "a spare" if named == 1 else "a spare each"
        lines.append(f"Order {spares} for {_named(names, advice.order_spare)} now.")
    first = 0
    for group, count in zip(scenario.units, advice.spares_to_order, strict=False):
        own = range(first + 1, (first := first + group.count) + 1)
        if (more := count - sum(unit in own for unit in advice.order_spare)) > 0:
            whose = f" of {group.name}" if len(scenario.units) > 1 else ""
            lines.append(f"Order {more} spare{'s' * (more > 1)} to fill the stock{whose}.")
    return lines


def _shutdown_lines(scenario: Scenario, advice: Advice, names: Sequence[str]) -> list[str]:
    if not advice.shutdown_in or not advice.renew_in_shutdown:
        return []
    when, work = time_text(scenario, advice.shutdown_in), _named(names, advice.renew_in_shutdown)
    return [f"At today's readings the shutdown in {when} would work on {work}."]


def _loads_line(loads: Sequence[float], names: Sequence[str]) -> str:
    pairs = list(zip(names, loads, strict=True))
    running = joined(f"{name} at {load:.0%}" for name, load in pairs if load > 0)
    if not running:
        return "Run nothing." if len(names) > 1 else f"Keep {names[0]} off."
    off = joined(name for name, load in pairs if load <= 0)
    return f"Run {running}; keep {off} off." if off else f"Run {running}."


def _other_choice(advice: Advice) -> str:
    if advice.call_visit:
        return "Waiting"
    if advice.visit_in:
        return "Not hurrying" if advice.hurry else "Hurrying"
    return "Calling now" if advice.visit_in is None else "The next best choice"


def _named(names: Sequence[str], units: Iterable[int]) -> str:
    chosen = [names[unit - 1] for unit in units]
    return f"{len(chosen)} units" if len(chosen) > MOST_NAMED else joined(chosen) or "nothing"
