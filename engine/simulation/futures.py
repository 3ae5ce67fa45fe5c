"""Many short simulations from a plant's present state: what to expect, and at what risk.

Future number n meets the same random numbers under every policy and choice, so that differences
between them are far more precise than either figure alone (common random numbers).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc

from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.results.simulated import Futures
from engine.simulation import running
from engine.simulation import tally as places
from engine.simulation.plant import Records
from engine.simulation.running import Runner, Watch
from engine.simulation.state import BOOKED, ON_SITE, WORKING, State, stream_of

# A share of a period that takes a run into the next step and no further.
_MOMENT = 1e-3
# The stretches over which costs fade out in `extra_costs`.
_FADING_STRETCHES = 24


class Branches(NamedTuple):
    """Futures that branch from one state. The policy knows the state, and not the true damage."""

    runner: Runner
    state: State
    # [future, unit]: draws of each unit's true damage, as a share of its life.
    damages: Floats
    seed: int

    @property
    def time(self) -> float:
        return float(self.state.now["time"][0])

    def each(self, task: Task) -> Iterator[State]:
        """The start of each future in turn, always in the same memory."""
        state, first = self.state.copy(), stream_of(self.seed, 8) >> 1
        damage, stream = state.units["damage"], state.now["stream"]
        for number, own in enumerate(self.damages):
            task.report(number / len(self.damages))
            state.memory[:], damage[:], stream[0] = self.state.memory, own, first + number
            yield state


def run_futures(branches: Branches, horizons: Floats, task: Task) -> Futures:
    """Tally every future up to each of the rising `horizons`, which count from now."""
    runner, at, (runs, units) = branches.runner, branches.time, branches.damages.shape
    tallies = np.zeros((runs, len(horizons), places.TALLIES))
    spent, first_call = np.zeros((runs, len(horizons), units)), np.full(runs, math.inf)
    for run, state in enumerate(branches.each(task)):
        watch, so_far = Watch(first_call=first_call[run : run + 1]), state.units["spent"]
        for stretch, horizon in enumerate(horizons.tolist()):
            tallies[run, stretch] = runner.run(state, at + horizon, task, watch)
            spent[run, stretch] = so_far
    now = branches.state.now[0]
    if now["phase"] == BOOKED and now["left"] < horizons[-1]:
        # The simulator pays for a call-out when it calls, and this one has not been paid yet.
        stretch = int(np.searchsorted(horizons, now["left"], side="right"))
        tallies[:, stretch, places.SETUP] += runner.plant.setup_cost
    costs, times = tallies[..., : len(places.COST_PARTS)], tallies[..., places.TIME]
    spending = np.isin(places.COST_PARTS, places.MAINTENANCE_PARTS)
    # Steps do not end on the horizons, so what accrues by the hour is scaled to the true lengths.
    # A stretch in which no step began takes the rate of the one before.
    begun = np.maximum.accumulate(np.arange(len(horizons)) * (times > 0), axis=1)
    rates = costs[..., ~spending].sum(axis=-1) / np.maximum(times, 1e-300)
    accrued = np.take_along_axis(rates, begun, axis=1) * np.diff(horizons, prepend=0.0)
    maintenance = costs[..., spending].sum(axis=-1)
    return Futures(
        tallies[..., places.VISITS],
        tallies[..., places.RENEWALS],
        tallies[..., places.FAILURES],
        maintenance + accrued,
        maintenance,
        np.diff(spent, axis=1, prepend=0.0),
        first_call - at,
    )


class Risks(NamedTuple):
    """The chance of a failure within some time: of any unit, and of each."""

    overall: float
    by_unit: Floats
    # The loads stayed as they were, so a formula for steady loads gives the same.
    steady: bool


def failure_risks(branches: Branches, duration: float, task: Task) -> Risks:
    """The risks within `duration`, while the policy goes on changing loads and calling.

    Counting failures would miss a small risk. So each step of each future adds its chance of a
    failure, which has the same mean; the count is mixed in where failures are common.
    """
    runner, at, (runs, units) = branches.runner, branches.time, branches.damages.shape
    # Jobs, seasons and calls by age make some steps shorter than a period.
    rows = 2 * math.ceil(duration / runner.plant.period) + 10
    steps = np.full((runs, rows + 1, 3), math.inf)
    paths = np.zeros((runs, running.RUN_TIME + 1, rows, units))
    for run, state in enumerate(branches.each(task)):
        runner.run(state, at + duration, task, Watch(steps=steps[run, :rows], units=paths[run]))
        steps[run, min(state.now["turn"][0], rows) :, running.AT] = state.now["time"][0]
    times = steps[..., running.AT] - at
    rows = max(int((np.diff(times) > 0).sum(axis=1).max()), 1)
    whole = np.diff(times[:, : rows + 1])[..., None]
    lengths = np.diff(np.minimum(times[:, : rows + 1], duration))[..., None]
    damage, loads, found, out, rates, run_times = np.moveaxis(paths[:, :, :rows], 1, 0)
    # A job that takes no time leaves a new unit at work in the same step.
    failed, damage = damage >= 1, np.where((found > 0) & (out == 0), 0.0, damage)
    failing = np.diff(failed, axis=1, prepend=failed[:, :1]) & failed
    before = np.cumsum(failing, axis=1) == 0
    exposed = before & (damage < 1) & (out == 0) & (lengths > 0)
    running_shares = np.minimum(run_times / np.maximum(whole, 1e-300), 1.0)
    chances = np.zeros(damage.shape)
    chances[exposed] = _step_chances(
        runner.plant.units,
        np.nonzero(exposed)[2],
        *(own[exposed] for own in np.broadcast_arrays(damage, rates, running_shares, lengths)),
    )
    sound = before.all(axis=2)
    any_chances = sound * (1 - np.prod(1 - chances, axis=2))
    last = (lengths[..., 0] > 0).sum(axis=1) - 1
    by_unit = _mixed_estimate(chances, failing.any(axis=1), last)
    overall = _mixed_estimate(any_chances[..., None], failing.any(axis=(1, 2))[:, None], last)
    steady = bool((loads == loads[:1, :1])[exposed & sound[..., None]].all())
    steady &= len(runner.plant.bands) == 1
    return Risks(max(float(overall[0]), float(by_unit.max())), by_unit, steady)


def _step_chances(
    units: Records,
    which: np.ndarray,
    damage: Floats,
    rates: Floats,
    running_shares: Floats,
    lengths: Floats,
) -> Floats:
    """The chance of a failure in steps with these mean wear rates and shares of time running.

    It is exact for one load. A unit that runs for part of a step has all its luck in that part.
    """
    idle, full, shape, clocked, sudden = (
        units[name][which] for name in ("idle", "full", "shape", "clocked", "sudden_rate")
    )
    part = np.where(running_shares > 0, running_shares, 1.0)
    rate = (rates - np.minimum((1 - part) * idle, rates)) / part
    shape = np.where(clocked, shape * rate / full, shape)
    left = np.maximum(1 - damage - (rates - rate * part) * lengths, 0.0)
    wears, worn = rate > 0, np.zeros(len(rate))
    worn[wears] = gammaincc((shape * part * lengths)[wears], (left * shape)[wears] / rate[wears])
    return np.asarray(worn - (1 - worn) * np.expm1(-sudden * running_shares * lengths))


def _mixed_estimate(chances: Floats, failed: np.ndarray, last: np.ndarray) -> Floats:
    """From [future, step, unit] chances, and whether each unit failed before the `last` step."""
    summed = chances.sum(axis=1).mean(axis=0)
    counted = (failed + chances[np.arange(len(last)), last]).mean(axis=0)
    return np.asarray(np.clip(counted**2 + (1 - counted) * summed, 0.0, 1.0))


def renewal_chances(branches: Branches, since: float, until: float, task: Task) -> Floats:
    """Each unit's chance of a renewal from `since` until the work that begins at `until` ends."""
    runner, at = branches.runner, branches.time
    renewed, moment = np.zeros(branches.damages.shape, dtype=bool), _MOMENT * runner.plant.period
    for run, state in enumerate(branches.each(task)):
        runner.run(state, at + since, task)
        earlier, now = state.units["renewals"].copy(), state.now[0]
        runner.run(state, at + until + moment, task)
        # A crew that finds work for ever is not followed beyond one job per unit.
        for _ in earlier:
            if now["phase"] not in (ON_SITE, WORKING):
                break
            runner.run(state, now["time"] + now["left"] * (now["phase"] == WORKING) + moment, task)
        renewed[run] = state.units["renewals"] > earlier
    return np.asarray(renewed.mean(axis=0))


def extra_costs(
    chosen: Branches, other: Branches, settled: float, fading: float, task: Task
) -> Floats:
    """For each future, how much more `other` costs than `chosen`, in all.

    They differ in a choice that has been carried out after `settled`. The cycles of renewal that
    follow are shifted, so a sharp end would cut one of them at random. Their costs fade out
    smoothly over `fading` instead.
    """
    at, length = chosen.time + settled, fading / _FADING_STRETCHES
    middles = (np.arange(math.ceil((at + fading) / length)) + 0.5) * length
    weights = (1 + np.cos(np.pi * np.clip((middles - at) / fading, 0.0, 1.0))) / 2
    extra, later = np.zeros(len(chosen.damages)), np.zeros(len(weights))
    watch = Watch(horizon_costs=later, horizon=length, first_call=np.zeros(1))
    runner, parts = chosen.runner, len(places.COST_PARTS)
    for run, states in enumerate(zip(chosen.each(task), other.each(task), strict=True)):
        tallies = [runner.run(state, at, task) for state in states]
        if np.array_equal(tallies[0], tallies[1]):
            continue  # The choice made no difference to this future.
        for sign, state, tally in zip((-1, 1), states, tallies, strict=True):
            later[:] = 0.0
            runner.run(state, at + fading, task, watch)
            extra[run] += sign * (tally[:parts].sum() + later @ weights)
    # A visit that is booked has yet to be paid for, as the simulator charges for the call.
    booked = [int(own.state.now["phase"][0] == BOOKED) for own in (chosen, other)]
    return extra + (booked[1] - booked[0]) * runner.plant.setup_cost
