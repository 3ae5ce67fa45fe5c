"""The commands `solve`, `fit` and `sweep` as functions, which the package `wearwise` offers."""

import dataclasses
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any
from warnings import warn

from engine.errors import InputError
from engine.numerics.task import Task

if TYPE_CHECKING:
    import polars as pl

    from engine import Scenario, Solution
    from store.importing.options import LogOptions
    from store.workspace.runs import Workspace

__all__ = ["Fit", "fit", "solve", "sweep"]


@dataclasses.dataclass(frozen=True)
class Fit:
    """What a log or a table of lives says about wear."""

    # A row per field of the model that suits the data best, with its 95% interval.
    estimates: "pl.DataFrame"
    warnings: tuple[str, ...]
    # The scenario that was given, with the fit written into it as `wearwise fit --into` does.
    scenario: "Scenario | None" = dataclasses.field(repr=False)
    # All that `wearwise fit --json` prints.
    details: dict[str, Any] = dataclasses.field(repr=False)


def solve(
    scenario: "Scenario",
    strategies: str | Iterable[str] | None = None,
    baseline: str | None = None,
    task: Task | None = None,
) -> "Solution":
    """Solve the named strategies, or the default ones, and work out the range of the saving."""
    from store import workflows

    return workflows.solve(scenario, _several(strategies), baseline, task or Task())


def fit(
    log: "Path | str | pl.DataFrame",
    scenario: "Scenario | None" = None,
    *,
    group: str | int | None = None,
    **options: Any,
) -> Fit:
    """Estimate wear from a log of readings, or a life from a table of lives or events.

    `options` are the flags of `wearwise fit`, such as `wear_column="Vibration"`. With a `scenario`
    of several unit groups, `group` gives one by its name or its number from 1.
    """
    import polars as pl

    from engine import with_changes
    from store.importing.applying import check_against, find_group, scenario_changes
    from store.importing.documents import fit_document
    from store.importing.fitted import fit_file
    from store.importing.logs import keep_mapping, open_log

    chosen, index = _log_options(options), 0
    if scenario is not None and (group is not None or len(scenario.units) > 1):
        found = find_group(scenario, str(group or ""))
        if found is None:
            raise InputError(f"group: give one of {', '.join(u.name for u in scenario.units)}")
        index = found
    with tempfile.TemporaryDirectory(prefix="wearwise-") as folder:
        # A frame is read as a file is, so that both get the same checks.
        path = Path(folder, "frame.csv") if isinstance(log, pl.DataFrame) else Path(log)
        if isinstance(log, pl.DataFrame):
            log.write_csv(path)
        fitted = fit_file(open_log(path, chosen), chosen, scenario, index)
    keep_mapping(fitted.mapping, chosen)
    warnings, details = fitted.warnings, fit_document(fitted)
    if scenario is not None:
        changes = scenario_changes(fitted, scenario, index)
        warnings = (*check_against(fitted, scenario, index, changes), *warnings)
        scenario = with_changes(scenario, changes)
    rows = [
        (name, value, *(details["recommended_intervals"].get(name) or (None, None)))
        for name, value in details["recommended"].items()
        if value is not None
    ]
    schema = {"field": pl.String, "estimate": pl.Float64, "low": pl.Float64, "high": pl.Float64}
    return Fit(pl.DataFrame(rows, schema, orient="row"), warnings, scenario, details)


def sweep(
    scenario: "Scenario",
    vary: Mapping[str, Iterable[float] | str],
    strategies: str | Iterable[str] | None = None,
    baseline: str | None = None,
    *,
    workspace: "Workspace | None" = None,
    task: Task | None = None,
) -> "pl.DataFrame":
    """Solve at every value of one field, or every pair of two. Gives a row per point and strategy.

    `vary` maps a dotted key to its values, or to a range such as "0:6:2". The study is kept in
    `workspace` if one is given. What the command would warn of is raised as a `UserWarning`.
    """
    from engine.studies import design
    from engine.studies.axes import make_axis, parse_axis
    from engine.studies.points import require_solvable
    from store.exporting.studies import points_frame
    from store.workspace.runs import Workspace
    from store.workspace.studies import Studies

    axes = [
        parse_axis(scenario, f"{key}={values}")
        if isinstance(values, str)
        else make_axis(scenario, key, values)
        for key, values in vary.items()
    ]
    study = design.sweep(scenario, axes, _several(strategies), baseline)
    require_solvable(study)
    with tempfile.TemporaryDirectory(prefix="wearwise-", ignore_cleanup_errors=True) as folder:
        kept = Studies(workspace or Workspace(Path(folder, "studies.duckdb")))
        saved = kept.unfinished(study) or kept.create(study)
        kept.run(saved, task)
        saved = kept.load(saved.id)
    for warning in saved.warnings():
        warn(warning, stacklevel=2)
    return points_frame(saved) if workspace else points_frame(saved).drop("run")


def _log_options(given: dict[str, Any]) -> "LogOptions":
    from store.importing.mapping_files import read_mapping
    from store.importing.options import LogOptions

    defaults = {field.name: field.default for field in dataclasses.fields(LogOptions)}
    if unknown := given.keys() - defaults.keys():
        raise InputError(f"{min(unknown)}: is no option of a fit; there are {', '.join(defaults)}")
    repeated = {name: tuple(_several(given[name]) or ()) for name in given if defaults[name] == ()}
    given.update(repeated)
    if isinstance(given.get("mapping"), str | Path):
        given["mapping"] = read_mapping(given["mapping"])
    return LogOptions(**given)


def _several(names: str | Iterable[str] | None) -> list[str] | None:
    return None if names is None else [names] if isinstance(names, str) else list(names)
