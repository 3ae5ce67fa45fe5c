"""What the user can say about a log, and the questions that ask for it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, Literal, NamedTuple

from engine.errors import InputError
from store.importing.mapping import DateOrder as DateOrder
from store.importing.mapping import DecimalMark as DecimalMark
from store.importing.mapping import Kind as Kind
from store.importing.mapping import Mapping

# Given for a column, this says that the log has none.
NO_COLUMN = "none"
_TYPED_NUMBERS = ("load_range", "failure_reading", "weibull_shape", "same_failure_within")
# Below this score, a signal hardly goes with age.
WEAK = 0.3
_SAID_ONE_BY_ONE = ("role", "meaning", "measure", "alias")


@dataclass(frozen=True)
class LogOptions:
    """Each field is the `wearwise fit` flag of that name. What is left out is guessed."""

    sheet: str | None = None
    unit_column: str | None = None
    time_column: str | None = None
    wear_column: tuple[str, ...] = ()  # several are a column per unit
    load_column: str | None = None
    replaced_column: str | None = None
    time_step: float | str | None = None  # a number, or a length such as "30 min"
    log_time_unit: str | None = None
    time_unit: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    load_range: tuple[float, float] | None = None
    load_holds: Literal["before", "after"] = "before"
    load_changes: Literal["scale", "shape"] | None = None
    direction: Literal["rises", "falls"] | None = None
    from_zero: bool = False
    where: tuple[str, ...] = ()
    since: str | None = None
    until: str | None = None
    skip_unreadable: bool = False
    average_repeats: bool = False
    keep_all: bool = False
    pool: bool = False
    kind: Kind | None = None
    failure_reading: float | None = None
    life_column: str | None = None
    upper_column: str | None = None
    status_column: str | None = None
    entry_column: str | None = None
    count_column: str | None = None
    failed_value: tuple[str, ...] = ()
    overhaul_value: tuple[str, ...] = ()
    observed_until: str | None = None
    same_failure_within: float | None = None
    counts: Literal["each", "totals"] | None = None
    weibull_shape: float | None = None
    heading_row: int | None = None
    role: tuple[str, ...] = ()  # COLUMN=ROLE
    meaning: tuple[str, ...] = ()  # COLUMN:CODE=MEANING
    measure: tuple[str, ...] = ()  # COLUMN=UNIT OF MEASURE
    alias: tuple[str, ...] = ()  # TAG IN THE FILE=TAG
    mapping: Mapping | None = None  # with one, nothing is guessed, and the other fields amend it
    save_mapping: Path | None = None


@dataclass(frozen=True)
class Expected:
    """What is known of a log before it is opened, as a plant knows of its rounds."""

    time_unit: str = ""
    measure: str = ""  # readings are wanted in this unit of measure
    # A round is dated, has the clock time as written, and is not kept out by one odd cell.
    # Its remarks mean nothing until the user says what they mean.
    is_round: bool = False
    tags: tuple[str, ...] = ()
    span: tuple[float, float] | None = None  # the readings when new and at failure
    today: date | None = None
    stations: tuple[str, ...] = ()  # the names of the plants that it is read for


class Sensor(NamedTuple):
    """How well a column shows wear."""

    name: str
    score: float  # from 0 for no trend to 1 for a signal that only goes one way
    falls: bool

    @property
    def verdict(self) -> str:
        way = "falls" if self.falls else "rises"
        return "no trend" if self.score < WEAK else f"{way}, score {self.score:.2f}"


class Choice(NamedTuple):
    """An answer to offer. `option` is set only if it is not the one that was asked about."""

    label: str
    value: object
    option: str = ""
    gives: str = ""  # what reading the file would then give


class Question(InputError):
    """Something that only the user can settle, by giving the option named `option`.

    A window shows `text` and the `choices`, best first; without any, the answer is typed.
    A terminal shows the whole message, with the flag.
    """

    def __init__(
        self, text: str, option: str, usage: str = "", choices: Iterable[Choice] = ()
    ) -> None:
        self.text, self.option, self.usage = text, option, usage
        self.choices = tuple(choices) or _USUAL_CHOICES.get(option, ())
        flag = f"--{option.replace('_', '-')} {usage}".strip()
        outcomes = "".join(f"\n  {it.label}: {it.gives}." for it in self.choices if it.gives)
        super().__init__(f"{text} Use {flag}.{outcomes}")

    def with_choices(self, choices: Iterable[Choice]) -> "Question":
        return type(self)(self.text, self.option, self.usage, choices)

    def answered(self, options: LogOptions, value: object) -> LogOptions:
        """`options` with a choice's value, or with typed text. Raises `InputError`."""
        other = next((choice.option for choice in self.choices if choice.value == value), "")
        option = other or self.option
        answer: Any = value
        if option == "mapping":
            return replace(options, mapping=None)
        if isinstance(value, str) and option in _TYPED_NUMBERS:
            answer = _typed_numbers(value, 2 if option == "load_range" else 1)
        elif isinstance(value, str) and isinstance(getattr(options, option), tuple):
            answer = (value,) if value else ()
        if option in _SAID_ONE_BY_ONE:
            answer = (*getattr(options, option), *answer)
        if option == "where" and not isinstance(value, str):
            # An offered filter narrows what is there; a typed one corrects it.
            column = answer[0].partition("=")[0]
            answer = (*(old for old in options.where if old.partition("=")[0] != column), *answer)
        return replace(options, **{option: answer})


class Proposal(NamedTuple):
    """A guess at how a table is meant. With a `question`, it is only the best guess so far."""

    mapping: Mapping
    question: Question | None = None
    notes: tuple[str, ...] = ()  # what was assumed, and cannot be seen from the mapping
    sensors: tuple[Sensor, ...] = ()  # the columns that could be the wear, best first, if several


def column_choices(names: Iterable[str], none: str = "") -> list[Choice]:
    """These columns as answers, and "none" under the label `none` if there is one."""
    return [Choice(name, name) for name in names] + [Choice(none, NO_COLUMN)] * bool(none)


def _typed_numbers(text: str, count: int) -> float | tuple[float, ...]:
    from engine.scenario.fields import parse_number

    try:
        numbers = [parse_number(part.strip(",;")) for part in text.replace(" to ", " ").split()]
    except ValueError:
        numbers = []
    if len(numbers) != count:
        raise InputError("Type a number." if count == 1 else "Type two numbers, such as 0 100.")
    return numbers[0] if count == 1 else tuple(numbers)


KINDS = (
    Choice("Readings of wear", "readings"),
    Choice("Lives: how long each unit lasted", "lives"),
    Choice("A list of failures and overhauls", "events"),
    Choice("Batches, with their failures per period", "batches"),
)
_TIME_UNITS = tuple(Choice(f"{unit.title()}s", unit) for unit in ("hour", "day", "week", "month"))
_USUAL_CHOICES: dict[str, tuple[Choice, ...]] = {
    "date_order": (
        Choice("Day, month, year", "day-first"),
        Choice("Month, day, year", "month-first"),
        Choice("Year, month, day", "year-first"),
    ),
    "decimal": (Choice("Point: 1,234.5", "point"), Choice("Comma: 1.234,5", "comma")),
    "skip_unreadable": (Choice("Take such cells as blank", True),),
    "log_time_unit": (*_TIME_UNITS, Choice("Years", "year")),
    "kind": KINDS,
}
