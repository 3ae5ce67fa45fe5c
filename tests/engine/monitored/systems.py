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
