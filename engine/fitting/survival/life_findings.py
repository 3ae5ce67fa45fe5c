"""What the user should know about an analysis of lives, as notices."""

from typing import NamedTuple

import numpy as np

from engine.fitting.survival.life_analysis import LifeAnalysis
from engine.fitting.survival.subsets import Split
from engine.results.notice import Notice, notice

_FEW_FAILURES = 10
# While the shape's interval reaches this far, wear that monitoring could catch is not ruled out.
_USEFUL_AGEING = 2.0
# Where this share outlives the greatest age on record, wear may simply not have begun.
_STILL_YOUNG = 0.8
# The model misses the lives where it is this far from their curve, and this many standard errors.
_MATERIAL_GAP, _GAP_ERRORS = 0.1, 3.5


class LifeFindings(NamedTuple):
    reason: Notice  # why this model is recommended
    warnings: tuple[Notice, ...]  # the most important first
    notes: tuple[Notice, ...]


def findings_of(analysis: LifeAnalysis) -> LifeFindings:
    objections = _objections(analysis)
    warnings = [] if analysis.converged else [notice("lives_not_converged")]
    if analysis.random and not (objections or analysis.shape_given):
        sure = analysis.intervals["weibull_shape"][1] < _USEFUL_AGEING
        sure &= analysis.survival(np.array([analysis.lives.oldest]))[0] < _STILL_YOUNG
        warnings.append(notice("unforetold" if sure else "wear_not_ruled_out"))
    warnings += objections + _cautions(analysis)
    return LifeFindings(_reason(analysis), tuple(warnings), tuple(_notes(analysis)))


def _reason(analysis: LifeAnalysis) -> Notice:
    shape = analysis.weibull.shape
    if analysis.shape_given:
        return notice("shape_given", shape=shape)
    if analysis.trend and analysis.trend.found:
        return notice("present_rate" if analysis.random else "present_life")
    if two := analysis.two_ways:
        return notice("wear_and_early", shape=shape, wear_shape=two.wear.shape)
    low, high = analysis.intervals["weibull_shape"]
    return notice("no_ageing" if analysis.random else "ageing", shape=shape, low=low, high=high)


def _objections(analysis: LifeAnalysis) -> list[Notice]:
    """The ways in which the lives are not those of like units that fail in one way."""
    found, lives = [], analysis.lives
    if (trend := analysis.trend) and trend.found:
        kind = "lives_shorten" if trend.change < 1 else "lives_lengthen"
        found.append(notice(kind, factor=max(trend.change, 1 / trend.change), p=trend.p_value))
    elif two := analysis.two_ways:
        early = lives.of_one_cause(1 - two.worn_share(lives))
        age = float(np.average(early.age[early.failed], weights=early.count[early.failed]))
        found.append(notice("two_ways", early=early.failures, failures=lives.failures, age=age))
    elif analysis.two_ways_suspected and analysis.random:
        found.append(notice("two_ways_suspected"))
    elif miss := _largest_miss(analysis):
        found.append(miss)
    for split in filter(None, (analysis.modes, *analysis.groups)):
        if analysis.random and (wearing := split.wearing):
            kind = "a_mode_wears" if split is analysis.modes else "a_group_wears"
            worst = max(wearing, key=lambda subset: subset.lives.failures)
            assert worst.fit is not None
            shape = worst.fit.weibull.shape
            found.append(notice(kind, column=split.title, name=worst.name, shape=shape))
        elif split.p_value is not None and split.matters:
            found.append(_difference(split))
    return found


def _difference(split: Split) -> Notice:
    scales = {it.name: it.fit.weibull.scale if it.fit else np.inf for it in split.subsets}
    shortest, longest = (pick(scales, key=scales.__getitem__) for pick in (min, max))
    p = split.p_value or 0.0
    return notice("groups_differ", column=split.title, shortest=shortest, longest=longest, p=p)


def _largest_miss(analysis: LifeAnalysis) -> Notice | None:
    """Checks the recommended model against the Kaplan-Meier curve of the lives themselves."""
    curve = analysis.curve
    # Turnbull's curve has no standard error as simple as Greenwood's.
    if analysis.lives.vague.any() or not len(curve.time):
        return None
    reached = max(float(analysis.survival(np.array([curve.start]))[0]), 1e-12)
    model = np.clip(analysis.survival(curve.time) / reached, 1e-12, 1.0)
    before = np.append(1.0, curve.survival[:-1])
    # The model may pass through any part of a step, since ages are rounded.
    seen = np.clip(model, curve.survival, before)
    error = np.sqrt(np.maximum(model, before) * model * (1 - model) / curve.at_risk)
    gap = np.abs(model - seen) * (curve.at_risk >= 5)
    gap *= gap > np.maximum(_MATERIAL_GAP, _GAP_ERRORS * error)
    if not gap[at := int(gap.argmax())]:
        return None
    age, shares = float(curve.time[at]), (float(1 - model[at]), float(1 - seen[at]))
    return notice("model_misses_lives", age=age, model=shares[0], seen=shares[1])


def _cautions(analysis: LifeAnalysis) -> list[Notice]:
    found, lives = [], analysis.lives
    explained = analysis.two_ways or (analysis.trend and analysis.trend.found)
    if analysis.ageing_proven and analysis.weibull.shape < 1 and not explained:
        found.append(notice("young_units_fail"))
    if not lives.failures:
        return [*found, notice("life_is_lower_bound")]
    if not (analysis.ageing_proven or analysis.random or explained):
        found.append(notice("random_not_ruled_out"))
    elif lives.failures < _FEW_FAILURES:
        found.append(notice("few_failures", failures=lives.failures))
    if (left := float(analysis.survival(np.array([lives.oldest]))[0])) > 0.5:
        found.append(notice("life_extrapolated", age=lives.oldest, failed=1 - left))
    return found


def _notes(analysis: LifeAnalysis) -> list[Notice]:
    found, curve = [], analysis.curve
    if curve.start > analysis.lives.entry.min():
        found.append(notice("curve_starts_late", age=curve.start, failures=curve.earlier_failures))
    if analysis.trend and not analysis.trend.found:
        found.append(notice("no_repair_trend", p=analysis.trend.p_value))
    if modes := analysis.modes:
        found.append(notice("modes_pooled", column=modes.title, count=len(modes.subsets)))
    for split in analysis.groups:
        if not split.matters:
            found.append(notice("groups_alike", column=split.title, p=split.p_value or 0.0))
    return found
