"""What a plant makes of a round's rows: one reading per unit and time, and what was left out."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple

import polars as pl

from engine.errors import InputError
from engine.model.wear import share_of
from engine.numerics.formatting import number
from engine.register.history import plausible_range
from engine.register.suspect_readings import RENEWAL_FALL, below_running
from engine.wording.dates import day_text
from engine.wording.sentences import wear_text
from store.importing.cells.labels import unit_key
from store.importing.mapping import Mapping
from store.importing.phrases import counted, listed, quoted
from store.plants.dates import FIRST_DAY, check_past
from store.plants.journal import Journal
from store.plants.plants import Plant

READING_COLUMNS = pl.Schema(
    {"unit": pl.Int32(), "dated": pl.Datetime("us"), "reading": pl.Float64(), "load": pl.Float64()}
)
_NO_READING = (-9.0, -99.0, -999.0, -9999.0, -99999.0, -999.25, 9999.0, 99999.0, 65535.0, -32768.0)
_SECOND = timedelta(seconds=1)


class ImpossibleRow(InputError):
    """A reading or its date cannot be right. Leaving it out is for the user to decide."""


class SortedRound(NamedTuple):
    """Units are named by their numbers in the journal."""

    readings: pl.DataFrame
    renewals: list[tuple[int, datetime]]
    breakdowns: list[tuple[int, datetime]]
    notes: list[str]
    warnings: list[str]


def with_places(plant: Plant, frame: pl.DataFrame) -> pl.DataFrame:
    """The rows with their unit's `place` from 0, which is null for a tag that the plant has not."""
    # In a CSV file, an apostrophe keeps a tag from being a formula.
    known = {unit_key(mark + tag): at for mark in ("'", "") for at, tag in enumerate(plant.tags)}
    tags = frame["tag"].cast(pl.String)
    if tags.null_count() == frame.height:
        if len(plant.tags) > 1:
            raise InputError(f"no column names the units, and {plant.name} has several")
        return frame.with_columns(place=pl.lit(0, pl.Int32))
    places = {tag: known.get(unit_key(tag)) for tag in tags.drop_nulls().unique()}
    return frame.with_columns(
        place=tags.replace_strict(places, default=None, return_dtype=pl.Int32)
    )


def sort_round(
    journal: Journal, rows: pl.DataFrame, mapping: Mapping, source: str, skip_wrong: bool
) -> SortedRound:
    """Sort out rows that have their `place`. Raises `ImpossibleRow`, unless `skip_wrong`."""
    plant, groups = journal.plant, journal.solution.scenario.each_unit
    notes, warnings = list[str](), list(_without_number(plant, rows))
    rows = rows.drop_nulls("at")
    sign = pl.Series([1.0 if group.failure_level > group.new_level else -1.0 for group in groups])
    rows = rows.with_columns(
        worn=pl.col("value") * sign.gather(rows["place"]),
        # Readings before and after a renewal often bear the same date.
        life=(pl.col("event") == "renewed").fill_null(False).cum_sum().over("place", "at"),
    )
    read = _one_per_time(plant, rows.drop_nulls("value"), mapping, notes, warnings)
    if not mapping.keep_all:
        read = _running(journal, read, warnings)
    read = _possible(journal, read, source, skip_wrong, warnings)
    events = _possible(journal, rows.drop_nulls("event"), source, skip_wrong, [])
    later = pl.col("life") > pl.col("life").min().over("place", "at")
    load = pl.col("load").shift().over("place") if mapping.load_holds == "after" else pl.col("load")
    readings = read.sort("place", "at", "life").select(
        unit=pl.lit(pl.Series(plant.units)).gather(pl.col("place")),
        dated=pl.col("at") + pl.duration(seconds=2 * pl.col("life") * later),
        reading="value",
        load=load,
    )
    renewals, breakdowns = [], []
    for place, at, event, value in events.select("place", "at", "event", "value").iter_rows():
        if event == "failure":
            breakdowns.append((plant.units[place], at))
        else:
            # A marked reading that is worn was the old part's last.
            worn = value is not None and share_of(groups[place], value) >= RENEWAL_FALL
            renewals.append((plant.units[place], at + _SECOND * bool(worn and at.hour + at.minute)))
    return SortedRound(readings.cast(READING_COLUMNS), renewals, breakdowns, notes, warnings)


def latest_text(
    journal: Journal, frame: pl.DataFrame, mapping: Mapping, source: str, skip_wrong: bool
) -> str:
    """What a round would add as each unit's latest reading, and what would be left out."""
    plant = journal.plant
    found = sort_round(
        journal, with_places(plant, frame).drop_nulls("place"), mapping, source, skip_wrong
    )
    tags, last = (
        dict(zip(plant.units, plant.tags, strict=True)),
        found.readings.unique("unit", keep="last"),
    )
    said = [
        f"{tags[unit]} {wear_text(journal.solution.scenario, reading)} on {day_text(at.date())}"
        for unit, at, reading, _ in last.sort("unit").head(6).iter_rows()
    ]
    latest = f"Latest: {listed(said, last.height)}." if said else "No reading is this plant's."
    return " ".join([latest, *found.warnings])


def _without_number(plant: Plant, rows: pl.DataFrame) -> Iterator[str]:
    """Name each unit whose last row has no reading, as the advice then rests on an older one."""
    last = pl.col("at").is_null() | (pl.col("at") == pl.col("at").max().over("place"))
    lacking = rows.filter(last & pl.col("value").is_null() & pl.col("event").is_null())
    said = [
        plant.tags[place]
        + (f" at {point}" if point else "")
        + f" (row {row}: {'no date' if at is None else quoted(cell) if cell else 'blank'})"
        for place, point, at, row, cell in lacking.unique("place", keep="last", maintain_order=True)
        .select("place", "point", "at", "row", "cell")
        .iter_rows()
    ]
    if said:
        yield f"No reading for {listed(said)}."


def _one_per_time(
    plant: Plant, rows: pl.DataFrame, mapping: Mapping, notes: list[str], warnings: list[str]
) -> pl.DataFrame:
    """Of several points on a unit, or several values for one time, the worst counts."""
    series = ["place", "point", "at", "life"]
    if len(repeats := rows.filter(pl.col("value").n_unique().over(series) > 1)):
        how = "their mean is used" if mapping.average_repeats else "the worst counts"
        where = listed([str(row) for row in repeats["row"][:6]], repeats.height)
        warnings.append(f"Rows {where} give different readings for one unit and time; {how}.")
        if mapping.average_repeats:
            rows = rows.with_columns(pl.col("value", "worn").mean().over(series))
    rows = rows.sort("worn").unique(series, keep="last").sort("at")
    if rows["point"].n_unique() <= 1:
        return rows
    # A route takes a unit's points minutes apart, so a day's nth readings of each go together.
    day = pl.col("at").dt.date()
    turn = pl.int_range(pl.len()).over("place", "point", day, "life")
    rows, visit = rows.with_columns(day=day, turn=turn), ["place", "day", "turn", "life"]
    rows = rows.with_columns(pl.col("at").max().over(visit))
    rows = rows.sort("worn").unique(visit, keep="last").sort("worn")
    rows = rows.unique(["place", "at", "life"], keep="last").sort("at")
    latest = rows.unique("place", keep="last").sort("place").select("place", "point", "value")
    worst = [f"{plant.tags[at]} at {point} ({number(own)})" for at, point, own in latest.rows()]
    notes.append(f"Of each unit's points the worst counts; in the last round, {listed(worst)}.")
    return rows


def _running(journal: Journal, rows: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """Leave out what no unit reads while it runs. Smaller falls are for `suspect_readings`."""
    scenario, first = journal.solution.scenario, 0
    values, places = rows["value"].to_numpy(), rows["place"].to_numpy()
    stopped = values != values
    for group in scenario.units:
        own = (first <= places) & (places < (first := first + group.count))
        low, high = plausible_range(group)
        off = (below_running(group, values) & (values >= 0)) | (values == 0) * (
            not low <= 0 <= high
        )
        stopped |= own & off
    if stopped.any():
        warnings.append(f"Left out as a stopped machine: {_named(journal, rows.filter(stopped))}.")
    return rows.filter(~stopped)


def _possible(
    journal: Journal, rows: pl.DataFrame, source: str, skip_wrong: bool, warnings: list[str]
) -> pl.DataFrame:
    """Refuse the first row that cannot be right: what it should say may be the worst news."""
    ranges = [plausible_range(group) for group in journal.solution.scenario.each_unit]
    low, high = (
        pl.lit(pl.Series(ends)).gather(pl.col("place")) for ends in zip(*ranges, strict=True)
    )
    in_time = pl.col("at").dt.date().is_between(FIRST_DAY, date.today())
    right = in_time & (
        pl.col("value").is_between(low, high)
        | pl.col("event").is_not_null() & pl.col("value").is_null()
    ).fill_null(False)
    # A logger's code for no reading is no slip. But 999 may be one, for 9.99.
    coded = in_time & ~right & pl.col("value").is_in(_NO_READING).fill_null(False)
    if len(codes := rows.filter(coded)):
        warnings.append(f"Left out as a code for no reading: {_named(journal, codes)}.")
        rows = rows.filter(~coded)
    if (wrong := rows.filter(~right).sort("row")).is_empty():
        return rows
    if skip_wrong:
        warnings.append(f"Left out as impossible: {_named(journal, wrong)}.")
        return rows.filter(right)
    row = wrong.row(0, named=True)
    where = f"{source}, row {row['row']}: "
    more = f" ({counted(wrong.height - 1, 'more row')} cannot be right)" * (wrong.height > 1)
    try:
        check_past(row["at"], where)
        journal.check_reading(row["place"], row["value"], where)
    except InputError as error:
        others = counted(rows.height - wrong.height, "other reading")
        raise ImpossibleRow(f"{error}{more}. Nothing was added, nor the {others}.") from None
    return rows


def _named(journal: Journal, rows: pl.DataFrame) -> str:
    """The latest rows first."""
    shown = rows.sort("at", descending=True).head(6).select("place", "value", "at", "row")
    said = [
        f"{journal.plant.tags[place]} at {number(value)} on {day_text(at.date())} (row {row})"
        for place, value, at, row in shown.iter_rows()
    ]
    return listed(said, rows.height)
