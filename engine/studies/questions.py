"""Three questions that come before spending money, each answered by a ready-made sweep.

How often should we read, and is a better instrument worth it? How many spares should we hold? How
often should we shut down? Every point has the hand rule with its own best levels.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from engine.errors import InputError
from engine.model.service_life import service_lives
from engine.scenario import MonitoredScenario, Scenario
from engine.scenario.time_units import days_in, year_length
from engine.solving.grids import resolve_grid, without_levels
from engine.solving.load_ranking import best_simple_load
from engine.studies.axes import Axis, tidy
from engine.studies.design import Question, Study

# The intervals at which plants take readings, in days.
_USUAL_DAYS = (1 / 24, 1 / 3, 1, 7, 14, 365.25 / 12, 365.25 / 4, 365.25 / 2, 365.25)
# Intervals are tried that give between these numbers of readings in a life.
_MOST_READINGS, _FEWEST_READINGS = 1200, 6
_MOST_INTERVALS = 6
_MOST_SPARES = 8


class Option(NamedTuple):
    """One value of a question's first axis, with its hand rule's cost per time unit."""

    value: float
    cost_rate: float
    standard_error: float
    time_short: float


def ask(
    scenario: Scenario, question: Question, group: int = 0, better_sd: float | None = None
) -> Study:
    """The sweep that answers `question`. `group`, from 0, is the one whose spares are counted.

    `better_sd` is the noise of a better instrument; left out, it is half of today's.
    """
    if not isinstance(scenario, MonitoredScenario):
        raise InputError("kind: these questions are about a monitored plant; use a sweep")
    scenario = without_levels(scenario)
    if question == "readings":
        axes = (_intervals(scenario), *_instruments(scenario, better_sd))
    else:
        axes = (_spares(scenario, group) if question == "spares" else _shutdowns(scenario),)
        # Otherwise each point would choose its own, and differ from the others by that too.
        grid = scenario.grid.model_copy(update={"period": resolve_grid(scenario).period})
        scenario = scenario.model_copy(update={"grid": grid})
    hand_rule = f"threshold/{best_simple_load(scenario)}"
    return Study("sweep", scenario, axes, (hand_rule,), question=question)


def groups_with_spares(scenario: Scenario) -> list[int]:
    groups = scenario.units if isinstance(scenario, MonitoredScenario) else ()
    return [place for place, group in enumerate(groups) if group.spares is not None]


def best_option(study: Study, options: Sequence[Option]) -> Option:
    """Of the options that keep any limit on shortage, the cheapest.

    Among those that chance cannot tell from it, the least trouble: the longest interval, or the
    fewest spares.
    """
    assert isinstance(study.scenario, MonitoredScenario)
    limit = study.scenario.contract.most_time_short or 1.0
    allowed = [option for option in options if option.time_short <= limit] or options
    cheapest = min(allowed, key=lambda option: option.cost_rate)
    tied = [option for option in allowed if not is_clearly_dearer(option, cheapest)]
    return min(tied) if study.question == "spares" else max(tied)


def is_clearly_dearer(option: Option, other: Option) -> bool:
    """By more than a standard error. Points share random numbers, so this is on the safe side."""
    return option.cost_rate - other.cost_rate > max(option.standard_error, other.standard_error)


def options_by_curve(study: Study, figures: Mapping[int, Sequence[float]]) -> list[list[Option]]:
    """The solved points, a list for each value of the second axis.

    `figures` has each point's cost, its standard error and the share of time short.
    """
    curves: list[list[Option]] = [[] for _ in (study.axes[1].values if study.axes[1:] else [0])]
    for index in sorted(figures):
        positions = study.positions(index)
        option = Option(study.axes[0].values[positions[0]], *figures[index])
        curves[positions.get(1, 0)].append(option)
    return curves


def _intervals(scenario: MonitoredScenario) -> Axis:
    life, own = min(service_lives(scenario)), scenario.grid.period
    if days := days_in(scenario.time_unit):
        usual = [tidy(each / days) for each in _USUAL_DAYS]
    else:
        usual = [step * 10.0**power for power in range(-15, 16) for step in (1, 2, 5)]
    fitting = [each for each in usual if _FEWEST_READINGS <= life / each <= _MOST_READINGS]
    others = [each for each in fitting if not own or abs(each / own - 1) > 0.1]
    values = {*others[-_MOST_INTERVALS:], own or (others or [tidy(life / 100)])[-1]}
    return Axis("grid.period", tuple(sorted(values)))


def _instruments(scenario: MonitoredScenario, better_sd: float | None) -> tuple[Axis, ...]:
    noisy = [(at, own.reading_sd) for at, own in enumerate(scenario.units, 1) if own.reading_sd]
    if not noisy:
        if better_sd is not None:
            raise InputError("units.reading_sd: give today's noise, to compare a better one with")
        return ()
    number, today = noisy[0]
    better = today / 2 if better_sd is None else better_sd
    if not 0 <= better < today:
        raise InputError(
            f"better instrument: its noise must be from 0 to below today's ({today:g})"
        )
    # Every group's noise falls in the same ratio.
    follower = "units.reading_sd" if len(scenario.units) > 1 else None
    return (Axis(f"units.{number}.reading_sd", (today, better), follower),)


def _spares(scenario: MonitoredScenario, place: int) -> Axis:
    group = scenario.units[place]
    if group.spares is None:
        raise InputError(
            f"units.{place + 1}.spares: give how many are held today, and spare_lead_time"
        )
    # The orders on their way are about Poisson; three standard deviations cover nearly all.
    on_order = group.count * group.spare_lead_time / service_lives(scenario)[place]
    most = max(math.ceil(on_order + 3 * math.sqrt(on_order)), group.spares + 1, 2)
    step = math.ceil(most / _MOST_SPARES)
    values = {*range(0, most + step, step), group.spares}
    return Axis(f"units.{place + 1}.spares", tuple(map(float, sorted(values))))


def _shutdowns(scenario: MonitoredScenario) -> Axis:
    own = scenario.shutdowns.every if scenario.shutdowns else None
    year = sum(season.length for season in scenario.seasons) or year_length(scenario.time_unit)
    if not (unit := year or own):
        raise InputError("time_unit: give one such as day or week, or shutdowns.every")
    usual = [tidy(count * unit) for count in (1, 2, 3)]
    others = [each for each in usual if not own or abs(each / own - 1) > 0.02]
    return Axis("shutdowns.every", tuple(sorted({*others, own or unit})))
