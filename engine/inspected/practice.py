"""The current practice as a threshold policy."""

from typing import Any, NamedTuple

import numpy as np

from engine.inspected.damage import damage_of
from engine.inspected.inspection_statistics import level_parameters
from engine.numerics.arrays import Floats
from engine.results.notice import Notice, notice
from engine.scenario import InspectedScenario, per_group
from engine.scenario.inspection import Rounds, rounds_within


class Practice(NamedTuple):
    # A fixed interval has steps of its own if it is no multiple of the scenario's.
    rounds: Rounds
    # A row of damage per unit group: its inspection levels, then its join level.
    levels: Floats
    parameters: dict[str, Any]
    notices: tuple[Notice, ...]


def practice_of(scenario: InspectedScenario) -> Practice:
    practice, groups, rounds = scenario.current_practice, scenario.units, scenario.rounds
    assert practice is not None
    lists = practice.inspection_levels
    if lists is None:
        interval = practice.inspection_interval or scenario.inspection.longest_interval
        rounds = rounds_within(interval, rounds.step)
        if practice.replace_level is not None:
            ends = per_group(practice.replace_level, scenario)
        elif practice.strategy == "block":
            ends = tuple(group.new_level for group in groups)
        else:
            ends = tuple(group.failure_level for group in groups)
        lists = tuple((end,) * rounds.most for end in ends)
    join = practice.join_level
    joins = [row[-1] for row in lists] if join is None else per_group(join, scenario)
    rows = zip(groups, lists, joins, strict=True)
    levels = np.array([damage_of(group, [*row, last]) for group, row, last in rows])
    parameters = level_parameters(scenario, rounds, levels, practice.inspection_levels is None)
    notices = []
    if rounds.longest > 1.02 * scenario.rounds.longest:
        own, others = rounds.longest, scenario.rounds.longest
        notices.append(notice("practice_waits_longer", interval=own, longest=others))
    return Practice(rounds, levels, {"strategy": practice.strategy, **parameters}, tuple(notices))
