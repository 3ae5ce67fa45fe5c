"""The flags that say how to read a log, for every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from store.importing.options import DateOrder, DecimalMark, Kind, LogOptions

Command = Callable[..., None]


def option(panel: str, metavar: str | None, text: str, flag: str = "") -> Any:
    return typer.Option(*filter(None, [flag]), metavar=metavar, help=text, rich_help_panel=panel)


_TEXT, _TEXTS = str | None, list[str] | None
# By field of `LogOptions`: the flag's type, its group in the help, its placeholder and its help.
_Flags = dict[str, tuple[Any, str, str | None, str]]
_READING: _Flags = {
    "unit_column": (_TEXT, "Columns", "C", "The column that names the unit, or none."),
    "time_column": (_TEXT, "Columns", "C", "The column of times or dates."),
    "wear_column": (_TEXTS, "Columns", "C", "The readings. Repeat for a column per unit."),
    "load_column": (_TEXT, "Columns", "C", "The load, or none."),
    "replaced_column": (
        _TEXT,
        "Columns",
        "C",
        "The column that marks replacements; none if there were none.",
    ),
    "sheet": (_TEXT, "Columns", "NAME", "Read only this sheet."),
    "heading_row": (int | None, "Columns", "N", "The row that holds the headings."),
    "role": (_TEXTS, "Mapping", "C=ROLE", "A column's role, such as point, station or unused."),
    "meaning": (
        _TEXTS,
        "Mapping",
        "C:CODE=MEANING",
        "What a code means, such as bad, stopped, renewed, failure or nothing.",
    ),
    "measure": (_TEXTS, "Mapping", "C=UNIT", "The unit of measure of a column, such as in/s."),
    "alias": (_TEXTS, "Mapping", "NAME=TAG", "The tag that a name in the file stands for."),
    "mapping": (Path | None, "Mapping", "FILE", "Read just as this file says, with no guessing."),
    "save_mapping": (Path | None, "Mapping", "FILE", "Write down how the log was read."),
    "load_range": (
        tuple[float, float] | None,
        "Load",
        "IDLE FULL",
        "The values of the load column at idle and at full load.",
    ),
    "load_holds": (
        Literal["before", "after"],
        "Load",
        None,
        "Whether a row's load held before its reading or after it.",
    ),
    "time_unit": (
        _TEXT,
        "Time",
        "UNIT",
        "Give the figures per this unit, such as week or '8 hours'.",
    ),
    "log_time_unit": (_TEXT, "Time", "UNIT", "What the log's times count, if not in the heading."),
    "time_step": (
        _TEXT,
        "Time",
        "STEP",
        "The time between rows if no column has it, such as '30 min'.",
    ),
    "date_order": (DateOrder | None, "Time", None, "How to read dates such as 01/02/03."),
    "since": (_TEXT, "Time", "TIME", "Leave out earlier readings."),
    "until": (_TEXT, "Time", "TIME", "Leave out later readings."),
    "from_zero": (bool, "Readings", None, "Wear is 0 at time 0, read or not."),
    "where": (
        _TEXTS,
        "Readings",
        "C=V",
        "Use only these rows; also !=, <, <=, >, >=. May be repeated.",
    ),
    "direction": (
        Literal["rises", "falls"] | None,
        "Readings",
        None,
        "Which way the indicator moves with wear.",
    ),
    "decimal": (DecimalMark | None, "Readings", None, "The decimal mark."),
    "skip_unreadable": (bool, "Readings", None, "Take unreadable cells as blank."),
    "average_repeats": (bool, "Readings", None, "Average readings of one unit and time."),
    "keep_all": (bool, "Readings", None, "Keep stops, dropout codes and values flagged bad."),
    "pool": (bool, "Readings", None, "Take all tags for units of one kind."),
}
_FITTING: _Flags = {
    "kind": (Kind | None, "Model", None, "What the file holds. Default: worked out, or asked."),
    "failure_reading": (float | None, "Model", "X", "The reading at which a unit has failed."),
    "load_changes": (
        Literal["scale", "shape"] | None,
        "Model",
        None,
        "The form of the model. Default: the scenario's, or scale.",
    ),
    "life_column": (_TEXT, "Lives", "C", "The age or date at which each life ended."),
    "upper_column": (
        _TEXT,
        "Lives",
        "C",
        "The age at which a failure was found, if it is not exact.",
    ),
    "entry_column": (_TEXT, "Lives", "C", "The age at which records began, or the date installed."),
    "status_column": (_TEXT, "Lives", "C", "The column that says what happened, or none."),
    "count_column": (_TEXT, "Lives", "C", "How many units a row stands for, or none."),
    "failed_value": (_TEXTS, "Lives", "V", "What the status says for a failure. May be repeated."),
    "overhaul_value": (_TEXTS, "Lives", "V", "What it says for an overhaul. May be repeated."),
    "observed_until": (_TEXT, "Lives", "TIME", "Until when the list of events is complete."),
    "same_failure_within": (
        float | None,
        "Lives",
        "TIME",
        "Count a unit's failures this close together once: in days, or what its meter counts.",
    ),
    "counts": (
        Literal["each", "totals"] | None,
        "Lives",
        None,
        "Whether a column of survivors, or a batch's failures, are running totals.",
    ),
    "weibull_shape": (float | None, "Lives", "SHAPE", "A shape from experience, for few failures."),
}


def _expanded(command: Command, flags: _Flags) -> Command:
    signature, defaults, parameters = inspect.signature(command), LogOptions(), []
    for parameter in signature.parameters.values():
        if parameter.name != "options":
            parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY))
            continue
        for name, (kind, panel, metavar, text) in flags.items():
            switch = f"--{name.replace('_', '-')}" if kind is bool else ""
            parameters.append(
                inspect.Parameter(
                    name,
                    parameter.KEYWORD_ONLY,
                    default=None if kind == _TEXTS else getattr(defaults, name),
                    annotation=Annotated[kind, option(panel, metavar, text, switch)],
                )
            )

    @functools.wraps(command)
    def run(**given: Any) -> None:
        chosen = {name: given.pop(name) for name in flags}
        chosen |= {name: tuple(chosen[name] or ()) for name in flags if flags[name][0] == _TEXTS}
        if chosen["mapping"] is not None:
            from store.importing.mapping_files import read_mapping

            chosen["mapping"] = read_mapping(chosen["mapping"])
        command(options=LogOptions(**chosen), **given)

    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def with_log_options(command: Command) -> Command:
    """Turn a command's parameter `options: LogOptions` into the flags for reading a log."""
    return _expanded(command, _READING)


def with_fit_options(command: Command) -> Command:
    """As `with_log_options`, with the flags that only a fit needs too."""
    return _expanded(command, _READING | _FITTING)
