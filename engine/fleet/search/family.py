"""The parametric family of policies that is tuned: a few dozen settings that shape the tables."""

import math
from dataclasses import replace

import numpy as np

from engine.fleet.bound import Bound
from engine.fleet.discrete_fleet import Fleet
from engine.fleet.fleet_cost import failure_loss
from engine.fleet.fleet_effort import FleetGrids
from engine.fleet.policy.fleet_rules import FleetRules, Integers
from engine.fleet.policy.tuned_policy import phase_periods, usual_upkeep
from engine.fleet.search import family_settings as table
from engine.fleet.search.family_settings import Settings
from engine.fleet.search.seasonal_policy import Countdown, countdown_of, year_of
from engine.model.visits import may_hurry
from engine.model.wear import reading_at, wear_of
from engine.numerics.arrays import Floats


class PolicyFamily:
    """Turns a vector of settings into rules. Groups are scaled by their costs and lives."""

    def __init__(
        self,
        fleet: Fleet,
        load_fleet: Fleet,
        bound: Bound,
        grids: FleetGrids,
        maintenance: FleetRules | None = None,
        load: str = "optimal",
    ) -> None:
        """The fleets are on the grids of the visits' and the loads' tables.

        `maintenance` fixes all but the loads, and `load` names a load rule.
        """
        self.fleet, self.bound, self.maintenance, self.load = fleet, bound, maintenance, load
        self._load_grid, self._reading_period = load_fleet.grid, grids.costing.period
        plan, period = fleet.scenario.maintenance, fleet.grid.period
        sells = any(terms.contract.surplus_bonus > 0 for terms in fleet.seasons)
        loads = [max(1.0 if sells else fleet.peak_load, 0.05), 1.0]

        def log_chances(own: Fleet, duration: float) -> Floats:
            chances = _as_estimated(
                own, own.wear_out_chances(loads, duration), grids.costing.period
            )
            return np.asarray(np.log(np.maximum(chances, 1e-60)))

        # Of being worn out: when a crew called a period later comes; when one called now is done
        # with a first job; and in the last step before the visit, for each load table.
        first_job = float(np.median(fleet.preventive_time))
        self._later = log_chances(fleet, plan.planning_time + period)
        self._sooner = log_chances(fleet, plan.planning_time + first_job)
        booked = (phase_periods(fleet.notice.number)[1:] - 1) * fleet.notice.length
        spans = [plan.planning_time + period, *booked, *[0.0] * fleet.jobs_take_time]
        self._by_table = np.stack([log_chances(load_fleet, span) for span in spans])

        self.year = year_of(load_fleet, usual_upkeep(fleet), grids.load_slots)
        self.countdown = countdown_of(load_fleet, usual_upkeep(fleet), grids.countdown_loads)
        self._renew_share = np.minimum(bound.renew_share, fleet.alarms)
        # [season, group]: a renewal in good time, with the shortage that it causes.
        renewals = usual_upkeep(fleet) + fleet.absence_rates * fleet.preventive_time
        self.upkeep = renewals.min(axis=0)
        self.loss = failure_loss(fleet, bound) + 0.1 * self.upkeep
        fixed = np.array([terms.contract.shortage_fixed for terms in fleet.seasons])
        penalty = fleet.penalties(0.0) * period / max(fleet.count / 2, 1)
        penalty = np.minimum(penalty, 1e12 * self.upkeep.max())
        penalty = np.maximum(penalty, np.minimum(fixed * period, 1e30)) / renewals.mean(axis=1)
        # A target that is always missed is no reason to call.
        penalty = np.where(fleet.goals <= fleet.total_capacity, penalty, 1e-30)
        self._risk_weights = np.where(np.isinf(fixed), 1e30, penalty)[self.year.later_season]
        # Units in the order in which they are given up.
        self.giving_up = np.argsort(-bound.break_even[fleet.group], kind="stable")
        self._leaders = min(fleet.count - 1, 2) if fleet.count <= table.FEW else 0
        self._hurries = plan.emergency_time is not None and may_hurry(
            plan.planning_time, plan.emergency_time
        )
        self._own = len(fleet.counts) if 1 < len(fleet.counts) <= table.MOST_OWN else 0
        self.settings = self._settings()

    def _settings(self) -> Settings:
        """Those that play a part in this fleet."""
        fleet, seasonal = self.fleet, len(self.fleet.seasons) > 1
        visits, loads = self.maintenance is None, self.load != "equal"
        parts = [
            (table.VISITS, visits),
            (table.HURRYING, visits and self._hurries),
            (table.JOBS, visits and fleet.jobs_take_time),
            (table.YEARLY_VISITS, visits and seasonal),
            (table.SHUTDOWN_VISITS, visits and self.countdown is not None),
            (table.SPARES, visits and any(own.spares is not None for own in fleet.scenario.units)),
            (table.WORN_VISITS, visits and fleet.worn_surcharge.any()),
            (table.LOADS, loads),
            (table.SHUTDOWN_LOADS, loads and self.countdown is not None),
            (table.WORN_LOADS, loads and fleet.worn_surcharge.any()),
            ({"job_jump": (0.5, 0.0, 0.6)}, loads and fleet.jobs_take_time),
            (table.STANDBY, self.load == "subset"),
            (table.YEARLY_LOADS, loads and seasonal),
            *((own, loads) for own in table.LEADERS[: self._leaders]),
        ]
        shared = {name: row for own, wanted in parts if wanted for name, row in own.items()}
        return shared | {
            f"own_{name}_{group}": (0.0, 0.0, spread)
            for name, (beside, spread) in table.OWN_SPREADS.items()
            for group in range(self._own * (beside in shared))
        }

    def starts(self) -> list[Floats]:
        """Values and both spreads to search from: kinds of policy that lie far apart."""
        fleet, bound = self.fleet, self.bound

        def start(**changes: tuple[float, float, float]) -> Floats:
            return np.array([changes.get(name, row) for name, row in self.settings.items()]).T

        # The first evens out the units' wear; the second spends the worn ones first.
        found = [
            start(),
            start(lean=(-0.3, 0.25, 0.15), power=(0.0, 0.5, 0.4), early=(0.0, 0.1, 0.05)),
        ]
        spare = np.cumsum(fleet.capacity[fleet.group][self.giving_up])
        idle = int((bound.break_even[fleet.group] > 0.9 * bound.price).sum())
        most = int((spare <= fleet.total_capacity - fleet.goals.max()).sum())
        if math.isfinite(fleet.outage_rate) and idle < fleet.count:
            most = max(most, idle)
        # A unit that has an alarm is never left failed.
        all_kept = self.maintenance or np.isfinite(fleet.alarms).any()
        most = 0 if all_kept else min(most, idle, fleet.count - 1)
        for retired in sorted({most, round(0.85 * most), round(0.6 * most)} - {0}):
            found.append(start(retired=(retired, 0.1 * retired, 0.03 * retired)))
        return found

    def rules(self, vector: Floats) -> FleetRules:
        setting, year = dict(zip(self.settings, vector.tolist(), strict=True)), self.year
        rules = self.maintenance or self._visits(setting)
        rules = replace(
            rules, season=year.season, later_season=year.later_season, load_slot=year.load_slot
        )
        if countdown := self.countdown:
            parts = np.zeros_like(countdown.call)
            if self.maintenance:
                bar = np.ones(len(parts))
                rules = replace(
                    rules, countdown_call=parts, countdown_join=parts, countdown_bar=bar
                )
            rules = replace(rules, countdown_step=countdown.step, countdown_load=countdown.load)
        if self.load == "equal":
            return rules
        renew = rules.join[:, None] / (rules.urgency.shape[1] - 1)
        duty = min(max(setting["duty"], 0.01), 1.0) if self.load == "subset" else 0.0
        return replace(rules, worth=self._worth(setting, renew), duty=duty)

    def _per_group(self, setting: dict[str, float], name: str) -> Floats:
        own = [setting[f"own_{name}_{group}"] for group in range(self._own)]
        return np.array(own or [0.0])[:, None]

    def _visits(self, setting: dict[str, float]) -> FleetRules:
        fleet, levels = self.fleet, self.fleet.grid.levels
        share, plan = np.linspace(0.0, 1.0, levels + 1), fleet.scenario.maintenance
        kept = np.ones(fleet.count, dtype=np.bool_)
        kept[self.giving_up[: min(max(round(setting["retired"]), 0), fleet.count - 1)]] = False

        def mean(per_group: Floats) -> float:
            return float(fleet.counts @ per_group) / fleet.count

        pace = np.minimum(mean(fleet.life) / fleet.life, 3.0)
        renew = self._renew_share - setting["early"] * pace
        renew = renew[:, None] - self._per_group(setting, "early")
        join = np.clip(np.ceil(renew * levels), 1, levels)

        chance = _blended(self._later, setting["strain"])
        # What waiting adds to a worn unit's running cost counts as a like chance of failure would.
        waiting = fleet.worn_surcharge * (plan.planning_time + fleet.grid.period) / self.loss
        chance = chance + np.outer(waiting, share**2)
        lone = np.minimum(self._renew_share * levels, levels - 1).astype(np.int64)
        usual = mean(chance[np.arange(len(lone)), lone])
        # Dear visits are worth waiting for until they forestall more failures.
        dear = min(0.3 * plan.setup_cost / mean(self.loss), 0.2 * fleet.crew)
        patience = min(max(usual, 1e-3), 0.1 + mean(waiting)) * kept.sum() ** 0.7 + dear
        weight = self.loss[:, None] / mean(self.loss) * np.exp(self._per_group(setting, "urgency"))
        extra = math.expm1(setting.get("worn_call", 0.0)) * np.outer(waiting, share**2)
        threat = weight * (chance + extra)
        threat[:, -1] *= math.exp(setting["failed"])
        urgency = threat / (patience * math.exp(setting["patience"]))
        urgency += setting["ripe"] * (share**2 - 0.4) / kept.sum()
        urgency += setting["queue"] * (np.arange(levels + 1) >= join) / fleet.crew
        # However the settings fall, a fleet that has failed altogether is attended to.
        urgency[:, -1] = np.maximum(urgency[:, -1], 1.001 / kept.sum())
        rules = FleetRules(
            grid=self._load_grid,
            urgency=urgency,
            rank=threat + 1e-3 * share,
            risk=_blended(self._sooner, setting["risk_strain"]),
            risk_weight=self._risk_weights * math.exp(setting["risk"]),
            join=join[:, 0].astype(np.int64),
            kept=kept,
            reluctance=max(setting.get("reluctance", 0.0), 0.0),
            reserve=setting.get("reserve", 0.0),
        )
        if self._hurries:
            haste = self.loss[:, None] * chance / (plan.planning_time + fleet.grid.period)
            # A unit that has failed puts its load on the others.
            haste[:, -1] = self.upkeep / (fleet.life * fleet.grid.period)
            rules = replace(
                rules,
                haste=haste * math.exp(setting["haste"]),
                shortage_haste=math.exp(setting["shortage_haste"]),
                risk_haste=math.exp(setting["risk_haste"]),
            )
        if len(fleet.seasons) > 1:
            call, join = self._yearly(setting, "call"), self._yearly(setting, "join")
            call += setting["call_ahead"] * self.year.ahead
            busy = np.exp(setting["risk_load"] * self._standard_loads(self.year.later_season))
            risk_weight = rules.risk_weight * busy
            rules = replace(rules, call_shift=call, join_shift=join, risk_weight=risk_weight)
        return self._with_spares(setting, self._with_shutdowns(setting, rules))

    def _with_shutdowns(self, setting: dict[str, float], rules: FleetRules) -> FleetRules:
        countdown, fleet = self.countdown, self.fleet
        if countdown is None:
            return rules
        notice, period = fleet.scenario.maintenance.planning_time, fleet.grid.period
        gained = np.maximum(countdown.step * np.arange(1, len(countdown.load) + 1) - notice, 0.0)
        fading = (notice + 0.05 * fleet.life.mean() * period) * math.exp(setting["wait_time"])
        follows = np.where(
            countdown.call < 0, setting["countdown_sooner"], setting["countdown_later"]
        )
        early = setting["shutdown_early"] + self._per_group(setting, "shutdown")[:, 0]
        return replace(
            rules,
            countdown_call=follows * countdown.call,
            countdown_join=setting["countdown_join"] * countdown.join,
            stagger=min(max(setting["stagger"], 0.0), 1.0),
            countdown_bar=1 + np.exp(setting["wait"] - gained / fading),
            shutdown_join=np.clip(
                np.minimum(countdown.shutdown_join, fleet.alarms) - early, 0.01, 1
            ),
        )

    def _with_spares(self, setting: dict[str, float], rules: FleetRules) -> FleetRules:
        if "order_early" not in setting:
            return rules
        fleet, groups = self.fleet, self.fleet.scenario.units
        due = rules.shutdown_join if rules.shutdown_join.size else self._renew_share
        # A group with spares in stock can wait for the next, where one with none cannot.
        waits = [own.spare_lead_time / (1 + (own.spares or 0)) for own in groups]
        early = setting["order_early"] + self._per_group(setting, "order")[:, 0]
        shares = np.clip(due - waits / (fleet.life * fleet.grid.period) - early, 0.0, 1.0)
        return replace(rules, order_level=np.array([*map(reading_at, groups, shares)]))

    def _yearly(self, setting: dict[str, float], what: str) -> Floats:
        year = self.year
        loads = self._standard_loads(year.later_season if what == "call" else year.season)
        free = setting[f"{what}_load"] * loads + self._wave(setting, what)
        alone = year.call if what == "call" else year.join
        followed = np.where(alone < 0, setting[f"{what}_sooner"], setting[f"{what}_later"]) * alone
        return np.asarray(followed + free[:, None])

    def _standard_loads(self, seasons: Integers) -> Floats:
        loads = self.fleet.targets[seasons]
        return np.asarray((loads - loads.mean()) / (loads.std() + 1e-9 * loads.max() + 1e-100))

    def _wave(self, setting: dict[str, float], what: str) -> Floats:
        angle = self.year.angle
        return np.asarray(
            setting[f"{what}_cos"] * np.cos(angle) + setting[f"{what}_sin"] * np.sin(angle)
        )

    def for_true_period(self, rules: FleetRules) -> FleetRules:
        """Delay the calls of rules tuned on a longer period, as a level passed is seen sooner."""
        fleet = self.fleet
        if self.maintenance or fleet.grid.period <= self._reading_period:
            return rules
        later = (1 - self._reading_period / fleet.grid.period) / 2 / fleet.life
        shift = rules.call_shift if rules.call_shift.size else np.zeros((1, 1))
        return replace(rules, call_shift=shift + later)

    def _worth(self, setting: dict[str, float], renew: Floats) -> Floats:
        upkeep, loss = self.upkeep[:, None], self.loss[:, None]
        share = np.linspace(0.0, 1.0, self._load_grid.levels + 1)
        lean, power = math.sinh(setting["lean"]), 1 + math.exp(setting["power"])
        bends = np.cumsum([0.0, *(setting[f"slope_{part}"] / 5 for part in range(5))])

        # Wear makes the rest of a life dearer to run, which matters most while much of it is left.
        fleet = self.fleet
        over_life = setting.get("worn_worth", 0.0) * fleet.worn_surcharge * fleet.life
        worn, last = over_life[:, None] * fleet.grid.period, self._renew_share[:, None]

        def used(share: Floats) -> Floats:
            dearer = worn * np.minimum(share, last) * (last - np.minimum(share, last)) / 2
            curve = share + lean * share**power + np.interp(share, np.linspace(0, 1, 6), bends)
            return np.asarray(np.maximum.accumulate(upkeep * curve + dearer, axis=-1))

        plain, relief = used(share), setting["relief"]
        chances = _blended(self._by_table, setting["worth_strain"])
        failure = math.exp(setting["jump"]) * (share == 1) + setting["warning"] * chances[0]
        booked = (1 - relief) * plain + relief * used(np.minimum(share, renew))
        jumps = [setting["booked_jump"]] * (len(chances) - 1)
        if self.fleet.jobs_take_time:
            jumps[-1] = setting["job_jump"]
        tables = [plain + loss * failure]
        tables += [booked + loss * math.exp(j) * c for j, c in zip(jumps, chances[1:], strict=True)]
        for place in range(self._leaders):
            early, late = setting[f"lead_{place}_early"], setting[f"lead_{place}_late"]
            tables.append(tables[0] + upkeep * share * (early + (late - early) * share / 2))
        worth = np.array(tables)[None]
        if len(self.fleet.seasons) > 1:
            worth = self._through_year(setting, worth, share)
        if countdown := self.countdown:
            worth = self._towards_shutdown(setting, countdown, worth, share)
        # Wear never comes quite free, or a unit would be loaded for nothing.
        worth = np.maximum.accumulate(worth, axis=-1) + 1e-4 * upkeep * share
        return np.asarray(worth * np.exp(setting["worth"] + self._per_group(setting, "worth")))

    def _through_year(self, setting: dict[str, float], worth: Floats, share: Floats) -> Floats:
        year, upkeep = self.year, self.upkeep[:, None]
        mean = _means_by(year.load_slot)
        change = setting["worth_alone"] * np.tensordot(mean, year.worth, 1)
        change += (mean @ self._wave(setting, "lean"))[:, None, None] * upkeep * share**2
        worth = worth + change[:, None]
        if self._leaders:
            lead = mean @ self._wave(setting, "lead")
            worth[:, -self._leaders] += lead[:, None, None] * upkeep * share
        return np.asarray(worth)

    def _towards_shutdown(
        self, setting: dict[str, float], countdown: Countdown, worth: Floats, share: Floats
    ) -> Floats:
        upkeep, mean = self.upkeep[:, None], _means_by(countdown.load)
        nearness = (mean @ np.linspace(1.0, -1.0, len(countdown.load)))[:, None, None]
        change = setting["countdown_worth"] * np.tensordot(mean, countdown.worth, 1)
        change += setting["countdown_lean"] * nearness * upkeep * share**2
        worth = worth[:, None] + change[:, None]
        if self._leaders:
            # The share from which a unit at the usual pace reaches the shutdown's level in time.
            waits = mean @ (countdown.step * np.arange(1, len(countdown.load) + 1))
            ahead = np.divide.outer(waits, self.fleet.life * self.fleet.grid.period)
            due = (countdown.shutdown_join - ahead)[..., None]
            spent = np.clip(share, np.maximum(due, 0.0), np.maximum(due + table.SPENT_SPAN, 0.0))
            worth[:, :, -self._leaders] -= setting["countdown_spend"] * upkeep * spent
            worth[:, :, -self._leaders] += setting["countdown_lead"] * nearness * upkeep * share
        return np.asarray(worth.reshape(-1, *worth.shape[2:]))


def _means_by(labels: Integers) -> Floats:
    """The matrix that averages over the entries with each label."""
    members = labels == np.arange(labels.max() + 1)[:, None]
    return np.asarray(members / members.sum(axis=1, keepdims=True))


def _as_estimated(fleet: Fleet, chances: Floats, reading_period: float) -> Floats:
    """Chances [group, load, level] for a level that is only the filter's estimate."""
    shares = np.linspace(0.0, 1.0, fleet.grid.levels + 1)[:-1]
    for own, unit in zip(chances, fleet.scenario.units, strict=True):
        if unit.reading_sd:
            # The noise as a share of a life, at three quarters of it; and the steady state of a
            # Kalman filter, whose variance is near the geometric mean of the noise's and a step's.
            noise = unit.reading_sd / abs(np.ptp(reading_at(unit, np.array([0.7, 0.8]))) / 0.1)
            step = wear_of(unit).sd / wear_of(unit).span * math.sqrt(reading_period)
            error = min(noise, math.sqrt(noise * step))
            weights = np.exp(-(((shares - shares[:, None]) / error) ** 2) / 2)
            own[:, :-1] = own[:, :-1] @ (weights / weights.sum(axis=0))
    return chances


def _blended(log_chances: Floats, strain: float) -> Floats:
    """Chances [..., load, level] for a load so far from the usual one towards the full one."""
    usual, full = log_chances[..., 0, :], log_chances[..., 1, :]
    return np.asarray(np.exp(np.minimum(usual + strain * (full - usual), 0.0)))
