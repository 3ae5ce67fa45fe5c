"""Reads a curve as it is typed or pasted from a data sheet.

One column is the fuel or power at equal steps of load; two are load and fuel, power or wear; three
are a pump's flow, head and efficiency. Each may also lie as a row. Headings give the units.
"""

import re
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from engine.scenario import Curve
from store.drafts import measures
from store.drafts.machines import NO_LOAD
from store.drafts.pumps import Pump
from store.drafts.quantities import number_in, split_price

_NUMBER = re.compile(r"(?<![\w.^])[−-]?(?:\d+(?:[.,]\d+)*|\.\d+)(?:e[+-]?\d+)?", re.IGNORECASE)
_MEASURE = re.compile(r"[^\W\d_]\w*/\w+|\b(?:gpm|a?cfm|mgd|tph|[km]w|hp)\b", re.IGNORECASE)
_HEAD = re.compile(r"(?<![\w/])(m|ft|feet|metres|meters|bar|psi|kPa)(?![\w/])")
_MOST_LETTERS = 5_000
_SHAPES = "load and value, or flow, head and efficiency"


class Sheet(NamedTuple):
    """`units` are the units of flow, power or fuel that the text names, in order."""

    columns: list[list[float]]
    units: list[str]
    text: str
    price: str


def read_sheet(typed: str) -> Sheet:
    text, price = split_price(typed.strip()[:_MOST_LETTERS])
    lines = text.splitlines() if "\n" in text else re.split(r";|\bat\b|\]\s*,", text)
    # Commas part the cells where nothing else does.
    cells = [line if re.search(r"\S[\s;]+\S", line) else line.replace(",", " ") for line in lines]
    rows = [[number_in(number) for number in _NUMBER.findall(line)] for line in cells]
    rows = [row for row in rows if row]
    if not rows or len({len(row) for row in rows}) > 1:
        raise ValueError(f"needs the same figures on each line: {_SHAPES}")
    one_point = len(rows) == 1 and len(rows[0]) == 2 and "%" in text
    lies_flat = len(rows[0]) > min(len(rows), 3) and not one_point
    columns = rows if lies_flat else [list(column) for column in zip(*rows, strict=True)]
    if len(columns) > 3:
        raise ValueError(f"has {len(columns)} columns; give {_SHAPES}")
    if lies_flat and len(rows) == 2 and "%" in lines[-1] and "%" not in lines[0]:
        columns.reverse()
    if len(columns) > 1:
        columns = [list(column) for column in zip(*sorted(zip(*columns, strict=True)), strict=True)]
    if (
        len(columns) == 3
        and re.search(r"\b(kw|hp|power)\b", text, re.I)
        and "eff" not in text.lower()
    ):
        del columns[1]
    return Sheet(columns, list(dict.fromkeys(_MEASURE.findall(text))), text, price)


def pump_in(sheet: Sheet, output_unit: str) -> tuple[Pump, float | None]:
    """With flows in `output_unit`; and the m³/h times metres in one flow times head, if known."""
    flow, head, efficiency = sheet.columns
    scale = 100 if max(efficiency) > 1 else 1
    if min(flow) < 0 or min(head) <= 0 or not 0 <= min(efficiency) < max(efficiency) <= scale:
        raise ValueError("needs flow, head and efficiency, in that order, and none below 0")
    if len(set(flow)) < max(len(flow), 3):
        raise ValueError("needs three or more points, each at a flow of its own")
    unit = sheet.units[0] if sheet.units else output_unit
    factor = _outputs_in(unit, output_unit)
    pump = Pump(tuple(q * factor for q in flow), tuple(head), tuple(e / scale for e in efficiency))
    volume, found = measures.ratio(unit, "m³/h"), _HEAD.search(sheet.text)
    metres = found and (measures.ratio(found[1], "m") or measures.ratio(found[1], "mH2O"))
    return pump, volume * metres / factor if volume and metres else None


def curve_in(sheet: Sheet, capacity: float, output_unit: str) -> tuple[Curve, str, str]:
    """The curve, the unit of its values if it has one, and a remark on how it was read."""
    values, units, remark = sheet.columns[-1], list(sheet.units), ""
    if len(sheet.columns) == 1:
        loads = [(step + 1) / len(values) for step in range(len(values))]
        remark = f"Taken at {', '.join(f'{100 * load:.3g}' for load in loads)}% of full load."
    else:
        loads, in_percent = sheet.columns[0], "%" in sheet.text
        named = len(units) > 1 or (units and not in_percent and _is_output(units[0], output_unit))
        if named or (max(loads) > 110 and not (in_percent and max(loads) <= 150)):
            factor = _outputs_in(units.pop(0) if named else output_unit, output_unit)
            loads = [float(f"{load * factor / capacity:.12g}") for load in loads]
        elif in_percent or max(loads) > 1.1:
            loads = [float(Decimal(repr(load)) / 100) for load in loads]
            remark = "" if in_percent else "The loads are taken to be in per cent."
    unit = units[-1] if units else ""
    if re.search(r"/[km]wh$", unit, re.IGNORECASE):
        # Fuel per kWh, as engine makers give it.
        fuel, _, energy = unit.partition("/")
        full = capacity * (measures.ratio(output_unit, energy[:2]) or 0.0)
        values = [value * load * (full or 1.0) for load, value in zip(loads, values, strict=True)]
        unit = f"{fuel}/h" if full else ""
    elif "effic" in sheet.text.lower():
        values = [value and load / value for load, value in zip(loads, values, strict=True)]
    return _up_to_full_load(list(zip(loads, values, strict=True))), unit, remark


def _up_to_full_load(points: list[tuple[float, float]]) -> Curve:
    """A data sheet may begin at no load, and go on to an overload."""
    kept = [(load or NO_LOAD, value) for load, value in points if load <= 1 and (load or value)]
    for (low, before), (high, after) in pairwise(points):
        if low < 1 < high:
            kept.append((1.0, before + (after - before) * (1 - low) / (high - low)))
    if not kept:
        raise ValueError("has no point at or below the unit's capacity")
    return tuple(kept)


def _is_output(unit: str, output_unit: str) -> bool:
    return bool(output_unit and measures.ratio(unit, output_unit))


def _outputs_in(unit: str, output_unit: str) -> float:
    if (factor := measures.ratio(unit, output_unit or unit)) is None:
        raise ValueError(f"has its loads in “{unit[:20]}”, but the output_unit is “{output_unit}”")
    return factor
