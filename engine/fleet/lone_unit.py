"""The bound's subproblem: one unit by itself, which sells its output at a price.

The unit must be able to copy whatever any fleet policy does to it, for no more than its share of
the fleet's cost. So it may leave a visit unused, and there are two forms of it:

- With notice. It calls its visits and waits for them as the fleet does, for 1/n of the set-up cost
  per call (with a crew limit of c < n: 1/c of it per renewal). This needs visits that cannot be
  hurried and take no time.
- With the crew at hand. It is renewed whenever it likes, for the set-up cost divided by the most
  renewals of a visit, and is out for its own job's time. It may give each step any length that the
  fleet's steps have. That covers hurried visits and the wait for other units' jobs. A job that
  lasts longer for another unit's sake cannot help it, because its least cost is at most 0.
  With shutdowns, any renewal may be one that needs no call-out and takes no time.

It ignores alarms, the running reserve, spares and noise, which can only add to a fleet's cost.
Times are in periods.
"""

import math

import numpy as np
import scipy  # It loads `optimize` on first use, which advice never comes to.

from engine.fleet.discrete_fleet import Expectation, Fleet
from engine.model.loads import running_cost
from engine.model.visits import most_renewals
from engine.model.wear import wear_rate
from engine.numerics.arrays import Floats
from engine.numerics.compiling import array_kernel
from engine.numerics.task import Task

# A load at which a unit moves less often than this is taken never to move it.
_STILL = 1e-12


class LoneUnit:
    """Its values are [clock, level]: arrival first, no visit booked last.

    A choice is a step's length and a load. `tails` is [booked, choice, i].
    """

    def __init__(
        self, fleet: Fleet, group: int, lengths: Floats | None, rows: int | None = None
    ) -> None:
        """`lengths` is None with notice. Else it has, per range of steps, the least and most."""
        scenario, period = fleet.scenario, fleet.grid.period
        on_call, self._period = scenario.shutdowns is None, period
        setup = scenario.maintenance.setup_cost * on_call
        per_call = lengths is None and fleet.crew == fleet.count
        self.call = setup / fleet.count if per_call else 0.0
        self.renewal, self._job = np.zeros((2, fleet.grid.levels + 1))
        self.renewal[:], self.renewal[-1] = fleet.preventive[group], fleet.corrective[group]
        self.renewal += 0.0 if per_call else setup / most_renewals(scenario)
        self._job[:] = on_call * fleet.preventive_time[group] / period
        self._job[-1] = on_call * fleet.corrective_time[group] / period

        running, self.minor_repairs = fleet.running[group, :rows], fleet.minor_repairs[group, :rows]
        loads = wears_as = fleet.loads[group, :rows]
        sampled = np.zeros(len(loads), dtype=np.bool_)
        if rows is None and not fleet.every_equal_load:
            sampled[fleet.top + 1 :] = True
            loads, wears_as, running = _best_between_rows(fleet, group)
        # [level, load]; a single level stands for all if wear does not change the cost.
        worn = fleet.worn[group, :-1]
        self.running = np.outer(worn if np.ptp(worn) else worn[:1], running)
        self.output = loads * fleet.capacity[group]

        lead = fleet.notice.number if lengths is None else 0
        if lengths is None:
            steps = [[(period, period)], [(fleet.notice.length,) * 2]][: 1 + (lead > 0)]
        else:
            # Likewise a step in a range wears at least as the shortest, and may last as either end.
            steps = [sorted({(least, end) for least, most in lengths for end in (least, most)})]
            sampled = np.concatenate([sampled | (least != end) for least, end in steps[0]])
        shortest = {least for part in steps for least, _ in part}
        tails = {length: fleet.tails(group, length, wears_as) for length in shortest}
        self._tails = np.array([np.concatenate([tails[at] for at, _ in part]) for part in steps])
        self._chances = -np.diff(self._tails, axis=2, append=0.0)
        self._times = np.repeat(np.array(steps)[:, :, 1], len(loads), axis=1) / period
        self._sampled, self._repeats = sampled, len(steps[0])
        self.values = np.zeros((lead + 1, fleet.grid.levels + 1))
        self._work = np.empty((lead + 1, self._times.shape[1]))
        # About what upkeep costs per time unit.
        self.scale = float(self.renewal.max() + self.call) / fleet.life[group] / period

    def costs_at(self, price: float, running_factor: float) -> Floats:
        """Per time unit, as [level, load]."""
        return np.asarray(running_factor * self.running + self.minor_repairs - price * self.output)

    def solve(self, costs: Floats, task: Task, tolerance: float) -> float:
        """The least cost per time unit, leaving `values` to match. Being off must cost 0."""
        rates = np.tile(costs, self._repeats)

        def cycle_cost(gain: float) -> float:
            task.check()
            return self._cycle_cost(rates, gain)

        # Staying failed costs nothing, and a load that causes no wear can be kept for ever.
        span = 1e-6 * self.scale + 1e-100 - rates.min()
        ceiling = rates[:, self._tails[0, :, 1] < _STILL].min(initial=0.0) - 1e-10 * span
        if cycle_cost(ceiling) >= 0:
            return float(ceiling)
        gain = scipy.optimize.brentq(cycle_cost, -1.001 * span, ceiling, xtol=tolerance * span)
        cycle_cost(gain)
        return float(gain)

    def proven(self, costs: Floats, gain: float) -> float:
        """`gain`, less whatever one Bellman step on `values` shows that it may be too high by.

        This holds for any values, however they were found.
        """
        values, gain = self.values, min(gain, 0.0)
        expectations, free = [Expectation(tails) for tails in self._tails], len(values) - 1
        rates, step = np.tile(costs, self._repeats), np.empty_like(values)
        for clock, row in enumerate(values):
            booked = int(clock < free)
            later, times = expectations[booked](row), self._times[booked] * self._period
            if self._sampled.any():
                # More wear is only sure to cost more under values that never fall with wear.
                rising = expectations[booked](np.minimum.accumulate(row[::-1])[::-1])
                later[:, self._sampled] = rising[:, self._sampled]
            later[:-1] += rates * times
            step[clock] = (later - gain * times).min(axis=1)
        renewal = self.renewal - gain * self._job * self._period
        best = np.vstack([np.minimum(renewal + step[-1, 0], step[-1]), step[:-1]])
        best[-1] = np.minimum(step[-1], self.call + best[-1])
        shortfall = min(float((best - values).min()), 0.0)
        return gain + shortfall / float(self._times.min() * self._period)

    def renewal_share(self, gain: float) -> float:
        """The share of its life from which the unit was found to be renewed on a visit."""
        cost = self.renewal - gain * self._job * self._period
        cost = cost + self.call * (len(self.values) == 1)
        renews = self.values[0] >= cost - 1e-9 * self.renewal.max()
        return min(float(np.append(renews, True).argmax()) / (len(renews) - 1), 1.0)

    def break_even(self, running_factor: float) -> float:
        """The price at which the unit just earns its keep."""
        natural = (self.scale + running_factor * self.running.max()) / self.output.max() + 1e-100
        low, high = -12.0, 12.0
        for _ in range(12):
            middle = (low + high) / 2
            costs = self.costs_at(natural * math.exp(middle), running_factor)
            pays = self._cycle_cost(np.tile(costs, self._repeats), -1e-9 * self.scale) < 0
            low, high = (low, middle) if pays else (middle, high)
        return float(natural * math.exp(high))

    def _cycle_cost(self, rates: Floats, gain: float) -> float:
        costs = (rates[:, None] - gain) * self._times * self._period
        idle = -gain * self._times[:, 0] * self._period
        renewal = self.renewal - gain * self._period * self._job
        tables = (self._tails, self._chances, costs, idle, renewal)
        return _backward_pass(*tables, self.values, self._work, self.call)


def _best_between_rows(fleet: Fleet, group: int) -> tuple[Floats, Floats, Floats]:
    """Let each sampled row stand for all loads up to the next, and be no worse than any of them.

    Gives per row the load that it earns as, the load that it wears as, and its running cost.
    """
    unit, first, loads = fleet.scenario.units[group], fleet.top + 1, fleet.loads[group]
    upper = np.r_[loads[:first], loads[first + 1 :], loads[-1]]
    # Wear and cost are monotone between a curve's points, so their least is at one or at an end.
    points = [load for curve in (unit.wear_curve, unit.running_curve) for load, _ in curve or ()]
    tried = np.clip([0.0, *points, 1.0], loads[:, None], upper[:, None])
    gentlest = tried[np.arange(len(tried)), wear_rate(unit, tried).argmin(axis=1)]
    return upper, gentlest, running_cost(fleet.scenario, unit, tried).min(axis=1)


@array_kernel
def _backward_pass(
    tails: Floats,
    chances: Floats,
    costs: Floats,
    idle: Floats,
    renewal: Floats,
    values: Floats,
    moving: Floats,
    call: float,
) -> float:
    """The least cost from each state to the end of the next renewal; `idle` is a failed step's.

    Fills `values` from the most worn level down, and returns that of a unit just renewed.
    """
    free, failed = len(values) - 1, values.shape[1] - 1
    stepped = 0.0
    for level in range(failed, -1, -1):
        rows, gap = (1 if level == failed else costs.shape[2]), failed - level
        own = costs[min(level, len(costs) - 1)]
        value = np.inf
        for row in range(rows):
            for clock in range(free + 1):
                booked = int(clock < free)
                total = idle[booked]
                if gap:
                    total = own[booked, row] + tails[booked, row, gap] * values[clock, failed]
                near, later = chances[booked, row, 1:gap], values[clock, level + 1 : failed]
                for jump in range(gap - 1):
                    total += near[jump] * later[jump]
                moving[clock, row] = total
            if gap and tails[0, row, 1] >= _STILL:
                value = min(value, moving[free, row] / tails[0, row, 1])
        # The unit may stay at this level through a whole call and an unused visit, so the value
        # with no visit booked depends on itself. Newton's method finds it, from above.
        value = min(value, 1e200)
        for _ in range(50):
            known, slope = value, 1.0
            for turn in range(free + 1):
                clock = free if turn == 0 else turn - 1
                least, stays = np.inf, 0.0
                for row in range(rows):
                    stay = chances[int(turn > 0), row, 0] if gap else 1.0
                    if moving[clock, row] + stay * known < least:
                        least, stays = moving[clock, row] + stay * known, stay
                known, slope = least, slope * stays
                if turn == 0:
                    stepped = known
                    if renewal[level] < known:
                        known, slope = renewal[level], 0.0
                values[turn, level] = known
            called = call + known
            if called >= value - 1e-14 * abs(value) or slope > 1 - _STILL:
                break
            value = called if slope == 0 else (called - slope * value) / (1 - slope)
        values[free, level] = value
    return stepped
