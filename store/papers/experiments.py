"""The papers' experiments, bundled as studies with the figures that were published for them."""

import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import Any

from engine.errors import InputError
from engine.numerics.task import Task
from engine.scenario.fields import did_you_mean
from engine.scenario.paths import with_changes
from engine.scenario.validation import parse_scenario
from engine.studies import design
from engine.studies.axes import parse_axis
from engine.studies.points import Runner, estimate_study, run_locally
from store.workspace.studies import Studies
from store.workspace.studies_results import SavedPoint, SavedStudy


@dataclass(frozen=True)
class Paper:
    """`names` holds the paper's own word for a strategy."""

    title: str
    citation: str
    about: str
    names: Mapping[str, str]


@dataclass(frozen=True)
class Figure:
    """A published figure, as printed (blank if there is none), and where to read ours.

    `read` is one of the readers of `store.papers.figures`; `at` has a value for each axis of
    the experiment's study number `study`, from 1.
    """

    label: str
    strategy: str
    published: str = ""
    source: str = "Published"
    note: str = ""
    read: str = "value"
    study: int = 1
    at: Sequence[float] = ()
    measure: str = "cost"
    wear: Sequence[float] = ()
    unit: int = 1
    among: Sequence[str] = ()


@dataclass(frozen=True)
class Part:
    """One of an experiment's studies, and the measure that the paper plots from it."""

    title: str
    study: design.Study
    show: str


@dataclass(frozen=True)
class Experiment:
    """`notes` explains the known differences, in the order in which the figures cite them."""

    key: str
    title: str
    paper: Paper
    parts: tuple[Part, ...]
    figures: tuple[Figure, ...]
    notes: tuple[str, ...]

    @property
    def point_count(self) -> int:
        return sum(len(part.study.indices) for part in self.parts)

    def seconds(self) -> float:
        """An estimate of the time that it takes on this machine."""
        return sum(estimate_study(part.study).seconds for part in self.parts)


@cache
def experiments() -> tuple[Experiment, ...]:
    """Every bundled experiment, paper by paper."""
    found = []
    for file in sorted((files("resources") / "papers").iterdir(), key=lambda file: file.name):
        if file.name.endswith(".toml"):
            table = tomllib.loads(file.read_text(encoding="utf-8"))
            paper = Paper(table["title"], table["citation"], table["about"], table.get("names", {}))
            found += [_experiment(paper, table, own) for own in table["experiments"]]
    return tuple(found)


def experiments_named(names: Sequence[str]) -> list[Experiment]:
    """The experiments with these keys, or whose keys start with such a word; none means all."""
    keys = [experiment.key for experiment in experiments()]
    known = [*dict.fromkeys(key.partition("-")[0] for key in keys), *keys]
    words = [name.strip().lower() for name in names]
    for word in words:
        if word not in known:
            hint = did_you_mean(word, known)
            raise InputError(f"{word[:60]!r} is none of those in `wearwise reproduce --list`{hint}")
    return [e for e in experiments() if not words or {e.key, e.key.partition("-")[0]} & set(words)]


def run_experiment(
    experiment: Experiment,
    kept: Studies,
    task: Task | None = None,
    runner: Runner = run_locally,
    on_start: Callable[[SavedStudy], None] | None = None,
    on_point: Callable[[SavedPoint], None] | None = None,
) -> list[SavedStudy]:
    """Solve the experiment's studies afresh, or go on with one that was cut short."""
    task, done, finished = task or Task(), 0, []
    for part in experiment.parts:
        saved = kept.unfinished(part.study) or kept.create(part.study)
        if on_start:
            on_start(saved)
        start, done = done, done + len(part.study.indices)
        share = task.part(start / experiment.point_count, done / experiment.point_count)
        kept.run(saved, share, runner, on_point)
        finished.append(kept.load(saved.id))
    return finished


def _experiment(paper: Paper, table: dict[str, Any], own: dict[str, Any]) -> Experiment:
    choices = own if "strategies" in own else table
    strategies, baseline = choices["strategies"], choices.get("baseline")
    parts = []
    for given in own["studies"]:
        name = f"{paper.title}, {own['title'][0].lower()}{own['title'][1:]}"
        name += f" ({given['title']})" if len(own["studies"]) > 1 else ""
        changes = {"name": name, "notes": paper.citation, **own.get("set", {})}
        scenario = with_changes(parse_scenario(table["scenario"]), changes | given.get("set", {}))
        axes = [parse_axis(scenario, text) for text in given.get("vary") or given["believe"]]
        make = design.sweep if "vary" in given else design.robustness
        study = make(scenario, axes, strategies, baseline)
        parts.append(Part(given["title"], study, given["show"]))
    figures = tuple(
        figure
        for given in own["figures"]
        for figure in _figures(paper, given, strategies[-1], table["notes"])
    )
    notes = [figure.note for figure in figures if figure.note]
    notes += [table["notes"][key] for key in own.get("notes", ())]
    return Experiment(
        own["key"], own["title"], paper, tuple(parts), figures, tuple(dict.fromkeys(notes))
    )


def _figures(
    paper: Paper, given: dict[str, Any], strategy: str, notes: Mapping[str, str]
) -> Iterator[Figure]:
    """One figure, or one for each strategy in a table of published values."""
    fields: dict[str, Any] = given | {"note": notes[given["note"]] if "note" in given else ""}
    if not isinstance(given.get("published"), dict):
        yield Figure(**fields, strategy=strategy)
        return
    for name, value in given["published"].items():
        label = f"{given['label']}: {paper.names.get(name, name)}"
        yield replace(Figure(**fields, strategy=name), label=label, published=value)
