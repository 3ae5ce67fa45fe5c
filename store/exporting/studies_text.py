"""A study's figures in words, the same in the terminal, the window and the exported plots."""

from typing import Any

from engine.scenario.paths import spec_at, value_at
from engine.strategies import strategy_label
from engine.studies.axes import each_field, field_label, numeric_paths
from engine.studies.design import Study, is_estimate
from engine.studies.questions import best_option, options_by_curve
from engine.wording.accuracy import error_share_text
from engine.wording.questions import answer_text
from engine.wording.sentences import number
from store.workspace.studies_results import COST, EXTRA_COST, SAVING, Measure, SavedStudy, own_value

_TIME_SHORT, _DAYS_SHORT = "statistics.shortage_probability", "statistics.days_short_per_year"


def answer_of(saved: SavedStudy) -> dict[str, Any] | None:
    """A finished question's answer: `text`, and the `recommended` value of its first axis."""
    study = saved.study
    if not study.question or saved.remaining:
        return None
    figures = {
        index: [own.get(key, 0.0) for key in (COST, "standard_error", _TIME_SHORT)]
        for index, point in saved.points.items()
        for own in point.figures.values()
        if COST in own
    }
    curves = options_by_curve(study, figures)
    if not curves[0]:
        return None
    text = answer_text(study, curves, own_value(study, study.axes[0]))
    # What a shutdown itself costs is not an input, so no interval can be recommended.
    best = None if study.question == "shutdowns" else best_option(study, curves[0]).value
    return {"question": study.question, "text": text, "recommended": best}


def default_measures(saved: SavedStudy) -> list[Measure]:
    """What is shown unless the user chooses: the cost, then its most telling comparison."""
    if saved.study.question:
        shown = (COST, _DAYS_SHORT) if saved.study.question != "readings" else (COST,)
        return [measure for measure in saved.measures() if measure.key in shown]
    second = EXTRA_COST if saved.study.kind == "robustness" else SAVING
    wanted = (COST, second) if len(saved.strategies) > 1 or second == EXTRA_COST else (COST,)
    return [measure for measure in saved.measures() if measure.key in wanted]


def measure_title(saved: SavedStudy, measure: Measure) -> str:
    """The measure, with what it is measured against."""
    robustness = saved.study.kind == "robustness"
    if measure.key == SAVING and saved.baseline:
        return f"Saving over {strategy_label(saved.baseline).lower()} (%)"
    if measure.key == EXTRA_COST:
        return "Extra cost of the wrong belief (%)" if robustness else "Change in cost (%)"
    return f"True cost ({measure.unit})" if robustness and measure.key == COST else measure.title


def cell_text(saved: SavedStudy, index: int, strategy: str, measure: Measure) -> str:
    """One figure, with its standard error if it is simulated and a mark if it is unsure."""
    point = saved.points.get(index)
    result = point.result(strategy) if point else None
    if point is not None and point.reason:
        return point.state
    if result is not None and result["infeasible"]:
        return "infeasible"
    value = saved.value(index, strategy, measure)
    if result is None or value is None:
        return "–"
    text = f"{round(value, 2) + 0.0:.2f}" if measure.key in (SAVING, EXTRA_COST) else number(value)
    # Below this, a standard error is only the rounding of a figure that never varied.
    if (error := saved.standard_error(index, strategy, measure) or 0.0) > 1e-12 * abs(value):
        text += f" ± {number(error, 2)}"
    return text if result["converged"] else f"{text} (not converged)"


def _costed(*studies: SavedStudy) -> list[dict[str, Any]]:
    points = [point for saved in studies for point in saved.points.values()]
    return [result for point in points for result in point.results if result[COST] is not None]


def accuracy_in_short(saved: SavedStudy) -> str:
    """`accuracy_note` as one share of the costs, unless some did not converge."""
    results = _costed(saved)
    if not all(result["converged"] and result[COST] > 0 for result in results):
        return accuracy_note(saved)
    shares = []
    for result in results:
        cost, error = result[COST], result["standard_error"]
        bracket = (result["cost_upper"] or cost) - (result["cost_lower"] or cost)
        shares.append(
            (bracket if error is None else 2 * error) / cost + (result["grid_error"] or 0)
        )
    return f"Costs are accurate to about {error_share_text(max(shares))}." if shares else ""


def accuracy_note(*studies: SavedStudy) -> str:
    """How sure the least sure of the studies' costs is."""
    results = _costed(*studies)
    exact = [r for r in results if r["standard_error"] is None]
    widths = [
        max(r["cost_upper"] - r[COST], r[COST] - r["cost_lower"])
        for r in exact
        if r["cost_lower"] is not None and r["cost_upper"] is not None
    ]
    errors = [r["standard_error"] for r in results if r["standard_error"] is not None]
    grid = max((r["grid_error"] or 0.0 for r in results), default=0.0)
    parts = []
    if widths:
        parts.append(f"exact costs are bracketed to ± {number(max(widths), 1)} or better")
    if errors:
        parts.append(f"simulated costs have standard errors up to {number(max(errors), 2)}")
    if grid >= 5e-4:
        parts.append(f"the grid may shift costs by up to {grid:.1%}")
    if unsure := sum(not result["converged"] for result in results):
        parts.insert(0, f"{unsure:,} of the results did NOT CONVERGE")
    text = "; ".join(parts)
    return f"{text[0].upper()}{text[1:]}." if text else ""


def unmoved(study: Study) -> str:
    """For a tornado: the inputs that a percentage cannot move."""
    if study.kind != "tornado":
        return ""
    scenario = study.scenario
    names = [
        field_label(scenario, path).lower()
        for path in numeric_paths(scenario)
        if is_estimate(path)
        and len(each_field(scenario, path)) == 1
        and value_at(scenario, path) in (0, float("inf"))
        # A real plant's field that is 0 is simply not in use.
        and spec_at(scenario, path).since == 1
    ]
    return f"Not moved, being 0 or infinite: {', '.join(names)}." if names else ""
