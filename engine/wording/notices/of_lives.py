"""The words for what an analysis of lives finds. A fit has no scenario, so times are bare."""

from string import Formatter
from typing import Any

from engine.results.notice import Notice
from engine.wording.sentences import number, percent_text

_SHAPE = "The Weibull shape is {shape:short} (95% interval {low:short} to {high:short}): "
_TREND = (
    "Repairs do not leave these machines as good as new. There is a trend: the time between "
    "failures is now about {factor:rough} times as "
)
_TOO_FEW = (
    " among {lives:,} lives, and a fit needs at least two. With a Weibull shape from experience "
    "(about 2 to 4 for wear), the life can still be estimated."
)

WORDS: dict[str, str] = {
    # Why there is no fit.
    "no_failure": "There is no failure" + _TOO_FEW,
    "one_failure": "There is only one failure" + _TOO_FEW,
    "failures_of_one_age": "Every failure could have come at the same age ({age:number}), so the "
    "spread of life cannot be estimated. Check which column holds the lives, or give a Weibull "
    "shape from experience.",
    # Why this model.
    "ageing": _SHAPE + "the risk of failure grows with age, as it does with wear.",
    "no_ageing": _SHAPE + "taken together, the failures look random, so they are taken as sudden "
    "failures.",
    "shape_given": "The Weibull shape of {shape:short} was given, and only the scale is estimated.",
    "wear_and_early": "One Weibull law has a shape of {shape:short}, but the lives are much better "
    "explained by early failures beside a wear-out with a shape of {wear_shape:short}. The life is "
    "that of the wear-out, and the early failures are taken as sudden ones.",
    "present_rate": "The failures have a trend, so the rate is the present one, from a power-law "
    "process (Crow-AMSAA). The Weibull figures ignore that trend.",
    "present_life": "The lives end by wear and have a trend, so the life is that of a machine "
    "repaired now. The Weibull figures ignore that trend.",
    # Warnings.
    "lives_not_converged": "The search for the best fit did not converge, or stopped at a bound. "
    "Treat it as rough.",
    "unforetold": "The failures look random at the ages on record, and the checks found no hidden "
    "wear-out. No reading would foretell them, so monitoring will not help, and nor will "
    "overhauls by age.",
    "wear_not_ruled_out": "The failures could be random, but the lives are too few or too short "
    "to rule out wear. Do not give up monitoring or overhauls on these lives alone.",
    "lives_shorten": _TREND + "short as at first ({p:p}). A full overhaul or a new machine may "
    "pay, and the figures will not hold for long.",
    "lives_lengthen": _TREND + "long as at first ({p:p}). The figures are for the present.",
    "two_ways": "The units fail in two ways: about {early:,} of {failures:,} failures come early "
    "or at random, at an average age of {age:short}, and the rest by wear. Monitoring can foretell "
    "the wear. If fitting causes the early ones, each extra overhaul adds to them, which a "
    "constant rate does not show.",
    "two_ways_suspected": "The units may fail in two ways, some early and the rest by wear, but "
    "the lives are too few to be sure. Monitoring may still help. If the causes are known, add "
    "them as a column.",
    "model_misses_lives": "The recommended model does not agree with the lives themselves: by an "
    "age of {age:number} it has {model:percent} of units failed, and the records have "
    "{seen:percent}. Look for unlike units, or two ways of failing.",
    "a_mode_wears": 'Pooled, the failures look random, but "{name}" in column "{column}" comes by '
    "wear (Weibull shape {shape:short}), and monitoring may foretell it. Name it as the failure "
    "to fit it alone.",
    "a_group_wears": 'Pooled, the failures look random, but "{name}" in column "{column}" wears '
    "out (Weibull shape {shape:short}), and monitoring may help. Filter the rows to fit each "
    "group alone.",
    "groups_differ": 'The groups in column "{column}" differ ({p:p}): "{shortest}" has the '
    'shortest life and "{longest}" the longest. The fit pools them; filter the rows to fit one.',
    "young_units_fail": "Young units fail more often than old ones, which points to faults of "
    "installation or manufacture, or to a mix of good and bad units. One rate is only their "
    "average.",
    "life_is_lower_bound": "No unit has failed, so the life is a cautious lower bound: the one "
    "that would hold if the first failed now.",
    "random_not_ruled_out": "The lives are too few to rule out failures at random.",
    "few_failures": "There {failures:are} only {failures:failures}, so the figures are rough.",
    "life_extrapolated": "The mean life is an extrapolation: by the greatest age on record "
    "({age:number}), only {failed:percent} of units have failed.",
    # Notes.
    "curve_starts_late": "The Kaplan-Meier curve starts at an age of {age:number}, where enough "
    "units are at risk. The fit also counts what came earlier: {failures:failures}.",
    "no_repair_trend": "The lives show no clear trend as the machines get older ({p:p}).",
    "modes_pooled": 'The {count} ways of failing in column "{column}" are pooled. Name one as the '
    "failure to fit it alone, with the others as survivors.",
    "groups_alike": 'The groups in column "{column}" do not clearly differ ({p:p}).',
}


def lives_text(notice: Notice) -> str:
    return FitFormatter().vformat(WORDS[notice.kind], (), notice.facts)


def p_text(p_value: float) -> str:
    return "p below 0.001" if p_value < 0.001 else f"p = {number(p_value, 2)}"


class FitFormatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        match format_spec:
            case "number" | "short" | "rough":
                return number(value, {"number": 4, "short": 3, "rough": 2}[format_spec])
            case "percent":
                return percent_text(value)
            case "p":
                return p_text(value)
            case "are":
                return "is" if value == 1 else "are"
            case "failures":
                return "one failure" if value == 1 else f"{value:,} failures"
        return format(value, format_spec)
