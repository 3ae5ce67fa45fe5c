"""Why a policy is not recommended, however cheap it is, and what must be said if it is."""

import math
from collections.abc import Iterator
from dataclasses import replace

from engine.findings.policies import feasible, gives_up, rules_of, settings_of
from engine.results.notice import Notice, has_notice, notice
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario, Scenario
from engine.strategies import CURRENT

# "Clearly more often" than a simple rule: this many times its share of the time, plus this share.
_MORE_OFTEN, _MARGIN = 1.25, 0.002
# With no more units than this, one that waits broken all the time is as good as given up.
_FEW_UNITS, _ALWAYS = 4, 0.95
# A policy that keeps a poor promise is no way out, if it costs this many times one that broke its.
_WORSE = 1.25
_GIVEN_UP = ("abandoned", "fleet_retired", "fleet_neglected", "neglect_pays")


def objections(solution: Solution, result: StrategyResult) -> list[Notice]:
    """Nothing, for a policy that keeps the plant's limits and that no replay contradicts."""
    scenario, found = solution.scenario, list(evasions(solution, result))
    limit = scenario.contract.most_time_short if isinstance(scenario, MonitoredScenario) else None
    short = result.statistics.get("shortage_probability") or 0.0
    if limit is not None and short > limit:
        found.append(notice("misses_short_limit", share=short, limit=limit))
    if result.case.replay and result.case.replay.contradicts:
        found.append(notice("contradicted_by_replay"))
    elif result.case.replay and result.case.replay.cost_rate > _WORSE * _best_broken(solution):
        found.append(notice("beaten_in_replay"))
    return found


def _best_broken(solution: Solution) -> float:
    """The least replayed cost of the policies whose promise was broken."""
    replays = (own.case.replay for own in solution.results)
    return min((abs(own.cost_rate) for own in replays if own and own.contradicts), default=math.inf)


def with_findings(solution: Solution, result: StrategyResult) -> StrategyResult:
    """`result`, with the notices that only its figures and those of the others can give."""
    found = list(evasions(solution, result))
    scenario, is_told = solution.scenario, has_notice(result.notices, *_GIVEN_UP)
    if not is_told and leaves_broken(scenario, result) and not gives_up(scenario, result):
        found.append(notice("left_broken"))
    new = [own for own in found if not has_notice(result.notices, own.kind)]
    return replace(result, notices=(*result.notices, *new))


def evasions(solution: Solution, result: StrategyResult) -> Iterator[Notice]:
    """Where a policy saves by being without its reserve, or past an alarm, more than need be."""
    scenario = solution.scenario
    if result.strategy == CURRENT or not isinstance(scenario, MonitoredScenario):
        return
    yardsticks = _at_the_limits(solution)
    for is_alarm, key in enumerate(("time_without_reserve", "time_past_alarm")):
        known = [own for own in yardsticks if own.statistics.get(key) is not None]
        if (share := result.statistics.get(key)) is None or not known:
            continue
        other = max(known, key=lambda own: own.statistics[key] or 0.0)
        usual = other.statistics[key] or 0.0
        noise = math.hypot(*(own.statistics.get(f"{key}_error") or 0.0 for own in (result, other)))
        if share > _MORE_OFTEN * usual + _MARGIN + 2 * noise:
            yield notice(
                "evades_alarm" if is_alarm else "evades_reserve",
                share=share,
                usual=usual,
            )


def _at_the_limits(solution: Solution) -> list[StrategyResult]:
    """The cheapest simple rule that does not average, and the cheapest that waits for alarms."""
    scenario = solution.scenario
    simple = [
        result
        for result in feasible(solution)
        if (rules := rules_of(scenario, result)).is_simple
        and rules.maintenance != "block"
        and (settings_of(scenario, result).get("average_of") or 1) == 1
    ]
    waiting = [own for own in simple if rules_of(scenario, own).maintenance == "failure"]
    return [min(own, key=lambda r: r.cost_rate or 0.0) for own in (simple, waiting) if own]


def leaves_broken(scenario: Scenario, result: StrategyResult) -> bool:
    """Whether the policy does without one of the units for good."""
    if has_notice(result.notices, *_GIVEN_UP):
        return True
    is_free = rules_of(scenario, result).maintenance in ("optimal", "block")
    few = len(scenario.each_unit) <= _FEW_UNITS
    return is_free and few and units_waiting(scenario, result) >= _ALWAYS


def units_waiting(scenario: Scenario, result: StrategyResult) -> float:
    """The mean number of units that are broken and not being worked on, or a little less."""
    if not isinstance(scenario, MonitoredScenario):
        return 0.0
    figures, groups = result.statistics, scenario.units
    out = sum(
        group.count * (figures.get(f"out_share_{number}") or 0.0)
        for number, group in enumerate(groups, start=1)
    )
    repairs = 1 / (figures.get("time_between_failures") or math.inf)
    jobs = (figures.get("units_per_visit") or 0.0) / (
        figures.get("time_between_visits") or math.inf
    )
    in_work = repairs * max(group.corrective_time for group in groups)
    in_work += max(jobs - repairs, 0.0) * max(group.preventive_time for group in groups)
    return max(out - in_work, 0.0)
