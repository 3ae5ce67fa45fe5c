"""Turns an estimate into scenario fields, with their intervals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from engine.fitting.fit import Curve
from engine.fitting.hidden.search.estimate import (
    BEND,
    EXPONENT,
    IDLE,
    NOISE,
    PACES,
    Estimate,
    process_at,
)
from engine.fitting.hidden.search.sample import Sample
from engine.fitting.likelihood import EXPONENT_RANGE
from engine.numerics.arrays import Floats
from engine.numerics.passage import passage_moments

Values = dict[str, float]
Intervals = dict[str, tuple[float, float]]
# These may be 0 or less, so their intervals are not found on a logarithmic scale.
_PLAIN = ("new_level", "wear_idle")
LEAST_ACCELERATION, _MOST_ACCELERATION = 1e-3, 1e6


@dataclass(frozen=True)
class FittedModel:
    """An estimate with all that is needed to describe it between any two readings."""

    sample: Sample
    clocked: bool
    estimate: Estimate
    covariance: Floats
    usual_load: float = 1.0  # at which the spread of wear stands for the paces too
    lasting: float = 1.0  # the share of the paces' variance to report; see `backtest`

    @property
    def curve(self) -> Curve:
        return Curve(float(self.estimate.point[IDLE]), math.exp(self.estimate.point[EXPONENT]))

    def values(self, end: float, new: float | None = None, at: Floats | None = None) -> Values:
        """The fields of a unit that fails at the reading `end`, and starts at `new` if given."""
        own = process_at(self.estimate.point if at is None else at, self.sample, self.clocked)
        if new is None:
            # A gauge that starts from 0 was set to it.
            new = 0.0 if self.sample.known_start and not self.sample.origin else own.new_level
            # The estimate itself is rounded, so that the reading typed in the form is short.
            if at is None and not (self.sample.known_start and not self.sample.rounding):
                new = round(new, 3 - math.floor(math.log10(self.sample.reach))) + 0.0
        low, high = np.maximum(1 + own.growth * own.scaled([new, end]), 1e-9)
        acceleration = float(np.clip(high / low, LEAST_ACCELERATION, _MOST_ACCELERATION))
        span = max(abs(end - new), 1e-9 * self.sample.reach)
        bent = abs(own.growth) > 1e-6
        damage = math.log(acceleration) / own.growth if bent else span / self.sample.reach
        damage = max(damage, 1e-12)
        # The solvers know no differences between units, so those go into the spread of wear.
        paces = math.expm1(own.pace_sd**2)
        usual = 1.0 if own.clocked else own.at_load(self.usual_load)[0] / own.rate
        full = own.rate * span / damage
        whole = own.rate / own.shape / damage + paces / max(usual, 1e-3)
        values = {
            "new_level": new,
            "acceleration": acceleration if bent else 1.0,
            "reading_sd": self.sample.errors.gauge / math.sqrt(12) or own.noise * self.sample.reach,
            "new_level_sd": own.offset_sd * self.sample.reach,
            "pace_sd": math.sqrt(paces * self.lasting),
            "wear_full": full,
            "wear_sd": math.sqrt(whole * full * span),
        }
        if IDLE in self.estimate.free:
            values["wear_idle"] = full * own.idle_share
        if EXPONENT in self.estimate.free:
            values["load_exponent"] = own.exponent
        values = {name: float(value) for name, value in values.items()}
        return values | life_of(values, span)

    def intervals(self, end: float, new: float | None = None) -> Intervals:
        """95% intervals by the delta method, with Student's allowance for an unsure spread."""
        point, values = self.estimate.point, self.values(end, new)
        names = [name for name, value in values.items() if value > 0 or name in _PLAIN]
        plain = np.isin(names, _PLAIN)

        def figures(at: Floats) -> Floats:
            found = np.array([self.values(end, new, at)[name] for name in names])
            return np.where(plain, found, np.log(np.maximum(found, 1e-300)))

        free, centre = list(self.estimate.free), figures(point)
        moves = 1e-4 * np.eye(len(point))[free]
        slopes = np.array([figures(point + move) - figures(point - move) for move in moves]) / 2e-4
        errors = np.sqrt(((self.covariance[np.ix_(free, free)] @ slopes) * slopes).sum(axis=0))
        freedom = 1 / (2 * errors[names.index("wear_sd")] ** 2 + 1e-12)
        if PACES in free:
            freedom = min(freedom, self.sample.tracks.lives - 1)
        ends = centre + np.outer([-1, 1], stdtrit(max(freedom, 3.0), 0.975) * errors)
        ends = np.where(plain, ends, np.exp(np.minimum(ends, 700.0)))
        if "wear_idle" in names:
            ends[:, names.index("wear_idle")] = ends[:, names.index("wear_idle")].clip(0)
        if "load_exponent" in names:
            at = names.index("load_exponent")
            ends[:, at] = ends[:, at].clip(*EXPONENT_RANGE)
        fixed = {"acceleration": BEND not in free, "reading_sd": NOISE not in free}
        return {
            name: (float(low), float(high))
            for name, (low, high) in zip(names, ends.T, strict=True)
            if high > low and not fixed.get(name)
        }


def life_of(values: Mapping[str, float], span: float) -> Values:
    """The mean and spread of the life at full load that goes with these rates."""
    full, sd = values["wear_full"], values["wear_sd"]
    mean, deviation = passage_moments(span * full / sd**2)
    return {"mean_life": mean * (sd / full) ** 2, "life_sd": deviation * (sd / full) ** 2}


def life_intervals(values: Mapping[str, float], intervals: Intervals, span: float) -> Intervals:
    """Intervals for a life from those of its rates, by adding their effects in quadrature."""
    life, found = life_of(values, span), {}
    for name, centre in life.items():
        effects = np.array(
            [
                math.log(life_of({**values, rate: end}, span)[name] / centre)
                for rate in ("wear_full", "wear_sd")
                for end in np.clip(intervals[rate], values[rate] / 100, values[rate] * 100)
            ]
        )
        down, up = (float(np.linalg.norm(effects[way * effects > 0])) for way in (-1, 1))
        found[name] = (centre * math.exp(-down), centre * math.exp(up))
    return found
