"""How a fleet policy changes through the year, and as a shutdown nears.

The year is cut into slots. One unit alone, at the equal load and paying for whatever shortage its
absence causes, shows when in the year it is best called for and renewed. The search then decides
how far the fleet follows that. The same is done for the countdown to a shutdown.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.fleet.discrete_fleet import Fleet
from engine.fleet.policy.fleet_rules import Integers
from engine.model.contract import contract_cost
from engine.model.seasons import stage_counts, stage_seasons
from engine.model.shutdowns import shutdown_stages
from engine.numerics.arrays import Floats

_SLOTS = 48
_LEVELS = 40
_LIVES = 6


@dataclass(frozen=True)
class Year:
    """Arrays with a value per slot. Without seasons there is one."""

    season: Integers
    # The set of load tables that it uses, and its middle as an angle round the year.
    load_slot: Integers
    angle: Floats
    # The season in which a crew called now would be done: the one with the higher target, if it
    # could be hurried.
    later_season: Integers
    # [slot, group]: the shares of a life at which a unit alone calls and is renewed, and
    # [slot, group, level] the worth of its wear; each less its mean over the year.
    call: Floats
    join: Floats
    worth: Floats
    # [slot, group]: how much sooner still it would call if its job had to wait for the others'.
    ahead: Floats


@dataclass(frozen=True)
class Countdown:
    """Arrays with a value per part of the time until a shutdown, the nearest first."""

    step: float
    # The set of load tables that it uses.
    load: Integers
    # As in `Year`.
    call: Floats
    join: Floats
    worth: Floats
    # Per group: the share of a life from which a unit alone is renewed in the shutdown.
    shutdown_join: Floats


def countdown_of(fleet: Fleet, upkeep: Floats, load_tables: int) -> Countdown | None:
    """On the terms of the longest season. The arguments are as for `year_of`."""
    if fleet.scenario.shutdowns is None:
        return None
    # A shutdown that is several lives away makes no difference yet.
    stages = shutdown_stages(fleet.scenario, fleet.grid.period)[0]
    stages = min(stages, math.ceil(3 * fleet.life.max()))
    call, join, worth = _alone(fleet, upkeep, np.full(stages, fleet.season_shares.argmax()), True)
    width = math.ceil(stages / _SLOTS)
    parts = np.arange(stages - 1 - width // 2, -1, -width)
    # The tables lie closest together just before the shutdown, where worth changes fastest.
    nearness = (np.arange(len(parts)) / len(parts)) ** (1.0 if load_tables >= len(parts) else 0.6)
    return Countdown(
        width * fleet.grid.period,
        np.unique((load_tables * nearness + 1e-9).astype(np.int64), return_inverse=True)[1],
        call[parts] - call.mean(axis=0),
        join[parts] - join.mean(axis=0),
        _on_load_levels(worth[parts] - worth.mean(axis=0), fleet),
        _crossing(worth[0] - _renewal_costs(fleet, worth.shape[-1] - 1)),
    )


def year_of(fleet: Fleet, upkeep: Floats, load_slots: int) -> Year:
    """`fleet` is on the grid of the load tables; `upkeep` is a renewal's cost per group."""
    scenario, period, groups = fleet.scenario, fleet.grid.period, len(fleet.counts)
    if len(fleet.seasons) == 1:
        first, none = np.zeros(1, dtype=np.int64), np.zeros((1, groups))
        worth = np.zeros((1, groups, fleet.grid.levels + 1))
        return Year(first, first, np.zeros(1), first, none, none, worth, none)
    stages = np.array(stage_counts(scenario, period))
    parts = np.clip(np.rint(_SLOTS * stages / stages.sum()), 1, stages).astype(np.int64)
    season, widths = np.repeat(np.arange(len(parts)), parts), np.repeat(stages / parts, parts)
    middles, of_stage = np.cumsum(widths) - widths / 2, stage_seasons(scenario, period)

    def season_in(time: float) -> Integers:
        return np.asarray(of_stage[(middles + time / period).astype(np.int64) % len(of_stage)])

    plan, repair = scenario.maintenance, float(np.median(fleet.corrective_time))
    later = sooner = season_in(plan.planning_time + repair)
    if plan.emergency_time is not None:
        sooner = season_in(plan.emergency_time + repair)
    call, join, worth = (
        own[middles.astype(np.int64)] - own.mean(axis=0) for own in _alone(fleet, upkeep, of_stage)
    )
    # About half the units join a visit, and the crew takes them a few at a time.
    jobs = min(fleet.crew, 1 + fleet.count / 2) / plan.units_at_once
    queue = max(jobs - 1, 0.0) * float(fleet.preventive_time.mean()) / period
    slots = range(1 + min(math.ceil(queue / widths.mean()), len(season) // 3))
    soonest = np.min([np.roll(call, -by, axis=0) for by in slots], axis=0)
    return Year(
        season,
        _load_slots(fleet, season, parts, load_slots),
        2 * np.pi * middles / stages.sum(),
        np.where(fleet.targets[sooner] > fleet.targets[later], sooner, later),
        call,
        join,
        _on_load_levels(worth, fleet),
        np.minimum(soonest, 0.0) - np.minimum(call, 0.0),
    )


def _on_load_levels(worth: Floats, fleet: Fleet) -> Floats:
    between = np.linspace(0, worth.shape[-1] - 1, fleet.grid.levels + 1)
    return worth[:, :, np.rint(between).astype(np.int64)]


def _renewal_costs(fleet: Fleet, levels: int) -> Floats:
    """[group, level]"""
    failed = np.arange(levels + 1) == levels
    return np.where(failed, fleet.corrective[:, None], fleet.preventive[:, None])


def _load_slots(fleet: Fleet, season: Integers, parts: Integers, most: int) -> Integers:
    """Parts of each season; or, if the seasons are too many, those with like prices together."""
    if len(parts) > most:
        prices = [
            (own.contract.surplus_bonus, own.running_cost_factor, own.contract.shortage_per_unit)
            for own in fleet.seasons
        ]
        kind = np.unique(prices, axis=0, return_inverse=True)[1].ravel()
        slots = (kind * min(most / (kind.max() + 1), 1.0)).astype(np.int64)[season]
    else:
        pieces = np.minimum(np.maximum(np.rint(most * parts / parts.sum()), 1), parts)
        within = np.concatenate([np.arange(count) / count for count in parts])
        slots = season * most + (within * pieces[season] + 1e-9).astype(np.int64)
    return np.unique(slots, return_inverse=True)[1].astype(np.int64)


def _alone(
    fleet: Fleet, upkeep: Floats, of_stage: Integers, shuts_down: bool = False
) -> tuple[Floats, Floats, Floats]:
    """By backward induction over several lives: per stage, the call, the renewal and the values.

    If it `shuts_down`, it does so on entering the first stage, whose figures are those just after.
    """
    scenario, period, stages = fleet.scenario, fleet.grid.period, len(of_stage)
    levels = min(fleet.grid.levels, _LEVELS)
    small = Fleet(scenario, replace(fleet.grid, levels=levels, load_steps=10))
    sells = np.array([terms.contract.surplus_bonus > 0 for terms in fleet.seasons])
    loads = np.where(sells, 1.0, fleet.targets / fleet.total_capacity)
    row = np.abs(small.ladder[: small.top + 1] - loads[:, None]).argmin(axis=1)
    tails = small.all_tails(period, small.top + 1).swapaxes(0, 1)
    gaps = np.arange(levels + 1) - np.arange(levels + 1)[:, None]
    # [row, group, from, to]
    moves = np.where(gaps >= 0, -np.diff(tails, append=0.0)[..., np.maximum(gaps, 0)], 0.0)
    moves[..., -1] = tails[..., ::-1]

    outputs = fleet.total_capacity - np.append(0.0, fleet.capacity)
    costs = fleet.mean_of_bands([contract_cost(terms.contract, outputs) for terms in fleet.terms])
    costs = np.minimum(costs * period, 30 * fleet.dearest_visit)
    # Per season, group and period. A unit that is never missed is still worth its upkeep.
    absence = costs[:, 1:] - costs[:, :1] + 2 * upkeep / fleet.life
    failed = np.arange(levels + 1) == levels
    renewal = _renewal_costs(fleet, levels)
    worn = period * np.outer(fleet.worn_surcharge, np.linspace(0.0, 1.0, levels + 1))
    job = np.where(failed, fleet.corrective_time[:, None], fleet.preventive_time[:, None]) / period
    plan = scenario.maintenance
    setup = plan.setup_cost / min(fleet.crew, 1.5 * fleet.count**0.5)
    lead = min(round(plan.planning_time / period), 50)
    # The wait for the crew is `lead` periods here, and costs no more than hurrying it would.
    while_booked = absence * plan.planning_time / period
    if plan.emergency_time is not None:
        hurried = plan.emergency_surcharge + absence * plan.emergency_time / period
        while_booked = np.minimum(while_booked, hurried)
    while_booked = while_booked / max(lead, 1)
    halfway = int(np.median(fleet.preventive_time) / period / 2)

    # [group, level, clock]: on arrival, when it is renewed, and so on up to no visit booked.
    values = np.zeros((len(upkeep), levels + 1, lead + 1))
    kept = np.zeros((3, stages, len(upkeep), levels + 1), dtype=np.float32)
    for time in range(stages + min(int(_LIVES * fleet.life.max()), 2000), -1, -1):
        season = of_stage[time % stages]
        step = moves[row[season]] @ values + worn[..., None]
        step[:, -1, :-1] += while_booked[season][:, None]
        step[:, -1, -1] += absence[season]
        waiting = step[:, :, -1]
        out = absence[of_stage[(time + halfway) % stages]][:, None] * job
        renewed = renewal + out + waiting[:, :1]
        values = np.concatenate([renewed[..., None], step[..., :-1]], axis=2)
        called = setup + values[:, :, -1]
        values[:, :, -1] = np.minimum(waiting, called)
        values -= values[:, :1, -1:].copy()
        if time < stages:
            kept[:, time] = waiting - called, waiting - renewed, values[:, :, -1]
        if shuts_down and time % stages == 0:
            values[:] = np.minimum(values[:, :, -1], renewal)[..., None]
    return _crossing(kept[0]), _crossing(kept[1]), kept[2].astype(np.float64)


def _crossing(gains: Floats) -> Floats:
    """The share of a life at which gains [..., level] first rise above 0; 1 if they never do."""
    levels, above = gains.shape[-1] - 1, gains > 0
    first = np.maximum(above.argmax(axis=-1), 1)[..., None]
    after, before = (np.take_along_axis(gains, at, -1)[..., 0] for at in (first, first - 1))
    past = np.clip(after / np.maximum(after - before, 1e-30), 0.0, 1.0)
    return np.where(above.any(axis=-1), (first[..., 0] - past) / levels, 1.0)
