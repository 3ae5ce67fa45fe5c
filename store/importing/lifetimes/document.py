"""What a fit to lives adds to the JSON of `wearwise fit`, and its table of groups."""

from typing import Any

from engine.fitting.survival.subsets import Split, Subset
from engine.fitting.survival.survival_plots import draw_lives
from engine.wording.sentences import number
from store.importing.lifetimes.fitted import LivesFit

SPLIT_HEADINGS = ("Failures", "Survivors", "Weibull shape", "Weibull scale", "B10 life")


def lives_document(fitted: LivesFit) -> dict[str, Any]:
    analysis, drawn = fitted.analysis, draw_lives(fitted.analysis)
    intervals, trend, two = analysis.intervals, analysis.trend, analysis.two_ways
    return {
        "recommended": analysis.values,
        "weibull_shape": analysis.weibull.shape,
        "weibull_scale": analysis.weibull.scale,
        "shape_given": analysis.shape_given,
        "recommended_intervals": {name: intervals.get(name) for name in analysis.values},
        "model": fitted.model_name,
        "reason": fitted.why,
        "intervals": {name: intervals.get(name) for name in ("weibull_shape", "weibull_scale")},
        "b10_life": analysis.weibull.age_at(0.1),
        "failures": analysis.lives.failures,
        "survivors": analysis.lives.survivors,
        "log_likelihood": analysis.model.log_likelihood,
        "weibull_log_likelihood": analysis.weibull_fit.log_likelihood,
        "converged": analysis.converged,
        "columns": fitted.mapping.roles,
        "trend": trend and {"found": trend.found, "p": trend.p_value, "change": trend.change},
        "two_ways": two
        and {"share": two.share, "early": two.early._asdict(), "wear": two.wear._asdict()},
        "modes": analysis.modes and _split_document(analysis.modes),
        "groups": [_split_document(split) for split in analysis.groups],
        "kaplan_meier": {
            "start": analysis.curve.start,
            "time": drawn.km_time.tolist(),
            "survival": drawn.km_survival.tolist(),
            "low": drawn.km_low.tolist(),
            "high": drawn.km_high.tolist(),
        },
        "probability_plot": {
            "time": drawn.plot_time.tolist(),
            "failed": drawn.plot_failed.tolist(),
        },
    }


def split_rows(fitted: LivesFit, *, all_of_them: bool = True) -> dict[str, list[tuple[str, ...]]]:
    """By column of groups or of ways of failing, a row for each: its name and `SPLIT_HEADINGS`."""
    splits = filter(None, (fitted.analysis.modes, *fitted.analysis.groups))
    return {
        split.title: [*map(_row, split.subsets)] for split in splits if all_of_them or split.matters
    }


def _row(subset: Subset) -> tuple[str, ...]:
    name, failures, survivors, shape, scale, b10, own = _figures(subset).values()
    pooled = "" if own or shape is None else " (pooled)"
    counts = f"{failures:,}", f"{survivors:,}"
    return name, *counts, number(shape, 3) + pooled, number(scale), number(b10)


def _split_document(split: Split) -> dict[str, Any]:
    return {"column": split.title, "p": split.p_value, "each": [*map(_figures, split.subsets)]}


def _figures(subset: Subset) -> dict[str, Any]:
    weibull = subset.fit and subset.fit.weibull
    return {
        "name": subset.name,
        "failures": subset.lives.failures,
        "survivors": subset.lives.survivors,
        "weibull_shape": weibull and weibull.shape,
        "weibull_scale": weibull and weibull.scale,
        "b10_life": weibull and weibull.age_at(0.1),
        "own_shape": subset.ageing_p_value is not None,
    }
