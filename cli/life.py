"""`wearwise life`: each logged unit's state and remaining life."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cli.fit import group_index
from cli.log_options import option, with_log_options
from cli.options import Json, load_scenario
from cli.printing import print_json, print_table, print_text, progress, warn
from engine.errors import InputError
from store.importing.options import LogOptions

if TYPE_CHECKING:
    from engine.fitting.hidden.state import UnitState
    from engine.scenario import Scenario, UnitGroup
    from store.importing.histories import UnitHistory

_MOST_NAMED = 5


@with_log_options
def life(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The scenario with the model.")],
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A CSV, text or Excel file.")],
    options: LogOptions,
    group: Annotated[
        str | None, option("Scenario", "G", "Which unit group, by name or number from 1.")
    ] = None,
    load: Annotated[
        float | None, option("Scenario", "U", "The load from now on, 0 to 1. Default: the usual.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Give each logged unit's state and remaining life."""
    from engine.fitting.hidden.state import UnitHistory, estimate_states, usual_load
    from store.importing.histories import read_histories, time_unit_for
    from store.importing.logs import keep_mapping, open_log

    if load is not None and not 0 <= load <= 1:
        raise InputError(f"--load is a share of full load, from 0 to 1, not {load:g}.")
    scenario = load_scenario(file)
    unit = scenario.units[group_index(scenario, group)]
    if load is not None and load != 1 and not hasattr(unit, "life_load"):
        raise InputError("--load does not apply: an inspected unit's wear does not depend on load.")
    load, falls = usual_load(unit) if load is None else load, unit.failure_level < unit.new_level
    with progress() as task:
        task.report(0.0, "Reading the log")
        table, time_unit = open_log(log, options), time_unit_for(options, scenario)
        found = read_histories(
            table, options, time_unit, task.part(0.1, 0.6), falls, scenario.wear_unit
        )
        histories = [
            UnitHistory(
                own.time, own.value, own.load, _renewal(own, found.dated, found.mapping.from_zero)
            )
            for own in found.units
        ]
        rows: list[dict[str, Any]] = []
        for own, state in zip(found.units, estimate_states(unit, histories), strict=True):
            task.report(0.6 + 0.4 * len(rows) / len(histories), "Looking ahead")
            rows.append(_row(own, state, load))
    keep_mapping(found.mapping, options)
    warnings = [*_doubts(unit, rows), *found.warnings]
    if as_json:
        about = {"group": unit.name, "load": load, "time_unit": found.time_unit or None}
        print_json({"units": rows, **about, "warnings": warnings, "notes": list(found.notes)})
    else:
        _print(scenario, rows, load, found.time_unit)
    for warning in warnings:
        warn(warning)


def _renewal(own: "UnitHistory", dated: bool, from_zero: bool) -> float | None:
    """A clock that starts at its first step counts from new, unless the readings say otherwise."""
    if own.renewed_at is not None or dated:
        return own.renewed_at
    if from_zero:
        return 0.0
    first = float(own.time[0])
    step = float(own.time[1]) - first if len(own.time) > 1 else 0.0
    return first if 0 <= first <= 1.5 * step else None


def _row(own: "UnitHistory", state: "UnitState", load: float) -> dict[str, Any]:
    from engine.wording.fitting.wear_models import fit_text

    def banded(values: Any) -> dict[str, float]:
        return dict(zip(("p10", "median", "p90"), map(float, values), strict=True))

    return {
        "name": own.name,
        "reading": state.reading,
        "remaining_life": banded(state.remaining_life(load)),
        "last_reading": float(own.value[-1]) if len(own.value) else None,
        "readings": len(own.value),
        "reading_band": banded(sorted(state.reading_band())),
        "life_used": state.share,
        "misfit": state.fit.misfit and fit_text(state.fit.misfit),
    }


def _doubts(unit: "UnitGroup", rows: list[dict[str, Any]]) -> list[str]:
    from store.importing.phrases import listed, quoted

    new, failure = unit.new_level, unit.failure_level
    read = [row for row in rows if row["last_reading"] is not None]
    off = [row for row in read if not -0.5 < (row["last_reading"] - new) / (failure - new) < 1.5]
    doubts = []
    if off:
        names = listed([f"{quoted(row['name'])} ({row['last_reading']:g})" for row in off])
        doubts.append(
            f"The model runs from {new:g} when new to {failure:g} at failure, and these read far "
            f"outside that: {names}. Check the column, or fit the model with --failure-reading."
        )
    odd = [row for row in read if row["misfit"] and row not in off[:_MOST_NAMED]]
    doubts += [
        f"{quoted(row['name'])} does not fit the model, so its band may mislead. {row['misfit']}"
        for row in odd[:_MOST_NAMED]
    ]
    if len(odd) > _MOST_NAMED:
        doubts.append(f"Nor do {len(odd) - _MOST_NAMED:,} more. Fit the model again from this log.")
    return doubts


def _print(scenario: "Scenario", rows: list[dict[str, Any]], load: float, time_unit: str) -> None:
    from engine.wording.sentences import number, titled

    def shown(row: dict[str, Any]) -> tuple[object, ...]:
        low, middle, high = (
            number(float(f"{time:.3g}")) if time < math.inf else "no end"
            for time in row["remaining_life"].values()
        )
        left = ("failed", "") if not row["remaining_life"]["p90"] else (middle, f"{low} to {high}")
        return (row["name"], row["last_reading"], row["reading"], f"{row['life_used']:.0%}", *left)

    print_table(
        [
            *("Unit", titled("Last reading", scenario.wear_unit), "Without noise", "Life used"),
            *(titled("Remaining life", time_unit), "8 chances in 10"),
        ],
        map(shown, sorted(rows, key=lambda row: row["remaining_life"]["median"])),
    )
    print_text()
    print_text(f"Counted from each unit's last reading, at {load:.0%} load.")
