"""Searches a family's thresholds: by enumeration where that is quick, else by local search."""

import math
from collections.abc import Iterable

import numpy as np

from engine.inspected.exact.inspection_chain import TwoUnitSystem, rates_of
from engine.inspected.exact.kernels import DOWNTIME, Integers, tally_thresholds
from engine.inspected.families import Family, Objective, cheapest
from engine.inspected.inspection_effort import effort
from engine.inspected.inspection_policy import partner_levels
from engine.numerics.arrays import Floats
from engine.numerics.threads import map_threads

SOLVED = 1e-8
CHUNK_EFFORT = 300
MOST_HELD_VALUES = 21


def surcharged(surcharge: float) -> Objective:
    return lambda costs, downtimes: costs + surcharge * downtimes


class FamilySearch:
    """A family's policies costed so far on one grid.

    The family may have fewer steps than the scenario. Its levels then stand for `marks`, which are
    the nearest of the scenario's.
    """

    def __init__(self, system: TwoUnitSystem, family: Family, cells: int) -> None:
        self.system, self.family, self.cells = system, family, cells
        steps = system.scenario.inspection.threshold_steps
        self.marks = np.linspace(0, steps, family.steps + 1).round().astype(np.int64)
        places = np.linspace(0, family.steps, cells + 1)
        self.edges = np.interp(places, np.arange(family.steps + 1), self.marks / steps)
        self.objective = cheapest(system.required)
        self.effort = effort(cells, family.longest)
        # Descents stop when this much effort has been spent.
        self.spent, self.allowed = 0.0, math.inf
        self._tried: dict[bytes, tuple[float, float]] = {}

    def __len__(self) -> int:
        return len(self._tried)

    def nearest(self, policies: Integers) -> Integers:
        """The members closest to `policies`, which are in the scenario's steps."""
        return self.family.conform(np.abs(policies[..., None] - self.marks).argmin(axis=-1))

    def allow(self, further_effort: float) -> None:
        self.allowed = self.spent + further_effort

    def figures(self, policies: Integers) -> tuple[Floats, Floats]:
        """The cost rate and share of downtime of each policy."""
        keys = [policy.tobytes() for policy in policies.astype(np.int8)]
        if new := [key for key in dict.fromkeys(keys) if key not in self._tried]:
            levels = self._unpack(new)[:, [0, -1]] * (self.cells // self.family.steps)
            if self.family.alone:
                levels[:, 1] = partner_levels(self.family.longest)
            tables = self.system.model_on([self.edges] * 2).tables
            count = math.ceil(len(new) * min(self.effort / CHUNK_EFFORT, 1))
            chunks = np.array_split(levels, count)
            tallies = map_threads(
                lambda chunk: tally_thresholds(tables, np.ascontiguousarray(chunk), SOLVED),
                chunks,
                self.system.task,
            )
            rates = rates_of(np.concatenate(tallies))
            costs, downtimes = (rates @ self.system.prices).tolist(), rates[:, DOWNTIME].tolist()
            self._tried.update(zip(new, zip(costs, downtimes, strict=True), strict=True))
            self.spent += len(new) * self.effort
        table = np.array([self._tried[key] for key in keys]).reshape(-1, 2)
        return table[:, 0], table[:, 1]

    def tried(self) -> tuple[Integers, Floats, Floats]:
        """Every policy costed so far, with its cost rate and share of downtime."""
        costs, downtimes = np.array(list(self._tried.values())).T
        return self._unpack(self._tried), costs, downtimes

    def ranked(self, count: int, objective: Objective | None = None) -> Integers:
        """The best policies so far. Among equals, the highest levels, which ask for least."""
        policies, costs, downtimes = self.tried()
        scores = (objective or self.objective)(costs, downtimes)
        scores[scores <= scores.min() * (1 + 1e-9)] = 0.0
        return policies[np.lexsort((-policies.sum(axis=(1, 2)), scores))[:count]]

    def descend(
        self,
        policy: Integers,
        objective: Objective | None = None,
        held: tuple[int, int] | None = None,
        directions: Integers | None = None,
    ) -> Integers:
        """Step from `policy` to better neighbours until there is none; `held` stays as it is."""
        objective = objective or self.objective
        directions = self.family.directions if directions is None else directions
        score = objective(*self.figures(policy[None]))[0]
        while self.spent < self.allowed:
            near = self._near(policy, directions, held)
            scores = objective(*self.figures(near))
            better = np.argsort(scores)[: np.count_nonzero(scores < score * (1 - 1e-8))]
            if not len(better):
                break
            # Good steps often add up or go further, which saves looking all round again.
            steps = near[better[:8]] - policy
            leaps = np.concatenate([steps.cumsum(axis=0), [k * steps[0] for k in (2, 4, 8)]])
            near = self._near(policy, leaps, held)
            scores = objective(*self.figures(near))
            policy, score = near[np.argmin(scores)], scores.min()
        return policy

    def descend_widely(self) -> None:
        """From the best so far, also try every value of each level, and two steps at once."""
        while self.spent < self.allowed:
            best = self.descend(self.ranked(1)[0])
            score = self.objective(*self.figures(best[None]))[0]
            for level in self.family.free:
                if self.spent < self.allowed:
                    self.figures(self.family.with_level(best, level, self.held_values()))
            directions = self.family.directions
            if len(directions) ** 2 * self.effort / 3 > self.allowed - self.spent:
                directions = self.family.main_directions
            pairs = (directions[:, None] + directions).reshape(-1, *best.shape)
            if len(pairs) * self.effort / 3 < self.allowed - self.spent:
                self.figures(self.family.conform(best + pairs))
            if self.objective(*self.tried()[1:]).min() >= score * (1 - 1e-7):
                break

    def trace_frontier(self) -> None:
        """Descend at a range of surcharges on downtime, which spreads along the frontier."""
        _, costs, downtimes = self.tried()
        best = np.argmin(costs)
        unit = costs[best] / max(downtimes[best], 1e-9)
        share = (self.allowed - self.spent) / 12
        for power in range(-7, 5):
            self.allow(share)
            objective = surcharged(unit * 2.5**power)
            self.descend(self.ranked(1, objective)[0], objective)

    def hold_each_level(self) -> None:
        """Fix each level at each value in turn and descend in the rest, roughly and then fully."""
        family, values = self.family, self.held_values()
        for directions in (family.main_directions[:0], family.main_directions, family.directions):
            for level in family.free[::-1]:
                if self.spent >= self.allowed and len(directions):
                    return
                starts = {int(p[level]): p for p in self.best_by_value(level)}
                best = self.ranked(1)[0]
                for side in (values[values >= best[level]], values[values < best[level]][::-1]):
                    policy = best
                    for value in side:
                        moved = family.with_level(policy, level, value[None])[0]
                        both = np.stack([moved, starts.get(value, moved)])
                        policy = both[np.argmin(self.objective(*self.figures(both)))]
                        policy = self.descend(policy, held=level, directions=directions)

    def held_values(self) -> Integers:
        """The values at which a level is held: all, or fewer where each is dear to cost."""
        affordable = 20_000 / (self.effort * max(len(self.family.free), 1))
        count = int(min(max(affordable, 5), MOST_HELD_VALUES, self.family.steps + 1))
        return np.linspace(0, self.family.steps, count).round().astype(np.int64)

    def best_by_value(self, level: tuple[int, int]) -> Integers:
        """The best policy so far for each value that `level` has had, by rising value."""
        policies, costs, downtimes = self.tried()
        values = policies[:, level[0], level[1]]
        order = np.lexsort((self.objective(costs, downtimes), values))
        return policies[order[np.unique(values[order], return_index=True)[1]]]

    def _near(self, policy: Integers, steps: Integers, held: tuple[int, int] | None) -> Integers:
        if held is None:
            return self.family.conform(policy + steps)
        near = self.family.conform(policy + steps[steps[:, held[0], held[1]] == 0])
        kept: Integers = near[near[:, held[0], held[1]] == policy[held]]
        return kept

    def _unpack(self, keys: Iterable[bytes]) -> Integers:
        flat = np.frombuffer(b"".join(keys), np.int8).astype(np.int64)
        return flat.reshape(-1, self.family.groups, self.family.longest + 1)
