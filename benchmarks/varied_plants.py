"""Plants as users type them: no grid, many sizes, and every kind of time unit and field."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np

from engine.scenario.time_units import days_in

Data = dict[str, Any]

_TIMES = {
    *("mean_life", "life_sd", "preventive_time", "corrective_time", "planning_time"),
    *("emergency_time", "length", "period", "block_length", "block_start", "overhaul_age"),
}
_RATES = {
    *("wear_idle", "wear_full", "sudden_failure_rate", "running_cost"),
    *("shortage_fixed", "shortage_per_unit", "surplus_bonus"),
}
# Each plant's groups of identical units.
_GROUPS = (
    *([1], [1], [1], [1], [2], [2], [2], [1, 1], [1, 1], [2], [3], [3], [3], [2, 1], [1, 1, 1]),
    *([3], [4], [4], [2, 2], [3, 1], [2, 1, 1], [4], [5], [3, 3], [6], [8], [4, 2, 2], [10]),
    *([12], [6, 6]),
)
_UNITS = ("day", "hour", "week", "month")


def in_time_unit(plant: Data, unit: str) -> Data:
    """The same plant, with its times and rates counted in another unit."""
    old, new = days_in(plant["time_unit"]), days_in(unit)
    assert old and new
    factors = dict.fromkeys(_TIMES, old / new) | dict.fromkeys(_RATES, new / old)
    factors["wear_sd"] = (new / old) ** 0.5
    plant = copy.deepcopy(plant)
    for own in plant.values():
        for table in own if isinstance(own, list) else [own] if isinstance(own, dict) else []:
            # To six digits, as someone would type the converted figures.
            converted = {n: float(f"{table[n] * factors[n]:.6g}") for n in table.keys() & factors}
            table.update(converted)
    return plant | {"time_unit": unit}


def varied_plants() -> Iterator[Data]:
    for number, groups in enumerate(_GROUPS):
        yield in_time_unit(_plant(number, groups), _UNITS[number // 2 % 4])


def drawn_plant(number: int) -> Data:
    """One of any number of plants: some have a dear shortage, curves, bands, spares or noise."""
    random = np.random.default_rng([30, number])
    groups = _GROUPS[int(random.integers(len(_GROUPS)))]
    # Odd seeds give the fields of a real plant.
    plant = _plant(2 * (100 + number) + 1, groups)
    contract, first = plant["contract"], plant["units"][0]
    contract["shortage_fixed"] *= random.choice([1, 1, 30, 1_000])
    if sum(groups) > 2 and "seasons" not in plant and random.random() < 0.4:
        contract["target"] *= 0.6
    for unit in plant["units"] if random.random() < 0.4 else ():
        del unit["load_exponent"], unit["no_load_share"], unit["running_exponent"]
        unit["wear_curve"] = [[0.4, random.uniform(0.5, 1.6)], [0.85, 1.0], [1.0, 1.15]]
        unit["running_curve"] = [[0.4, random.uniform(0.3, 0.7)], [1.0, 1.0]]
    if random.random() < 0.25:
        plant["demand"] = [{"share": 0.4, "factor": 0.6}, {"share": 0.6, "factor": 1.0}]
    if random.random() < 0.2 and first["mean_life"] > 700:
        plant["shutdowns"] = {"every": 365.25, "first": 100.0}
    if random.random() < 0.2:
        first |= {"spares": 1, "spare_lead_time": 0.1 * first["mean_life"]}
    if random.random() < 0.2:
        first["reading_sd"], plant["grid"] = 0.3, {"period": first["mean_life"] / 50}
    if random.random() < 0.3:
        del plant["current_practice"]
    return plant


def _plant(number: int, groups: list[int]) -> Data:
    """Odd numbers use the fields of a real plant. Some have seasons or daily readings."""
    random, real, count = np.random.default_rng([15, number]), number % 2 == 1, sum(groups)
    life = random.choice([180.0, 400.0, 1000.0, 2000.0])
    units = [_group(random, size, life, real) for size in groups]
    capacity = sum(unit["count"] * unit["capacity"] for unit in units)
    target = capacity * random.uniform(0.55, 0.85)
    upkeep = sum(unit["count"] * unit["preventive_cost"] for unit in units) / life
    notice = round(life * random.choice([0.0, 0.02, 0.04, 0.06, 0.15], p=[0.1, 0.3, 0.3, 0.1, 0.2]))
    plant = {
        "name": f"{'+'.join(map(str, groups))} units, life {life:g}, notice {notice:g}",
        "time_unit": "day",
        "units": units,
        "maintenance": {"setup_cost": random.uniform(2, 12), "planning_time": notice},
        "contract": {
            "target": target,
            "shortage_fixed": upkeep * random.choice([10, 30, 100]),
            "shortage_per_unit": 30 * upkeep / target,
        },
        "current_practice": _practice(random, number, units[0], life, real),
    }
    if real and notice > 5:
        plant["maintenance"] |= {"emergency_time": 2.0, "emergency_surcharge": 8.0}
    if number % 6 == 3:
        plant["seasons"] = [{"length": 213.0, "target": 0.65 * target}, {"length": 152.25}]
    if number % 8 == 4 and count <= 8:
        plant["grid"] = {"period": 1.0}
    return plant


def _group(random: np.random.Generator, count: int, life: float, real: bool) -> Data:
    life, spread = life * random.uniform(0.8, 1.25), random.uniform(0.12, 0.45)
    overhaul = random.uniform(10, 25)
    group = {
        "count": count,
        "capacity": float(random.choice([300, 450, 600])),
        "failure_level": 7.1,
        "load_exponent": random.uniform(1.2, 3.0),
        "preventive_cost": overhaul,
        "corrective_cost": overhaul * random.uniform(2, 5),
    }
    if not real:
        full = 7.1 / life * 1.5
        sd = spread * (7.1 * full) ** 0.5
        return group | {"wear_full": full, "wear_sd": sd, "wear_idle": 0.05 * full}
    return group | {
        "new_level": 1.8,
        "acceleration": random.uniform(1, 6),
        "mean_life": life,
        "life_sd": spread * life,
        "life_load": 0.8,
        "min_load": random.choice([0.0, 0.3, 0.4]),
        "running_cost": overhaul / life * random.choice([0, 3, 15]),
        "no_load_share": 0.3,
        "running_exponent": 2.0,
        "sudden_failure_rate": random.choice([0, 0.1]) / life,
        "preventive_time": life * 0.005,
        "corrective_time": life * 0.02,
    }


def _practice(
    random: np.random.Generator, number: int, unit: Data, life: float, real: bool
) -> Data:
    if number % 4 < 2:
        call = unit.get("new_level", 0.0) + random.uniform(2.5, 4.8)
        return {"strategy": "threshold/equal", "call_level": call, "join_level": 0.8 * call}
    length = round(life * random.uniform(0.5, 0.8))
    if not real:
        return {"strategy": "block/equal", "block_length": length}
    if number % 8 == 3:
        return {"strategy": "calendar/standby", "block_length": length}
    return {"strategy": "age/equal", "overhaul_age": length}
