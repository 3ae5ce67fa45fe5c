"""A plan: everything that is decided about a solve before any of it is computed."""

from dataclasses import dataclass
from enum import StrEnum

from engine.features import Feature
from engine.results.solution import Evaluator, Method, Resolution
from engine.scenario import Scenario


class Effort(StrEnum):
    FULL = "full"
    # About a second in all, for costs that are good to a few per cent.
    ROUGH = "rough"


class Trigger(StrEnum):
    """What a result must show for its fallback to be tried."""

    # The estimated discretisation error is large.
    GRID_ERROR = "grid error"
    # The standard error is large, because costly events are too rare to simulate.
    RARE_EVENTS = "rare events"


@dataclass(frozen=True)
class Route:
    """One way to a result: the method that finds the policy, on what grid, and what costs it."""

    finder: Method
    grid: Resolution | None
    evaluator: Evaluator


@dataclass(frozen=True)
class Fallback:
    trigger: Trigger
    route: Route


@dataclass(frozen=True)
class Step:
    """How one strategy gets its result."""

    name: str
    route: Route
    effort: Effort = Effort.FULL
    fallback: Fallback | None = None
    # Steps whose policies this strategy could follow too. It takes the cheapest, or keeps its own.
    alternatives: tuple[str, ...] = ()
    # The largest share of time short, which the finder is to keep to by raising the penalty.
    shortage_limit: float | None = None
    # False for a step that is solved only to be another's alternative.
    shown: bool = True
    # True for a step that came with `all`, and is dropped if it cannot be carried out.
    optional: bool = False


@dataclass(frozen=True)
class Plan:
    scenario: Scenario
    # The grid that the solution reports. A route may have one of its own.
    grid: Resolution | None
    steps: tuple[Step, ...]
    # The baseline is the cheapest of the first of these groups that has a feasible strategy.
    baselines: tuple[tuple[str, ...], ...]
    # The scenario as the methods get it: without what is left out of every cost.
    modelled: Scenario
    # Features of the scenario that no cost in this plan accounts for.
    left_out: tuple[Feature, ...] = ()

    @property
    def strategies(self) -> tuple[str, ...]:
        return tuple(step.name for step in self.steps if step.shown)

    def step(self, name: str) -> Step:
        return next(step for step in self.steps if step.name == name)
