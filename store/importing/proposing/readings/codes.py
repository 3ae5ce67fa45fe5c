"""What the words of a log mean: beside a reading, or in the place of one."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import polars as pl

from engine.fitting.renewals import Flags
from engine.scenario import spelling
from store.importing.cells.numbers import is_blank, parse_numbers
from store.importing.mapping import Meaning, Role
from store.importing.options import NO_COLUMN
from store.importing.phrases import quoted
from store.importing.proposing import marks, words
from store.importing.proposing.quantities import quantity_in
from store.importing.proposing.readings.clues import Clues
from store.importing.proposing.words import mentions

# A column with more texts than these is free text, whatever its heading.
_MOST_CODES = 40
_FILLER = words.vocabulary("unit pump machine on date was is")


def codes_in_place(clues: Clues, name: str) -> dict[str, Meaning]:
    """The words that stand in a wear column in place of a reading."""
    cells = clues.table.cells[name]
    texts = cells.filter(cells.str.contains(r"^[^\d]|[^\d\s.,]{3}")).unique(maintain_order=True)
    texts = texts.filter(~is_blank(texts))
    renewed = words.WHOLE_RENEWAL if clues.is_round else words.RENEWED
    patterns: tuple[tuple[str, Meaning], ...] = (
        (marks.OFF, "stopped"),
        (marks.NO_READING, "no value"),
        (marks.SURELY_FAILED if clues.is_round else marks.FAILED, "failure"),
        (renewed, "renewed"),
    )
    codes: dict[str, Meaning] = {}
    for pattern, meaning in patterns:
        said = texts.str.contains(pattern)
        said &= ~texts.str.contains(words.NOT_YET) | (meaning != "renewed")
        codes = dict.fromkeys(texts.filter(said), meaning) | codes
    return codes


def assign_marks(clues: Clues, wear: tuple[str, ...]) -> None:
    """Give a role and codes to every column that says something about the readings beside it."""
    table, options = clues.table, clues.options
    given = clues.having("status", "replaced", "remark")
    replaced = options.replaced_column and table.find(options.replaced_column)
    names = [
        n for n in table.names if n in (*clues.free, *given, replaced) or not table.sample(n, 5)
    ]
    for name in [name for name in names if name not in wear and name not in clues.assigned]:
        role = _role(clues, name) if name != replaced else "replaced"
        role = clues.given_roles.get(name, role)
        said = _said(clues, name, role, chosen=name == replaced or name in given)
        codes: dict[str, Meaning] = {}
        for meaning, rows in said.items():
            texts = table.cells[name].filter(rows).fill_null("").unique(maintain_order=True)
            codes |= dict.fromkeys(texts, meaning)
        is_flag = role == "status" and (not clues.is_valued(name) or mentions(name, marks.QUALITY))
        if codes or is_flag or role == "replaced" or mentions(name, words.REMARK):
            assign_codes(clues, name, role, codes, wear)
        if clues.is_round and name in clues.assigned and name != replaced:
            _leave_doubts_open(clues, name, wear)


def _leave_doubts_open(clues: Clues, name: str, wear: tuple[str, ...]) -> None:
    """A code that could clear bad news by mistake gets no meaning, so that reading asks for it."""
    column, (new, failure) = clues.assigned[name], clues.expected.span or (0.0, np.inf)
    of_worn_units: set[str] = set()
    for own in wear:
        readings = parse_numbers(clues.table.cells[own], clues.assigned[own].decimal).values
        worn = ((readings - new) / (failure - new)).is_between(0.5, 1.5)
        of_worn_units.update(clues.table.cells[name].filter(worn))

    def is_doubtful(code: str, meaning: Meaning) -> bool:
        if meaning == "renewed":
            return not (re.match(words.YES, code) or re.match(words.WHOLE_RENEWAL, code))
        # A status of "Bad" may be the verdict on the unit, and not on the sensor.
        return meaning == "bad" and code in of_worn_units and not mentions(name, marks.QUALITY)

    said = clues.said(name)
    codes = {
        code: it for code, it in column.codes.items() if code in said or not is_doubtful(code, it)
    }
    clues.assigned[name] = replace(column, codes=codes)


def assign_codes(
    clues: Clues, name: str, role: Role, codes: dict[str, Meaning], wear: tuple[str, ...]
) -> None:
    """As `Guesser.assign`. Any other code that the column has today means nothing."""
    table = clues.table
    if role != "remark":
        texts = table.cells[name].drop_nulls().unique(maintain_order=True)
        plain: dict[str, Meaning] = dict.fromkeys(texts.filter(~is_blank(texts)), "nothing")
        codes = plain | codes
    clues.assign(name, role, codes)
    # Where each tag has a flag of its own, that follows it.
    after_wear = {own: before for before, own in pairwise(table.names) if before in wear}
    if len(wear) > 1 and (before := after_wear.get(name)):
        shared = before == wear[-1] and before not in name and len(after_wear.keys() - wear) < 2
        clues.assigned[name] = replace(clues.assigned[name], applies_to=None if shared else before)


def _role(clues: Clues, name: str) -> Role:
    cells, table = clues.cells[name], clues.table
    sentences = clues.is_round and any(len(cell.split()) > 2 for cell in table.sample(name))
    sentences &= not mentions(name, marks.QUALITY)
    if mentions(name, words.REMARK) or cells.n_unique() > _MOST_CODES or sentences:
        return "remark"
    if mentions(name, words.RENEWAL) and not mentions(name, words.SINCE | words.HEAD_COUNT):
        # A full column of dates says when the unit was last renewed, and marks no row.
        sparse = is_blank(cells).sum() > len(cells) * 2 / 3
        marks_rows = sparse or not clues.is_valued(name) or marks.is_switch(table, name)
        about_the_unit = {*spelling.words(name)} <= words.WHOLE_RENEWALS | _FILLER
        if marks_rows and (about_the_unit or not clues.is_round):
            return "replaced"
    return "status" if mentions(name, marks.FLAG | marks.RUNNING) else "remark"


def _said(clues: Clues, name: str, role: Role, chosen: bool) -> dict[Meaning, Flags]:
    """The rows that a column marks, by what it says of them."""
    table, said = clues.table, dict[Meaning, Flags]()
    none = np.zeros(table.cells.height, dtype=bool)
    if clues.is_round and role == "remark":
        if not clues.said(name) and marks.renewed(table, name, False).any():
            clues.notes.append(
                f"What column {quoted(name)} says is no overhaul, until you give it that meaning."
            )
        return said
    if not (clues.options.keep_all or role == "replaced"):
        said |= dict(marks.flagged(table, name, every_row=clues.is_round))
    counts = mentions(name, words.SINCE | words.HEAD_COUNT) and not chosen
    plain_numbers = (
        clues.is_valued(name) and role != "replaced" and not marks.is_switch(table, name)
    )
    renewed = none
    if clues.options.replaced_column != NO_COLUMN and not (counts or plain_numbers):
        renewed = marks.renewed(table, name, chosen and role == "replaced")
        if role != "replaced":
            renewed = none if clues.is_round else renewed & ~_of_little_things(clues, name)
    failed = marks.failed(table, name, surely=clues.is_round)
    return said | {
        "failure": failed & ~renewed,
        "renewed": renewed & ~failed,
        "failed and renewed": failed & renewed,
    }


def _of_little_things(clues: Clues, name: str) -> Flags:
    """Rows about a new sensor, or about the oil unless it is the oil that is analysed."""
    said: pl.Series = clues.table.says(name, words.LITTLE_THINGS)
    analysed = any(mentions(other, words.IN_OIL) for other in clues.table.names)
    said |= clues.table.says(name, words.OIL) & (not analysed)
    if any(quantity_in(other) == "vibration" for other in clues.having("wear")):
        said |= clues.table.says(name, words.CLEANING)
    return said.to_numpy()
