"""What applying a fit would do to the scenario, and what speaks against it."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from engine import InputError
from engine.model.wear import expected_life
from engine.scenario import MonitoredScenario, Scenario
from engine.scenario.paths import with_changes
from engine.scenario.time_units import days_in
from engine.wording.sentences import number, time_text
from gui.fit.work import Outcome, WearOutcome
from store.importing.options import Choice, LogOptions, Question

if TYPE_CHECKING:
    from store.importing.fitted import Fitted


class Proposal(NamedTuple):
    fitted: "Fitted"  # described up to the reading at failure, if there is one
    changes: dict[str, object]  # none if it cannot be applied
    effect: str = ""
    doubts: tuple[str, ...] = ()
    problem: str = ""
    believed: Mapping[str, list[float]] = MappingProxyType({})  # for a robustness study


def propose(
    outcome: Outcome, scenario: Scenario, group: int, failure_reading: float | None
) -> Proposal:
    from store.importing.applying import believed_values, check_against, scenario_changes

    fitted: Fitted = outcome.fitted
    try:
        if isinstance(outcome, WearOutcome):
            if failure_reading is None:
                return Proposal(fitted, {})
            fitted = _up_to(outcome, failure_reading)
        changes = scenario_changes(fitted, scenario, group, recommended=True)
        # That rounding loses small steps of wear, and with given levels the noise is left out.
        is_noisy = "grid.period" in changes
        if isinstance(scenario, MonitoredScenario) and (
            scenario.grid.rounding == "nearest" or (is_noisy and scenario.grid.is_given)
        ):
            changes |= {"grid.rounding": "mean-preserving", "grid.levels": None}
        doubts = tuple(check_against(fitted, scenario, group, changes))
    except InputError as error:
        return Proposal(outcome.fitted, {}, problem=f"The fit cannot be applied. {error}")
    effect = _effect(fitted, scenario, group, changes)
    believed = believed_values(fitted, scenario, group, recommended=True)
    return Proposal(fitted, changes, effect, doubts, believed=believed)


def _up_to(outcome: WearOutcome, failure_reading: float) -> "Fitted":
    from engine.wording.fitting.wear_models import fit_text

    old = outcome.fitted
    model = replace(old.model, given_failure_reading=failure_reading)
    before, now = ([*map(fit_text, own.notices())] for own in (old.model, model))
    others = [text for text in old.warnings if text not in before]
    return replace(old, model=model, warnings=(*now, *others))


def _effect(fitted: "Fitted", scenario: Scenario, group: int, changes: dict[str, object]) -> str:
    changed = with_changes(scenario, changes)
    unit = changed.units[group]
    load, sudden = getattr(unit, "life_load", 1.0), fitted.recommended.get("sudden_failure_rate")
    # Beside a life that ends by wear, sudden failures do not set how long a unit lasts.
    also = ", unless it fails suddenly" if sudden and fitted.recommended.get("life_sd") else ""
    sudden = None if also else sudden
    life = time_text(changed, float(f"{1 / sudden if sudden else expected_life(unit, load):.3g}"))
    at = f" at {load:.0%} load" if hasattr(unit, "life_load") and not sudden else ""
    text = f"With this fit, a new {unit.name or 'unit'} lasts about {life}{at}{also}."
    if any(path.startswith("current_practice") for path in changes):
        text += " The levels of current practice keep their share of the way to failure."
    if isinstance(period := changes.get("grid.period"), float):
        text += f" Costs will allow for noisy readings, {time_text(changed, period)} apart."
    if "grid.rounding" in changes:
        text += " Wear levels become automatic."
    return text


def time_question(outcome: Outcome, options: LogOptions, scenario: Scenario) -> Question | None:
    """Bare numbers taken in the scenario's time unit could be wrong by a factor of thousands."""
    own = scenario.time_unit
    if outcome.own_time_unit or options.log_time_unit or not days_in(own):
        return None
    others = [
        unit for unit in ("hour", "day", "week", "month", "year") if days_in(unit) != days_in(own)
    ]
    choices = [Choice(f"{unit.capitalize().rstrip('s')}s", unit) for unit in (own, *others)]
    text = (
        "What do the file's times count? If they count cycles or starts, type how long one "
        "takes, such as 6 hours."
    )
    return Question(text, "log_time_unit", choices=choices)


def failure_question(outcome: WearOutcome, scenario: Scenario, group: int, known: bool) -> Question:
    """With `known`, the unit group's own reading at failure is offered, if it suits the log."""
    from engine.fitting.hidden.life_ends import usual_range

    unit, (start, furthest) = scenario.units[group], usual_range(outcome.fitted.model.tracks)
    own = propose(outcome, scenario, group, unit.failure_level)
    offered = []
    if (ended := outcome.fitted.model.suggested_failure_reading) is not None:
        offered.append(Choice(f"{number(ended, 9)}, where the log's lives end", ended))
    if known and own.changes and not own.doubts:
        label = f"{number(unit.failure_level, 9)}, as for {unit.name or 'the unit'} now"
        offered.append(Choice(label, unit.failure_level))
    text = (
        "At what reading has a unit failed? The log's readings go from about "
        f"{number(start + 0.0)} to {number(furthest)}."
    )
    return Question(text, "failure_reading", choices=offered)
