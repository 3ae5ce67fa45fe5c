"""Each unit's state, filtered from its own history. Nothing here needs compiling."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincc, ndtri

from engine.fitting.hidden.blocks import Blocks, gather
from engine.fitting.hidden.gamma_mixture import parts_at
from engine.fitting.hidden.outlook import POINTS, HistoryFit, UnitState, lattice
from engine.fitting.hidden.process import Process, process_of, usual_load
from engine.fitting.hidden.step import (
    OFFSET_VARIANCE,
    PACE_VARIANCE,
    PAIRS,
    RISE,
    RISE_VARIANCE,
    advance,
)
from engine.fitting.renewals import Flags, run_starts
from engine.numerics.arrays import Floats
from engine.scenario import LoadedGroup, UnitGroup

__all__ = ["UnitHistory", "UnitState", "estimate_states", "filter_histories", "usual_load"]

LEAST_NOISE = 1e-4
_OLD_BLOCKS = 32
# The chance that a history starts with a new unit, if it says so and if it does not.
_STATED, _UNSTATED = 1 - 1e-4, 0.3


@dataclass(frozen=True)
class UnitHistory:
    """One unit's readings since its last renewal, in order of time. A blank one is NaN.

    A load is that since the reading before; a blank one is the usual load. With no `renewed_at`,
    the unit's age at its first reading is unknown.
    """

    times: ArrayLike
    readings: ArrayLike
    loads: ArrayLike | None = None
    renewed_at: float | None = None


def estimate_states(
    unit: UnitGroup, histories: Sequence[UnitHistory], load: float | None = None
) -> list[UnitState]:
    """Each unit's state at its last reading, or new at its renewal if it has not been read since.

    `load` stands in for loads that were not logged; by default it is the group's usual load.
    """
    load = usual_load(unit) if load is None else load
    if not isinstance(unit, LoadedGroup):
        histories, load = [replace(history, loads=None) for history in histories], 1.0
    return filter_histories(process_of(unit), histories, load)


def filter_histories(
    process: Process, histories: Sequence[UnitHistory], load: float
) -> list[UnitState]:
    entries = [_entries(process, history, load) for history in histories]
    read = [index for index, own in enumerate(entries) if own is not None]
    new = _points(process, _prior(process, 1, fresh=True)[:, 0])
    states = [
        UnitState(process, history.renewed_at or 0.0, np.full(POINTS, 1 / POINTS), *new)
        for history in histories
    ]
    if not read:
        return states
    tables = [own for own in entries if own is not None]
    time, reading, loads, closes = (np.concatenate(part) for part in zip(*tables, strict=True))
    life = np.repeat(np.arange(len(read)), [len(own[0]) for own in tables])
    blocks = gather(life, time, reading, loads, closes)
    wear = blocks.wear(
        process.rate, process.shape, process.idle_share, process.exponent, process.clocked
    )
    priors = [_prior(process, len(read), fresh=fresh) for fresh in (True, False)]
    beliefs, evidence = _filter(process, blocks, wear, np.hstack(priors))
    (as_new, as_used), (evidence_new, evidence_used) = np.hsplit(beliefs, 2), np.split(evidence, 2)
    edges = np.searchsorted(blocks.life, np.arange(len(read) + 1))
    for number, (index, (times, levels, _, _)) in enumerate(zip(read, tables, strict=True)):
        prior = _UNSTATED if histories[index].renewed_at is None else _STATED
        odds = math.log(prior / (1 - prior)) + evidence_new[number] - evidence_used[number]
        fresh = 1 / (1 + math.exp(min(-odds, 50.0)))
        points = _mixed(process, as_new[:, number], as_used[:, number], fresh)
        if not process.noise:
            points[0] = levels[-1] - points[1]
        own = slice(edges[number], edges[number + 1])
        fit = _goodness_of_fit(process, blocks, wear, own, levels, float(points[1].mean()))
        even = np.full(POINTS, 1 / POINTS)
        state = UnitState(process, float(times[-1]), even, *points)
        states[index] = replace(state, fit=fit).working()
    return states


def _entries(
    process: Process, history: UnitHistory, load: float
) -> tuple[Floats, Floats, Floats, Flags] | None:
    """Times, scaled readings, loads and blocks' ends, from the renewal to the last reading."""
    time, reading = np.asarray(history.times, np.float64), process.scaled(history.readings)
    loads = np.full(len(time), load)
    if history.loads is not None:
        loads = np.maximum(np.nan_to_num(np.asarray(history.loads, np.float64), nan=load), 0.0)
    known = np.flatnonzero(np.isfinite(reading))
    if not len(known):
        return None
    closes = np.zeros(len(time), dtype=bool)
    closes[known[_block_ends(len(known))]] = True
    used = slice(known[0] if history.renewed_at is None else 0, known[-1] + 1)
    time, reading, loads, closes = time[used], reading[used], loads[used], closes[used]
    if history.renewed_at is None:
        return time, reading, loads, closes
    start = min(history.renewed_at, time[0])
    return np.r_[start, time], np.r_[np.nan, reading], np.r_[loads[0], loads], np.r_[False, closes]


@cache
def _block_ends(count: int) -> np.ndarray:
    """The latest readings stand alone; older ones, which matter less, share ever larger blocks."""
    back, largest = [0], count // _OLD_BLOCKS + 1
    while (further := back[-1] + min(back[-1] // 3 + 1, largest)) < count:
        back.append(further)
    return np.asarray(count - 1 - np.array(back))


def _prior(process: Process, count: int, *, fresh: bool) -> Floats:
    belief = np.zeros((9, count))
    belief[OFFSET_VARIANCE], belief[PACE_VARIANCE] = process.offset_sd**2, process.pace_sd**2
    if not fresh:
        rises = process.rise(process.damage(1.0) * np.linspace(0.0, 1.0, 21))
        belief[RISE], belief[RISE_VARIANCE] = rises.mean(), 2 * rises.var()
    return belief


def _filter(
    process: Process, blocks: Blocks, wear: tuple[Floats, Floats, Floats], belief: Floats
) -> tuple[Floats, Floats]:
    """Every life's belief after its last block, and the log-likelihood of its readings.

    `belief` has a column per life under one prior, and then under another. Both are filtered in
    one pass, as the time goes into the number of array operations and not into their size.
    """
    damage, shape, lead = wear
    rank = np.arange(len(blocks)) - np.flatnonzero(run_starts(blocks.life))[blocks.life]
    noise = max(process.noise, LEAST_NOISE) ** 2 / blocks.count
    evidence = np.zeros(belief.shape[1])
    for step in range(rank.max() + 1):
        at = np.flatnonzero(rank == step)
        lives = np.concatenate([blocks.life[at], blocks.life[at] + len(evidence) // 2])
        at = np.concatenate([at, at])
        sd = damage[at] / np.sqrt(shape[at])
        chance, mean, variance = parts_at(shape[at])
        surprise, total, after = advance(
            tuple(belief[:, lives]),
            process.growth,
            damage[at] + sd * mean,
            sd**2 * variance,
            blocks.reading[at],
            lead[at],
            blocks.bend[at],
            blocks.bridge[at] / (shape[at] + 1),
            noise[at],
        )
        height = np.log(chance / np.sqrt(total)) - surprise**2 / total / 2
        weight = np.exp(height - height.max(axis=0))
        evidence[lives] += height.max(axis=0) + np.log(weight.sum(axis=0))
        weight /= weight.sum(axis=0)
        outcomes = np.array(after)
        apart = outcomes[:3] - (weight * outcomes[:3]).sum(axis=1, keepdims=True)
        outcomes[3:] += [apart[one] * apart[other] for one, other in PAIRS]
        belief[:, lives] = (weight * outcomes).sum(axis=1)
    return belief, evidence


def _mixed(process: Process, as_new: Floats, as_used: Floats, fresh: float) -> Floats:
    """Points from both accounts of how the history began, in proportion to their chances."""
    if not 0.01 < fresh < 0.99:
        return _points(process, as_new if fresh > 0.5 else as_used)
    chosen = lattice()[3] < fresh * POINTS
    return np.where(chosen, _points(process, as_new), _points(process, as_used))


def _points(process: Process, belief: Floats) -> Floats:
    """Rows of rises, offsets and paces that are spread evenly over a belief."""
    covariance = np.zeros((3, 3))
    for (one, other), value in zip(PAIRS, belief[3:], strict=True):
        covariance[one, other] = covariance[other, one] = value
    sizes, axes = np.linalg.eigh(covariance)
    points = belief[:3, None] + (axes * np.sqrt(np.maximum(sizes, 0.0))) @ _scores()
    # Damage is never negative, so a reading below new is put down to the unit's offset.
    below = np.minimum(points[0], 0.0)
    shift = below if process.offset_sd else 0.0
    return np.array([points[0] - below, points[1] + shift, np.exp(points[2].clip(-20, 20))])


@cache
def _scores() -> Floats:
    return np.asarray(ndtri((lattice()[:3] + 0.5) / POINTS))


def _goodness_of_fit(
    process: Process,
    blocks: Blocks,
    wear: tuple[Floats, Floats, Floats],
    own: slice,
    levels: Floats,
    offset: float,
) -> HistoryFit:
    """Set the wear from the first block to the last, and the scatter, against the model's."""
    damage, shape, lead = (values[own] for values in wear)
    steps = np.diff(levels[np.isfinite(levels)])
    # Wear never falls, so what falls there are give a lower bound on the noise.
    least = math.sqrt(float(np.mean(np.minimum(steps, 0.0) ** 2))) if len(steps) >= 10 else 0.0
    noisy = (steps < 0).sum() >= 4 and least > 2 * process.noise + 0.01
    scatter = least * abs(process.span) if noisy else None
    counted = np.ones(len(damage))
    counted[0], counted[-1] = 1 - lead[0], lead[-1]
    expected = float(counted @ damage)
    if len(damage) < 2 or expected < 1e-9:
        return HistoryFit(scatter=scatter)
    variance = float(counted @ (damage**2 / shape)) + expected**2 * math.expm1(process.pace_sd**2)
    ends = blocks.reading[own][[0, -1]] - offset
    # The benefit of the doubt: noise, and a gauge that reads to a hundredth of the way.
    doubt = (2 * process.noise / np.sqrt(blocks.count[own][[0, -1]]) + 0.005) * [-1, 1]
    rises = ends + np.outer([1, 0, -1], doubt)
    below = np.minimum(rises, 0.0)
    below_new = below / max(1.0, 1 + process.growth)
    most, seen, fewest = np.diff(process.damage(rises - below) + below_new)[:, 0].tolist()
    size, scale = expected**2 / variance, variance / expected
    tails = gammainc(size, max(most, 0.0) / scale), gammaincc(size, max(fewest, 0.0) / scale)
    return HistoryFit(min(2 * float(min(tails)), 1.0), seen / expected, scatter)
