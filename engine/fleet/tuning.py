"""The tuned policy: a family with a few settings, searched by simulation.

All candidates of a round meet the same random numbers, and each round meets new ones.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from engine.fleet.bound import Bound
from engine.fleet.control import failure_loss, fitted
from engine.fleet.costing import cost_of, run, stream_of
from engine.fleet.model import Fleet
from engine.fleet.plant import Plant
from engine.fleet.policy import Rules, compile_policy, phase_periods
from engine.fleet.search import Search
from engine.fleet.sizing import Effort
from engine.numerics.task import Task
from engine.numerics.threads import map_threads
from engine.result import Floats

# Each setting's starting value, and its spread in the opening rounds and in the later ones.
# Those that scale something are logarithms.
SETTINGS = {
    # How far below a lone unit's renewal level the crew renews, as a share of the failure level.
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
    # The worth of a unit's life, and how it bends with wear.
    "worth": (-0.2, 0.4, 0.2),
    "lean": (0.6, 0.6, 0.25),
    "power": (1.2, 0.0, 0.4),
    # Free changes to its slope, over each fifth of a life.
    **{f"slope_{part}": (0.0, 0.0, 0.08) for part in range(5)},
    # In a small fleet: how the slope differs for the most worn unit and the next, early and late.
    **{f"lead_{place}_{end}": (0.0, 0.0, 0.1) for place in range(2) for end in ("early", "late")},
    # What a failure adds to that, and a likely failure; with no visit booked and with one.
    "jump": (0.0, 0.0, 0.6),
    "warning": (0.0, 0.0, 0.15),
    "booked_jump": (0.0, 0.0, 0.5),
    "worth_strain": (0.0, 0.0, 0.3),
    # How much of the wear of a unit that is about to be renewed comes free.
    "relief": (0.6, 0.0, 0.25),
    # The load of the running units, where the others stand by.
    "duty": (0.8, 0.2, 0.05),
    # The units that are left to fail, where there are more than it pays to keep.
    "retired": (0.0, 0.0, 0.0),
}
# Among so few units, being the most worn matters by itself.
_FEW = 8
# With up to this many groups, each has settings of its own as well.
_MOST_OWN = 6
_OWN_SPREADS = {"early": 0.05, "urgency": 0.4, "worth": 0.15}


class Family:
    """Turns a vector of settings into rules. Groups are scaled by their costs and lives."""

    def __init__(
        self, fleet: Fleet, bound: Bound, maintenance: Rules | None = None, load: str = "optimal"
    ) -> None:
        """`maintenance` fixes all but the loads, and `load` names a load rule."""
        self.fleet, self.bound, self.maintenance, self.load = fleet, bound, maintenance, load
        levels, contract = fleet.grid.levels, fleet.scenario.contract
        self.share = np.linspace(0.0, 1.0, levels + 1)
        self.phases = phase_periods(fleet.lead)
        busy = 1.0 if contract.surplus_bonus > 0 else fleet.usual_load
        spans = {fleet.lead, fleet.lead + 1, *(int(span) - 1 for span in self.phases[1:])}
        self._log_chances = {
            span: np.log(np.maximum(fleet.failure_chances([max(busy, 0.05), 1.0], span), 1e-60))
            for span in spans
        }
        setup = fleet.scenario.maintenance.setup_cost
        self.upkeep = fleet.preventive + setup / fleet.crew
        self.upkeep = np.maximum(self.upkeep, 0.02 * fleet.dearest_visit + 1e-12)
        self.loss = failure_loss(fleet, bound) + 0.1 * self.upkeep
        self.penalty = min(fleet.outage_cost / max(fleet.count / 2, 1), 1e12 * self.upkeep.max())
        self.penalty = max(self.penalty, min(contract.shortage_fixed * fleet.grid.period, 1e30))
        # Units in the order in which they are given up.
        self.giving_up = np.argsort(-bound.break_even[fleet.group], kind="stable")
        groups = len(fleet.counts)
        self.own = groups if 1 < groups <= _MOST_OWN else 0

    def starts(self) -> list[Floats]:
        """Values and both spreads to search from: kinds of policy that lie far apart."""
        fleet, bound = self.fleet, self.bound

        def start(**changes: tuple[float, float, float]) -> Floats:
            own = [(0.0, 0.0, spread) for spread in _OWN_SPREADS.values() for _ in range(self.own)]
            return np.array([*(SETTINGS | changes).values(), *own]).T

        # The first evens out the units' wear; the second spends the worn ones first.
        found = [
            start(),
            start(lean=(-0.3, 0.25, 0.15), power=(0.0, 0.5, 0.4), early=(0.0, 0.1, 0.05)),
        ]
        spare = np.cumsum(fleet.capacity[fleet.group][self.giving_up])
        idle = int((bound.break_even[fleet.group] > 0.9 * bound.price).sum())
        most = int((spare <= fleet.total_capacity - fleet.goal).sum())
        if not fleet.scenario.contract.firm and idle < fleet.count:
            most = max(most, idle)
        most = 0 if self.maintenance else min(most, idle, fleet.count - 1)
        for retired in sorted({most, round(0.85 * most), round(0.6 * most)} - {0}):
            found.append(start(retired=(retired, 0.1 * retired, 0.03 * retired)))
        return found

    def rules(self, vector: Floats) -> Rules:
        setting = dict(zip(SETTINGS, vector.tolist(), strict=False))
        own = np.zeros((len(_OWN_SPREADS), len(self.fleet.counts)))
        if self.own:
            own = vector[len(SETTINGS) :].reshape(own.shape)
        own_early, own_urgency, own_worth = own[:, :, None]
        rules = self.maintenance or self._maintenance(setting, own_early, own_urgency)
        if self.load == "equal":
            return rules
        worth = self._worth(setting, rules.join[:, None] / self.fleet.grid.levels)
        duty = min(max(setting["duty"], 0.01), 1.0) if self.load == "subset" else 0.0
        return replace(rules, worth=worth * np.exp(own_worth), duty=duty)

    def _maintenance(
        self, setting: dict[str, float], own_early: Floats, own_urgency: Floats
    ) -> Rules:
        fleet, share, levels = self.fleet, self.share, self.fleet.grid.levels
        kept = np.ones(fleet.count, dtype=np.bool_)
        kept[self.giving_up[: min(max(round(setting["retired"]), 0), fleet.count - 1)]] = False

        pace = np.minimum(np.average(fleet.life, weights=fleet.counts) / fleet.life, 3.0)
        renew = self.bound.renew_share[:, None] - setting["early"] * pace[:, None] - own_early
        join = np.clip(np.ceil(renew * levels), 1, levels)
        due = np.arange(levels + 1) >= join

        weight = (self.loss / np.average(self.loss, weights=fleet.counts))[:, None]
        chance = self._chances(fleet.lead + 1, setting["strain"])
        lone = np.minimum(self.bound.renew_share * levels, levels - 1).astype(np.int64)
        usual = np.average(chance[np.arange(len(lone)), lone], weights=fleet.counts)
        # Dear visits are worth waiting for until they forestall more failures.
        dear = fleet.scenario.maintenance.setup_cost / np.average(self.loss, weights=fleet.counts)
        patience = min(max(usual, 1e-3), 0.1) * kept.sum() ** 0.7 + min(
            0.3 * dear, 0.2 * fleet.crew
        )
        patience *= math.exp(setting["patience"])
        threat = weight * np.exp(own_urgency) * chance
        threat[:, -1] *= math.exp(setting["failed"])
        urgency = threat / patience + setting["ripe"] * (share**2 - 0.4) / kept.sum()
        urgency += setting["queue"] * due / fleet.crew
        # However the settings fall, a fleet that has failed altogether is attended to.
        urgency[:, -1] = np.maximum(urgency[:, -1], 1.001 / kept.sum())
        risk_weight = self.penalty * math.exp(setting["risk"]) / self.upkeep.mean()
        if fleet.scenario.contract.firm:
            risk_weight = 1e30
        return Rules(
            urgency=urgency,
            rank=threat + 1e-3 * share,
            risk=self._chances(fleet.lead, setting["risk_strain"]),
            risk_weight=risk_weight,
            join=join[:, 0].astype(np.int64),
            kept=kept,
            worth=np.zeros((0, *urgency.shape)),
        )

    def _worth(self, setting: dict[str, float], renew: Floats) -> Floats:
        upkeep, loss = self.upkeep[:, None], self.loss[:, None]
        lean, power = math.sinh(setting["lean"]), 1 + math.exp(setting["power"])

        bends = np.cumsum([0.0, *(setting[f"slope_{part}"] / 5 for part in range(5))])

        def used(share: Floats) -> Floats:
            curve = share + lean * share**power + np.interp(share, np.linspace(0, 1, 6), bends)
            return np.asarray(np.maximum.accumulate(upkeep * curve, axis=-1))

        plain, relief = used(self.share), setting["relief"]
        chance = self._chances(self.fleet.lead + 1, setting["worth_strain"])
        failure = math.exp(setting["jump"]) * (self.share == 1) + setting["warning"] * chance
        tables = [plain + loss * failure]
        for span in self.phases[1:]:
            failure = self._chances(int(span) - 1, setting["worth_strain"])
            booked = (1 - relief) * plain + relief * used(np.minimum(self.share, renew))
            tables.append(booked + loss * math.exp(setting["booked_jump"]) * failure)
        for place in range(min(self.fleet.count - 1, 2) if self.fleet.count <= _FEW else 0):
            early, late = setting[f"lead_{place}_early"], setting[f"lead_{place}_late"]
            tables.append(
                tables[0] + upkeep * self.share * (early + (late - early) * self.share / 2)
            )
        # Wear never comes quite free, or a unit would be loaded for nothing.
        worth = np.maximum.accumulate(tables, axis=-1) + 1e-4 * upkeep * self.share
        return np.asarray(worth * math.exp(setting["worth"]))

    def _chances(self, periods: int, strain: float) -> Floats:
        usual, full = self._log_chances[periods].swapaxes(0, 1)
        return np.asarray(np.exp(np.minimum(usual + strain * (full - usual), 0.0)))


def tune(
    fleet: Fleet,
    plant: Plant,
    bound: Bound,
    effort: Effort,
    seed: int,
    task: Task,
    *,
    maintenance: Rules | None = None,
    load: str = "optimal",
) -> Rules:
    """The best rules found. Each start opens on the main settings; the best goes on with all."""
    family = Family(fleet, bound, maintenance, load)
    starts = family.starts()
    searches = [Search(values, wide, effort.candidates, [seed, 2]) for values, wide, _ in starts]
    opening = max(effort.rounds // 7, 1)
    total, done = effort.rounds + opening * (len(searches) - 1), 0

    def trial(plant: Plant, number: int, vector: Floats) -> float:
        # Early candidates differ widely, so that short runs tell them apart.
        periods = math.ceil(effort.trial_periods * (0.3 + 1.4 * number / effort.rounds))
        policy = compile_policy(fleet, family.rules(vector))
        stream = stream_of(seed, 1, number)
        return cost_of(run(policy, plant, stream, effort.warm_up, periods, task))

    for number in range(effort.rounds):
        if number == opening:
            best = int(np.argmin([search.cost for search in searches]))
            searches = [Search(searches[best].best, starts[best][2], effort.candidates, [seed, 3])]
        if number in (opening, effort.rounds // 2):
            policy = compile_policy(fleet, family.rules(searches[0].best))
            plant = fitted(fleet, plant, policy, effort, stream_of(seed, 6, number), task)
        for search in searches:
            search.learn(
                np.array(map_threads(partial(trial, plant, number), list(search.propose()), task))
            )
            done += 1
            task.report(done / total)
    return family.rules(searches[0].best)
