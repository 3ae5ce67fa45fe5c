"""Lives drawn from a unit's model: whole ones, and the rest of those that were cut short."""

import math
from dataclasses import replace

import numpy as np

from engine.model.estimation import estimated_shares, life_spread
from engine.model.wear import expected_life, gamma_increment, reading_at, wear_of
from engine.numerics.arrays import Floats
from engine.replay.recorded_lives import Life
from engine.scenario import UnitGroup

# A life is drawn for so many mean lives, in at most so many steps.
_LONGEST, _MOST_STEPS = 6.0, 6_000
_LOADS = np.linspace(0.0, 1.0, 201)


class LifeDrawer:
    """Reads the unit every `period`, and runs it at the loads of a recorded life, over and over."""

    def __init__(self, unit: UnitGroup, period: float, mean_load: float) -> None:
        longest = _LONGEST * min(expected_life(unit, mean_load), 20 * expected_life(unit))
        self._unit, self._spread, self._wear = unit, life_spread(unit), wear_of(unit)
        self._period = max(period, longest / _MOST_STEPS)
        self._ages: Floats = self._period * np.arange(
            1, longest / self._period + 8, dtype=np.float64
        )
        self.usual_steps = len(self._ages) / _LONGEST
        shapes, scales = gamma_increment(unit, _LOADS, self._period)
        # Part of the spread of wear lasts for a life, and is drawn as its pace.
        steadier = self._spread.shape / self._wear.shape
        self._shapes, self._scales = shapes * steadier, scales / steadier / self._wear.span
        self._random = np.random.default_rng(0)

    def whole(self, like: Life) -> Life:
        return self._drawn(like, 0.0, self._unit.new_level_sd * self._random.standard_normal())

    def continued(self, life: Life, count: int) -> list[Life]:
        """`life` and what might have followed, from its wear as estimated at its last reading."""
        share = float(estimated_shares(self._unit, life.time, life.readings, life.loads, 0.0)[-1])
        return [
            replace(
                life,
                time=np.append(life.time, life.end + rest.time),
                readings=np.append(life.readings, rest.readings),
                loads=np.append(life.loads, rest.loads),
                end=life.end + rest.end,
                failed=rest.failed,
            )
            for rest in (self._drawn(life, share, 0.0) for _ in range(count))
        ]

    def _drawn(self, like: Life, share: float, offset: float) -> Life:
        unit, random, ages = self._unit, self._random, self._ages
        held = np.searchsorted(like.time, ages % like.time[-1]).clip(0, len(like.time) - 1)
        loads = like.loads[held]
        place = (loads.clip(0.0, 1.0) * (len(_LOADS) - 1)).round().astype(np.int64)
        pace = math.exp(self._spread.pace_sd * random.standard_normal())
        damage = share + pace * np.cumsum(random.gamma(self._shapes[place], self._scales[place]))
        true = offset + reading_at(unit, np.minimum(damage, 3.0))
        failed = (true - unit.failure_level) * (unit.failure_level - unit.new_level) >= 0
        exposure = self._wear.sudden_rate * self._period * np.cumsum(loads > 0)
        failed |= (damage >= 3.0) | (exposure > random.exponential())
        count = int(failed.argmax()) + 1 if failed.any() else len(ages)
        readings = true[:count] + unit.reading_sd * random.standard_normal(count)
        return Life(ages[:count], readings, loads[:count], ages[count - 1], bool(failed.any()))
