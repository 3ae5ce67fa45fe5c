"""The parametric family of policies that is tuned: a few dozen settings that shape the tables."""

import math
from dataclasses import replace

import numpy as np

from engine.fleet.bound import Bound
from engine.fleet.discrete_fleet import Fleet
from engine.fleet.fleet_cost import failure_loss
from engine.fleet.fleet_effort import FleetGrids
from engine.fleet.fleet_rules import FleetRules, Integers
from engine.fleet.seasonal_policy import year_of
from engine.fleet.tuned_policy import phase_periods, usual_upkeep
from engine.model.visits import may_hurry
from engine.numerics.arrays import Floats

# Each setting's starting value, and its spread in the opening rounds and in the later ones.
# Those that scale something are logarithms.
Settings = dict[str, tuple[float, float, float]]

_VISITS: Settings = {
    # How far below a lone unit's renewal level the crew renews, as a share of a life.
    "early": (0.2, 0.2, 0.06),
    # The expected failures at which a visit is called, and the weight of a unit already failed.
    "patience": (0.5, 1.2, 0.4),
    "failed": (0.0, 0.0, 0.5),
    # How far the load behind those chances lies from the usual one towards full load.
    "strain": (0.2, 0.0, 0.3),
    # The weight of the chance of a shortage, and the load behind that chance.
    "risk": (-0.5, 1.2, 0.6),
    "risk_strain": (0.7, 0.0, 0.3),
    # The weight of wear as such, and of a queue of units that are due.
    "ripe": (0.0, 0.0, 0.3),
    "queue": (0.0, 0.0, 0.2),
    # The units that are left to fail, where there are more than it pays to keep.
    "retired": (0.0, 0.0, 0.0),
}
_HURRYING: Settings = {
    # The weights of a shortage, of one that threatens, and of the failures that may be forestalled.
    "shortage_haste": (0.0, 0.0, 0.3),
    "risk_haste": (-1.5, 0.0, 0.7),
    "haste": (-0.5, 0.0, 0.5),
}
_JOBS: Settings = {"reluctance": (0.15, 0.0, 0.08), "reserve": (0.8, 0.0, 0.5)}
_LOADS: Settings = {
    # The worth of a unit's life, and how it bends with wear.
    "worth": (-0.2, 0.4, 0.2),
    "lean": (0.6, 0.6, 0.25),
    "power": (1.2, 0.0, 0.4),
    # Free changes to its slope, over each fifth of a life.
    **{f"slope_{part}": (0.0, 0.0, 0.08) for part in range(5)},
    # What a failure adds to that, and a likely failure; with no visit booked and with one.
    "jump": (0.0, 0.0, 0.6),
    "warning": (0.0, 0.0, 0.15),
    "booked_jump": (0.0, 0.0, 0.5),
    "worth_strain": (0.0, 0.0, 0.3),
    # How much of the wear of a unit that is about to be renewed comes free.
    "relief": (0.6, 0.0, 0.25),
}
# In a small fleet: how the slope differs for the most worn unit and the next, early and late.
_LEADERS: list[Settings] = [
    {f"lead_{place}_{end}": (0.0, 0.0, 0.1) for end in ("early", "late")} for place in range(2)
]
# The load of the running units, where the others stand by.
_STANDBY: Settings = {"duty": (0.8, 0.2, 0.05)}
# How far calls and renewals follow a lone unit through the year, where it is sooner and where it is
# later; how much later they come when the load is high; and a free wave. Likewise for the worth.
_YEARLY_VISITS: Settings = {
    f"{what}_{how}": spreads
    for what in ("call", "join")
    for how, spreads in {
        "sooner": (0.9, 0.3, 0.25),
        "later": (0.9, 0.0, 0.25),
        "load": (0.0, 0.0, 0.03),
        "cos": (0.0, 0.0, 0.025),
        "sin": (0.0, 0.0, 0.025),
    }.items()
} | {"call_ahead": (0.9, 0.3, 0.25), "risk_load": (0.0, 0.0, 0.5)}
_YEARLY_LOADS: Settings = {
    "worth_alone": (0.6, 0.0, 0.25),
    **{f"{what}_{how}": (0.0, 0.0, 0.1) for what in ("lean", "lead") for how in ("cos", "sin")},
}
# Among so few units, being the most worn matters by itself.
_FEW = 8
# With up to this many groups, each has settings of its own as well.
_MOST_OWN = 6
_OWN_SPREADS = {"early": 0.05, "urgency": 0.4, "worth": 0.15}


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
            return np.asarray(np.log(np.maximum(own.wear_out_chances(loads, duration), 1e-60)))

        # Of being worn out: when a crew called a period later comes; when one called now is done
        # with a first job; and in the last step before the visit, for each load table.
        first_job = float(np.median(fleet.preventive_time))
        self._later = log_chances(fleet, plan.planning_time + period)
        self._sooner = log_chances(fleet, plan.planning_time + first_job)
        booked = (phase_periods(fleet.notice.number)[1:] - 1) * fleet.notice.length
        spans = [plan.planning_time + period, *booked, *[0.0] * fleet.jobs_take_time]
        self._by_table = np.stack([log_chances(load_fleet, span) for span in spans])

        self.year = year_of(load_fleet, usual_upkeep(fleet), grids.load_slots)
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
        self._leaders = min(fleet.count - 1, 2) if fleet.count <= _FEW else 0
        self._hurries = plan.emergency_time is not None and may_hurry(
            plan.planning_time, plan.emergency_time
        )
        self._own = len(fleet.counts) if 1 < len(fleet.counts) <= _MOST_OWN else 0
        self.settings = self._settings()

    def _settings(self) -> Settings:
        """Those that play a part in this fleet."""
        fleet, seasonal = self.fleet, len(self.fleet.seasons) > 1
        visits, loads = self.maintenance is None, self.load != "equal"
        parts = [
            (_VISITS, visits),
            (_HURRYING, visits and self._hurries),
            (_JOBS, visits and fleet.jobs_take_time),
            (_YEARLY_VISITS, visits and seasonal),
            (_LOADS, loads),
            ({"job_jump": (0.5, 0.0, 0.6)}, loads and fleet.jobs_take_time),
            (_STANDBY, self.load == "subset"),
            (_YEARLY_LOADS, loads and seasonal),
            *((own, loads) for own in _LEADERS[: self._leaders]),
        ]
        for name, spread in _OWN_SPREADS.items():
            own = {f"own_{name}_{group}": (0.0, 0.0, spread) for group in range(self._own)}
            parts.append((own, loads if name == "worth" else visits))
        return {name: row for own, wanted in parts if wanted for name, row in own.items()}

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
        most = 0 if self.maintenance else min(most, idle, fleet.count - 1)
        for retired in sorted({most, round(0.85 * most), round(0.6 * most)} - {0}):
            found.append(start(retired=(retired, 0.1 * retired, 0.03 * retired)))
        return found

    def rules(self, vector: Floats) -> FleetRules:
        setting, year = dict(zip(self.settings, vector.tolist(), strict=True)), self.year
        rules = self.maintenance or self._visits(setting)
        rules = replace(
            rules, season=year.season, later_season=year.later_season, load_slot=year.load_slot
        )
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
        renew = self.bound.renew_share - setting["early"] * pace
        renew = renew[:, None] - self._per_group(setting, "early")
        join = np.clip(np.ceil(renew * levels), 1, levels)

        chance = _blended(self._later, setting["strain"])
        lone = np.minimum(self.bound.renew_share * levels, levels - 1).astype(np.int64)
        usual = mean(chance[np.arange(len(lone)), lone])
        # Dear visits are worth waiting for until they forestall more failures.
        dear = min(0.3 * plan.setup_cost / mean(self.loss), 0.2 * fleet.crew)
        patience = min(max(usual, 1e-3), 0.1) * kept.sum() ** 0.7 + dear
        weight = self.loss[:, None] / mean(self.loss) * np.exp(self._per_group(setting, "urgency"))
        threat = weight * chance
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
        return rules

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

        def used(share: Floats) -> Floats:
            curve = share + lean * share**power + np.interp(share, np.linspace(0, 1, 6), bends)
            return np.asarray(np.maximum.accumulate(upkeep * curve, axis=-1))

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
        # Wear never comes quite free, or a unit would be loaded for nothing.
        worth = np.maximum.accumulate(worth, axis=-1) + 1e-4 * upkeep * share
        return np.asarray(worth * np.exp(setting["worth"] + self._per_group(setting, "worth")))

    def _through_year(self, setting: dict[str, float], worth: Floats, share: Floats) -> Floats:
        year, upkeep = self.year, self.upkeep[:, None]
        members = year.load_slot == np.arange(year.load_slot.max() + 1)[:, None]
        mean = members / members.sum(axis=1, keepdims=True)
        change = setting["worth_alone"] * np.tensordot(mean, year.worth, 1)
        change += (mean @ self._wave(setting, "lean"))[:, None, None] * upkeep * share**2
        worth = worth + change[:, None]
        if self._leaders:
            lead = mean @ self._wave(setting, "lead")
            worth[:, -self._leaders] += lead[:, None, None] * upkeep * share
        return np.asarray(worth)


def _blended(log_chances: Floats, strain: float) -> Floats:
    """Chances [..., load, level] for a load so far from the usual one towards the full one."""
    usual, full = log_chances[..., 0, :], log_chances[..., 1, :]
    return np.asarray(np.exp(np.minimum(usual + strain * (full - usual), 0.0)))
