"""A saved study, and the figures that can be read from its points."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

from engine.errors import InputError
from engine.findings.saving import yearly
from engine.scenario.fields import did_you_mean
from engine.scenario.paths import value_at
from engine.studies.axes import Axis, field_label, unit_words
from engine.studies.design import REFERENCE, Study
from engine.wording.amounts import yearly_unit
from engine.wording.sentences import number
from engine.wording.terms import COST_PARTS, PARAMETERS, STATISTICS, Term, statistic_term
from store.files.json_values import Document

COST = "cost_rate"
SAVING = "saving_percent"
EXTRA_COST = "extra_cost_percent"
BELIEVED_COST = "believed_cost_rate"

_TERMS = {
    COST: Term("Cost", "{money}/{time}"),
    SAVING: Term("Saving", "%"),
    EXTRA_COST: Term("Extra cost", "%"),
    BELIEVED_COST: Term("Cost if the belief were true", "{money}/{time}"),
}
_GROUPS = {"parameters": PARAMETERS, "statistics": STATISTICS, "cost_split": COST_PARTS}
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
_SHORT = {"cost": COST, "saving": SAVING, "extra_cost": EXTRA_COST}
_ERRORS = {COST: "standard_error", SAVING: "saving_standard_error"}


class Measure(NamedTuple):
    """Something to plot. `key` is its dotted place in a result; `scale` turns a share into %."""

    key: str
    label: str
    unit: str
    scale: float = 1.0

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


class Bar(NamedTuple):
    """One input of a tornado: the measure at its low and its high value, where known."""

    axis: Axis
    indices: tuple[int, int]
    low: float | None
    high: float | None
    swing: float


@dataclass(frozen=True)
class SavedPoint:
    """A point's figures, as `solve --json` gives them. Its policy is in the run `run`."""

    index: int
    state: str
    reason: str | None
    run: int | None
    baseline: str | None
    results: list[Document]
    warnings: list[str]
    seconds: float

    @cached_property
    def figures(self) -> dict[str, dict[str, float]]:
        """Every number of each strategy, by the key of its measure."""
        return {result["strategy"]: dict(_figures(result)) for result in self.results}

    def remarks(self) -> list[str]:
        """Why the point or a strategy has no result, and what is unsure about the rest."""
        if self.reason:
            return [f"Not solved: {self.reason}"]
        return self.warnings + [
            f"{result['strategy']} cannot be carried out: {result['infeasible']}"
            for result in self.results
            if result["infeasible"]
        ]

    def result(self, strategy: str) -> Document | None:
        return next((result for result in self.results if result["strategy"] == strategy), None)


@dataclass
class SavedStudy:
    """A study with the points that are finished so far. `created` is in UTC."""

    id: int
    name: str
    note: str
    created: datetime
    version: str
    study: Study
    points: dict[int, SavedPoint] = field(default_factory=dict)

    @property
    def remaining(self) -> list[int]:
        """The points still to be solved, those that failed included."""
        done = {index for index, point in self.points.items() if point.state != "failed"}
        return [index for index in self.study.indices if index not in done]

    @property
    def strategies(self) -> list[str]:
        return list(dict.fromkeys(name for point in self.in_order() for name in point.figures))

    @property
    def baseline(self) -> str | None:
        """The baseline of most points; one that is infeasible at a point gives way there."""
        used = Counter(point.baseline for point in self.in_order() if point.baseline)
        return used.most_common(1)[0][0] if used else None

    @property
    def best_strategy(self) -> str | None:
        """The strategy that is cheapest at the most points; among equals, the last listed."""
        wins: Counter[str] = Counter()
        for point in self.in_order():
            costs = {name: own[COST] for name, own in point.figures.items() if COST in own}
            least = min(costs.values(), default=0.0)
            wins.update([n for n, cost in costs.items() if cost <= least + 1e-6 * abs(least)][-1:])
        return wins.most_common(1)[0][0] if wins else None

    def strategies_with(self, measure: Measure) -> list[str]:
        """The strategies for which the measure says something."""
        if measure.key == COST:
            return self.strategies
        known = [
            name
            for name in self.strategies
            if any(self.value(index, name, measure) is not None for index in self.points)
        ]
        # A baseline saves nothing over itself.
        return [name for name in known if measure.key != SAVING or name != self.baseline] or known

    def leading_strategy(self, measure: Measure) -> str | None:
        """The strategy to show where there is room for only one."""
        best, known = self.best_strategy, self.strategies_with(measure)
        return best if best in known or not known else known[-1]

    def snapshot(self) -> "SavedStudy":
        """A copy that points added to this one do not reach, for another thread."""
        return replace(self, points=dict(self.points))

    def in_order(self) -> list[SavedPoint]:
        return [self.points[index] for index in sorted(self.points)]

    def measures(self) -> list[Measure]:
        """Everything that some point has a number for: cost and saving first."""
        found = {k for p in self.points.values() for own in p.figures.values() for k in own}
        found = {key for key in found if not key.endswith("_error")}
        found |= {COST} if self.study.kind == "sweep" else {COST, EXTRA_COST}
        order = [*_TERMS, *(f"{group}.{name}" for group in _GROUPS for name in _GROUPS[group])]

        def place(key: str) -> tuple[int, str]:
            stem = ".".join(key.split(".")[:2])
            return order.index(stem) if stem in order else len(order), key

        return [self._measure(key) for key in sorted(found, key=place)]

    def measure(self, name: str) -> Measure:
        """The measure that `name` gives in full or by its end, such as `call_level`."""
        word = measure_word(name)
        known = {measure.key.split(".", 1)[-1]: measure for measure in self.measures()}
        for short, measure in known.items():
            if word in (short, measure.key):
                return measure
        raise InputError(f"show: this study has no {word}; it has {', '.join(known)}")

    def value(self, index: int, strategy: str, measure: Measure) -> float | None:
        """The measure at a point, or None where it is unknown or not solved yet."""
        if measure.key == EXTRA_COST:
            return self.extra_cost_percent(index, strategy)
        value = self._figure(index, strategy, measure.key)
        return None if value is None else value * measure.scale

    def standard_error(self, index: int, strategy: str, measure: Measure) -> float | None:
        """The standard error of `value`, if it was simulated."""
        if measure.key == EXTRA_COST:
            return self._extra_cost_error(index, strategy)
        key = _ERRORS.get(measure.key, f"{measure.key}_error")
        if key.startswith("cost_split."):
            key = f"statistics.{measure.key.partition('.')[2]}_cost_error"
        error = self._figure(index, strategy, key)
        return None if error is None else error * measure.scale

    def extra_cost_percent(self, index: int, strategy: str) -> float | None:
        """How much more the strategy costs here than at the point where nothing is changed."""
        cost, base = (self._figure(at, strategy, COST) for at in (index, REFERENCE))
        return None if cost is None or not base else 100 * (cost - base) / abs(base)

    def bars(self, strategy: str, measure: Measure) -> list[Bar]:
        """The inputs of a tornado, the one that moves the measure most first."""
        base, bars = self.value(REFERENCE, strategy, measure), []
        for place, axis in enumerate(self.study.axes):
            indices = (2 * place, 2 * place + 1)
            low, high = (self.value(index, strategy, measure) for index in indices)
            known = [value for value in (low, base, high) if value is not None] or [0.0]
            bars.append(Bar(axis, indices, low, high, max(known) - min(known)))
        return sorted(bars, key=lambda bar: -bar.swing)

    def warnings(self) -> list[str]:
        """What went wrong or is unsure, each told once with the points that it concerns."""
        alike: dict[str, list[tuple[int, str]]] = {}
        # Reasons come first, as they explain the gaps.
        for point in sorted(self.in_order(), key=lambda point: not point.reason):
            for text in point.remarks():
                line = "; ".join(text.splitlines())
                alike.setdefault(_NUMBER.sub("", line), []).append((point.index, line))
        told = []
        for found in alike.values():
            # Of warnings that differ only in their figures, the one with the largest is told.
            index, text = max(found, key=lambda own: [float(n) for n in _NUMBER.findall(own[1])])
            where = point_label(self.study, index)
            if len(found) == len(self.points) > 1 and len({line for _, line in found}) == 1:
                told.append(text)
            elif len(found) > 1:
                told.append(f"{where} (and {len(found) - 1:,} more like it): {text}")
            else:
                told.append(f"{where}: {text}")
        if len({point.baseline for point in self.points.values() if point.baseline}) > 1:
            told.append("The baseline differs between points; name one to compare savings.")
        if len(periods := self.study.chosen_periods) > 1:
            told.append(
                f"The time between decisions runs from {periods[0]:g} to {periods[-1]:g} over "
                "these points, which moves the cost too. Set grid.period to keep it the same."
            )
        return told

    def _extra_cost_error(self, index: int, strategy: str) -> float | None:
        """As if the two simulations were independent, which errs on the safe side."""
        (cost, error), (base, base_error) = (
            (self._figure(at, strategy, COST), self._figure(at, strategy, _ERRORS[COST]))
            for at in (index, REFERENCE)
        )
        if index == REFERENCE or cost is None or not base or error is None:
            return None
        return 100 * math.hypot(error, cost / base * (base_error or 0.0)) / abs(base)

    def _figure(self, index: int, strategy: str, key: str) -> float | None:
        point = self.points.get(index)
        return point.figures.get(strategy, {}).get(key) if point else None

    def _measure(self, key: str) -> Measure:
        scenario = self.study.scenario
        if key == COST and self.study.question:
            return Measure(key, _TERMS[key].label, yearly_unit(scenario), yearly(scenario))
        if key in _TERMS:
            return Measure(key, _TERMS[key].label, unit_words(scenario, _TERMS[key].unit))
        group, name, *places = key.split(".")
        term = _GROUPS[group].get(name, Term(name.replace("_", " ").capitalize()))
        term = statistic_term(scenario, name) if group == "statistics" else term
        label = f"{term.label} cost" if group == "cost_split" else term.label
        # A list has an entry per unit group; a list of lists then has one per level.
        if places and len(scenario.units) > 1:
            label += f", group {places.pop(0)}"
        label += "".join(f", no. {place}" for place in places)
        unit = unit_words(scenario, term.unit)
        return Measure(key, label, unit, 100 if term.unit == "%" else 1)


def measure_word(name: str) -> str:
    """`name` as measures are spelt, or an `InputError` if no study could have it."""
    word = name.strip().lower()
    known = [*_SHORT, *_TERMS, *(own for terms in _GROUPS.values() for own in terms)]
    if word.split(".")[0] not in (*known, *_GROUPS):
        raise InputError(f"show: {name[:60]!r} is not a measure{did_you_mean(word, known)}")
    return _SHORT.get(word, word)


def point_label(study: Study, index: int) -> str:
    """The point in the user's words, such as "Set-up cost 3, Target 1.4"."""
    if index == REFERENCE:
        return "True values" if study.kind == "robustness" else "Nothing changed"
    text = ", ".join(
        f"{field_label(study.scenario, path)} {number(value, 6)}"
        for path, value in study.values(index).items()
    )
    return f"Believing {text[0].lower()}{text[1:]}" if study.kind == "robustness" else text


def own_value(study: Study, axis: Axis) -> float | None:
    """What the scenario itself has for the axis's field, if that is one number."""
    value = value_at(study.scenario, axis.path)
    return float(value) if isinstance(value, int | float) else None


def _figures(result: Mapping[str, Any]) -> Iterator[tuple[str, float]]:
    for key in (*_TERMS, *_ERRORS.values()):
        yield from _numbers(key, result.get(key))
    for group in _GROUPS:
        for name, value in result[group].items():
            yield from _numbers(f"{group}.{name}", value)


def _numbers(key: str, value: object) -> Iterator[tuple[str, float]]:
    if isinstance(value, list):
        for place, item in enumerate(value, start=1):
            yield from _numbers(key if len(value) == 1 else f"{key}.{place}", item)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield key, float(value)
