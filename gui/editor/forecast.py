"""What solving the edited scenario would involve. Worked out off the GUI thread."""

from dataclasses import dataclass

from engine import InputError
from engine.errors import Problem
from engine.scenario import Scenario
from gui.editor.strategies import Selection


@dataclass(frozen=True)
class Forecast:
    available: tuple[str, ...]
    chosen: tuple[str, ...]
    # The size, time and memory in words, unless the engine would refuse.
    text: str = ""
    refusal: InputError | None = None
    oddities: tuple[Problem, ...] = ()


def applicable(scenario: Scenario, selection: Selection) -> Selection:
    from engine.estimating import available_strategies

    return selection.within(available_strategies(scenario))


def forecast(scenario: Scenario, selection: Selection) -> Forecast:
    from engine.estimating import available_strategies, default_strategies, estimate
    from engine.wording.accuracy import estimate_text

    available: tuple[str, ...] = ()
    chosen = available
    try:
        available = tuple(available_strategies(scenario))
        selection = selection.within(available)
        chosen = selection.strategies or default_strategies(scenario)
        expected = estimate(scenario, chosen, selection.baseline)
    except InputError as error:
        return Forecast(available, chosen, refusal=error)
    return Forecast(available, expected.strategies, estimate_text(expected))
