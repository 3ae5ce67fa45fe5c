"""What a log says beside a reading: that it is bad, or that the unit is off, new or failed."""

from collections.abc import Iterator

import polars as pl

from engine.fitting.renewals import Flags
from store.importing.cells.numbers import ERROR, MISSING, is_blank
from store.importing.cells.table import Table
from store.importing.mapping import Meaning
from store.importing.proposing import words
from store.importing.proposing.words import mentions, vocabulary

_BAD = (
    r"(?i)^(bad|uncertain|questionable|suspect|invalid|unreliable|doubtful|stale|substituted|"
    r"err(or)?\b|(comm?s?|sensor|calc|i/?o|device|unit)[ _.]?(fail|fault|error|timeout|loss|down)|"
    r"no (data|signal|sample|result|reading)|not (connect|valid|good|read|measured)|timeout|"
    r"offline|scan off|pt created|configure|intf shut|out of (range|serv)|"
    r"(over|under) ?(range|flow)|"
    r"calibrat|schlecht|ung(ü|ue)ltig|unsicher|fehler|gest(ö|oe)rt|slecht|ongeldig|fout\b|mauvais|"
    r"invalide|douteu|erreur|mal[oa]\b|inv[áa]lid[oa]|dudos[oa]|ruim|non valid|errat[oa]|"
    r"недостовер|плох)"
)
OFF = (
    r"(?i)^(stop(ped)?|off|shut ?down|not running|standstill|stand-?by|down|outage|aus|stillstand|"
    r"steht|gestoppt|uit|gestopt|stilstand|(à l'|en )?arr[êe]t(ée?)?|parad[oa]|apagad[oa]|"
    r"desligad[oa]|ferm[oa]|spent[oa]|останов\w*)\.?$"
)
# What a historian writes in place of a value.
NO_READING = f"{_BAD}|{OFF}|{ERROR}"
FAILED = r"(?i)^(fail(ed|ure)?|broken?|breakdown|ausfall|ausgefallen|defe[ck]t|panne|falla|falha)\b"
# "Fail" may be the result of a check, and "failed to read" is about the sensor.
SURELY_FAILED = r"(?i)^(failed|breakdown|broken|ausgefallen|en panne)$"

QUALITY = vocabulary(
    "quality validity qual qc q flag flags qualität güte kwaliteit qualité calidad qualidade"
)
_STATUS = vocabulary("status statuscode state estado état stato")
_TRUE_IS_GOOD = vocabulary("valid validity good ok gültig geldig valide válido")
_TRUE_IS_BAD = vocabulary("bad invalid error questionable suspect ungültig fehler")
RUNNING = vocabulary("running run on online operating betrieb läuft marche marcha")
# Under these headings "bad" is about the unit, and the reading is all the more wanted.
_VERDICT = vocabulary("condition grade rating severity health assessment verdict zustand alarm")
_FAILURE = vocabulary("failed failure fail broken breakdown ausfall ausgefallen")
FLAG = QUALITY | _STATUS | _TRUE_IS_GOOD | _TRUE_IS_BAD | _FAILURE
# OPC's codes for a good value.
_OPC_GOOD = r"^(19[2-9]|2[01]\d)([.,]0+)?$"


def flagged(table: Table, name: str, every_row: bool) -> Iterator[tuple[Meaning, Flags]]:
    """The rows that a column calls bad or stopped. Only a round can be so in `every_row`."""
    if mentions(name, _VERDICT) or mentions(name, words.EVENT):
        return
    marked: dict[Meaning, pl.Series | None] = {
        "bad": _bad(table, name),
        "stopped": _off(table, name),
    }
    for meaning, rows in marked.items():
        if rows is not None and rows.any() and (every_row or not rows.all()):
            yield meaning, rows.to_numpy()


def is_switch(table: Table, name: str) -> bool:
    """Whether a column says only yes or no."""
    pattern = f"{words.YES}|{words.NO}"
    if not pl.Series(table.sample(name), dtype=pl.String).str.contains(pattern).all():
        return False
    said = table.says(name, pattern)
    return bool(
        said.any() and (said | table.says(name, MISSING)).sum() == table.cells[name].count()
    )


def _bad(table: Table, name: str) -> pl.Series | None:
    if mentions(name, _TRUE_IS_BAD) and is_switch(table, name):
        return table.says(name, words.YES)
    if mentions(name, _TRUE_IS_GOOD) and is_switch(table, name):
        return table.says(name, words.NO)
    filled = ~is_blank(table.cells[name]) if mentions(name, QUALITY | _STATUS) else None
    if name not in table.value_columns:
        bad = table.says(name, _BAD)
        if mentions(name, QUALITY):
            bad |= table.says(name, r"(?i)^(poor|nok|not ok|ng|fail(ed)?|fault|reject(ed)?)$")
        letters = filled is not None and table.says(name, r"(?i)^g$").any()
        return bad | table.says(name, r"(?i)^[buq]$") if letters else bad
    if filled is None or table.cells[name].n_unique() > 12:
        return None
    if (good := table.says(name, _OPC_GOOD)).any():
        return filled & ~good
    if not mentions(name, QUALITY):
        return None
    # Systems disagree on whether 0 or 1 is good, but most values are.
    usual = table.cells[name] == table.cells[name].drop_nulls().mode().sort()[0]
    return filled & ~usual.fill_null(False) if usual.sum() > 0.7 * len(usual) else None


def _off(table: Table, name: str) -> pl.Series | None:
    if mentions(name, RUNNING) and is_switch(table, name):
        return table.says(name, words.NO)
    return None if name in table.value_columns else table.says(name, OFF)


def rare_marks(table: Table, unused: list[str]) -> Iterator[tuple[str, Flags]]:
    """Columns that mostly say one thing, each with the rows in which it says another."""
    for name in unused:
        cells = table.cells[name].fill_null("")
        if cells.head(2_000).n_unique() <= 4 and not mentions(name, _VERDICT | _FAILURE):
            rare = cells != cells.mode().sort()[0]
            if (1 if mentions(name, FLAG) else 3) <= rare.sum() < 0.3 * len(rare):
                yield name, rare.to_numpy()


def renewed(table: Table, name: str, chosen: bool) -> Flags:
    """The rows in which column `name` marks a renewal. `chosen` says that the user named it."""
    said = table.says(name, words.RENEWED)
    if chosen or mentions(name, words.EVENT):
        said |= table.says(name, words.YES)
    if chosen or mentions(name, words.RENEWAL):
        # Where most cells are empty, initials or a date are a mark too.
        any_mark = ~is_blank(table.cells[name]) & ~table.says(name, words.NO)
        if any_mark.sum() < len(any_mark) / 3 and (mentions(name, words.RENEWAL) or not said.any()):
            said |= any_mark
    return (said & ~table.says(name, words.NOT_YET)).to_numpy()


def failed(table: Table, name: str, surely: bool) -> Flags:
    """The rows in which a column says that the unit failed; if `surely`, not just a check of it."""
    if mentions(name, _FAILURE) and is_switch(table, name):
        return table.says(name, words.YES).to_numpy()
    pattern = SURELY_FAILED if surely else FAILED
    return (table.says(name, pattern) & (not surely or not mentions(name, QUALITY))).to_numpy()
