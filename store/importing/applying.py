"""What a fit means for a scenario: the changes, their provenance, and values for a study."""

import math
from datetime import date
from typing import Any, NamedTuple

from engine import limits
from engine.fitting.lives import Indices
from engine.model.wear import wear_of
from engine.scenario import LoadedGroup, Scenario, per_group
from engine.scenario.fields import field_specs
from engine.scenario.paths import with_changes
from engine.scenario.spelling import fold
from engine.wording.sentences import number
from store.importing.cells.table import Table
from store.importing.fitted import LogFit

FIELDS = ("wear_full", "wear_sd", "wear_idle", "load_exponent")


class EstimateRow(NamedTuple):
    field: str
    label: str
    estimate: str
    interval: str


def estimate_rows(fitted: LogFit) -> list[EstimateRow]:
    """The estimates in words, as the terminal and the window show them."""
    fit, rows = fitted.fit, []
    for name in FIELDS:
        estimate = number(fit.values[name]) if name in fit.values else "not estimated"
        interval = ""
        if name in fit.intervals:
            low, high = fit.intervals[name]
            interval = number(low) + (f" to {number(high)}" if high < math.inf else " or more")
        rows.append(EstimateRow(name, field_specs(LoadedGroup)[name].label, estimate, interval))
    return rows


def scenario_changes(
    fitted: LogFit, scenario: Scenario, group: int, failure_level: float | None = None
) -> dict[str, object]:
    """The changes, by dotted path, that put the fit into unit group `group` (from 0).

    What the log cannot tell keeps its ratio to wear at full load. With a new `failure_level`, the
    levels of current practice keep their share of it. Raises `ScenarioError`.
    """
    unit, values = scenario.units[group], dict(fitted.fit.values)
    growth = values["wear_full"] / wear_of(unit).full
    values.setdefault("wear_sd", wear_of(unit).sd * growth)
    if isinstance(unit, LoadedGroup):
        values.setdefault("wear_idle", unit.wear_idle * growth)
    fields: dict[str, object] = {
        name: _rounded(value) for name, value in values.items() if hasattr(unit, name)
    }
    if isinstance(unit, LoadedGroup):
        fields["load_changes"] = fitted.fit.form
    fields["source"] = provenance(fitted)
    changes = {f"units.{group + 1}.{name}": value for name, value in fields.items()}
    if failure_level is not None and failure_level != unit.failure_level:
        changes[f"units.{group + 1}.failure_level"] = failure_level
        if 0 < failure_level < math.inf:
            changes |= _practice_levels(scenario, group, failure_level)
    if not scenario.time_unit and fitted.log.time_unit:
        changes["time_unit"] = fitted.log.time_unit[: limits.MAX_NAME_LENGTH]
    with_changes(scenario, changes)
    return changes


def believed_values(fitted: LogFit, scenario: Scenario, group: int) -> dict[str, list[float]]:
    """The low end, estimate and high end of each interval, by dotted path, for a robustness study.

    An end that would make the scenario unsound, such as idle wear above full, is drawn in.
    """
    values, unit = fitted.fit.values, scenario.units[group]
    full = _rounded(values["wear_full"])
    share = unit.wear_idle / wear_of(unit).full if isinstance(unit, LoadedGroup) else 0.0
    idle = _rounded(values.get("wear_idle", share * values["wear_full"]))
    believed = {}
    for name, (low, high) in fitted.fit.intervals.items():
        low = max(low, idle) if name == "wear_full" else low
        high = min(high, full) if name == "wear_idle" else high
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


def provenance(fitted: LogFit) -> str:
    """Where the figures came from, for the unit group's `source`."""
    fit, log, options = fitted.fit, fitted.log, fitted.options
    sheet = f", sheet {options.sheet}" if options.sheet else ""
    per = f", per {log.time_unit}" if log.time_unit else ""
    name = log.table.path.name.encode(errors="replace").decode()
    lines = [f"Fitted to {name}{sheet} on {date.today().isoformat()}: {fitted.extent}{per}."]
    lines += [
        f"{name} {fit.values[name]:.4g} (95% interval {low:.4g} to {high:.4g})."
        for name, (low, high) in fit.intervals.items()
    ]
    lines += [*fitted.notes, *(f"Warning: {warning}" for warning in fitted.warnings)]
    text = "\n".join("".join(c for c in line if c.isprintable()) for line in lines)
    return text[: limits.MAX_TEXT_LENGTH]


def fit_document(fitted: LogFit) -> dict[str, Any]:
    """The JSON of `wearwise fit`."""
    fit, found, columns = fitted.fit, fitted.diagnostics, fitted.log.columns
    full, spread = fit.values["wear_full"], fit.values.get("wear_sd")
    return {
        **{name: fit.values.get(name) for name in FIELDS},
        "increments": len(fit.data),
        "warnings": list(fitted.warnings),
        "intervals": {name: fit.intervals.get(name) for name in FIELDS},
        "load_changes": fit.form,
        "load_range": fitted.log.load_range,
        "time_unit": fitted.log.time_unit or None,
        "shape": (full / spread) ** 2 if spread else None,
        "scale": spread**2 / full if spread else None,
        "log_likelihood": fit.log_likelihood,
        "converged": fit.converged,
        "units": fitted.units,
        "baseline": "zero" if fitted.from_zero else "first reading",
        "direction": "falls" if fitted.falls else "rises",
        "columns": columns.roles,
        "diagnostics": {
            "time_exponent": found.trend and found.trend.size,
            "steady_rate_p": found.trend and found.trend.p_value,
            "unit_spread": found.units and found.units.size,
            "equal_units_p": found.units and found.units.p_value,
        },
        "notes": list(fitted.notes),
        "rows": {what: _rows(fitted.log.table, at) for what, at in fitted.listed.items()},
    }


def _rows(table: Table, indices: Indices) -> list[object]:
    rows = table.rows.gather(indices).to_list()
    if table.sheet_of is None:
        return rows
    sheets = table.sheet_of.gather(indices)
    return [{"sheet": sheet, "row": row} for sheet, row in zip(sheets, rows, strict=True)]


def _rounded(value: float) -> float:
    """More digits than any log can support, and few enough to read."""
    return float(f"{value:.6g}")


def _practice_levels(scenario: Scenario, group: int, failure_level: float) -> dict[str, object]:
    factor = failure_level / scenario.units[group].failure_level

    def scaled(level: float) -> float:
        return min(_rounded(level * factor), failure_level)

    changes: dict[str, object] = {}
    for name in ("call_level", "join_level"):
        if (levels := getattr(scenario.current_practice, name, None)) is not None:
            each = list(per_group(levels, scenario))
            each[group] = scaled(each[group])
            changes[f"current_practice.{name}"] = each if len(each) > 1 else each[0]
    if table := getattr(scenario.current_practice, "inspection_levels", None):
        rows = [list(row) for row in table] * (len(scenario.units) // len(table))
        rows[group] = [scaled(level) for level in rows[group]]
        changes["current_practice.inspection_levels"] = rows
    return changes
