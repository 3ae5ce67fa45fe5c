"""Simulates many threshold policies on common random numbers, from inspection to inspection.

Failures are rare and costly, so counting them is noisy. Each is replaced by its conditional
probability at the start of the interval, and downtime has a control variate. Neither changes the
mean. Damage is a share of the span here, and time is in steps.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv

from engine.inspected.damage import increment
from engine.inspected.inspection_decision import decide_by_levels
from engine.inspected.inspection_effort import cycle_steps
from engine.inspected.inspection_policy import SLACK
from engine.inspected.inspection_statistics import Counts
from engine.inspected.tuned.risks import CHANCE, LAST_SHARE, WHOLE_STEPS, risks_ahead
from engine.model.wear import reading_at
from engine.numerics.arrays import Floats
from engine.numerics.compiling import array_kernel, inlined
from engine.numerics.task import Task
from engine.numerics.threads import map_threads
from engine.scenario import InspectedScenario
from engine.scenario.inspection import Rounds

NODES = 2_048
NEGLIGIBLE_CHANCE = 1e-18
# The expected share of a failing step is only close. Failures this likely put it right in full.
LIKELY = 0.02
# Cells of damage in which the readings found are counted; one more is for failed.
CELLS = 200
# Columns of a tally: four for the system, then three for each unit in turn.
TIME, DOWNTIME, INSPECTIONS, VISITS, OWN = 0, 1, 2, 3, 4
RENEWED, FAILED, FAILURE_CHANCES, OWN_COLUMNS = 0, 1, 2, 3


class Risks(NamedTuple):
    """What each unit risks in the coming interval, by the room that it has left."""

    # [unit, interval − 1, node, column of `risks_ahead`].
    tables: Floats
    # The room at the last node, beyond which nothing is risked. Nodes are even in its root.
    # It is 0 for wear that is too steady for the nodes to follow, whose failures are just counted.
    reach: Floats
    linear: bool


@inlined
def _between(table: Floats, place: float, column: int) -> float:
    node = min(int(place), NODES - 2)
    return float(
        table[node, column] + (place - node) * (table[node + 1, column] - table[node, column])
    )


@array_kernel
def _tally(levels: Floats, worn: Floats, settled: int, risks: Risks, seen: Floats) -> Floats:
    """Run a policy along `worn`, each unit's summed wear; what comes before `settled` is dropped.

    Unless it is empty, `seen` counts [0: found, 1: replaced, unit, cell].
    """
    units, most = len(levels), levels.shape[1] - 1
    tally, damage = np.zeros(OWN + OWN_COLUMNS * units), np.zeros(units)
    replaced, now, wait = np.zeros(units, np.bool_), 0, most
    while now + most < len(worn):
        if 0 < settled <= now:
            tally.fill(0.0)
            seen.fill(0.0)
            settled = 0
        down, surprise, all_survive = 0.0, 0.0, 1.0
        for unit in range(units):
            own, room = OWN + OWN_COLUMNS * unit, 1 - damage[unit]
            chance, share = 0.0, 0.0
            if room < risks.reach[unit]:
                place = math.sqrt(room / risks.reach[unit]) * (NODES - 1)
                table = risks.tables[unit, wait - 1]
                chance, share = _between(table, place, CHANCE), _between(table, place, LAST_SHARE)
                tally[own + FAILURE_CHANCES] += chance
                all_survive *= 1 - chance
                surprise -= _between(table, place, WHOLE_STEPS) + chance * share
            grown = worn[now + wait, unit] - worn[now, unit]
            damage[unit] += grown
            if grown >= room:
                end = now + 1
                while worn[end, unit] - worn[now, unit] < room:
                    end += 1
                excess = worn[end, unit] - worn[now, unit] - room
                part = excess / (worn[end, unit] - worn[end - 1, unit]) if risks.linear else 1.0
                down = max(down, now + wait - end + part)
                tally[own + FAILED] += 1
                if risks.reach[unit] > 0:
                    surprise += now + wait - end + part - min(chance / LIKELY, 1.0) * (part - share)
                else:
                    tally[own + FAILURE_CHANCES] += 1
        # The surprise has a mean of 0. It follows the downtime only while failures come singly.
        tally[DOWNTIME] += down - all_survive * surprise
        tally[TIME] += wait
        tally[INSPECTIONS] += 1
        now += wait
        wait, visit = decide_by_levels(levels, damage, replaced), False
        for unit in range(units):
            if len(seen):
                cell = int(min(damage[unit], 1.0) * CELLS)
                seen[0, unit, cell] += 1
                seen[1, unit, cell] += replaced[unit]
            if replaced[unit]:
                damage[unit], visit = 0.0, True
                tally[OWN + OWN_COLUMNS * unit + RENEWED] += 1
        tally[VISITS] += visit
    return tally


class Trials:
    """Simulates policies, which are arrays of shares: [unit group, level] or [unit, level]."""

    def __init__(self, scenario: InspectedScenario, rounds: Rounds, task: Task) -> None:
        self.scenario, self.rounds, self.task = scenario, rounds, task
        self.linear = scenario.inspection.downtime == "linear"
        self.cycle = cycle_steps(scenario, rounds.step)
        self._group_of = np.repeat(range(len(scenario.units)), [g.count for g in scenario.units])
        tables, reaches = [], []
        for group in scenario.units:
            shape, scale = increment(group, rounds.step)
            # A new unit has a room of exactly 1, which must be within reach.
            reach = min(scale * gammainccinv(shape * rounds.most, NEGLIGIBLE_CHANCE), 1 + 1e-9)
            rooms = reach * np.linspace(0, 1, NODES) ** 2
            tables.append(risks_ahead(group, rounds, self.linear, rooms))
            sharp = max(math.sqrt(shape), 1) * scale < 10 * reach / NODES
            reaches.append(0.0 if sharp else reach)
        own = self._group_of
        self._risks = Risks(np.array(tables)[own], np.array(reaches)[own], self.linear)

    def each_unit(self, policies: Floats) -> Floats:
        """With a row for every unit."""
        by_group = policies.shape[-2] < len(self._group_of)
        return policies[..., self._group_of, :] if by_group else policies

    def tallies(
        self, policies: Floats, steps: int, seed: tuple[int, ...], seen: Floats | None = None
    ) -> Floats:
        """A row per policy, all on the same wear. `seen` is filled for the first."""
        random, units = np.random.default_rng(seed), self.scenario.each_unit
        # Steady wear keeps the rhythm that it started with, so runs settle for different times.
        settled = int(min(random.uniform(3, 6) * self.cycle, steps))
        worn = np.zeros((settled + steps + self.rounds.most, len(units)))
        for place, unit in enumerate(units):
            self.task.check()
            shape, scale = increment(unit, self.rounds.step)
            np.cumsum(random.gamma(shape, scale, len(worn) - 1), out=worn[1:, place])
        levels = np.ascontiguousarray(self.each_unit(policies) * (1 - SLACK))

        def run(place: int) -> Floats:
            counted = np.zeros((0, 0, 0)) if seen is None or place else seen
            return _tally(levels[place], worn, settled, self._risks, counted)

        return np.array(map_threads(run, range(len(levels)), self.task))

    def counts(self, tally: Floats, replaced: Floats | None = None) -> Counts:
        """What a tally says, with the readings of `replaced`, which counts [unit, cell]."""
        renewed, failed, chances = tally[OWN:].reshape(-1, OWN_COLUMNS).T
        # Where most lives end in failure, their number is the steadier figure of the two.
        failures = np.where(2 * failed > renewed, failed, np.minimum(chances, renewed))
        readings = 0.0
        if replaced is not None:
            middles = np.minimum((np.arange(CELLS + 1) + 0.5) / CELLS, 1.0)
            for unit, row in zip(self.scenario.each_unit, replaced, strict=True):
                readings += row @ reading_at(unit, middles)
        step = self.rounds.step
        return Counts(
            time=tally[TIME] * step,
            downtime=max(tally[DOWNTIME], 0.0) * step,
            inspections=tally[INSPECTIONS],
            visits=tally[VISITS],
            overhauls=renewed - failures,
            failures=failures,
            readings_replaced=readings,
        )


def failures_seen(tally: Floats) -> float:
    return float(tally[OWN + FAILED :: OWN_COLUMNS].sum())
