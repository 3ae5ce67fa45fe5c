"""The simple rules of a real plant, simulated as its description reads. It shares no code with
the engine, and takes a scenario as a file's plain tables, with wear rates and rising readings.
"""

import math

import numpy as np


def plain_cost(data, period, duration, seed=1):
    """The current practice's mean cost per time unit, and its standard error."""
    runs = [_Run(data, period, [seed, run]).cost_rate(duration / 20) for run in range(20)]
    return float(np.mean(runs)), float(np.std(runs, ddof=1)) / math.sqrt(len(runs))


class _Run:
    def __init__(self, data, period, seed):
        self.units = [group for group in data["units"] for _ in range(group.get("count", 1))]
        self.visit, self.practice = data.get("maintenance", {}), data["current_practice"]
        self.seasons = [data["contract"] | own for own in data.get("seasons", [{"length": 1e300}])]
        self.rule, self.load_rule = self.practice["strategy"].split("/")
        self.period, self.random = period, np.random.default_rng(seed)
        self.everyone = range(len(self.units))
        self.wear, self.age = [0.0] * len(self.units), [0.0] * len(self.units)
        self.time = self.cost = self.turn = 0
        self.notice = self.visit.get("planning_time", 0.0)
        self.length = self.practice.get("block_length", math.inf)
        self.due = self.practice.get("block_start", 0.0) or self.length

    def cost_rate(self, duration):
        self.run_until(duration / 10)
        cost, time = self.cost, self.time
        self.run_until(time + duration)
        return (self.cost - cost) / (self.time - time)

    def run_until(self, end):
        while self.time < end:
            if self.due - self.time < 1e-6:
                self.cost += self.visit.get("setup_cost", 0.0)
                self.due += self.length
                self.work(list(self.everyone))
            elif self.calls():
                self.cost += self.visit.get("setup_cost", 0.0)
                self.wait()
                self.work(None)
            if self.due - self.time > 1e-6:
                waits = [self.to_age_call(unit) for unit in self.everyone]
                waits.append(self.terms()["left"])
                self.step(min(self.period, self.due - self.time, *(w for w in waits if w > 1e-6)))

    def terms(self):
        within = (self.time + 1e-7) % sum(season["length"] for season in self.seasons)
        for season in self.seasons:
            within -= season["length"]
            if within < 0:
                break
        return season | {"left": 1e-7 - within}

    def failed(self, unit):
        return self.wear[unit] >= self.units[unit]["failure_level"]

    def lacks_capacity(self):
        left = sum(self.units[u].get("capacity", 1) for u in self.everyone if not self.failed(u))
        return left < self.terms()["target"] - 1e-9

    def to_age_call(self, unit):
        return self.practice.get("overhaul_age", math.inf) - self.notice - self.age[unit]

    def reached(self, unit, name):
        level = self.practice.get(name, self.practice.get("call_level", math.inf))
        return self.failed(unit) or self.wear[unit] >= level or self.to_age_call(unit) < 1e-6

    def calls(self):
        if self.rule == "block" or not any(self.reached(u, "call_level") for u in self.everyone):
            return False
        soonest = self.visit.get("emergency_time", self.notice)
        return self.due - self.time > (soonest if self.lacks_capacity() else self.notice) + 1e-6

    def cut(self, span):
        steps = math.ceil(span / self.period - 1e-9)
        return [span / steps] * steps if span else []

    def wait(self):
        steps = self.cut(self.notice)
        while steps:
            if sum(steps) > self.visit.get("emergency_time", math.inf) and self.lacks_capacity():
                self.cost += self.visit.get("emergency_surcharge", 0.0)
                for step in self.cut(self.visit["emergency_time"]):
                    self.step(step)
                return
            self.step(steps.pop())

    def work(self, listed):
        room = self.visit.get("max_units_per_visit", len(self.units))
        while room:
            due = [u for u in self.everyone if self.reached(u, "join_level")]
            ranked = sorted(
                due if listed is None else listed,
                key=lambda u: -min(self.wear[u] / self.units[u]["failure_level"], 1),
            )
            job = ranked[: min(room, self.visit.get("units_at_once", 1))]
            if not job:
                return
            kinds = {u: "corrective" if self.failed(u) else "preventive" for u in job}
            self.cost += sum(self.units[u][f"{kind}_cost"] for u, kind in kinds.items())
            time = max(self.units[u].get(f"{kind}_time", 0.0) for u, kind in kinds.items())
            for step in self.cut(time):
                self.step(step, job)
            for unit in job:
                self.wear[unit] = self.age[unit] = 0.0
            listed = listed and [unit for unit in listed if unit not in job]
            room -= len(job)

    def loads(self, out, target):
        first = self.turn if self.practice.get("rotate", True) else 0
        running, capacity = [], 0.0
        for unit in ((first + place) % len(self.units) for place in self.everyone):
            enough = self.load_rule == "standby" and capacity >= target - 1e-9
            if not (enough or self.failed(unit) or unit in out):
                running.append(unit)
                capacity += self.units[unit].get("capacity", 1)
        return {
            unit: max(min(1, target / capacity), self.units[unit].get("min_load", 0))
            for unit in running
        }

    def step(self, time, out=()):
        terms = self.terms()
        loads = self.loads(out, terms["target"])
        gap = terms["target"] - sum(self.units[u].get("capacity", 1) * loads[u] for u in loads)
        if gap > 1e-9:
            self.cost += time * (terms["shortage_fixed"] + terms.get("shortage_per_unit", 0) * gap)
        else:
            self.cost += time * terms.get("surplus_bonus", 0) * gap
        for number, unit in enumerate(self.units):
            load = loads.get(number, 0.0)
            self.age[number] += time
            if load:
                fixed = unit.get("no_load_share", 0)
                share = fixed + (1 - fixed) * load ** unit.get("running_exponent", 1)
                factor = terms.get("running_cost_factor", 1)
                self.cost += time * unit.get("running_cost", 0) * share * factor
                if self.random.random() > math.exp(-unit.get("sudden_failure_rate", 0) * time):
                    self.wear[number] = math.inf
            idle, full, sd = unit.get("wear_idle", 0), unit["wear_full"], unit["wear_sd"]
            rate = idle + (full - idle) * load ** unit.get("load_exponent", 1)
            if rate and number not in out:
                clocked = unit.get("load_changes") == "shape"
                scale = sd**2 / full * (1 if clocked else rate / full)
                self.wear[number] += self.random.gamma(time * rate / scale, scale)
        self.time += time
        self.turn += 1
