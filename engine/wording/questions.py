"""The answers to the ready-made questions, as sentences."""

from collections.abc import Sequence
from itertools import pairwise

from engine.scenario import Scenario
from engine.scenario.time_units import shortest_duration
from engine.studies.design import Study
from engine.studies.questions import Option, best_option, is_clearly_dearer
from engine.wording.amounts import amount_text, money_a_year
from engine.wording.sentences import every_text, number, wear_text


def answer_text(study: Study, curves: Sequence[Sequence[Option]], own: float | None) -> str:
    """`curves` has the options for each instrument; `own` is what the scenario has today."""
    scenario, options = study.scenario, curves[0]
    if study.question == "shutdowns":
        return _shutdowns(scenario, options)
    best = best_option(study, options)
    if study.question == "spares":
        group = scenario.units[int(study.axes[0].path.split(".")[1]) - 1]
        advice = f"Hold {_spares(best.value)} for {group.name}"
        today = "today's " + _spares(own or 0).removeprefix("no ") if own else "holding none"
    else:
        advice = f"Read every {_every(scenario, best.value)}"
        today = f"reading every {_every(scenario, own or 0.0)}"
    sentences = [f"{advice}{_against(scenario, best, options, own, today)}."]
    if curves[1:] and curves[1]:
        sentences.append(_instrument(study, best, best_option(study, curves[1])))
    return " ".join(sentences)


def _against(
    scenario: Scenario, best: Option, options: Sequence[Option], own: float | None, today: str
) -> str:
    now = next((option for option in options if option.value == own), None)
    if now is None:
        return ""
    if now is best:
        return ", as today"
    if is_clearly_dearer(best, now):
        extra = money_a_year(scenario, best.cost_rate - now.cost_rate)
        return f": that keeps the limit on shortage, for {extra} more than {today}"
    if not is_clearly_dearer(now, best):
        return f": that costs no more than {today}"
    return f": that saves {money_a_year(scenario, now.cost_rate - best.cost_rate)} over {today}"


def _instrument(study: Study, today: Option, better: Option) -> str:
    scenario = study.scenario
    now, new = (wear_text(scenario, noise) for noise in study.axes[1].values)
    instrument = f"An instrument with a noise of {new} in place of {now}"
    if not is_clearly_dearer(today, better):
        return f"{instrument} would save nothing that can be measured."
    gain = money_a_year(scenario, today.cost_rate - better.cost_rate)
    every = _every(scenario, better.value)
    return f"{instrument}, read every {every}, would save {gain} more, and is worth up to that."


def _shutdowns(scenario: Scenario, options: Sequence[Option]) -> str:
    """The model gives a shutdown no cost of its own, so the answer is the cost that breaks even."""
    sentences = []
    for often, seldom in pairwise(options):
        change = f"A shutdown every {_every(scenario, seldom.value)}"
        change += f" in place of every {_every(scenario, often.value)}"
        if not is_clearly_dearer(seldom, often):
            sentences.append(f"{change} costs no more.")
            continue
        extra = seldom.cost_rate - often.cost_rate
        worth = amount_text(scenario, extra / (1 / often.value - 1 / seldom.value))
        sentences.append(
            f"{change} costs {money_a_year(scenario, extra)} more, so it pays only if a shutdown "
            f"itself costs over {worth}."
        )
    return " ".join(sentences)


def _spares(count: float) -> str:
    return f"{number(count) if count else 'no'} spare{'' if count == 1 else 's'}"


def _every(scenario: Scenario, duration: float) -> str:
    if plain := shortest_duration(duration, scenario.time_unit):
        return f"{plain[0]:g} {plain[1]}".removeprefix("1 ")
    return every_text(scenario, duration)
