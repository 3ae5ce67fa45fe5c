"""What a fit means for a scenario: the changes, their provenance, and values for a study."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from engine import limits
from engine.errors import InputError
from engine.fitting.hidden.life_ends import misfits
from engine.model.wear import expected_life, reading_at, share_of, wear_of
from engine.numerics.passage import WIDEST_SPREAD
from engine.replay.cross_validation import checksum_line
from engine.scenario import LoadedGroup, MonitoredScenario, Scenario, UnitGroup, per_group
from engine.scenario.fields import field_specs
from engine.scenario.paths import with_changes
from engine.scenario.spelling import fold
from engine.wording.fitting.wear_models import fit_text
from engine.wording.sentences import number
from store.importing.fitted import Fitted, LogFit
from store.importing.lifetimes.fitted import LivesFit
from store.importing.load_curves import along_wear_curve

FIELDS = ("wear_full", "wear_sd", "wear_idle", "load_exponent")
_WEIBULL = {"weibull_shape": "Weibull shape", "weibull_scale": "Weibull scale"}
# Where failures come at random, wear is put this many mean lives away, and so ends none.
_BEYOND_REACH = 10.0
_LEAST_LIFE_ERROR = 0.05
# In a life. More would slow a solve, and no longer change its advice much.
_MOST_READINGS = 800

Intervals = Mapping[str, tuple[float, float]]


class EstimateRow(NamedTuple):
    field: str
    label: str
    estimate: str
    interval: str


def estimate_rows(fitted: Fitted, recommended: bool = False) -> list[EstimateRow]:
    """The estimates in words: of lives, or of the steady or the `recommended` model of wear."""
    values: Mapping[str, float | None]
    if isinstance(fitted, LivesFit) or recommended:
        values, intervals = _recommended(fitted)
        # A term that the model does without is 0, or 1 if it is a factor.
        idle = {"acceleration": 1.0, "reading_sd": 0.0, "new_level_sd": 0.0, "pace_sd": 0.0}
        values = {n: v for n, v in values.items() if v is not None and v != idle.get(n)}
    else:
        values = {name: fitted.fit.values.get(name) for name in FIELDS}
        intervals = fitted.fit.intervals
    rows = []
    for name, value in values.items():
        interval = ""
        if name in intervals:
            low, high = intervals[name]
            interval = number(low) + (f" to {number(high)}" if high < math.inf else " or more")
        label = _WEIBULL.get(name) or field_specs(LoadedGroup)[name].label
        estimate = "not estimated" if value is None else number(value)
        rows.append(EstimateRow(name, label, estimate, interval))
    return rows


def _recommended(fitted: Fitted) -> tuple[Mapping[str, float | None], Intervals]:
    if isinstance(fitted, LogFit):
        return fitted.model.values, fitted.model.intervals
    analysis = fitted.analysis
    return analysis.values | dict(zip(_WEIBULL, analysis.weibull, strict=True)), analysis.intervals


def scenario_changes(
    fitted: Fitted,
    scenario: Scenario,
    group: int,
    failure_level: float | None = None,
    recommended: bool | None = None,
) -> dict[str, object]:
    """The changes, by dotted path, that put the fit into unit group `group` (from 0).

    Of readings, the `recommended` model is taken if the fit had a failure reading, and else the
    steady one. `failure_level` is the reading at failure for the former, and the wear from new
    for the latter. The levels of current practice keep their share of the way to failure.
    With noise, the log's reading interval becomes the period. Raises `InputError`.
    """
    unit = scenario.units[group]
    recommended = fitted.options.failure_reading is not None if recommended is None else recommended
    if isinstance(fitted, LivesFit):
        fields = _life_fields(fitted, unit) | _failure_after(unit, failure_level)
    elif recommended:
        fields = fitted.model.fields(unit, failure_level)
        if fields.get("life_error"):
            fields["life_error"] = max(fields["life_error"], _LEAST_LIFE_ERROR)
    else:
        fields = _steady_fields(fitted, unit) | _failure_after(unit, failure_level)
    if isinstance(fitted, LogFit) and isinstance(unit, LoadedGroup):
        fields = along_wear_curve(fields | {"load_changes": fitted.fit.form}, unit, fitted.log)
    fields["source"] = provenance(fitted, recommended)
    # A unit that is known by its life may leave its failure level unsaid.
    fields.setdefault("failure_level", unit.failure_level)
    changes: dict[str, object] = {
        f"units.{group + 1}.{name}": _rounded(value, name) if isinstance(value, float) else value
        for name, value in fields.items()
        if hasattr(unit, name) and (value is not None or getattr(unit, name) is not None)
    }
    if not scenario.time_unit and fitted.time_unit:
        changes["time_unit"] = fitted.time_unit[: limits.MAX_NAME_LENGTH]
    if isinstance(fitted, LogFit) and recommended:
        changes |= _reading_period(fitted, scenario, group, changes)
    alone = scenario.model_copy(update={"current_practice": None})
    changes |= _practice_levels(scenario, group, with_changes(alone, changes).units[group])
    with_changes(scenario, changes)
    return changes


def _reading_period(
    fitted: LogFit, scenario: Scenario, group: int, changes: Mapping[str, object]
) -> dict[str, float]:
    """What a noisy reading is worth depends on how often one is taken."""
    if not isinstance(scenario, MonitoredScenario) or not fitted.model.values["reading_sd"]:
        return {}
    after = with_changes(scenario.model_copy(update={"current_practice": None}), changes)
    spans = [expected_life(after.units[group]), scenario.maintenance.planning_time]
    spans += [time for own in scenario.units for time in (own.preventive_time, own.corrective_time)]
    # Of a logger's stream only every nth reading is counted, which understates what it can do.
    interval = fitted.model.tracks.reading_interval
    period = interval * math.ceil(max(spans) / _MOST_READINGS / interval)
    return {"grid.period": float(f"{period:.4g}")}


def _failure_after(unit: UnitGroup, wear: float | None) -> dict[str, Any]:
    if wear is None:
        return {}
    if not 0 < wear < math.inf:
        raise InputError("failure_level: the wear from new to failure must be a number above 0")
    return {
        "failure_level": unit.new_level + math.copysign(wear, unit.failure_level - unit.new_level)
    }


def _steady_fields(fitted: LogFit, unit: UnitGroup) -> dict[str, Any]:
    """What the log cannot tell keeps its ratio to wear at full load."""
    fields: dict[str, Any] = dict(fitted.fit.values)
    growth = fields["wear_full"] / wear_of(unit).full
    fields.setdefault("wear_sd", wear_of(unit).sd * growth)
    if isinstance(unit, LoadedGroup):
        if "wear_idle" in fields and unit.wear_idle_share:
            fields["wear_idle_share"] = None
        fields.setdefault("wear_idle", unit.wear_idle * growth)
    if unit.acceleration != 1:
        fields["acceleration"] = None
    return fields | {"mean_life": None, "life_sd": None, "life_error": None}


def _life_fields(fitted: LivesFit, unit: UnitGroup) -> dict[str, Any]:
    analysis, wear = fitted.analysis, wear_of(unit)
    mean, (low, high) = analysis.mean_life, analysis.intervals["mean_life"]
    # From a 95% interval to the 8 chances in 10 of that field.
    error = 0.654 * math.log(high / low) / 2 if low else 1.0
    fields: dict[str, Any] = {"wear_full": None, "wear_sd": None, "mean_life": mean}
    fields["life_error"] = min(max(error, _LEAST_LIFE_ERROR), 1.0)
    fields["life_sd"] = analysis.life_sd or (WIDEST_SPREAD - 0.005) * mean
    if not isinstance(unit, LoadedGroup):
        return fields
    if unit.wear_idle:
        fields |= {"wear_idle": None, "wear_idle_share": wear.idle / wear.full}
    if analysis.random:
        far = _BEYOND_REACH * mean
        return fields | {"sudden_failure_rate": 1 / mean, "mean_life": far, "life_sd": far / 5}
    # The lives include any sudden failures, so the unit's own rate gives way.
    return fields | {"sudden_failure_rate": analysis.model.sudden_rate}


def check_against(
    fitted: Fitted, scenario: Scenario, group: int, changes: Mapping[str, object]
) -> list[str]:
    """Reasons to doubt that `changes` leave a sound unit group; none if the fit suits it."""
    after = with_changes(scenario, changes)
    old, new = scenario.units[group], after.units[group]
    unit = f" {after.time_unit}s" if after.time_unit.isalpha() else ""
    if isinstance(fitted, LogFit):
        doubts = [*map(fit_text, misfits(fitted.model.tracks, new))]
        life, own_unit = expected_life(new), fitted.log.own_time_unit
        if not fitted.model.steady and new.source == provenance(fitted, recommended=False).strip():
            doubts.append(
                "This is the fit of steady wear read exactly, but the log is better described by "
                f"another model ({fitted.model_name}). Give the reading at failure to use that."
            )
    else:
        doubts, life, own_unit = [], fitted.analysis.mean_life, fitted.own_time_unit
        if fitted.analysis.two_ways and not isinstance(new, LoadedGroup):
            doubts.append(
                "An inspected unit has no sudden failures, so it gets only the life by wear. Its "
                "costs will leave the early failures out."
            )
        elif fitted.analysis.random and not isinstance(new, LoadedGroup):
            doubts.append(
                "An inspected unit has no sudden failures, so it gets the widest life that wear "
                "allows. Inspections would not really find these failures coming."
            )
    before = expected_life(old)
    # A table of lives has no failure level by which a wrong time unit would show.
    suspect = isinstance(fitted, LivesFit) or not 0.1 < life / before < 10
    if scenario.time_unit and not own_unit and suspect:
        doubts.append(
            "The file does not say what its times count. Taken in the scenario's time unit, they "
            f"change the life from {number(before, 3)} to {number(life, 3)}{unit}. Check the log's "
            "time unit."
        )
    notice = getattr(after.maintenance, "planning_time", 0.0)
    if life < max(notice, 2 * (getattr(after.grid, "period", None) or 0.0)):
        doubts.append(
            f"A unit would last only {number(life, 3)}{unit}, which is too short beside the "
            "scenario's notice for a crew or its period. Check the time unit and the failure level."
        )
    return doubts


def believed_values(
    fitted: Fitted, scenario: Scenario, group: int, recommended: bool = False
) -> dict[str, list[float]]:
    """The low end, estimate and high end of each interval, by dotted path, for a robustness study.

    An end that would make the scenario unsound, such as idle wear above full, is drawn in.
    """
    unit = scenario.units[group]
    found: Mapping[str, float | None]
    intervals: Intervals
    if isinstance(fitted, LivesFit):
        found, intervals = fitted.analysis.values, fitted.analysis.intervals
    else:
        model = fitted.model if recommended else fitted.fit
        found, intervals = model.values, model.intervals
    values = {name: value for name, value in found.items() if value is not None}
    if isinstance(fitted, LogFit):
        by = along_wear_curve(
            dict.fromkeys(values, 1.0) | {"load_changes": fitted.fit.form}, unit, fitted.log
        )
        values = {name: value * by[name] for name, value in values.items()}
        intervals = {
            name: (low * by[name], high * by[name])
            for name, (low, high) in intervals.items()
            if name in values
        }
    bounds: dict[str, tuple[float, float]] = {}
    if "wear_full" in values:
        share = unit.wear_idle / wear_of(unit).full if isinstance(unit, LoadedGroup) else 0.0
        idle = _rounded(values.get("wear_idle", share * values["wear_full"]))
        bounds = dict.fromkeys(FIELDS, (0.0, math.inf))
        bounds |= {"wear_full": (idle, math.inf), "wear_idle": (0.0, _rounded(values["wear_full"]))}
    elif "life_sd" in values:
        widest = WIDEST_SPREAD - 0.001
        bounds["mean_life"] = (values["life_sd"] / widest, math.inf)
        bounds["life_sd"] = (0.0, widest * values["mean_life"])
    else:
        bounds["sudden_failure_rate"] = (0.0, math.inf)
    believed = {}
    for name in (name for name in bounds if name in intervals and name in values):
        low, high = (
            max(intervals[name][0], bounds[name][0]),
            min(intervals[name][1], bounds[name][1]),
        )
        ends = sorted({_rounded(value) for value in (low, values[name], high)})
        ends = [v for v in ends if v <= limits.LARGEST_NUMBER and (v > 0 or name == "wear_idle")]
        if hasattr(unit, name) and len(ends) > 1:
            believed[f"units.{group + 1}.{name}"] = ends
    return believed


def find_group(scenario: Scenario, name: str) -> int | None:
    """The unit group (from 0) with this name, or this number from 1."""
    numbered = {str(index + 1): index for index in range(len(scenario.units))}
    named = [index for index, unit in enumerate(scenario.units) if fold(unit.name) == fold(name)]
    return numbered.get(name.strip(), named[0] if len(named) == 1 else None)


def provenance(fitted: Fitted, recommended: bool = False) -> str:
    """Where the figures came from, for the unit group's `source`."""
    sheet = f", sheet {fitted.options.sheet}" if fitted.options.sheet else ""
    per = f", per {fitted.time_unit}" if fitted.time_unit else ""
    name = fitted.table.path.name.encode(errors="replace").decode()
    lines = [f"Fitted to {name}{sheet} on {date.today().isoformat()}: {fitted.extent}{per}."]
    if isinstance(fitted, LivesFit) or recommended:
        lines.append(fitted.why)
    lines += [
        f"{row.field} {row.estimate} (95% interval {row.interval})."
        for row in estimate_rows(fitted, recommended)
        if row.interval
    ]
    if isinstance(fitted, LogFit):
        lines.append(checksum_line(fitted.model.tracks))
    lines += [*fitted.notes, *(f"Warning: {warning}" for warning in fitted.warnings)]
    text = "\n".join("".join(c for c in line if c.isprintable()) for line in lines)
    return text[: limits.MAX_TEXT_LENGTH]


def _rounded(value: float, field: str = "") -> float:
    """More digits than any log can support, and few enough to read."""
    # A reading may be large beside the way that it has to go.
    return float(f"{value:.{9 if field.endswith('_level') else 6}g}")


def _practice_levels(scenario: Scenario, group: int, new: UnitGroup) -> dict[str, object]:
    old = scenario.units[group]
    scale = ("new_level", "failure_level", "acceleration")
    if all(getattr(old, name) == getattr(new, name) for name in scale):
        return {}
    lowest, highest = sorted((new.new_level, new.failure_level))
    digits = 5 - math.floor(math.log10(highest - lowest))

    def moved(level: float) -> float:
        reading = round(float(reading_at(new, share_of(old, level))), digits)
        return (
            new.failure_level if level == old.failure_level else min(max(reading, lowest), highest)
        )

    changes: dict[str, object] = {}
    for name in ("call_level", "join_level", "replace_level"):
        if (levels := getattr(scenario.current_practice, name, None)) is not None:
            each = list(per_group(levels, scenario))
            each[group] = moved(each[group])
            changes[f"current_practice.{name}"] = each if len(each) > 1 else each[0]
    if table := getattr(scenario.current_practice, "inspection_levels", None):
        rows = [list(row) for row in table] * (len(scenario.units) // len(table))
        rows[group] = [moved(level) for level in rows[group]]
        changes["current_practice.inspection_levels"] = rows
    return changes
