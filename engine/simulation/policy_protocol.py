"""What the simulator asks of a policy and of a wear process, and the pieces that policies share.

A policy is a NamedTuple of arrays and numbers with the methods of `Policy`. Numba compiles
those methods into the simulator, so they follow the rules of kernels and keep these very
parameter names. The policy's module adds a kernel that calls `running.run_steps`. A policy sees a
unit's `share`, and never its true `damage`.
"""

from typing import Any, Protocol, cast

from numba import types
from numba.extending import overload_method

from engine.model import contract, loads, visits
from engine.numerics.compiling import PIECE_OPTIONS, inlined
from engine.simulation.plant import PlantModel, Records
from engine.simulation.state import State

is_short = inlined(contract.is_short)
shared_load = inlined(loads.shared_load)
may_hurry = inlined(visits.may_hurry)


class Policy(Protocol):
    def calls(self, plant: PlantModel, state: State) -> bool:
        """Whether to call a visit, with none booked."""

    def hurries(self, plant: PlantModel, state: State) -> bool:
        """Whether to hurry the booked visit, which is `now.left` away and can be hurried."""

    def take_job(self, plant: PlantModel, state: State, room: int) -> int:
        """Mark up to `room` units as `out` and count them; with none, the crew leaves.

        `now.done` renewals have been done. If that is 0, only `plant.may_cancel` allows leaving.
        """

    def shutdown_job(self, plant: PlantModel, state: State) -> None:
        """Mark as `out` the units that this shutdown is to renew."""

    def share_load(self, plant: PlantModel, state: State) -> None:
        """Set every unit's `load`: 0 for one that has failed or is out.

        This is asked for each band: `now.band`, whose target is `now.target`. The loads must keep
        the running reserve if they can.
        """


class WearProcess(Protocol):
    """How the units wear: continuously, or on a grid. It is a NamedTuple, as a policy is."""

    def prepare(self, plant: PlantModel, state: State, policy: Any) -> None:
        """Do whatever the process needs once the loads are chosen, and before they are paid for."""

    def wear(self, plant: PlantModel, state: State) -> None:
        """Add to the `damage` of the units that work."""


def _compile_method(name: str) -> None:
    """Let kernels call the method of this name on any NamedTuple that has one."""

    def plain(self: Any, plant: Any, state: Any) -> Any:
        return getattr(self.instance_class, name, None)

    def with_room(self: Any, plant: Any, state: Any, room: Any) -> Any:
        return plain(self, plant, state)

    def with_policy(self: Any, plant: Any, state: Any, policy: Any) -> Any:
        return plain(self, plant, state)

    options = {"jit_options": {**PIECE_OPTIONS, "forceinline": True}, "strict": False}
    define = cast(Any, overload_method)(types.BaseNamedTuple, name, **options)
    define({"take_job": with_room, "prepare": with_policy}.get(name, plain))


for _name in ("calls", "hurries", "take_job", "shutdown_job", "share_load", "prepare", "wear"):
    _compile_method(_name)


@inlined
def level_at(share: float, top: int) -> int:
    """The nearest of the levels up to `top`, which is only for a unit that has failed."""
    return top if share >= 1 else max(min(int(share * top + 0.5), top - 1), 0)


@inlined
def can_run(unit: Records) -> bool:
    return bool(unit.share < 1 and not unit.out)


@inlined
def may_renew_again(plant: PlantModel) -> bool:
    """Whether a unit that wears out while the crew is there may be renewed twice in one visit."""
    return plant.jobs_take_time and not plant.is_hidden


@inlined
def time_to_shutdown(state: State) -> float:
    """Infinite if there are no shutdowns."""
    return float(state.now[0].next_shutdown - state.now[0].date)


@inlined
def time_to_age_call(plant: PlantModel, unit: Records) -> float:
    """Until a crew must be called to find this unit of age, if it runs until then."""
    age = unit.running_age if plant.schedule.counts_running else unit.age
    return float(plant.schedule.overhaul_age - plant.notice - age)


@inlined
def working_capacity(plant: PlantModel, state: State) -> float:
    """Of the units that have not failed and are not out."""
    total = 0.0
    for number in range(len(state.units)):
        if can_run(state.units[number]) and state.units[number].masked < 1:
            total += plant.units[number].capacity
    return total


@inlined
def peak_target(plant: PlantModel, state: State) -> float:
    """That of the season's highest band."""
    return float(plant.seasons[state.now[0].season].target * plant.peak_factor)


@inlined
def cannot_meet_target(plant: PlantModel, state: State) -> bool:
    return is_short(working_capacity(plant, state), peak_target(plant, state))


@inlined
def secure_capacity(plant: PlantModel, state: State) -> float:
    """Of the units that have a load, less as many of the largest as the reserve lets trip."""
    total, tripped = 0.0, 0
    for place in range(len(state.units)):
        number = plant.units[place].by_size
        if state.units[number].load > 0:
            tripped += 1
            total += plant.units[number].capacity if tripped > plant.reserve else 0.0
    return total


@inlined
def is_enough(plant: PlantModel, state: State, running: float) -> bool:
    """Whether the units with a load, which have this capacity, meet the target with the reserve."""
    target = state.now[0].target
    if is_short(running, target):
        return False
    return plant.reserve == 0 or not is_short(secure_capacity(plant, state), target)


@inlined
def share_equally(plant: PlantModel, state: State, first: int, standby: bool) -> None:
    """Over the working units; with `standby`, over as few as it takes, in turn from `first`."""
    count, running, number = len(state.units), 0.0, first
    for other in range(count if plant.reserve else 0):
        state.units[other].load = 0.0
    for _ in range(count):
        unit = state.units[number]
        taken = can_run(unit) and not (standby and is_enough(plant, state, running))
        unit.load = 1.0 if taken else 0.0
        running += unit.load * plant.units[number].capacity
        number = number + 1 if number + 1 < count else 0
    level_loads(plant, state, running)


@inlined
def level_loads(plant: PlantModel, state: State, running: float) -> None:
    """Lower the units at load 1, of this capacity, as `engine.model.loads.shared_loads` does."""
    target = state.now[0].target
    common = shared_load(target, running, 0.0)
    while plant.unlike_minimums:
        held = free = 0.0
        for number in range(len(state.units)):
            own, size = plant.units[number], state.units[number].load * plant.units[number].capacity
            held += size * own.min_load if own.min_load > common else 0.0
            free += 0.0 if own.min_load > common else size
        lower = shared_load(target - held, free, 0.0)
        if lower >= common:
            break
        common = lower
    for number in range(len(state.units)):
        state.units[number].load *= max(common, plant.units[number].min_load) * (target > 0)
