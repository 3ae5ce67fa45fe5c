"""How long a solve will take, and how sure its costs are."""

from engine.result import Estimate, StrategyResult
from engine.wording.sentences import bytes_text, duration_text, number, with_error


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


def gap_to_optimal(result: StrategyResult) -> float | None:
    """For a simulated cost: the most that it can be above the optimum, as a share of that."""
    if result.standard_error is None or result.cost_rate is None or not result.cost_lower:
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
