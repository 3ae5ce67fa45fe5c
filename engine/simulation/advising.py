"""Today's decision for any monitored plant: the simulator's own, from the readings as typed."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from engine.model.contract import falls_short
from engine.model.seasons import season_at
from engine.model.visits import step_count
from engine.model.wear import failure_chance, share_of
from engine.numerics.arrays import Floats
from engine.results.advice import Advice
from engine.results.notice import Notice, notice
from engine.scenario import MonitoredScenario
from engine.simulation.plant import PlantModel, Schedule
from engine.simulation.running import Runner
from engine.simulation.simple_rules import Rule
from engine.simulation.state import BOOKED, FREE, HURRIED, State, new_state

# A stopped unit is being spared if at full load it would have this chance of failing too soon.
_AT_RISK = 0.01


def state_today(
    plant: PlantModel,
    stream: int,
    shares: ArrayLike,
    visit_in: float | None = None,
    at: float = 0.0,
    ages: ArrayLike | None = None,
) -> State:
    """The plant at these damage shares, with any booked visit `visit_in` away.

    On a schedule the booked visit is the scheduled one, unless the units' ages say otherwise.
    """
    state = new_state(plant, stream, shares, at, 0.0 if ages is None else ages)
    now, length = state.now[0], plant.schedule.block_length
    if ages is not None and length < math.inf:
        now.next_block = at + max(length - float(np.max(ages)), 0.0)
    if visit_in is None:
        return state
    if length < math.inf and (ages is None or now.next_block - at <= visit_in + plant.notice):
        now.next_block = at + visit_in
    else:
        now.phase, now.left, now.steps = BOOKED, visit_in, step_count(visit_in, plant.period)
    return state


def advise(
    runner: Runner,
    scenario: MonitoredScenario,
    strategy: str,
    readings: tuple[float, ...],
    visit_in: float | None,
    at: float,
    ages: ArrayLike | None = None,
) -> Advice:
    plant, units = runner.plant, scenario.each_unit
    shares = np.array([share_of(*pair) for pair in zip(units, readings, strict=True)])
    block, notices = plant.schedule.block_length, []
    if visit_in is None and ages is None and block < math.inf:
        notices.append(notice("scheduled_visit_unknown"))
    if ages is None and plant.schedule.overhaul_age < math.inf:
        notices.append(notice("ages_unknown", age=plant.schedule.overhaul_age))

    state = state_today(plant, 0, shares, visit_in, at, ages)
    runner.decide(state)
    now, loads = state.now[0], state.units["load"]
    waiting = now.phase in (BOOKED, HURRIED)
    scheduled = block < math.inf and not (waiting or now.arrived)
    due = (
        0.0 if now.arrived else now.left if waiting else now.next_block - at if scheduled else None
    )
    # A crew that is not booked needs its notice, and none is called in the period after a visit.
    wait = due or plant.notice + plant.period * bool(now.arrived)
    after = np.where(state.units["found"] >= 0, 0.0, shares)
    chances = _failure_chances(scenario, after, loads, wait)
    if_waiting = None
    if visit_in is None and not scheduled:
        later = plant.notice + plant.period
        held = loads if now.phase == FREE else np.where(shares < 1, loads, 0.0)
        if_waiting = _any(_failure_chances(scenario, shares, held, later))
    arrival = state
    if not now.arrived:
        visited = plant if scheduled else plant._replace(schedule=Schedule())
        older = None if ages is None or scheduled else np.asarray(ages) + wait
        arrival = state_today(visited, 0, shares, 0.0, at + (due or plant.notice), older)
        runner.decide(arrival)
    jobs = jobs_of(runner, arrival)
    work = tuple(sorted({unit for job in jobs for unit in job}))
    return Advice(
        strategy,
        call_visit=bool(now.called),
        maintain=work if now.arrived else (),
        loads=tuple(loads.tolist()),
        visit_in=None if due is None else float(f"{due:.12g}"),
        would_maintain=work,
        failure_chance=_any(chances),
        failure_chance_if_waiting=if_waiting,
        unit_failure_chances=tuple(chances.tolist()),
        hurry=bool(now.hurried),
        next_job=jobs[0] if jobs else (),
        grounds=tuple(_reasons(runner, scenario, state, at, max(wait, plant.period))),
        notices=tuple(notices),
    )


def jobs_of(runner: Runner, arrived: State) -> list[tuple[int, ...]]:
    """The jobs of a visit that has just begun, in order, if nothing wore meanwhile."""
    state = arrived.copy()
    jobs = []
    while (taken := np.flatnonzero(state.units["found"] >= 0)).size:
        jobs.append(tuple((taken + 1).tolist()))
        if not runner.skip_job(state):
            break
    return jobs


def _failure_chances(
    scenario: MonitoredScenario, shares: Floats, loads: Floats, duration: float
) -> Floats:
    """Each working unit's chance of failing within `duration`, if it keeps its load."""
    chances, first = np.zeros(len(shares)), 0
    for group in scenario.units:
        own = slice(first, first := first + group.count)
        chances[own] = failure_chance(group, shares[own], loads[own], duration)
    return np.where(shares < 1, chances, 0.0)


def _any(chances: Floats) -> float:
    return 1.0 if chances.max() >= 1 else abs(float(np.expm1(np.log1p(-chances).sum())))


def _reasons(
    runner: Runner, scenario: MonitoredScenario, state: State, at: float, wait: float
) -> Iterator[Notice]:
    """Why the target is missed, and why working units stand still."""
    units, contract = state.units, season_at(scenario, at).contract
    capacity = np.array([unit.capacity for unit in scenario.each_unit])
    working = (units["share"] < 1) & ~units["out"]
    risks = _failure_chances(scenario, units["share"], np.ones(len(units)), wait)
    spared = working & (units["load"] < 1) & (risks > _AT_RISK)
    # A simple rule does not look at the risk.
    spared &= not isinstance(runner.policy, Rule)
    stopped, output = working & (units["load"] == 0), float(units["load"] @ capacity)

    def numbers(chosen: np.ndarray) -> tuple[int, ...]:
        return tuple((np.flatnonzero(chosen) + 1).tolist())

    short = bool(falls_short(contract, output))
    if short:
        amounts = {"output": output, "target": contract.target}
        if falls_short(contract, capacity @ working):
            kind = "short_of_units" if working.all() else "short_of_working_units"
            yield notice(kind, **amounts)
        elif spared.any():
            yield notice("short_to_spare", **amounts, units=numbers(spared))
        else:
            yield notice("short_is_cheaper", **amounts)
    if (stopped & spared).any():
        chance = float(risks[stopped & spared].max())
        yield notice("stopped_to_spare", units=numbers(stopped & spared), chance=chance, time=wait)
    if (stopped & ~spared).any():
        kind = "stopped_for_nothing" if short or not output else "stopped_as_standby"
        yield notice(kind, units=numbers(stopped & ~spared))
