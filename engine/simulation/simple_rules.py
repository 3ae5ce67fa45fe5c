"""The simple rules that plants follow, as a policy for the simulator.

`failure`, `block`, `calendar`, `age` and `threshold` differ only in their levels and their
`Schedule`. The load is shared over all units, over as few as it takes, or over the cheapest set.
"""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from engine.model.monitoring import alarm_share, as_read_today
from engine.model.wear import share_of
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined, kernel
from engine.scenario import MonitoredScenario, per_group
from engine.simulation.pieces.duty import NO_DUTY, DutyTable, duty_table, share_by_duty
from engine.simulation.pieces.stock import has_spare_left
from engine.simulation.plant import (
    REACHED,
    SAME_DATE,
    PlantModel,
    Schedule,
    build_plant,
    unit_shares,
    with_schedule,
    with_settings,
)
from engine.simulation.policy_protocol import (
    cannot_meet_target,
    may_hurry,
    may_renew_again,
    share_equally,
    time_to_age_call,
)
from engine.simulation.running import Runner, Watch, run_steps
from engine.simulation.state import State
from engine.strategies import Strategy

# The settings by which a current practice is read otherwise than the scenario's strategies.
_OWN_READINGS = ("period", "reading_sd", "reading_cost")


class Rule(NamedTuple):
    # Per unit: the share at which it calls the crew, joins a visit, and is renewed in a shutdown.
    call: Floats
    join: Floats
    shutdown: Floats
    standby: bool = False
    rotate: bool = True
    duty: DutyTable = NO_DUTY

    def calls(self, plant: PlantModel, state: State) -> bool:
        return rule_calls(self, plant, state)

    def hurries(self, plant: PlantModel, state: State) -> bool:
        return cannot_meet_target(plant, state)

    def take_job(self, plant: PlantModel, state: State, room: int) -> int:
        return rule_job(self, plant, state, room)

    def shutdown_job(self, plant: PlantModel, state: State) -> None:
        rule_shutdown(self, state)

    def share_load(self, plant: PlantModel, state: State) -> None:
        if self.duty.sets.shape[1]:
            share_by_duty(self.duty, self.rotate, plant, state)
        else:
            first = state.now[0].turn % len(state.units) if self.standby and self.rotate else 0
            share_equally(plant, state, first, self.standby)


@inlined
def _of_age(plant: PlantModel, state: State, number: int) -> bool:
    return time_to_age_call(plant, state.units[number]) < SAME_DATE * plant.period


@inlined
def rule_calls(rule: Rule, plant: PlantModel, state: State) -> bool:
    due = False
    for number in range(len(state.units)):
        unit = state.units[number]
        reached = (unit.share >= rule.call[number]) | _of_age(plant, state, number)
        due |= reached & (not unit.unsupplied)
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
                due = may_renew_again(plant) and unit.share >= rule.join[number]
            else:
                due = unit.share >= rule.join[number] or _of_age(plant, state, number)
            needed = taken + now.done == 0 and not plant.may_cancel
            own = unit.share + 2 * due - 1e-12 * unit.served
            wanted = (due or needed) and not unit.out and own > urgency
            if wanted and has_spare_left(plant, state, number):
                best, urgency = number, own
        if best < 0:
            break
        state.units[best].out = True
        taken += 1
    return taken


@inlined
def rule_shutdown(rule: Rule, state: State) -> None:
    for number in range(len(state.units)):
        state.units[number].out = state.units[number].share >= rule.shutdown[number]


@kernel
def _run(
    rule: Rule, plant: PlantModel, state: State, watch: Watch, until: float, most: int
) -> None:
    run_steps(rule, plant, state, watch, until, most)


def rule_of(scenario: MonitoredScenario, strategy: Strategy, settings: Mapping[str, Any]) -> Rule:
    """The levels of `strategy`, from settings named as a current practice's fields are."""
    failed = np.ones(len(scenario.each_unit))
    levels = [failed] * 3
    if strategy.maintenance == "threshold":
        given = with_default_levels(scenario, settings)
        names = (
            "call_level",
            "join_level",
            "shutdown_level" if scenario.shutdowns else "join_level",
        )
        levels = [unit_shares(scenario, given[name]) for name in names]
    if strategy.maintenance == "block":
        levels = [failed * math.inf, failed * math.inf, failed]
    elif any(group.alarm_level is not None for group in scenario.units):
        alarms = np.array([alarm_share(scenario, unit) for unit in scenario.each_unit])
        given_alarm = [unit.alarm_level is not None for unit in scenario.each_unit]
        levels = [np.minimum(own, np.where(given_alarm, alarms * REACHED, 1.0)) for own in levels]
    call, join, shutdown = levels
    duty = duty_table(scenario) if strategy.load == "duty" else NO_DUTY
    rotate = bool(settings.get("rotate", True))
    return Rule(call, join, shutdown, strategy.load == "standby", rotate, duty)


def with_default_levels(scenario: MonitoredScenario, settings: Mapping[str, Any]) -> dict[str, Any]:
    """A threshold rule's settings, with every level that the plant has a use for."""
    given = {name: own for name, own in settings.items() if own is not None}
    given.setdefault("join_level", given["call_level"])
    if scenario.shutdowns:
        given.setdefault("shutdown_level", given["join_level"])
    if "order_level" not in given and any(own.spares is not None for own in scenario.units):
        both = (given["call_level"], given.get("shutdown_level", given["call_level"]))
        each = [per_group(tuple(own) if isinstance(own, list) else own, scenario) for own in both]
        first = [
            pair[int(np.argmin(share_of(group, pair)))]
            for group, *pair in zip(scenario.units, *each, strict=True)
        ]
        given["order_level"] = first[0] if len(set(first)) == 1 else first
    return given


def as_read_by(scenario: MonitoredScenario, settings: Mapping[str, Any]) -> MonitoredScenario:
    """The scenario with the period, noise and cost of readings that a rule's settings name."""
    own = any(settings.get(name) is not None for name in _OWN_READINGS)
    return as_read_today(scenario) if own else scenario


def rule_runner(
    scenario: MonitoredScenario, period: float, strategy: Strategy, settings: Mapping[str, Any]
) -> Runner:
    scenario, period = as_read_by(scenario, settings), settings.get("period") or period
    if strategy.maintenance == "threshold":
        settings = with_default_levels(scenario, settings)
    schedule = Schedule(
        settings.get("block_length") or math.inf,
        settings.get("block_start") or 0.0,
        settings.get("overhaul_age") or math.inf,
        settings.get("age_counts") == "running",
    )
    plant = with_settings(_plant(scenario, period), scenario, strategy, settings)
    return Runner(_run, rule_of(scenario, strategy, settings), with_schedule(plant, schedule))


# A search runs hundreds of candidates in one plant.
_plant = lru_cache(maxsize=8)(build_plant)
