"""What else whoever signs the page should know: the catch, energy, assumptions and a replay."""

from engine.errors import InputError
from engine.findings.inputs import assumed
from engine.findings.objections import leaves_broken, units_waiting
from engine.findings.policies import feasible, needs_readings
from engine.findings.saving import Saving, outcomes_of, yearly
from engine.model.demand import all_terms
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario, Scenario
from engine.scenario.paths import spec_at
from engine.scenario.time_units import year_length
from engine.wording.amounts import LEAST_EVENTS, amount_text, per_year, rhythm_text, rounded
from engine.wording.sentences import joined, number
from engine.wording.summary.answer import policy_name

# More trouble is worth a remark from this many times as much, if the rise is at least so many
# breakdowns a year or this share of the time.
_MUCH_MORE, _FEW, _BRIEF = 1.2, 0.01, 2e-4
# Output this much above the target, with no income for it, is named as a surplus.
_SURPLUS = 0.02
# So many broken units, on average, are worth a remark.
_WAITING = 0.5
# Fields whose labels say too little away from the form.
_ASSUMED = {
    "life_sd": "how much lives vary",
    "wear_sd": "how much lives vary",
    "load_exponent": "how wear grows with load",
    "running_exponent": "how the running cost grows with load",
    "life_load": "the usual load",
    "min_load": "the minimum load",
    "worn_running_factor": "the extra power of a worn unit",
    "shortage_per_unit": "how a shortage's cost grows with its size",
    "block_start": "the date of the scheduled visit",
    "age_counts": "whether age counts running time",
    "every": "the time between shutdowns",
}
_FROM_THE_KIND = ("wear_curve", "running_curve", "min_load")


def catch_sentences(scenario: Scenario, shown: StrategyResult, saving: Saving | None) -> list[str]:
    """The cheapest policy may accept more trouble, which whoever signs for it should know."""
    lines, waiting = [], units_waiting(scenario, shown)
    if leaves_broken(scenario, shown):
        lines.append("The advice leaves a unit broken for good, and does without it.")
    elif waiting >= _WAITING + (units_waiting(scenario, saving.baseline) if saving else 0.0):
        lines.append(f"Repairs wait: on average {rounded(waiting)} units stand broken.")
    if saving is None or not saving.is_real:
        return lines
    before, after = (outcomes_of(scenario, own) for own in (saving.baseline, saving.result))
    short = "time short of target" if isinstance(scenario, MonitoredScenario) else "downtime"
    worse = [
        name
        for name, old, new, least in (
            ("breakdowns", before.breakdowns, after.breakdowns, _FEW / yearly(scenario)),
            (short, before.short_share, after.short_share, _BRIEF),
        )
        if old is not None and new is not None and new > max(_MUCH_MORE * old, old + least)
    ]
    if worse:
        lines.append(
            f"The advice accepts more {joined(worse)}. The saving is after the cost of that."
        )
    return lines


def effect_sentences(scenario: Scenario, shown: StrategyResult, saving: Saving | None) -> list[str]:
    """Energy and CO₂, output that nobody needs, and breakdowns where they are rare."""
    before = saving.baseline if saving else None
    rarity = _rarity(scenario, saving) if saving and saving.is_real else []
    return [*_energy(shown, before), *_surplus(scenario, shown, before), *rarity]


def _energy(shown: StrategyResult, before: StrategyResult | None) -> list[str]:
    def told(key: str, unit: str) -> str:
        if not (after := shown.statistics.get(key)):
            return ""
        old = before.statistics.get(key) if before else None
        text = f"{rounded(after, 3)} {unit} a year"
        if not old:
            return text
        fall = rounded(abs(old - after), 3, like=after)
        if not fall.strip("0.,"):
            return f"{text}, as before"
        return f"{text}, {fall} {'less' if old > after else 'more'} than before"

    energy, co2 = told("energy_per_year", "kWh"), told("co2_per_year", "t of CO₂")
    return [f"It uses {energy}{f'; that is {co2}' if co2 else ''}."] if energy else []


def _surplus(scenario: Scenario, shown: StrategyResult, before: StrategyResult | None) -> list[str]:
    if not isinstance(scenario, MonitoredScenario):
        return []
    terms = all_terms(scenario)
    needed = sum(share * own.contract.target for share, own in terms)
    if not needed or any(own.contract.surplus_bonus for _, own in terms):
        return []
    old, new = (
        max((own.statistics.get("production") or 0.0) / needed - 1, 0.0) if own else 0.0
        for own in (before, shown)
    )
    if max(old, new) < _SURPLUS:
        return []
    was, left = ("none" if own < 0.005 else f"{own:,.0%}" for own in (old, new))
    amounts = (
        f"{left} of the target" if before is None or was == left else f"{was} before, {left} after"
    )
    return [f"Minimum loads force a surplus of output that nobody needs: {amounts}."]


def _rarity(scenario: Scenario, saving: Saving) -> list[str]:
    """Few readers have a feel for "0.016 a year"."""
    before, after = (
        (outcomes_of(scenario, own).breakdowns or 0.0) * yearly(scenario)
        for own in (saving.baseline, saving.result)
    )
    rare = LEAST_EVENTS <= after < min(before / _MUCH_MORE, 0.1) and before < 0.5
    if not (rare and year_length(scenario.time_unit)):
        return []
    new, old = (number(1 / rate, 2) for rate in (after, before))
    return [f"A breakdown comes once in about {new} years, not once in {old}."]


def assumed_sentences(solution: Solution, shown: StrategyResult) -> list[str]:
    """What the figures rest on, though nobody typed it."""
    scenario = solution.scenario
    owners: dict[tuple[str, str], list[str]] = {}
    for place, group in enumerate(scenario.units, start=1):
        for name in assumed(group):
            kind = getattr(group, "machine", "") if name in _FROM_THE_KIND else ""
            text = _assumed_text(scenario, name if "." in name else f"units.{place}.{name}")
            owners.setdefault((text, kind), []).extend([] if "." in name else [group.name])
    clauses: dict[str, list[str]] = {}
    for (text, kind), names in owners.items():
        whose = f" ({joined(names)})" if 0 < len(names) < len(scenario.units) else ""
        clauses.setdefault(f", as for a typical {kind}" if kind else whose, []).append(text)
    told = [joined(filter(None, texts)) + end for end, texts in clauses.items() if any(texts)]
    is_open = isinstance(scenario, MonitoredScenario) and scenario.grid.period is None
    if is_open and solution.grid and needs_readings(scenario, shown):
        told.append(f"a reading every {rhythm_text(scenario, solution.grid.period)}")
    return [f"{text[0].upper()}{text[1:]}." for text in told]


def _assumed_text(scenario: Scenario, path: str) -> str:
    """Nothing for a field that this release does not know."""
    try:
        return _ASSUMED.get(path.rpartition(".")[2]) or spec_at(scenario, path).label.lower()
    except InputError:
        return ""


def replay_sentences(shown: StrategyResult) -> list[str]:
    if (replay := shown.case.replay) is None:
        return []
    lives = f"your {replay.lives:,} recorded li{'fe' if replay.lives == 1 else 'ves'}"
    return [f"On {lives}, this rule would have come in time for {replay.in_time:,}."]


def contradiction_text(solution: Solution) -> str:
    """That a replay broke a promise, which leads the summary; nothing if none did."""
    scenario = solution.scenario
    broken = [own for own in feasible(solution) if own.case.replay and own.case.replay.contradicts]
    worst = min(broken, key=lambda own: own.cost_rate or 0.0, default=None)
    if worst is None or (replay := worst.case.replay) is None:
        return ""
    cost, promised = (
        amount_text(scenario, rate * yearly(scenario))
        for rate in (replay.cost_rate, replay.promised_cost_rate)
    )
    return (
        f"On your {replay.lives:,} recorded lives, {policy_name(scenario, worst)} would have cost "
        f"{cost} {per_year(scenario)}, not the {promised} promised, so it is not recommended."
    )
