"""Gives a scenario back to the form as it was typed.

A scenario holds plain numbers, and its `typed` table holds whatever the form showed otherwise, with
an empty text for a field that was left blank. The numbers are the truth: a text that no longer
gives them, as after the file was edited by hand, is dropped.
"""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy

from engine.scenario import Scenario
from engine.scenario.fields import FieldSpec
from engine.scenario.paths import flatten, value_at
from engine.scenario.time_units import days_in
from engine.scenario.validation import scenario_data
from store.drafts import quantities, season_dates
from store.drafts.draft import PRACTICE, Draft, value_in
from store.drafts.life import WAY
from store.drafts.reading import Reading, given_fields

# What the form fills in for a kind of machine, unless the draft says otherwise.
_FROM_THE_KIND = ("min_load", "life_load", "worn_running_factor")
# Each round of mending drops the texts that have gone stale, which may show up further ones.
_ROUNDS = 4


def without_typed(scenario: Scenario) -> Scenario:
    return scenario.model_copy(update={"typed": ()})


def with_typed(reading: Reading, draft: Draft) -> Scenario | None:
    """The reading's scenario, with what it takes to give `draft` back."""
    if (scenario := reading.scenario) is None:
        return None
    plain = {path: (table[spec.name], spec) for path, table, spec in given_fields(_plain(scenario))}
    typed = {
        path: ""
        for path, (value, spec) in plain.items()
        if value != spec.default or path in reading.assumed
    }
    for path, table, spec in given_fields(draft):
        typed.pop(path, None)
        if text := _text_to_keep(table[spec.name], plain.get(path, (None,))[0], spec):
            typed[path] = text
    if not typed:
        return scenario
    return scenario.model_copy(update={"typed": tuple(sorted(typed.items())), "format": 3})


def as_typed(scenario: Scenario) -> Draft:
    """The draft that reads as `scenario`, in the user's own words where it has kept them."""
    plain, typed, wanted = _plain(scenario), dict(scenario.typed), without_typed(scenario)
    for _ in range(_ROUNDS if typed else 0):
        reading = Reading(draft := _overlaid(plain, typed))
        if reading.scenario == wanted:
            return draft
        stale = {problem.path for problem in reading.problems}
        if reading.scenario is not None:
            values, read = flatten(wanted), flatten(reading.scenario)
            stale = {path for path, value in values.items() if read.get(path) != value}
        if stale.isdisjoint(typed):
            tables = {path.rpartition(".")[0] for path in stale}
            stale = {path for path in typed if path.rpartition(".")[0] in tables}
        typed = {path: text for path, text in typed.items() if path not in stale}
    return plain


def typed_figures(scenario: Scenario) -> dict[str, str]:
    """By dotted path, each figure that the form shows with a unit of its own, such as "3 years"."""
    return {
        path: text
        for path, table, spec in given_fields(as_typed(scenario))
        if spec.kind == "number" and quantities.unit_typed(text := table[spec.name])
        # A penalty that was typed per kWh is kept in another field.
        if spec.name != "shortage_fixed" or value_at(scenario, path)
    }


def _text_to_keep(value: object, plain: object, spec: FieldSpec) -> str:
    if value == plain or spec.name == WAY or not isinstance(value, str | float):
        return ""
    if isinstance(value, float):
        return quantities.figure_text(value, spec)
    if isinstance(plain, int | float):
        with suppress(ValueError):
            same = quantities.number_in(value) == float(quantities.figure_text(plain, spec))
            return "" if same else value
    return value


def _overlaid(plain: Draft, typed: Mapping[str, str]) -> Draft:
    draft = deepcopy(plain)
    for path, text in typed.items():
        where, _, name = path.rpartition(".")
        with suppress(LookupError, ValueError, AttributeError, TypeError):
            table = value_in(draft, where) if "." in where else draft.setdefault(where, {})
            table.pop(name, None)
            table |= {name: text} if text else {}
    return {key: value for key, value in draft.items() if value != {}}


def _plain(scenario: Scenario) -> Draft:
    """The draft of a scenario that has no typed text: durations in handy units, seasons by date."""
    draft = scenario_data(scenario := without_typed(scenario))
    if scenario.kind == "monitored":
        for group, unit in zip(draft["units"], scenario.units, strict=True):
            # What is blank would be assumed, so the file's defaults are spelt out.
            if unit.wear_curve:
                del group["load_exponent"]
            if not unit.running_curve and (unit.running_cost or unit.power or unit.machine):
                group["running_exponent"] = unit.running_exponent
            group |= {name: getattr(unit, name) for name in _FROM_THE_KIND if unit.machine}
        for band, own in zip(draft.get("demand", ()), scenario.demand, strict=True):
            _in_hours_and_output(band, own.share, own.factor, scenario.contract.target)
        practice = draft.get(PRACTICE, {})
        if "overhaul_age" in practice:
            practice.setdefault("age_counts", "clock")
        if "seasons" in draft and "block_length" in practice:
            practice.setdefault("block_start", 0.0)
        draft = _by_date(draft, scenario)
    for _, table, spec in given_fields(draft):
        if spec.unit == "{time}" and isinstance(value := table[spec.name], float):
            named = spec.name == "life_sd" and isinstance(table.get("mean_life"), str)
            table[spec.name] = quantities.duration_as_typed(value, scenario, named=named)
    return draft


def _in_hours_and_output(band: Draft, share: float, factor: float, target: float) -> None:
    hours, output = round(24 * share, 2), float(f"{factor * target:.10g}")
    if hours / 24 == share:
        band["share"] = f"{hours:g} hours"
    band["factor"] = factor
    if target and output / target == factor:
        band["output"] = output
        del band["factor"]


def _by_date(draft: Draft, scenario: Scenario) -> Draft:
    """With the seasons and the first visit by their dates, if that changes nothing."""
    unit = days_in(scenario.time_unit)
    first = season_dates.read_day(draft["contract"].get("seasons_start"))
    if not (first and unit and "seasons" in draft):
        return draft
    dated = deepcopy(draft)
    lengths = [season["length"] * unit for season in draft["seasons"]]
    for season, day in zip(dated["seasons"], season_dates.days_from(first, lengths), strict=True):
        season["length"] = str(day)
    draft = dated if Reading(dated).scenario == scenario else draft
    if "block_start" in (practice := draft.get(PRACTICE, {})):
        dated = deepcopy(draft)
        day = season_dates.days_from(first, [practice["block_start"] * unit, 0.0])[1]
        dated[PRACTICE]["block_start"] = str(day)
        draft = dated if Reading(dated).scenario == scenario else draft
    return draft
