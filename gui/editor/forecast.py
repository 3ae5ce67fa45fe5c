"""What solving the edited scenario would involve. Worked out off the GUI thread."""

from dataclasses import dataclass

from engine import InputError
from engine.errors import Problem
from engine.scenario import Scenario
from engine.scenario.oddities import oddities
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
    """What Solve would compare."""
    from engine.solving.lineup import available_strategies, window_strategies

    kept = selection.within(available_strategies(scenario))
    return Selection(kept.strategies or window_strategies(scenario), kept.baseline)


def forecast(scenario: Scenario, selection: Selection) -> Forecast:
    from engine.solving import estimate
    from engine.solving.lineup import available_strategies
    from engine.wording.accuracy import estimate_text

    available: tuple[str, ...] = ()
    chosen, odd = available, tuple(oddities(scenario))
    try:
        available = tuple(available_strategies(scenario))
        selection = applicable(scenario, selection)
        chosen = selection.strategies or ()
        expected = estimate(scenario, chosen, selection.baseline)
    except InputError as error:
        return Forecast(available, chosen, refusal=error, oddities=odd)
    return Forecast(available, expected.strategies, estimate_text(expected), oddities=odd)
