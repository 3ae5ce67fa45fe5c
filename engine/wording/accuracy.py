"""How long a solve will take, and how sure its costs are."""

import math
from dataclasses import replace

from engine.findings.ladder import advised
from engine.numerics.formatting import bytes_text, duration_text
from engine.results.solution import Estimate, Solution, StrategyResult
from engine.wording.sentences import (
    every_text,
    number,
    percent_text,
    with_error,
)


def estimate_text(estimate: Estimate) -> str:
    """Such as "100 levels, 20 load steps, period 1: under a second, 5 MB"."""
    need = f"{duration_text(estimate.seconds)}, {bytes_text(estimate.memory_bytes)}"
    grid = estimate.grid
    if grid is None:
        return need[0].upper() + need[1:]
    how = ", by simulation" if estimate.method == "fleet" else ""
    return (
        f"{grid.levels} levels, {grid.load_steps} load steps, period {grid.period:g}{how}: {need}"
    )


def bounds_optimum(result: StrategyResult) -> bool:
    """Whether `cost_lower` is a bound on the best possible policy, and not on this one's cost."""
    return result.standard_error is not None and result.cost_upper is None


def gap_to_optimal(result: StrategyResult) -> float | None:
    """For a simulated cost: the most that it can be above the optimum, as a share of that."""
    if not bounds_optimum(result) or result.cost_rate is None or not result.cost_lower:
        return None
    if result.cost_lower * result.cost_rate <= 0:
        return None
    nearest_zero = min(abs(result.cost_lower), abs(result.cost_rate))
    return max(result.cost_rate - result.cost_lower, 0.0) / nearest_zero


def accuracy_text(result: StrategyResult) -> str:
    """How sure the cost is: its bracket or standard error, and the grid's error."""
    if result.cost_rate is None:
        return "infeasible"
    parts = [] if result.converged else ["NOT CONVERGED"]
    if result.standard_error is not None:
        parts.append(f"estimate ± {number(result.standard_error, 2)}")
        if (gap := gap_to_optimal(result)) is not None:
            parts.append(f"at most {gap:.1%} above optimal")
    elif result.cost_lower is not None and result.cost_upper is not None:
        width = max(result.cost_upper - result.cost_rate, result.cost_rate - result.cost_lower)
        parts.append(f"± {number(width, 1)}")
    if result.grid_error is not None:
        parts.append(f"grid {result.grid_error:.1%}" if result.grid_error >= 5e-4 else "grid <0.1%")
    return ", ".join(parts)


def cost_text(result: StrategyResult) -> str:
    """A cost with what limits trust in it: its standard error, or that it did not converge."""
    if result.cost_rate is None:
        return "infeasible" if result.infeasible else "–"
    text = with_error(result.cost_rate, result.standard_error)
    return text if result.converged else f"{text} (not converged)"


def cost_error(result: StrategyResult) -> float | None:
    """How far the cost may be off, all told: two standard errors or its bounds, and the grid."""
    cost, lower, upper = result.cost_rate, result.cost_lower, result.cost_upper
    if cost is None:
        return None
    grid = (result.grid_error or 0.0) * abs(cost)
    if result.standard_error is not None:
        return 2 * result.standard_error + grid
    bracket = 0.0 if lower is None or upper is None else max(upper - cost, cost - lower)
    # An inspected system's bounds already cover its grid.
    return max(bracket, grid) if result.method == "inspected" else bracket + grid


def error_share(result: StrategyResult) -> float | None:
    """`cost_error` as a share of all that is spent and earned."""
    if (error := cost_error(result)) is None:
        return None
    whole = max(sum(map(abs, result.cost_split.values())), abs(result.cost_rate or 0.0))
    return error / whole if whole else 0.0


def error_text(result: StrategyResult) -> str:
    if (share := error_share(result)) is None:
        return "–"
    return error_share_text(share) if result.converged else "not converged"


def error_share_text(share: float) -> str:
    """Such as "0.3%"; anything finer than 0.1% is all the same to a reader."""
    return "0.1%" if share < 0.001 else f"{number(100 * share, 1 if share < 0.095 else 2)}%"


def accuracy_sentence(solution: Solution, strategy: str | None = None) -> str:
    """How good the calculation is, for the two costs that the answer rests on."""
    best = solution.best
    if best is None:
        return ""
    shown = advised(solution, strategy)
    both = [own for own in solution.results if own is shown or own.strategy == solution.baseline]
    if not all(result.converged for result in both):
        return "The calculation did not converge, so these costs are uncertain."
    worst = max(both, key=lambda result: error_share(result) or 0.0)
    text = f"The calculation is accurate to about {error_text(worst)} of the cost."
    if (gap := gap_to_optimal(replace(best, cost_rate=shown.cost_rate))) is not None:
        most = percent_text(math.ceil(100 * gap) / 100 if gap >= 0.1 else gap)
        text += f" The advice costs at most {most} more than the best possible."
    return text


def method_text(solution: Solution) -> str:
    """A few sentences on how the figures were found."""
    results = [result for result in solution.results if result.cost_rate is not None]
    computed = {result.method for result in results if result.standard_error is None}
    lines = []
    if any(result.standard_error is not None for result in results):
        which = "Each cost with a standard error" if computed else "Every cost"
        lines.append(f"{which} is an estimate from simulation; ± is one standard error.")
    if any(gap_to_optimal(result) is not None for result in results):
        lines.append("No policy can cost less than the bound on the optimum.")
    which = "The other costs" if lines else "Costs"
    if "inspected" in computed:
        lines.append(
            f"{which} are computed, not simulated. The bounds are a cautious estimate, from ever "
            "finer grids, of where the cost lies for continuous wear."
        )
    elif computed:
        lines.append(
            f"{which} are computed, not simulated. The bounds hold on a grid of wear levels; the "
            "grid error estimates how far that grid is from continuous wear."
        )
    if (grid := solution.grid) is not None:
        lines.append(
            f"Grid: {grid.levels:,} wear levels, {grid.load_steps:,} load steps, a reading every "
            f"{every_text(solution.scenario, grid.period)}, {grid.rounding} rounding."
        )
    return " ".join(lines)
