"""What the user can say about a log, and the questions that ask for it."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from engine.errors import InputError

DateOrder: TypeAlias = Literal["day-first", "month-first", "year-first"]
DecimalMark: TypeAlias = Literal["point", "comma"]

# Given for a column, this says that the log has none.
NO_COLUMN = "none"


@dataclass(frozen=True)
class LogOptions:
    """Each field is the `wearwise fit` flag of that name. What is left out is guessed."""

    sheet: str | None = None
    unit_column: str | None = None
    time_column: str | None = None
    wear_column: tuple[str, ...] = ()  # several are a column per unit
    load_column: str | None = None
    replaced_column: str | None = None
    time_step: float | None = None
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


class Question(InputError):
    """Something that only the user can settle, by giving the option named `option`.

    A window shows `text` beside the control; a terminal shows the whole message, with the flag.
    """

    def __init__(self, text: str, option: str, usage: str = "") -> None:
        self.text, self.option = text, option
        flag = f"--{option.replace('_', '-')} {usage}".strip()
        super().__init__(f"{text} Use {flag}.")
