"""Today's decision for any monitored plant: the simulator's own, from the readings as typed."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from engine.model.contract import falls_short
from engine.model.demand import bands_of, in_band
from engine.model.seasons import season_at
from engine.model.visits import step_count
from engine.model.wear import failure_chance, share_of
from engine.numerics.arrays import Floats
from engine.results.advice import Advice, KnownState
from engine.results.notice import Notice, notice
from engine.scenario import MonitoredScenario
from engine.simulation.plant import SAME_DATE, PlantModel, Schedule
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
    known: KnownState | None = None,
) -> State:
    """The plant at these damage shares, with any booked visit `visit_in` away.

    On a schedule the booked visit is the scheduled one, unless the units' ages say otherwise.
    A shutdown that falls at this very time is still to come only in a `known` plant.
    """
    orders = len(known.orders) if known else 0
    state = new_state(plant, stream, shares, at, 0.0 if ages is None else ages, orders=orders)
    now, length = state.now[0], plant.schedule.block_length
    if known:
        _enter(known, plant, state)
    elif now.next_shutdown - at < SAME_DATE * plant.period:
        now.next_shutdown += plant.shutdown_every
    if ages is not None and length < math.inf:
        now.next_block = at + max(length - float(np.max(ages)), 0.0)
    if visit_in is None:
        return state
    if length < math.inf and (ages is None or now.next_block - at <= visit_in + plant.notice):
        now.next_block = at + visit_in
    else:
        now.phase, now.left, now.steps = BOOKED, visit_in, step_count(visit_in, plant.period)
    return state


def _enter(known: KnownState, plant: PlantModel, state: State) -> None:
    if known.running_ages is not None:
        state.units["running_age"] = known.running_ages
    limited = plant.groups["spares"] >= 0
    if known.stock is not None:
        state.groups["stock"] = np.where(limited, np.maximum(known.stock, 0), -1)
    for number, arrives_in in known.orders:
        group, arrival = state.groups[number - 1], state.now[0].time + arrives_in
        if limited[number - 1]:
            state.arrivals[number - 1, group.on_order] = arrival
            group.on_order, group.next_arrival = (
                group.on_order + 1,
                min(group.next_arrival, arrival),
            )
    for number in set(known.ordered):
        if limited[own := plant.units["group"][number - 1]]:
            state.units[number - 1].ordered = True
            state.groups[own].claims += 1


def advise(
    runner: Runner,
    scenario: MonitoredScenario,
    strategy: str,
    readings: tuple[float, ...],
    visit_in: float | None,
    at: float | None,
    ages: ArrayLike | None = None,
    known: KnownState | None = None,
) -> Advice:
    plant, units = runner.plant, scenario.each_unit
    shares = np.array([share_of(*pair) for pair in zip(units, readings, strict=True)])
    notices, dated = tuple(_unknowns(plant, visit_in, at, ages, known)), at is not None
    if at is None:
        # A shutdown has just been, so that no call is put off for one that may be far away.
        at = plant.shutdown_first if scenario.shutdowns and not scenario.seasons else 0.0
    start = state_today(
        plant, 0, shares, visit_in, at, ages, known or (KnownState() if dated else None)
    )
    runner.decide(state := start.copy())
    now, bands = state.now[0], bands_of(scenario)
    loads = np.array(
        [runner.loads_in(state, band) for band in range(len(bands))]
        if scenario.demand
        else [state.units["load"]]
    )
    waiting, on_site = now.phase in (BOOKED, HURRIED), now.arrived or now.shut_down
    scheduled = plant.schedule.block_length < math.inf and not (waiting or now.arrived)
    due = (
        0.0 if now.arrived else now.left if waiting else now.next_block - at if scheduled else None
    )
    # A crew that is not booked needs its notice, and none is called in the period after a visit.
    wait = due or plant.notice + plant.period * bool(now.arrived)
    after = np.where(state.units["found"] >= 0, 0.0, shares)
    chances = _failure_chances(scenario, after, loads, wait)
    if_waiting = None
    if visit_in is None and not scheduled:
        later, exposed = plant.notice + plant.period, after if now.shut_down else shares
        if_waiting = _any(_failure_chances(scenario, exposed, loads, later))
    arrival = state
    if not on_site:
        visited = plant if scheduled else plant._replace(schedule=Schedule())
        older = None if ages is None or scheduled else np.asarray(ages) + wait
        arrival = state_today(visited, 0, shares, 0.0, at + (due or plant.notice), older, known)
        if arrival.now[0].next_shutdown - arrival.now[0].time < SAME_DATE * plant.period:
            arrival.now["next_shutdown"] += plant.shutdown_every
        _decide_later(runner, state, arrival)
    jobs = jobs_of(runner, arrival)
    work = tuple(sorted({unit for job in jobs for unit in job}))
    advice = Advice(
        strategy,
        call_visit=bool(now.called),
        maintain=work if on_site else (),
        loads=tuple(loads[plant.main_band].tolist()),
        visit_in=None if due is None else float(f"{due:.12g}"),
        would_maintain=work,
        failure_chance=_any(chances),
        failure_chance_if_waiting=if_waiting,
        unit_failure_chances=tuple(chances.tolist()),
        hurry=bool(now.hurried),
        next_job=jobs[0] if jobs else (),
        grounds=tuple(_reasons(runner, scenario, state, loads, max(wait, plant.period))),
        notices=notices,
    )
    if scenario.demand:
        by_band = {own.name: tuple(row) for own, row in zip(bands, loads.tolist(), strict=True)}
        advice = replace(advice, loads_by_band=by_band)
    if scenario.shutdowns:
        advice = _with_shutdown(advice, runner, state, known, dated)
    return _with_orders(advice, runner, start, state) if plant.has_spares else advice


def _unknowns(
    plant: PlantModel,
    visit_in: float | None,
    at: float | None,
    ages: ArrayLike | None,
    known: KnownState | None,
) -> Iterator[Notice]:
    """What the advice depends on and was not told."""
    if visit_in is None and ages is None and plant.schedule.block_length < math.inf:
        yield notice("scheduled_visit_unknown")
    if ages is None and plant.schedule.overhaul_age < math.inf:
        yield notice("ages_unknown", age=plant.schedule.overhaul_age)
    if at is None and plant.shutdown_every < math.inf:
        yield notice("shutdown_unknown")
    if plant.has_spares and (known is None or known.stock is None):
        yield notice("stock_unknown")


def _decide_later(runner: Runner, today: State, later: State) -> None:
    """Make the decisions of a `later` state, with the spares that `today` holds and has ordered."""
    later.groups[:], later.arrivals[:] = today.groups, today.arrivals
    later.units["ordered"] = today.units["ordered"]
    runner.decide(later)


def _with_shutdown(
    advice: Advice, runner: Runner, state: State, known: KnownState | None, dated: bool
) -> Advice:
    now, units = state.now[0], state.units
    if now.shut_down:
        return replace(advice, shutdown_in=0.0, renew_in_shutdown=advice.maintain)
    # What a visit renews before then is new again.
    visited = advice.visit_in is not None and now.time + advice.visit_in < now.next_shutdown
    renewed = np.isin(np.arange(len(units)) + 1, advice.would_maintain) & visited
    shares = np.where(renewed, 0.0, units["share"])
    then = state_today(runner.plant, 0, shares, None, now.next_shutdown, None, known)
    then.now["next_shutdown"], then.now["hold_until"] = now.next_shutdown, math.inf
    then.now["next_block"] = now.next_block if not visited else math.inf
    _decide_later(runner, state, then)
    wait = float(f"{now.next_shutdown - now.date:.12g}") if dated else None
    return replace(advice, shutdown_in=wait, renew_in_shutdown=_numbers(then.units["found"] >= 0))


def _with_orders(advice: Advice, runner: Runner, start: State, state: State) -> Advice:
    plant, groups = runner.plant, runner.plant.units["group"]
    used = np.bincount(groups, state.units["found"] >= 0)
    added = sum(state.groups[name] - start.groups[name] for name in ("stock", "on_order"))
    # Whether the policy would call with spares at hand, and for which of the units that lack one.
    supplied, ample = runner._replace(plant=plant._replace(has_spares=False)), start.copy()
    ample.groups["stock"], ample.now["phase"], ample.now["steps"] = len(groups), FREE, 0
    supplied.decide(asked := ample.copy())
    ample.now["phase"] = BOOKED
    supplied.decide(ample)
    due = {unit for job in jobs_of(supplied, ample) for unit in job if asked.now["called"][0]}
    in_time = state.groups["next_arrival"] <= state.now["time"] + plant.notice
    lacking = ((state.groups["stock"] == 0) & ~in_time)[groups] & (state.units["found"] < 0)
    return replace(
        advice,
        order_spare=_numbers(state.units["orders_now"]),
        spares_to_order=tuple(
            ((added + used) * (plant.groups["spares"] >= 0)).astype(int).tolist()
        ),
        awaiting_spare=tuple(sorted(due.intersection(_numbers(lacking)))),
    )


def _numbers(chosen: np.ndarray) -> tuple[int, ...]:
    return tuple((np.flatnonzero(chosen) + 1).tolist())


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
    """Each working unit's chance of failing within `duration`, if it keeps its loads [band, unit].

    With several bands this is the mean of the chances at each band's load.
    """
    chances, first = np.zeros(len(shares)), 0
    weights = [band.share for band in bands_of(scenario)]
    for group in scenario.units:
        own = slice(first, first := first + group.count)
        chances[own] = weights @ failure_chance(group, shares[own], loads[:, own], duration)
    return np.where(shares < 1, chances, 0.0)


def _any(chances: Floats) -> float:
    return 1.0 if chances.max() >= 1 else abs(float(np.expm1(np.log1p(-chances).sum())))


def _reasons(
    runner: Runner, scenario: MonitoredScenario, state: State, loads: Floats, wait: float
) -> Iterator[Notice]:
    """Why the target is missed, and why working units stand still."""
    units, season = state.units, season_at(scenario, state.now[0].time)
    capacity = np.array([unit.capacity for unit in scenario.each_unit])
    contracts = [in_band(season, band).contract for band in bands_of(scenario)]
    # The band that is furthest short; or, if none is, the highest.
    gaps = [
        own.target * (1 + 1e-6) - row @ capacity for own, row in zip(contracts, loads, strict=True)
    ]
    band = int(np.argmax(gaps))
    contract, output = contracts[band], float(loads[band] @ capacity)
    working = (units["share"] < 1) & ~units["out"]
    risks = _failure_chances(scenario, units["share"], np.ones_like(loads), wait)
    spared = working & (loads[band] < 1) & (risks > _AT_RISK)
    # A simple rule does not look at the risk.
    spared &= not isinstance(runner.policy, Rule)
    stopped = working & ~loads.any(axis=0)
    short = bool(falls_short(contract, output))
    if short:
        amounts = {"output": output, "target": contract.target}
        if falls_short(contract, capacity @ working):
            kind = "short_of_units" if working.all() else "short_of_working_units"
            yield notice(kind, **amounts)
        elif spared.any():
            yield notice("short_to_spare", **amounts, units=_numbers(spared))
        else:
            yield notice("short_is_cheaper", **amounts)
    if (stopped & spared).any():
        chance = float(risks[stopped & spared].max())
        yield notice("stopped_to_spare", units=_numbers(stopped & spared), chance=chance, time=wait)
    if (stopped & ~spared).any():
        kind = "stopped_for_nothing" if short or not output else "stopped_as_standby"
        yield notice(kind, units=_numbers(stopped & ~spared))
