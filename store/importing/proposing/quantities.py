"""Tells tags or columns that are different quantities from those that are like units."""

from collections.abc import Mapping

import numpy as np

from engine.numerics.arrays import Floats
from engine.scenario import spelling
from store.importing.cells.measures import known_measure
from store.importing.proposing.words import vocabulary

# With the instrument letters of a piping diagram: TT-101 is a temperature transmitter.
_QUANTITIES = {
    "vibration": "vib vibr vibration vel velocity accel schwingung trilling vibración "
    "vibração vibrazione vibrations schwinggeschwindigkeit вибрация vt vi ve",
    "temperature": "temp tmp temperature temperatur temperatuur temperatura température "
    "lagertemperatur lämpötila температура tt ti te tic tit",
    "pressure": "press pres pressure druck druk pression presión pressão pt pi pic pit",
    "pressure drop": "dp pdt pdi",
    "flow": "flow flw flowrate durchfluss debiet débit caudal vazão ft fi fic fit",
    "speed": "speed spd rpm drehzahl toerental vitesse velocidad",
    "current": "current curr amps amp strom stroom courant corriente",
    "voltage": "volt volts voltage spannung",
    "power": "power pwr kw leistung vermogen puissance potencia",
    "level": "level lvl füllstand niveau nivel lt li lic lit",
    "torque": "torque drehmoment",
    "thickness": "thickness thk dicke épaisseur",
    "humidity": "humidity feuchte",
}
_DIMENSIONS = {
    "vibration": "velocity acceleration length sound",
    "pressure drop": "pressure",
    "speed": "speed velocity frequency",
    "level": "length sound velocity acceleration",
    "thickness": "length",
}
_NAMED = {word: name for name, text in _QUANTITIES.items() for word in vocabulary(text)}
# Units of one kind do not read this many times each other, with nothing in between.
_APART = 4.0


def quantity_in(label: str) -> str:
    """The quantity that a tag or heading names, or nothing."""
    found = [word for word in spelling.words(label) if word in _NAMED]
    return _NAMED[max(reversed(found), key=len)] if found else ""


def is_other_quantity(label: str, measure: str) -> bool:
    """Whether a heading or tag names a quantity that cannot be in this unit of measure."""
    known, quantity = known_measure(measure), quantity_in(label)
    if not known or not quantity or known.dimension == "share":
        return False
    return known.dimension not in _DIMENSIONS.get(quantity, quantity).split()


def group_by_quantity(
    series: Mapping[str, Floats], measures: Mapping[str, str], by_level: bool
) -> list[list[str]]:
    """The labels of `series`, in one list for each quantity.

    Units of measure and names count first. `by_level` lets the sizes of the values tell too.
    """
    for key in (lambda label: measures.get(label, ""), quantity_in):
        groups: dict[str, list[str]] = {}
        for label in series:
            groups.setdefault(key(label), []).append(label)
        if len(groups.keys() - {""}) > 1:
            return list(groups.values())
        if groups and "" not in groups and key is quantity_in:
            return [list(series)]
    if not by_level:
        return [list(series)]
    ranges = {}
    for label, values in series.items():
        if len(sizes := np.abs(values[~np.isnan(values)])) >= 3 and sizes.any():
            ranges[label] = np.quantile(sizes, [0.05, 0.5, 0.95])
    found: list[list[str]] = [[label for label in series if label not in ranges]]
    top = middle = np.inf
    for label in sorted(ranges, key=lambda label: ranges[label][1]):
        low, median, high = ranges[label]
        if low > 1.5 * top and median > _APART * middle:
            found.append([])
        found[-1].append(label)
        top, middle = high if np.isinf(top) else max(top, high), median
    return found
