"""From a file to its mapping: the one that the user gave, or else one that is proposed."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.errors import InputError
from engine.numerics.formatting import number
from engine.numerics.task import Task
from store.importing.cells.dates import date_text
from store.importing.cells.table import Table
from store.importing.lifetimes.fitted import summary
from store.importing.mapping import Mapping
from store.importing.mapping_files import read_mapping, write_mapping
from store.importing.options import Choice, Expected, LogOptions, Proposal, Question
from store.importing.phrases import counted, listed
from store.importing.proposing import hints
from store.importing.proposing.kinds import kind_of
from store.importing.proposing.lives.propose import propose_lives
from store.importing.proposing.readings.propose import propose_readings
from store.importing.proposing.tables import read_table
from store.importing.reading.cleaning import cleaned
from store.importing.reading.filters import filter_rows
from store.importing.reading.readings import read
from store.importing.reading.rounds import read_round
from store.importing.reading.rows import matched, thinned

# Past this many choices, trying each would keep the question waiting.
_MOST_TRIED = 6
_TRIED_ROWS = 20_000


def open_log(path: Path | str, options: LogOptions | None = None) -> Table:
    """The table in a file, where `options` or their mapping say that it is. Raises `InputError`."""
    options = options or LogOptions()
    saved = options.mapping or Mapping()
    return read_table(path, options.sheet or saved.sheet, options.heading_row or saved.heading_row)


def propose(
    table: Table, options: LogOptions | None = None, expected: Expected | None = None
) -> Proposal:
    """How `table` is to be read, with the question that is left, if any. Never raises.

    With `options.mapping` nothing is guessed, and the other options only amend it.
    """
    options, expected = options or LogOptions(), expected or Expected()
    proposal = Proposal(Mapping())
    try:
        if options.mapping is None:
            proposal = _guessed(table, hints.with_column_flags(table, options), expected)
        else:
            proposal = Proposal(_as_saved(table, options.mapping, options, expected))
        if options.where and proposal.question is None:
            filter_rows(table, replace(proposal.mapping, where=options.where), each_needed=True)
    except Question as question:
        return proposal._replace(question=question)
    return proposal


def _guessed(table: Table, options: LogOptions, expected: Expected) -> Proposal:
    kind, doubt = ("readings", None) if expected.is_round else kind_of(table, options)
    if kind == "readings":
        proposal = propose_readings(table, options, expected)
    else:
        proposal = propose_lives(table, options, kind, expected)
    return proposal._replace(question=doubt or proposal.question)


def _as_saved(table: Table, saved: Mapping, options: LogOptions, expected: Expected) -> Mapping:
    if options.kind not in (None, saved.kind) and {options.kind, saved.kind} != {
        "lives",
        "batches",
    }:
        raise Question(
            f"The mapping is for {saved.kind}, not {options.kind}.", "mapping", "with another"
        )
    if saved.kind != "readings" and options.time_column:
        options = replace(options, time_column=None, life_column=options.time_column)
    mapping = hints.with_flagged_columns(table, matched(table, saved), options)
    mapping = hints.amended(table, mapping, options)
    # A mapping says what the file is in. What that is wanted in is up to the plant or the model.
    return replace(mapping, measure=hints.wanted_measure(expected) or mapping.measure)


def settled(
    table: Table, options: LogOptions | None = None, expected: Expected | None = None
) -> Proposal:
    """As `propose`, but its question is raised, with what each of the choices would give."""
    options, expected = options or LogOptions(), expected or Expected()
    proposal = propose(table, options, expected)
    if proposal.question:
        raise with_outcomes(proposal.question, table, options, expected)
    return proposal


def mapping_for(
    table: Table, options: LogOptions | None = None, expected: Expected | None = None
) -> Mapping:
    """The mapping to read `table` by. Raises `Question` for what only the user can settle."""
    return settled(table, options, expected).mapping


def keep_mapping(mapping: Mapping, options: LogOptions) -> None:
    """Write the mapping where `--save-mapping` says, if it does."""
    if options.save_mapping is None:
        return
    if (path := Path(options.save_mapping)).is_file() and path.stat().st_size:
        try:
            read_mapping(path)
        except InputError:
            raise InputError(f"{path}: is there already, and is no mapping to write over") from None
    write_mapping(mapping, path)


def with_outcomes(
    question: Question, table: Table, options: LogOptions, expected: Expected
) -> Question:
    """The question, with what reading the table would give beside each choice that settles it."""
    if not 1 < len(question.choices) <= _MOST_TRIED or question.option == "sheet":
        return question
    sample = thinned(table, _TRIED_ROWS)

    def tried(choice: Choice) -> Choice:
        try:
            proposal = propose(sample, question.answered(options, choice.value), expected)
            if proposal.question or choice.gives:
                return choice
            gives = _outcome(sample, proposal.mapping, expected)
        except InputError:
            return choice
        return choice._replace(gives=gives if sample is table else f"in a sample, {gives}")

    return question.with_choices(map(tried, question.choices))


def _outcome(table: Table, mapping: Mapping, expected: Expected) -> str:
    if mapping.kind != "readings":
        return summary(table, mapping)
    if expected.is_round:
        frame = read_round(table, mapping).frame.drop_nulls("value").sort("at", "value")
        last = frame.group_by("station", "tag", maintain_order=True).last()
        said = [
            f"{tag or 'the unit'} at {number(value)} on {at:%Y-%m-%d}"
            for tag, value, at in last.select("tag", "value", "at").head(3).iter_rows()
        ]
        return listed(said, last.height) if said else "no readings"
    log, lives, _ = cleaned(*read(table, mapping, expected.time_unit), None, Task())
    known = ~np.isnan(lives.wear)
    steps = np.diff(lives.life[known]) == 0
    rise, span = (np.diff(values[known])[steps].sum() for values in (lives.wear, lives.time))
    text = f"{counted(int(known.sum()), 'reading')} of {counted(len(log.unit_names()), 'unit')}"
    if log.dated:
        text += f" from {date_text(log.written.min())} to {date_text(log.written.max())}"
    if not span > 0:
        return text
    way = "falling" if lives.falls else "rising"
    return f"{text}, {way} by {number(rise / span, 3)} per {log.time_unit or 'unit of time'}"
