"""The words and figures that several views and the report share."""

from typing import TYPE_CHECKING

from engine.results.solution import Solution
from engine.scenario import Scenario, unit_names
from engine.wording.cautions import cautions
from engine.wording.sentences import titled
from gui.widgets.controls import shortened

if TYPE_CHECKING:
    from store.workspace.runs import Run


def wear_title(scenario: Scenario, unit: int | None = None) -> str:
    """A reading that starts at 0 and rises steadily is the wear itself."""
    plain = all(g.new_level == 0 < g.failure_level and g.acceleration == 1 for g in scenario.units)
    word = "Wear" if plain else "Reading"
    name = word if unit is None else f"{word} of {short_names(scenario)[unit]}"
    return titled(name, scenario.wear_unit)


def short_names(scenario: Scenario) -> tuple[str, ...]:
    """The units' names at a length that suits an axis or a legend."""
    names = tuple(shortened(name) for name in unit_names(scenario))
    if len(set(names)) < len(names):
        return tuple(f"{name} ({place})" for place, name in enumerate(names, start=1))
    return names


def group_names(scenario: Scenario) -> tuple[str, ...]:
    """The same for the unit groups."""
    names = [shortened(group.name) or "Unit" for group in scenario.units]
    return tuple(
        f"{name} (group {place})" if names.count(name) > 1 else name
        for place, name in enumerate(names, start=1)
    )


def run_title(run: "Run") -> str:
    return f"Run {run.id}"


def nothing_feasible(solution: Solution) -> str:
    """What a view says in place of its pictures when no strategy has a policy."""
    return "\n\n".join(["No strategy in this run can be carried out.", *cautions(solution)])
