"""The simple rules of a real plant, simulated as its description reads. It shares no code with
the engine, and takes a scenario as a file's plain tables, with wear rates and rising readings.
"""

import itertools
import math

import numpy as np

SOON = 1e-6


def plain_cost(data, period, duration, seed=1):
    """The current practice's mean cost per time unit, and its standard error."""
    run = _Run(data, period, seed)
    run.run_until(duration / 10)
    batches = [run.cost_rate(duration / 20) for _ in range(20)]
    return float(np.mean(batches)), float(np.std(batches, ddof=1)) / math.sqrt(len(batches))


class _ShutdownError(Exception):
    """Ends whatever the crew was doing."""


def _on_curve(curve, load):
    return float(np.interp(load, *zip(*curve, strict=True))) / curve[-1][1]


def _running_cost(unit, load):
    if load == 0:
        return 0.0
    fixed = unit.get("no_load_share", 0)
    share = fixed + (1 - fixed) * load ** unit.get("running_exponent", 1)
    curve = unit.get("running_curve")
    return unit.get("running_cost", 0) * (_on_curve(curve, load) if curve else share)


def _wear_rate(unit, load):
    idle, full = unit.get("wear_idle", 0), unit["wear_full"]
    if load and "wear_curve" in unit:
        return full * _on_curve(unit["wear_curve"], load)
    return idle + (full - idle) * load ** unit.get("load_exponent", 1)


class _Run:
    def __init__(self, data, period, seed):
        self.groups = data["units"]
        self.group = [n for n, own in enumerate(self.groups) for _ in range(own.get("count", 1))]
        self.units = [self.groups[number] for number in self.group]
        self.visit, self.practice = data.get("maintenance", {}), data["current_practice"]
        self.seasons = [data["contract"] | own for own in data.get("seasons", [{"length": 1e300}])]
        self.bands = data.get("demand", [{"share": 1.0}])
        self.reserve = data["contract"].get("running_reserve", 0)
        self.rule, self.load_rule = self.practice["strategy"].split("/")
        self.period, self.random = period, np.random.default_rng(seed)
        self.everyone, count = range(len(self.units)), len(self.units)
        self.wear, self.age, self.back = [0.0] * count, [0.0] * count, [0.0] * count
        self.readings, self.out, self.ordered = [[] for _ in self.everyone], [], set()
        self.to_minor = [self.draw_minor(unit) for unit in self.units]
        self.stock = [own.get("spares", math.inf) for own in self.groups]
        self.orders, self.known_loads = [[] for _ in self.groups], {}
        self.time = self.cost = self.turn = self.last_step = 0
        self.notice = self.visit.get("planning_time", 0.0)
        self.length = self.practice.get("block_length", math.inf)
        self.due = self.practice.get("block_start", 0.0) or self.length
        self.every = data.get("shutdowns", {}).get("every", math.inf)
        self.shutdown = data.get("shutdowns", {}).get("first", 0.0) or self.every
        self.noisy = any(unit.get("reading_sd") for unit in self.units)

    def cost_rate(self, duration):
        cost, time = self.cost, self.time
        self.run_until(time + duration)
        reads = self.rule == "threshold" or (
            self.rule != "block" and any("alarm_level" in unit for unit in self.units)
        )
        readings = sum(unit.get("reading_cost", 0) for unit in self.units) / self.period
        return (self.cost - cost) / (self.time - time) + reads * readings

    def run_until(self, end):
        while self.time < end:
            try:
                self.go_round()
            except _ShutdownError:
                self.shut_down()

    def go_round(self):
        if self.due - self.time > SOON and self.calls():
            self.cost += self.visit.get("setup_cost", 0.0)
            self.wait()
            self.work(None)
        while self.due - self.time < SOON:
            self.cost += self.visit.get("setup_cost", 0.0)
            self.due += self.length
            self.work(list(self.everyone))
        waits = [self.to_age_call(unit) for unit in self.everyone] + [self.terms()["left"]]
        self.step(min(self.period, self.due - self.time, *(w for w in waits if w > SOON)))

    def shut_down(self):
        self.renew(self.out)
        self.shutdown += self.every
        scheduled = self.due - self.time < SOON
        self.due += self.length if scheduled else 0
        for unit in self.by_wear(self.everyone):
            if (scheduled or self.reached(unit, "shutdown_level")) and self.stock[self.group[unit]]:
                self.pay_for(unit)
                self.renew([unit])

    def terms(self):
        within = (self.time + 1e-7) % sum(season["length"] for season in self.seasons)
        for season in self.seasons:
            within -= season["length"]
            if within < 0:
                break
        return season | {"left": 1e-7 - within}

    def failed(self, unit):
        return self.wear[unit] >= self.units[unit]["failure_level"]

    def seen(self, unit):
        last = self.readings[unit][-self.practice.get("average_of", 1) :]
        return math.inf if self.failed(unit) else sum(last) / max(len(last), 1)

    def by_wear(self, units):
        return sorted(units, key=lambda u: -self.seen(u) / self.units[u]["failure_level"])

    def capacity(self, units):
        return sum(self.units[unit].get("capacity", 1) for unit in units)

    def needs_hurry(self):
        peak = self.terms()["target"] * max(band.get("factor", 1) for band in self.bands)
        return self.capacity(u for u in self.everyone if not self.failed(u)) < peak - 1e-9

    def to_age_call(self, unit):
        return self.practice.get("overhaul_age", math.inf) - self.notice - self.age[unit]

    def level(self, name):
        given = self.practice
        if name == "order_level" and name not in given:
            shutdown = self.level("shutdown_level") if self.every < math.inf else math.inf
            return min(self.level("call_level"), shutdown)
        usual = {"shutdown_level": "join_level", "join_level": "call_level"}.get(name)
        return given.get(name, self.level(usual) if usual else math.inf)

    def alarmed(self, unit):
        level = self.units[unit].get("alarm_level")
        if level is None:
            return self.reserve > 0 and self.failed(unit)
        return self.rule != "block" and self.seen(unit) >= level

    def reached(self, unit, name):
        of_age = self.to_age_call(unit) < SOON and name != "shutdown_level"
        return self.seen(unit) >= self.level(name) or self.alarmed(unit) or of_age

    def supplied(self, unit, wait):
        group = self.group[unit]
        return self.stock[group] or any(at < self.time + wait + SOON for at in self.orders[group])

    def calls(self):
        due = [u for u in self.everyone if self.reached(u, "call_level")]
        if self.rule == "block" or not any(self.supplied(u, self.notice) for u in due):
            return False
        soonest = self.visit.get("emergency_time", self.notice)
        return self.due - self.time > (soonest if self.needs_hurry() else self.notice) + SOON

    def cut(self, span):
        steps = math.ceil(span / self.period - 1e-9)
        return [span / steps] * steps if span else []

    def wait(self):
        steps, soon = self.cut(self.notice), self.visit.get("emergency_time", math.inf)
        while steps:
            helps = any(self.failed(u) and self.supplied(u, soon) for u in self.everyone)
            if sum(steps) > soon and self.needs_hurry() and helps:
                self.cost += self.visit.get("emergency_surcharge", 0.0)
                for step in self.cut(soon):
                    self.step(step)
                return
            self.step(steps.pop())

    def work(self, listed):
        room, done = self.visit.get("max_units_per_visit", len(self.units)), set()
        while room:
            wanted = listed
            if listed is None:
                wanted = [u for u in self.everyone if self.reached(u, "join_level")]
                wanted = [u for u in wanted if not (self.noisy and u in done)]
            wanted = [u for u in wanted if self.stock[self.group[u]]]
            if not wanted and not done:
                wanted = self.by_wear(u for u in self.everyone if self.stock[self.group[u]])[:1]
            job, time = [], 0.0
            for unit in self.by_wear(wanted):
                waiting = sum(self.alarmed(u) for u in wanted if u not in job)
                allowed = listed is not None or self.alarmed(unit) or room > waiting
                fits = room and len(job) < self.visit.get("units_at_once", 1)
                if allowed and fits and self.stock[self.group[unit]]:
                    time, room = max(time, self.pay_for(unit)), room - 1
                    job.append(unit)
            if not job:
                return
            self.out = job
            for step in self.cut(time):
                self.step(step)
            self.renew(job)
            done |= set(job)
            listed = listed and [unit for unit in listed if unit not in job]

    def pay_for(self, unit):
        """Start a renewal, and return how long it takes."""
        own, kind = self.units[unit], "corrective" if self.failed(unit) else "preventive"
        self.order(unit)
        self.ordered.remove(unit)
        self.stock[self.group[unit]] -= 1
        assert self.stock[self.group[unit]] >= 0
        self.cost += own[f"{kind}_cost"]
        return own.get(f"{kind}_time", 0.0)

    def renew(self, units):
        for unit in units:
            self.wear[unit] = self.age[unit] = 0.0
            self.readings[unit] = []
        self.out = []

    def order(self, unit, ago=0.0):
        if unit not in self.ordered:
            lead = self.units[unit].get("spare_lead_time", 0.0)
            self.orders[self.group[unit]].append(self.time - ago + lead)
            self.ordered.add(unit)
        self.receive()

    def receive(self):
        for group, orders in enumerate(self.orders):
            self.stock[group] += sum(at < self.time + SOON for at in orders)
            orders[:] = [at for at in orders if at >= self.time + SOON]

    def look(self):
        """Read the units, and order and take in spares."""
        for number, unit in enumerate(self.units):
            if number not in self.out:
                noise = unit.get("reading_sd", 0) and self.random.normal(0, unit["reading_sd"])
                self.readings[number].append(self.wear[number] + noise)
            if "spares" in unit and number not in self.out:
                ahead = min(self.to_age_call(number), self.due - self.time - self.notice)
                late = unit.get("spare_lead_time", 0.0) - ahead
                if self.reached(number, "order_level") or late > -SOON:
                    self.order(number, min(max(late, 0), self.last_step, self.age[number]))
        self.receive()

    def enough(self, units, target):
        sizes = sorted(self.units[unit].get("capacity", 1) for unit in units)
        return sum(sizes[: max(len(sizes) - self.reserve, 0)]) >= target - 1e-9

    def shared(self, units, target):
        """By bisection: the least common load that meets the target."""
        low, high = 0.0, 1.0
        for _ in range(45):
            middle = (low + high) / 2
            loads = {u: max(middle, self.units[u].get("min_load", 0)) for u in units}
            met = sum(self.capacity([u]) * load for u, load in loads.items()) >= target
            low, high = (low, middle) if met else (middle, high)
        return {u: max(high, self.units[u].get("min_load", 0)) for u in units}

    def loads(self, able, target):
        turn = self.turn % math.factorial(len(self.units)) * self.practice.get("rotate", True)
        key = (able, target, turn)
        if key not in self.known_loads:
            self.known_loads[key] = self.shared(self.running(able, target, turn), target)
        return self.known_loads[key]

    def running(self, able, target, turn):
        if self.load_rule == "standby":
            order = sorted(able, key=lambda u: (u - turn) % len(self.units))
            sets = [order[:size] for size in range(len(able) + 1)]
            return next((own for own in sets if self.enough(own, target)), able)

        def rank(units):
            cost = sum(
                _running_cost(self.units[u], at) for u, at in self.shared(units, target).items()
            )
            groups = [self.group[u] for u in units]
            waits = [
                (u - self.group.index(g) - turn) % self.group.count(g)
                for u, g in zip(units, groups, strict=True)
            ]
            return round(cost, 8), len(units), groups, sum(waits)

        sets = [own for size in range(len(able)) for own in itertools.combinations(able, size + 1)]
        enough = [own for own in sets if self.enough(own, target)]
        return min(enough, key=rank) if enough and self.load_rule == "duty" else able

    def draw_minor(self, unit):
        every = unit.get("minor_repair_every")
        return self.random.exponential(every) if every else math.inf

    def step(self, time):
        time = self.last_step = min(time, self.shutdown - self.time)
        terms, start, end = self.terms(), list(self.wear), self.time + time
        working = [u for u in self.everyone if not self.failed(u) and u not in self.out]
        for own, stock, orders in zip(self.groups, self.stock, self.orders, strict=True):
            if "spares" in own:
                held = stock * time + sum(max(end - at, 0) for at in orders)
                self.cost += own.get("spare_holding_cost", 0) * held
        while self.time < end - 1e-9:
            able = tuple(u for u in working if self.back[u] < self.time + 1e-9)
            loads = [self.loads(able, terms["target"] * b.get("factor", 1)) for b in self.bands]
            pairs = list(zip(self.bands, loads, strict=True))
            runs = {u: sum(b["share"] for b, own in pairs if own.get(u, 0) > 1e-9) for u in able}
            events = [self.to_minor[u] / share for u, share in runs.items() if share]
            events += [at - self.time for at in self.back if at > self.time + 1e-9]
            length = min([end - self.time, *events])
            for band, own in pairs:
                self.produce(terms, band, own, able, start, length * band["share"])
            self.time += length
            for number, share in runs.items():
                self.to_minor[number] -= length * share
                if self.to_minor[number] < 1e-9:
                    unit = self.units[number]
                    self.cost += unit.get("minor_repair_cost", 0)
                    self.back[number] = self.time + unit.get("minor_repair_time", 0)
                    self.to_minor[number] = self.draw_minor(unit)
        self.age = [age + time for age in self.age]
        self.time, self.turn = end, self.turn + 1
        self.look()
        if self.shutdown - self.time < SOON:
            raise _ShutdownError

    def produce(self, terms, band, loads, able, start, time):
        gap = terms["target"] * band.get("factor", 1)
        gap -= sum(self.capacity([u]) * load for u, load in loads.items())
        if gap > 1e-9:
            self.cost += time * (terms["shortage_fixed"] + terms.get("shortage_per_unit", 0) * gap)
        else:
            self.cost += time * terms.get("surplus_bonus", 0) * gap
        factor = terms.get("running_cost_factor", 1) * band.get("running_cost_factor", 1)
        for number in able:
            unit, load = self.units[number], loads.get(number, 0.0)
            if load > 1e-9:
                worn = (unit.get("worn_running_factor", 1) - 1) * start[number]
                self.cost += (
                    time * _running_cost(unit, load) * factor * (1 + worn / unit["failure_level"])
                )
                if self.random.random() > math.exp(-unit.get("sudden_failure_rate", 0) * time):
                    self.wear[number] = math.inf
            if rate := _wear_rate(unit, load * (load > 1e-9)):
                full, clocked = unit["wear_full"], unit.get("load_changes") == "shape"
                scale = unit["wear_sd"] ** 2 / full * (1 if clocked else rate / full)
                self.wear[number] += self.random.gamma(time * rate / scale, scale)
