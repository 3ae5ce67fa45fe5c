"""A costed policy as a result: its statistics, cost split, notices and saved arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.inspected.exact.cells import ROOT3
from engine.inspected.exact.extrapolation import CONVERGED, BracketedCost
from engine.inspected.exact.inspection_chain import SteadyState, TwoUnitSystem, face_values, sweep
from engine.inspected.exact.kernels import CORRECTIVE, DOWNTIME, INSPECTIONS, PREVENTIVE, VISITS
from engine.inspected.inspection_policy import InspectionFigures
from engine.inspected.inspection_statistics import (
    Counts,
    cost_split_of,
    short_of_required,
    statistics_of,
)
from engine.model.wear import reading_at
from engine.numerics.arrays import Floats
from engine.results.notice import Notice, notice
from engine.results.solution import StrategyResult


def as_result(
    system: TwoUnitSystem, strategy: str, costing: BracketedCost, parameters: Mapping[str, Any]
) -> StrategyResult:
    run = costing.run
    rates, units = run.rates, len(system.scenario.each_unit)
    counts = Counts(
        time=system.rounds.step,
        downtime=run.downtime * system.rounds.step,
        inspections=rates[INSPECTIONS],
        visits=rates[VISITS],
        overhauls=rates[PREVENTIVE : PREVENTIVE + units],
        failures=rates[CORRECTIVE : CORRECTIVE + units],
        readings_replaced=_readings_replaced(system, run) * rates[INSPECTIONS],
    )
    chances = np.maximum(run.found[::2, ::2], 0.0)
    figures = InspectionFigures(chances / chances.sum(), _other_choice(system, run).astype("f4"))
    return StrategyResult(
        strategy=strategy,
        method="inspected",
        cost_rate=run.cost,
        cost_lower=float(costing.lower),
        cost_upper=float(costing.upper),
        converged=bool(costing.error <= CONVERGED),
        grid_error=float(costing.error),
        parameters=parameters,
        statistics=statistics_of(counts),
        cost_split=cost_split_of(system.scenario, counts),
        notices=_notices(system, costing),
        arrays={**run.policy.arrays(), **figures.arrays()},
    )


def _notices(system: TwoUnitSystem, costing: BracketedCost) -> tuple[Notice, ...]:
    notices = []
    if costing.error > CONVERGED:
        kind = "wear_hard_to_follow" if not system.scenario.grid.is_given else "few_wear_levels"
        notices.append(notice(kind, cells=costing.cells, lower=costing.lower, upper=costing.upper))
    return (*notices, *short_of_required(system.scenario, 1 - costing.run.downtime))


def _readings_replaced(system: TwoUnitSystem, run: SteadyState) -> float:
    """The readings of the units replaced, summed, per inspection. A failed one reads its limit."""
    total = 0.0
    for unit, group in enumerate(system.scenario.each_unit):
        found = np.moveaxis(run.found, unit, 0)[2:, ::2]
        replaced = np.moveaxis(run.policy.replace, unit, 0)[1:] >> unit & 1
        shares = run.model.edges[unit]
        ends, middles = reading_at(group, shares), reading_at(group, (shares[:-1] + shares[1:]) / 2)
        means = np.append((ends[:-1] + 4 * middles + ends[1:]) / 6, ends[-1])
        tilts = np.append(np.diff(ends) / (2 * ROOT3), 0.0)
        total += means @ (found[::2] * replaced).sum(1) + tilts @ (found[1::2] * replaced).sum(1)
    return total


def _other_choice(system: TwoUnitSystem, run: SteadyState) -> Floats:
    """The one-off extra cost of the next best choice of units to replace; NaN if none."""
    model, prices = run.model, system.prices
    faces = face_values(model, run.policy, prices, system.task)
    values = sweep(model, run.policy, prices, faces, system.task)
    keeping = np.full(model.shape, np.inf)
    for index, (moves_1, moves_2) in enumerate(zip(*model.moves, strict=True)):
        system.task.check()
        spent = prices[INSPECTIONS] + prices[DOWNTIME] * model.downtime[index, ::2, ::2]
        later = moves_1[::2] @ values @ moves_2[::2].T - faces[0] * (index + 1)
        keeping = np.minimum(keeping, spent + later)
    means = values[::2, ::2]
    first_cost, second_cost = prices[PREVENTIVE:CORRECTIVE]
    first = np.append(np.full(len(means) - 1, first_cost), prices[CORRECTIVE])[:, None]
    second = np.append(np.full(means.shape[1] - 1, second_cost), prices[CORRECTIVE + 1])
    renewing = first + means[:1], second + means[:, :1], first + second
    options = np.stack([keeping, *(prices[VISITS] + option for option in renewing)])
    # A failed unit must be replaced.
    options[::2, -1] = options[:2, :, -1] = np.inf
    if system.alone:
        options[1:3] = np.inf
    np.put_along_axis(options, run.policy.replace[None], np.inf, axis=0)
    extra = (options.min(axis=0) - means) * system.rounds.step
    # No inspection finds a unit exactly new.
    extra[0] = extra[:, 0] = np.nan
    return np.where(np.isfinite(extra), extra, np.nan)
