"""A policy as instructions that a plant can follow, and its settings."""

import re
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from engine.findings.policies import (
    CallLevels,
    busiest_time,
    call_levels,
    hurried_share,
    is_simple,
    is_typed,
    needs_readings,
    quietest_time,
    readings_foretell,
    rules_of,
    settings_of,
)
from engine.model.demand import bands_of, main_band
from engine.model.seasons import season_at
from engine.model.shutdowns import clock_origin, shutdown_times
from engine.model.wear import reading_at, share_of
from engine.results.policy_case import LoadExample
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario, Scenario, UnitGroup, per_group, unit_names
from engine.scenario.time_units import days_in
from engine.strategies import SIMPLE_LOADS
from engine.wording import inspected
from engine.wording.amounts import is_whole_years, level_number, level_text, rhythm_text, span_text
from engine.wording.season_text import MONTHS, time_of_year_text
from engine.wording.sentences import (
    count_word,
    joined,
    number,
    percent_text,
    time_text,
    wear_text,
)
from engine.wording.terms import PARAMETERS

# The levels of more groups than this are left to a table.
_MOST_GROUPS = 4
# With more units than this, no single reading calls the crew.
_FEW_UNITS = 4
# A call level that moves by less than this share of a life is the same all year.
_STEADY = 0.05
# A wait is worth a sentence if it is this share of the way from new to failed, this often.
_MUCH_LATER, _PART_OF_YEAR = 0.1, 0.25
# Settings that are not worth telling at this value.
_UNREMARKABLE = {"average_of": 1, "implied_penalty": 0}
# What a policy does in a smaller share of the time, or of its calls, is the exception.
_SELDOM = 0.15


def policy_sentences(solution: Solution, result: StrategyResult) -> list[str]:
    """When to call the crew, whom it overhauls, when to hurry it and how to share the load."""
    scenario = solution.scenario
    if not isinstance(scenario, MonitoredScenario):
        return inspected.policy_sentences(solution, result)
    return [
        *_order_sentences(scenario, result),
        *maintenance_sentences(scenario, result),
        *hurry_sentences(scenario, result),
        *load_sentences(scenario, result),
    ]


def maintenance_sentences(scenario: MonitoredScenario, result: StrategyResult) -> list[str]:
    rule, settings = rules_of(scenario, result).maintenance, settings_of(scenario, result)
    several, typed = len(scenario.each_unit) > 1, is_typed(result)
    every = _every_unit(scenario)
    if rule in ("block", "calendar") and (length := settings.get("block_length")):
        length = length if typed else float(f"{length:.3g}")
        text = f"Overhaul {every} every {span_text(scenario, length)}".replace("every 1 ", "every ")
        if rule == "block":
            return [f"{text}; a breakdown waits for that visit."]
        if scenario.seasons:
            start = time_of_year_text(scenario, settings.get("block_start") or 0.0)
            text += f", {'' if is_whole_years(scenario, length) else 'starting '}in {start}"
        return [f"{text}, and repair breakdowns in between."]
    if rule == "age" and (age := settings.get("overhaul_age")):
        age = age if typed else float(f"{age:.3g}")
        counts = " of running" if settings.get("age_counts") == "running" else ""
        each = f"each {unit_noun(scenario)}" if several else every
        return [f"Overhaul {each} after {span_text(scenario, age)}{counts}, or on a breakdown."]
    if settings.get("call_level") is not None and (
        rule == "threshold"
        or (
            not several
            and not scenario.seasons
            and not scenario.maintenance.may_cancel
            and not scenario.shutdowns
        )
    ):
        return _threshold_sentences(scenario, settings, typed)
    if result.statistics.get("time_between_visits", 1) is None or rule == "block":
        return ["Never call the crew."]
    if rule in ("failure", "calendar", "age"):
        alarms = [
            g.failure_level if g.alarm_level is None else g.alarm_level for g in scenario.units
        ]
        if any(group.alarm_level is not None for group in scenario.units):
            return [f"Call the crew only when {_reaching(scenario, alarms)}, which is the alarm."]
        return ["Call the crew only after a breakdown."]
    lines = _optimal_sentences(scenario, result)
    if result.case.rests_before_call:
        lines.append("A unit can wait for such a late call only while it stands by: do not run it.")
    return lines


def hurry_sentences(scenario: MonitoredScenario, result: StrategyResult) -> list[str]:
    if not (share := hurried_share(result)):
        return []
    chooses = rules_of(scenario, result).maintenance == "optimal"
    when = "a shortage threatens" if chooses else "the working units cannot meet the target"
    return [f"Pay for an emergency visit when {when} ({percent_text(share)} of visits)."]


def load_sentences(
    scenario: MonitoredScenario, result: StrategyResult, example: bool = True
) -> list[str]:
    rule, several = rules_of(scenario, result).load, len(scenario.each_unit) > 1
    if rule in SIMPLE_LOADS and not several:
        return ["Run at the load that the target needs."]
    if rule == "equal":
        return ["Run all working units at the same load."]
    if rule == "duty":
        return ["Run the set of units that meets the demand at the least running cost."]
    if rule == "standby":
        rotates = settings_of(scenario, result).get("rotate", True)
        rest = "take turns to stand by" if rotates else "stand by, always the same ones"
        return [f"Run only as many units as the target needs; the others {rest}."]
    text = "Set the load by the reading" if not several else "Share the load by the readings"
    if rule == "subset":
        text = "Choose by the readings which units run" if several else "Stop the unit if that pays"
    examples = result.case.load_examples
    if several and examples and not readings_foretell(scenario):
        running = count_word(sum(load > 0 for load in examples[0].loads))
        return [f"Run {running} of the units, as a rule."]
    if (
        several
        and examples
        and all(own.uneven is not None and own.uneven < _SELDOM for own in examples)
    ):
        text = "Share the load equally, as a rule"
    earned = -result.cost_split.get("bonus", 0.0)
    if earned > 0.05 * sum(map(abs, result.cost_split.values())):
        text = "Produce above the target while the readings allow"
    told = list(filter(None, (_load_example(scenario, own) for own in examples if example)))
    first = f"{text}: {told[0]}." if told else f"{text}."
    return [first, *(f"{own[0].upper()}{own[1:]}." for own in told[1:])]


def unit_noun(scenario: Scenario) -> str:
    """A word for one of the units, such as "pump"."""
    names = {group.name.strip() for group in scenario.units}
    return _noun(names.pop()) if len(names) == 1 else "unit"


def parameters_text(scenario: Scenario, result: StrategyResult) -> str:
    """The policy's own numbers, such as "Call at 80 µm, others join from 44 µm"."""

    def listed(value: Any) -> str:
        if not isinstance(value, list | tuple):
            return number(value)
        nested = any(isinstance(item, list | tuple) for item in value)
        return ("; " if nested else " / ").join(map(listed, value))

    def amount(value: Any, unit: str) -> str:
        if unit == "{time}":
            return time_text(scenario, value)
        word = scenario.wear_unit if unit == "{wear}" else scenario.unit_text(unit)
        return listed(value) + (word if word in ("", "%") else f" {word}")

    parts = [
        f"{term.label.lower()} {amount(result.parameters[key], term.unit)}"
        for key, term in PARAMETERS.items()
        if result.parameters.get(key) not in (None, _UNREMARKABLE.get(key))
        # The wall table has these; in a line, the level for replacing says more.
        and not (key == "inspection_levels" and "replace_level" in result.parameters)
    ]
    text = ", ".join(parts)
    return text[:1].upper() + text[1:]


def _noun(name: str) -> str:
    """A name such as "Old pump" as a common noun; a tag or a plural will not do as one."""
    plain = re.fullmatch(r"[A-Za-z][a-z-]+( [a-z-]+){0,3}", name) and not re.search("[^s]s$", name)
    return name.lower() if plain else "unit"


def _every_unit(scenario: Scenario) -> str:
    count = len(scenario.each_unit)
    return {1: f"the {unit_noun(scenario)}", 2: "both units"}.get(count, f"all {count} units")


def _falls(unit: UnitGroup) -> bool:
    return unit.failure_level < unit.new_level


def _subject(scenario: Scenario, group: int) -> str:
    unit, names = scenario.units[group], unit_names(scenario)
    first = sum(earlier.count for earlier in scenario.units[:group])
    if unit.count == 1:
        return names[first]
    distinct = [other.name for other in scenario.units].count(unit.name) == 1
    if distinct and (noun := _noun(name := unit.name.strip())) != "unit":
        # A single word, such as "Old", need not be a noun.
        return f"any {noun}" if " " in noun else f"any “{name}” unit"
    return f"any of {names[first]} to {names[first + unit.count - 1]}"


def _reaching(scenario: Scenario, levels: Sequence[float], about: str = "") -> str:
    """Such as "any pump reaches 5.9 mm/s", with a clause per group where their levels differ."""

    def verb(unit: UnitGroup, level: float) -> str:
        if level == unit.failure_level:
            return "has failed"
        return f"{'falls to' if _falls(unit) else 'reaches'} {about}{wear_text(scenario, level)}"

    verbs = [verb(*pair) for pair in zip(scenario.units, levels, strict=False)]
    if len(set(verbs)) == 1 and len(levels) == len(scenario.units):
        return f"{'any' if len(scenario.each_unit) > 1 else 'the'} {unit_noun(scenario)} {verbs[0]}"
    clauses = [f"{_subject(scenario, at)} {text}" for at, text in enumerate(verbs[:_MOST_GROUPS])]
    more = ["another unit its own level"] if len(scenario.units) > _MOST_GROUPS else []
    return joined([*clauses, *more], "or")


def _joining(scenario: Scenario, levels: Sequence[float], about: str = "") -> str:
    """Such as "any above 4.4 mm/s"; nothing if only failed units are worked on."""
    pairs = list(zip(scenario.units, levels, strict=False))
    if all(level == unit.new_level for unit, level in pairs):
        return "all the others"
    past = {
        at: f"{'below' if _falls(unit) else 'above'} {about}{wear_text(scenario, level)}"
        for at, (unit, level) in enumerate(pairs)
        if level != unit.failure_level
    }
    if len(set(past.values())) == 1 and len(past) == len(scenario.units):
        return f"any {past[0]}"
    clauses = [f"{_subject(scenario, at)} {text}" for at, text in past.items()][:_MOST_GROUPS]
    more = ["the others likewise"] if clauses and len(scenario.units) > _MOST_GROUPS else []
    return joined([*clauses, *more])


def _tidy(scenario: Scenario, levels: Sequence[float]) -> list[float]:
    """Rounded; where the crew does not act on a working unit, the failure level."""
    return [
        unit.failure_level
        if np.isnan(level) or np.isclose(level, unit.failure_level, rtol=1e-9, atol=0)
        else level_number(unit, level)
        for unit, level in zip(scenario.units, levels, strict=False)
    ]


def _pooled(scenario: Scenario, levels: list[float]) -> list[float]:
    """One level for many groups that read alike and act at nearly the same reading."""
    units = scenario.units
    alike = len({(unit.new_level, unit.failure_level) for unit in units}) == 1
    close = np.ptp(levels) <= 2 * _STEADY * abs(units[0].failure_level - units[0].new_level)
    if alike and close and len(levels) == len(units) > _MOST_GROUPS:
        return [sorted(levels)[len(levels) // 2]] * len(levels)
    return levels


def _levels(
    scenario: Scenario, settings: Mapping[str, Any], typed: bool, *keys: str
) -> list[float]:
    """Per group, from the first of `keys` that is set."""
    given = next(settings[key] for key in keys if settings.get(key) is not None)
    each = per_group(tuple(np.ravel(given).tolist()), scenario)
    capped = [
        alarm if alarm is not None and share_of(unit, level) > share_of(unit, alarm) else level
        for unit, level in zip(scenario.units, each, strict=True)
        for alarm in [getattr(unit, "alarm_level", None)]
    ]
    tidied = capped if typed else _tidy(scenario, capped)
    # An alarm is told as it was typed.
    return [
        own if own != level else tidy for own, level, tidy in zip(capped, each, tidied, strict=True)
    ]


def _threshold_sentences(
    scenario: MonitoredScenario, settings: Mapping[str, Any], typed: bool
) -> list[str]:
    call = _levels(scenario, settings, typed, "call_level")
    join = _levels(scenario, settings, typed, "join_level", "call_level")
    lines, text = [], f"Call the crew when {_reaching(scenario, call)}"
    if scenario.shutdowns:
        stop = _levels(scenario, settings, typed, "shutdown_level", "join_level", "call_level")
        work = _joining(scenario, stop).replace("all the others", _every_unit(scenario))
        work = f"overhaul {work}" if work else "only repair what has failed"
        lines = [f"In {_shutdown_name(scenario)}, {work}."]
        text = f"In between, call the crew only when {_reaching(scenario, call)}"
    if len(scenario.each_unit) > 1 and join != call and (others := _joining(scenario, join)):
        text += f", and also overhaul {others}"
    return [*lines, f"{text}."]


def _shutdown_name(scenario: MonitoredScenario) -> str:
    """Such as "the October shutdown", if it falls in the same month each time."""
    (every, first), origin = shutdown_times(scenario), clock_origin(scenario)
    if origin is None or not is_whole_years(scenario, every):
        return "the shutdown"
    # Without a date of its own, the shutdown is counted through a year of 365 days.
    origin = (
        origin
        if scenario.shutdowns and scenario.shutdowns.next_on
        else origin.replace(day=min(origin.day, 28), year=2001)
    )
    day = origin + timedelta(days=first * (days_in(scenario.time_unit) or 0.0))
    return f"the {MONTHS[day.month - 1]} shutdown"


def _order_sentences(scenario: MonitoredScenario, result: StrategyResult) -> list[str]:
    settings = settings_of(scenario, result)
    if all(group.spares is None for group in scenario.units):
        return []
    if settings.get("order_level") is not None or settings.get("call_level") is not None:
        levels = _levels(scenario, settings, is_typed(result), "order_level", "call_level")
        if scenario.shutdowns and settings.get("order_level") is None:
            keys = ("shutdown_level", "join_level", "call_level")
            both = zip(
                scenario.units,
                levels,
                _levels(scenario, settings, is_typed(result), *keys),
                strict=True,
            )
            levels = [(max if _falls(unit) else min)(own) for unit, *own in both]
        if levels == [unit.new_level for unit in scenario.units]:
            return ["Order a spare as soon as one is used."]
        return [f"Order a spare when {_reaching(scenario, levels)}."]
    if rules_of(scenario, result).is_time_based:
        return ["Order a spare in time for each overhaul, and at once after a breakdown."]
    return ["Order a spare as soon as a unit is due, or has failed."]


def reading_sentences(solution: Solution, result: StrategyResult) -> list[str]:
    """How often to read, and what to compare with the levels."""
    scenario, settings = solution.scenario, settings_of(solution.scenario, result)
    if not isinstance(scenario, MonitoredScenario) or solution.grid is None:
        return []
    if not needs_readings(scenario, result):
        alarms = any(group.alarm_level is not None for group in scenario.units)
        return ["Read only to watch for the alarm." if alarms else "No readings are needed."]
    practice = scenario.practice_for(result.strategy)
    period = (practice and practice.period) or solution.grid.period
    text = f"Take readings every {rhythm_text(scenario, period)}"
    if (count := int(settings.get("average_of") or 1)) > 1:
        text += f", and go by the mean of the last {count_word(count)} readings of each unit"
    elif not is_simple(scenario, result) and any(unit.reading_sd for unit in scenario.units):
        text += ", and go by the estimate that Today makes from each unit's history"
    return [f"{text}."]


def _optimal_sentences(scenario: MonitoredScenario, result: StrategyResult) -> list[str]:
    levels, count = call_levels(scenario, result), len(scenario.each_unit)

    def usual(name: str) -> list[float]:
        return _pooled(scenario, _tidy(scenario, [_usual(own, name) for own in levels]))

    seasonal = any(_follows_the_year(*pair) for pair in zip(scenario.units, levels, strict=False))
    always = bool(levels) and usual("alone")[0] == scenario.units[0].new_level
    if not always and (typical := _typical_sentences(scenario, result, levels)):
        return typical
    clock = "the time of year" if len(scenario.seasons) > 1 else "the time to the shutdown"
    if always:
        text = "Always keep a visit booked"
    elif seasonal and (reaching := _reaching_by_season(scenario, levels)):
        text = f"Call the crew when {reaching}, depending on {clock}"
    elif seasonal:
        text = f"Call the crew on the readings and {clock}{_how_often(scenario, result)}"
    elif not levels or any(np.isnan(own.alone).all() for own in levels):
        text = f"Call the crew on all the readings together{_how_often(scenario, result)}"
    elif count > _FEW_UNITS:
        one = _reaching(scenario, usual("alone"), "about ")
        text = f"Call the crew when several are well worn, or {one}{_how_often(scenario, result)}"
    else:
        alone, together, first = usual("alone"), usual("together"), scenario.units[0]
        text = f"Call the crew when {_reaching(scenario, alone, 'about ')}"
        if len(scenario.units) == 1 and together != alone and together[0] != first.failure_level:
            every = "both" if count == 2 else "all"
            level = wear_text(scenario, together[0])
            if (together[0] < alone[0]) != _falls(first):
                text += f", or {every} are at {level}"
            else:
                text += f"; if {every} are equally worn, wait until {level}"
        elif together != alone:
            text += "; the others' readings move that level"
    lines, also = [f"{text}."], "" if always or count == 1 else "also "
    lines += [] if always or not levels else _waiting_sentences(scenario, levels[0])
    if (
        levels
        and (count > 1 or scenario.maintenance.may_cancel)
        and (others := _joining(scenario, usual("join"), "about "))
    ):
        lines.append(f"At the visit {also}overhaul {others}{', as a rule' * seasonal}.")
    return lines


def _typical_sentences(
    scenario: MonitoredScenario, result: StrategyResult, levels: Sequence[CallLevels]
) -> list[str]:
    """The calls that the policy really makes, unless those of a lone worn unit say the same."""
    if (calls := result.case.typical_calls) is None:
        return []
    often, lines = _how_often(scenario, result), []

    def readings(share: float) -> list[float]:
        return _tidy(scenario, [float(reading_at(unit, share)) for unit in scenario.units])

    if scenario.shutdowns and calls.in_shutdown is not None:
        work = _joining(scenario, readings(calls.in_shutdown), "about ")
        work = work.replace("all the others", _every_unit(scenario))
        lines = [f"In {_shutdown_name(scenario)}, overhaul {work}."] * bool(work)
    start = "In between, call" if lines else "Call"
    if calls.after_breakdown > 1 - _SELDOM or not readings_foretell(scenario):
        if calls.failed_units <= 1:
            return [*lines, f"{start} the crew after a breakdown, as a rule{often}."]
        many = count_word(calls.failed_units)
        return [*lines, f"{start} the crew when about {many} units have failed{often}."]
    if not calls.damage:
        return lines and [*lines, "In between, the crew is seldom called: Today says when."]
    low, middle, high = calls.damage
    probed = [share_of(unit, own.alone) for unit, own in zip(scenario.units, levels, strict=False)]
    if not lines and (not probed or np.any(np.abs(np.concatenate(probed) - middle) < _MUCH_LATER)):
        return []
    text = f"{start} the crew on all the readings together, typically when "
    text += _reaching(scenario, readings(middle), "about ")
    if len(scenario.units) == 1 and readings(low) != readings(high):
        text += f" ({number(readings(low)[0])} to {number(readings(high)[0])})"
    return [*lines, f"{text}{often}."]


def _waiting_sentences(scenario: Scenario, levels: CallLevels) -> list[str]:
    """The call level may be far higher while a second unit is on its way to needing the crew."""
    if levels.waiting is None:
        return []
    unit = scenario.units[0]
    span = unit.failure_level - unit.new_level
    later = np.nan_to_num(levels.waiting, nan=unit.failure_level) - levels.alone
    if np.mean(later / span > _MUCH_LATER) < _PART_OF_YEAR:
        return []
    return [
        f"If a second {unit_noun(scenario)} is fairly worn too, it can pay to wait longer, so that "
        "one visit serves both."
    ]


def _reaching_by_season(scenario: Scenario, levels: Sequence[CallLevels]) -> str:
    """Such as "any pump reaches between 6.2 and 6.6 mm/s"; nothing if no one range says it."""
    if len(scenario.units) > 1 or len(scenario.each_unit) > _FEW_UNITS:
        return ""
    unit, alone = scenario.units[0], levels[0].alone
    shares = share_of(unit, alone)
    if not np.all((shares > 0) & (shares < 1)):
        return ""
    soonest, latest = (level_number(unit, alone[at]) for at in (shares.argmin(), shares.argmax()))
    return (
        _reaching(scenario, [latest], f"between {number(soonest)} and ")
        if latest != unit.failure_level
        else ""
    )


def _follows_the_year(unit: UnitGroup, levels: CallLevels) -> bool:
    shares = np.nan_to_num(share_of(unit, levels.alone), nan=1.0)
    return bool(np.ptp(shares) > _STEADY)


def _usual(levels: CallLevels, name: str) -> float:
    """The middle level of the year, if the crew acts for most of it."""
    values = np.sort(getattr(levels, name))
    return float(values[len(values) // 2])


def _how_often(scenario: Scenario, result: StrategyResult) -> str:
    between, units = (result.statistics.get(k) for k in ("time_between_visits", "units_per_visit"))
    if not between or not units:
        return ""
    how_many = f", for {number(units, 2)} units on average" if len(scenario.each_unit) > 1 else ""
    return f": about every {span_text(scenario, float(f'{between:.2g}'))}{how_many}"


def _load_example(scenario: MonitoredScenario, example: LoadExample) -> str:
    damage, loads, names = np.array(example.damage), np.array(example.loads), unit_names(scenario)
    at = (quietest_time if example.quiet else busiest_time)(scenario)
    when = f"in {season_at(scenario, at).name}, " if scenario.seasons else ""
    if scenario.demand:
        when += f"for {bands_of(scenario)[main_band(scenario)].name}, "
    if len(loads) > 1 and example.uneven is not None and example.uneven < _SELDOM:
        return ""
    worn = int(damage.argmax())
    unit, others = scenario.each_unit[worn], np.delete(loads, worn)
    reading = level_text(scenario, unit, float(reading_at(unit, damage[worn])))
    own = f"run it at {loads[worn]:.0%}" if loads[worn] else "let it stand by"
    if not len(others):
        return f"{when}at {reading}, {own}" if loads[worn] < 1 else ""
    start = "for example" if example.uneven is None else "typically"
    text = f"{when}{start}, with {names[worn]} the most worn at {reading}, {own}"
    running, rest = others[others > 0], "the other" if len(others) == 1 else "the others"
    if not len(running):
        return f"{text} and let {rest} stand by"
    low, high = f"{running.min():.0%}", f"{running.max():.0%}"
    rest = rest if len(running) == len(others) else f"{count_word(len(running))} of the others"
    load = low if low == high else f"{low[:-1]} {'and' if len(running) == 2 else 'to'} {high}"
    return f"{text} and {'' if loads[worn] else 'run '}{rest} at {load}"
