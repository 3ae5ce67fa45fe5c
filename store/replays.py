"""Replays a run on a log file or on a plant's history, for the window and the command line."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.findings.ladder import recommended
from engine.numerics.task import Task
from engine.register.clock import clock_of
from engine.replay.cross_validation import made_the_fit
from engine.replay.history_log import history_log
from engine.replay.recorded_lives import ReadingLog
from engine.replay.replaying import replay
from engine.results.replay import CONFIDENCE, Endings, Replay
from engine.results.solution import Solution
from engine.wording.notices import notice_texts
from engine.wording.replays import verdict_lines
from store.importing.cells.table import Table
from store.importing.histories import read_log, time_unit_for
from store.importing.mapping import Mapping
from store.importing.options import LogOptions
from store.plants.journal import Journal


@dataclass(frozen=True)
class ReplayedLog:
    replay: Replay
    # The solution with the replay in its business case, where the summary finds it.
    solution: Solution
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    # How the file was read.
    mapping: Mapping | None = None

    @property
    def verdict(self) -> list[str]:
        return verdict_lines(self.solution, self.replay)


def replay_file(
    solution: Solution,
    table: Table,
    options: LogOptions,
    strategies: Sequence[str] | None = None,
    group: int = 0,
    endings: Endings = "judged",
    cross_validate: bool | None = None,
    task: Task | None = None,
) -> ReplayedLog:
    """With `cross_validate` None, that is done if the log made the group's fit.

    Raises `Question` for what only the user can settle, and `InputError` for what cannot be used.
    """
    task, scenario = task or Task(), solution.scenario
    unit, time_unit = scenario.units[group], time_unit_for(options, scenario)
    falls, reading = unit.failure_level < unit.new_level, task.part(0.0, 0.1)
    log, lives, account = read_log(table, options, time_unit, reading, falls, scenario.wear_unit)
    failed, readings, mapping = np.flatnonzero(log.failed), log.readings, log.mapping
    failures = set(zip(readings.unit[failed].tolist(), readings.time[failed].tolist(), strict=True))
    own = ReadingLog(
        lives,
        readings.load,
        mapping.from_zero,
        mapping.load_holds == "after",
        log.dated,
        log.unit_names(),
        sorted(failures),
    )
    if cross_validate is None:
        cross_validate = made_the_fit(unit.source, table.path.name, own.tracks)
    found = replay(solution, own, strategies, group, endings, cross_validate, task.part(0.1, 1.0))
    worded = _worded(solution, found)
    notes, warnings = (*worded.notes, *account.notes), (*worded.warnings, *account.warnings)
    return replace(worded, notes=notes, warnings=warnings, mapping=mapping)


def replay_plant(journal: Journal, group: int = 0, task: Task | None = None) -> ReplayedLog:
    """The run that a plant follows, on its own readings, renewals and breakdowns."""
    solution, plant = journal.solution, journal.plant
    unit, first = (
        solution.scenario.units[group],
        sum(u.count for u in solution.scenario.units[:group]),
    )
    own = slice(first, first + unit.count)
    records = dict(zip(plant.tags[own], journal.history().units[own], strict=True))
    log = history_log(unit, records, clock_of(plant.time_unit))
    # A plant records its breakdowns, so a life without one was cut short.
    fitted = made_the_fit(unit.source, "", log.tracks)
    return _worded(solution, replay(solution, log, None, group, "cut-short", fitted, task))


def _worded(solution: Solution, found: Replay) -> ReplayedLog:
    results = tuple(
        replace(result, case=replace(result.case, replay=followed.for_summary))
        if (followed := found.result(result.strategy))
        else result
        for result in solution.results
    )
    notes, warnings = (notice_texts(solution.scenario, own) for own in (found.notes, found.notices))
    return ReplayedLog(found, replace(solution, results=results), notes, warnings)


def replay_document(replayed: ReplayedLog) -> dict[str, Any]:
    """What `wearwise replay --json` prints. Times within a life count from its start."""
    found, solution = replayed.replay, replayed.solution
    chosen = recommended(solution)
    return {
        "lives": len(found.lives),
        "failed_lives": sum(life.failed for life in found.lives),
        "group": solution.scenario.units[found.group].name,
        "cross_validated": bool(found.folds),
        "confidence": CONFIDENCE,
        "recommended": chosen and chosen.strategy,
        "verdict": replayed.verdict,
        "warnings": list(replayed.warnings),
        "notes": list(replayed.notes),
        "results": [
            {
                "strategy": own.strategy,
                "cost_rate": own.cost_rate,
                "cost_lower": own.interval and own.interval[0],
                "cost_upper": own.interval and own.interval[1],
                "promised_cost_rate": own.promised_cost_rate,
                "contradicts": own.contradicts,
                "failures": own.failures,
                "caught": own.caught,
                "in_time": own.decided - own.failures,
                "undecided": len(own.fates) - own.decided,
                "life_used": own.life_used,
                "by_life": [
                    life._asdict() | fate._asdict()
                    for life, fate in zip(found.lives, own.fates, strict=True)
                ],
            }
            for own in found.results
        ],
    }
