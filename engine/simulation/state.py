"""Where a simulation stands: each unit's condition, the spares, the clocks and the visit in hand.

All of it lies in one block of memory, so a copy of a state can never miss a field.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.model.estimation import rise_at, settled_belief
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
        # While a policy is shown another share, the one that it would see; else 0.
        "masked",
        "load age running_age",
        # The damage at which the crew took the unit in this step, else -1.
        "found",
        # The running time that is left until a sudden failure.
        "sudden_in",
        # The wear rate, running cost and power at the load for which they were last computed.
        "known_load known_rate known_cost known_energy",
        # Over the step so far: the mean wear rate, and that by which its gamma draw is scaled; the
        # running time, that in the last interval, and the sum of load × time.
        "rate mixed_rate run_time last_run_time load_time",
        # This life's pace and offset, the damage of the usual unit at which it fails, and the
        # share from which it is truly past its alarm.
        "pace offset limit alarm",
        # Totals since the state was made.
        "spent renewals failures",
        # When a minor repair may next begin, and when the one in hand ends.
        "minor_at back_at",
        # On an excursion of `pieces.tilting`: the chance that the unit is in each kind of storm.
        "short_storm long_storm",
    ),
    integers=(
        # The random stream of this life, the lives so far, and the draws and readings in this one.
        "stream lives draws readings",
        "minor_draws",
    ),
    flags=(
        # In a job now; renewed in this visit; under minor repair; its load changed in this step.
        "out served away varied",
        # This life's spare has been ordered; it was ordered in this step; none can be had in time.
        "ordered orders_now unsupplied",
    ),
    # A policy's working space.
    indices=("cell bid row order",),
)
# `claims` counts the units whose spare has been ordered. `available` is working space.
_GROUP = record_type(("next_arrival",), ("stock on_order claims available",))
_NOW = record_type(
    floats=(
        # `date` is the time on the clock of the seasons and shutdowns.
        "time date season_end next_block next_shutdown next_minor",
        # What remains of the notice or of the job.
        "left",
        # The length of the step at hand, and so far its cost, its penalty and its time short.
        "step cost penalty short_time",
        # Minor repairs cut a step into intervals, and each interval has a stint in every band.
        # The time in earlier intervals and in this one; and likewise for stints.
        "elapsed interval covered length",
        # That of the stint at hand.
        "target",
        # No visit is called or hurried before this time.
        "hold_until",
        # When the next or present excursion begins, and its likelihood ratio so far.
        "excursion_at weight",
    ),
    integers=(
        # The steps that remain of the notice or of the job, and this visit's renewals so far.
        "phase steps done",
        # The stints so far in this step and in this interval, and the band of the one at hand.
        "stint bands_done band",
        # `turn` counts the steps. A policy may keep a hint for its next search in `hint`.
        "season turn stream hint excursions",
    ),
    flags=(
        # The decisions of the stint at hand are made; and what happened as the step began.
        "decided called hurried arrived shut_down",
        # The visit is a scheduled one; the last step was short; this is an excursion.
        "scheduled short tilted",
    ),
)


class State(NamedTuple):
    units: Records
    groups: Records
    # One record.
    now: Records
    # [group, i]: when each spare on order arrives.
    arrivals: Floats
    # [unit, i]: the filter's belief; or the sum of the last readings, and then those readings.
    history: Floats
    # The block of which the arrays above are views.
    memory: NDArray[np.int64]
    tally: Floats
    # A policy's working space; the policy itself is shared between threads.
    scratch: Floats
    # Where an excursion keeps the memory that it will come back to.
    saved: NDArray[np.int64]

    def copy(self) -> "State":
        other = _blank_state(self.history.shape, self.arrivals.shape, len(self.tally))
        other.memory[:], other.tally[:], other.saved[:] = self.memory, self.tally, self.saved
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
    orders: int = 0,
) -> State:
    """No visit is booked, `at` after the first season began. `stream` picks the random numbers.

    Every spare is on hand. There is room for `orders` more than the plant itself would place.
    """
    groups, remembered = plant.groups, plant.is_hidden * max(plant.average_of + 1, 9)
    orders += int((groups["spares"] + groups["count"]).max()) if plant.has_spares else 0
    state = _blank_state((len(plant.units), remembered), (len(groups), orders), tallies)
    units, now = state.units, state.now[0]
    units["damage"] = units["share"] = shares
    units["age"] = units["running_age"] = ages
    units["found"] = units["known_load"] = -1.0
    units["alarm"] = plant.units["alarm"]
    if plant.is_hidden:
        _remember_shares(plant, state)
    state.groups["stock"], state.groups["next_arrival"] = groups["spares"], math.inf
    now["time"] = now["date"] = at
    now["stream"], now["hold_until"], now["band"] = stream, -math.inf, plant.main_band
    now["excursion_at"] = math.inf
    ends = np.cumsum(plant.seasons["length"])
    within = at % ends[-1]
    now["season"] = season = int(np.searchsorted(ends, within, side="right"))
    now["season_end"] = at - within + ends[season]
    now["target"] = plant.seasons["target"][season] * plant.bands["factor"][plant.main_band]
    length, start = plant.schedule[:2]
    now["next_block"] = at + length - (at - start) % length if length < math.inf else math.inf
    every, first = plant.shutdown_every, plant.shutdown_first
    now["next_shutdown"] = at + (first - at) % every if every < math.inf else math.inf
    return state


def _remember_shares(plant: PlantModel, state: State) -> None:
    """Give the units that are not new a history of readings which agrees with their shares."""
    for unit, own, history in zip(state.units, plant.units, state.history, strict=True):
        if unit.share > 0:
            rise, count = rise_at(unit.share, own.growth, own.log_growth), plant.average_of
            unit.readings = max(count, 1)
            if count:
                history[0], history[1:] = count * rise, rise
            else:
                history[:] = settled_belief(rise, own.noise_sd, own.pace_sd)


def stream_of(*key: int) -> int:
    """A stream of random numbers that is independent of that of any other key."""
    return int(np.random.SeedSequence(key).generate_state(1, np.uint64)[0]) >> 1


def _blank_state(history: tuple[int, ...], arrivals: tuple[int, ...], tallies: int) -> State:
    floats = np.dtype(np.float64)
    layout = (
        *((_UNIT, history[:1]), (_GROUP, arrivals[:1]), (_NOW, (1,))),
        *((floats, arrivals), (floats, history)),
    )
    sizes = [kind.itemsize * math.prod(shape) for kind, shape in layout]
    memory = np.zeros(sum(sizes) // 8, np.int64)
    units, groups, now, orders, readings = (
        np.ndarray(shape, kind, memory, sum(sizes[:place]))
        for place, (kind, shape) in enumerate(layout)
    )
    spaces = (np.zeros(tallies), np.zeros(_SCRATCH), memory.copy())
    return State(units, groups, now, orders, readings, memory, *spaces)
