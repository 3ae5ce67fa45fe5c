"""Slow, plain solvers of the inspected model that share no code with the engine."""

import numpy as np
from scipy import integrate, special

from engine import parse_scenario


def system(units, longest=3, setup=20.0, practice=None, levels=None, **inspection):
    """A scenario from (failure level, mean wear, spread, preventive, corrective) per group."""
    keys = ("failure_level", "wear_full", "wear_sd", "preventive_cost", "corrective_cost")
    data = {
        "kind": "inspected",
        "units": [dict(zip(keys, unit, strict=True), count=3 - len(units)) for unit in units],
        "maintenance": {"setup_cost": setup},
        "inspection": {"cost": 2.0, "downtime_cost": 120.0, "longest_interval": longest}
        | inspection,
    }
    if practice:
        data["current_practice"] = {"inspection_levels": practice[0], "join_level": practice[1]}
    if levels:
        data["grid"] = {"levels": levels}
    return parse_scenario(data)


def gamma_of(unit):
    return (unit.wear_full / unit.wear_sd) ** 2, unit.wear_sd**2 / unit.wear_full


def survival(unit, periods, instant):
    """The chance that a new unit works `instant` into the period after `periods` whole ones."""
    shape, scale = gamma_of(unit)
    room = unit.failure_level / scale
    if instant == 1 or periods == 0:
        return special.gammainc((periods + 1) * shape, room / instant)

    def with_last_step(step):
        density = np.exp((shape - 1) * np.log(step) - step - special.gammaln(shape))
        return density * special.gammainc(periods * shape, room - instant * step)

    largest = min(room / instant, special.gammainccinv(shape, 1e-16))
    return integrate.quad(with_last_step, 0, largest, epsabs=1e-11)[0]


def block(scenario):
    """Cost rate and availability of replacing both units at every longest interval."""
    inspection, units = scenario.inspection, scenario.each_unit
    length = int(inspection.longest_interval)

    def up(instant, period):
        return survival(units[0], period, instant) * survival(units[1], period, instant)

    if inspection.downtime == "linear":
        uptime = sum(integrate.quad(up, 0, 1, args=(k,), epsabs=1e-8)[0] for k in range(length))
    else:
        uptime = sum(up(1, k) for k in range(length))
    cost = inspection.cost + scenario.maintenance.setup_cost
    for unit in units:
        works = survival(unit, length - 1, 1)
        cost += works * unit.preventive_cost + (1 - works) * unit.corrective_cost
    return (cost + inspection.downtime_cost * (length - uptime)) / length, uptime / length


def threshold_decision(scenario, levels, joins, wear):
    """Which units to replace and the next interval, in the model's own words."""
    longest = scenario.inspection.longest_interval
    due = any(x >= own[-1] for x, own in zip(wear, levels, strict=True))
    replaced = [due and x >= join for x, join in zip(wear, joins, strict=True)]
    asks = [
        longest if new else longest - sum(x >= level for level in own)
        for new, x, own in zip(replaced, wear, levels, strict=True)
    ]
    return replaced, min(asks)


def optimal_cost(scenario, points):
    """Value iteration with wear rounded to the nearest of `points`; whole periods are down."""
    inspection, units = scenario.inspection, scenario.each_unit
    intervals = range(1, int(inspection.longest_interval) + 1)

    def moves(unit, periods):
        shape, scale = gamma_of(unit)
        width = unit.failure_level / (points - 0.5)
        gaps = np.arange(points) + 0.5 - np.arange(points)[:, None]
        below = special.gammainc(periods * shape, np.maximum(gaps, 0) * width / scale)
        return np.diff(below, axis=1, prepend=0.0, append=1.0)

    tables = [[moves(unit, periods) for unit in units] for periods in intervals]
    downtimes = np.cumsum([1 - np.outer(1 - a[:, -1], 1 - b[:, -1]) for a, b in tables], axis=0)
    first, second = (np.r_[[u.preventive_cost] * points, u.corrective_cost] for u in units)
    setup, left = scenario.maintenance.setup_cost, np.zeros((points, points))
    while True:
        keep = np.pad(left, (0, 1), constant_values=np.inf)
        one = np.minimum(first[:, None] + keep[:1], second + keep[:, :1])
        found = np.minimum(keep, setup + np.minimum(one, first[:, None] + second + left[0, 0]))
        change = np.min(
            [
                (inspection.cost + inspection.downtime_cost * down + a @ found @ b.T - left) / n
                for n, (a, b), down in zip(intervals, tables, downtimes, strict=True)
            ],
            axis=0,
        )
        if np.ptp(change) < 1e-6:
            return change.mean()
        left += 0.8 * change
