"""The ways to say how long a unit lasts, and how load changes that, beyond the file's fields."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import ValidationError

from engine.limits import SMALLEST_POSITIVE
from engine.scenario import LoadedGroup, UnitGroup
from engine.scenario.conflicts import wear_conflicts
from engine.scenario.fields import FieldSpec, field_specs
from store.drafts.notes import Notes, known
from store.drafts.pumps import crossing

WAY = "life_as"
HALF_LOAD = "half_load_life"
WAYS = {
    "life": ("mean_life", "life_sd"),
    "weibull": ("weibull_shape", "weibull_scale"),
    "rates": ("wear_full", "wear_sd"),
}
# The spread of a life that is given without one, as a share of it: a Weibull shape near 3.7.
USUAL_SPREAD = 0.3
_SPECS = (
    FieldSpec(
        "Life is known as",
        "A typical life and its spread, the two figures of a Weibull analysis, or how fast the "
        "reading moves. Changing this converts what is there.",
        kind="choice",
        choices=tuple(WAYS),
        default="life",
        name=WAY,
    ),
    FieldSpec(
        "Weibull shape",
        "Often written β. The life gets the same mean and spread as that Weibull distribution.",
        minimum=1.02,
        maximum=1000.0,
        default=None,
        name="weibull_shape",
    ),
    FieldSpec(
        "Weibull scale",
        "The characteristic life, often written η, by which 63% have failed.",
        unit="{time}",
        minimum=SMALLEST_POSITIVE,
        default=None,
        name="weibull_scale",
    ),
    FieldSpec(
        "At half load it lasts",
        "How many times as long a unit lasts at half load as at full load. It sets the load "
        "exponent, and decides how much is gained by easing a worn unit.",
        unit="times as long",
        minimum=1.01,
        maximum=1e6,
        default=None,
        name=HALF_LOAD,
    ),
)
_WEARING = (
    *("new_level", "failure_level", "acceleration", "mean_life", "life_sd", "life_load"),
    *("wear_full", "wear_sd", "wear_idle", "wear_idle_share", "load_exponent", "load_changes"),
    "wear_curve",
)


def extra_specs(model: type) -> dict[str, FieldSpec]:
    """The fields that the form has for this table, and the file has not."""
    if not issubclass(model, UnitGroup):
        return {}
    return {s.name: s for s in _SPECS if s.name != HALF_LOAD or issubclass(model, LoadedGroup)}


def way_of(group: Mapping[str, Any]) -> str:
    given = (way for way, names in WAYS.items() if any(name in group for name in names))
    return next(given, group[WAY] if group.get(WAY) in list(WAYS) else "life")


def assume_spread(group: dict[str, Any], prefix: str, notes: Notes) -> None:
    """Few engineers can say how much lives vary, so a life or a wear rate may come without."""
    span = abs(known(group, "failure_level") - known(group, "new_level"))
    if known(group, "mean_life") > 0:
        notes.assume(group, f"{prefix}.life_sd", _rounded(USUAL_SPREAD * group["mean_life"], 4))
    elif known(group, "wear_full") > 0 and span:
        spread = USUAL_SPREAD * math.sqrt(span * group["wear_full"])
        notes.assume(group, f"{prefix}.wear_sd", _rounded(spread, 3))


def put_in_file_terms(group: dict[str, Any], model: type[UnitGroup]) -> Iterator[tuple[str, str]]:
    """Replace the form's own fields, already checked, by the file's. Yields (field, fault)."""
    way = way_of(group)
    required = WAYS[way] if way == "weibull" else WAYS[way][:1]
    yield from ((name, "is required") for name in required if name not in group)
    if way != "rates" and "new_level" not in group:
        group.setdefault("failure_level", 100.0)
    elif "failure_level" not in group:
        yield "failure_level", "is required"
    _, shape, scale, times = (group.pop(spec.name, None) for spec in _SPECS)
    if isinstance(shape, float) and isinstance(scale, float):
        mean = scale * math.gamma(1 + 1 / shape)
        group |= {"mean_life": _rounded(mean, 8), "life_sd": _rounded(mean * _spread(shape), 8)}
    if isinstance(times, float):
        group.pop("load_exponent", None)
        unit = wearing_unit(group, model)
        exponent = math.log2(times) if unit is None else _exponent(unit, times)
        if exponent is None:
            yield HALF_LOAD, "is more than the unit lasts when idle; lower it or the idle wear"
        else:
            group["load_exponent"] = _rounded(exponent, 6)


def wearing_unit(group: Mapping[str, Any], model: type[UnitGroup]) -> UnitGroup | None:
    """The group if its wear is fully described, whatever its costs and names."""
    wear = {name: group[name] for name in _WEARING if name in group.keys() & field_specs(model)}
    try:
        unit = model.model_validate(wear | {"preventive_cost": 0, "corrective_cost": 0})
    except ValidationError:
        return None
    return None if wear_conflicts(unit) else unit


def in_way(unit: UnitGroup | None, way: str) -> dict[str, object]:
    """The changes that describe the same wear in another way; blanks if it is not yet known."""
    changes: dict[str, object] = {name: None for names in WAYS.values() for name in names}
    if unit is not None:
        from engine.model.wear import life_moments, wear_of

        mean, deviation = life_moments(unit, getattr(unit, "life_load", 1.0))
        figures = (mean, deviation)
        if way == "rates":
            figures = (wear_of(unit).full, wear_of(unit).sd)
            changes["failure_level"] = unit.failure_level
        elif way == "weibull":
            shape = crossing(lambda shape: deviation / mean - _spread(shape), 1.0, 1000.0)
            figures = (shape, mean / math.gamma(1 + 1 / shape))
        changes |= {name: _rounded(x, 5) for name, x in zip(WAYS[way], figures, strict=True)}
    return changes | {WAY: way}


def half_load_life(unit: UnitGroup) -> float:
    from engine.model.wear import expected_life

    return expected_life(unit, 0.5) / expected_life(unit)


def _exponent(unit: UnitGroup, times: float) -> float | None:
    def excess(exponent: float) -> float:
        return half_load_life(unit.model_copy(update={"load_exponent": exponent})) - times

    return crossing(excess, 0.01, 30.0) if excess(30.0) > 0 else None


def _spread(shape: float) -> float:
    """A Weibull life's standard deviation as a share of its mean."""
    return math.sqrt(math.expm1(math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)))


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
