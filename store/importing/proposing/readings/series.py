"""Which columns name a series: its station, unit and point, and what it measures."""

import re
from itertools import pairwise

import polars as pl

from engine.scenario import spelling
from store.importing.cells.labels import unit_key
from store.importing.cells.measures import conversion, known_measure, measure_in
from store.importing.cells.numbers import is_blank
from store.importing.mapping import SERIES_ROLES, Role
from store.importing.options import Choice
from store.importing.phrases import listed, quoted, without_unit
from store.importing.proposing import marks, words
from store.importing.proposing.formats import holds_dates
from store.importing.proposing.quantities import is_other_quantity
from store.importing.proposing.readings.clues import Clues, loosely
from store.importing.proposing.sensors import sample_times
from store.importing.proposing.words import mentions
from store.importing.reading.rows import DITTO, filled_down

_MEASURE = words.vocabulary("uom eu engunits measure maßeinheit masseinheit")
_MOST_TAGS = 5_000
# From the most telling: "Description of measuring point" says what is measured.
_BESIDE_THE_UNIT: tuple[tuple[Role, frozenset[str]], ...] = (
    ("quantity", words.QUANTITY),
    ("point", words.POINT),
    ("station", words.STATION),
)


def measure_column(clues: Clues) -> str | None:
    """The column that gives each reading's unit of measure."""
    # An empty one counts too, since the next file under this mapping may fill it.
    empty = [name for name in clues.table.names if not clues.table.sample(name, 5)]
    for name in (*clues.text_columns(), *(name for name in empty if name not in clues.given_roles)):
        some = clues.table.sample(name)
        known = [cell for cell in some if known_measure(cell) and not clues.tag_for(cell)]
        # Units and points may be called A, V and H.
        plain = sum(len(cell) > 1 or not cell.isalpha() for cell in known)
        headed = mentions(name, _MEASURE) and not mentions(name, words.POINT | words.QUANTITY)
        if (plain and len(known) > len(some) / 3) or (
            headed and (known or clues.is_round or not some)
        ):
            return clues.take([name])
    return None


def tag_column(clues: Clues) -> str | None:
    """The column that holds the most of the expected tags."""
    found = {}
    for name in clues.free if clues.expected.tags else ():
        if not clues.is_valued(name) or mentions(name, words.UNIT):
            labels = clues.table.cells[name].drop_nulls().unique().head(_MOST_TAGS)
            tags = {label: tag for label in labels if (tag := _tag_of(clues, label))}
            if tags and not mentions(name, words.REMARK):
                found[name] = tags
    if not found:
        return None
    return clues.take(
        [max(found, key=lambda n: (len({*found[n].values()}), mentions(n, words.UNIT)))]
    )


def _tag_of(clues: Clues, label: str) -> str | None:
    """The expected tag that a label is, with at most a place on the unit or a word for wear."""
    if (tag := clues.tag_for(label)) or not (within := clues.tag_within(label)):
        return tag
    others = {word for word in within[1] if len(word) > 1}
    known = others and others <= words.PLACE | words.WEAR
    return within[0] if known and not is_other_quantity(label, clues.measure) else None


def alias_tags(clues: Clues, unit: str) -> None:
    """Labels that are expected tags but for their punctuation or a point become aliases of them."""
    labels = clues.table.cells[unit].drop_nulls().unique(maintain_order=True).head(_MOST_TAGS)
    for label in labels if clues.expected.tags else ():
        tag = _tag_of(clues, label)
        if tag and unit_key(tag) != unit_key(label) and label not in clues.aliases:
            clues.aliases[label] = tag
            clues.notes.append(f"{quoted(label)} is taken for {tag}.")


def wear_by_tags(clues: Clues, given: tuple[str, ...]) -> tuple[str, ...]:
    """The `given` wear columns, or else those whose headings name the expected tags."""
    aside = words.LIMIT | words.PREVIOUS | words.LOAD | words.REMARK | words.COUNTED | marks.FLAG
    free = [name for name in clues.table.names if name not in (*clues.assigned, *clues.given_roles)]
    by_quantity: dict[frozenset[str], list[str]] = {}
    for name in given or free if clues.expected.tags else ():
        own = clues.tag_for(name)
        tag, rest = (
            (own, set[str]()) if own else clues.tag_within(without_unit(name)) or ("", set())
        )
        unsuited = conversion(measure_in(name), clues.measure) is None or (
            rest and (rest & aside or is_other_quantity(" ".join(rest), clues.measure))
        )
        if tag and (given or not unsuited):
            clues.aliases[name] = tag
            quantity = frozenset(word for word in rest - words.PLACE if len(word) > 1)
            by_quantity.setdefault(quantity, []).append(name)
    found = tuple(name for names in by_quantity.values() for name in names)
    if not given and len(by_quantity) > 1 and len({*map(clues.aliases.get, found)}) < len(found):
        choices = [Choice(", ".join(names), tuple(names)) for names in by_quantity.values()]
        text = "Each unit has several columns. Which hold the readings of its wear?"
        clues.ask(text, "wear_column", "NAME, once for each", choices)
    clues.free = [name for name in clues.free if name not in found]
    return given or found


def unit_column(clues: Clues, time: str | None, clock: str | None) -> str | None:
    """The column that best tells apart readings taken at one time."""
    table, height = clues.table, clues.cells.height
    moment = [clues.cells[name].forward_fill() for name in (time, clock) if name]
    if table.sheet_of is not None:
        moment.append(table.sheet_of.head(height).alias("\0sheet"))

    def clashes(*labels: pl.Series) -> int:
        return height - pl.DataFrame([*moment, *labels]).n_unique() if time else 0

    candidates, unsettled = [], clashes() > 0.2 * height
    for name in clues.free:
        labels = clues.cells[name].forward_fill()
        distinct, numeric = labels.n_unique(), clues.is_valued(name)
        named = mentions(name, words.UNIT) and not mentions(name, words.WEAR)
        if numeric and ((clues.numbers(name) % 1).any() or holds_dates(table, name)):
            continue
        if numeric and (clues.has_siblings(name) or mentions(name, words.WEAR)):
            continue
        if mentions(name, marks.FLAG | words.REMARK | words.PERSON) and (
            not named or mentions(name, words.PERSON)
        ):
            continue
        # "Pump North" beside "Pump South" holds readings, and an ID may only count the rows.
        named &= not numeric or len({*clues.named(words.UNIT)} & {*clues.value_columns()}) == 1
        if distinct > 0.75 * height and (
            (not named and (numeric or not clues.is_round))
            or (numeric and "id" in spelling.words(name))
        ):
            continue
        left = clashes(labels)
        splits_moments = height - left > 1.5 * (height - clashes()) and labels.count() == height
        if named or (unsettled and left < 0.05 * height):
            candidates.append((left, not named, numeric, distinct == 1, name))
        elif not numeric and (_in_blocks(clues, name) or (unsettled and splits_moments)):
            candidates.append((left, True, False, False, name))
        elif time is None and not clues.named(words.UNIT) and _in_blocks(clues, name):
            candidates.append((0, True, True, False, name))
    candidates.sort(key=lambda candidate: candidate[:-1])

    def is_proper(name: str) -> bool:
        """Whether it is headed as a unit or has tags, which points and stations seldom have."""
        tagged = not clues.is_valued(name) and all(
            re.search(r"\d", it) for it in table.sample(name)
        )
        several = clues.cells[name].n_unique() > 1 or bool(role_by_heading(best[0]))
        return (mentions(name, words.UNIT) or tagged) and several and not role_by_heading(name)

    best = [name for *_, name in candidates]
    settles = best and candidates[0][0] < 0.05 * height and not role_by_heading(best[0])
    return clues.take(best if settles else [*filter(is_proper, best)] or best)


def _in_blocks(clues: Clues, name: str) -> bool:
    """Whether a full column has its labels in blocks of several rows, as units have."""
    labels = clues.cells[name]
    blocks = len(labels.rle())
    return not is_blank(labels).any() and 1 < blocks == labels.n_unique() <= len(labels) / 3


def role_by_heading(name: str) -> Role | None:
    return next((role for role, known in _BESIDE_THE_UNIT if mentions(name, known)), None)


def further_labels(clues: Clues, time: str | None) -> None:
    """Give their roles to the columns that are headed as a station, a point or a quantity."""
    cells, stations = clues.table.cells, {loosely(name) for name in clues.expected.stations}
    for name in clues.text_columns() if stations and not clues.having("station") else ():
        if any(loosely(label) in stations for label in cells[name].drop_nulls().unique()[:500]):
            clues.assign(name, "station")
            break
    for role, _ in _BESIDE_THE_UNIT:
        for name in [name for name in clues.free if role_by_heading(name) == role]:
            if clues.is_valued(name) and not _is_numbered(clues, name):
                continue
            keys = [cells[key].forward_fill() for key in clues.having(*SERIES_ROLES, "quantity")]
            labels = cells[name].forward_fill() if role == "station" else cells[name]
            if role == "station" and clues.having("station"):
                continue
            if role == "quantity" and labels.null_count() > 0.05 * len(labels):
                continue
            whole = pl.DataFrame([*keys, labels])
            splits = whole.n_unique() > (pl.DataFrame(keys).n_unique() if keys else 1)
            # A round of one station or point may be followed by a round of several.
            if (splits and _side_by_side(clues, whole, time, role)) or (
                clues.is_round and not splits and role != "quantity"
            ):
                clues.assign(name, role)


def _is_numbered(clues: Clues, name: str) -> bool:
    measured = clues.has_siblings(name) or mentions(name, words.WEAR - words.VAGUE | words.LIMIT)
    numbers = clues.numbers(name)
    return not (measured or (numbers % 1).any() or holds_dates(clues.table, name))


def _side_by_side(clues: Clues, labels: pl.DataFrame, time: str | None, role: Role) -> bool:
    """Whether the last column's labels are read in the same rounds, not one after another."""
    if time is None or role == "station" or (clues.is_round and role == "point"):
        return True
    times = sample_times(clues.table, clues.cells[time].forward_fill(), clues.options)
    if times is None:
        return True
    *keys, own = labels.columns
    moment = pl.Series("\0time", times // 1 if holds_dates(clues.table, time) else times)
    frame = labels.head(len(times)).with_columns(moment).sort("\0time", maintain_order=True)
    if frame.n_unique() > 1.2 * frame.drop(own).n_unique():
        return True
    # Points may be read on different days, but then they take turns.
    turns = frame.select((pl.col(own) != pl.col(own).shift()).over(keys or pl.lit(0)).mean())
    return role == "point" and (turns.item() or 0.0) > 0.6


def merged_columns(clues: Clues) -> list[str]:
    """The columns that name a station, unit or time only in the first of its rows."""
    cells, found = clues.table.cells, []
    keys = clues.having(*SERIES_ROLES, "quantity", "time", "time of day")
    for name in clues.having("station", "unit", "time"):
        said = cells[name].drop_nulls()
        if any(re.match(DITTO, cell) for cell in clues.table.sample(name)):
            found.append(name)
            continue
        if not cells[name].null_count() or cells[name][0] is None:
            continue
        once = said.n_unique() == len(said) and name not in clues.having("time")
        never_twice = all(a != b for a, b in pairwise(said.head(2_000)))
        if never_twice and (once or cells[name].null_count() >= 0.3 * cells.height):
            found.append(name)
    filled = cells.select(*keys, *clues.text_columns()).with_columns(
        filled_down(cells[name]) for name in found
    )
    # Filling in must not give one series two readings at a time.
    timed = clues.having("time")
    return found if found and (not timed or filled.n_unique() > 0.9 * cells.height) else []


def labels_text(labels: list[str]) -> str:
    return listed([*map(quoted, labels)], most=6)
