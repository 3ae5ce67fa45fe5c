"""What the words in a status column say: that a unit failed, survived, or was overhauled."""

import itertools
import re
from typing import Literal

from engine.scenario import spelling
from store.importing.cells.labels import unit_key
from store.importing.cells.numbers import is_blank
from store.importing.cells.table import Table
from store.importing.mapping import Meaning
from store.importing.options import Choice, LogOptions, Question
from store.importing.phrases import listed, quoted
from store.importing.proposing import words
from store.importing.proposing.marks import is_switch
from store.importing.proposing.words import mentions, vocabulary

SURVIVING: tuple[Meaning, ...] = ("still running", "other failure")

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
MODE = vocabulary(
    "mode modes cause causes mechanism ursache schadensbild ausfallart fehlerart oorzaak faalvorm "
    "causa modo причина"
)
# Packages disagree on whether 1 under these means failed or censored.
_EITHER_WAY = vocabulary("cens censor censoring result outcome state")

# These look at text without case or accents.
_NOT_FAILED = (
    r"\b(not?|non|nicht|kein|geen|pas de|sin|sem|without)[ -]?(fail|fault|ausf|ausg|def|pann|fal|"
    r"stor)|unfailed|\bnff\b"
)
_NOT = r"^(not?|non|nicht|kein\w*|geen|niet|pas|sans|sin|sem|nao|without)[ -]"
_NEGATED = _NOT + r"(?P<word>.+)"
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
    r"\binsp|ispez|lubri|\blube|greas|\boil|check|calibr|survey|monitor|clean|adjust|align|paint|test|"
    r"schmier|olwechsel|prufung|kontroll|control|graiss|smer"
)
_START = r"\b(install|commission|start|new$|fitted|put in|inbetrieb|einbau|mise en|instala|puesta)"
_END = (
    r"\b(ende?\b|einde\b|fin$|retire|decommission|scrap|sold|cens|suspen|still|running$|"
    r"in service$)"
)
_CANCELLED = (
    r"\b(cancel|reject|void|duplicate|deleted|withdrawn|not (done|required|executed|performed)|"
    r"false alarm|storn|abgebroch|abgelehnt|gelosch|annul|geannul|vervallen|afgewezen|rejet|anulad|"
    r"rechaz|rifiut|отмен)|^can$|\bdlfl\b"
)
_DONE = (
    r"\b(done|complete|closed|finish|executed|teco|clsd|comp$|erledigt|abgeschlossen|gereed|"
    r"afgerond|termin|clotur|realis|cerrad|conclu|fechad|finaliz|chius|выполн|закры)"
)
_TO_COME = (
    r"^(new|request|planned|scheduled|proposed|draft|forecast|due|upcoming|deferred|postponed|"
    r"to do|not started|crtd|wappr|wsch|geplant|gepland|planifi|prevu|programad|pianific|заплан)"
)
_OPEN = (
    r"^(open|in progress|pending|waiting|approved|released|created|assigned|on hold|rel\b|appr\b|"
    r"inprg|offen|freigeg|in arbeit|ouvert|en cours|abiert|pendiente|abert|pendente|apert)"
)
_FOUND = r"found|inspect|discover|detect|check|gefunden|pruf|constat|trouv|encontr|inspec|ispez"


def is_cancelled(text: str) -> bool:
    return bool(re.search(_CANCELLED, spelling.fold(text)))


def stage_of(text: str) -> Literal["planned", "open"] | None:
    """Whether an order has not been done yet, going by the word for its stage."""
    said = spelling.fold(text)
    if re.search(_DONE, said):
        return None
    return "planned" if re.search(_TO_COME, said) else "open" if re.search(_OPEN, said) else None


def are_stages(texts: set[str]) -> bool:
    """Whether these say how far orders have got, and not what the work was."""
    done = {text for text in texts if re.search(_DONE, spelling.fold(text))}
    staged = all(stage_of(text) or is_cancelled(text) for text in texts - done)
    return bool(done) and staged and not any(outcome_of(text) == "failure" for text in done)


def names_a_renewal(text: str) -> bool:
    return bool(re.search(f"{_RENEWED}|^oh$", spelling.fold(text))) or event_of(text) is None


def speaks_of_inspection(text: str) -> bool:
    return bool(re.search(_FOUND, spelling.fold(text)))


def outcome_of(text: str) -> Meaning | None:
    """What a word in a table of lives says of its unit."""
    said = spelling.fold(text)
    if rest := re.fullmatch(_NEGATED, said):
        opposites: dict[object, Meaning] = {"failure": "still running", "still running": "failure"}
        if opposite := opposites.get(outcome_of(rest["word"])):
            return opposite
    patterns: tuple[tuple[str, Meaning], ...] = (
        (r"^left\b|^l$", "failed before"),
        (r"^interval|^i$", "failed between"),
        (_NOT_FAILED, "still running"),
        (_FAILED, "failure"),
        (f"{_SURVIVED}|{_PLANNED}|overhaul", "still running"),
    )
    return next((outcome for pattern, outcome in patterns if re.search(pattern, said)), None)


def event_of(text: str) -> Meaning | None:
    """The event that a text describes; "nothing" for work that leaves the unit as old as it was."""
    said = spelling.fold(text)
    patterns: tuple[tuple[str, Meaning], ...] = (
        (_CANCELLED, "not done"),
        (_NOT_FAILED, "nothing"),
        (f"{_NOT}({_FAILED})", "nothing"),
        (_FAILED, "failure"),
        ("overhaul|rebuil|revisi|u?e?berhol", "overhaul"),
        (_MINOR, "nothing"),
        (f"{_RENEWED}|{_PLANNED}", "overhaul"),
        (_END, "end"),
        (_START, "start"),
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


def has_two_values(table: Table, name: str) -> bool:
    return len(texts_of(table, name)) == 2 or is_switch(table, name)


def life_codes(
    table: Table, name: str, options: LogOptions, said: dict[str, Meaning]
) -> dict[str, Meaning]:
    """What each code in the status of a table of lives means. Raises `Question` if unclear."""
    texts = texts_of(table, name)
    told = {text: said_so for text in texts if (said_so := _told(said, text))}
    question = ask_which(texts, f"What does column {quoted(name)} say when a unit failed?")
    read = {text: "not done" if is_cancelled(text) else outcome_of(text) for text in texts}
    codes: dict[str, Meaning]
    if options.failed_value:
        named = named_by_user(table, name, options.failed_value, "failed_value")
        codes = {text: _beside_named(read[text], text in named) for text in texts}
    elif is_switch(table, name) and {*map(spelling.fold, texts)} != {"f"} and not told:
        negated = bool(re.search(r"\b(not|un|non)\b", " ".join(spelling.words(name))))
        survives = (mentions(name, SURVIVAL) or "in service" in spelling.fold(name)) != negated
        plain = mentions(name, FAILURE | SURVIVAL) and not mentions(name, _EITHER_WAY)
        if not (plain or survives or mentions(name, STATUS - _EITHER_WAY)):
            raise question
        yes = {text: bool(re.match(words.YES, text)) for text in texts}
        codes = {text: "still running" if yes[text] == survives else "failure" for text in texts}
    else:
        codes = {text: meaning for text in texts if (meaning := told.get(text) or read[text])}
        known, unknown = {*codes.values()} - {"not done"}, [t for t in texts if t not in codes]
        removals = all(re.search(f"{_RENEWED}|remov|retire", spelling.fold(t)) for t in unknown)
        running = known == {"still running"}
        if unknown and not running and not (known and (removals or len(texts) == 2)):
            raise question
        if running and len(unknown) > 1 and name in table.value_columns:
            raise question
        # Beside a word for survivors, the others name how the unit failed.
        codes |= dict.fromkeys(unknown, "failure" if running else "still running")
    codes |= told
    kinds = {*codes.values()} - {"not done"}
    # Where only one kind of row is marked, the blank ones are the other kind.
    if kinds == {"still running"}:
        codes[""] = "failure"
    elif "still running" not in kinds and kinds & {"failure"}:
        codes[""] = "still running"
    elif options.failed_value and not any(read[text] == "still running" for text in texts):
        codes |= {"": "still running"} if name not in table.value_columns else {}
    return codes


def _told(said: dict[str, Meaning], text: str) -> Meaning | None:
    return next((it for code, it in said.items() if unit_key(code) == unit_key(text)), None)


def _beside_named(read: Meaning | None, named: bool) -> Meaning:
    """The meaning of a code, where the user has named those of the failure."""
    if read in ("failed before", "failed between") or (read == "not done" and not named):
        return read
    return "failure" if named else "other failure" if read == "failure" else "still running"


def mode_codes(table: Table, name: str, options: LogOptions) -> dict[str, Meaning]:
    """The way of failing that the user named, and all the others."""
    named = named_by_user(table, name, options.failed_value, "failed_value")
    texts = (*texts_of(table, name), "")
    return {text: "failure" if text in named else "other failure" for text in texts}


def event_codes(
    table: Table, name: str, options: LogOptions, said: dict[str, Meaning], time_heading: str
) -> dict[str, Meaning]:
    """What each code in the status of a list of events means. Raises `Question` if unclear."""
    texts, of_failures = texts_of(table, name), mentions(time_heading, FAILURE)
    if is_switch(table, name) and not options.failed_value:
        lives = life_codes(table, name, options, {})
        return {code: "failure" if it == "failure" else "overhaul" for code, it in lives.items()}
    read = {text: event_of(text) for text in texts}
    # Under a heading such as "Failure date", the words only say what kind of failure it was.
    all_failures = (of_failures or mentions(name, FAILURE)) and not options.failed_value
    for text, meaning in read.items():
        if options.failed_value and meaning == "failure":
            read[text] = "nothing"
        elif all_failures and (meaning is None or (meaning == "nothing" and of_failures)):
            read[text] = "failure"
    named: tuple[tuple[str, Meaning], ...] = (
        ("failed_value", "failure"),
        ("overhaul_value", "overhaul"),
    )
    for option, meaning in named:
        read |= dict.fromkeys(named_by_user(table, name, getattr(options, option), option), meaning)
    read |= {text: meaning for text in texts if (meaning := _told(said, text))} if said else {}
    failures = tuple(text for text in texts if read[text] == "failure")
    unknown = tuple(text for text in texts if read[text] is None)
    if not failures:
        raise _ask_for_failure(name, texts, unknown)
    # Passing over many rows that were failures would make the life far too long.
    doubtful, sure = (int(table.cells[name].is_in(these).sum()) for these in (unknown, failures))
    if 10 * doubtful > sure and not options.failed_value:
        raise Question(
            f"Column {quoted(name)} also says {listed([*map(quoted, unknown)], most=6)}. Are those "
            "failures too?",
            "failed_value",
            "VALUE for each kind of failure, or --status-column none if every row is one",
            [
                Choice("Yes, they are failures", failures + unknown),
                Choice("No, pass over them", failures),
                Choice("No, they are overhauls", unknown, "overhaul_value"),
            ],
        )
    codes: dict[str, Meaning] = {text: meaning or "no value" for text, meaning in read.items()}
    return codes | {"": "failure" if of_failures else "nothing"}


def _ask_for_failure(name: str, texts: list[str], unknown: tuple[str, ...]) -> Question:
    """With few codes, each answer also says whether another is an overhaul."""
    question = ask_which(texts, f"What does column {quoted(name)} say for a failure?")

    def meaning(code: str, failure: str, overhaul: str) -> str:
        return "failure" if code == failure else "overhaul" if code == overhaul else "nothing"

    pairs = [
        Choice(
            f"{failure}, and {other} is an overhaul",
            tuple(f"{name}:{it}={meaning(it, failure, other)}" for it in unknown),
            "meaning",
        )
        for failure, other in itertools.permutations(unknown if len(unknown) <= 3 else (), 2)
    ]
    usage = "VALUE, and --overhaul-value VALUE for any work that leaves the unit as new"
    return Question(question.text, "failed_value", usage, [*question.choices, *pairs])
