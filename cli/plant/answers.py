"""`wearwise plant today`, `forecast`, `list` and `export`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.options import Json, WorkspaceOption
from cli.plant.options import Name, On, moment, open_journal, open_plants, say_done
from cli.printing import print_json, print_table, print_text, progress, tell, warn
from engine.errors import InputError, WearwiseError
from engine.strategies import strategy_label

if TYPE_CHECKING:
    from engine.results.plant_outlook import Today
    from engine.wording.plants import Column
    from store.plants.plants import Plant

Years = Annotated[int, typer.Option(metavar="N", help="How many years ahead.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Picks the random numbers.")]
YearStarts = Annotated[
    str | None, typer.Option(metavar="MM-DD", help="Count the years from the next such day.")
]

_LOGS = (".csv", ".parquet")
_SUFFIXES = (".pdf", ".xlsx", ".ics", *_LOGS)


def today(
    name: Name, on: On = "today", as_json: Json = False, workspace: WorkspaceOption = None
) -> None:
    """Say what to do on a day, from what was on record by then."""
    from engine.register.today import cost_of_waiting, decide
    from engine.wording import plants as words
    from store.plants.documents import today_document

    day, journal = moment(on).date(), open_journal(name, workspace)
    answer = decide(journal.following(), day)
    if as_json:
        print_json(today_document(journal.plant, answer, cost_of_waiting(journal.solution, answer)))
    else:
        _print(journal.plant, answer, words.verdict_lines(answer), words.unit_columns(answer))
        print_text(f"\n{words.units_note(answer)}")
    _warn(journal.plant, answer)


def forecast(
    name: Name,
    on: On = "today",
    years: Years = 5,
    seed: Seed = 1,
    year_starts: YearStarts = None,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """The visits, renewals and spending to expect, beside the current practice."""
    from engine.register import forecasting
    from engine.register.today import decide
    from engine.wording import plants as words
    from store.plants.documents import forecast_document

    day, journal = moment(on).date(), open_journal(name, workspace)
    with progress() as task:
        answer = decide(journal.following(), day, task, new_if_unknown=True)
        ahead = forecasting.forecast(
            journal.solution, answer, years, seed, task, year_starts=year_starts
        )
    if as_json:
        print_json(forecast_document(journal.plant, ahead))
    else:
        _print(journal.plant, answer, words.forecast_lines(ahead), words.forecast_columns(ahead))
        print_text("")
        _print_columns(words.quarter_columns(ahead))
        print_text(f"\n{words.forecast_note(ahead)}")
    _warn(journal.plant, answer)


def review(
    name: Name,
    on: On = "today",
    since: Annotated[
        str | None, typer.Option(metavar="DATE", help="Default: the plant's first entry.")
    ] = None,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Set what has happened beside the forecast and the former practice."""
    from engine.wording import plants as words
    from store.plants.documents import review_document

    day, journal = moment(on).date(), open_journal(name, workspace)
    with progress() as task:
        found = journal.review(day, moment(since, "--since").date() if since else None, task)
    if as_json:
        print_json(review_document(journal.plant, found))
    else:
        print_text("\n".join(words.review_lines(found)) + "\n")
        _print_columns(words.review_columns(found))
        print_text(f"\n{words.review_note(found)}")


def overview(on: On = "today", as_json: Json = False, workspace: WorkspaceOption = None) -> None:
    """List the plants, those that need attention first."""
    from store.plants import overview as standings
    from store.plants.documents import plant_document

    with progress() as task:
        found = standings.overview(open_plants(workspace), moment(on).date(), task)
    if as_json:
        rows = [
            plant_document(own.plant)
            | {"attention": own.attention or None, "verdict": own.verdict}
            | {"urgency": own.urgency.value}
            | {"last_entry": own.last_entry and own.last_entry.isoformat()}
            for own in found
        ]
        print_json({"plants": rows})
    elif found:
        print_table(
            ("Plant", "Run", "Last entry", "Attention", "Verdict"),
            [(s.plant.name, s.plant.run, s.last_entry, s.attention, s.verdict) for s in found],
        )
    else:
        tell("There are no plants. `wearwise plant add` or `wearwise plant example` makes one.")


def export(
    name: Name,
    to: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help=".pdf or .xlsx work list and forecast, .ics booked visit, .csv history.",
        ),
    ],
    on: On = "today",
    years: Years = 5,
    year_starts: YearStarts = None,
    fit_group: Annotated[
        int | None,
        typer.Option(metavar="N", help="Write the history for fitting this unit group, from 1."),
    ] = None,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Export a plant, in the form that the file's suffix names."""
    from engine.register import forecasting
    from engine.register.today import decide
    from store.plants import exports
    from store.plants.calendar_file import write_calendar

    if (suffix := to.suffix.lower()) not in _SUFFIXES:
        raise InputError(f"--to {to}: must end in one of {', '.join(_SUFFIXES)}")
    day, journal = moment(on).date(), open_journal(name, workspace)
    plant = journal.plant
    if suffix in _LOGS:
        groups = len(journal.solution.scenario.units)
        if fit_group is not None and not 1 <= fit_group <= groups:
            raise InputError(f"--fit-group: must be from 1 to {groups}")
        exports.write_history(journal, to, None if fit_group is None else fit_group - 1)
        say_done(plant, f"Wrote {to}", as_json, file=str(to))
        return
    answer = decide(following := journal.following(), day)
    if suffix == ".ics":
        write_calendar(journal, answer, to)
    else:
        with progress() as task:
            ahead = forecasting.forecast(
                journal.solution, answer, years, task=task, year_starts=year_starts
            )
        if suffix == ".xlsx":
            exports.write_plan(plant.name, answer, ahead, to)
        else:
            try:
                from gui.today.report import write_report
            except ImportError as error:
                message = f"drawing needs Qt's system libraries, listed in docs/install.md: {error}"
                raise WearwiseError(message) from error
            write_report(plant, following, answer, ahead, to)
    _warn(plant, answer)
    say_done(plant, f"Wrote {to}", as_json, file=str(to))


def _print(
    plant: "Plant", answer: "Today", lines: Sequence[str], columns: Sequence["Column"]
) -> None:
    print_text(f"{plant.name}, {answer.day} (run {plant.run}: {strategy_label(plant.strategy)})\n")
    print_text("\n".join(lines) + "\n")
    _print_columns(columns)


def _print_columns(columns: Sequence["Column"]) -> None:
    cells = zip(*(column.texts for column in columns), strict=True)
    print_table([column.heading for column in columns], cells)


def _warn(plant: "Plant", answer: "Today") -> None:
    from engine.wording import plants as words
    from store.plants.exports import group_to_fit

    if misfit := words.misfit_text(answer):
        group = group_to_fit(answer) + 1
        failure = answer.scenario.units[group - 1].failure_level
        warn(
            f"{misfit} To fit again from it, then solve and `plant move`:\n"
            f'  wearwise plant export "{plant.name}" --to history.csv --fit-group {group}\n'
            f"  wearwise export {plant.run} --to scenario.toml\n"
            f"  wearwise fit history.csv --into scenario.toml --group {group} "
            f"--failure-reading {failure:.10g}"
        )
    for warning in words.today_warnings(answer):
        warn(warning)
