"""Solves the points of a study, one by one or on all cores."""

import logging
import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import psutil

from engine.errors import Cancelled, InputError
from engine.numerics.formatting import bytes_text, duration_text
from engine.numerics.task import Task
from engine.numerics.threads import map_threads, thread_count
from engine.results.solution import Estimate, Solution
from engine.solving import estimate, evaluate, solve
from engine.studies.design import REFERENCE, Study, on_fixed_grid

State: TypeAlias = Literal["solved", "invalid", "failed"]

_SAMPLED_POINTS = 24
_SAVING_SECONDS = 0.1
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Point:
    """What came of one point: a solution, or the reason why there is none."""

    index: int
    state: State
    solution: Solution | None = None
    reason: str | None = None
    # In a robustness study: what each strategy would cost if the belief were true.
    believed_costs: Mapping[str, float | None] = field(default_factory=dict)
    seconds: float = 0.0


# Solves these points of a study, handing each to the callback, perhaps from another thread.
Runner: TypeAlias = Callable[[Study, Sequence[int], Callable[[Point], None], Task], None]


@dataclass(frozen=True)
class StudyEstimate:
    """What some points of a study will take on this machine, judged from a sample of them."""

    points: int
    seconds: float
    memory_bytes: int
    side_by_side: int

    @property
    def text(self) -> str:
        """Such as "21 points, 2 at a time: about 4 s, 30 MB"."""
        count = f"{self.points:,} point{'' if self.points == 1 else 's'}"
        lanes = f", {self.side_by_side} at a time" if self.side_by_side > 1 else ""
        return f"{count}{lanes}: {duration_text(self.seconds)}, {bytes_text(self.memory_bytes)}"


def require_solvable(study: Study) -> None:
    """Raise `InputError` if there is nothing to solve; a single valid point is enough."""
    if study.kind != "sweep":
        estimate(study.scenario_at(REFERENCE), study.strategies, study.baseline)
    first = None
    for index in range(study.indices.stop):
        outcome = _estimate(study, index)
        if isinstance(outcome, Estimate):
            return
        first = first or outcome
    raise InputError(f"no point of this study can be solved: {first}")


def estimate_study(study: Study, indices: Sequence[int] | None = None) -> StudyEstimate:
    """The time and memory of the points `indices`, or of all."""
    chosen = study.indices if indices is None else indices
    # Steps by the golden ratio fall evenly over both axes of a grid; equal steps may not.
    places = {int(n * 0.618034 % 1 * len(chosen)) for n in range(_SAMPLED_POINTS)}
    few = len(chosen) <= _SAMPLED_POINTS
    sample = chosen if few else [chosen[place] for place in sorted(places | {len(chosen) - 1})]
    tried = [_estimate(study, index) for index in sample]
    valid = [outcome for outcome in tried if isinstance(outcome, Estimate)]
    memory = max((outcome.memory_bytes for outcome in valid), default=1)
    room = int(0.6 * psutil.virtual_memory().available / max(memory, 1))
    lanes = max(1, min(thread_count(), len(chosen), room))
    each = sum(outcome.seconds + _SAVING_SECONDS for outcome in valid) / max(len(sample), 1)
    seconds = each * len(chosen)
    # A single solve's estimate already counts on the cores; points side by side gain a bit more.
    return StudyEstimate(len(chosen), seconds / math.sqrt(lanes), memory * lanes, lanes)


def _estimate(study: Study, index: int) -> Estimate | InputError:
    try:
        return estimate(study.scenario_at(index), study.strategies, study.baseline)
    except InputError as error:
        return error


def solve_point(study: Study, index: int, task: Task) -> Point:
    """Point `index`, solved exactly as that scenario would be by itself. Raises only to stop."""
    start = time.perf_counter()
    believed: dict[str, float | None] = {}
    try:
        solution = solve(study.scenario_at(index), study.strategies, study.baseline, task)
        if study.kind == "robustness" and index != REFERENCE:
            believed = {result.strategy: result.cost_rate for result in solution.results}
            solution = evaluate(solution, on_fixed_grid(study.scenario), task)
    except Cancelled:
        raise
    except InputError as error:
        return Point(index, "invalid", reason=str(error))
    except Exception as error:
        # One bad point must not cost the user the hours that the others may have taken.
        _log.info("Point %d of a study failed", index + 1, exc_info=True)
        return Point(index, "failed", reason=f"{type(error).__name__}: {error}")
    return Point(index, "solved", solution, None, believed, time.perf_counter() - start)


def run_locally(
    study: Study, indices: Sequence[int], keep: Callable[[Point], None], task: Task
) -> None:
    """A `Runner` with a point on each core, as far as memory allows. It holds on to none."""
    lanes = estimate_study(study, indices).side_by_side
    room, quiet = threading.Semaphore(lanes), task.silent()

    def work(index: int) -> None:
        try:
            with room:
                keep(solve_point(study, index, quiet))
        except KeyboardInterrupt:
            task.cancel()
            raise

    if lanes > 1:
        map_threads(work, indices, task)
        return
    # With room for one point only, that point gets all the cores.
    for index in indices:
        task.check()
        work(index)
