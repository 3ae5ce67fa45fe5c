"""What lies ahead of a plant if it follows the day's advice, and what other choices would cost."""

import math
from dataclasses import replace
from datetime import date

import numpy as np

from engine.model.loads import usual_load
from engine.model.service_life import service_lives
from engine.model.wear import expected_life, failure_chance, share_of
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.register.calls import ONE_BY_ONE, ages_for
from engine.register.history import midnight
from engine.results.plant_outlook import (
    MONTH_DAYS,
    Amount,
    BetterVisit,
    Percentiles,
    Today,
    UnitToday,
)
from engine.results.solution import Solution
from engine.scenario import MonitoredScenario
from engine.simulation.advising import state_today
from engine.simulation.futures import (
    Branches,
    extra_costs,
    failure_risks,
    renewal_chances,
    run_futures,
)
from engine.simulation.running import Runner
from engine.simulation.state import BOOKED
from engine.solving.methods import runner_for

# The fewest and the most futures behind one figure. Between them, it gets this many steps of one
# unit: fewer for a risk, where every step also takes an incomplete gamma function.
_FEWEST_RUNS, _MOST_RUNS = 40, 400
_STEPS, _RISK_STEPS = 2e5, 2e4
_SMALL_RISK = 0.03
# Costs fade out over this many lives, which leaves about 1% of a cycle's ups and downs in them.
_FADING_LIVES = 2.5
# Another day is clearly better if it saves this many standard errors, and this share of what the
# cheapest visit costs.
_CLEAR_ERRORS, _CLEAR_SHARE = 3.0, 0.1


def draw_damages(today: Today, runs: int, seed: int) -> Floats:
    """[future, unit]: shares of damage, drawn from what each unit's history allows."""
    random = np.random.default_rng(seed)
    return np.column_stack(
        [
            np.ones(runs) if unit.failed else np.minimum(unit.outlook.sample(random, runs), 0.999)
            for unit in today.units
        ]
    )


def branches_from(
    solution: Solution,
    today: Today,
    runs: int,
    seed: int = 1,
    strategy: str | None = None,
    runner: Runner | None = None,
) -> Branches:
    """Futures from the day's state, under the plant's own strategy unless another is named."""
    strategy = strategy or today.advice.strategy
    runner = runner or runner_for(solution, solution.result(strategy))
    groups = solution.scenario.each_unit
    shares = [share_of(g, unit.decided_on) for g, unit in zip(groups, today.units, strict=True)]
    ages = ages_for(runner.plant, [unit.age for unit in today.units]) if today.day else None
    state = state_today(
        runner.plant, 0, shares, today.visit_in, _time_of(runner, today), ages, today.known
    )
    return Branches(runner, state, draw_damages(today, runs, seed), seed)


def _time_of(runner: Runner, today: Today) -> float:
    """With no date, a shutdown is taken to have just been, as the advice takes it."""
    if today.at is None and len(runner.plant.seasons) == 1:
        return runner.plant.shutdown_first if runner.plant.shutdown_every < math.inf else 0.0
    return today.at or 0.0


class Prospects:
    """Simulates a monitored plant's near future. Durations count from the day in question."""

    def __init__(self, solution: Solution, today: Today, task: Task) -> None:
        assert isinstance(solution.scenario, MonitoredScenario)
        self._solution, self._scenario, self._today = solution, solution.scenario, today
        self._runner, self._task = (
            runner_for(solution, solution.result(today.advice.strategy)),
            task,
        )
        self._period, self._notice = self._runner.plant.period, self._runner.plant.notice
        self._fading = _FADING_LIVES * max(service_lives(self._scenario))

    def assessed(self) -> Today:
        """The day with its risks under the policy, the work to expect, and the visit judged."""
        today, advice = self._today, self._today.advice
        units = today.units
        if advice.visit_in:
            chances = renewal_chances(
                self._branches(advice.visit_in), 0.0, advice.visit_in, self._task
            )
            pairs = zip(units, chances.tolist(), strict=True)
            units = tuple(replace(unit, renewal_chance=chance) for unit, chance in pairs)
        if advice.shutdown_in:
            units = self._at_shutdown(units, advice.shutdown_in)
        today = replace(self._with_risks(), units=units, next_call=self._fleets_next_call())
        return replace(today, better_visit=self._better_visit(today))

    def cost_of_waiting(self) -> Amount:
        """What it would cost to call nobody for a month, and to put a booked visit off as long."""
        today = self._today
        assert today.clock is not None
        month = MONTH_DAYS / today.clock.days_per_unit
        scheduled = today.advice.visit_in if not today.advice.call_visit else None
        visit = today.visit_in if today.visit_in is not None else scheduled
        if today.visit_in is None and visit is not None and visit > month + self._notice:
            visit = None
        settled = month + (visit or 0.0) + self._period
        chosen = self._branches(
            settled + self._fading,
            _STEPS * (0.5 if visit is None and not today.advice.call_visit else 5),
        )
        other = self._moved(chosen, today.visit_in if visit is None else visit + month)
        # Calls are made when the units are read, so the wait ends at the nearest such time.
        other.state.now["hold_until"] = chosen.time + max(month - self._period / 2, month / 2)
        found = _mean(extra_costs(chosen, other, settled, self._fading, self._task))
        # A gain that is within the noise must not read as a reason to wait.
        return found._replace(mean=0.0) if -3 * found.standard_error < found.mean < 0 else found

    def _branches(self, duration: float, steps: float = _STEPS) -> Branches:
        """As many futures as can be afforded, if each lasts for `duration`."""
        each = (duration / self._period + 1) * len(self._today.units)
        runs = int(np.clip(steps / each, _FEWEST_RUNS, _MOST_RUNS))
        return branches_from(self._solution, self._today, runs, runner=self._runner)

    def _moved(self, branches: Branches, visit_in: float | None) -> Branches:
        """The same futures with a visit at another time."""
        scheduled = self._today.visit_in is not None and branches.state.now["phase"][0] != BOOKED
        if scheduled and visit_in is not None:
            state = branches.state.copy()
            state.now["next_block"] = branches.time + visit_in
            return branches._replace(state=state)
        today = replace(self._today, visit_in=visit_in)
        return branches._replace(
            state=branches_from(self._solution, today, 1, runner=self._runner).state
        )

    def _with_risks(self) -> Today:
        """The advice has the risks at today's loads, but the policy may go on to spare a unit."""
        today, advice = self._today, self._today.advice

        def risks(duration: float, held: bool) -> tuple[float, Floats] | None:
            branches = self._branches(duration, _RISK_STEPS * self._may_fail(duration))
            known = bool(np.ptp(branches.damages, axis=0).max() < 1e-9)
            if duration <= 0 or (known and duration <= self._period):
                return None
            if held:
                branches.state.now["hold_until"] = branches.time + self._period / 2
            found = failure_risks(branches, duration, self._task)
            return None if known and found.steady else found[:2]

        here = advice.visit_in == 0
        if found := risks(advice.visit_in or self._notice + self._period * here, False):
            by_unit = tuple(found[1].tolist())
            advice = replace(advice, failure_chance=found[0], unit_failure_chances=by_unit)
        waits = advice.failure_chance_if_waiting is not None
        if waits and (found := risks(self._notice + self._period, True)):
            later = max(found[0], advice.failure_chance or 0.0)
            advice = replace(advice, failure_chance_if_waiting=later)
        return replace(today, advice=advice, steady_failure_chance=today.advice.failure_chance)

    def _at_shutdown(self, units: tuple[UnitToday, ...], wait: float) -> tuple[UnitToday, ...]:
        """With the chance of being due in the shutdown, and of failing if nobody comes before."""
        chances = renewal_chances(self._branches(wait), wait, wait, self._task).tolist()
        waiting = self._branches(wait, _RISK_STEPS)
        waiting.state.now["hold_until"] = waiting.time + wait
        risks = failure_risks(waiting, wait, self._task).by_unit.tolist()
        return tuple(
            replace(unit, shutdown_chance=chance, waiting_risk=None if unit.failed else risk)
            for unit, chance, risk in zip(units, chances, risks, strict=True)
        )

    def _may_fail(self, duration: float) -> bool:
        """Whether the risk at full load is large enough to be worth more than a few futures."""
        pairs = zip(self._scenario.each_unit, self._today.units, strict=True)
        if len(self._today.units) > ONE_BY_ONE:
            return True
        chances = (
            failure_chance(g, share_of(g, unit.estimate), 1.0, duration) for g, unit in pairs
        )
        return bool(sum(chances) > _SMALL_RISK)

    def _fleets_next_call(self) -> Percentiles | None:
        """A fleet's next call rests on many units, and on no one unit's level."""
        today, by_age = self._today, self._runner.plant.schedule.overhaul_age < math.inf
        if len(today.units) <= ONE_BY_ONE or today.advice.visit_in is not None or by_age:
            return None
        lives = (expected_life(own, usual_load(self._scenario)) for own in self._scenario.units)
        longest = 5 * _STEPS / _FEWEST_RUNS / len(today.units) * self._period
        horizon = np.array([min(1.5 * min(lives), longest)])
        first = run_futures(self._branches(math.inf), horizon, self._task).first_call
        times = Percentiles(*np.quantile(first, (0.1, 0.5, 0.9), method="nearest").tolist())
        return times if times.p90 < math.inf else None

    def _better_visit(self, today: Today) -> BetterVisit | None:
        """The best of a few other days for the booked visit, if it is clearly better."""
        if not (today.booked and today.visit_in) or today.advice.hurry:
            return None
        assert today.day is not None and today.clock is not None
        day, clock = today.day, today.clock
        waits = {own: clock.between(midnight(day), midnight(own)) for own in self._other_days()}
        if not waits:
            return None
        settled = max(today.visit_in, *waits.values()) + self._period
        booked, savings = self._branches(settled + self._fading, 3 * _STEPS), {}
        for other, wait in waits.items():
            moved = self._moved(booked, wait)
            savings[other] = _mean(extra_costs(moved, booked, settled, self._fading, self._task))
        cheapest = min(group.preventive_cost for group in self._scenario.units)
        least = _CLEAR_SHARE * (cheapest + self._scenario.maintenance.setup_cost)
        clear = {
            other: saving
            for other, saving in savings.items()
            if saving.mean > max(_CLEAR_ERRORS * saving.standard_error, least)
        }
        if not clear:
            return None
        best = max(clear, key=lambda own: clear[own].mean)
        risk = 0.0
        if waits[best]:
            moved = self._moved(self._branches(waits[best], _RISK_STEPS), waits[best])
            risk = failure_risks(moved, waits[best], self._task).overall
        return BetterVisit(best, clear[best], risk)

    def _other_days(self) -> list[date]:
        """Three earlier days that the notice allows; a later one if the policy would wait."""
        today = self._today
        assert today.day is not None and today.clock is not None and today.booked is not None
        soonest = math.ceil(self._notice * today.clock.days_per_unit - 1e-6)
        ahead = (today.booked - today.day).days
        days = {soonest + (ahead - soonest) * third // 3 for third in range(3) if soonest < ahead}
        if self._runner.plant.schedule.block_length == math.inf:
            unbooked = self._moved(self._branches(math.inf), None)
            horizon = np.array([self._fading / 2])
            calls = run_futures(unbooked, horizon, self._task).first_call
            early = float(np.quantile(calls, 0.1, method="lower"))
            if early < math.inf:
                later = round((early + self._notice) * today.clock.days_per_unit)
                days |= {later} if later > ahead and early > 0 else set()
        return [date.fromordinal(today.day.toordinal() + own) for own in sorted(days)]


def _mean(values: Floats) -> Amount:
    return Amount(float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values))))
