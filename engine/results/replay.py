"""What a replay answers. Times within a life count from its start, and costs are per time unit."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from engine.results.notice import Notice
from engine.results.policy_case import Replayed

# How the lives ended, where the log does not say: judged by the readings, or all in one way.
Endings: TypeAlias = Literal["judged", "failed", "cut-short"]
# The share of replays whose interval holds the true cost.
CONFIDENCE = 0.95


class LoggedLife(NamedTuple):
    unit: str
    # Counted from 1 among the unit's lives.
    number: int
    length: float
    # It ended in a failure; otherwise it was cut short by an overhaul or by the end of the log.
    failed: bool


class Fate(NamedTuple):
    """What a policy would have done in one life."""

    # None if the crew came uncalled, or was not called before the life was cut short.
    called: float | None
    # None if the life was cut short before that.
    renewed: float | None
    broke_down: bool


@dataclass(frozen=True)
class PolicyReplay:
    strategy: str
    # One per life.
    fates: tuple[Fate, ...]
    promised_cost_rate: float
    # For the whole plant. None if no life shows how it would have ended.
    cost_rate: float | None
    # At `CONFIDENCE`; None if too few lives show that.
    interval: tuple[float, float] | None
    # The recorded failures that it would have prevented, and the mean share of those lives and
    # of the ones that it missed which it would have used.
    caught: int
    life_used: float | None
    contradicts: bool

    @property
    def decided(self) -> int:
        """The lives that show whether it would have come in time."""
        return sum(fate.renewed is not None for fate in self.fates)

    @property
    def failures(self) -> int:
        return sum(fate.broke_down for fate in self.fates)

    @property
    def for_summary(self) -> Replayed | None:
        if self.cost_rate is None:
            return None
        costs = self.cost_rate, self.promised_cost_rate
        return Replayed(self.decided, self.decided - self.failures, *costs, self.contradicts)


@dataclass(frozen=True)
class Replay:
    # The unit group, from 0.
    group: int
    lives: tuple[LoggedLife, ...]
    results: tuple[PolicyReplay, ...]
    # The parts into which the units were split for cross-validation; 0 without.
    folds: int
    # How the replay was done, and what may make it mislead.
    notes: tuple[Notice, ...]
    notices: tuple[Notice, ...]

    def result(self, strategy: str) -> PolicyReplay | None:
        return next((own for own in self.results if own.strategy == strategy), None)
