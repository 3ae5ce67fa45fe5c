"""The three kinds of study, and the scenario at each of their points."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

from engine.errors import InputError
from engine.scenario import MonitoredScenario, Scenario
from engine.scenario.paths import spec_at, value_at, with_changes
from engine.solving.grids import resolve_grid
from engine.solving.support import needs_simulator
from engine.strategies import ALL, CURRENT
from engine.studies.axes import (
    MAX_POINTS,
    Axis,
    each_field,
    field_label,
    has_effect,
    numeric_paths,
    tidy,
)

Kind: TypeAlias = Literal["sweep", "robustness", "tornado"]
# The ready-made sweeps of `questions.py`.
Question: TypeAlias = Literal["readings", "spares", "shutdowns"]
QUESTIONS: dict[Question, str] = {
    "readings": "How often should we read?",
    "spares": "How many spares?",
    "shutdowns": "How often should we shut down?",
}

# The point at which nothing is changed. Robustness and tornado studies measure from it.
REFERENCE = -1

# These say how a result is computed, or are the plant's own choices; none is an estimate.
_NOT_ESTIMATES = (
    *("count", "life_error", "levels", "load_steps", "period", "threshold_steps"),
    *("spares", "running_reserve", "most_time_short", "alarm_level", "average_of"),
    *("share", "every", "first"),
)


@dataclass(frozen=True)
class Study:
    """A scenario and the points at which to solve it; build one with the functions below.

    A sweep or a robustness study crosses its axes, the first changing slowest. A tornado has
    an axis per input, with its low and its high value, and changes one input at a time.
    """

    kind: Kind
    scenario: Scenario
    axes: tuple[Axis, ...]
    # None leaves the choice to `solve`, point by point.
    strategies: tuple[str, ...] | None = None
    baseline: str | None = None
    percent: float | None = None
    question: Question | None = None

    @property
    def indices(self) -> range:
        """The number of every point, from 0, after `REFERENCE` if the study has one."""
        sizes = [len(axis.values) for axis in self.axes]
        count = sum(sizes) if self.kind == "tornado" else math.prod(sizes)
        return range(0 if self.kind == "sweep" else REFERENCE, count)

    @property
    def varies(self) -> str:
        """What is varied, in the user's words."""
        if self.question:
            return " × ".join(field_label(self.scenario, axis.path) for axis in self.axes)
        if self.kind == "tornado":
            return f"Every input ± {self.percent:g}%"
        return " × ".join(
            " with ".join(field_label(self.scenario, path) for path in axis.paths)
            for axis in self.axes
        )

    def positions(self, index: int) -> dict[int, int]:
        """For each axis that point `index` changes, which of its values it takes."""
        if index == REFERENCE:
            return {}
        if self.kind == "tornado":
            return {index // 2: index % 2}
        if len(self.axes) == 1:
            return {0: index}
        return dict(enumerate(divmod(index, len(self.axes[1].values))))

    def values(self, index: int) -> dict[str, float]:
        """The fields that point `index` changes, by dotted path."""
        changes: dict[str, float] = {}
        for number, position in self.positions(index).items():
            axis = self.axes[number]
            changes |= axis.changes(self.scenario, axis.values[position])
        return changes

    def scenario_at(self, index: int) -> Scenario:
        """The scenario to optimise at point `index`. Raises `InputError` if it is invalid."""
        base = self.scenario if self.kind == "sweep" else on_fixed_grid(self.scenario)
        return with_changes(base, self.values(index))

    @cached_property
    def chosen_periods(self) -> tuple[float, ...]:
        """The periods that a sweep's points choose for themselves, going by a spread of them."""
        if self.kind != "sweep" or not isinstance(self.scenario, MonitoredScenario):
            return ()
        periods, indices = set(), list(self.indices)
        for index in (*indices[:: len(indices) // 30 + 1], indices[-1]):
            with suppress(InputError):
                point = self.scenario_at(index)
                if isinstance(point, MonitoredScenario) and point.grid.period is None:
                    periods.add(resolve_grid(point).period)
        return tuple(sorted(periods))


def sweep(
    scenario: Scenario,
    axes: Sequence[Axis],
    strategies: Iterable[str] | None = None,
    baseline: str | None = None,
) -> Study:
    """Solve at every value of one field, or every pair of values of two."""
    _check_axes(scenario, axes)
    return Study("sweep", scenario, tuple(axes), _named(strategies), baseline)


def robustness(
    scenario: Scenario,
    axes: Sequence[Axis],
    strategies: Iterable[str] | None = None,
    baseline: str | None = None,
) -> Study:
    """Optimise under each believed value, then cost that policy under `scenario`."""
    _check_axes(scenario, axes)
    for path in (path for axis in axes for path in axis.paths):
        if not is_estimate(path):
            raise InputError(
                f"{path}: a policy fits only its own units and grid, so this cannot be a "
                "mistaken belief; use a sweep"
            )
    return Study("robustness", scenario, tuple(axes), _named(strategies), baseline)


def tornado(
    scenario: Scenario,
    percent: float = 10.0,
    strategies: Iterable[str] | None = None,
    baseline: str | None = None,
) -> Study:
    """Move every input down and up by `percent`, one at a time.

    An input in whole numbers moves by at least one. An input that is 0, infinite or blank has no
    percentage, and stays out. So does a real plant's field that is left at its default.
    """
    if not 0 < percent < 100:
        raise InputError(f"percent: must be above 0 and below 100, not {percent:g}")
    named = _named(strategies)
    asked = {name.strip().lower() for name in [*(named or [CURRENT]), baseline or ""]}
    axes = []
    for path in numeric_paths(scenario):
        value, spec = value_at(scenario, path), spec_at(scenario, path)
        if (
            is_estimate(path)
            and has_effect(scenario, path)
            and (spec.since == 1 or value != spec.default)
            and len(each_field(scenario, path)) == 1
            and isinstance(value, int | float)
            and 0 < value < math.inf
            and (asked & {CURRENT, ALL} or not path.startswith("current_practice."))
        ):
            move, step = value * percent / 100, whole_step(scenario, path)
            move = step * max(1, round(move / step)) if step else move
            axes.append(Axis(path, (tidy(value - move), tidy(value + move))))
    return Study("tornado", scenario, tuple(axes), named, baseline, percent)


def is_estimate(path: str) -> bool:
    """Whether the field is a figure about the plant, which may be wrong."""
    return path.rpartition(".")[2] not in _NOT_ESTIMATES


def on_fixed_grid(scenario: Scenario) -> Scenario:
    """`scenario` with its grid spelled out, so that small differences are not the grid's."""
    if not isinstance(scenario, MonitoredScenario):
        return scenario
    grid = resolve_grid(scenario)
    # Levels that are given make a cost that of the grid, which only a fine one can be trusted for.
    fine = len(scenario.each_unit) <= 2 and not (scenario.seasons or scenario.shutdowns)
    fine &= not needs_simulator(scenario)
    names = ("load_steps", "period", *(["levels"] if fine else []))
    changes = {f"grid.{name}": getattr(grid, name) for name in names}
    return with_changes(scenario, changes)


def whole_step(scenario: Scenario, path: str) -> float | None:
    """What the field must be a multiple of, if anything."""
    return 1.0 if spec_at(scenario, path).kind == "integer" else None


def _named(strategies: Iterable[str] | None) -> tuple[str, ...] | None:
    return tuple(strategies or ()) or None


def _check_axes(scenario: Scenario, axes: Sequence[Axis]) -> None:
    if not 1 <= len(axes) <= 2:
        raise InputError(f"a study varies one or two fields, not {len(axes)}")
    seen: set[str] = set()
    for path in (path for axis in axes for path in axis.paths):
        fields = each_field(scenario, path)
        if seen.intersection(fields):
            raise InputError(f"{path}: this field is varied twice")
        seen.update(fields)
    count = math.prod(len(axis.values) for axis in axes)
    if count > MAX_POINTS:
        raise InputError(f"a study has at most {MAX_POINTS:,} points, not {count:,}")
