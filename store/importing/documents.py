"""The JSON of `wearwise fit`."""

from typing import Any

from engine.fitting.hidden.recommendation import FIELDS as RECOMMENDED
from engine.fitting.renewals import Indices
from store.importing.applying import FIELDS
from store.importing.cells.table import Table
from store.importing.fitted import Fitted, LogFit
from store.importing.lifetimes.document import lives_document


def fit_document(fitted: Fitted) -> dict[str, Any]:
    """Readings and lives give the same first keys; what one of them cannot tell is None."""
    document: dict[str, Any] = dict.fromkeys((*FIELDS, "increments"))
    document |= {"warnings": list(fitted.warnings), "kind": fitted.kind}
    document |= dict.fromkeys(("recommended", "weibull_shape", "weibull_scale"))
    document |= _of_readings(fitted) if isinstance(fitted, LogFit) else lives_document(fitted)
    unknown = dict.fromkeys((*RECOMMENDED, "sudden_failure_rate"))
    return document | {
        "recommended": unknown | document["recommended"],
        "time_unit": fitted.time_unit or None,
        "notes": list(fitted.notes),
        "rows": {what: _rows(fitted.table, at) for what, at in fitted.listed.items()},
    }


def _of_readings(fitted: LogFit) -> dict[str, Any]:
    fit, found = fitted.fit, fitted.diagnostics
    full, spread = fit.values["wear_full"], fit.values.get("wear_sd")
    return {
        **{name: fit.values.get(name) for name in FIELDS},
        "increments": len(fit.data),
        **_of_model(fitted),
        "intervals": {name: fit.intervals.get(name) for name in FIELDS},
        "load_changes": fit.form,
        "load_range": fitted.mapping.load_range,
        "shape": (full / spread) ** 2 if spread else None,
        "scale": spread**2 / full if spread else None,
        "log_likelihood": fit.log_likelihood,
        "converged": fit.converged,
        "units": fitted.units,
        "baseline": "zero" if fitted.from_zero else "first reading",
        "direction": "falls" if fitted.falls else "rises",
        "columns": fitted.mapping.roles,
        "sensors": [sensor._asdict() for sensor in fitted.sensors],
        "diagnostics": {
            "time_exponent": found.trend and found.trend.size,
            "steady_rate_p": found.trend and found.trend.p_value,
            "unit_spread": found.units and found.units.size,
            "equal_units_p": found.units and found.units.p_value,
        },
    }


def _of_model(fitted: LogFit) -> dict[str, Any]:
    model, check = fitted.model, fitted.model.held_back
    return {
        "recommended": model.values,
        "recommended_intervals": {name: model.intervals.get(name) for name in RECOMMENDED},
        "model": fitted.model_name,
        "reason": fitted.why,
        "log_likelihood_gains": model.selection.gains if model.selection else {},
        "suggested_failure_reading": model.suggested_failure_reading,
        "held_back": check
        and {
            "lives": len(check.predictions),
            "readings": check.readings,
            "inside_80_band": check.inside,
            "mean_error": check.error,
            "steady_mean_error": check.steady_error,
        },
    }


def _rows(table: Table, indices: Indices) -> list[object]:
    rows = table.rows.gather(indices).to_list()
    if table.sheet_of is None:
        return rows
    sheets = table.sheet_of.gather(indices)
    return [{"sheet": sheet, "row": row} for sheet, row in zip(sheets, rows, strict=True)]
