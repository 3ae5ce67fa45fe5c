"""A costed policy as a result: its statistics, cost split, warnings and saved arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.inspected.exact.cells import ROOT3
from engine.inspected.exact.chain import LongRun, System, face_values, sweep
from engine.inspected.exact.costing import CONVERGED, Costing
from engine.inspected.exact.kernels import CORRECTIVE, DOWNTIME, INSPECTIONS, PREVENTIVE, VISITS
from engine.numerics.tallies import per_event
from engine.result import Floats, StrategyResult


def as_result(
    system: System,
    strategy: str,
    costing: Costing,
    parameters: Mapping[str, Any],
    curves: Mapping[str, np.ndarray] | None = None,
) -> StrategyResult:
    run = costing.run
    rates, costs = run.rates, run.rates * system.prices
    renewals = float(rates[PREVENTIVE:].sum())
    chances = np.maximum(run.found[::2, ::2], 0.0)
    return StrategyResult(
        strategy=strategy,
        method="inspected",
        cost_rate=run.cost,
        cost_lower=float(costing.lower),
        cost_upper=float(costing.upper),
        converged=bool(costing.error <= CONVERGED),
        grid_error=float(costing.error),
        parameters=parameters,
        statistics={
            "availability": 1 - run.downtime,
            "time_between_inspections": per_event(1, rates[INSPECTIONS]),
            "time_between_visits": per_event(1, rates[VISITS]),
            "units_per_visit": per_event(renewals, rates[VISITS]),
            "time_between_failures": per_event(1, rates[CORRECTIVE:].sum()),
            "wear_at_maintenance": per_event(_wear_removed(run) * rates[INSPECTIONS], renewals),
        },
        cost_split={
            "inspection": float(costs[INSPECTIONS]),
            "setup": float(costs[VISITS]),
            "preventive": float(costs[PREVENTIVE:CORRECTIVE].sum()),
            "corrective": float(costs[CORRECTIVE:].sum()),
            "downtime": float(costs[DOWNTIME]),
        },
        warnings=_warnings(system, costing),
        arrays={
            **run.policy.arrays(),
            "distribution": chances / chances.sum(),
            "other_choice": _other_choice(system, run).astype(np.float32),
            **(curves or {}),
        },
    )


def percent(availability: float) -> str:
    """An availability with enough digits to tell it from 100%."""
    digits = int(np.clip(np.ceil(-np.log10(max(1 - availability, 1e-12))), 2, 10))
    return f"{100 * availability:.{digits}f}".rstrip("0").rstrip(".") + "%"


def _warnings(system: System, costing: Costing) -> tuple[str, ...]:
    warnings = []
    if costing.error > CONVERGED:
        if system.scenario.grid.levels is not None:
            advice = "Raise grid.levels, or leave it out."
        else:
            advice = "Wear this steady or slow is hard to follow on a grid; simulate the policy."
        warnings.append(
            f"On {costing.cells} wear levels the cost is known only to lie between "
            f"{costing.lower:.5g} and {costing.upper:.5g}. {advice}"
        )
    if system.required is not None and not costing.meets(system.required):
        warnings.append(
            f"Its availability of {percent(1 - costing.run.downtime)} is below the required "
            f"{percent(system.required)}."
        )
    return tuple(warnings)


def _wear_removed(run: LongRun) -> float:
    """The mean wear replaced per inspection; a failed unit counts as its failure level."""
    total = 0.0
    for unit, edges in enumerate(run.policy.edges):
        found = np.moveaxis(run.found, unit, 0)[2:, ::2]
        replaced = np.moveaxis(run.policy.replace, unit, 0)[1:] >> unit & 1
        middles = np.append((edges[:-1] + edges[1:]) / 2, edges[-1])
        tilts = np.append(np.diff(edges) / (2 * ROOT3), 0.0)
        total += middles @ (found[::2] * replaced).sum(1) + tilts @ (found[1::2] * replaced).sum(1)
    return total


def _other_choice(system: System, run: LongRun) -> Floats:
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
    np.put_along_axis(options, run.policy.replace[None], np.inf, axis=0)
    extra = options.min(axis=0) - means
    # No inspection finds a unit exactly new.
    extra[0] = extra[:, 0] = np.nan
    return np.where(np.isfinite(extra), extra, np.nan)
