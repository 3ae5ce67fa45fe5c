"""Which columns hold the readings, among limits, earlier readings, counters and other sensors."""

import numpy as np
import polars as pl

from engine.scenario import spelling
from store.importing.cells.measures import conversion, known_measure, measure_in
from store.importing.options import Choice, Sensor
from store.importing.phrases import listed, quoted, without_unit
from store.importing.proposing import marks, sensors, words
from store.importing.proposing.quantities import group_by_quantity, is_other_quantity, quantity_in
from store.importing.proposing.readings.clocks import is_time
from store.importing.proposing.readings.clues import Clues
from store.importing.proposing.sensors import SampleSeries, is_life_left, is_numbering
from store.importing.proposing.words import mentions

# Headings such as "sensor 3" number different quantities of one unit, not units.
_CHANNELS = words.vocabulary("sensor s sig signal feature feat f x var variable param setting op")
_USAGE = "NAME (once for each, if every unit or point has its own column)"
# These make a heading no less plainly that of the reading.
_HARMLESS = words.vocabulary("rms overall total level of de du del velocity amplitude") | words.NOW


def choose_wear(
    clues: Clues, series: SampleSeries, given: tuple[str, ...]
) -> tuple[tuple[str, ...], tuple[Sensor, ...]]:
    """The wear columns; and if there are several sensors, those, best first."""
    free = clues.value_columns()
    names = [name for name in free if not is_time(clues, name) and _is_measured(clues, name)]
    names = [name for name in names if mentions(name, words.WEAR) or not series.only_counts(name)]
    # What never changes within a unit is a limit, or a condition of the test, not its wear.
    varying = [
        name for name in names if series.varies(name) or (clues.is_round and _is_plain(name))
    ]
    if given:
        return given, series.rank([*given, *varying]) if varying and len(given) == 1 else ()
    if not names:
        _ask_what_it_is(clues, free)
        return (), ()
    offered = names
    names = _of_today(clues, series, varying or names) or _of_today(clues, series, names)
    if clues.measure:
        names = [name for name in names if _could_be_in(name, clues.measure)] or (
            names if len(offered) == 1 and measure_in(offered[0]) else []
        )
    ranked = series.rank(names or offered) if len(names) != 1 else ()
    likely = _best_named(clues, names) or names
    if len(likely) == 1 and not _in_doubt(clues, likely[0], names, offered):
        return (likely[0],), ranked
    if series.unit is None and len(likely) > 1 and _are_units(clues, likely):
        return tuple(likely), ()
    ranked = ranked or series.rank(offered)
    if clues.is_round:
        choices = [Choice(name, name) for name in dict.fromkeys([*likely, *offered])]
        text = f"Which of {listed([*map(quoted, offered)])} holds this round's readings?"
        if len(offered) == 1:
            text = f"Does column {quoted(offered[0])} hold this round's readings of wear?"
    else:
        choices = sensors.sensor_choices(ranked)
        text = f"Which column holds the wear readings? {sensors.ranking_text(ranked)}"
    if len(likely) > 1:
        each = "a unit of the same kind" if series.unit is None else "a point on the unit"
        choices.append(Choice(f"All of them: each is {each}", tuple(likely)))
    clues.ask(text, "wear_column", _USAGE, choices)
    return (), ranked


def _ask_what_it_is(clues: Clues, free: list[str]) -> None:
    counts = f" ({listed([*map(quoted, free)])})" if free else ""
    if clues.is_round:
        text = "No column holds numbers that could be readings. Which is meant to?"
        clues.ask(text, "wear_column", choices=[Choice(name, name) for name in clues.free])
        return
    text = (
        f"No column holds wear readings. Numbering, counts and times{counts} are not "
        "wear. Is this a table of lives, or a list of events?"
    )
    clues.ask(text, "kind", "lives or --kind events, or --wear-column NAME")


def _is_measured(clues: Clues, name: str) -> bool:
    if is_numbering(name) or is_life_left(name):
        return False
    flag = mentions(name, marks.FLAG | words.EVENT) and clues.cells[name].n_unique() <= 4
    return mentions(name, words.WEAR) or not (flag or marks.is_switch(clues.table, name))


def _is_plain(name: str) -> bool:
    """Whether a heading names a reading, and says nothing else that could change its sense."""
    said = set(spelling.words(without_unit(name))) - set(spelling.words(measure_in(name)))
    return bool(said & words.WEAR) and said <= words.WEAR | _HARMLESS


def _of_today(clues: Clues, series: SampleSeries, names: list[str]) -> list[str]:
    """Without limits, earlier readings, and what is worked out from the readings."""
    names = [name for name in names if not mentions(name, words.LIMIT | words.PREVIOUS)]
    if len(names) <= 8:
        names = [name for name in names if not any(series.lags(name, other) for other in names)]
    direct = [name for name in names if not mentions(name, words.DERIVED)]
    return direct if any(mentions(name, words.WEAR | words.NOW) for name in direct) else names


def _could_be_in(name: str, measure: str) -> bool:
    if own := measure_in(name):
        return conversion(own, measure) is not None
    return mentions(name, words.NOW) or not is_other_quantity(name, measure)


def _best_named(clues: Clues, names: list[str]) -> list[str]:
    named = [name for name in names if mentions(name, words.WEAR)]
    specific = [name for name in named if mentions(name, words.WEAR - words.VAGUE)]
    if clues.measure:
        specific = [name for name in names if name in specific or measure_in(name)]
    return specific or named


def _in_doubt(clues: Clues, name: str, names: list[str], offered: list[str]) -> bool:
    """Whether another column could as well hold the readings as the one that looks best."""
    passed_over = [other for other in offered if other not in names]
    if any(mentions(other, words.WEAR - words.VAGUE) for other in passed_over):
        # With only a limit of the vibration, the temperature beside it is not the reading.
        named_else = quantity_in(name) and not mentions(name, words.WEAR | words.NOW)
        if named_else and not any(quantity_in(name) == quantity_in(it) for it in passed_over):
            return True
    levels = {other: len(np.unique(clues.numbers(other))) for other in names}
    if not _is_plain(name) and levels[name] <= 3 and max(levels.values()) > 3 * levels[name]:
        # A limit that was raised once or twice is headed much as the reading is.
        return True
    if not clues.is_round:
        return False
    low, high = sorted(clues.expected.span or (-np.inf, np.inf))
    rivals = [
        other
        for other in (clues.value_columns() if mentions(name, words.DERIVED) else names)
        if other != name
        and len(clues.numbers(other))
        and (not quantity_in(other) or mentions(other, words.NOW | words.WEAR))
        and (
            np.abs(clues.numbers(other) - np.clip(clues.numbers(other), low, high)) <= high - low
        ).all()
    ]
    alike = len(numbers := clues.numbers(name)) > 1 and not np.ptp(numbers)
    as_reading = any(mentions(other, words.NOW | words.WEAR) for other in rivals)
    return bool(rivals) and (alike or as_reading or not _is_plain(name))


def _are_units(clues: Clues, names: list[str]) -> bool:
    """Whether these columns hold one quantity, each of a unit of its own."""
    values = {name: clues.numbers(name) for name in names}
    found = {name: known_measure(measure_in(name)) for name in names}
    measures = {n: it.dimension if it else n[len(without_unit(n)) :] for n, it in found.items()}
    if not (clues.options.pool or len(group_by_quantity(values, measures, by_level=True)) == 1):
        return False
    if all(map(clues.has_siblings, names)) and len(stems := {*map(clues.stem, names)}) == 1:
        return stems.isdisjoint(_CHANNELS)
    if min(map(len, values.values())) < 2 or len({*measures.values()}) > 1:
        return False
    moves = pl.Series([float(np.median(np.diff(column))) for column in values.values()])
    sizes = np.array([np.ptp(column) for column in values.values()])
    return ((moves > 0).all() or (moves < 0).all()) and bool(sizes.max() < 5 * sizes.min())
