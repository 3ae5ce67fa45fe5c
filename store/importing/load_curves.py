"""How a fit and a unit group's own dependence on load are joined."""

from typing import Any

import numpy as np

from engine.fitting.fit import Curve
from engine.model.curves import curve_at
from engine.model.wear import wear_of
from engine.scenario import LoadedGroup, UnitGroup
from store.importing.reading.log import Log


def known_curve(unit: UnitGroup | None, loads: int) -> Curve | None:
    """What a fit takes from the unit group where a log's `loads` cannot tell it.

    With None, a single load counts as full load. A fit knows no curve of points, so that is how it
    is fitted for one, and `along_wear_curve` carries it to full load.
    """
    if not isinstance(unit, LoadedGroup) or (unit.wear_curve and loads == 1):
        return None
    return Curve(wear_of(unit).idle / wear_of(unit).full, unit.load_exponent)


def count_loads(log: Log) -> int:
    return 1 if log.readings.load is None else len(np.unique(log.readings.load.round(9)))


def along_wear_curve(fields: dict[str, Any], unit: UnitGroup, log: Log) -> dict[str, Any]:
    """A fit's `fields` for a unit group that may have a `wear_curve`.

    Several loads put the fitted power law in its place. One load, or none, is a point on it.
    """
    if not isinstance(unit, LoadedGroup) or not unit.wear_curve:
        return fields
    if count_loads(log) > 1:
        return fields | {"wear_curve": None}
    load = unit.life_load if log.readings.load is None else log.readings.load[0]
    pace = float(curve_at(unit.wear_curve, load))
    factors = {"wear_full": pace, "wear_idle": pace}
    factors["wear_sd"] = pace**0.5 if fields["load_changes"] == "shape" else pace
    return fields | {name: fields[name] / by for name, by in factors.items() if fields.get(name)}
