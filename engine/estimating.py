"""What a solve will do and take, worked out at once and without importing Numba."""

from collections.abc import Iterable
from dataclasses import replace

from engine import limits
from engine import strategies as names
from engine.errors import InputError, Problem, ScenarioError
from engine.exact import exact_effort
from engine.grid import COARSE_LEVELS, FEW_UNITS, exact_grid, fleet_grid, is_automatic, resolve_grid
from engine.inspected.inspection_effort import is_simulated
from engine.inspected.inspection_effort import size as inspected_size
from engine.model.seasons import has_firm_target
from engine.model.service_life import service_lives
from engine.model.visits import jobs_take_time, most_renewals
from engine.numerics.formatting import bytes_text, duration_text
from engine.numerics.threads import thread_count
from engine.results.solution import Estimate, Method, Resolution
from engine.scenario import InspectedScenario, MonitoredScenario, Scenario
from engine.scenario.fields import choose
from engine.scenario.validation import describes_real_plant

# Five or six units are solved exactly if the file gives a grid that takes no longer than this.
_SMALL_SECONDS = 120
# With three or four units, a finer grid that does not fit is a fault, and no reason to simulate.
_ORDINARY_LEVELS = 200
OPTIMUM = "optimal/optimal"
_OPTIMAL = (OPTIMUM,)
# What a plant would commonly do, if its own practice is not known.
USUAL_SCHEDULE = "calendar/equal"
# The lives that costing a policy by simulation commonly takes, and the seconds for one unit's step.
_SIMULATED_LIVES = 50_000
_STEP_SECONDS = 6e-8


def is_fleet(scenario: Scenario) -> bool:
    """Whether the system has too many units to be solved exactly on its grid."""
    count, levels = len(scenario.each_unit), scenario.grid.levels
    if isinstance(scenario, InspectedScenario) or count <= 2:
        return False
    if count > limits.MAX_EXACT_UNITS or levels is None:
        return count > FEW_UNITS
    grid = resolve_grid(scenario)
    if count <= FEW_UNITS:
        return levels <= _ORDINARY_LEVELS and not _fits(scenario, grid, _OPTIMAL)
    return not _fits(scenario, grid, _OPTIMAL, _SMALL_SECONDS)


def rule_behind(scenario: Scenario, name: str) -> str:
    """`name`, or for the current practice the strategy that it follows."""
    practice = scenario.current_practice
    return practice.strategy if practice and name == names.CURRENT else name


def is_simple(strategy: str) -> bool:
    """Whether the strategy has at most two settings, and leaves nothing else open."""
    return strategy.endswith(("/equal", "/standby")) and not strategy.startswith("optimal")


def method_for(scenario: Scenario, name: str) -> Method:
    """The method that solves a strategy. `engine.automatic` may yet have another one try."""
    if isinstance(scenario, InspectedScenario):
        return "inspected"
    strategy, fleet = rule_behind(scenario, name), is_fleet(scenario)
    if is_simple(strategy):
        timed = jobs_take_time(scenario) or bool(scenario.seasons)
        if strategy in names.CLOCKED or (strategy.startswith("block") and timed):
            return "rule"
        if is_automatic(scenario):
            # A grid would move typed levels, and searching one is slow once jobs take time.
            by_levels = strategy.startswith("threshold") and (name == names.CURRENT or timed)
            if len(scenario.each_unit) > 2 or scenario.seasons or by_levels:
                return "rule"
        elif fleet and describes_real_plant(scenario):
            return "rule"
    return "fleet" if fleet or name == names.TUNED else "monitored"


def tunes_as_well(scenario: Scenario, strategies: Iterable[str]) -> bool:
    """Whether the optimum is also sought by tuning, unasked, because its grid is coarse."""
    if isinstance(scenario, InspectedScenario) or not is_automatic(scenario):
        return False
    asked = {OPTIMUM, names.TUNED}.intersection(strategies) == {OPTIMUM}
    # Tuning is slower with seasons, and gains less.
    coarse = COARSE_LEVELS * (0.6 if scenario.seasons else 1)
    return asked and len(scenario.each_unit) > 2 and resolve_grid(scenario).levels < coarse


def available_strategies(scenario: Scenario) -> tuple[str, ...]:
    """Every name that may be asked for, from simple to optimal."""
    own = (names.CURRENT,) if scenario.current_practice else ()
    if isinstance(scenario, InspectedScenario):
        searches_interval = describes_real_plant(scenario) and scenario.rounds.most > 1
        known = names.INSPECTED_PLANT if searches_interval else names.INSPECTED
        return own + known[: -1 if is_simulated(scenario) else None]
    simple_first = sorted(names.PRACTICES, key=names.rank)
    if is_fleet(scenario):
        simple_first = [name for name in simple_first if is_simple(name)]
    return (*own, *simple_first, names.TUNED)


def default_strategies(scenario: Scenario) -> tuple[str, ...]:
    """A short ladder from simple to optimal, without rungs that coincide or cannot be used."""
    practice = scenario.current_practice
    if isinstance(scenario, InspectedScenario):
        left_out = (names.CURRENT, "no-opportunistic")
        ladder = [name for name in available_strategies(scenario) if name not in left_out]
        if scenario.rounds.most == 1 and not is_simulated(scenario):
            ladder.remove("multi-threshold")
    else:
        count, contract = len(scenario.each_unit), scenario.contract
        if is_fleet(scenario):
            ladder = list(names.FLEET)
        else:
            # For one unit the optimal rule is itself a threshold.
            middle = "block/optimal" if count == 1 else "threshold/equal"
            ladder = ["failure/equal", "block/equal", middle, "optimal/equal", "optimal/optimal"]
        whole_crew = most_renewals(scenario) >= count
        if describes_real_plant(scenario):
            # No real plant leaves a breakdown waiting for the next scheduled visit.
            by_clock = USUAL_SCHEDULE if whole_crew else "age/equal"
            swapped = {"block/equal": by_clock, "block/optimal": "threshold/equal"}
            ladder = [swapped.get(name, name) for name in ladder]
        elif not whole_crew or (has_firm_target(scenario) and contract.target > 0):
            ladder = [name for name in ladder if not name.startswith("block")]
        if practice and practice.strategy.endswith("/standby") and count > 1:
            # Where standing by pays, the best simple rule keeps it.
            ladder.insert(ladder.index("threshold/equal") + 1, "threshold/standby")
        if practice and practice.strategy.split("/")[0] in ("failure", "optimal"):
            ladder = [name for name in ladder if name != practice.strategy]
    return (names.CURRENT, *ladder) if practice else tuple(ladder)


def window_strategies(scenario: Scenario) -> tuple[str, ...]:
    """The default ladder, always with a schedule that repairs breakdowns if there can be one."""
    ladder = default_strategies(scenario)
    if isinstance(scenario, InspectedScenario) or most_renewals(scenario) < len(scenario.each_unit):
        return ladder
    return tuple(sorted({*ladder, USUAL_SCHEDULE}, key=names.rank))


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
    if word not in known and word in (*names.MONITORED, "optimal") and is_fleet(scenario):
        if isinstance(scenario, MonitoredScenario) and len(scenario.each_unit) <= FEW_UNITS:
            raise _too_large(scenario, resolve_grid(scenario), _OPTIMAL)
        raise InputError(
            f"{field}: {word} needs an exact solution, and {len(scenario.each_unit)} units are "
            "too many for that; use tuned, which is near-optimal and has a proven bound"
        )
    try:
        return choose(word, known)
    except ValueError as error:
        raise InputError(f"{field}: {error}") from None


def estimate(
    scenario: Scenario, strategies: Iterable[str] | None = None, baseline: str | None = None
) -> Estimate:
    """The strategies, grid, time and memory of a solve. Refuses what cannot be done."""
    chosen = _chosen(scenario, strategies, baseline)
    if isinstance(scenario, InspectedScenario):
        return Estimate("inspected", chosen, None, *inspected_size(scenario, chosen))
    grid = resolve_grid(scenario)
    if grid.levels > limits.MAX_LEVELS and len(scenario.each_unit) > FEW_UNITS:
        raise ScenarioError([Problem("grid.levels", f"must be at most {limits.MAX_LEVELS:,}")])
    by_method = {
        method: tuple(name for name in chosen if method_for(scenario, name) == method)
        for method in ("monitored", "fleet", "rule")
    }
    exact, tuned, rules = by_method.values()
    states, seconds, memory = (grid.levels + 1) ** len(scenario.each_unit), 0.0, 0
    if exact:
        states, seconds, memory = exact_effort.size(scenario, exact_grid(scenario, grid), exact)
        if not _fits(scenario, exact_grid(scenario, grid), exact):
            raise _too_large(scenario, grid, exact)
    if tunes_as_well(scenario, chosen):
        tuned += (names.TUNED,)
    if tuned:
        from engine.fleet.fleet_effort import size as fleet_size

        more_seconds, more_memory = fleet_size(scenario, fleet_grid(scenario), tuned)
        seconds, memory = seconds + more_seconds, max(memory, more_memory)
    searched = sum(name != names.CURRENT and not name.startswith("failure") for name in rules)
    recosted = is_automatic(scenario) and (len(scenario.each_unit) > 2 or bool(scenario.seasons))
    costings = len(rules) + searched + 1.5 * len(exact) * recosted
    # With more units, a few dear shortages make up more of the cost, and take longer to weigh.
    lives = _SIMULATED_LIVES * (3 if is_automatic(scenario) and len(scenario.each_unit) > 2 else 1)
    steps = min(lives * max(service_lives(scenario)) / grid.period, 6e7)
    seconds += costings * steps * _STEP_SECONDS / min(thread_count(), 16)
    main: Method = "monitored" if exact else "fleet" if tuned or is_fleet(scenario) else "rule"
    return Estimate(main, chosen, grid, states, seconds, max(memory, 10**7 * bool(costings)))


def _chosen(
    scenario: Scenario, strategies: Iterable[str] | None, baseline: str | None
) -> tuple[str, ...]:
    asked = [strategies] if isinstance(strategies, str) else list(strategies or ())
    chosen: list[str] = []
    for name in asked or default_strategies(scenario):
        if name.strip().lower() != names.ALL:
            chosen.append(strategy_name(scenario, name))
        else:
            known = available_strategies(scenario)
            # The papers' plant keeps to the papers' strategies.
            unasked: tuple[str, ...] = () if describes_real_plant(scenario) else names.CLOCKED
            unasked += () if is_fleet(scenario) else (names.TUNED,)
            chosen += [name for name in known if name not in unasked]
    if baseline:
        chosen.append(strategy_name(scenario, baseline, "baseline"))
    return tuple(dict.fromkeys(chosen))


def _memory_limit() -> float:
    import psutil

    return limits.MAX_MEMORY_SHARE * psutil.virtual_memory().total


def _fits(
    scenario: MonitoredScenario,
    grid: Resolution,
    strategies: tuple[str, ...],
    seconds: float = limits.MAX_SOLVE_SECONDS,
) -> bool:
    size = exact_effort.size(scenario, grid, strategies)
    in_memory = size.memory_bytes < 2e8 or size.memory_bytes <= _memory_limit()
    return grid.levels <= limits.MAX_LEVELS and size.seconds <= seconds and in_memory


def _too_large(
    scenario: MonitoredScenario, grid: Resolution, strategies: tuple[str, ...]
) -> ScenarioError:
    """The refusal of a grid, with one that would be solved in a few minutes."""
    size = exact_effort.size(scenario, grid, strategies)
    if size.memory_bytes > _memory_limit():
        need = f"would need {bytes_text(size.memory_bytes)} of memory, more than there is to spare"
    elif grid.levels > limits.MAX_LEVELS:
        need = f"has more than {limits.MAX_LEVELS:,} levels"
    else:
        need = f"would take {duration_text(size.seconds)}"
    smaller = replace(grid, load_steps=min(grid.load_steps, 20))
    while smaller.levels > 2 and not _fits(scenario, smaller, strategies, 300):
        smaller = replace(smaller, levels=int(float(f"{smaller.levels * 0.85:.2g}")))
    message = (
        f"a grid of {grid.levels:,} levels and {grid.load_steps} load steps {need}; "
        f"levels = {smaller.levels} with load_steps = {smaller.load_steps} would fit"
    )
    if len(scenario.each_unit) > 2:
        message += ", or use the strategy tuned"
    return ScenarioError([Problem("grid.levels", message)])
