"""The model that was selected for a log, as scenario fields and notices."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.fitting.fit import Curve, WearFit
from engine.fitting.hidden.holdout import HeldBack
from engine.fitting.hidden.life_ends import first_and_last, missed_lives
from engine.fitting.hidden.scenario_fields import (
    FittedModel,
    Intervals,
    Values,
    life_intervals,
    life_of,
)
from engine.fitting.hidden.search.selection import ModelSelection, Term, Terms
from engine.fitting.hidden.tracks import Tracks
from engine.fitting.likelihood import Form
from engine.model.wear import mean_rate, wear_of
from engine.results.notice import Notice, notice
from engine.scenario import LoadedGroup, UnitGroup

FIELDS = (
    *("new_level", "failure_level", "acceleration", "reading_sd", "wear_full", "wear_sd"),
    *("wear_idle", "load_exponent", "mean_life", "life_sd", "new_level_sd", "pace_sd"),
)
# A term that is not selected may still be there, and would move these fields.
UNSURE_WITHOUT: dict[Term, tuple[str, ...]] = {
    "acceleration": ("acceleration",),
    "paces": ("wear_full", "wear_sd", "mean_life", "life_sd"),
}
_MODELLED_BY = {
    "acceleration": (
        *("fit_speeds_up", "fit_slows_down"),
        *("noisy_speeds_up", "noisy_speeds_up_late", "noisy_slows_down"),
    ),
    "paces": ("fit_units_differ", "noisy_units_differ"),
}


@dataclass(frozen=True)
class Recommendation:
    tracks: Tracks
    terms: Terms = frozenset()
    fitted: FittedModel | None = None  # None if the log is too short to choose
    # The same with a term of `UNSURE_WITHOUT` that was not selected.
    richer: Mapping[Term, FittedModel] = field(default_factory=dict)
    exact: WearFit | None = None  # the steady fit, where it is the best estimate of the model
    gauge: float = 0.0
    selection: ModelSelection | None = None
    given_failure_reading: float | None = None
    suggested_failure_reading: float | None = None
    held_back: HeldBack | None = None
    taken_at: float = 1.0  # the load of a log that has none

    @property
    def steady(self) -> bool:
        """Steady wear, read exactly, in units that are alike."""
        return not self.gauge and not self.terms & {"noise", "acceleration", "paces"}

    @property
    def failure_reading(self) -> float | None:
        given = self.given_failure_reading
        return self.suggested_failure_reading if given is None else given

    @cached_property
    def values(self) -> dict[str, float | None]:
        """By scenario field; None where the log cannot tell."""
        return {name: self._described[0].get(name) for name in FIELDS}

    @property
    def intervals(self) -> Intervals:
        return self._described[1]

    def notices(self) -> Iterator[Notice]:
        values, check = self._described[0], self.held_back
        if self.exact is None and self.fitted and not self.fitted.estimate.converged:
            yield notice("model_not_converged")
        # A life's readings miss together, so a few lives may well all lie outside by chance.
        if check and check.inside < 0.8 - 1.0 / math.sqrt(len(check.predictions)) - 0.1:
            yield notice("model_overconfident", inside=check.inside)
        if self.exact is None and self.fitted and (missed := missed_lives(self.fitted)):
            yield missed
        if values.get("acceleration", 1.0) < 0.3:
            yield notice("model_slows_down")
        if "acceleration" in self.terms and (end := self.failure_reading) is not None:
            way = (self.furthest - values["new_level"]) / (end - values["new_level"])
            if way < 0.5:
                yield notice("model_extrapolates", way=way)

    def departures(self, late_pace: float | None) -> Iterator[Notice]:
        """How noisy wear departs from the steady fit, whose own tests need exact readings.

        `late_pace` is as `screening.trend.late_pace` gives it.
        """
        growth = self.values["acceleration"] or 1.0
        if growth > 1:
            yield notice("noisy_speeds_up", factor=growth)
        elif late_pace:
            yield notice("noisy_speeds_up_late", factor=late_pace)
        elif 0.3 <= growth < 1:
            yield notice("noisy_slows_down", factor=growth)
        if pace := self.values["pace_sd"]:
            yield notice("noisy_units_differ", spread=pace)

    def allows_for(self, fault: Notice) -> bool:
        """Whether a notice applies only to the steady fit, as this model has a term for it."""
        return any(fault.kind in _MODELLED_BY.get(term, ()) for term in self.terms)

    def fields(self, unit: UnitGroup, failure_reading: float | None = None) -> dict[str, Any]:
        """What to set in `unit`; None removes one. What the log cannot tell keeps its ratio."""
        choices = (failure_reading, self.failure_reading, unit.failure_level)
        end = next(level for level in choices if level is not None)
        values, intervals = self.describe(end, self._new_level_for(unit, end))
        old, fields = wear_of(unit), dict[str, Any](values)
        growth = values["wear_full"] / old.full
        fields.setdefault("wear_sd", old.sd * growth)
        if isinstance(unit, LoadedGroup):
            if "wear_idle" in values:
                fields["wear_idle_share"] = 0.0
            fields.setdefault("wear_idle", unit.wear_idle * growth)
        low, high = intervals.get("mean_life", (0.0, 0.0))
        # From a 95% interval to the 8 chances in 10 of that field.
        fields["life_error"] = min(0.654 * math.log(high / low) / 2, 1.0) if low > 0 else None
        fields |= {"mean_life": None, "life_sd": None}
        return {
            name: value
            for name, value in fields.items()
            # A field that stays at its default is left out, so that the file stays short.
            if hasattr(unit, name) and (value != getattr(unit, name) or name == "failure_level")
        }

    def unit_group(self) -> LoadedGroup:
        """The model at the log's own loads. With no failure reading, its reach stands for one."""
        end = self.furthest if self.failure_reading is None else self.failure_reading
        values = self._as_logged(end, None)[0]
        curve, form = self._load_model
        full = values["wear_full"]
        fields: dict[str, Any] = {"wear_sd": 1e-3 * full, "load_changes": form}
        fields |= {"wear_idle": curve.idle_share * full, "load_exponent": curve.exponent}
        fields["life_load"] = self.fitted.usual_load if self.fitted else 1.0
        fields |= values | {"mean_life": None, "life_sd": None}
        return LoadedGroup.model_construct(**fields)

    def describe(self, end: float | None, new: float | None = None) -> tuple[Values, Intervals]:
        """The model of a unit that fails at the reading `end`, and starts at `new` if given."""
        values, intervals = self._as_logged(end, new)
        curve, form = self._load_model
        pace = mean_rate(self.taken_at, curve.idle_share, 1.0, curve.exponent)
        for name, factor in (
            ("wear_full", pace),
            ("wear_sd", pace**0.5 if form == "shape" else pace),
        ):
            if name in values:
                values[name] /= factor
            if name in intervals:
                intervals[name] = intervals[name][0] / factor, intervals[name][1] / factor
        return values, intervals

    @property
    def _load_model(self) -> tuple[Curve, Form]:
        if self.exact is not None:
            return self.exact.curve, self.exact.form
        assert self.fitted is not None
        return self.fitted.curve, "shape" if self.fitted.clocked else "scale"

    def _as_logged(self, end: float | None, new: float | None) -> tuple[Values, Intervals]:
        new = self._lowest_start if new is None else new
        reference, intervals = self.furthest if end is None else end, {}
        values = {"new_level": self._usual_start if new is None else new, "acceleration": 1.0}
        values |= {"reading_sd": 0.0, "new_level_sd": 0.0, "pace_sd": 0.0}
        if self.fitted is not None:
            values = self.fitted.values(reference, new)
            intervals = self._widened(values, self.fitted.intervals(reference, new), reference, new)
        span = self.tracks.sign * (reference - values["new_level"])
        if end is not None and span <= 0:
            side = "below" if self.tracks.falls else "above"
            raise InputError(
                f"The reading at failure, {end:g}, must lie {side} "
                f"that of a new unit, which in this log is about {values['new_level']:.4g}."
            )
        if self.exact is not None:
            values, intervals = (
                values | dict(self.exact.values),
                intervals | dict(self.exact.intervals),
            )
            if "wear_sd" in self.exact.intervals and span > 0:
                values |= life_of(values, span)
                intervals |= life_intervals(values, intervals, span)
            elif span > 0:
                values["mean_life"] = span / values["wear_full"]
        if "noise" not in self.terms and not self.gauge:
            values["reading_sd"] = 0.0
        dropped = {"mean_life", "life_sd"} if end is None else set()
        if new is not None:
            values["new_level_sd"] *= bool(self.tracks.renewed.any())
        values = {name: value for name, value in values.items() if name not in dropped}
        intervals = {name: ends for name, ends in intervals.items() if name in values}
        if not values["new_level_sd"]:
            intervals.pop("new_level_sd", None)
        values = {name: float(value) for name, value in values.items()}
        return values | ({} if end is None else {"failure_level": end}), intervals

    @cached_property
    def _described(self) -> tuple[Values, Intervals]:
        return self.describe(self.failure_reading)

    @cached_property
    def _usual_start(self) -> float:
        return self.tracks.sign * float(np.median(self.tracks.wear[self.tracks.first])) + 0.0

    @cached_property
    def furthest(self) -> float:
        """The most worn reading in the log."""
        if self.fitted is None:
            return self.tracks.sign * float(np.nanmax(self.tracks.wear))
        return self.tracks.sign * (self.fitted.sample.origin + self.fitted.sample.reach)

    @cached_property
    def _lowest_start(self) -> float | None:
        """The least worn first reading, where they lie too far apart to be all of new units."""
        if self.tracks.renewed.any() or "acceleration" in self.terms:
            return None
        starts, ends = first_and_last(self.tracks)
        failure = self.failure_reading
        furthest = ends.max() if failure is None else self.tracks.sign * failure
        apart = starts.std() > 0.2 * (furthest - starts.min()) and "offsets" in self.terms
        return self.tracks.sign * float(starts.min()) if apart else None

    def _new_level_for(self, unit: UnitGroup, end: float) -> float | None:
        """The unit's own reading when new, if it has one and the log seems to begin in mid-life."""
        start = self._described[0]["new_level"]
        if not unit.new_level or self.tracks.renewed.any() or end == start:
            return None
        return unit.new_level if 0.1 < (start - unit.new_level) / (end - start) < 2 else None

    def _widened(self, values: Values, own: Intervals, end: float, new: float | None) -> Intervals:
        """The intervals, stretched over those of the richer models that the log cannot rule out."""
        for term, model in self.richer.items():
            wider = model.intervals(end, new)
            for name in wider.keys() & UNSURE_WITHOUT[term]:
                ends = (values[name], *own.get(name, ()), *wider[name])
                own[name] = min(ends), max(ends)
        return own
