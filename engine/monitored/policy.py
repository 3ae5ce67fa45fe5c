"""A policy as it is kept with a run: plain arrays over the grid, laid out as `maps` describes."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from engine.monitored.actions import used_actions
from engine.monitored.chain import Decisions
from engine.monitored.maps import is_scheduled, period_of
from engine.monitored.model import Flags, Model
from engine.result import Floats, Resolution, Solution, StrategyResult
from engine.scenario import MonitoredScenario


@dataclass(frozen=True)
class Policy:
    call: Flags
    renew: NDArray[np.uint8]
    loads: NDArray[np.integer]
    load_table: Floats
    # Visits are on a fixed schedule: one is booked in the period after each.
    scheduled: bool = False

    @property
    def lead(self) -> int:
        return len(self.loads) - 1

    def arrays(self, period: float) -> dict[str, np.ndarray]:
        timing = np.array([period, float(self.scheduled)])
        tables = {"call": self.call, "renew": self.renew, "loads": self.loads}
        return {**tables, "load_table": self.load_table, "timing": timing}

    def on(self, scenario: MonitoredScenario, grid: Resolution) -> tuple[Model, Decisions]:
        """The model that has just this policy's load vectors, and the policy in its terms."""
        actions = used_actions(self.load_table, self.loads)
        action = np.stack([actions.find(phase).ravel() for phase in self.loads])
        decisions = Decisions(
            np.array(self.call, np.bool_).ravel(), np.array(self.renew, np.uint8).ravel(), action
        )
        return Model(scenario, grid, actions, symmetric=False), decisions

    def decide(
        self, levels: NDArray[np.integer], due: int | None
    ) -> tuple[Flags, Flags, NDArray[np.floating]]:
        """For rows of levels, with the crew `due` periods away or not booked.

        Gives where a visit is called, and per unit whether it is renewed now and its load.
        """
        units, at = np.arange(len(self.load_table)), tuple(levels.T)
        call = self.call[at] & (due is None)
        # A whole block before a visit, the loads are those that follow the last one.
        phase = np.where(call, self.lead, (due or 0) % len(self.loads))
        here = call & (self.lead == 0) | (due == 0)
        renewed = (self.renew[at][:, None] >> units & 1).astype(bool) & here[:, None]
        columns = self.loads[(phase, *np.where(renewed, 0, levels).T)]
        return call, renewed, self.load_table[units, columns]


def policy_of(model: Model, decisions: Decisions, scheduled: bool = False) -> Policy:
    table = model.actions.load_table
    columns = model.actions.columns.astype(np.min_scalar_type(table.shape[1]))
    loads = columns.take(decisions.action, axis=0).reshape(-1, *model.shape, model.count)
    call, renew = decisions.call.reshape(model.shape), decisions.renew.reshape(model.shape)
    return Policy(call, renew, loads, table, scheduled)


def saved_policy(
    solution: Solution, result: StrategyResult
) -> tuple[MonitoredScenario, Resolution, Policy]:
    """A result's policy, with the scenario and the grid that it is for."""
    assert isinstance(solution.scenario, MonitoredScenario) and solution.grid is not None
    call, renew, loads, table = (
        np.asarray(result.arrays[name][...]) for name in ("call", "renew", "loads", "load_table")
    )
    policy = Policy(call.astype(bool), renew, loads, table, is_scheduled(result))
    return solution.scenario, replace(solution.grid, period=period_of(result)), policy
