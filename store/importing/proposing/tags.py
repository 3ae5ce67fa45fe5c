"""Refuses to pool the tags of a historian's export when they are different quantities."""

import re

import numpy as np
import polars as pl

from engine.fitting.renewals import Indices
from engine.numerics.arrays import Floats
from engine.scenario import spelling
from store.importing.log import Log
from store.importing.options import Choice, Question
from store.importing.phrases import listed, quoted
from store.importing.proposing import words
from store.importing.proposing.quantities import group_by_quantity, quantity_in
from store.importing.proposing.sensors import score
from store.importing.proposing.words import mentions, vocabulary

_MEASURES = vocabulary("unit units uom eu engunits einheit eenheid unité unidad unidade")
_MEASURE = (
    r"(?i)^(°.|deg ?[cf]|[%g]|[mcµu]?m|mm/s|in/s|m.?/[hs]|l/\w+|[km]?(pa|w)|m?barg?|psig?|rpm|hz)$"
)
_MOST_TAGS = 2_000


def quantities(log: Log, name: str | None) -> list[dict[str, Indices]]:
    """For each quantity that column `name` tells apart, the entries of each of its labels."""
    if name is None or len(log.columns.wear) > 1 or log.table.cells[name].n_unique() > _MOST_TAGS:
        return []
    frame = pl.DataFrame({"label": log.table.cells[name].gather(log.row)}).with_row_index()
    grouped = frame.drop_nulls().group_by("label", maintain_order=True).agg("index")
    entries = {
        label: at.to_numpy().astype(np.intp)
        for label, at in zip(grouped["label"], grouped["index"], strict=True)
    }
    series: dict[str, Floats] = {label: log.readings.value[at] for label, at in entries.items()}
    # Under a heading that names the quantity, units may differ in size as much as they like.
    wear = log.columns.wear[0]
    if mentions(wear, words.WEAR - words.VAGUE) or quantity_in(wear):
        return [entries]
    groups = group_by_quantity(series, _measures(log, entries), by_level=True)
    return [{label: entries[label] for label in group} for group in groups if group]


def _measures(log: Log, entries: dict[str, Indices]) -> dict[str, str]:
    for name in log.table.names:
        if name in log.columns.roles or name in log.table.value_columns:
            continue
        some = log.table.sample(name)
        usual = sum(bool(re.match(_MEASURE, cell)) for cell in some) > len(some) / 2
        if usual or (mentions(name, _MEASURES) and any(re.match(_MEASURE, c) for c in some)):
            cells = log.table.cells[name]
            return {
                label: spelling.fold(cells[int(log.row[at[0]])] or "")
                for label, at in entries.items()
            }
    return {}


def refuse_mixed(log: Log, repeats: bool) -> None:
    """Ask which quantity shows wear, if there are several. Raises `Question`.

    With `repeats`, units have several values at one time, and another column may say of what.
    """
    table, names = log.table, [log.columns.unit]
    if repeats:
        names += [n for n in table.names if n not in (*log.columns.roles, *table.value_columns)]
    for name in names:
        if len(groups := quantities(log, name)) < 2:
            continue
        ranked = []
        for group in groups:
            at = np.concatenate(list(group.values()))
            at = at[np.lexsort((log.readings.time[at], log.readings.unit[at]))][:20_000]
            sensor = score(
                listed(list(group), most=3), log.readings.unit[at], log.readings.value[at]
            )
            ranked.append((sensor, tuple(f"{name}={label}" for label in group)))
        ranked.sort(key=lambda pair: -pair[0].score)
        offers = [Choice(f"{sensor.name} ({sensor.verdict})", where) for sensor, where in ranked]
        text = (
            f"Column {quoted(name)} lists different quantities, not units of one kind. Which "
            f"shows wear? Best first: {'; '.join(offer.label for offer in offers[:8])}."
        )
        usage = " --where ".join(f'"{where}"' for where in ranked[0][1][:6])
        pool = Choice("All of them: they are units of the same kind", True, "pool")
        raise Question(text, "where", f"{usage}, or --pool if they are alike", [*offers, pool])
