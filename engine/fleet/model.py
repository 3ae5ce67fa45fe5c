"""A fleet on its grid: the loads that can be chosen, and the jumps in wear at each."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.fleet.sizing import (
    dearest_visit,
    lead_periods,
    life_periods,
    most_equal_loads,
)
from engine.model.contract import TARGET_TOLERANCE
from engine.model.loads import usual_load
from engine.model.wear import jump_tails
from engine.result import Floats, Resolution
from engine.scenario import MonitoredScenario

Integers = NDArray[np.int64]


class Fleet:
    """Arrays with a value per group of identical units, unless they say otherwise.

    `loads` lists the load grid and then, rising, the loads of equal sharing. A policy is made for
    these; pass them on to cost it under another scenario.
    """

    def __init__(
        self, scenario: MonitoredScenario, grid: Resolution, loads: Floats | None = None
    ) -> None:
        self.scenario, self.grid = scenario, grid
        groups = scenario.units
        self.counts = np.array([group.count for group in groups])
        self.capacity = np.array([group.capacity for group in groups], dtype=np.float64)
        self.preventive = np.array([group.preventive_cost for group in groups], dtype=np.float64)
        self.corrective = np.array([group.corrective_cost for group in groups], dtype=np.float64)
        self.life = np.array(life_periods(scenario, grid))
        # The group of each unit.
        self.group = np.repeat(np.arange(len(groups)), self.counts)
        self.count = len(self.group)
        self.total_capacity = float(self.counts @ self.capacity)
        self.lead = lead_periods(scenario, grid)
        self.crew = min(scenario.maintenance.max_units_per_visit or self.count, self.count)
        self.dearest_visit = dearest_visit(scenario)
        self.usual_load = usual_load(scenario)
        # The least output that meets the target.
        self.goal = scenario.contract.target * (1 - TARGET_TOLERANCE)
        equal, self.every_equal_load = self._equal_loads()
        steps = np.arange(grid.load_steps + 1) / grid.load_steps
        self.own_loads = loads is None
        self.loads = np.concatenate([steps, equal]) if loads is None else loads

    @cached_property
    def tails(self) -> Floats:
        """P(jump ≥ i) over one period, as [group, load, i]."""
        return self._tails(self.loads, 1)

    def failure_chances(self, loads: list[float], periods: int) -> Floats:
        """The chance of being failed after `periods` at a steady load, as [group, load, level]."""
        return np.ascontiguousarray(self._tails(np.array(loads), periods)[:, :, ::-1])

    def expected(self, values: Floats, rows: int | None = None, group: int | None = None) -> Floats:
        """The mean of `values` [..., group, level] a period later, as [..., group, level, load].

        It is the present value plus each later rise times the chance of jumping that far.
        """
        levels = self.grid.levels
        rises = np.fft.rfft(np.diff(values, axis=-1), 2 * levels)[..., None, :]
        spectra = self._spectra[slice(None) if group is None else slice(group, group + 1), :rows]
        later = np.fft.irfft(rises * spectra, 2 * levels)[..., : levels + 1]
        later[..., levels] = 0.0
        return np.ascontiguousarray((values[..., None, :] + later).swapaxes(-1, -2))

    @property
    def outage_cost(self) -> float:
        """The cost per period of producing nothing."""
        contract = self.scenario.contract
        rate = contract.shortage_fixed + contract.shortage_per_unit * contract.target
        return rate * self.grid.period if contract.target > 0 else 0.0

    @cached_property
    def _spectra(self) -> NDArray[np.complex128]:
        return np.conj(np.fft.rfft(self.tails[:, :, 1:], 2 * self.grid.levels))

    def _tails(self, loads: Floats, periods: int) -> Floats:
        grid = self.grid
        return np.stack(
            [
                jump_tails(group, loads, periods * grid.period, grid.levels, grid.rounding)
                for group in self.scenario.units
            ]
        )

    def _equal_loads(self) -> tuple[Floats, bool]:
        """The equal load of every set of working units; a fine sample if there are too many."""
        most = most_equal_loads(self.scenario, self.grid)
        target = self.scenario.contract.target
        spare = self.total_capacity - target
        lost = np.zeros(1)
        for capacity, count in zip(self.capacity, self.counts, strict=True):
            lost = (lost[:, None] + capacity * np.arange(count + 1)).ravel()
            lost = np.sort(lost[(lost < spare) | (lost == 0)])
            lost = lost[np.diff(lost, prepend=-np.inf) > 1e-12 * self.total_capacity]
            if len(lost) > most:
                return np.geomspace(max(self.usual_load, 1e-12), 1.0, most), False
        return np.append(np.minimum(target / (self.total_capacity - lost), 1.0), 1.0), True
