"""Stepwise model selection by penalised likelihood: one term is added or dropped at a time.

A term stays only if it is large enough to matter, and raises the log-likelihood by more than its
penalty. For the terms of one parameter, that is a likelihood-ratio test at p = 0.002 to 0.007.
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from engine.fitting.fit import Curve
from engine.fitting.hidden.search.estimate import (
    ABSENT,
    BEND,
    EXPONENT,
    HEAD,
    HEADS,
    IDLE,
    NEW,
    NOISE,
    OFFSETS,
    PACES,
    RATE,
    SHAPE,
    Estimate,
    HiddenLikelihood,
)
from engine.numerics.arrays import Floats
from engine.numerics.task import Task

# "offsets": new units read differently. "head start": units were in use when the log began.
Term: TypeAlias = Literal["noise", "acceleration", "paces", "offsets", "head start"]
Terms: TypeAlias = frozenset[Term]

# In log-likelihood. A spread can only be positive, so chance makes less of it.
_PENALTY: dict[Term, float] = {
    "noise": 3.5,
    "acceleration": 4.5,
    "paces": 4.0,
    "offsets": 3.0,
    "head start": 5.0,
}
# Wear that slows down is rarer, and believing it wrongly promises too long a life.
_SLOWING_PENALTY = 2.5
_COORDINATES: dict[Term, tuple[int, ...]] = {
    "noise": (NOISE,),
    "acceleration": (BEND,),
    "paces": (PACES,),
    "offsets": (OFFSETS,),
    "head start": (HEAD, HEADS),
}
_LEAST_BEND, _LEAST_PACES = math.log(1.15), math.log(0.02)


@dataclass(frozen=True)
class ModelSelection:
    terms: Terms
    estimate: Estimate
    # For each term that was tried, the best fit with it, and what it adds to the log-likelihood.
    with_term: dict[Term, Estimate]
    gains: dict[Term, float]


def select_model(
    likelihood: HiddenLikelihood, curve: Curve, loads: int, task: Task
) -> ModelSelection:
    """`loads` counts the log's different loads, which decides how much of `curve` is free."""
    search = _Search(likelihood, curve, loads)
    terms = search.needed
    search.fit(terms, search.first_guess())
    seen = {terms}
    while True:
        others = {term: search.toggled(terms, term) for term in search.optional}
        for other in others.values():
            task.report(1 - 0.85 ** len(search.fits), "Comparing models")
            search.fit(other, search.fits[terms].point)
        best = max([terms, *others.values()], key=search.score)
        if best in seen:
            break
        seen.add(terms := best)
    pairs = {
        term: (terms, other) if term in terms else (other, terms) for term, other in others.items()
    }
    return ModelSelection(
        terms,
        search.fits[terms],
        {term: search.fits[rich] for term, (rich, _) in pairs.items()},
        {
            t: search.fits[rich].height - search.fits[poor].height
            for t, (rich, poor) in pairs.items()
        },
    )


class _Search:
    def __init__(self, likelihood: HiddenLikelihood, curve: Curve, loads: int) -> None:
        self.likelihood, self.curve, self.sample = likelihood, curve, likelihood.sample
        self.fits: dict[Terms, Estimate] = {}
        self._of_load = (IDLE, EXPONENT)[: min(loads, 3) - 1]
        sample, errors, tracks = self.sample, self.sample.errors, self.sample.tracks
        self._renewals = bool(tracks.renewed.any())
        starts_differ = tracks.lives > 1 and not sample.known_start
        needed: dict[Term, bool] = {"noise": errors.falls_back, "offsets": starts_differ}
        optional: dict[Term, bool] = {
            "noise": errors.may_hide_noise and not errors.falls_back,
            "acceleration": True,
            "paces": tracks.lives >= 3,
            "offsets": starts_differ and errors.falls_back,
            "head start": starts_differ,
        }
        self.needed = frozenset(term for term, holds in needed.items() if holds)
        self.optional = [term for term, holds in optional.items() if holds]

    def toggled(self, terms: Terms, term: Term) -> Terms:
        terms ^= {term}
        # With no unit seen new, one spread of first readings cannot be split in two.
        if term in ("offsets", "head start") and not self._renewals:
            if term in terms:
                return terms - {"offsets", "head start"} | {term}
            return terms | {"offsets"} if term == "head start" else terms
        return terms

    def score(self, terms: Terms) -> float:
        fit = self.fits[terms]
        negligible = ("acceleration" in terms and abs(fit.point[BEND]) < _LEAST_BEND) or (
            "paces" in terms and fit.point[PACES] < _LEAST_PACES
        )
        # With no renewals a head start is not a further term, but takes the place of offsets.
        spared = 1.5 * ("head start" in terms and not self._renewals)
        # A short log flatters each further term.
        count = len(self.sample.blocks)
        dearer = count / max(count - 4, 1)
        price = sum(_PENALTY[term] for term in terms) + _SLOWING_PENALTY * (fit.point[BEND] < 0)
        return -math.inf if negligible else float(fit.height - dearer * (price - spared))

    def first_guess(self) -> Floats:
        point = np.zeros(EXPONENT + 1)
        point[[NOISE, OFFSETS, PACES, HEADS]] = ABSENT
        point[IDLE], point[EXPONENT] = self.curve.idle_share, math.log(self.curve.exponent)
        if self.sample.rounding:
            point[NOISE] = max(math.log(self.sample.rounding), ABSENT)
        point[SHAPE] = 3.0
        return self.likelihood.matched(point)

    def fit(self, terms: Terms, near: Floats) -> None:
        if terms in self.fits:
            return
        own = [index for term in terms for index in _COORDINATES[term]]
        pinned = self.sample.known_start and (self.sample.exact or not self.sample.rounding)
        anchored = pinned or ("head start" in terms and not self._renewals)
        free = sorted([RATE, SHAPE, *own, *self._of_load, *([] if anchored else [NEW])])
        start = max(self._starts(terms, near), key=self.likelihood)
        best = max((fit.height for fit in self.fits.values()), default=-math.inf)
        self.fits[terms] = self.likelihood.maximise(start, free, best)

    def _starts(self, terms: Terms, near: Floats) -> list[Floats]:
        sample, point, blank = self.sample, near.copy(), self.first_guess()
        for term, indices in _COORDINATES.items():
            if term not in terms:
                point[list(indices)] = blank[list(indices)]
        renewed = sample.tracks.renewed[sample.tracks.first]
        new = sample.starts[renewed] if self._renewals and "head start" in terms else sample.starts
        if ("head start" in terms) != (near[HEADS] > ABSENT):
            point[NEW] = new.mean() if self._renewals or "head start" not in terms else new.min()
            near = point.copy()
            near[OFFSETS] = ABSENT
            if "head start" in terms:
                used = sample.starts[~renewed] - point[NEW]
                point[HEAD], point[HEADS] = used.mean(), math.log(used.std() + 0.01)
        if "offsets" in terms and near[OFFSETS] == ABSENT:
            point[OFFSETS] = math.log(new.std() + 1e-3)
        noises, paces, bends = point[[NOISE]], point[[PACES]], point[[BEND]]
        if "noise" in terms and near[NOISE] == ABSENT:
            step = 1 / len(sample.tracks.life) * sample.tracks.lives
            least = sample.errors.least_noise / sample.reach
            noises = np.log([1.2 * least, 2 * least] if least else [0.03 * step, 0.2 * step])
        if "paces" in terms and near[PACES] == ABSENT:
            paces = np.log([0.05, 0.2])
        if "acceleration" in terms and near[BEND] == 0:
            bends = np.maximum([-3.0, -1.0, 1e-3, 1.5, 3.0, 6.0], self.likelihood.bounds[BEND, 0])
        starts = []
        for values in np.stack(np.meshgrid(noises, paces, bends), axis=-1).reshape(-1, 3):
            point[[NOISE, PACES, BEND]] = values
            start = point.copy() if point[BEND] == near[BEND] else self.likelihood.matched(point)
            # A new term explains some of the scatter, so less may be left to the gamma process.
            starts += [start, start + 1.5 * (np.arange(len(start)) == SHAPE)]
        return starts
