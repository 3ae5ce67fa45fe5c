"""A run's answer, led by the decision. The window, the terminal and the report all print this."""

from dataclasses import dataclass
from typing import NamedTuple

from engine.findings.inputs import load_reversal, swings_of
from engine.findings.ladder import WORTH_SAYING, Kind, advised, kind_of
from engine.findings.policies import gives_up, rules_of
from engine.findings.saving import Saving, outcomes_of, saving_of, yearly
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario, Scenario
from engine.strategies import CURRENT
from engine.wording import instructions
from engine.wording.amounts import LEAST_DAYS, count_text, page_money, per_year
from engine.wording.season_text import season_sentences
from engine.wording.sensitivity import key_input_sentences, reversal_sentences
from engine.wording.sentences import percent_text
from engine.wording.summary import remarks
from engine.wording.summary.answer import answer_text, baseline_name
from engine.wording.summary.investment_text import investment_sentences
from engine.wording.summary.ladder_text import (
    StepText,
    by_hand_sentences,
    step_sentences,
    step_texts,
)
from engine.wording.terms import outcome_labels

__all__ = ["Outcome", "Point", "StepText", "Summary", "baseline_name", "headline", "summarise"]

_STEPS = "Step by step"
# These are lists, which read best one to a line.
_LISTED = ("What to do", "What to change", "If you change", _STEPS)
_GIVING_UP = "If the output is needed, say what being short of it costs, and solve again."


class Point(NamedTuple):
    title: str
    sentences: tuple[str, ...]

    @property
    def text(self) -> str:
        return ("\n" if self.title in _LISTED else " ").join(self.sentences)


class Outcome(NamedTuple):
    """A figure under the baseline, if the advice is another policy, and under the advice."""

    label: str
    before: str | None
    after: str


@dataclass(frozen=True)
class Summary:
    headline: str
    # What the saving is measured against.
    basis: str = ""
    # The heads of the outcomes' columns.
    before: str = ""
    outcomes: tuple[Outcome, ...] = ()
    points: tuple[Point, ...] = ()
    steps: tuple[StepText, ...] = ()

    def outcome_text(self, outcome: Outcome) -> str:
        was = "" if outcome.before is None else f" ({self.before.lower()}: {outcome.before})"
        return f"{outcome.label}: {outcome.after}{was}"


def summarise(solution: Solution, strategy: str | None = None) -> Summary:
    """The case for the recommended policy, or for `strategy`."""
    scenario, shown = solution.scenario, advised(solution, strategy)
    if shown.cost_rate is None:
        return Summary(headline(solution))
    if gives_up(scenario, shown):
        return Summary(headline(solution, strategy), _GIVING_UP)
    saving = saving_of(solution, shown)
    saving = None if saving and saving.baseline is shown else saving
    swings = swings_of(scenario, saving) if saving and saving.is_real else []
    doubts = key_input_sentences(page_money(solution), swings)
    if (reversal := load_reversal(solution, shown)) is not None:
        rival = rules_of(scenario, reversal[0].baseline).load
        doubts += reversal_sentences(scenario, rival, reversal[1])
    points = [
        _what_to_do(solution, shown, saving),
        ("Through the year", _year_sentences(scenario, shown, saving)),
        (_STEPS, step_sentences(solution, shown)),
        ("A simple rule", by_hand_sentences(solution, shown)),
        ("The investment", investment_sentences(solution)),
        ("On your records", remarks.replay_sentences(shown)),
        ("The catch", remarks.catch_sentences(scenario, shown, saving)),
        ("Other effects", remarks.effect_sentences(scenario, shown, saving)),
        ("If an input is wrong", doubts),
        ("Assumed", remarks.assumed_sentences(solution, shown)),
    ]
    return Summary(
        headline(solution, strategy),
        _basis(solution, saving),
        "Today" if solution.baseline == CURRENT else "Baseline",
        _outcomes(solution, saving.baseline if saving else None, shown),
        tuple(Point(title, tuple(lines)) for title, lines in points if lines),
        tuple(step_texts(solution, shown)),
    )


def headline(solution: Solution, strategy: str | None = None) -> str:
    """The answer in a sentence; before it, that a replay contradicts a promise, if one does."""
    answer = answer_text(solution, advised(solution, strategy))
    return f"{remarks.contradiction_text(solution)} {answer}".lstrip()


def _basis(solution: Solution, saving: Saving | None) -> str:
    scenario, money = solution.scenario, page_money(solution)
    hint = "" if scenario.current_practice else "Describe your current practice to compare with it."
    if saving is None:
        return hint
    base, lines = saving.baseline, []
    if saving.is_real and saving.share is not None and (cost := money.cost(base)):
        lines.append(f"That is {percent_text(money.saved(saving) / cost)} of {money.a_year(cost)}.")
    if isinstance(scenario, MonitoredScenario):
        told = instructions.maintenance_sentences(scenario, base)
        if len(scenario.each_unit) > 1:
            told += instructions.load_sentences(scenario, base, example=False)
    else:
        told = instructions.policy_sentences(solution, base)[:2]
    who = "Today" if base.strategy == CURRENT else "The baseline"
    how = " ".join(told)
    return " ".join(filter(None, [*lines, how and f"{who}: {how[0].lower()}{how[1:]}", hint]))


def _what_to_do(
    solution: Solution, shown: StrategyResult, saving: Saving | None
) -> tuple[str, list[str]]:
    scenario, title = solution.scenario, "What to do"
    lines = instructions.policy_sentences(solution, shown)
    lines += instructions.reading_sentences(solution, shown)
    if saving is None:
        return title, lines
    title = "If you change" if saving.is_real and saving.is_slight else "What to change"
    before, after = rules_of(scenario, saving.baseline), rules_of(scenario, shown)
    if isinstance(scenario, MonitoredScenario) and kind_of(solution, shown) is Kind.LOADS:
        return title, [*instructions.load_sentences(scenario, shown), "Keep maintenance as it is."]
    if saving.baseline.strategy == CURRENT and before.is_time_based and not after.is_time_based:
        lines.insert(
            0, f"Stop overhauling {'on a fixed schedule' if before.is_scheduled else 'by age'}."
        )
    return title, lines


def _year_sentences(scenario: Scenario, shown: StrategyResult, saving: Saving | None) -> list[str]:
    """Only for a policy that heeds the seasons, and only if that is worth something."""
    if rules_of(scenario, shown).maintenance != "optimal":
        return []
    blind = shown.case.season_blind
    if blind and blind.value < max(
        2 * blind.standard_error, WORTH_SAYING * (saving.amount if saving else 0)
    ):
        return []
    return season_sentences(scenario, shown)


def _outcomes(
    solution: Solution, before: StrategyResult | None, after: StrategyResult
) -> tuple[Outcome, ...]:
    scenario, money = solution.scenario, page_money(solution)
    words, each = outcome_labels(scenario), per_year(scenario)
    labels = (f"Cost {each}", words.breakdowns, words.short, f"Call-outs {each}")

    def texts(result: StrategyResult | None) -> list[str | None]:
        if result is None:
            return [None] * len(labels)
        own = outcomes_of(scenario, result)
        breakdowns, visits = (
            None if rate is None else count_text(scenario, rate * yearly(scenario))
            for rate in own[:2]
        )
        time = (
            None
            if own.short_share is None
            else count_text(scenario, own.short_share * words.short_scale, LEAST_DAYS)
        )
        return [money.text(money.cost(result)), breakdowns, time, visits]

    rows = zip(labels, texts(before), texts(after), strict=True)
    return tuple(Outcome(label, old, new) for label, old, new in rows if new is not None)
