"""Reads a sample by the mapping so far, to find series that it would mix up."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from engine.errors import InputError
from engine.fitting.renewals import Indices, time_order
from engine.fitting.screening.gaps import out_of_line
from engine.scenario import spelling
from store.importing.cells.measures import conversion, known_measure
from store.importing.mapping import Mapping, Meaning, Role
from store.importing.options import Choice
from store.importing.phrases import listed, quoted
from store.importing.proposing import marks, words
from store.importing.proposing.quantities import group_by_quantity, is_other_quantity, quantity_in
from store.importing.proposing.readings.clues import Clues, loosely
from store.importing.proposing.readings.codes import assign_codes
from store.importing.proposing.readings.series import labels_text, role_by_heading
from store.importing.proposing.sensors import score
from store.importing.proposing.words import mentions
from store.importing.reading.log import Log
from store.importing.reading.readings import read
from store.importing.reading.rows import thinned

_MOST_TAGS = 2_000


def trial_log(clues: Clues, mapping: Mapping) -> Log | None:
    """None if the sample cannot be read; reading the whole table will say why."""
    columns = {
        n: replace(it, role="unused") if it.role == "load" else it
        for n, it in mapping.columns.items()
    }
    lenient = replace(mapping, columns=columns, measure="", skip_unreadable=True, load_range=None)
    try:
        log = read(thinned(clues.table), lenient)[0].placed()
    except InputError:
        return None
    return log if (log.reason == 0).any() else None


def _labels(log: Log, name: str) -> pl.Series:
    return log.table.cells[name].gather(log.row)


def choose_station(clues: Clues, log: Log) -> tuple[str, ...]:
    """The filter that keeps one plant's own rows of a file with stations."""
    if len(clues.expected.stations) != 1:
        return ()
    own, name = clues.expected.stations[0], log.mapping.name("station")
    labels = log.labels(np.arange(len(log.row)))
    stations = labels["station"].drop_nulls().unique(maintain_order=True).to_list()
    text = f"The file has readings of {labels_text(stations)}. Which of them is {own}?"
    shared = labels.select("station", "unit").n_unique() > labels["unit"].n_unique()
    if name is None or log.sheets_apart:
        if shared and log.sheets_apart:
            sheets = sorted(log.table.sheets, key=lambda sheet: loosely(sheet) != loosely(own))
            clues.ask(text, "sheet", choices=[Choice(sheet, sheet) for sheet in sheets])
        return ()
    if any(log.table.find(test.partition("=")[0]) == name for test in log.mapping.where):
        return ()
    stations = _labels(log, name).drop_nulls().unique(maintain_order=True).to_list()
    if same := [station for station in stations if loosely(station) == loosely(own)]:
        return tuple(f"{name}={station}" for station in same)
    # "Station 2" is plainly not "Station 5", whereas "North" may well be what "Elm" is called.
    sibling = any(
        re.sub(r"\d+", "", it).strip() == re.sub(r"\d+", "", own).strip() for it in stations
    )
    if shared or sibling:
        choices = [Choice(station, (f"{name}={station}",)) for station in stations[:_MOST_TAGS]]
        clues.ask(text, "where", f'"{name}={stations[0]}" or the like', choices)
    return (f"{name}={stations[0]}",) if len(stations) == 1 and not sibling else ()


def choose_quantity(clues: Clues, log: Log) -> tuple[str, ...]:
    """The filter that keeps the quantity in the expected unit of measure. Or it asks which."""
    mapping = log.mapping
    if clues.options.pool or len(log.wear) > 1 or mapping.time_headings:
        return ()
    # A description of a tag is the same in all its rows, unlike a remark under that heading.
    described = [
        name
        for name in clues.text_columns()
        if mentions(name, words.QUANTITY)
        and pl.DataFrame([pl.Series(log.readings.unit), _labels(log, name)]).n_unique()
        == len(np.unique(log.readings.unit))
        and (not clues.is_round or _labels(log, name).n_unique() == 1)
    ]
    names = [*mapping.names("quantity"), *described, *mapping.names("point")]
    names += [] if clues.is_round else mapping.names("unit", "measure")
    for name in names:
        groups = _quantities(clues, log, name)
        if len(groups) == 1 and clues.is_round and name in described:
            label = next(iter(groups[0]))
            if len(groups[0]) == 1 and quantity_in(label):
                # The next round may list other quantities too.
                clues.assign(name, "quantity")
                if not _suits(clues, log, groups[0]):
                    text = f"The file lists only {quoted(label)}. Is that what shows the wear?"
                    clues.ask(text, "pool", "if it is", [Choice("Yes", True)])
                return (f"{name}={label}",)
        if len(groups) < 2:
            continue
        suiting = [group for group in groups if _suits(clues, log, group)]
        if clues.measure and len(suiting) == 1:
            return tuple(f"{name}={label}" for label in suiting[0])
        _ask_which_quantity(clues, log, name, suiting if clues.measure and suiting else groups)
        break
    return ()


def _measure_of(log: Log, entries: Indices) -> str:
    """The unit of measure that most of these entries have, or nothing."""
    name = log.mapping.name("measure")
    said = _labels(log, name).gather(entries[:200]).drop_nulls() if name else ()
    return max(said, key=list(said).count, default="")


def _suits(clues: Clues, log: Log, group: dict[str, Indices]) -> bool:
    label, entries = next(iter(group.items()))
    if measure := _measure_of(log, entries):
        return conversion(measure, clues.measure) is not None
    return not is_other_quantity(label, clues.measure)


def _quantities(clues: Clues, log: Log, name: str) -> list[dict[str, Indices]]:
    """For each quantity that column `name` tells apart, the entries of each of its labels."""
    frame = pl.DataFrame({"label": _labels(log, name)}).with_row_index().drop_nulls()
    grouped = frame.group_by("label", maintain_order=True).agg("index")
    if grouped.height > _MOST_TAGS:
        return []
    entries = {label: np.array(at, dtype=np.intp) for label, at in grouped.iter_rows()}
    stated = {label: _measure_of(log, at) for label, at in entries.items()}
    measures = {
        label: known.dimension if (known := known_measure(text)) else spelling.fold(text)
        for label, text in stated.items()
    }
    role, wear = log.mapping.columns[name].role, log.wear[0]
    # Under a heading that names the quantity, units may differ in size as much as they like.
    is_named = mentions(wear, words.WEAR - words.VAGUE) or quantity_in(wear)
    if role == "quantity":
        kinds = {label: (measures[label], *_without_place(clues, label)) for label in entries}
        return [
            {label: entries[label] for label in entries if kinds[label] == kind}
            for kind in dict.fromkeys(kinds.values())
        ]
    if is_named and len({*measures.values()} - {""}) < 2:
        return [entries]
    series = {label: log.readings.value[at] for label, at in entries.items()}
    by_level = role == "unit" and not log.mapping.name("measure", "quantity")
    groups = group_by_quantity(series, measures, by_level)
    return [{label: entries[label] for label in group} for group in groups if group]


def _without_place(clues: Clues, label: str) -> list[str]:
    """The words of a description, but for those that say where on which unit it is measured."""
    place = words.PLACE | words.UNIT | words.POINT
    return [word for word in spelling.words(label) if word not in place and len(word) > 1]


def _ask_which_quantity(
    clues: Clues, log: Log, name: str, groups: list[dict[str, Indices]]
) -> None:
    ranked, readings = [], log.readings
    for group in groups:
        at = np.concatenate(list(group.values()))
        at = at[np.lexsort((readings.time[at], readings.unit[at]))][:20_000]
        sensor = score(listed(list(group), most=3), readings.unit[at], readings.value[at])
        known = known_measure(_measure_of(log, at))
        counter = (known and known.dimension == "time") or mentions(sensor.name, words.COUNTED)
        label = f"{sensor.name} ({'a counter' if counter else sensor.verdict})"
        where = tuple(f"{name}={it}" for it in group)
        rank = bool(counter), not mentions(sensor.name, words.WEAR), -sensor.score
        ranked.append((rank, Choice(sensor.name if clues.is_round else label, where), where))
    ranked.sort(key=lambda each: each[0])
    offers = [choice for _, choice, _ in ranked]
    text = (
        f"Column {quoted(name)} lists different quantities, not units of one kind. Which "
        f"shows wear? Best first: {'; '.join(offer.label for offer in offers[:8])}."
    )
    usage = " --where ".join(f'"{where}"' for where in ranked[0][2][:6])
    pool = Choice("All of them: they are of the same kind", True, "pool")
    clues.ask(text, "where", f"{usage}, or --pool if they are alike", [*offers, pool])


def find_hidden_series(clues: Clues, log: Log) -> bool:
    """Look for a column, whatever its heading, that untangles the readings. True if one is used."""
    read = log.only(log.reason == 0)
    if clues.options.average_repeats:
        return False
    time = np.floor(read.written) if clues.is_round else read.written
    frame = pl.DataFrame(
        {"unit": read.readings.unit, "time": time, "at": read.written, "value": read.readings.value}
    )
    for name in clues.free:
        labels = _labels(read, name)
        if mentions(name, words.REMARK | words.PERSON | marks.FLAG) or labels.null_count():
            continue
        if clues.is_valued(name) and (
            (clues.numbers(name) % 1).any()
            or labels.n_unique() > len(labels) / (2 if clues.is_round else 3)
            or quantity_in(name)
        ):
            continue
        if not _untangles(frame.with_columns(label=labels), clues.is_round):
            continue
        quantities = {quantity_in(label) for label in labels.unique().head(200)} - {""}
        in_blocks = frame.select(pl.struct("unit", labels).rle_id().max() + 1).item() == (
            frame.select("unit", labels).n_unique()
        )
        if len(quantities) > 1 or (
            not clues.is_round and (mentions(name, words.UNIT) or in_blocks)
        ):
            clues.assign(name, "quantity" if len(quantities) > 1 else "point")
            return True
        if role := role_by_heading(name):
            clues.assign(name, role)
            return True
        if not (clues.is_round or clues.having("unit") or len(log.wear) > 1):
            clues.assign(name, "unit")
            return True
        _ask_what_it_names(clues, name, labels)
        break
    return False


def _untangles(frame: pl.DataFrame, is_round: bool) -> bool:
    """Whether the labels split a unit into series that are each read about as often."""
    counts = (
        frame.group_by("unit", "label")
        .len()
        .group_by("unit")
        .agg(labels=pl.len(), even=pl.min("len") >= 0.6 * pl.max("len"))
    )
    if (counts["even"] & (counts["labels"] > 1)).sum() < (1 if is_round else counts.height / 2):
        return False

    def clashes(*keys: str) -> int:
        return frame.height - frame.select("time", *keys).n_unique()

    def steps(*keys: str) -> pl.Series:
        ordered = frame.sort("at", maintain_order=True)
        return ordered.select(pl.col("value").diff().over(*keys).abs()).to_series().drop_nulls()

    if (mixed := clashes("unit")) > (0 if is_round else 0.2 * frame.height):
        size = pl.col("value").abs()
        apart = frame.group_by("unit", "time").agg(
            (size.min() < 0.75 * size.max()) | (pl.col("at").n_unique() < pl.len())
        )
        return clashes("unit", "label") < 0.6 * mixed and (not is_round or apart["value"].any())
    pooled, split = steps("unit"), steps("unit", "label")
    return len(split) >= 8 and float(split.median()) < 0.35 * float(pooled.median())  # type: ignore[arg-type]


def _ask_what_it_names(clues: Clues, name: str, labels: pl.Series) -> None:
    roles: dict[Role, str] = {
        "point": "Points or parts of one unit",
        "quantity": "Different quantities",
        "station": "Stations, each with its own units",
    }
    choices = [Choice(label, f"{name}={role}") for role, label in roles.items()]
    if clues.is_round:
        choices.append(Choice("Nothing that matters", f"{name}=unused"))
    else:
        choices.append(Choice("Repeats: average them", True, "average_repeats"))
    said = labels_text(labels.unique(maintain_order=True).to_list())
    text = f"Column {quoted(name)} tells apart several series of one unit. What are {said}?"
    clues.ask(text, "role", f'"{name}=point", =quantity, =station or =unused', choices)


def find_odd_marks(clues: Clues, log: Log) -> None:
    """A rare mark in unknown words flags bad values, if those are out of line with the rest."""
    order, clock = time_order(log.readings, log.mapping.find_replacements)
    value = log.readings.value
    names = [name for name in log.table.names if name in (*clues.free, *clues.having("status"))]
    for name, rows in marks.rare_marks(log.table, names):
        marked = rows[log.row] & ~np.isnan(value) & ~log.failed
        if out_of_line(clock[order], value[order], marked[order]):
            texts = log.table.cells[name].gather(log.row[marked]).fill_null("").unique()
            known = log.mapping.columns[name].codes
            codes: dict[str, Meaning] = dict.fromkeys(texts, "bad")
            assign_codes(clues, name, "status", known | codes, tuple(log.wear))
            clues.notes.append(f"Column {quoted(name)} marks values that are out of line.")
