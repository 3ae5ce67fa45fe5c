"""Where a simulation stands: each unit's condition, the clocks and the visit in hand.

All of it lies in one block of memory, so a copy of a state can never miss a field.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined
from engine.simulation.plant import PlantModel, Records, record_type
from engine.simulation.tally import TALLIES

# The phases of `engine.model.visits`. ON_SITE lasts no time: the crew chooses its next job.
FREE, BOOKED, HURRIED, ON_SITE, WORKING, LEFT = range(6)

_SCRATCH = 257

_UNIT = record_type(
    floats=(
        # The true share of its life that is used, and the share that policies see. The second
        # changes only between steps, and is 1 exactly when the unit has failed.
        "damage share",
        "load age running_age",
        # The damage at which the crew took the unit in this step, else -1.
        "found",
        # The running time that is left until a sudden failure.
        "sudden_in",
        # The wear rate and running cost at the load for which they were last computed.
        "known_load known_rate known_cost",
        # Totals since the state was made.
        "spent renewals failures",
    ),
    # The random stream of this life, the lives so far, and the draws in this one.
    integers=("stream lives draws",),
    # In a job now; renewed in this visit.
    flags=("out served",),
    # A policy's working space.
    indices=("cell bid row order",),
)
_NOW = record_type(
    floats=(
        # `date` is the time on the seasons' clock.
        "time date season_end next_block",
        # What remains of the notice or of the job.
        "left",
        # The length of the step at hand, and what it has cost so far.
        "step cost",
        # No visit is called or hurried before this time.
        "hold_until",
    ),
    integers=(
        # The steps that remain of the notice or of the job, and this visit's renewals so far.
        "phase steps done",
        # `turn` counts the steps. A policy may keep a hint for its next search in `hint`.
        "season turn stream hint",
    ),
    flags=(
        # The decisions of the step at hand are made, and what they were.
        "decided called hurried arrived",
        # The visit is a scheduled one; the last step was short.
        "scheduled short",
    ),
)


class State(NamedTuple):
    units: Records
    # One record.
    now: Records
    # The block of which the records above are views.
    memory: NDArray[np.int64]
    tally: Floats
    # A policy's working space; the policy itself is shared between threads.
    scratch: Floats

    def copy(self) -> "State":
        other = _blank_state(len(self.units), len(self.tally))
        other.memory[:], other.tally[:] = self.memory, self.tally
        return other


@inlined
def copy_state(source: State, target: State) -> None:
    """Make `target` stand where `source` does. Each keeps its own tally."""
    for word in range(len(source.memory)):
        target.memory[word] = source.memory[word]


def new_state(
    plant: PlantModel,
    stream: int,
    shares: ArrayLike = 0.0,
    at: float = 0.0,
    ages: ArrayLike = 0.0,
    tallies: int = TALLIES,
) -> State:
    """No visit is booked, `at` after the first season began. `stream` picks the random numbers."""
    state = _blank_state(len(plant.units), tallies)
    units, now = state.units, state.now[0]
    units["damage"] = units["share"] = shares
    units["age"] = units["running_age"] = ages
    units["found"] = units["known_load"] = -1.0
    now["time"] = now["date"] = at
    now["stream"], now["hold_until"] = stream, -math.inf
    ends = np.cumsum(plant.seasons["length"])
    within = at % ends[-1]
    now["season"] = season = int(np.searchsorted(ends, within, side="right"))
    now["season_end"] = at - within + ends[season]
    length, start = plant.schedule[:2]
    now["next_block"] = at + length - (at - start) % length if length < math.inf else math.inf
    return state


def stream_of(*key: int) -> int:
    """A stream of random numbers that is independent of that of any other key."""
    return int(np.random.SeedSequence(key).generate_state(1, np.uint64)[0]) >> 1


def _blank_state(units: int, tallies: int) -> State:
    memory = np.zeros((units * _UNIT.itemsize + _NOW.itemsize) // 8, np.int64)
    now = np.frombuffer(memory, _NOW, 1)
    each = np.frombuffer(memory, _UNIT, units, _NOW.itemsize)
    return State(each, now, memory, np.zeros(tallies), np.zeros(_SCRATCH))
