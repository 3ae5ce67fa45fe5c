"""What a study varies: numeric fields, and the values that they take."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from engine.errors import InputError
from engine.features import HIDDEN_STATE, Feature
from engine.scenario import MonitoredScenario, Scenario
from engine.scenario.fields import parse_number
from engine.scenario.paths import flatten, spec_at, value_at

MAX_POINTS = 20_000

_NUMERIC = ("number", "integer", "levels")
_POWER = ("units.running_cost", "units.power")
# Each field here has an effect only while one of the others is given.
_NEEDS = {
    "life_load": ("units.mean_life",),
    "emergency_surcharge": ("maintenance.emergency_time",),
    "price": ("units.power",),
    "power": ("energy.price",),
    "first": ("shutdowns.every",),
    **dict.fromkeys(("no_load_share", "running_exponent"), _POWER),
    **dict.fromkeys(("running_cost_factor", "worn_running_factor"), _POWER),
    **dict.fromkeys(("spare_lead_time", "spare_holding_cost"), ("units.spares",)),
    **dict.fromkeys(("minor_repair_cost", "minor_repair_time"), ("units.minor_repair_every",)),
}


@dataclass(frozen=True)
class Axis:
    """The values of the field at `path`. A `follower` keeps its ratio to that field."""

    path: str
    values: tuple[float, ...]
    follower: str | None = None

    @property
    def paths(self) -> tuple[str, ...]:
        return (self.path, self.follower) if self.follower else (self.path,)

    def changes(self, scenario: Scenario, value: float) -> dict[str, float]:
        """The fields to set for `value`. Each unit group keeps its own ratio."""
        if self.follower is None:
            return {self.path: value}
        leaders, followers = each_field(scenario, self.path), each_field(scenario, self.follower)
        if len(leaders) != len(followers):
            leaders = leaders[:1] * len(followers)
        moved = {
            follower: tidy(value * value_at(scenario, follower) / value_at(scenario, leader))
            for leader, follower in zip(leaders, followers, strict=True)
        }
        if len(set(moved.values())) == 1:
            moved = {self.follower: moved[followers[0]]}
        return {self.path: value, **moved}


def parse_axis(scenario: Scenario, text: str) -> Axis:
    """The axis that `KEY=START:STOP:STEP` or `KEY=A,B,C` names; KEY may be `KEY+FOLLOWER`."""
    keys, equals, values = text.partition("=")
    path, plus, follower = keys.partition("+")
    if not equals or not path.strip() or (plus and not follower.strip()):
        raise InputError(f"{text[:80]!r}: write KEY=START:STOP:STEP or KEY=A,B,C")
    spec_at(scenario, path)
    try:
        numbers = parse_values(values)
    except ValueError as error:
        raise InputError(f"{path.strip()}: {error}") from None
    return make_axis(scenario, path, numbers, follower or None)


def make_axis(
    scenario: Scenario, path: str, values: Iterable[float], follower: str | None = None
) -> Axis:
    """A checked axis. Values that the field refuses stay in: they become invalid points."""
    axis = Axis(
        path.strip().lower(),
        tuple(dict.fromkeys(float(value) + 0.0 for value in values)),
        follower.strip().lower() if follower else None,
    )
    for key in axis.paths:
        if spec_at(scenario, key).kind not in _NUMERIC or key == "format":
            raise InputError(f"{key}: only a field that holds a number can be varied")
    if not axis.values or any(map(math.isnan, axis.values)):
        raise InputError(f"{axis.path}: give one or more numbers")
    if axis.follower:
        for key in axis.paths:
            for field in each_field(scenario, key):
                value = value_at(scenario, field)
                if not isinstance(value, int | float) or not 0 < value < math.inf:
                    raise InputError(
                        f"{key}: fields that move together keep the scenario's ratio, "
                        "so both must be finite and above 0 there"
                    )
    return axis


def parse_values(text: str) -> tuple[float, ...]:
    """The numbers of a range or a list, or a ValueError. With `;` between, commas are decimal."""
    if ":" in text:
        return _range(text)
    parts = [part for part in text.split(";" if ";" in text else ",") if part.strip()]
    if not parts:
        raise ValueError("give START:STOP:STEP or a list such as 1,2,5")
    # parse_number would read "1 2" as 12, which is never what a list means.
    if spaced := [part for part in parts if len(part.split()) > 1]:
        raise ValueError(f"put commas between the values of {spaced[0].strip()[:40]!r}")
    return tuple(parse_number(part) for part in parts)


def _range(text: str) -> tuple[float, ...]:
    ends = [parse_number(part) for part in text.split(":")]
    if len(ends) != 3 or not all(map(math.isfinite, ends)):
        raise ValueError("a range is three finite numbers, START:STOP:STEP")
    # In decimals, 0:0.3:0.1 ends on exactly the 0.3 that the user would have typed.
    start, stop, step = (Decimal(repr(end)) for end in ends)
    if step == 0:
        raise ValueError("the step must not be 0")
    if (stop - start) * step < 0:
        raise ValueError(f"steps of {ends[2]:g} never lead from {ends[0]:g} to {ends[1]:g}")
    count = int((stop - start) / step + Decimal("1e-9")) + 1
    if count > MAX_POINTS:
        raise ValueError(f"a study has at most {MAX_POINTS:,} points; take a larger step")
    return tuple(float(start + index * step) for index in range(count))


def each_field(scenario: Scenario, path: str) -> list[str]:
    """The full path of every field that `path` names: one per group for `units.FIELD`."""
    parts = path.split(".")
    if parts[0] != "units" or len(parts) != 2:
        return [path]
    return [f"units.{group + 1}.{parts[1]}" for group in range(len(scenario.units))]


def numeric_paths(scenario: Scenario) -> list[str]:
    """Every field that can be varied; a unit field first for all groups, then for each."""
    paths = [
        path
        for path in flatten(scenario)
        if "." in path
        and spec_at(scenario, path).kind in _NUMERIC
        and (scenario.current_practice or not path.startswith("current_practice."))
    ]
    shared = [path.replace(".1.", ".") for path in paths if path.startswith("units.1.")]
    if len(scenario.units) == 1:
        paths = [path for path in paths if not path.startswith("units.")]
    return shared + paths


def field_label(scenario: Scenario, path: str, *, unit: bool = False) -> str:
    """The field in the user's words, such as "Spare: Spread of wear (mm)"."""
    spec, parts = spec_at(scenario, path), path.split(".")
    label = f"Current {spec.label.lower()}" if parts[0] == "current_practice" else spec.label
    if len(parts) == 3 and (parts[0] != "units" or len(scenario.units) > 1):
        names = [
            table.name or ("Band" if parts[0] == "demand" else "Season")
            for table in getattr(scenario, parts[0])
        ]
        name = names[int(parts[1]) - 1]
        label = f"{name if names.count(name) == 1 else f'{name} {parts[1]}'}: {label}"
    words = unit_words(scenario, spec.unit) if unit else ""
    return f"{label} ({words})" if words else label


def has_effect(scenario: Scenario, path: str) -> bool:
    """Whether a policy or a cost of this scenario can depend on the field."""
    spec = spec_at(scenario, path)
    if spec.feature in HIDDEN_STATE:
        return isinstance(scenario, MonitoredScenario) and not scenario.grid.is_given
    needed = [field for own in _NEEDS.get(spec.name, ()) for field in each_field(scenario, own)]
    # A field that is blank when left out is given even if it is 0.
    given = (
        value_at(scenario, own) not in (None, spec_at(scenario, own).default) for own in needed
    )
    return spec.feature is not Feature.REPORTING and (not needed or any(given))


def unit_words(scenario: Scenario, unit: str) -> str:
    """A declared unit in the scenario's words, leaving out money or wear that has none."""
    for token, word in (("{money}", scenario.currency), ("{wear}", scenario.wear_unit)):
        if not word:
            unit = unit.replace(f"{token}/", "per ").replace(token, "")
    return scenario.unit_text(unit)


def tidy(value: float) -> float:
    """`value` without the last digits of binary rounding, so that 3 × 1.1 is 3.3."""
    return float(f"{value:.14g}")
