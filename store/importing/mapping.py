"""A mapping says all that is needed to read a table, so that reading it takes no guess."""

from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

Kind: TypeAlias = Literal["readings", "lives", "events", "batches"]
DateOrder: TypeAlias = Literal["day-first", "month-first", "year-first"]
DecimalMark: TypeAlias = Literal["point", "comma"]
# "date" is any spelling of a date, "duration" is hours and minutes, and the rest are numbers.
Format: TypeAlias = Literal[
    "number", "date", "duration", "spreadsheet date", "unix s", "unix ms", "unix us", "unix ns"
]
Role: TypeAlias = Literal[
    "unused",
    # What names a series.
    "station", "unit", "part", "point",
    # A log of readings.
    "time", "time of day", "wear", "quantity", "measure", "load", "replaced",
    # Every cell of a status is a code with a meaning. A remark means nothing until it is given one.
    "status", "remark",
    # Lives, events and batches.
    "age", "date", "last seen working", "found failed", "age at entry", "installed",
    "back in service", "mode", "stage", "group", "head count", "survivors",
    "batch", "batch size", "period",
]  # fmt: skip
Meaning: TypeAlias = Literal[
    "nothing", "no value", "bad", "stopped", "renewed", "failed and renewed",
    "failure", "overhaul", "still running", "failed before", "failed between", "other failure",
    "start", "end", "not done",
]  # fmt: skip

SERIES_ROLES: tuple[Role, ...] = ("station", "unit", "part", "point")


@dataclass(frozen=True)
class Column:
    """How one column is read. Columns of text have no `format`."""

    role: Role = "unused"
    format: Format | None = None
    measure: str = ""  # what its numbers count, such as "mm/s" or "hour"
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    # What cells mean, by their text; "" is an empty cell. Among numbers or dates, a code stands
    # in place of a value, as -9999, "standby" or 9999-12-31 do.
    codes: dict[str, Meaning] = field(default_factory=dict)
    fill_down: bool = False  # a blank means the same as the cell above, as under a merged cell
    bounds: bool = False  # a reading such as >20 or 20* is read as 20
    applies_to: str | None = None  # the one wear column that a status is about, if not all


@dataclass(frozen=True)
class LivesLayout:
    """What only lives, events and batches need said."""

    observed_until: str | None = None
    # A list of events.
    follows_units: bool = False  # until its last date, so that each has run since its last event
    new_at_zero: bool = False  # where the times are a meter's
    same_failure_within: float = 0.0  # in days, or in what the meter counts
    # A table of lives or batches.
    one_life_per_unit: bool = False  # a unit is listed at every round, with its age so far
    found_at_inspection: bool = False  # a failure came at some time before its age
    only_failures: bool = False  # the table says itself that every life that ended was a failure
    running_totals: bool = False  # of the survivors, or of a batch's failures


@dataclass(frozen=True)
class Mapping:
    """How a table is read. A field with the name of a `wearwise fit` flag means the same."""

    kind: Kind = "readings"
    sheet: str | None = None
    heading_row: int | None = None
    where: tuple[str, ...] = ()
    since: str | None = None
    until: str | None = None
    skip_unreadable: bool = False
    time_step: float | str | None = None
    step_unit: str = ""  # what the time step counts, if it does not say
    time_unit: str | None = None  # that of the results, unless a scenario has its own
    clock_as_written: bool = False  # otherwise a zone's offset is taken off
    measure: str = ""  # readings in another unit of measure are converted to this one
    load_range: tuple[float, float] | None = None
    load_holds: Literal["before", "after"] = "before"
    direction: Literal["rises", "falls"] | None = None
    from_zero: bool = False
    average_repeats: bool = False
    keep_all: bool = False
    find_replacements: bool = True
    # How the headings are read, where they are the times. Later files may have other such headings.
    time_headings: Column | None = None
    lives: LivesLayout = LivesLayout()
    aliases: dict[str, str] = field(default_factory=dict)  # a tag, by how the file spells it
    columns: dict[str, Column] = field(default_factory=dict)  # every heading of the table

    @property
    def roles(self) -> dict[str, Role]:
        """The role of each column that is used, by heading."""
        return {name: it.role for name, it in self.columns.items() if it.role != "unused"}

    def names(self, *roles: Role) -> list[str]:
        """The headings of the columns that have one of these roles."""
        return [name for name, column in self.columns.items() if column.role in roles]

    def name(self, *roles: Role) -> str | None:
        return next(iter(self.names(*roles)), None)

    def with_column(self, name: str, column: Column) -> "Mapping":
        return replace(self, columns=self.columns | {name: column})
