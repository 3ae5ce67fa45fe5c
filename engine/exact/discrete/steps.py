"""One step of running: choose loads, pay, wear, and perhaps move on to the next stage.

Arrays here are [stage, state]. The kernels are run piece by piece, on all cores.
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

    def __init__(self, loading: LoadRule, kinds: Kinds, top: int, stage_starts: list[int]) -> None:
        """`stage_starts` has each season's first stage, and then the number of stages."""
        self.loading, self.kinds, self.stage_starts = loading, kinds, stage_starts
        self.states, self.stages = States(top, kinds), stage_starts[-1]
        self._spare: dict[str, list[Any]] = {}

    @property
    def actions(self) -> Actions:
        return self.loading.actions(self.kinds)

    @cached_property
    def all_off(self) -> Choices:
        """[stage, 1]: the action with no load."""
        first = np.repeat(self.actions.starts[:-1], np.diff(self.stage_starts))
        return first.astype(np.int32)[:, None]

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

    def best(
        self, values: Floats, terms: minimise.Terms, allowance: float, task: Task
    ) -> tuple[Floats, Choices, float]:
        """The least of cost less gain plus the expectation of `values`, and the action.

        Where values rise with wear, a load vector cannot be best if a lower one costs no more. If
        they fall by at most `allowance`, such vectors are still left out, and the last number is
        that fall: the most by which the least may be too high.
        """
        running, values, states = self.running, self.a_step_on(values), self._states
        if not states.count:
            cost = running.actions.costs[running.all_off] - terms.gain
            return values + self.length * cost, running.all_off, 0.0
        least, action = np.empty(self._shape), np.empty(self._shape, np.int32)
        actions, floor, overlooked = running.actions, np.empty(self._shape), 0.0
        for season, (first, end) in enumerate(pairwise(running.stage_starts)):
            vectors = actions.starts[season + 1] - actions.starts[season]
            prunes, undominated = vectors >= _FEW_VECTORS and not actions.forced[season], False
            if prunes:
                fall = minimise.find_floor(states.layout, values[first:end], floor[first:end])
                undominated = fall <= allowance and self._ordered
                overlooked = max(overlooked, fall * undominated)
            tree, own = (
                actions.tree(season, undominated),
                terms._replace(length=self.length, prunes=prunes),
            )
            # The target all but fixes the last load of a frugal vector, unless it has no other.
            power = 1 - 1 / states.count if states.count > 1 else 0.7
            tried = (vectors**power if undominated else vectors) + 4
            seconds = len(states) * (tried * (states.top + 30) * 2e-11 + 2e-8)
            self._share_out(
                f"search {season} {undominated}",
                partial(running.search_room, tree.depth_start),
                partial(
                    minimise.minimise,
                    states.layout,
                    self.jumps,
                    tree,
                    own,
                    values,
                    floor,
                    least,
                    action,
                ),
                self._pieces(first, end, seconds, list(range(states.top + 2))),
                task,
            )
        return least, action, overlooked

    def expect(self, values: Floats, action: Choices, cost: float, task: Task) -> Floats:
        """`cost` per period plus the expectation of `values`; 0 where there is no action."""
        values, cost = self.a_step_on(values), cost * self.length
        if not self._states.count:
            return values + cost
        out, tables = np.empty(self._shape), self._tables
        self._share_out(
            "expect",
            lambda: self.running.sweep_room(1),
            lambda room, piece: backward.expect(*tables, room, piece, values, action, cost, out),
            self._pieces(0, self._stages, self._sweep_seconds, self._states.level_starts)[::-1],
            task,
        )
        return out

    def advance(self, chances: Floats, action: Choices, task: Task) -> Floats:
        """Where `chances` are a step later."""
        if self._states.count:
            starts, outs = self._states.level_starts, {}

            def run(room: backward.Scratch, piece: Piece) -> None:
                # Pieces of one stage reach the same states, so each thread adds up its own.
                if id(room) not in outs:
                    outs[id(room)] = np.zeros(self._shape)
                forward.advance(*self._tables, room, piece, chances, action, outs[id(room)])

            pieces = self._pieces(0, self._stages, 2 * self._sweep_seconds, starts, each=2)
            self._share_out("advance", lambda: self.running.sweep_room(1), run, pieces, task)
            chances, *others = outs.values()
            for more in others:
                chances += more
        return self._shifted(chances, 1)

    def reach(self, chances: Floats) -> Floats:
        """1 wherever `chances` could be a step later, under any loads."""
        marked = chances > 0
        forward.mark_onwards(self._states.layout, marked)
        return self._shifted(marked.astype(np.float64), 1)

    def a_step_on(self, values: Floats) -> Floats:
        """Per stage, the mean of `values` over the stages in which the step may end."""
        return self._shifted(values, -1)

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
            kernel(*self._tables, room, start, stop, *arrays)
        self.running.give_back("down", room)

    def wander(self, leaving: Floats, action: Choices, call: Flags, task: Task) -> Floats:
        """`forward.wander` for all states."""
        free = np.zeros(self._shape)
        room = self.running.borrow("wander") or self.running.sweep_room(self._stages)
        room.loaded[1] = 0
        for start, stop in self._turns:
            task.check()
            forward.wander(*self._tables, room, start, stop, action, call, leaving, free)
        self.running.give_back("wander", room)
        return free

    @cached_property
    def _tables(self) -> tuple[Layout, Jumps, Paths]:
        return self._states.layout, self.jumps, self.running.paths

    @cached_property
    def _ordered(self) -> bool:
        return wears_faster_under_load(self.jumps, len(self.running.loading.table))

    @cached_property
    def _sweep_seconds(self) -> float:
        states = self._states
        return float(len(states) * (1e-8 + 1e-10 * states.top) + 2e-9 * states.points)

    @cached_property
    def _turns(self) -> list[tuple[int, int]]:
        count, length = len(self._states), max(_TURN // self._stages, 1)
        return [(start, min(start + length, count)) for start in range(0, count, length)]

    def _shifted(self, array: Floats, stages: int) -> Floats:
        if self._stages == 1:
            return array
        moved = np.roll(array, stages, axis=0)
        if self.length < 1:
            moved *= self.length
            moved += (1 - self.length) * array
        return moved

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
