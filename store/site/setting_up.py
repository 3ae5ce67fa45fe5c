"""Solves the stations of a table and registers each as a plant, as soon as it is solved.

What is solved is recorded by a digest of its scenario. So alike stations share one run, a stopped
set-up goes on where it was, and a changed table solves only what changed.
"""

import hashlib
import json
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple

from engine import api
from engine.errors import InputError
from engine.numerics.formatting import duration_text
from engine.numerics.task import Task
from engine.results.solution import Solution
from engine.scenario import Scenario, unit_names
from engine.scenario.spelling import fold
from engine.scenario.validation import scenario_data
from engine.solving import estimate
from engine.studies.cluster import open_runner
from engine.studies.listed import ListedStudy
from engine.studies.points import Point, estimate_study
from engine.wording.plants.site_text import some_names
from store.importing.phrases import counted
from store.plants.journal import Journal
from store.plants.plants import SITE, Plant, Plants, checked_tags, keep_value
from store.site.stations import Station, name_order, read_stations, refuse_rows
from store.workspace.records import checked_text, insert_copy, unsaved_run

# With a plant: by run, the digest of the row that made it follow that run.
_ROWS = "site rows"
# These change no figure of a solve.
_ONLY_WORDS = ("format", "name", "notes", "typed", "tags", "source")


class Outcome(NamedTuple):
    name: str
    state: Literal["added", "changed", "unchanged", "failed"]
    plant: Plant | None = None
    reason: str = ""


@dataclass(frozen=True)
class SetUpPlan:
    """What a table asks for, once all of it has been checked."""

    unchanged: tuple[Outcome, ...]
    # The stations that are new or have changed, by the digest of their scenario.
    waiting: dict[str, list[Station]]
    # The runs that exist already, by the same digest.
    solved: dict[str, int]
    strategies: tuple[str, ...] | None
    not_listed: tuple[str, ...]  # plants of the workspace that the table does not name

    @property
    def digests(self) -> list[str]:
        """Those that have to be solved."""
        return [digest for digest in self.waiting if digest not in self.solved]

    @property
    def study(self) -> ListedStudy:
        scenarios = tuple(self.waiting[digest][0].scenario for digest in self.digests)
        return ListedStudy("sweep", scenarios[0], (), self.strategies, scenarios=scenarios)

    @property
    def text(self) -> str:
        count = sum(map(len, self.waiting.values()))
        text = counted(count + len(self.unchanged), "station")
        text += f", of which {len(self.unchanged):,} are unchanged" * bool(self.unchanged)
        if not self.digests:
            return f"{text}: nothing needs solving."
        time = duration_text(estimate_study(self.study).seconds)
        return f"{text}: {len(self.digests):,} to solve, in {time} on this computer."


@dataclass(frozen=True)
class SetUp:
    outcomes: list[Outcome] = field(default_factory=list)
    solves: int = 0
    not_listed: tuple[str, ...] = ()

    @property
    def failed(self) -> list[Outcome]:
        return [own for own in self.outcomes if own.state == "failed"]

    @property
    def text(self) -> str:
        states = [own.state for own in self.outcomes]
        parts = [
            f"{states.count(it):,} {it}"
            for it in ("added", "changed", "unchanged", "failed")
            if it in states
        ]
        text = f"{counted(len(states), 'station')}: {', '.join(parts)}."
        if self.not_listed:
            text += f" Not in the table, and left as they are: {some_names(self.not_listed)}."
        return text


def plan_set_up(
    plants: Plants,
    table: Path | str,
    template: Scenario,
    strategies: Sequence[str] | None = None,
    sheet: str | None = None,
    task: Task | None = None,
) -> SetUpPlan:
    """Check every row, and find what has to be solved. Raises `InputError`, and changes nothing."""
    task, asked = task or Task(), tuple(strategies) if strategies else None
    stations = read_stations(table, template, sheet)
    with plants.connect():
        known = {fold(plant.name): plant for plant in plants.listed()}
        rows = {name: _row_digest_of(plants, plant) for name, plant in known.items()}
        digests = [_digest(station.scenario, asked) for station in stations]
        solved = {digest: run for digest in {*digests} if (run := _run_of(plants, digest))}
    unchanged, problems, waiting = [], [], dict[str, list[Station]]()
    for count, (station, digest) in enumerate(zip(stations, digests, strict=True)):
        task.report(count / len(stations), "Checking the stations")
        plant = known.pop(fold(station.name), None)
        if plant and rows[fold(station.name)] == _row_digest(station, digest):
            unchanged.append(Outcome(plant.name, "unchanged", plant))
            continue
        try:
            _check(plants, station, plant)
            if digest not in waiting and digest not in solved:
                estimate(station.scenario, asked, None)
            waiting.setdefault(digest, []).append(station)
        except InputError as error:
            problems += [f"{station.place}: {line}" for line in str(error).splitlines()]
    refuse_rows(Path(table), problems)
    others = tuple(plant.name for plant in known.values())
    return SetUpPlan(tuple(unchanged), waiting, solved, asked, others)


def set_up(
    plants: Plants,
    plan: SetUpPlan,
    task: Task | None = None,
    scheduler: str | None = None,
    saved: Callable[[Outcome], object] | None = None,
) -> SetUp:
    """Carry out `plan`. `saved` hears of each station once it is on the disk, on any thread."""
    task, digests, lock = task or Task(), plan.digests, threading.Lock()
    done = SetUp(list(plan.unchanged), len(digests), plan.not_listed)
    total = len(plan.unchanged) + sum(map(len, plan.waiting.values()))

    def record(outcome: Outcome) -> None:
        with lock:
            done.outcomes.append(outcome)
            if saved is not None:
                saved(outcome)

    def report() -> None:
        count = len(done.outcomes)
        task.report(count / total, f"{count:,} of {counted(total, 'station')} are set up")

    def register(digest: str, run: int) -> None:
        for station in plan.waiting[digest]:
            record(_register(plants, station, digest, run))
            report()

    def keep(point: Point) -> None:
        stations = plan.waiting[digest := digests[point.index]]
        if point.solution is None:
            for station in stations:
                record(Outcome(station.name, "failed", reason=f"{station.place}: {point.reason}"))
        else:
            register(digest, _save(plants, api.worded(point.solution), stations, digest))

    with open_runner(scheduler if digests else None) as runner:
        if plan.waiting:
            plants.workspace.check(write=True)
        report()
        for digest in (own for own in plan.waiting if own in plan.solved):
            register(digest, plan.solved[digest])
        if digests:
            runner(plan.study, range(len(digests)), keep, task)
    done.outcomes.sort(key=lambda outcome: name_order(outcome.name))
    return done


def _digest(scenario: Scenario, strategies: tuple[str, ...] | None) -> str:
    def figures(table: object) -> object:
        if isinstance(table, list):
            return [*map(figures, table)]
        if isinstance(table, dict):
            return {key: figures(own) for key, own in table.items() if key not in _ONLY_WORDS}
        return table

    text = json.dumps([figures(scenario_data(scenario)), strategies], sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _row_digest(station: Station, digest: str) -> str:
    return json.dumps([digest, unit_names(station.scenario)])


def _row_digest_of(plants: Plants, plant: Plant) -> str | None:
    """A plant that the user has moved to a run of their own keeps it while its row is the same."""
    by_run: dict[str, str] = json.loads(plants.kept(plant, _ROWS) or "{}")
    return by_run.get(str(plant.run), next(reversed(by_run.values()), None))


def _run_of(plants: Plants, digest: str) -> int | None:
    with plants.connect() as con:
        query = "SELECT id FROM runs WHERE id = ? AND NOT deleted"
        run = plants.kept(None, f"run of {digest}")
        return int(run) if run and con.execute(query, [int(run)]).fetchall() else None


def _check(plants: Plants, station: Station, plant: Plant | None) -> None:
    checked_text(station.name, "name")
    tags = checked_tags(unit_names(station.scenario), station.scenario)
    if plant and _all_tags_differ(plant, tags) and Journal(plants, plant).entries(most=1):
        raise InputError(
            f"none of these tags is one of the plant's{plant.tags_hint(tags[0])}, so no history "
            "would be kept; rename the plant's tags first"
        )


def _all_tags_differ(plant: Plant, tags: Sequence[str]) -> bool:
    return {*map(fold, plant.tags)}.isdisjoint(map(fold, tags))


def _save(plants: Plants, solution: Solution, stations: list[Station], digest: str) -> int:
    run = unsaved_run(solution)
    if len(stations) > 1:
        run = replace(run, name=f"{stations[0].name[:100]} and {len(stations) - 1:,} alike")
    with plants.connect(write=True) as con:
        number = insert_copy(con, run, listed=True)
        keep_value(con, SITE, f"run of {digest}", str(number), 0)
    return number


def _register(plants: Plants, station: Station, digest: str, run: int) -> Outcome:
    tags, old = unit_names(station.scenario), None
    try:
        with plants.together(f"Changed {station.name} by the table of stations") as batch:
            with suppress(InputError):
                old = batch.find(station.name)
            if old and _all_tags_differ(old, tags) and not Journal(batch, old).entries(most=1):
                batch.delete(old)
                old = None
            plant = batch.move(old, run, tags) if old else batch.add(station.name, run, tags)
            by_run = json.loads(batch.kept(plant, _ROWS) or "{}")
            by_run.pop(str(run), None)
            batch.keep(plant, _ROWS, json.dumps(by_run | {str(run): _row_digest(station, digest)}))
    except InputError as error:
        return Outcome(station.name, "failed", old, f"{station.place}: {error}")
    return Outcome(plant.name, "changed" if old else "added", plant)
