"""A fleet's policy on the continuous wear process: one long run from new."""

import math

import numpy as np

from engine.fleet import runs
from engine.fleet.costing import SLICE, first_clock, statistics, stream_of
from engine.fleet.decisions import new_state
from engine.fleet.model import Fleet
from engine.fleet.plant import build_plant
from engine.fleet.policy import Rules, compile_policy
from engine.fleet.sizing import BATCHES
from engine.numerics.task import Task
from engine.result import Floats, SamplePath, Simulation

_UNIT_PERIODS = 4_000_000
_PATH_PERIODS = 2_000
_MOST_HORIZONS = 100_000


def simulate_fleet(
    fleet: Fleet,
    rules: Rules,
    strategy: str,
    periods: int | None,
    seed: int,
    horizon: float | None,
    task: Task,
) -> Simulation:
    period, count = fleet.grid.period, fleet.count
    periods = periods or min(max(_UNIT_PERIODS // count // 1000 * 1000, 20_000), 1_000_000)
    stretch = horizon / period if horizon else 2 * float(np.median(fleet.life))
    stretch = min(max(round(min(stretch, periods)), 1), periods)
    policy, plant = compile_policy(fleet, rules), build_plant(fleet)
    process, state = _process(fleet, rules), new_state(np.zeros(count, dtype=np.int64))
    shown = min(periods, _PATH_PERIODS)
    record = runs.Record(
        wear=np.zeros((shown, count)),
        load=np.zeros((shown, count)),
        found=np.zeros((shown, count), dtype=np.int64),
        called=np.zeros(shown),
        cost=np.zeros(shown),
        horizon_costs=np.zeros(min(periods // stretch, _MOST_HORIZONS)),
        horizon=stretch,
    )
    # New units cost nothing for a while, so the first periods are drawn but not counted.
    skipped = min(math.ceil(8 * fleet.life.max()), periods // 5)
    edges = [0, *np.linspace(skipped, periods, BATCHES + 1).astype(np.int64).tolist()]
    tallies = np.zeros((BATCHES + 1, runs.TALLIES))
    clock, stream, length = first_clock(policy), stream_of(seed, 5), SLICE // (count + 2)
    for tally, first, last in zip(tallies, edges, edges[1:], strict=False):
        for start in range(first, last, length):
            task.report(start / periods)
            span = (start, min(start + length, last))
            clock = runs.run_continuously(
                policy, plant, process, state, clock, stream, *span, tally, record
            )
    tally = tallies[1:].sum(axis=0) / (periods - skipped)
    costs = tallies[1:, : runs.LUCK].sum(axis=1) / np.diff(edges[1:]) / period
    warnings: tuple[str, ...] = ()
    if plant.rare and tallies[1:, runs.SHORT].sum() < 30 and plant.fixed > 30 * fleet.dearest_visit:
        warnings = (
            "Shortages are rare and dear, and this run met too few to weigh them; the solved cost "
            "counts them in full.",
        )
    return Simulation(
        strategy=strategy,
        cost_rate=float(tally[: runs.LUCK].sum()) / period,
        standard_error=float(costs.std(ddof=1)) / math.sqrt(BATCHES),
        periods=periods,
        seed=seed,
        path=_path(fleet, record),
        horizon=stretch * period,
        horizon_costs=record.horizon_costs,
        statistics=statistics(fleet, tally, None),
        warnings=warnings,
    )


def _each(fleet: Fleet, name: str) -> Floats:
    return np.array([getattr(unit, name) for unit in fleet.scenario.each_unit], dtype=np.float64)


def _process(fleet: Fleet, rules: Rules) -> runs.Process:
    period, failure = fleet.grid.period, _each(fleet, "failure_level")
    clocked = [unit.load_changes == "shape" for unit in fleet.scenario.each_unit]
    return runs.Process(
        wear=np.where(rules.kept, 0.0, 1.0),
        idle=_each(fleet, "wear_idle") * period / failure,
        full=_each(fleet, "wear_full") * period / failure,
        exponent=_each(fleet, "load_exponent"),
        shape=period * (_each(fleet, "wear_full") / _each(fleet, "wear_sd")) ** 2,
        clocked=np.array(clocked, dtype=np.float64),
    )


def _path(fleet: Fleet, record: runs.Record) -> SamplePath:
    return SamplePath(
        time=np.arange(len(record.cost), dtype=np.float64) * fleet.grid.period,
        wear=record.wear * _each(fleet, "failure_level"),
        loads=record.load,
        renewed=record.found >= 0,
        failed=record.wear >= 1,
        called=record.called > 0,
        cost=record.cost,
    )
