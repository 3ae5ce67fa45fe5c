"""Replays a run on a log file, for the window, the command line and scripts alike."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.numerics.task import Task
from engine.replay.cross_validation import made_the_fit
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


@dataclass(frozen=True)
class ReplayedLog:
    replay: Replay
    # The solution with the replay in its business case, where the summary finds it.
    solution: Solution
    mapping: Mapping
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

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
    results = tuple(
        replace(result, case=replace(result.case, replay=followed.for_summary))
        if (followed := found.result(result.strategy))
        else result
        for result in solution.results
    )
    return ReplayedLog(
        found,
        replace(solution, results=results),
        mapping,
        (*notice_texts(scenario, found.notes), *account.notes),
        (*notice_texts(scenario, found.notices), *account.warnings),
    )


def replay_document(replayed: ReplayedLog) -> dict[str, Any]:
    """What `wearwise replay --json` prints. Times within a life count from its start."""
    from engine.findings.ladder import recommended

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
