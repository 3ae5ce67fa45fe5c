"""Which strategies a scenario has, which are solved by default, and which is the baseline."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from engine import strategies as names
from engine.errors import InputError
from engine.inspected.inspection_effort import is_simulated
from engine.model.seasons import has_firm_target
from engine.model.visits import most_renewals
from engine.scenario import InspectedScenario, MonitoredScenario, Scenario
from engine.scenario.features import describes_real_plant
from engine.scenario.fields import choose
from engine.solving import grids
from engine.solving.load_ranking import best_simple_load
from engine.strategies import parse_strategy

# The papers' benchmarks, which serve as the baseline where there is no better one.
_USUAL_BASELINES = ("block/equal", names.BEST_INTERVAL, "periodic")
_BEYOND_PAPERS = (*names.CLOCKED, names.BEST_INTERVAL)


class Lineup(NamedTuple):
    """The strategies of one solve, under their canonical names."""

    names: tuple[str, ...]
    # Those that came with `all`, and were not asked for by name.
    optional: frozenset[str]
    baseline: str | None


def chosen_strategies(
    scenario: Scenario, strategies: Iterable[str] | None, baseline: str | None
) -> Lineup:
    asked = [strategies] if isinstance(strategies, str) else list(strategies or ())
    chosen: list[str] = []
    named = {names.CURRENT}
    for word in asked or default_strategies(scenario):
        if word.strip().lower() == names.ALL:
            chosen += _all_strategies(scenario)
        else:
            chosen.append(strategy_name(scenario, word))
            named.add(chosen[-1])
    if baseline:
        chosen.append(baseline := strategy_name(scenario, baseline, "baseline"))
        named.add(baseline)
    return Lineup(tuple(dict.fromkeys(chosen)), frozenset(chosen) - named, baseline or None)


def baselines(
    scenario: Scenario, solved: Sequence[str], named: str | None = None
) -> tuple[tuple[str, ...], ...]:
    """Groups of the `solved` strategies that may be the baseline, in order of preference.

    After the one that is named comes the current practice; then, for a real plant, the time-based
    rules, of which the cheapest counts; then each strategy by itself, the simplest first.
    """
    if named in solved:
        return ((str(named),),)
    timed = [rules for rules in map(parse_strategy, solved) if rules.is_time_based]
    is_real = describes_real_plant(scenario) or not all(rules.has_grid_model for rules in timed)
    simple_first = (*sorted(names.PRACTICES, key=names.rank), *names.INSPECTED, names.TUNED)
    groups = [
        (names.CURRENT,),
        tuple(rules.name for rules in timed if is_real),
        *((name,) for name in (*_USUAL_BASELINES, *simple_first)),
    ]
    return tuple(dict.fromkeys(group for group in groups if group and group[0] in solved))


def available_strategies(scenario: Scenario) -> tuple[str, ...]:
    """Every name that may be asked for, from simple to optimal."""
    own: tuple[str, ...] = (names.CURRENT,) if scenario.current_practice else ()
    if isinstance(scenario, InspectedScenario):
        known = names.INSPECTED_PLANT if scenario.rounds.most > 1 else names.INSPECTED
        return own + known[: -1 if is_simulated(scenario) else None]
    simple_first = sorted(names.PRACTICES, key=names.rank)
    if grids.is_fleet(scenario):
        simple_first = [name for name in simple_first if parse_strategy(name).is_simple]
    if own and scenario.strategy(names.CURRENT).is_simple:
        today = scenario.strategy(names.CURRENT).load
        own += tuple(n for n in names.CURRENT_WITH_LOAD if parse_strategy(n).load != today)
    return (*own, *simple_first, names.TUNED)


def default_strategies(scenario: Scenario) -> tuple[str, ...]:
    """A short list from simple to optimal, without strategies that coincide or cannot be used."""
    if isinstance(scenario, InspectedScenario):
        left_out = {names.CURRENT, "no-opportunistic"}
        if scenario.rounds.most == 1 and not is_simulated(scenario):
            left_out.add("multi-threshold")
        listed = [name for name in _all_strategies(scenario) if name not in left_out]
    else:
        listed = _monitored_defaults(scenario, describes_real_plant(scenario))
    return (names.CURRENT, *listed) if scenario.current_practice else tuple(listed)


def window_strategies(scenario: Scenario) -> tuple[str, ...]:
    """The default list, with the simple rules of a real plant even for one of the papers'."""
    listed = default_strategies(scenario)
    if isinstance(scenario, InspectedScenario) or describes_real_plant(scenario):
        return listed
    more = [name for name in _monitored_defaults(scenario, True) if name != "age/equal"]
    return tuple(sorted({*listed, *more}, key=names.rank))


def strategy_name(scenario: Scenario, name: str, field: str = "strategy") -> str:
    """`name` as it is spelt here, or an `InputError` that says why it does not apply."""
    known, word = available_strategies(scenario), name.strip().lower()
    if word == names.CURRENT and word not in known:
        raise InputError(f"{field}: current needs a [current_practice] table in the scenario")
    if word == "optimal" and is_simulated(scenario):
        raise InputError(
            f"{field}: optimal needs an exact solution, which is for one or two inspected units, "
            f"not {len(scenario.each_unit)}; use multi-threshold, which is tuned by simulation"
        )
    if word not in known and word in (*names.MONITORED, "optimal") and grids.is_fleet(scenario):
        if isinstance(scenario, MonitoredScenario) and len(scenario.each_unit) <= grids.FEW_UNITS:
            grids.require_fit(scenario, grids.resolve_grid(scenario), (names.OPTIMUM,))
        raise InputError(
            f"{field}: {word} needs an exact solution, and {len(scenario.each_unit)} units are "
            "too many for that; use tuned, which is near-optimal and has a proven bound"
        )
    try:
        return choose(word, known)
    except ValueError as error:
        raise InputError(f"{field}: {error}") from None


def _all_strategies(scenario: Scenario) -> list[str]:
    # The papers' plant keeps to the papers' strategies.
    unasked: tuple[str, ...] = () if describes_real_plant(scenario) else _BEYOND_PAPERS
    unasked += names.CURRENT_WITH_LOAD
    unasked += () if grids.is_fleet(scenario) else (names.TUNED,)
    return [name for name in available_strategies(scenario) if name not in unasked]


def _monitored_defaults(scenario: MonitoredScenario, is_real: bool) -> list[str]:
    count = len(scenario.each_unit)
    whole_crew = most_renewals(scenario) >= count
    today = scenario.strategy(names.CURRENT) if scenario.current_practice else None
    # No real plant leaves a breakdown waiting for the next scheduled visit.
    timed = "block" if not is_real else "calendar" if whole_crew else "age"
    # For one unit the optimal rule is itself a threshold.
    middle = "block/optimal" if count == 1 and not is_real else "threshold/equal"
    last = [names.TUNED] if grids.is_fleet(scenario) else ["optimal/equal", names.OPTIMUM]
    listed = ["failure/equal", f"{timed}/equal", middle, *last]
    if not is_real and (not whole_crew or (has_firm_target(scenario) and scenario.contract.target)):
        listed.remove("block/equal")
        listed = [name for name in listed if name != "block/optimal"]
    if today and today.load in ("standby", "duty") and count > 1:
        # The plant may have its reasons, so it is shown the hand rule with its own load rule.
        listed.append(f"threshold/{today.load}")
    if is_real:
        best = best_simple_load(scenario)
        by_age = ["age"] if today and today.maintenance == "age" else []
        listed += [f"{rule}/{best}" for rule in ("failure", timed, *by_age, "threshold")]
        has_settings = today and today.is_simple and today.maintenance != "failure"
        if has_settings and today and today.load != best and count > 1:
            listed.append(f"{names.CURRENT}/{best}")
    if today and today.maintenance in ("failure", "optimal"):
        # These have no settings, so they would only repeat today's.
        listed = [name for name in listed if name != today.name]
    return sorted(set(listed), key=names.rank)
