"""A plain solver for tiny monitored plants: every situation listed, and policy iteration.

It reads scenario data as plain dicts, and imports nothing from the engine. A situation is
(phase, stage, levels); choices that take no time lead from one situation to the next.
"""

import math
from functools import cache, reduce
from itertools import combinations, product

import numpy as np
from scipy import integrate, optimize, sparse, special
from scipy.sparse.linalg import splu

# Per period. The long run is the limit of a vanishing discount.
DISCOUNT = 1e-8


def share_of(unit, reading):
    new, speed = unit.get("new_level", 0), unit.get("acceleration", 1)
    way = (reading - new) / (unit["failure_level"] - new)
    return way if speed == 1 else math.log(1 + (speed - 1) * way) / math.log(speed)


def on_curve(points, load):
    return np.interp(load, *np.transpose(points)) / np.interp(1, *np.transpose(points))


class BruteForce:
    def __init__(self, data, load_rule):
        self.units = [group for group in data["units"] for _ in range(group["count"])]
        self.grid, self.visits, self.load_rule = data["grid"], data["maintenance"], load_rule
        self.top, self.period = self.grid["levels"], self.grid["period"]
        self.numbers = tuple(range(len(self.units)))
        self.every = list(product(range(self.top + 1), repeat=len(self.units)))
        self.failed = np.array(self.every) == self.top
        self.stages = [
            data["contract"] | season
            for season in data.get("seasons", [{"length": self.period}])
            for _ in range(max(math.floor(season["length"] / self.period + 0.5), 1))
        ]
        self.bands, self.shutdown = data.get("demand", [{"share": 1}]), None
        if "shutdowns" in data:
            every, first = data["shutdowns"]["every"], data["shutdowns"]["first"]
            cycle = sum(season["length"] for season in data.get("seasons", [])) or self.period
            self.stages *= max(math.floor(every / cycle + 0.5), 1)
            self.shutdown = math.floor(first / self.period + 0.5) % len(self.stages)
        self.reserve = data["contract"].get("running_reserve", 0)
        self.price_of_kwh = data.get("energy", {}).get("price", 0)
        self.alarms = [
            math.ceil(share_of(unit, unit["alarm_level"]) * self.top - 1e-9)
            if "alarm_level" in unit
            else self.top + (not self.reserve)
            for unit in self.units
        ]
        self.most = self.visits.get("max_units_per_visit", len(self.units))
        self.at_most, self.worn, self.runs = map(cache, (self.at_most, self.worn, self.runs))

    def at_most(self, number, load, time):
        """P(jump ≤ i) for each i."""
        unit = self.units[number]
        full, idle, sd = unit["wear_full"], unit["wear_idle"], unit["wear_sd"]
        rate = idle + (full - idle) * load ** unit.get("load_exponent", 1)
        if load and "wear_curve" in unit:
            rate = full * on_curve(unit["wear_curve"], load)
        if rate == 0:
            return np.ones(self.top)
        if unit["load_changes"] == "scale":
            shape, scale = time * (full / sd) ** 2, rate * (sd / full) ** 2
        else:
            shape, scale = time * rate * full / sd**2, sd**2 / full
        step = abs(unit["failure_level"] - unit.get("new_level", 0)) / self.top

        def below(level):
            return special.gammainc(shape, level * step / scale)

        if self.grid["rounding"] == "nearest":
            chances = [below(i + 0.5) for i in range(self.top)]
        else:
            chances = [integrate.quad(below, i, i + 1, epsabs=1e-12)[0] for i in range(self.top)]
        return np.array(chances) * math.exp(-unit.get("sudden_failure_rate", 0) * time * (load > 0))

    def worn(self, levels, out, loads, time):
        """The chance of each vector of levels a step later, in the order of `product`."""
        rows = np.zeros((len(levels), self.top + 1))
        for number, (level, load) in enumerate(zip(levels, loads, strict=True)):
            chances = [] if number in out else self.at_most(number, load, time)[: self.top - level]
            rows[number, level : level + len(chances) + 1] = np.diff([0, *chances, 1])
        return reduce(np.multiply.outer, rows).ravel()

    def shared(self, running, target):
        """The least common load that meets the target, each unit held at its minimum."""

        def loads(common):
            least = (unit.get("min_load", 0) for unit in self.units)
            return tuple(max(common, low) * (n in running) for n, low in enumerate(least))

        def surplus(common):
            return np.dot(loads(common), [unit["capacity"] for unit in self.units]) - target

        if not target:
            return (0,) * len(self.units)
        if surplus(0) >= 0 or surplus(1) <= 0:
            return loads(float(surplus(0) < 0))
        return loads(optimize.brentq(surplus, 0, 1, xtol=1e-14))

    def has_reserve(self, loads, target):
        sizes = sorted(u["capacity"] for u, load in zip(self.units, loads, strict=True) if load)
        return sum(sizes[: max(len(sizes) - self.reserve, 0)]) >= target - 1e-9

    def load_vectors(self, working, target):
        sizes = [len(working)] if self.load_rule == "equal" else range(len(working) + 1)
        found = {self.shared(p, target) for size in sizes for p in combinations(working, size)}
        if self.load_rule == "optimal":
            steps = np.linspace(0, 1, self.grid["load_steps"] + 1)
            least = [unit.get("min_load", 0) for unit in self.units]
            offers = [[0, low, *steps[steps >= low]] for low in least]
            found |= set(product(*(offers[n] if n in working else [0] for n in self.numbers)))
        if not self.reserve or self.load_rule == "equal":
            return found
        secure = [loads for loads in found if self.has_reserve(loads, target)]
        return secure or [loads for loads in found if all(loads[n] for n in working)]

    def runs(self, stage, levels, out, time, band=0):
        """The cost, tallies and chances of the next levels of each allowed load vector."""
        terms, found, band = dict(self.stages[stage]), [], self.bands[band]
        terms["target"] *= band.get("factor", 1)
        working = [n for n in self.numbers if levels[n] < self.top and n not in out]
        for loads in self.load_vectors(working, terms["target"]):
            output = running = energy = minor = 0
            for load, unit, level in zip(loads, self.units, levels, strict=True):
                fixed, power = unit.get("no_load_share", 0), unit.get("running_exponent", 1)
                use = fixed + (1 - fixed) * load**power
                if "running_curve" in unit:
                    use = on_curve(unit["running_curve"], load)
                use *= (load > 0) * (
                    1 + (unit.get("worn_running_factor", 1) - 1) * level / self.top
                )
                output += load * unit["capacity"]
                running += use * unit.get("running_cost", 0)
                # The time unit of a plant with power is the hour.
                energy += use * unit.get("power", 0)
                if load and "minor_repair_every" in unit:
                    minor += unit["minor_repair_cost"] / unit["minor_repair_every"]
            running += energy * self.price_of_kwh
            running *= terms.get("running_cost_factor", 1) * band.get("running_cost_factor", 1)
            short = terms["target"] - output
            if short > 1e-9:
                cost = terms["shortage_fixed"] + terms["shortage_per_unit"] * short
            else:
                cost = terms["surplus_bonus"] * short
            rates = {"time": 1, "output": output, "running": running, "short": short > 1e-9}
            rates |= {"energy": energy, "no reserve": not self.has_reserve(loads, terms["target"])}
            rates["past alarm"] = any(levels[n] >= self.alarms[n] for n in working)
            rates |= {f"out {n}": n not in working for n in self.numbers}
            tallies = {name: rate * time for name, rate in rates.items()}
            chances = self.worn(levels, out, loads, time)
            tallies["failures"] = chances @ self.failed[:, working].sum(axis=1)
            if math.isfinite(cost):
                found.append(((cost + running + minor) * time, tallies, chances))
        return found

    def span(self, name, time, *details):
        steps = math.ceil(time / self.period - 1e-9)
        return name, steps, time / (steps or 1), *details

    def price(self, levels, units, kind="cost"):
        work = [("corrective_" if levels[n] == self.top else "preventive_") + kind for n in units]
        return [self.units[n].get(name, 0) for n, name in zip(units, work, strict=True)]

    def jobs(self, levels, done, thresholds):
        """The sets of units that the crew may take next; the empty one is for leaving."""
        room = min(self.visits.get("units_at_once", 1), self.most - done)
        least = 0 if done or self.visits["may_cancel"] else 1
        past = {n for n in self.numbers if levels[n] >= self.alarms[n]}
        spare = max(self.most - done - len(past), 0)
        if not thresholds:
            sizes = range(bool(past and room) or least, room + 1)
            every = (units for size in sizes for units in combinations(self.numbers, size))
            return [units for units in every if len(set(units) - past) <= spare]
        worst = sorted(self.numbers, key=lambda n: -levels[n])
        others = [n for n in worst if levels[n] >= thresholds[1][n] and n not in past][:spare]
        due = [n for n in worst if n in past or n in others]
        return [tuple(sorted(due[:room] or worst[:least]))]

    def shutdown_jobs(self, levels, thresholds):
        if not thresholds:
            return [u for size in range(len(levels) + 1) for u in combinations(self.numbers, size)]
        return [[n for n in self.numbers if levels[n] >= min(thresholds[-1][n], self.alarms[n])]]

    def choices(self, phase, stage, levels, thresholds):
        """For each way to act: cost, tallies, the next phase, and the levels or their chances."""
        name, visits, out, time = phase[0], self.visits, (), self.period
        if name == "band":
            for cost, tallies, chances in self.runs(stage, levels, *phase[2:]):
                yield cost, tallies, phase[1], chances
            return
        if name == "shutdown":
            for units in self.shutdown_jobs(levels, thresholds):
                renewed = tuple(0 if n in units else levels[n] for n in self.numbers)
                yield (
                    sum(self.price(levels, units)),
                    {"in shutdowns": len(units)},
                    ("free",),
                    renewed,
                )
            return
        if name == "free":
            must = thresholds and any(np.greater_equal(levels, thresholds[0]))
            must = must or any(np.greater_equal(levels, self.alarms))
            if must or not thresholds:
                yield visits["setup_cost"], {}, self.span("booked", visits["planning_time"]), levels
            if must:
                return
        elif name == "site":
            for units in self.jobs(levels, phase[1], thresholds):
                length = max(self.price(levels, units, "time"), default=0)
                job = self.span("job", length, units, phase[1] + len(units)) if units else ("left",)
                renewed = tuple(0 if n in units else levels[n] for n in self.numbers)
                yield sum(self.price(levels, units)), {"renewals": len(units)}, job, renewed
            return
        elif name != "left" and phase[1] == 0:
            arrives = name != "job"
            yield 0, {"visits": arrives}, ("site", 0 if arrives else phase[4]), levels
            return
        if name == "booked" and phase[1] * phase[2] > visits.get("emergency_time", np.inf) + 1e-9:
            capacity = sum(
                u["capacity"] for u, x in zip(self.units, levels, strict=True) if x < self.top
            )
            peak = self.stages[stage]["target"] * max(own.get("factor", 1) for own in self.bands)
            must = thresholds and capacity < peak - 1e-9
            if must or not thresholds:
                hurried = self.span("hurried", visits["emergency_time"])
                yield visits["emergency_surcharge"], {"hurries": 1}, hurried, levels
            if must:
                return
        following = ("free",)
        if name not in ("free", "left"):
            following, time = (name, phase[1] - 1, *phase[2:]), phase[2]
            out = phase[3] if name == "job" else ()
        yield 0, {}, ("band", following, out, time), levels

    def moves(self, stage, tallies, following, then):
        """The situations that a choice leads to, each with its chance."""
        if following[0] == "band":
            return [((*following, n), stage, then, b["share"]) for n, b in enumerate(self.bands)]
        if not (share := tallies.get("time", 0) / self.period):
            return [(following, stage, then, 1.0)]
        later = (stage + 1) % len(self.stages)
        onwards = ("shutdown",) if later == self.shutdown else following
        return [
            (phase, at_stage, self.every[at], chance * then[at] * (1 - DISCOUNT * share))
            for phase, at_stage, chance in ((following, stage, 1 - share), (onwards, later, share))
            for at in np.flatnonzero(then * chance)
        ]

    def solve(self, thresholds=None):
        """The least long-run cost from all new, and per stage the tallies per time unit.

        `thresholds` are the call, the join and perhaps the shutdown level of each unit.
        """
        every = self.every
        situations = [(("free",), 0, every[0])]
        index, options, owners, targets, weights = {situations[0]: 0}, [], [], [], []
        for here, (phase, stage, levels) in enumerate(situations):
            for cost, tallies, following, then in self.choices(phase, stage, levels, thresholds):
                moves = self.moves(stage, tallies, following, then)
                for move in moves:
                    if move[:3] not in index:
                        index[move[:3]] = len(situations)
                        situations.append(move[:3])
                targets.append([index[move[:3]] for move in moves])
                weights.append([chance for *_, chance in moves])
                options.append((cost, stage, tallies))
                owners.append(here)
            if owners[-1] != here:
                # A firm target cannot be met here, so this situation must never be reached.
                options.append((1e13, stage, {}))
                owners.append(here)
                targets.append([])
                weights.append([])
        rows = np.cumsum([0, *map(len, targets)])
        moves = (np.concatenate(weights), np.concatenate(targets).astype(int), rows)
        moves = sparse.csr_array(moves, shape=(len(options), len(situations)))
        costs = np.array([cost for cost, *_ in options])
        policy, factors = policy_iteration(costs, moves, np.array(owners))
        often = factors.solve(np.eye(1, len(situations))[0], "T") * DISCOUNT / self.period
        rates = {}
        for chance, (_, stage, tallies) in zip(often, (options[at] for at in policy), strict=True):
            for name, amount in tallies.items():
                rates.setdefault(name, np.zeros(len(self.stages)))[stage] += chance * amount
        return often @ costs[policy] / rates["time"].sum(), rates

    def cost_rate(self, thresholds=None):
        return self.solve(thresholds and [[level] * len(self.units) for level in thresholds])[0]

    def block_cost_rates(self, longest):
        every = self.every
        bands = [
            (band["share"], [self.runs(0, levels, (), self.period, number) for levels in every])
            for number, band in enumerate(self.bands)
        ]
        values = np.array(
            [self.visits["setup_cost"] + sum(self.price(x, self.numbers)) for x in every]
        )
        for length in range(1, longest + 1):
            values = sum(
                share * np.array([min(cost + row @ values for cost, _, row in own) for own in runs])
                for share, runs in bands
            )
            yield values[0] / (length * self.period)


def policy_iteration(costs, moves, owners):
    """The best option of each situation, and the factors of that policy's equations."""
    firsts = np.flatnonzero(np.diff(owners, prepend=-1))
    policy = firsts
    for _ in range(200):
        factors = splu(sparse.csc_array(sparse.eye_array(len(firsts)) - moves[policy]))
        worth = costs + moves @ factors.solve(costs[policy])
        best = np.lexsort((worth, owners))[firsts]
        better = worth[best] < worth[policy] - 1e-14 * np.abs(worth[policy]) - 1e-12
        if not better.any():
            break
        policy = np.where(better, best, policy)
    return policy, factors
