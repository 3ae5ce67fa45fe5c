"""A plain solver for tiny monitored systems: joint transition rows and policy iteration.

It reads scenario data as plain dicts, and imports nothing from the engine.
"""

import math
from itertools import combinations, product

import numpy as np
from scipy import integrate, special


class BruteForce:
    def __init__(self, data, load_rule):
        self.units = [group for group in data["units"] for _ in range(group["count"])]
        self.grid, self.contract, self.visits = data["grid"], data["contract"], data["maintenance"]
        self.top, self.period = self.grid["levels"], self.grid["period"]
        self.lead = round(self.visits["planning_time"] / self.period)
        self.crew = self.visits.get("max_units_per_visit", len(self.units))
        self.states = list(product(range(self.top + 1), repeat=len(self.units)))
        self.load_rule, self._jumps = load_rule, {}
        self.production = {state: list(self._produce(state)) for state in self.states}

    def _at_most(self, unit, load):
        """P(jump ≤ i) for each i."""
        full, idle, sd = unit["wear_full"], unit["wear_idle"], unit["wear_sd"]
        rate = idle + (full - idle) * load ** unit["load_exponent"]
        if rate == 0:
            return np.ones(self.top)
        if unit["load_changes"] == "scale":
            shape, scale = self.period * (full / sd) ** 2, rate * (sd / full) ** 2
        else:
            shape, scale = self.period * rate * full / sd**2, sd**2 / full
        step = unit["failure_level"] / self.top

        def below(level):
            return special.gammainc(shape, level * step / scale)

        if self.grid["rounding"] == "nearest":
            return np.array([below(i + 0.5) for i in range(self.top)])
        return np.array([integrate.quad(below, i, i + 1, epsabs=1e-12)[0] for i in range(self.top)])

    def _next_levels(self, number, level, load):
        if (number, load) not in self._jumps:
            self._jumps[number, load] = self._at_most(self.units[number], load)
        row = np.zeros(self.top + 1)
        row[level:] = np.diff([0, *self._jumps[number, load][: self.top - level], 1])
        return row

    def _loads(self, state):
        working = [number for number, level in enumerate(state) if level < self.top]
        sizes = [len(working)] if self.load_rule == "equal" else range(len(working) + 1)
        for running in (part for size in sizes for part in combinations(working, size)):
            capacity = sum(self.units[number]["capacity"] for number in running) or 1
            load = min(1, self.contract["target"] / capacity)
            yield tuple(load * (number in running) for number in range(len(state)))
        if self.load_rule == "optimal":
            steps = np.linspace(0, 1, self.grid["load_steps"] + 1)
            yield from product(*(steps if level < self.top else [0] for level in state))

    def _produce(self, state):
        """The cost and the row of next states of each allowed load vector."""
        terms = self.contract
        for loads in set(self._loads(state)):
            output = sum(u * unit["capacity"] for u, unit in zip(loads, self.units, strict=True))
            short = terms["target"] - output
            if short > 1e-9:
                cost = terms["shortage_fixed"] + terms["shortage_per_unit"] * short
            else:
                cost = terms["surplus_bonus"] * short
            row = np.ones(1)
            for number, (level, load) in enumerate(zip(state, loads, strict=True)):
                row = np.kron(row, self._next_levels(number, level, load))
            if math.isfinite(cost):
                yield cost * self.period, row

    def _renew(self, state, units):
        cost = sum(
            self.units[number][
                "corrective_cost" if state[number] == self.top else "preventive_cost"
            ]
            for number in units
        )
        return cost, tuple(0 if number in units else x for number, x in enumerate(state))

    def _choices(self, state, due, thresholds):
        """The cost, the state that produces and the next phase, for each way to act."""
        numbers = range(len(state))
        if due is None:
            must = thresholds and max(state) >= thresholds[0]
            if not must:
                yield 0, state, None
            if must or not thresholds:
                for cost, after, phase in self._choices(state, self.lead, thresholds):
                    yield cost + self.visits["setup_cost"], after, phase
        elif due > 0:
            yield 0, state, due - 1
        elif thresholds:
            worst = sorted(numbers, key=lambda number: -state[number])[: self.crew]
            yield *self._renew(state, [n for n in worst if state[n] >= thresholds[1]]), None
        else:
            for size in range(0 if self.visits["may_cancel"] else 1, self.crew + 1):
                for units in combinations(numbers, size):
                    yield *self._renew(state, units), None

    def cost_rate(self, thresholds=None):
        """The least long-run cost from all new, as the limit of a vanishing discount."""
        phases, count, keep = [None, *range(self.lead)], len(self.states), 1 - 1e-8
        size, options = count * len(phases), []
        for due, state in product(phases, self.states):
            costs, rows = [], []
            for paid, after, phase in self._choices(state, due, thresholds):
                for cost, chances in self.production[after]:
                    row, start = np.zeros(size), phases.index(phase) * count
                    row[start : start + count] = chances
                    costs.append(paid + cost)
                    rows.append(row)
            options.append((np.array(costs), keep * np.array(rows)))
        policy, improved = [0] * size, True
        while improved:
            chosen = [(c[at], rows[at]) for at, (c, rows) in zip(policy, options, strict=True)]
            cost, moves = map(np.array, zip(*chosen, strict=True))
            values, improved = np.linalg.solve(np.eye(size) - moves, cost), False
            for here, (costs, rows) in enumerate(options):
                worth = costs + rows @ values
                if worth.min() < worth[policy[here]] - 1e-14 * np.abs(values).max() - 1e-12:
                    policy[here], improved = worth.argmin(), True
        return (1 - keep) * values[0] / self.period

    def block_cost_rates(self, longest):
        everything = range(len(self.units))
        values = [self.visits["setup_cost"] + self._renew(x, everything)[0] for x in self.states]
        for length in range(1, longest + 1):
            values = [min(c + row @ values for c, row in self.production[x]) for x in self.states]
            yield values[0] / (length * self.period)
