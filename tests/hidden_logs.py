"""Simulated logs of hidden gamma damage, written apart from the fit."""

from dataclasses import dataclass

import numpy as np

from engine.fitting.fit import fit_wear
from engine.fitting.hidden.recommend import recommend
from engine.fitting.hidden.tracks import tracks_of
from engine.fitting.increments import build_history
from engine.fitting.renewals import Readings, split_lives


@dataclass(frozen=True)
class Design:
    """A pump's vibration, by default steady and read exactly, until failure or `readings` end."""

    units: int = 10
    readings: int = 40
    every: float = 5.0
    new_level: float = 1.8
    failure_level: float = 7.1
    acceleration: float = 1.0
    wear_full: float = 0.017
    wear_sd: float = 0.05
    reading_sd: float = 0.0
    gauge: float = 0.0
    new_level_sd: float = 0.0
    pace_sd: float = 0.0
    head_start: float = 0.0  # the largest share of a life used up before the log begins
    loads: tuple[float, ...] = ()
    wear_idle: float = 0.002
    load_exponent: float = 2.0

    def truth(self):
        span = abs(self.failure_level - self.new_level)
        spread = np.sqrt(self.wear_sd**2 + self.pace_sd**2 * self.wear_full * span)
        names = ["acceleration", "wear_full", "reading_sd"]
        names += ["wear_idle", "load_exponent"] * bool(self.loads)
        life = span / self.wear_full + (spread / self.wear_full) ** 2 / 2
        return {name: getattr(self, name) for name in names} | {
            "wear_sd": spread,
            "mean_life": life,
        }

    def log(self, seed):
        rng, size = np.random.default_rng(seed), (self.units, self.readings)
        load = rng.choice(self.loads or [1.0], size)
        rate = self.wear_idle + (self.wear_full - self.wear_idle) * load**self.load_exponent
        rate *= np.exp(rng.normal(0, np.sqrt(np.log1p(self.pace_sd**2)), (self.units, 1)))
        shape, span = (self.wear_full / self.wear_sd) ** 2, self.failure_level - self.new_level
        share = rng.gamma(shape * self.every, rate / shape) / abs(span)
        share[:, 0] = self.head_start * np.arange(self.units) / self.units
        share, bend = np.minimum(share.cumsum(axis=1), 2.0), self.acceleration
        way = share if bend == 1 else (bend**share - 1) / (bend - 1)
        way += rng.normal(0, self.new_level_sd / abs(span), (self.units, 1))
        value = self.new_level + span * way + rng.normal(0, self.reading_sd, size)
        if self.gauge:
            value = np.round(value / self.gauge) * self.gauge
        running = np.cumsum(way >= 1, axis=1) <= 1
        unit, step = np.nonzero(running)
        return Readings(
            unit, step * self.every, value[running], load[running] if self.loads else None
        )

    def recommended(self, seed, told=True, **options):
        log, falls = self.log(seed), self.failure_level < self.new_level
        lives = split_lives(log, falls, find_replacements=False)
        steady = fit_wear(build_history(lives, log.load).increments, known=options.get("curve"))
        reading = self.failure_level if told else None
        return recommend(tracks_of(lives, log.load), steady, failure_reading=reading, **options)

    def covered(self, seeds):
        """How often each interval holds the truth, and how often the model is the steady one."""
        truth, found = self.truth(), [self.recommended(seed) for seed in seeds]
        shares = {"steady model": np.mean([model.steady for model in found])}
        for name, value in truth.items():
            if ends := [model.intervals[name] for model in found if name in model.intervals]:
                shares[name] = np.mean([low <= value <= high for low, high in ends])
        return shares
