"""One long run of a policy from new, for `simulate`."""

import math

import numpy as np

from engine import limits
from engine.model.service_life import service_lives
from engine.model.wear import reading_at
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.results.notice import Notice, has_notice, notice
from engine.results.simulated import SamplePath, Simulation
from engine.results.solution import StrategyResult
from engine.scenario import MonitoredScenario
from engine.simulation import running
from engine.simulation import tally as places
from engine.simulation.costing import CENSUS_LEVELS, shortage_stake, whole_rounds
from engine.simulation.run_statistics import statistics
from engine.simulation.running import Runner, Watch
from engine.simulation.state import new_state, stream_of

_BATCHES = 100
# With no length given: the first try, the standard error wanted, and the most steps of one unit.
_FIRST_LIVES = 10_000
_PRECISION = 0.004
_MOST_WORK = 3e8
_MOST_PATH_STEPS = 5_000
_MOST_HORIZONS = 10_000
# With fewer events than this, their cost and its standard error cannot be trusted.
_ENOUGH_EVENTS = 30


def simulate(
    runner: Runner,
    scenario: MonitoredScenario,
    result: StrategyResult,
    periods: int | None,
    seed: int,
    horizon: float | None,
    task: Task,
) -> Simulation:
    """With no `periods`, as many as it takes. The standard error is from 100 batch means."""
    if periods:
        return _one_run(runner, scenario, result, periods, seed, horizon, task)
    count = len(scenario.each_unit)
    most = min(_MOST_WORK / (count + 1), limits.MAX_SIMULATED_PERIODS)
    wanted = max(service_lives(scenario)) / runner.plant.period * max(_FIRST_LIVES / count, 300)
    while True:
        periods = int(float(f"{min(wanted, most):.2g}"))
        run = _one_run(runner, scenario, result, periods, seed, horizon, task)
        allowed = _PRECISION * abs(run.cost_rate)
        shortfall = (run.standard_error / allowed) ** 2 if allowed else 0.0
        if has_notice(run.notices, "few_events"):
            shortfall = max(shortfall, 8.0)
        if shortfall <= 1 or wanted >= most:
            return run
        wanted *= max(1.2 * shortfall, 2.0)


def _one_run(
    runner: Runner,
    scenario: MonitoredScenario,
    result: StrategyResult,
    periods: int,
    seed: int,
    horizon: float | None,
    task: Task,
) -> Simulation:
    plant, period, groups = runner.plant, runner.plant.period, len(scenario.units)
    duration, life = periods * period, max(service_lives(scenario))
    cycle = result.statistics.get("time_between_visits") or life
    horizon = min(max(horizon or float(f"{10 * cycle:.1g}"), period), duration)
    shown = min(max(int(12 * max(cycle, life / 3) / period), 200), _MOST_PATH_STEPS, periods)
    watch = Watch(
        census=np.zeros((4, groups, CENSUS_LEVELS + 1)),
        out_time=np.zeros(groups),
        steps=np.zeros((shown, 3)),
        units=np.zeros((4, shown, len(plant.units))),
        horizon_costs=np.zeros(min(int(duration / horizon + 1e-9), _MOST_HORIZONS)),
        horizon=horizon,
    )
    # New units cost nothing for a while, so the first lives are drawn but not counted.
    skipped = min(4 * life, duration / 10)
    edges = np.linspace(skipped, duration, _BATCHES + 1)
    if 10 * whole_rounds(plant, 0.0) * _BATCHES < duration:
        edges = np.array([whole_rounds(plant, edge) for edge in edges])
    state = new_state(plant, stream_of(seed, 5))
    runner.run(state, edges[0], task, watch)
    watch.census[:] = watch.out_time[:] = 0.0
    batches = []
    for edge in edges[1:]:
        task.report(edge / duration, "Simulating")
        batches.append(runner.run(state, edge, task, watch))
    tallies = np.array([batch for batch in batches if batch[places.TIME]])
    tally = tallies.sum(axis=0)
    costs, times = tallies[:, : len(places.COST_PARTS)].sum(axis=1), tallies[:, places.TIME]
    cost_rate = float(costs.sum() / times.sum())
    error = float(np.std(costs - cost_rate * times, ddof=1) * math.sqrt(len(costs)) / times.sum())
    return Simulation(
        result.strategy,
        cost_rate,
        error,
        periods,
        seed,
        _path(scenario, watch, int(state.now["turn"][0])),
        horizon,
        watch.horizon_costs,
        statistics(scenario, tally, watch.out_time, watch.census[running.RENEWED]),
        notices=_few_events(runner, result, tally, periods),
    )


def _path(scenario: MonitoredScenario, watch: Watch, steps: int) -> SamplePath:
    rows, units = watch.steps[:steps], watch.units[:, :steps]
    shares = units[running.SHARES]
    readings = [
        reading_at(unit, own) for unit, own in zip(scenario.each_unit, shares.T, strict=True)
    ]
    return SamplePath(
        time=rows[:, running.AT],
        wear=np.column_stack(readings),
        loads=units[running.LOADS],
        renewed=units[running.FOUND] > 0,
        failed=shares >= 1,
        called=rows[:, running.CALLED] > 0,
        cost=rows[:, running.COST],
        out=units[running.OUT] > 0,
    )


def _few_events(
    runner: Runner, solved: StrategyResult, tally: Floats, periods: int
) -> tuple[Notice, ...]:
    """Where so few of some event were met that the estimate may be a per cent off."""
    if solved.statistics.get("time_between_visits") is None:
        return (notice("never_visited"),)
    time, parts = tally[places.TIME], tally[: len(places.COST_PARTS)]
    shortage = max(solved.cost_split.get("shortage", 0.0) * time, parts[places.SHORTAGE])
    corrective = max(solved.cost_split.get("corrective", 0.0) * time, parts[places.CORRECTIVE])
    short_by_chance = shortage_stake(runner.plant) > 0 and tally[places.SHORT_TIME] < time / 2
    for events, seen, cost in (
        ("visits", tally[places.VISITS], math.inf),
        ("shortages", tally[places.SHORT_SPELLS], shortage * short_by_chance),
        ("failures", tally[places.FAILURES], corrective),
    ):
        if seen < _ENOUGH_EVENTS and cost / math.sqrt(seen + 1) > 0.005 * abs(parts.sum()):
            return (notice("few_events", events=events, seen=int(seen), periods=periods),)
    return ()
