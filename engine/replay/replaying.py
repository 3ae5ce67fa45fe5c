"""Replays a solution's policies on a log, and sets their cost beside the promise.

Each life is one cycle of a renewal-reward process, so a unit's cost rate is the cycles' total cost
over their total length. The plant's is the promise, plus by how much that rate exceeds the one on
lives drawn from the model, for each unit of the group. What one unit's life cannot show, such as
running costs and shared visits, so stays as promised. For a lone unit under a plain rule the
model's rate is in the result itself, and the cost is simply that of the recorded cycles.

A life that was cut short before the policy would have renewed it is completed from the model.
That is unbiased whatever ended the life, if the model holds, and adds nothing for or against it.
"""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from scipy.special import ndtri, stdtrit

from engine import solving
from engine.errors import InputError
from engine.fitting.hidden.life_ends import misfits
from engine.model.loads import total_capacity, usual_load
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.replay.cross_validation import MOST_FOLDS, refitted
from engine.replay.drawn_lives import LifeDrawer
from engine.replay.life_cycles import Cycle, Follower, contract_rate, follower_of
from engine.replay.recorded_lives import Life, ReadingLog, recorded_lives
from engine.results.notice import Notice, has_notice, notice
from engine.results.replay import CONFIDENCE, Endings, Fate, LoggedLife, PolicyReplay, Replay
from engine.results.solution import Solution, StrategyResult
from engine.scenario import InspectedScenario, MonitoredScenario, Scenario

MOST_LIVES = 5_000
# A cost contradicts the promise if its whole interval lies more than this share above it.
_MATERIAL = 0.05
_FEWEST_FOR_INTERVAL = 3
_RESAMPLES = 4_000
# Lives drawn for the model's own rate, and to complete those cut short: about so many readings in
# all, within these numbers of lives.
_REFERENCE, _COMPLETIONS = (300_000, 400, 2_000), (100_000, 4, 16)
_CYCLE_PARTS = ("setup", "emergency", "preventive", "corrective", "shortage", "downtime")


def replay(
    solution: Solution,
    log: ReadingLog,
    strategies: Iterable[str] | None = None,
    group: int = 0,
    endings: Endings = "judged",
    cross_validate: bool = False,
    task: Task | None = None,
) -> Replay:
    """Follow the named policies, or all that have a cost, through the lives of a unit group."""
    task, scenario = task or Task(), solution.scenario
    task.report(0.0, "Finding the lives")
    results, unit = _chosen(solution, strategies), scenario.units[group]
    lives, notes = recorded_lives(log, unit, _load_if_not_logged(scenario, group), endings)
    if not lives:
        raise InputError("The log has no life with two readings that starts before half its wear.")
    if len(lives) > MOST_LIVES:
        raise InputError(
            f"The log has {len(lives):,} lives, and at most {MOST_LIVES:,} can be replayed. "
            "Choose some of the units, or a shorter time."
        )
    followers, notices = {}, misfits(log.tracks, unit)
    for number, result in enumerate(results):
        task.report(0.1 * number / len(results), "Asking the policies")
        if (follower := follower_of(solution, result, group)).renews:
            followers[result.strategy] = follower
        else:
            notices.append(notice("replay_never_renews", strategy=result.strategy))
    by_unit, folds = dict.fromkeys((life.unit for life in lives), followers), 0
    if cross_validate and followers:
        try:
            held_out = _held_out(
                solution, log, group, list(by_unit), followers, task.part(0.1, 0.8)
            )
            by_unit, folds = held_out, min(MOST_FOLDS, len(held_out))
            notes.append(notice("replay_cross_validated", folds=folds))
        except InputError as error:
            notices.append(notice("replay_in_sample", reason=str(error)))
    part, replays = task.part(0.8 if cross_validate else 0.1, 1.0), []
    trial = _Trial(scenario, group, lives, part.silent())
    for number, (name, follower) in enumerate(followers.items()):
        part.report(number / len(followers), "Replaying the lives")
        each = [by_unit[life.unit][name] for life in lives]
        replays.append(trial.replayed(solution.result(name), follower, each))
    if has_notice(notes, "replay_failures_judged") and unit.reading_sd:
        unsure = sum(not life.failed for life in lives)
        notices += [notice("replay_endings_unsure", count=unsure)] * bool(unsure)
    notes += _scope(scenario, replays)
    gap = float(np.median([np.median(np.diff(life.time)) for life in lives]))
    period = min((own.period for own in followers.values()), default=math.inf)
    if gap > 1.5 * period:
        notices.append(notice("replay_sparse_log", gap=gap, period=period))
    return Replay(group, _logged(lives, log), tuple(replays), folds, tuple(notes), tuple(notices))


def _chosen(solution: Solution, strategies: Iterable[str] | None) -> list[StrategyResult]:
    named = {own.strategy: own for own in map(solution.result, strategies or ())}
    if without := [name for name, own in named.items() if own.cost_rate is None]:
        raise InputError(f"strategy: {without[0]} cannot be carried out, so it has no policy")
    if results := [*named.values()] or [r for r in solution.results if r.cost_rate is not None]:
        return results
    raise InputError("No strategy of this run can be carried out, so there is nothing to replay.")


def _load_if_not_logged(scenario: Scenario, group: int) -> float:
    """The load at which the group's life was typed or fitted, or else its share of the target."""
    if isinstance(scenario, InspectedScenario):
        return 1.0
    unit = scenario.units[group]
    if unit.mean_life or unit.source or unit.life_load != 1:
        return unit.life_load
    return max(usual_load(scenario), unit.min_load) or 1.0


def _held_out(
    solution: Solution,
    log: ReadingLog,
    group: int,
    units: list[int],
    followers: Mapping[str, Follower],
    task: Task,
) -> dict[int, dict[str, Follower]]:
    """By unit: the policies as they would have been found without the units of its fold."""
    if len(units) < 2:
        raise InputError("it has only one unit")
    folds = min(MOST_FOLDS, len(units))
    found: dict[int, dict[str, Follower]] = {}
    for fold in range(folds):
        part = task.part(fold / folds, (fold + 1) / folds)
        part.report(0.0, f"Fitting and solving without part {fold + 1} of {folds} of the units")
        scenario = refitted(solution.scenario, group, log, units[fold::folds], part.silent())
        other, own = solving.solve(scenario, list(followers), task=part.silent()), dict(followers)
        for result in other.results:
            if result.cost_rate is not None and (new := follower_of(other, result, group)).renews:
                own[result.strategy] = new
        found |= dict.fromkeys(units[fold::folds], own)
    return found


class _Trial:
    """The recorded lives, and those drawn beside them, which all policies share."""

    def __init__(self, scenario: Scenario, group: int, lives: list[Life], task: Task) -> None:
        self._scenario, self._unit, self._lives = scenario, scenario.units[group], lives
        self._task = task
        self._drawers: dict[float, LifeDrawer] = {}
        self._wholes: dict[float, list[Life]] = {}
        self._completions: dict[tuple[float, Life], list[Life]] = {}

    def replayed(
        self, result: StrategyResult, follower: Follower, each: Sequence[Follower]
    ) -> PolicyReplay:
        """`each` has the policy that each life meets, which is `follower` if not held out."""
        assert result.cost_rate is not None
        promise, lives = result.cost_rate, self._lives
        cycles = [self._cycle(own, life) for own, life in zip(each, lives, strict=True)]
        shown = np.array([cycle.renewed < math.inf for cycle in cycles])
        fates = tuple(
            Fate(own.called, own.renewed if known else None, own.broke_down)
            for own, known in zip(cycles, shown.tolist(), strict=True)
        )
        ended = [(life, own) for life, own in zip(lives, cycles, strict=True) if life.failed]
        used = [min(own.renewed / life.end, 1.0) for life, own in ended]
        record = sum(not own.broke_down for _, own in ended), float(np.mean(used)) if used else None
        if not shown.any():
            return PolicyReplay(result.strategy, fates, promise, None, None, *record, False)

        sums = np.array([(own.cost, own.length) for own in cycles])
        for place in np.flatnonzero(~shown).tolist():
            sums[place] = self._completed(each[place], lives[place], int((~shown).sum()))
        usual, error = self._model_rate(result, follower)
        count = self._unit.count
        cost = promise + count * (float(sums[:, 0].sum() / sums[:, 1].sum()) - usual)
        if shown.sum() < _FEWEST_FOR_INTERVAL:
            return PolicyReplay(result.strategy, fates, promise, cost, None, *record, False)
        all_broke = all(own.broke_down for own in cycles if own.renewed < math.inf)
        below, above = _margins(sums, 0.0 if all_broke else follower.breakdown_cost)
        noise = float(ndtri((1 + CONFIDENCE) / 2)) * error
        interval = cost - math.hypot(count * below, noise), cost + math.hypot(count * above, noise)
        contradicts = interval[0] > promise + _MATERIAL * abs(count * usual)
        return PolicyReplay(result.strategy, fates, promise, cost, interval, *record, contradicts)

    def _cycle(self, follower: Follower, life: Life) -> Cycle:
        self._task.check()
        return follower.cycle(life)

    def _sums(self, follower: Follower, lives: list[Life]) -> Floats:
        """[life, cost and length] of those that end."""
        cycles = (self._cycle(follower, life) for life in lives)
        return np.array([own[-2:] for own in cycles if own.renewed < math.inf]).reshape(-1, 2)

    def _completed(self, follower: Follower, life: Life, others: int) -> Floats:
        if (key := (follower.period, life)) not in self._completions:
            drawer = self._drawer(follower.period)
            count = _how_many(_COMPLETIONS, drawer.usual_steps * others)
            self._completions[key] = drawer.continued(life, count)
        sums = self._sums(follower, self._completions[key])
        return sums.mean(axis=0) if len(sums) else np.array([0.0, life.end])

    def _model_rate(self, result: StrategyResult, follower: Follower) -> tuple[float, float]:
        """One unit's cost rate if the model holds, and the error that it brings to the plant's."""
        scenario = self._scenario
        if _promise_is_of_cycles(scenario, result):
            parts = sum(result.cost_split.get(part, 0.0) for part in (*_CYCLE_PARTS, "inspection"))
            if isinstance(scenario, MonitoredScenario):
                parts -= contract_rate(scenario, total_capacity(scenario))
            return parts, result.standard_error or 0.0
        if (period := follower.period) not in self._wholes:
            drawer = self._drawer(period)
            likes = np.resize(
                np.arange(len(self._lives)), _how_many(_REFERENCE, drawer.usual_steps)
            )
            self._wholes[period] = []
            for place in likes.tolist():
                self._task.check()
                self._wholes[period].append(drawer.whole(self._lives[place]))
        costs, lengths = self._sums(follower, self._wholes[period]).T
        if not len(costs):
            return 0.0, 0.0
        rate = float(costs.sum() / lengths.sum())
        return rate, self._unit.count * float(
            np.linalg.norm(costs - rate * lengths) / lengths.sum()
        )

    def _drawer(self, period: float) -> LifeDrawer:
        if period not in self._drawers:
            load = float(np.mean([life.loads.mean() for life in self._lives]))
            self._drawers[period] = LifeDrawer(self._unit, period, load)
        return self._drawers[period]


def _how_many(effort: tuple[int, int, int], steps: float) -> int:
    readings, fewest, most = effort
    return min(max(int(readings / steps), fewest), most)


def _promise_is_of_cycles(scenario: Scenario, result: StrategyResult) -> bool:
    """Whether the promise is itself a lone unit's cost over cycles such as those replayed."""
    if len(scenario.each_unit) > 1:
        return False
    if isinstance(scenario, InspectedScenario):
        return True
    rules, (unit,) = result.followed, scenario.units
    plain = rules.load not in ("subset", "optimal") and rules.maintenance != "calendar"
    more = scenario.shutdowns or scenario.seasons or unit.minor_repair_time
    return plain and not more and unit.spares is None


def _margins(sums: Floats, breakdown_cost: float) -> tuple[float, float]:
    """How far the true cost rate may lie below and above that of these cycles.

    This is the Bayesian bootstrap (Rubin, 1981), widened as Student's t is for few lives. A log
    may well show no breakdown where they are rare, so the upper end allows for one more.
    """
    count, tail = len(sums), (1 - CONFIDENCE) / 2
    weights = np.random.default_rng(0).standard_exponential((_RESAMPLES, count + 1), np.float32)
    costs, lengths = (weights[:, 1:] @ sums).T
    typical, extra = np.median(sums, axis=0), weights[:, 0]
    gloomy = (costs + extra * (typical[0] + breakdown_cost)) / (lengths + extra * typical[1])
    rate = sums[:, 0].sum() / sums[:, 1].sum()
    low = np.quantile(costs / lengths, tail)
    high = max(np.quantile(costs / lengths, 1 - tail), np.quantile(gloomy, 1 - tail))
    wider = stdtrit(count - 1, tail) / ndtri(tail) * math.sqrt((count + 1) / (count - 1))
    return float(wider * (rate - low)), float(wider * (high - rate))


def _scope(scenario: Scenario, replays: Sequence[PolicyReplay]) -> list[Notice]:
    """What the replay does not test."""
    kinds = ["replay_loads_as_logged"] * isinstance(scenario, MonitoredScenario)
    kinds += ["replay_one_by_one"] * (len(scenario.each_unit) > 1)
    if isinstance(scenario, MonitoredScenario):
        kinds += ["replay_own_calendar"] * bool(scenario.shutdowns or scenario.seasons)
        kinds += ["replay_spares_at_hand"] * any(own.spares is not None for own in scenario.units)
    kinds += ["replay_completed"] * any(own.decided < len(own.fates) for own in replays)
    return [notice(kind) for kind in kinds]


def _logged(lives: list[Life], log: ReadingLog) -> tuple[LoggedLife, ...]:
    counts = dict.fromkeys(log.names, 0)
    found = []
    for life in lives:
        counts[life.unit] += 1
        found.append(LoggedLife(log.names[life.unit], counts[life.unit], life.end, life.failed))
    return tuple(found)
