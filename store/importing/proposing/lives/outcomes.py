"""What the words in a status column say: that a unit failed, survived, or was overhauled."""

import re
from typing import Literal, TypeAlias

import polars as pl

from engine.fitting.survival.lifetimes import Event
from engine.scenario import spelling
from store.importing.cells.labels import unit_key
from store.importing.cells.numbers import is_blank
from store.importing.cells.table import Table
from store.importing.options import Choice, LogOptions, Question
from store.importing.phrases import listed, quoted
from store.importing.proposing import words
from store.importing.proposing.marks import is_switch
from store.importing.proposing.words import mentions, vocabulary

# "before": it had already failed when first seen. "between": it failed within an interval.
Outcome: TypeAlias = Literal["failed", "survived", "before", "between"]

FAILURE = vocabulary(
    "fail failed failure failures fails breakdown breakdowns broke broken fault malfunction dead "
    "died death deaths defect ausfall ausfälle ausgefallen ausfalldatum ausfallzeit defekt störung "
    "störungsdatum störungsbeginn storing storingsdatum gefaald panne pannes défaillance "
    "défaillant falla fallas fallo avería falha falhas falhou guasto guasti отказ отказа"
)
SURVIVAL = vocabulary(
    "censored suspended suspension suspensions survived survivor survivors surviving running alive "
    "unfailed working runout zensiert censuré censurado censurato"
)
STATUS = FAILURE | SURVIVAL | vocabulary(
    "status state event events delta outcome result cens censor censoring observed zustand "
    "ereignis état statut estado evento stato"
)  # fmt: skip
KIND_OF_EVENT = STATUS | vocabulary("type category reason cause mode action art typ tipo soort")
# Packages disagree on whether 1 under these means failed or censored.
_EITHER_WAY = vocabulary("cens censor censoring result outcome state")

# These look at text without case or accents.
_NOT_FAILED = (
    r"\b(not?|non|nicht|kein|geen|pas de|sin|sem|without)[ -]?(fail|fault|ausf|ausg|def|pann|fal|"
    r"stor)|unfailed|\bnff\b"
)
_FAILED = (
    r"fail|\bbroke|break ?down|\b(dead|died|death|defe[ck]t|fault|worn|leak|burst|seiz|crack|"
    r"ruptur|fractur|burn[te]|malfunction|corrective|unplanned|unscheduled|emergency|reactive|"
    r"uncensored|kaputt|kapot|gefaald|storing|panne|casse|fall[ao]|averi|falh|quebr|guast|rott|"
    r"correcti[fv]|korrektiv|curati|ungeplant|отказ|авари)|ausfall|ausgefallen|storung|schaden|"
    r"^(f|cm|em|bd|event|exact|observed|repair(ed)?|reparatur)$"
)
_SURVIVED = (
    r"\b(cens|suspen|surviv|running|alive|operat|working|ok\b|good|active|intact|right|run-?out|"
    r"still|ongoing|zensiert|lauft|intakt|funciona|in (service|use|betrieb|bedrijf|servizio)|"
    r"en (service|marche|servicio|operacion)|em (operacao|servico)|работа)|^[csr+]$"
)
_RENEWED = (
    r"overhaul|rebuil|refurbish|recondition|replac|renew|exchang|change[d -]|swap|revisi|uberhol|"
    r"ueberhol|tausch|wechsel|erneuer|vervang|remplac|reemplaz|sustitu|substitu|sostitu|замен|ремонт"
)
_PLANNED = (
    r"\b(prevent|planned|scheduled|geplant|gepland|vorbeug|pravent|planifi|program|wartung)|"
    r"^(p?pm|oh)$"
)
_MINOR = (
    r"\binsp|ispez|lubri|greas|\boil|check|calibr|survey|monitor|clean|adjust|align|paint|test|"
    r"schmier|olwechsel|prufung|kontroll|control|graiss|smer"
)
_START = r"\b(install|commission|start|new$|fitted|put in|inbetrieb|einbau|mise en|instala|puesta)"
_END = r"\b(end\b|retire|decommission|scrap|sold|cens|suspen|still|running$|in service$|stillgel)"


def outcome_of(text: str) -> Outcome | None:
    said = spelling.fold(text)
    patterns: tuple[tuple[str, Outcome], ...] = (
        (r"^left\b|^l$", "before"),
        (r"^interval|^i$", "between"),
        (_NOT_FAILED, "survived"),
        (_FAILED, "failed"),
        (f"{_SURVIVED}|{_PLANNED}|overhaul", "survived"),
    )
    return next((outcome for pattern, outcome in patterns if re.search(pattern, said)), None)


def event_of(text: str) -> Event | Literal["minor"] | None:
    """The event that a text describes; "minor" for work that leaves the unit as old as it was."""
    said = spelling.fold(text)
    patterns: tuple[tuple[str, Event | Literal["minor"]], ...] = (
        (_NOT_FAILED, "minor"),
        (_FAILED, Event.FAILURE),
        ("overhaul|rebuil|revisi|u?e?berhol", Event.OVERHAUL),
        (_MINOR, "minor"),
        (f"{_RENEWED}|{_PLANNED}", Event.OVERHAUL),
        (_END, Event.END),
        (_START, Event.START),
    )
    return next((event for pattern, event in patterns if re.search(pattern, said)), None)


def texts_of(table: Table, name: str) -> list[str]:
    """What a column says, the most usual first."""
    cells = table.cells[name].alias("text").drop_nulls()
    counts = cells.value_counts(name="rows").sort("rows", "text", descending=[True, False])
    return counts["text"].filter(~is_blank(counts["text"])).to_list()


def named_by_user(table: Table, name: str, values: tuple[str, ...], option: str) -> set[str]:
    """The texts of a column that the user's `values` mean. Raises `Question` if one is absent."""
    texts, wanted = texts_of(table, name), {unit_key(value): value for value in values}
    if missing := wanted.keys() - {unit_key(text) for text in texts}:
        text = f"No row says {quoted(wanted[min(missing)])} in column {quoted(name)}."
        raise ask_which(texts, text, option)
    return {text for text in texts if unit_key(text) in wanted}


def ask_which(texts: list[str], question: str, option: str = "failed_value") -> Question:
    choices = [Choice(text, text) for text in texts[:30]]
    said = listed([quoted(text) for text in texts])
    return Question(f"{question} It has {said}.", option, "VALUE", choices)


def outcomes(table: Table, name: str, options: LogOptions) -> tuple[pl.Series, str]:
    """Each row's `Outcome`, null if it has none, and a sentence on how they were read."""
    texts = texts_of(table, name)
    question = ask_which(texts, f"What does column {quoted(name)} say when a unit failed?")
    meaning: dict[str, Outcome | None]
    if options.failed_value:
        failed = named_by_user(table, name, options.failed_value, "failed_value")
        meaning = {text: "failed" if text in failed else "survived" for text in texts}
    elif is_switch(table, name) and {*map(spelling.fold, texts)} != {"f"}:
        negated = bool(re.search(r"\b(not|un|non)\b", " ".join(spelling.words(name))))
        survives = (mentions(name, SURVIVAL) or "in service" in spelling.fold(name)) != negated
        told = mentions(name, FAILURE | SURVIVAL) and not mentions(name, _EITHER_WAY)
        if not (told or survives or mentions(name, STATUS - _EITHER_WAY)):
            raise question
        yes = {text: bool(re.match(words.YES, text)) for text in texts}
        meaning = {text: "survived" if yes[text] == survives else "failed" for text in texts}
    else:
        meaning = {text: outcome_of(text) for text in texts}
        known, unknown = {*meaning.values()} - {None}, [t for t in texts if not meaning[t]]
        removals = all(re.search(f"{_RENEWED}|remov|retire", spelling.fold(t)) for t in unknown)
        if unknown and known != {"survived"} and not (known and (removals or len(texts) == 2)):
            raise question
        # Beside a word for survivors, the others name how the unit failed.
        meaning |= dict.fromkeys(unknown, "failed" if known == {"survived"} else "survived")
    kinds = {*meaning.values()}
    # Where only one kind of row is marked, the blank ones are the other kind.
    blank = "survived" if kinds == {"failed"} else "failed" if kinds == {"survived"} else None
    cells = table.cells[name]
    read = cells.replace_strict(meaning, default=blank, return_dtype=pl.String)
    parts = []
    for kind, what in (("failed", "a failure"), ("survived", "a life without a failure")):
        said = [quoted(text) for text in texts if meaning[text] == kind]
        if said := said + ["a blank"] * bool(blank == kind and cells.null_count()):
            parts.append(f"{listed(said, most=6).replace(' and ', ' or ')} is {what}")
    return read, f"In column {quoted(name)}, {', and '.join(parts) or 'the words tell the ages'}."
