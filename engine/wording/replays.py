"""A replay in words: its verdict, and its table."""

from engine.findings.ladder import advised, recommended
from engine.findings.saving import yearly
from engine.results.replay import CONFIDENCE, Fate, LoggedLife, PolicyReplay, Replay
from engine.results.solution import Solution
from engine.scenario import Scenario
from engine.strategies import strategy_label
from engine.wording.amounts import money, money_a_year, rounded, yearly_unit
from engine.wording.sentences import time_text, titled
from engine.wording.summary.answer import policy_name
from engine.wording.summary.remarks import contradiction_text


def leading_result(solution: Solution, replay: Replay) -> PolicyReplay | None:
    """That of the policy which is advised now, or else the last one replayed."""
    return replay.result(advised(solution).strategy) or next(reversed(replay.results), None)


def verdict_lines(solution: Solution, replay: Replay) -> list[str]:
    """A broken promise first. `solution` has the replay in its business case."""
    shown = leading_result(solution, replay)
    lines = [contradiction_text(solution), outcome_text(solution, shown) if shown else ""]
    if lines[0] and recommended(solution) is None:
        lines.insert(1, "No policy held up better. Fit the model to this log, and solve again.")
    return [line for line in lines if line]


def outcome_text(solution: Solution, own: PolicyReplay) -> str:
    scenario, lives = solution.scenario, len(own.fates)
    name = policy_name(scenario, solution.result(own.strategy))
    if own.cost_rate is None:
        return f"Every life in the log was cut short before {name} would have renewed it."
    which = f"your {lives:,} recorded {'life' if lives == 1 else 'lives'}"
    if own.decided < lives:
        which = f"the {own.decided:,} of {which} that went far enough to tell"
    text = f"On {which}, {name} would have come in time for {own.decided - own.failures:,}. "
    text += f"It would have cost {money_a_year(scenario, own.cost_rate, 3)}"
    promised = f"against {money(scenario, own.promised_cost_rate, 3)} promised"
    if own.interval is None:
        return f"{text}, {promised}. That is too few lives to judge it by."
    return f"{text} ({CONFIDENCE:.0%} interval {_interval(scenario, own)}), {promised}."


def replay_table(scenario: Scenario, replay: Replay) -> tuple[list[str], list[tuple[object, ...]]]:
    """Headings and rows, a row per policy."""
    unit, year = yearly_unit(scenario), yearly(scenario)
    headings = ["Strategy", "In time", "Missed", "Life used"]
    headings += [titled("Replayed", unit), f"{CONFIDENCE:.0%} interval", titled("Promised", unit)]
    rows: list[tuple[object, ...]] = [
        (
            strategy_label(own.strategy),
            own.decided - own.failures,
            own.failures,
            "" if own.life_used is None else f"{own.life_used:.0%}",
            "" if own.cost_rate is None else rounded(year * own.cost_rate, 3),
            _interval(scenario, own),
            rounded(year * own.promised_cost_rate, 3),
            _verdict(own),
        )
        for own in replay.results
    ]
    return [*headings, "Promise"], rows


def life_name(replay: Replay, life: LoggedLife) -> str:
    several = any(own.number > 1 for own in replay.lives)
    return f"{life.unit}, life {life.number}" if several else life.unit


def fate_lines(scenario: Scenario, life: LoggedLife, fate: Fate) -> list[str]:
    """What happened to one life, and what the policy would have done."""

    def at(age: float) -> str:
        return time_text(scenario, float(f"{age:.4g}"))

    lines = [f"{'Failed' if life.failed else 'Cut short'} after {at(life.length)}"]
    if fate.called is not None:
        lines.append(f"Crew called after {at(fate.called)}")
    if fate.renewed is None:
        return [*lines, "Too short to tell what would have followed"]
    return [
        *lines,
        f"Renewed {'too late' if fate.broke_down else 'in time'}, at {at(fate.renewed)}",
    ]


def _interval(scenario: Scenario, own: PolicyReplay) -> str:
    year = yearly(scenario)
    return " to ".join(rounded(year * end, 3) for end in own.interval or ())


def _verdict(own: PolicyReplay) -> str:
    if own.interval is None:
        return "too few lives"
    return "broken" if own.contradicts else "not contradicted"
