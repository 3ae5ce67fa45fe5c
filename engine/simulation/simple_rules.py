"""The simple rules that plants follow, as a policy for the simulator.

`failure`, `block`, `calendar`, `age` and `threshold` differ only in their levels and their
`Schedule`. The load is shared equally, or over as few units as it takes.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from engine.model.wear import share_of
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined, kernel
from engine.scenario import MonitoredScenario, per_group
from engine.simulation.plant import PlantModel, Schedule, build_plant
from engine.simulation.policy_protocol import cannot_meet_target, share_equally
from engine.simulation.running import Runner, Watch, run_steps
from engine.simulation.state import State
from engine.simulation.step import SAME_DATE, may_hurry, time_to_age_call
from engine.strategies import Strategy

# A reading that was typed as the level itself has reached it, whatever the rounding.
_REACHED = 1 - 1e-12


class Rule(NamedTuple):
    # Per unit: the damage at which it calls the crew, and at which it joins a visit.
    call: Floats
    join: Floats
    standby: bool = False
    rotate: bool = True

    def calls(self, plant: PlantModel, state: State) -> bool:
        return rule_calls(self, plant, state)

    def hurries(self, plant: PlantModel, state: State) -> bool:
        return cannot_meet_target(plant, state)

    def take_job(self, plant: PlantModel, state: State, room: int) -> int:
        return rule_job(self, plant, state, room)

    def share_load(self, plant: PlantModel, state: State) -> None:
        first = state.now[0].turn % len(state.units) if self.standby and self.rotate else 0
        share_equally(plant, state, first, self.standby)


@inlined
def _of_age(plant: PlantModel, state: State, number: int) -> bool:
    return time_to_age_call(plant, state.units[number]) < SAME_DATE * plant.period


@inlined
def rule_calls(rule: Rule, plant: PlantModel, state: State) -> bool:
    due = False
    for number in range(len(state.units)):
        due |= state.units[number].share >= rule.call[number]
        due |= _of_age(plant, state, number)
    if not due:
        return False
    now, wait = state.now[0], plant.notice
    if may_hurry(wait, plant.emergency_time) and cannot_meet_target(plant, state):
        wait = plant.emergency_time
    # A breakdown waits for a scheduled visit that comes no later than a called one would.
    return bool(now.next_block - now.time > wait + SAME_DATE * plant.period)


@inlined
def rule_job(rule: Rule, plant: PlantModel, state: State, room: int) -> int:
    """The most worn of the units that are due; if a visit must be used, the most worn of all."""
    now, taken = state.now[0], 0
    while taken < room:
        best, urgency = -1, -1.0
        for number in range(len(state.units)):
            unit = state.units[number]
            if now.scheduled:
                due = not unit.served
            elif unit.served:
                due = plant.jobs_take_time and unit.share >= rule.join[number]
            else:
                due = unit.share >= rule.join[number] or _of_age(plant, state, number)
            needed = taken + now.done == 0 and not plant.may_cancel
            own = unit.share + 2 * due - 1e-12 * unit.served
            if (due or needed) and not unit.out and own > urgency:
                best, urgency = number, own
        if best < 0:
            break
        state.units[best].out = True
        taken += 1
    return taken


@kernel
def _run(
    rule: Rule, plant: PlantModel, state: State, watch: Watch, until: float, most: int
) -> None:
    run_steps(rule, plant, state, watch, until, most)


def rule_of(scenario: MonitoredScenario, strategy: Strategy, settings: Mapping[str, Any]) -> Rule:
    """The levels of `strategy`, from settings named as a current practice's fields are."""
    rule = strategy.maintenance
    call = join = np.full(len(scenario.each_unit), math.inf if rule == "block" else 1.0)
    if rule == "threshold":
        call = _shares(scenario, settings["call_level"])
        given = settings.get("join_level")
        join = call if given is None else _shares(scenario, given)
    return Rule(call, join, strategy.load == "standby", bool(settings.get("rotate", True)))


def schedule_of(settings: Mapping[str, Any]) -> Schedule:
    return Schedule(
        settings.get("block_length") or math.inf,
        settings.get("block_start") or 0.0,
        settings.get("overhaul_age") or math.inf,
        settings.get("age_counts") == "running",
    )


def rule_runner(
    scenario: MonitoredScenario, period: float, strategy: Strategy, settings: Mapping[str, Any]
) -> Runner:
    plant = build_plant(scenario, period, schedule_of(settings))
    return Runner(_run, rule_of(scenario, strategy, settings), plant)


def _shares(scenario: MonitoredScenario, readings: Any) -> Floats:
    given = per_group(tuple(readings) if isinstance(readings, list) else readings, scenario)
    shares = [share_of(group, at) for group, at in zip(scenario.units, given, strict=True)]
    return np.repeat(shares, [group.count for group in scenario.units]) * _REACHED
