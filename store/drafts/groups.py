"""Completes a unit group whose plain figures have been read: its curves, its fuel and its life."""

import math
import re
from functools import lru_cache
from typing import Any, NamedTuple

from engine.scenario import Curve, Heading
from engine.scenario.fields import FieldSpec
from engine.scenario.time_units import days_in
from store.drafts import data_sheets, life, measures, quantities
from store.drafts.machines import OWN_CURVES, USUAL_BEST_LOAD, machine_of
from store.drafts.notes import Notes, known
from store.drafts.pumps import ANYTOWN, KILOWATTS, Duty, Pump, curves_of

LOADS = ("min_load", "life_load", "best_load")
LIVES = ("mean_life", "life_sd", "weibull_scale")
# Any of these stands in the place of the kind's curve.
WEAR_FIELDS = ("wear_curve", "load_exponent", life.HALF_LOAD)
RUNNING_FIELDS = ("running_curve", "no_load_share", "running_exponent")

# Steps of load along a pasted pump's curves. They include halves, thirds and quarters.
_PASTED_STEPS = 24


class Station(NamedTuple):
    """What a pump's head depends on: the units in the plant, and its mean and highest demand."""

    units: int
    mean: float
    peak: float


def read_load(text: str, spec: FieldSpec, group: dict[str, Any], words: Heading) -> float:
    """A share of the capacity, or an output such as "300 t/h"."""
    number, unit = quantities.split_figure(text)
    factor = None if quantities.is_percent(unit) else measures.ratio(unit, words.output_unit)
    if factor is None:
        return quantities.read_quantity(text, spec, words)
    if not (capacity := known(group, "capacity")):
        raise ValueError("needs the capacity, to be a share of it")
    if (share := quantities.tidy(number * factor / capacity)) > 1:
        raise ValueError(f"must be at most the capacity, {capacity:g} {words.output_unit}")
    return share


def read_life(text: str, spec: FieldSpec, group: dict[str, Any], words: Heading) -> float:
    """A time, an amount of output such as "350,000 t", or a pace such as "1.5 points a year"."""
    number, unit = quantities.split_figure(text)
    if spec.name == "life_sd" and unit == "%" and known(group, "mean_life"):
        return quantities.tidy(group["mean_life"] * number / 100)
    if many := re.fullmatch(r"(k|thousand|million) (.+)", unit):
        number, unit = number * (1e6 if many[1] == "million" else 1e3), many[2]
        text = f"{number!r} {unit}"
    if unit and not quantities.is_time(unit, words):
        measure, per = quantities.split_rate(unit)
        if spec.name == "mean_life" and per and quantities.is_reading(measure, words):
            if not {"new_level", "failure_level"} <= group.keys():
                raise ValueError("as a pace, needs the readings when new and at failure")
            span = abs(known(group, "failure_level") - known(group, "new_level"))
            return quantities.tidy(span / abs(number) * quantities.time_units_in(per, words))
        daily, days = measures.in_a_day(words.output_unit, unit), days_in(words.time_unit)
        if daily and days and known(group, "capacity"):
            usual = group["capacity"] * known(group, "life_load", 1.0)
            return quantities.tidy(number / (usual * daily * days))
    return quantities.read_quantity(text, spec, words)


class GroupReader:
    """Fills in `group`, whose dotted path is `prefix`, from its kind and its data sheets."""

    def __init__(self, group: dict[str, Any], prefix: str, words: Heading, notes: Notes) -> None:
        self._group, self._prefix, self._words, self._notes = group, prefix, words, notes
        self._machine = machine_of(group.get("machine"))
        self._price = str(group.pop("fuel_price", ""))

    def read_curves(self, station: Station) -> None:
        group, machine = self._group, self._machine
        if machine.min_load:
            self._assume("min_load", machine.min_load, certain=machine.min_load == 1)
        running, wear = machine.running, machine.wear
        pasted = None
        for name in ("running_curve", "wear_curve"):
            if isinstance(text := group.get(name), str):
                with self._notes.at(self._path(name)):
                    pasted = self._read_sheet(name, text, station) or pasted
        if pasted:
            wear = wear or pasted
        elif machine.pump:
            running, typical_wear = self._typical_pump(station)
            wear = wear or typical_wear
        with self._notes.at(self._path("running_cost")):
            self._read_running_cost()
        self._fill(running, wear)
        self._assume_worn_power()
        for name in ("static_head", "best_load"):
            group.pop(name, None)

    def _path(self, name: str) -> str:
        return f"{self._prefix}.{name}"

    def _assume(self, name: str, value: object, *, certain: bool = False) -> None:
        if certain:
            self._group.setdefault(name, value)
        self._notes.assume(self._group, self._path(name), value)

    def _fill(self, running: Curve | None, wear: Curve | None) -> None:
        """With no curve from any source, wear and cost are in proportion to the work done."""
        group = self._group
        # A unit that is only ever at full load has no curves to speak of.
        certain = known(group, "min_load") == 1
        if group.keys().isdisjoint(WEAR_FIELDS):
            self._assume(*("wear_curve", wear) if wear else ("load_exponent", 1.0), certain=certain)
        costs = known(group, "running_cost") or known(group, "power")
        if group.keys().isdisjoint(RUNNING_FIELDS) and (running or costs):
            name, value = ("running_curve", running) if running else ("running_exponent", 1.0)
            self._assume(name, value, certain=certain)
        # Were the steps of wear smaller at low load, lives would be more even, and sharing pay.
        group.setdefault("load_changes", "shape")

    def _assume_worn_power(self) -> None:
        """If the reading is an efficiency, the same output takes more power as it falls."""
        group = self._group
        new, worn = known(group, "new_level"), known(group, "failure_level")
        is_efficiency = self._words.wear_unit == "%" and new / 2 <= worn < new < 100
        costs = known(group, "running_cost") or known(group, "power")
        if is_efficiency and costs and group.get("machine", OWN_CURVES) != OWN_CURVES:
            self._assume("worn_running_factor", round(new / worn, 3))

    def _read_sheet(self, name: str, text: str, station: Station) -> Curve | None:
        """Put the curve in place. A pump's data sheet also gives a curve of wear."""
        group, sheet = self._group, data_sheets.read_sheet(text)
        if len(sheet.columns) == 3:
            if name == "wear_curve":
                raise ValueError("takes load and wear; a pump's data sheet goes in running_curve")
            return self._read_pump(sheet, station)
        capacity, output_unit = known(group, "capacity") or 1.0, self._words.output_unit
        group[name], unit, remark = data_sheets.curve_in(sheet, capacity, output_unit)
        if unit and name == "running_curve" and group.keys().isdisjoint(("running_cost", "power")):
            full, self._price = group[name][-1][1], self._price or sheet.price
            if kilowatts := measures.ratio(unit, "kW"):
                group["power"] = quantities.tidy(full * kilowatts)
            else:
                group["running_cost"] = f"{full!r} {unit}"
        if group[name][-1][0] < 0.99:
            remark += f" It is taken to be flat above {group[name][-1][0]:.0%} load."
        if remark:
            self._notes.remarks[self._path(name)] = remark.strip()
        return None

    def _read_pump(self, sheet: data_sheets.Sheet, station: Station) -> Curve:
        group = self._group
        pump, lift = data_sheets.pump_in(sheet, self._words.output_unit)
        self._assume("capacity", quantities.tidy(pump.best_flow))
        loads = tuple(round((step + 1) / _PASTED_STEPS, 6) for step in range(_PASTED_STEPS))
        full = known(group, "capacity") or pump.best_flow
        duties = _duties(pump, full, self._heads(loads, station))
        if 1.0 not in duties:
            raise ValueError(f"has no head and efficiency at the unit's capacity, {full:g}")
        group["running_curve"], wear = curves_of(duties, self._machine.wear_by_speed, 6)
        if lift and "running_cost" not in group:
            group.setdefault("power", float(f"{duties[1.0].power * lift * KILOWATTS:.6g}"))
        how = "on a drive" if self._machine.pump == "drive" else "throttled"
        power = (
            f", at {known(group, 'power'):.4g} kW for full load" if known(group, "power") else ""
        )
        self._notes.remarks[self._path("running_curve")] = f"Read as a pump that is {how}{power}."
        return wear

    def _typical_pump(self, station: Station) -> tuple[Curve, Curve]:
        group, machine = self._group, self._machine
        best = known(group, "best_load", USUAL_BEST_LOAD)
        if (
            not machine.wear
            and group.keys().isdisjoint(WEAR_FIELDS)
            and life.way_of(group) != "rates"
        ):
            self._assume("life_load", max(best, known(group, "min_load")))
        if "best_load" in group and station.units > 1:
            # The best load was seen at the usual head, whatever that is made of.
            group["static_head"] = 1.0
        loads = tuple(sorted({best, *(tenth / 10 for tenth in range(1, 11))}))
        full = ANYTOWN.full_flow_for(best, machine.pump == "drive")
        return curves_of(
            _duties(ANYTOWN, full, self._heads(loads, station)), machine.wear_by_speed, 3
        )

    def _heads(
        self, loads: tuple[float, ...], station: Station
    ) -> tuple[tuple[float, float | None], ...]:
        """Each load that can occur, with its head as a share of the full one; none if throttled.

        A lone pump makes its own friction. Several work against the head of the station's mean
        flow, however many of them share it.
        """
        least = max((u for u in loads if u <= known(self._group, "min_load")), default=0.0)
        static, size = known(self._group, "static_head", 1.0), known(self._group, "capacity") or 1.0
        usual = (
            min(station.mean / (math.ceil(station.peak / size) * size), 1) if station.peak else 1
        )

        def head(load: float) -> float | None:
            flow = load if station.units == 1 else usual
            share = max(static + (1 - static) * flow**2, 0.01)
            return share if self._machine.pump == "drive" else None

        return tuple((load, head(load)) for load in loads if load >= least)

    def _read_running_cost(self) -> None:
        """Money, or fuel or power with its price, as in "265 L/h at 1.10 €/L"."""
        if isinstance(text := self._group.get("running_cost"), str):
            try:
                self._group["running_cost"] = quantities.read_use(text, self._price, self._words)
            except quantities.PriceError as error:
                self._notes.faults[self._path("fuel_price")] = str(error)
                del self._group["running_cost"]
        elif self._price:
            remark = "Not used, as neither the running cost nor the curve is given in fuel."
            self._notes.remarks[self._path("fuel_price")] = remark


@lru_cache(maxsize=256)
def _duties(
    pump: Pump, full: float, heads: tuple[tuple[float, float | None], ...]
) -> dict[float, Duty]:
    rated = pump.head_at(full)
    duties = {load: pump.duty(load * full, share and share * rated) for load, share in heads}
    return {load: duty for load, duty in duties.items() if duty}
