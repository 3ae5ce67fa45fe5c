"""What else whoever signs the page should know: the catch, energy, assumptions and a replay."""

from engine.findings.inputs import assumed
from engine.findings.objections import leaves_broken, units_waiting
from engine.findings.policies import feasible, needs_readings
from engine.findings.saving import Saving, outcomes_of, yearly
from engine.model.demand import all_terms
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario, Scenario
from engine.scenario.fields import field_specs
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
    scenario, lines = solution.scenario, []
    groups: dict[tuple[str, ...], list[str]] = {}
    for group in scenario.units:
        specs, kind = field_specs(type(group)), getattr(group, "machine", "")
        if labels := [specs[name].label.lower() for name in assumed(group) if name in specs]:
            groups.setdefault((joined(labels), kind), []).append(group.name)
    for (told, kind), names in groups.items():
        whose = f" of {joined(names)}" if len(names) < len(scenario.units) else ""
        source = f", as is typical of this kind of machine ({kind})" if kind else ""
        lines.append(f"{told[0].upper()}{told[1:]}{whose}{source}.")
    if isinstance(scenario, MonitoredScenario) and solution.grid and scenario.grid.period is None:
        every = rhythm_text(scenario, solution.grid.period)
        lines += [f"A reading every {every}."] * needs_readings(scenario, shown)
    return lines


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
