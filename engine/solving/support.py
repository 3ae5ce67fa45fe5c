"""Reads what each method declares about the features that a scenario uses."""

from collections.abc import Iterable

from engine import exact, fleet, inspected, simulation
from engine.errors import Problem, ScenarioError
from engine.features import ANY_SYSTEM, HIDDEN_STATE, HISTORY, OPERATION, Feature, Support
from engine.results.notice import Notice, notice
from engine.results.solution import Method
from engine.scenario import MonitoredScenario, Scenario
from engine.scenario.features import features_of, fields_in_use
from engine.solving.plan import Route

SUPPORT: dict[Method, Support] = {
    "monitored": exact.SUPPORT,
    "fleet": fleet.SUPPORT,
    "rule": simulation.SUPPORT,
    "inspected": inspected.SUPPORT,
}
# `advise` takes the readings that it is given as the units' true states.
ADVICE = Support(
    models=ANY_SYSTEM | OPERATION | HISTORY | {Feature.ROUNDS}, leaves_out=HIDDEN_STATE
)
_LEFT_OUT = {
    "costs": "left_out_of_costs",
    "advice": "left_out_of_advice",
    "forecast": "left_out_of_forecast",
}


def forecast_support(scenario: Scenario) -> Support:
    """A forecast, like `simulate`, is a run of the simulator for that kind of system."""
    return SUPPORT["inspected" if scenario.kind == "inspected" else "rule"]


def needs_simulator(scenario: MonitoredScenario) -> bool:
    """Whether the plant has a feature that the simulator models and a grid leaves out."""
    return bool(features_of(scenario) & exact.SUPPORT.leaves_out & simulation.SUPPORT.models)


def as_modelled(scenario: Scenario) -> Scenario:
    """The scenario that is solved. One that gives its levels and has only noise is solved without.

    Its file asks for the costs of a grid, and a grid has no noise.
    """
    if not isinstance(scenario, MonitoredScenario) or not scenario.grid.is_given:
        return scenario
    if not features_of(scenario) & exact.SUPPORT.leaves_out <= HIDDEN_STATE:
        return scenario
    exactly = dict.fromkeys(("reading_sd", "new_level_sd", "pace_sd"), 0.0)
    groups = tuple(group.model_copy(update=exactly) for group in scenario.units)
    return scenario.model_copy(update={"units": groups})


def left_out(scenario: Scenario, routes: Iterable[Route]) -> tuple[Feature, ...]:
    """The scenario's features that the costs of these routes leave out. Raises on a refusal."""
    return unmodelled(scenario, *(SUPPORT[_costing_method(route)] for route in routes))


def unmodelled(scenario: Scenario, *supports: Support) -> tuple[Feature, ...]:
    """The scenario's features that any of `supports` leaves out. Raises on a refusal."""
    used = fields_in_use(scenario)
    if refused := [path for path in used if any(used[path] in own.refuses for own in supports)]:
        raise ScenarioError(Problem(path, "cannot be used by this method") for path in refused)
    omitted = {feature for own in supports for feature in own.leaves_out}
    return tuple(dict.fromkeys(feature for feature in used.values() if feature in omitted))


def _costing_method(route: Route) -> Method:
    simulated = route.evaluator == "simulation" and route.finder != "inspected"
    return "rule" if simulated else route.finder


def left_out_notices(features: Iterable[Feature], answer: str = "costs") -> tuple[Notice, ...]:
    """`answer` is "costs", "advice" or "forecast"."""
    listed = " and ".join(features)
    return (notice(_LEFT_OUT[answer], features=listed),) if listed else ()
