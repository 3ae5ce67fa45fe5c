"""The search for the best call and join levels, and with shutdowns for their own level too.

Every pair is tried where that is quick. Otherwise a lattice of pairs is scanned, on the finest grid
that allows it, and a pattern search walks down from its best local minima to single levels. The
pairs are scanned with a shutdown level that has been searched roughly beforehand.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from engine.exact import exact_effort
from engine.exact.bellman import Infeasible, Optimum, Values
from engine.exact.discrete.grid_model import GridModel
from engine.exact.maintenance_rules import threshold_rule
from engine.exact.policy_iteration import optimise, refined
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.results.notice import notice

# Call level, join level, and with shutdowns their level.
Setting = tuple[int, ...]

_LATTICE_STEPS = {1: 40}
_PAIR_STEPS = 10
_DESCENTS = 2
_SIDES = ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0))
_CORNERS = ((1, 1, 0), (-1, -1, 0), (1, -1, 0), (-1, 1, 0))
_SHUTDOWN_MOVES = ((0, 0, 1), (0, 0, -1))


@dataclass(frozen=True)
class ThresholdSearch:
    setting: Setting
    best: Optimum
    # The scan: its grid's levels, the levels tried, and the gain of each [call, join].
    levels: int
    tried: list[int]
    gains: Floats


def rescaled(setting: Setting, levels: int, model: GridModel) -> Setting:
    """The setting on the model's grid that is nearest to one on a grid of `levels`."""
    return tuple(round(level * model.grid.levels / levels) for level in setting)


def search_thresholds(models: Sequence[GridModel], task: Task) -> ThresholdSearch:
    """The best setting on the last of `models`, which go from coarse to fine."""

    def affordable(model: GridModel, steps: int) -> bool:
        pairs = steps + 1 if model.count == 1 else (steps + 1) * (steps + 2) / 2
        each = exact_effort.scan_effort(model.scenario, model.grid, model.loading.rule)
        return pairs * each <= 1

    steps = _LATTICE_STEPS.get(models[0].count, _PAIR_STEPS)
    first = max(at for at, model in enumerate(models) if at == 0 or affordable(model, steps))
    scan = _Gains(models[first], None, task)
    levels = scan.model.grid.levels
    steps = levels if levels <= 12 or affordable(scan.model, levels) else min(steps, levels)
    tried = [round(step * levels / steps) for step in range(steps + 1)]
    gains = np.full((steps + 1, steps + 1), np.nan)
    shutdown = scan.best_shutdown_level((tried[round(0.8 * steps)],) * 2, tried)
    for row in range(steps, -1, -1):
        columns = [row] if scan.model.count == 1 else range(row + 1)
        # Back and forth, so that each solve starts from a neighbour's.
        for column in columns[:: 1 if row % 2 else -1]:
            gains[row, column] = scan.gain((tried[row], tried[column], *shutdown))
        task.report(0.6 * (1 - row / steps))
    for row, column in _local_minima(gains):
        pair = tried[row], tried[column]
        scan.descend((*pair, *scan.best_shutdown_level(pair, tried)), -(-levels // (2 * steps)))
    gains_on = scan
    for number, model in enumerate(models[first + 1 :], start=1):
        task.report(1 - 0.4 / number)
        setting, best = gains_on.best()
        setting = rescaled(setting, gains_on.model.grid.levels, model)
        gains_on = _Gains(model, refined(best, gains_on.model, model), task)
        gains_on.descend(setting, 1)
    return ThresholdSearch(*gains_on.best(), levels, tried, gains)


def _local_minima(gains: Floats) -> Iterable[tuple[int, int]]:
    """The lowest few entries that no neighbour beats."""
    padded = np.pad(np.nan_to_num(gains, nan=np.inf, posinf=np.inf), 1, constant_values=np.inf)
    around = np.lib.stride_tricks.sliding_window_view(padded, (3, 3)).min(axis=(2, 3))
    places = product(range(len(gains)), repeat=2)
    found = [at for at in places if np.isfinite(gains[at]) and gains[at] == around[at]]
    return [(row, column) for row, column in sorted(found, key=gains.__getitem__)[:_DESCENTS]]


class _Gains:
    """The gain of each setting on one grid, computed when asked for."""

    def __init__(self, model: GridModel, start: Values | None, task: Task) -> None:
        self.model, self._last, self._task = model, start, task.silent()
        self._gains: dict[Setting, float] = {}
        self._best: tuple[Setting, Optimum] | Infeasible = Infeasible(notice("firm_crew_too_small"))

    def best(self) -> tuple[Setting, Optimum]:
        if isinstance(self._best, Infeasible):
            raise self._best
        return self._best

    def gain(self, setting: Setting) -> float:
        if setting not in self._gains:
            try:
                rule = threshold_rule(self.model, *setting)
                found = optimise(self.model, rule, self._last, self._task)
            except Infeasible as reason:
                self._gains[setting] = np.inf
                self._best = reason if isinstance(self._best, Infeasible) else self._best
            else:
                self._gains[setting], self._last = found.gain, found
                if isinstance(self._best, Infeasible) or _lower(found.gain, self._best[1].gain):
                    self._best = setting, found
        return self._gains[setting]

    def best_shutdown_level(self, pair: Setting, levels: list[int]) -> Setting:
        """The best of `levels` to go with a call and join level; none if there is no shutdown."""
        if not self.model.shutdown:
            return ()
        return (min(reversed(levels), key=lambda level: self.gain((*pair, level))),)

    def descend(self, setting: Setting, step: int) -> None:
        """Walk downhill from `setting`, in ever smaller steps, until no neighbour is lower."""
        alone, top = self.model.count == 1, self.model.grid.levels
        here, moves = self.gain(setting), list(_CORNERS[:2] if alone else _SIDES)
        moves += _SHUTDOWN_MOVES if self.model.shutdown else ()
        while step:
            corners = _CORNERS if not alone and (step == 1 or setting[0] == setting[1]) else ()
            for move in dict.fromkeys([*moves, *corners]):
                near = tuple(level + step * own for level, own in zip(setting, move, strict=False))
                inside = min(near) >= 0 and max(near) <= top and near[1] <= near[0]
                if inside and _lower(self.gain(near), here):
                    setting, here = near, self.gain(near)
                    moves.sort(key=move.__ne__)
                    break
            else:
                step //= 2


def _lower(gain: float, other: float) -> bool:
    return gain + 1e-8 * abs(gain) < other
