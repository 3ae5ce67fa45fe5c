"""The statistics, cost split and census of simulated runs, with their standard errors."""

import math
from dataclasses import replace

import numpy as np

from engine.model.loads import full_running_cost
from engine.model.seasons import season_ends
from engine.model.shutdowns import shutdown_times
from engine.model.wear import reading_at
from engine.numerics.arrays import Floats
from engine.numerics.tallies import per_event
from engine.results.notice import notice
from engine.results.profiles import Census
from engine.results.solution import NOISY, StrategyResult
from engine.scenario import MonitoredScenario
from engine.simulation import tally as places
from engine.simulation.costing import Costing
from engine.simulation.running import RENEWED, YEAR_TIME

# A simulated cost's bracket reaches this many standard errors to either side.
BRACKET_ERRORS = 3


def with_costing(
    result: StrategyResult, scenario: MonitoredScenario, costing: Costing
) -> StrategyResult:
    """`result` with every figure replaced by what the runs found."""
    cost, error = costing.cost_rate, costing.standard_error
    if not math.isfinite(cost):
        return StrategyResult(result.strategy, result.method, obstacle=notice("firm_missed"))
    notices = result.notices
    if costing.misses_rare_shortages:
        notices += (notice("rare_shortages"),)
    elif error > NOISY * abs(cost) > 0:
        notices += (notice("noisy_cost", share=BRACKET_ERRORS * error / abs(cost)),)
    return replace(
        result,
        cost_rate=cost,
        cost_lower=cost - BRACKET_ERRORS * error,
        cost_upper=cost + BRACKET_ERRORS * error,
        standard_error=error,
        grid_error=None,
        statistics=_with_errors(scenario, costing),
        cost_split=cost_split(scenario, costing.tallies.sum(axis=0), cost),
        notices=notices,
        batch_costs=tuple(costing.run_costs.tolist()),
        arrays={**result.arrays, **_census(scenario, costing).arrays()},
    )


def cost_split(scenario: MonitoredScenario, tally: Floats, cost_rate: float) -> dict[str, float]:
    """The parts of the cost. The random ones share the correction of the control variates."""
    parts = tally[: len(places.COST_PARTS)] / tally[places.TIME]
    weights = np.abs(parts)
    weights[[places.RUNNING, places.BONUS, places.MINOR, places.SPARES]] *= 1e-3
    weights[places.READINGS] = 0.0
    parts = parts + (cost_rate - parts.sum()) * weights / (weights.sum() or 1.0)
    split = zip(places.COST_PARTS, (parts + 0.0).tolist(), strict=True)
    return {name: part for name, part in split if part or _has_part(scenario, name)}


def _has_part(scenario: MonitoredScenario, name: str) -> bool:
    groups = scenario.units
    return {
        "emergency": scenario.maintenance.emergency_time is not None,
        "running": any(full_running_cost(scenario, group) for group in groups),
        "minor": any(group.minor_repair_every for group in groups),
        "readings": any(group.reading_cost for group in groups),
        "spares": any(group.spares is not None for group in groups),
    }.get(name, True)


def statistics(
    scenario: MonitoredScenario, tally: Floats, out_time: Floats, renewed: Floats
) -> dict[str, float | None]:
    """From a tally; and per group, the time out and the census of renewals."""
    time, visits, in_shutdowns = tally[
        [places.TIME, places.VISITS, places.SHUTDOWN_RENEWALS]
    ].tolist()
    rate = tally[: len(places.COST_PARTS)].sum() / time
    squares = tally[[places.SQUARES, places.COST_TIMES, places.SQUARED_TIMES]]
    shares = np.linspace(0.0, 1.0, renewed.shape[1])
    readings = np.array([reading_at(group, shares) for group in scenario.units])
    figures = {
        "cost_sd": math.sqrt(max(squares @ [1, -2 * rate, rate**2], 0.0) / tally[places.PERIODS]),
        "production": float(tally[places.OUTPUT]) / time,
        "shortage_probability": min(float(tally[places.SHORT_TIME]) / time, 1.0),
        "time_between_visits": per_event(time, visits),
        "units_per_visit": per_event(tally[places.RENEWALS] - in_shutdowns, visits),
        "time_between_failures": per_event(time, tally[places.FAILURES]),
        "wear_at_maintenance": per_event((renewed * readings).sum(), renewed.sum()),
    }
    if scenario.maintenance.emergency_time is not None:
        figures["hurried_share"] = per_event(tally[places.HURRIES], visits)
    groups, limited = scenario.units, _has_part(scenario, "spares")
    for name, place, applies in (
        ("energy_rate", places.ENERGY, any(group.power for group in groups)),
        ("time_without_reserve", places.NO_RESERVE_TIME, scenario.contract.running_reserve),
        ("time_past_alarm", places.ALARM_TIME, any(own.alarm_level is not None for own in groups)),
        ("time_without_spare", places.NO_SPARE_TIME, limited),
        ("spares_on_hand", places.STOCK_TIME, limited),
    ):
        if applies:
            figures[name] = float(tally[place]) / time
    if scenario.shutdowns:
        figures["units_per_shutdown"] = in_shutdowns / time * shutdown_times(scenario).every
    if _has_part(scenario, "minor"):
        figures["time_between_minor_repairs"] = per_event(time, tally[places.MINOR_REPAIRS])
    for number, (group, out) in enumerate(zip(scenario.units, out_time, strict=True), start=1):
        figures[f"out_share_{number}"] = float(out) / time / group.count
    # The share of the units that work, which for an inspected system is the whole's uptime.
    figures["availability"] = 1 - float(out_time.sum()) / time / len(scenario.each_unit)
    return figures


def _with_errors(scenario: MonitoredScenario, costing: Costing) -> dict[str, float | None]:
    """Standard errors are by the jackknife: one run is left out at a time."""
    tallies, runs = costing.tallies, len(costing.tallies)
    out = np.array([watch.out_time for watch in costing.watches])
    renewed = np.array([watch.census[RENEWED] for watch in costing.watches])
    sums = [part.sum(axis=0) for part in (tallies, out, renewed)]
    rows = []
    for run in range(runs):
        tally = sums[0] - tallies[run]
        cost = (costing.run_costs.sum() - costing.run_costs[run]) / (runs - 1)
        parts = {f"{name}_cost": part for name, part in cost_split(scenario, tally, cost).items()}
        rows.append(statistics(scenario, tally, sums[1] - out[run], sums[2] - renewed[run]) | parts)
    values = np.array([[row.get(name, 0.0) for name in rows[0]] for row in rows], np.float64)
    errors = values.std(axis=0) * math.sqrt(runs - 1)
    # What never varies has no error, though its sums are rounded.
    errors[errors < 1e-10 * np.abs(values[0])] = 0.0
    return statistics(scenario, *sums) | {
        f"{name}_error": None if math.isnan(error) else float(error)
        for name, error in zip(rows[0], errors, strict=True)
    }


def _census(scenario: MonitoredScenario, costing: Costing) -> Census:
    tables = np.sum([watch.census for watch in costing.watches], axis=0)
    census = Census(*tables / costing.tallies[:, places.TIME].sum())
    if not scenario.seasons:
        return census
    year = np.sum([watch.year for watch in costing.watches], axis=0)
    starts = np.linspace(0.0, season_ends(scenario)[-1], year.shape[1], endpoint=False)
    met = year[YEAR_TIME] > 0
    rates = year[1:, met] / year[YEAR_TIME, met]
    return replace(census, through_year=np.vstack([starts[met], rates]))
