"""Reads our figure for each published one out of an experiment's studies, and compares them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.exact import policy_maps
from engine.results.solution import Solution, StrategyResult
from engine.wording.sentences import number
from store.papers.experiments import Experiment, Figure, Paper
from store.workspace.runs import Workspace
from store.workspace.studies_results import SavedStudy

CLOSE_PERCENT = 2
VERDICTS = (
    "A figure is the same if it rounds to the printed digits or shows the pattern described, "
    f"and close if it is within {CLOSE_PERCENT}%."
)

# A change of less than this share of a curve's whole span is not a rise or a fall.
_WIGGLE = 0.05


class Pattern(NamedTuple):
    """A finding in words, and the numbers that it rests on."""

    words: str
    evidence: str = ""


@dataclass(frozen=True)
class Comparison:
    """`verdict` is same, close, differs, missing, or blank where nothing was published."""

    figure: Figure
    computed: float | str | None
    text: str
    verdict: str


class _Unsolved(Exception):
    pass


@dataclass(frozen=True)
class _Source:
    figure: Figure
    paper: Paper
    saved: SavedStudy
    workspace: Workspace

    @property
    def index(self) -> int:
        axes = self.saved.study.axes
        places = [axis.values.index(at) for axis, at in zip(axes, self.figure.at, strict=True)]
        return int(np.ravel_multi_index(places, [len(axis.values) for axis in axes]))

    def value(self, index: int, strategy: str | None = None, measure: str | None = None) -> float:
        chosen = self.saved.measure(measure or self.figure.measure)
        value = self.saved.value(index, strategy or self.figure.strategy, chosen)
        if value is None:
            raise _Unsolved
        return value

    def series(self) -> list[float]:
        return [self.value(index) for index in range(self.saved.study.indices.stop)]

    def policy(self) -> tuple[Solution, StrategyResult]:
        point = self.saved.points.get(self.index)
        if point is None or point.run is None:
            raise _Unsolved
        solution = self.workspace.load_run(point.run).solution
        return solution, solution.result(self.figure.strategy)


def compare(
    experiment: Experiment, studies: Sequence[SavedStudy], workspace: Workspace
) -> list[Comparison]:
    """Each of the experiment's figures beside what `studies`, one per part, computed."""
    return [
        _compare(_Source(figure, experiment.paper, studies[figure.study - 1], workspace))
        for figure in experiment.figures
    ]


def note_number(experiment: Experiment, comparison: Comparison) -> int | None:
    """Which of the experiment's notes, from 1, goes with the figure."""
    note = comparison.figure.note
    return experiment.notes.index(note) + 1 if note else None


def trend(values: Sequence[float]) -> str:
    """The shape of a curve in a few words."""
    top, bottom = max(values), min(values)
    if top - bottom <= 1e-4 * max(abs(top), abs(bottom)):
        return "flat"
    wiggle, first, last = _WIGGLE * (top - bottom), values[0], values[-1]
    if top - max(first, last) > wiggle:
        return "rises, then falls"
    if min(first, last) - bottom > wiggle:
        return "falls, then rises"
    tail = values[-max(3, len(values) // 3) :]
    levelled = ", then levels off" if max(tail) - min(tail) < wiggle else ""
    return ("rises" if last > first else "falls") + levelled


def _compare(source: _Source) -> Comparison:
    figure = source.figure
    try:
        found = _READERS[figure.read](source)
    except (_Unsolved, InputError):
        return Comparison(figure, None, "not solved", "missing")
    results = [result for point in source.saved.points.values() for result in point.results]
    unsure = "" if all(result["converged"] for result in results) else " (not converged)"
    if isinstance(found, Pattern):
        agrees = found.words in (figure.published, f"{figure.published}, then levels off")
        text = f"{found.words} ({found.evidence})" if found.evidence else found.words
        return Comparison(figure, found.words, text + unsure, "same" if agrees else "differs")
    if not figure.published:
        return Comparison(figure, found, number(found, 5) + unsure, "")
    decimals, published = len(figure.published.partition(".")[2]), float(figure.published)
    gap, verdict = abs(found - published), "differs"
    if gap <= 0.5 * 10.0**-decimals + 1e-12:
        verdict = "same"
    elif gap <= CLOSE_PERCENT / 100 * abs(published):
        verdict = "close"
    # One digit more than was printed shows how the rounding went, if there is any.
    decimals += abs(found - round(found, decimals)) > 1e-9
    return Comparison(
        figure, found, f"{round(found, decimals) + 0.0:.{decimals}f}{unsure}", verdict
    )


def _trend(source: _Source) -> Pattern:
    values, places = source.series(), source.saved.study.axes[0].values
    words = trend(values)
    turn = {"rises, then falls": np.argmax, "falls, then rises": np.argmin}.get(words)
    shown = [0, *([int(turn(values))] if turn else []), len(values) - 1]
    digits = 4 if max(values) - min(values) < 0.05 * max(map(abs, values)) else 3
    texts = [f"{number(round(values[i], 4), digits)} at {places[i]:g}" for i in shown]
    return Pattern(words, ", ".join(texts))


def _ranking(source: _Source) -> Pattern:
    costs = {name: source.value(source.index, name) for name in source.figure.among}
    order = sorted(costs, key=costs.__getitem__)
    words = ", ".join(source.paper.names.get(name, name) for name in order)
    return Pattern(words, ", ".join(number(costs[name]) for name in order))


def _clustering(source: _Source) -> Pattern:
    both = source.value(source.index, measure="units_per_visit") - 1
    return Pattern("clustered" if both > 0.5 else "alternating", f"{both:.0%} renew both units")


def _load(source: _Source) -> float:
    policy, (first, second) = policy_maps.policy_map(*source.policy()), source.figure.wear
    x, y = np.abs(policy.x_wear - first).argmin(), np.abs(policy.y_wear - second).argmin()
    return 100 * float(policy.loads[source.figure.unit - 1, x, y])


def _join(source: _Source) -> float:
    policy = policy_maps.policy_map(*source.policy())
    renewed = policy.renew[np.abs(policy.x_wear - source.figure.wear[0]).argmin()]
    return float(policy.y_wear[np.argmax(renewed == 0b11)])


def _gap(source: _Source) -> float:
    solution, result = source.policy()
    shares, chances = policy_maps.gap_distribution(result)
    return float(shares @ chances) * solution.scenario.units[0].failure_level


_READERS: dict[str, Callable[[_Source], float | Pattern]] = {
    "value": lambda source: source.value(source.index),
    "largest": lambda source: max(source.series()),
    "cheapest": lambda source: source.saved.study.axes[0].values[int(np.argmin(source.series()))],
    "trend": _trend,
    "ranking": _ranking,
    "clustering": _clustering,
    "load": _load,
    "join": _join,
    "gap": _gap,
}
