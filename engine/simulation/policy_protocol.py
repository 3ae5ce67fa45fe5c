"""What the simulator asks of a policy and of a wear process, and the pieces that policies share.

A policy is a NamedTuple of arrays and numbers with the four methods of `Policy`. Numba compiles
those methods into the simulator, so they follow the rules of kernels and keep these very
parameter names. The policy's module adds a kernel that calls `running.run_steps`. A policy sees a
unit's `share`, and never its true `damage`.
"""

from typing import Any, Protocol, cast

from numba import types
from numba.extending import overload_method

from engine.model import contract, loads
from engine.numerics.compiling import PIECE_OPTIONS, inlined
from engine.simulation.plant import PlantModel
from engine.simulation.state import State

is_short = inlined(contract.is_short)
shared_load = inlined(loads.shared_load)


class Policy(Protocol):
    def calls(self, plant: PlantModel, state: State) -> bool:
        """Whether to call a visit, with none booked."""

    def hurries(self, plant: PlantModel, state: State) -> bool:
        """Whether to hurry the booked visit, which is `now.left` away and can be hurried."""

    def take_job(self, plant: PlantModel, state: State, room: int) -> int:
        """Mark up to `room` units as `out` and count them; with none, the crew leaves.

        `now.done` renewals have been done. If that is 0, only `plant.may_cancel` allows leaving.
        """

    def share_load(self, plant: PlantModel, state: State) -> None:
        """Set every unit's `load`: 0 for one that has failed or is out."""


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


for _name in ("calls", "hurries", "take_job", "share_load", "prepare", "wear"):
    _compile_method(_name)


@inlined
def level_at(share: float, top: int) -> int:
    """The nearest of the levels up to `top`, which is only for a unit that has failed."""
    return top if share >= 1 else max(min(int(share * top + 0.5), top - 1), 0)


@inlined
def working_capacity(plant: PlantModel, state: State) -> float:
    """Of the units that have not failed and are not out."""
    total = 0.0
    for unit in range(len(state.units)):
        if state.units[unit].share < 1 and not state.units[unit].out:
            total += plant.units[unit].capacity
    return total


@inlined
def cannot_meet_target(plant: PlantModel, state: State) -> bool:
    return is_short(working_capacity(plant, state), plant.seasons[state.now[0].season].target)


@inlined
def share_equally(plant: PlantModel, state: State, first: int, standby: bool) -> None:
    """Over the working units; with `standby`, over as few as it takes, in turn from `first`."""
    count, target = len(state.units), plant.seasons[state.now[0].season].target
    running, number = 0.0, first
    for _ in range(count):
        unit = state.units[number]
        taken = unit.share < 1 and not unit.out and (not standby or is_short(running, target))
        unit.load = 1.0 if taken else 0.0
        running += unit.load * plant.units[number].capacity
        number = number + 1 if number + 1 < count else 0
    for number in range(count):
        state.units[number].load *= shared_load(target, running, plant.units[number].min_load)
