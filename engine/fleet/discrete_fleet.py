"""A fleet on a grid: the loads that can be chosen, and the distribution of wear at each."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.fleet import fleet_effort
from engine.limits import TARGET_TOLERANCE
from engine.model import visits
from engine.model.contract import shortage_cost
from engine.model.demand import bands_of, in_band
from engine.model.loads import running_cost, worn_factor
from engine.model.monitoring import alarm_share
from engine.model.seasons import seasons_of, stage_counts
from engine.model.service_life import service_lives
from engine.model.wear import jump_tails, sudden_chance, wear_of, wear_rate
from engine.numerics.arrays import Floats
from engine.results.solution import Resolution
from engine.scenario import MonitoredScenario


class Fleet:
    """Arrays with a value per group of identical units, unless they say otherwise.

    A load is known by its row in `ladder`, which rises from off to full load at row `top`, and then
    lists the loads of equal sharing. A policy is made for these; pass them on to cost it.
    `discrete` says that the grid is the model itself, and not an approximation of continuous wear.
    With a `grain`, a step is as many steps of that length, each rounded to the grid.
    """

    def __init__(
        self,
        scenario: MonitoredScenario,
        grid: Resolution,
        discrete: bool = False,
        ladder: Floats | None = None,
        grain: float | None = None,
    ) -> None:
        self.scenario, self.grid, self.discrete, self._grain = scenario, grid, discrete, grain
        self.counts = np.array([group.count for group in scenario.units])
        self.capacity, self.min_load = self._each("capacity"), self._each("min_load")
        self.preventive = self._each("preventive_cost")
        self.corrective = self._each("corrective_cost")
        self.preventive_time = self._each("preventive_time")
        self.corrective_time = self._each("corrective_time")
        # The group of each unit.
        self.group = np.repeat(np.arange(len(self.counts)), self.counts)
        self.count = len(self.group)
        self.total_capacity = float(self.counts @ self.capacity)
        self.notice = visits.notice(scenario, grid.period)
        self.crew = min(visits.most_renewals(scenario), self.count)
        self.jobs_take_time = visits.jobs_take_time(scenario)
        self.dearest_visit = fleet_effort.dearest_visit(scenario)
        self.seasons = seasons_of(scenario)
        self.bands = bands_of(scenario)
        # Every band of every season, and its target as [season, band].
        self.terms = [in_band(season, band) for season in self.seasons for band in self.bands]
        targets = np.array([terms.contract.target for terms in self.terms])
        self.band_targets = targets.reshape(len(self.seasons), -1)
        # Per season: the mean target; and the least output that meets the highest band that the
        # units can meet at all, or else the lowest.
        self.targets = self.mean_of_bands(targets)
        goals = self.band_targets * (1 - TARGET_TOLERANCE)
        possible = np.where(goals <= self.total_capacity, goals, 0.0)
        self.goals = np.maximum(possible.max(axis=1), goals.min(axis=1))
        self.alarms = np.array([alarm_share(scenario, group) for group in scenario.units])
        self.peak_load = fleet_effort.peak_load(scenario)
        self.switching = fleet_effort.has_start_costs(scenario)
        self.step_lengths = np.array(fleet_effort.step_lengths(scenario, grid.period))
        steps = np.arange(grid.load_steps + 1) / grid.load_steps
        if self.min_load.any():
            # Each group's own least load raises this row.
            steps = np.insert(steps, 1, min(self.min_load[self.min_load > 0].min(), steps[1]))
        self.top = len(steps) - 1
        equal, self.every_equal_load = self._equal_loads()
        self.ladder = np.concatenate([steps, equal]) if ladder is None else ladder

    @cached_property
    def life(self) -> Floats:
        """In periods."""
        return np.array([life / self.grid.period for life in service_lives(self.scenario)])

    @cached_property
    def loads(self) -> Floats:
        """[group, row]"""
        return np.where(self.ladder > 0, np.maximum(self.ladder, self.min_load[:, None]), 0.0)

    @cached_property
    def running(self) -> Floats:
        """The running cost per time unit before a season's factor, as [group, row]."""
        return np.array(
            list(map(partial(running_cost, self.scenario), self.scenario.units, self.loads))
        )

    @cached_property
    def minor_repairs(self) -> Floats:
        """Their mean cost per time unit, as [group, row]."""
        groups = self.scenario.units
        rates = [own.minor_repair_cost / (own.minor_repair_every or np.inf) for own in groups]
        return np.outer(rates, self.ladder > 0)

    @cached_property
    def worn(self) -> Floats:
        """What wear multiplies the running cost by, as [group, level]."""
        shares = np.linspace(0.0, 1.0, self.grid.levels + 1)
        factors = self._each("worn_running_factor")[:, None]
        return np.asarray(np.vectorize(worn_factor)(shares, factors))

    @cached_property
    def worn_surcharge(self) -> Floats:
        """About what a worn-out unit costs to run beyond a new one, per time unit."""
        row = max(int(np.searchsorted(self.ladder[: self.top], self.peak_load)), 1)
        factor = self.term_shares @ [terms.running_cost_factor for terms in self.terms]
        return np.asarray(factor * self.running[:, row] * np.maximum(self.worn[:, -1] - 1, 0.0))

    @cached_property
    def rates(self) -> Floats:
        """The mean share of a life that wears away per time unit, as [group, row]."""
        pairs = zip(self.scenario.units, self.loads, strict=True)
        return np.stack([wear_rate(unit, loads) / wear_of(unit).span for unit, loads in pairs])

    def tails(self, group: int, length: float, loads: Floats) -> Floats:
        """P(jump ≥ i) over one step, sudden failures included, as [load, i]."""
        unit, grid = self.scenario.units[group], self.grid
        loads, place = np.unique(loads, return_inverse=True)
        parts = visits.step_count(length, self._grain or length)
        tails = _repeated(
            jump_tails(unit, loads, length / parts, grid.levels, grid.rounding), parts
        )
        return np.asarray(tails + sudden_chance(unit, loads, length)[:, None] * (1 - tails))[place]

    def all_tails(self, length: float, rows: int | None = None) -> Floats:
        """`tails` at the loads of the ladder, as [group, row, i]."""
        return np.stack([self.tails(n, length, own[:rows]) for n, own in enumerate(self.loads)])

    def wear_out_chances(self, loads: ArrayLike, duration: float) -> Floats:
        """The chance of being worn out by then at each steady load, as [group, load, level]."""
        at, levels, rounding = np.asarray(loads), self.grid.levels, self.grid.rounding
        tails = [jump_tails(unit, at, duration, levels, rounding) for unit in self.scenario.units]
        return np.ascontiguousarray(np.stack(tails)[:, :, ::-1])

    def penalties(self, output: ArrayLike) -> Floats:
        """What each output costs in shortage per time unit, as [season, ...]."""
        at = np.asarray(output, dtype=np.float64)
        return self.mean_of_bands([shortage_cost(terms.contract, at) for terms in self.terms])

    def mean_of_bands(self, per_terms: ArrayLike) -> Floats:
        """From [terms, ...] to [season, ...]."""
        values = np.asarray(per_terms, dtype=np.float64)
        by_band = values.reshape(len(self.seasons), len(self.bands), *values.shape[1:])
        return np.asarray(sum(band.share * by_band[:, n] for n, band in enumerate(self.bands)))

    @cached_property
    def season_shares(self) -> Floats:
        """The share of time in each season, as the scenario is costed."""
        lengths = np.array([season.length for season in self.scenario.seasons] or [1.0])
        if self.discrete:
            lengths = np.array(stage_counts(self.scenario, self._grain or self.grid.period))
        return np.asarray(lengths / lengths.sum())

    @property
    def term_shares(self) -> Floats:
        return np.outer(self.season_shares, [band.share for band in self.bands]).ravel()

    @cached_property
    def absence_rates(self) -> Floats:
        """The shortage per time unit that one unit's absence adds, as [season, group].

        A firm target is never missed, so it adds none.
        """
        rates = self.penalties(self.total_capacity - np.append(0.0, self.capacity))
        rates = np.where(np.isfinite(rates), rates, 0.0)
        return np.asarray(rates[:, 1:] - rates[:, :1])

    @property
    def outage_rate(self) -> float:
        """The mean cost per time unit of producing nothing."""
        return float(self.season_shares @ self.penalties(0.0))

    def _each(self, name: str) -> Floats:
        return np.array([getattr(group, name) for group in self.scenario.units], dtype=np.float64)

    def common_loads(self, running: Floats, targets: Floats) -> Floats:
        """The least load in `loads.shared_loads`, for many sets of running units at once.

        `running` is each set's capacity by minimum load, from the lowest up. Gives [target, set].
        """
        minimums, free = np.unique(self.min_load), np.cumsum(running, axis=1)
        held = (running @ minimums)[:, None] - np.cumsum(running * minimums, axis=1)
        # Whichever units are left at their minimums, the others can make up the rest at this load.
        loads = (targets[:, None, None] - held) / np.maximum(free, 1e-200)
        common = np.where(free > 0, loads, 1.0).min(axis=2)
        least = np.maximum(common, minimums[(running > 0).argmax(axis=1)])
        return np.asarray(np.minimum(least, 1.0) * (targets > 0)[:, None])

    @property
    def by_minimum(self) -> Floats:
        """[group, minimum load]: a unit's capacity, as `common_loads` takes it."""
        own = self.min_load[:, None] == np.unique(self.min_load)
        return np.asarray(self.capacity[:, None] * own)

    def _equal_loads(self) -> tuple[Floats, bool]:
        """The equal load of every set of working units; a fine sample if there are too many."""
        most, total = fleet_effort.most_equal_loads(self.scenario, self.grid), self.total_capacity
        targets = np.unique(self.band_targets)
        least = float(targets[targets > 0].min(initial=targets[-1]))
        sample = np.geomspace(min(max(least / total, 1e-12), 1.0), 1.0, most)
        if np.ptp(self.min_load):
            # Units that are held at their minimum may leave the others next to nothing.
            sample = np.linspace(max(self.min_load.min(), 1e-12), 1.0, most)
        sets = (self.counts @ self.by_minimum)[None]
        for one, count in zip(self.by_minimum, self.counts, strict=True):
            sets = (sets[:, None] - np.arange(count + 1)[:, None] * one).reshape(-1, len(one))
            sets = sets[sets.sum(axis=1) >= min(least, total * (1 - 1e-12))]
            sets = sets[np.unique(np.rint(sets / total * 1e12), axis=0, return_index=True)[1]]
            if len(sets) > most:
                return sample, False
        loads = np.unique(self.common_loads(np.where(sets > 1e-12 * total, sets, 0.0), targets))
        return (np.append(loads, 1.0), True) if len(loads) <= most else (sample, False)


class Expectation:
    """Takes the mean of values over the levels that one step may lead to."""

    def __init__(self, tails: Floats) -> None:
        """`tails` is [..., row, i]."""
        self._levels = tails.shape[-1] - 1
        self._spectra = np.conj(np.fft.rfft(tails[..., 1:], 2 * self._levels))

    def __call__(self, values: Floats) -> Floats:
        """From [..., level] to [..., level, row].

        It is the present value plus each later rise times the chance of jumping that far.
        """
        levels = self._levels
        rises = np.fft.rfft(np.diff(values, axis=-1), 2 * levels)[..., None, :]
        later = np.fft.irfft(rises * self._spectra, 2 * levels)[..., : levels + 1]
        later[..., levels] = 0.0
        return np.ascontiguousarray((values[..., None, :] + later).swapaxes(-1, -2))


class JumpTables(NamedTuple):
    """How the units really wear over the commonest steps, in the form for the kernels."""

    lengths: Floats
    # [length, group, row, i]: P(jump ≥ i), with a 0 at the end; and where its search starts.
    tails: Floats
    guide: NDArray[np.uint16]
    # [group, row]: as `Fleet` has them. A load within `slack` of a row's wears as that row.
    loads: Floats
    rates: Floats
    running: Floats
    slack: float
    levels: int
    # Wear goes to the nearest level, and does not keep its mean.
    nearest: bool


def _repeated(tails: Floats, times: int) -> Floats:
    """The tails of the sum of so many jumps."""
    if times == 1:
        return tails
    levels = tails.shape[1] - 1

    def added(first: Floats, second: Floats) -> Floats:
        product = np.fft.rfft(first, 2 * levels) * np.fft.rfft(second, 2 * levels)
        return np.fft.irfft(product, 2 * levels)[:, :levels]

    total = once = -np.diff(tails, axis=1)
    for bit in f"{times:b}"[1:]:
        total = added(total, total)
        total = added(total, once) if bit == "1" else total
    beyond = 1 - np.cumsum(np.pad(total, ((0, 0), (1, 0))), axis=1)
    return np.minimum.accumulate(np.where(beyond > 1e-13, beyond, 0.0), axis=1)
