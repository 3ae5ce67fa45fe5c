"""One step of running: meet a band of demand, choose loads, pay and wear.

Values and chances are [stage, state], and actions are [band, stage, state]. `GridModel` moves them
from stage to stage. The kernels are run piece by piece, on all cores.
"""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np

from engine.exact.discrete.actions import Actions, Kinds, LoadRule
from engine.exact.discrete.jumps import wears_faster_under_load
from engine.exact.discrete.states import States
from engine.exact.kernels import backward, forward, minimise
from engine.exact.kernels.lanes import SLACK, WIDTH
from engine.exact.kernels.tables import (
    Choices,
    Flags,
    Integers,
    Jumps,
    Layout,
    Paths,
    aligned_zeros,
)
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.numerics.threads import map_threads, thread_count

# A range of stages, and one of states or of the first unit's levels.
Piece = tuple[int, int, int, int]

# In estimated seconds: the least work worth a second thread, and the most in one kernel call.
_THREAD_SECONDS = 1e-3
_PIECE_SECONDS = 0.05
# Stages times states in one call of a kernel that goes through the states in turn.
_TURN = 100_000
# With fewer load vectors than this, working out a bound takes longer than it saves.
_FEW_VECTORS = 17


class RunningUnits:
    """The units that are not being worked on, through the stages of the year."""

    def __init__(self, loading: LoadRule, kinds: Kinds, top: int, seasons: Integers) -> None:
        """`seasons` has the season of each stage."""
        self.loading, self.kinds, self.bands = loading, kinds, loading.bands
        self.states, self.stages = States(top, kinds), len(seasons)
        # [band, stage]
        self.regimes = seasons * len(self.bands) + np.arange(len(self.bands))[:, None]
        # The ranges of stages that are each of one season.
        self.spans = list(
            pairwise([0, *(np.flatnonzero(np.diff(seasons)) + 1).tolist(), self.stages])
        )
        self._spare: dict[str, list[Any]] = {}

    @property
    def actions(self) -> Actions:
        return self.loading.actions(self.kinds)

    @cached_property
    def all_off(self) -> Choices:
        """[band, stage, 1]: the action with no load."""
        return np.array(self.actions.starts, np.int32).take(self.regimes[..., None])

    def mean(self, by_band: Floats) -> Floats:
        """Over the bands, which are the first axis."""
        return by_band[0] if len(self.bands) == 1 else np.tensordot(self.bands, by_band, 1)

    @cached_property
    def paths(self) -> Paths:
        actions = self.actions
        slabs = [self._slab_starts(starts)[path[:, :-1]] for starts, path in actions.nodes]
        nodes = np.concatenate([path for _, path in actions.nodes])
        return Paths(actions.rows, nodes, np.ascontiguousarray(np.concatenate(slabs), np.int32))

    def borrow(self, use: str) -> Any:
        """Scratch memory that was given back, or None. An interrupted sweep gives none back."""
        try:
            return self._spare[use].pop()
        except (KeyError, IndexError):
            return None

    def give_back(self, use: str, room: Any) -> None:
        self._spare.setdefault(use, []).append(room)

    def release(self) -> None:
        """Free the scratch memory."""
        self._spare.clear()

    def sweep_room(self, slots: int) -> backward.Scratch:
        count, starts = self.states.count, [starts for starts, _ in self.actions.nodes]
        nodes = max(int(own[-2]) for own in starts)
        room = max(int(self._slab_starts(own)[-1]) for own in starts)
        return backward.Scratch(
            np.zeros((slots, self.states.points + SLACK)),
            aligned_zeros(slots * room)[: slots * room].reshape(slots, room),
            np.full((slots, nodes), -1),
            np.zeros((slots, nodes), np.int64),
            np.zeros(count, np.int64),
            np.zeros(count, np.int64),
            np.zeros(2, np.int64),
            np.zeros((2, slots)),
            np.zeros((count, slots * nodes + 1), np.int64),
        )

    def search_room(self, depth_start: Integers) -> minimise.Scratch:
        states = self.states
        slab, width = self._slab_starts(depth_start), states.top + 1
        bound = (max(int(states.stride[0]), width) // WIDTH + 1) * WIDTH + SLACK
        return minimise.Scratch(
            aligned_zeros(states.points),
            aligned_zeros(states.points),
            np.zeros(1, np.int64),
            aligned_zeros(slab[depth_start[-3]]),
            slab,
            np.ones(len(slab), np.bool_),
            np.zeros(len(slab)),
            aligned_zeros(states.count * bound)[:-SLACK].reshape(states.count, bound),
            aligned_zeros(width),
            aligned_zeros(width),
            np.zeros(width + SLACK, np.int32),
            np.zeros(states.count, np.int64),
        )

    def _slab_starts(self, depth_start: Integers) -> Integers:
        """Per inner node, and then the total. The root has no slab."""
        room = (self.states.stride[:-1] // WIDTH + 1) * WIDTH + SLACK
        return np.cumsum([0, 0, *np.repeat(room, np.diff(depth_start)[1:-1]).tolist()])


class Step:
    """A step of `length` periods."""

    def __init__(self, running: RunningUnits, length: float, jumps: Jumps) -> None:
        self.running, self.length, self.jumps = running, length, jumps
        self._states, self._stages = running.states, running.stages
        self._shape = (self._stages, len(self._states))

    def costs(self, action: Choices) -> Floats:
        """The cost per period of each action, with the wear of its state."""
        actions = self.running.actions
        costs: Floats = actions.costs[action]
        for unit in np.flatnonzero(actions.growth):
            shares = self.jumps.shares[self._states.levels[:, unit]]
            costs += actions.worn[:, unit][action] * shares
        return costs

    def best(
        self, values: Floats, terms: minimise.StepTerms, allowance: float, task: Task
    ) -> tuple[Floats, Choices, float]:
        """Per band, the least of cost less gain plus the expectation of `values`, and the action.

        Where values rise with wear and wear with load, a dominated vector cannot be best. If
        values fall by at most `allowance`, such vectors are still left out, and the last number is
        that fall: the most by which the least may be too high.
        """
        running, states, actions = self.running, self._states, self.running.actions
        if not states.count:
            cost = actions.costs[running.all_off] - terms.gain
            return values + self.length * cost, running.all_off, 0.0
        shape = (len(running.bands), *self._shape)
        least, action = np.empty(shape), np.empty(shape, np.int32)
        floor, overlooked = np.empty(self._shape), 0.0
        for first, end in running.spans:
            fall = None
            for band, regime in enumerate(running.regimes[:, first].tolist()):
                vectors = actions.starts[regime + 1] - actions.starts[regime]
                prunes = vectors >= _FEW_VECTORS and not actions.all_run[regime] and self._bounded
                if prunes and fall is None:
                    fall = minimise.find_floor(states.layout, values[first:end], floor[first:end])
                reduced = prunes and (fall or 0.0) <= allowance and self._ordered
                overlooked = max(overlooked, (fall or 0.0) if reduced else 0.0)
                tree = actions.tree(regime, reduced)
                own = terms._replace(length=self.length, prunes=prunes)
                arrays = values, floor, least[band], action[band]
                # The target all but fixes the last load of an undominated vector.
                power = 1 - 1 / states.count if states.count > 1 else 0.7
                tried = (vectors**power if reduced else vectors) + 4
                seconds = len(states) * (tried * (states.top + 30) * 2e-11 + 2e-8)
                self._share_out(
                    f"search {tree.depth_start[:-1].tolist()}",
                    partial(running.search_room, tree.depth_start),
                    partial(minimise.minimise, states.layout, self.jumps, tree, own, *arrays),
                    self._pieces(first, end, seconds, list(range(states.top + 2))),
                    task,
                )
        return least, action, overlooked

    def expect(self, values: Floats, action: Choices, cost: float, task: Task) -> Floats:
        """`cost` per period plus the expectation of `values`; 0 where there is no action."""
        cost *= self.length
        if not self._states.count:
            return values + cost
        outs, bands, starts = np.empty(action.shape), len(action), self._states.level_starts

        def run(room: backward.Scratch, piece: Piece) -> None:
            for band in range(bands):
                backward.expect(*self._tables, room, piece, values, action[band], cost, outs[band])

        pieces = self._pieces(0, len(values), bands * self._sweep_seconds, starts)[::-1]
        self._share_out("expect", lambda: self.running.sweep_room(1), run, pieces, task)
        return self.running.mean(outs)

    def advance(self, chances: Floats, action: Choices, task: Task) -> Floats:
        """Where `chances` are at the end of the step."""
        if not self._states.count:
            return chances
        starts, outs, bands = self._states.level_starts, {}, self.running.bands
        parts = [chances] if len(bands) == 1 else [share * chances for share in bands]

        def run(room: backward.Scratch, piece: Piece) -> None:
            # Pieces of one stage reach the same states, so each thread adds up its own.
            if id(room) not in outs:
                outs[id(room)] = np.zeros(chances.shape)
            for part, own in zip(parts, action, strict=True):
                forward.advance(*self._tables, room, piece, part, own, outs[id(room)])

        pieces = self._pieces(0, len(chances), 2 * len(bands) * self._sweep_seconds, starts, each=2)
        self._share_out("advance", lambda: self.running.sweep_room(1), run, pieces, task)
        later, *others = outs.values()
        for more in others:
            later += more
        return later

    def reach(self, chances: Floats) -> Floats:
        """1 wherever `chances` could be at the end of the step, under any loads."""
        marked = chances > 0
        forward.mark_onwards(self._states.layout, marked)
        return marked.astype(np.float64)

    def settle(
        self, values: Floats, action: Choices, call: Flags, cost: float, restart: float, task: Task
    ) -> Floats:
        """`backward.settle` for all states; gives the values of running a period."""
        after = np.empty(self._shape)
        self._downwards(backward.settle, task, action, call, cost, restart, values, after)
        return after

    def best_calls(self, waiting: Floats, calling: Floats, action: Choices, task: Task) -> Flags:
        """`backward.best_calls` for all states."""
        call = np.empty(self._shape, np.bool_)
        self._downwards(backward.best_calls, task, action, calling, waiting.copy(), call)
        return call

    def _downwards(self, kernel: Callable[..., None], task: Task, *arrays: Any) -> None:
        room = self.running.borrow("down") or self.running.sweep_room(self._stages)
        room.owner.fill(-1)
        room.loaded[1] = self._states.points
        for start, stop in reversed(self._turns):
            task.check()
            kernel(*self._tables, room, start, stop, self.running.bands, *arrays)
        self.running.give_back("down", room)

    def wander(
        self, leaving: Floats, action: Choices, call: Flags, free: Floats, task: Task
    ) -> None:
        """`forward.wander` for all states."""
        bands = self.running.bands
        room = self.running.borrow("wander") or self.running.sweep_room(self._stages)
        room.loaded[1] = 0
        for start, stop in self._turns:
            task.check()
            forward.wander(*self._tables, room, start, stop, bands, action, call, leaving, free)
        self.running.give_back("wander", room)

    @cached_property
    def _tables(self) -> tuple[Layout, Jumps, Paths]:
        return self._states.layout, self.jumps, self.running.paths

    @cached_property
    def _ordered(self) -> bool:
        return wears_faster_under_load(self.jumps, len(self.running.loading.table))

    @cached_property
    def _bounded(self) -> bool:
        """Whether no action is cheaper than with new units, as the kernel's bound assumes."""
        return bool((self.running.actions.growth >= 0).all())

    @cached_property
    def _sweep_seconds(self) -> float:
        states = self._states
        return float(len(states) * (1e-8 + 1e-10 * states.top) + 2e-9 * states.points)

    @cached_property
    def _turns(self) -> list[tuple[int, int]]:
        count, length = len(self._states), max(_TURN // self.running.regimes.size, 1)
        return [(start, min(start + length, count)) for start in range(0, count, length)]

    def _pieces(
        self, first: int, end: int, seconds: float, starts: list[int], each: int = 6
    ) -> list[Piece]:
        """Work of so many `seconds` a stage, cut between stages or at some of `starts`."""
        stages, whole = end - first, (end - first) * seconds
        if whole < _THREAD_SECONDS:
            return [(first, end, 0, starts[-1])]
        wanted = max(each * thread_count(), int(whole / _PIECE_SECONDS))
        if stages >= wanted or (stages >= 4 and seconds < 2 * _PIECE_SECONDS):
            cuts = np.linspace(first, end, min(wanted, stages) + 1).astype(int).tolist()
            return [(low, high, 0, starts[-1]) for low, high in pairwise(cuts)]
        grain = WIDTH if self._states.count == 1 else 1
        length = grain * -(-(len(starts) - 1) // (grain * -(-wanted // stages)))
        cuts = [*starts[:-1:length], starts[-1]]
        return [(at, at + 1, *span) for at in range(first, end) for span in pairwise(cuts)]

    def _share_out(
        self,
        use: str,
        make: Callable[[], Any],
        work: Callable[[Any, Piece], None],
        pieces: list[Piece],
        task: Task,
    ) -> None:
        waiting = iter(pieces)

        def drain(_: int) -> None:
            room = self.running.borrow(use) or make()
            room.loaded[0] = -1
            for piece in waiting:
                task.check()
                work(room, piece)
            self.running.give_back(use, room)

        if len(pieces) == 1:
            drain(0)
        else:
            map_threads(drain, range(min(thread_count(), len(pieces))), task)
