"""Random small monitored systems, as scenario data."""

import numpy as np
from hypothesis import strategies as st

seeds = st.integers(0, 2**32)


def random_system(seed, most_states=40):
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    counts = pick([1], [2], [2], [1, 1], [1, 1], [3], [2, 1], [1, 2])
    units = [
        {
            "count": count,
            "capacity": pick(1.0, 1.0, 0.6, 1.5),
            "failure_level": random.uniform(8, 14),
            "wear_idle": pick(0.0, random.uniform(0.3, 0.8)),
            "wear_full": random.uniform(1, 3),
            "wear_sd": random.uniform(1, 3),
            "load_exponent": pick(0.5, 1.0, 2.0),
            "load_changes": pick("scale", "shape"),
            "preventive_cost": random.uniform(1, 6),
            "corrective_cost": random.uniform(4, 25),
        }
        for count in counts
    ]
    period, lead = pick(1.0, 1.0, 0.5, 2.0), pick(0, 1, 1, 2)
    maintenance = {
        "setup_cost": pick(0.0, random.uniform(0, 6)),
        "planning_time": lead * period,
        "may_cancel": pick(False, False, True),
    }
    capacity = sum(group["count"] * group["capacity"] for group in units)
    fixed = pick(0.0, 5.0, 30.0, 200.0)
    if lead == 0 and pick(True, False):
        fixed = float("inf")
    elif pick(False, False, True):
        maintenance["max_units_per_visit"] = pick(1, 2)
    return {
        "units": units,
        "maintenance": maintenance,
        "contract": {
            "target": capacity * pick(0.4, 0.5, 0.8, 1.0),
            "shortage_fixed": fixed,
            "shortage_per_unit": random.uniform(0, 8),
            "surplus_bonus": pick(0.0, 0.0, random.uniform(0, 3)),
        },
        "grid": {
            "levels": min(int(most_states ** (1 / sum(counts))) - 1, 9),
            "load_steps": pick(2, 3),
            "period": period,
            "rounding": pick("mean-preserving", "mean-preserving", "nearest"),
        },
    }


def random_plant(seed, most_states=30):
    """A system that may also use every field of a real plant."""
    data, random = random_system(seed, most_states), np.random.default_rng([seed, 1])

    def pick(*options):
        return options[random.integers(len(options))]

    period, visits, contract = data["grid"]["period"], data["maintenance"], data["contract"]
    firm, timed = contract["shortage_fixed"] == np.inf, pick(False, True, True)
    data["grid"].update(levels=min(data["grid"]["levels"], 4), load_steps=2)
    for group in data["units"]:
        new = pick(0.0, 2.0, 20.0)
        group.update(new_level=new, acceleration=pick(1.0, 5.0, 0.5))
        group["failure_level"] = new + group["failure_level"] * (-1 if new > 15 else 1)
        group["sudden_failure_rate"] = pick(0.0, random.uniform(0, 0.1))
        group["min_load"] = pick(0.0, 0.3, 0.6)
        group["running_cost"] = pick(0.0, random.uniform(0, 4))
        group.update(no_load_share=pick(0.0, 0.4), running_exponent=pick(0.5, 1.0, 3.0))
        if timed and not firm:
            group["preventive_time"] = period * pick(0.0, 0.4, 1.0)
            group["corrective_time"] = period * pick(0.0, 0.7, 1.5)
    visits["units_at_once"] = pick(1, 1, 2)
    if not firm:
        visits["planning_time"] = period * pick(0.0, 0.4, 1.0, 1.5, 2.0)
        if timed and pick(True, False, False):
            visits["max_units_per_visit"] = pick(1, 3)
    if visits["planning_time"] and pick(True, False):
        visits["emergency_time"] = visits["planning_time"] * pick(0.0, 0.2, 0.8)
        visits["emergency_surcharge"] = random.uniform(0, 10)
    if pick(True, False):
        other = {"target": contract["target"] * pick(0.0, 0.5, 0.9)}
        other |= pick(
            {}, {"shortage_fixed": 2.0}, {"surplus_bonus": 1.5}, {"running_cost_factor": 3.0}
        )
        data["seasons"] = [
            {"length": period * pick(0.7, 2.2)},
            {"length": period * pick(1, 1.5)} | other,
        ]
    return data | {"format": 2}


def random_machines(seed, most_states=30):
    """A plant that may also have curves, power, bands of demand, limits and shutdowns."""
    data, random = random_plant(seed, most_states), np.random.default_rng([seed, 2])

    def pick(*options):
        return options[random.integers(len(options))]

    def curve():
        return [[load, random.uniform(0.6, 1.8)] for load in (0.3, 0.65, pick(0.9, 1.0))]

    contract, period = data["contract"], data["grid"]["period"]
    count = sum(group["count"] for group in data["units"])
    if count > 1 and pick(True, False, False):
        contract["running_reserve"] = 1
        contract["target"] *= pick(0.4, 1.0)
    for group in data["units"]:
        if pick(True, False):
            group["wear_curve"] = curve()
            del group["load_exponent"]
        if pick(True, False):
            group["running_curve"] = curve()
            del group["no_load_share"], group["running_exponent"]
        group["worn_running_factor"] = pick(1.0, 1.2, 2.5, 0.7)
        group["power"] = pick(0.0, random.uniform(1, 20))
        if "running_reserve" in contract:
            group["min_load"] = group["min_load"] or 0.2
        if pick(True, False, False):
            way = random.uniform(0.3, 1)
            group["alarm_level"] = group["new_level"] * (1 - way) + group["failure_level"] * way
    if pick(True, False):
        night = {"share": 0.3, "factor": pick(0.0, 0.5), "running_cost_factor": pick(1.0, 0.4)}
        peak = 1.0 if contract["shortage_fixed"] == np.inf else 1.3
        data["demand"] = [night, {"share": 0.7, "factor": peak}]
    if pick(True, False):
        cycle = sum(season["length"] for season in data.get("seasons", []))
        every = cycle * pick(1, 1, 2) or period * pick(1.0, 2.4, 4.0)
        data["shutdowns"] = {"every": every, "first": every * pick(0.0, 0.45)}
    return data | {"format": 3, "time_unit": "hour", "energy": {"price": 0.1}}
