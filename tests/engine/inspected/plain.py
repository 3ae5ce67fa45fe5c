"""Slow, plain solvers of the inspected model that share no code with the engine."""

import numpy as np
from scipy import integrate, optimize, special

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


def one_unit_cost(scenario, points=1500):
    """The optimum for one unit, from new to its replacement; whole steps are down.

    Wear is rounded to the nearest of `points`, and the cost rate is found by bisection.
    """
    (unit,), inspection = scenario.each_unit, scenario.inspection
    (shape, scale), step = gamma_of(unit), inspection.step
    steps = np.arange(1, round(inspection.longest_interval / step) + 1)
    width = unit.failure_level / (points - 0.5)
    below = special.gammainc(
        step * shape * steps[:, None], (np.arange(points) + 0.5) * width / scale
    )
    jumps, fails = np.diff(below, axis=1, prepend=0.0), 1 - below[:, ::-1]
    setup = scenario.maintenance.setup_cost
    fixed = inspection.cost + inspection.downtime_cost * step * fails.cumsum(axis=0)
    fixed += fails * (setup + unit.corrective_cost)

    def surplus(rate):
        found = np.zeros(points)
        for level in reversed(range(points)):
            later = fixed[:, level] - rate * step * steps
            later += jumps[:, 1 : points - level] @ found[level + 1 :]
            found[level] = min((later / (1 - jumps[:, 0])).min(), setup + unit.preventive_cost)
        return (later + jumps[:, 0] * found[0]).min()

    return optimize.brentq(surplus, 0.0, inspection.downtime_cost, rtol=1e-7)


def simulated(scenario, levels, joins, steps, seed=0):
    """Cost rate, its standard error and uptime of thresholds per unit, step by step."""
    inspection, units, runs = scenario.inspection, scenario.each_unit, 400
    step, levels, most = inspection.step, np.array(levels), len(levels[0])
    shapes, scales = np.transpose([gamma_of(unit) for unit in units])
    limits, early, late = np.transpose(
        [(unit.failure_level, unit.preventive_cost, unit.corrective_cost) for unit in units]
    )
    random, wear, wait = np.random.default_rng(seed), np.zeros((runs, len(units))), most
    costs, downtime = np.zeros((2, runs))
    for now in range(-200, steps):
        jumps = random.gamma(step * shapes, scales, wear.shape)
        down = np.clip(1 - (limits - wear) / np.maximum(jumps, 1e-100), 0, 1).max(axis=1)
        wear, wait = wear + jumps, wait - np.ones(runs)
        due = (wait == 0) & (wear >= levels[:, -1]).any(axis=1)
        replaced = due[:, None] & (wear >= joins)
        spent = (replaced * np.where(wear >= limits, late, early)).sum(axis=1)
        spent += due * scenario.maintenance.setup_cost + (wait == 0) * inspection.cost
        asks = np.where(replaced, most, most - (wear[:, :, None] >= levels).sum(axis=2))
        wear, wait = wear * ~replaced, np.where(wait == 0, asks.min(axis=1), wait)
        costs += (now >= 0) * (spent + down * step * inspection.downtime_cost)
        downtime += (now >= 0) * down
    rates = costs / (steps * step)
    return rates.mean(), rates.std(ddof=1) / runs**0.5, 1 - downtime.mean() / steps
