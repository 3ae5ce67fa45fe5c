"""What the figures of a report take for granted, in a manager's words."""

from engine.findings.policies import feasible
from engine.model.loads import full_running_cost
from engine.model.seasons import has_firm_target
from engine.model.visits import jobs_take_time
from engine.results.solution import Solution
from engine.scenario import InspectedScenario, MonitoredScenario
from engine.wording import inspected
from engine.wording.amounts import rhythm_text
from engine.wording.sentences import count_word, number, time_text

_GAMMA = (
    "Wear only grows, in random steps (a gamma process), and a unit has failed once its reading "
    "reaches that of failure. Units wear independently."
)


def assumptions(solution: Solution) -> list[str]:
    scenario = solution.scenario
    if isinstance(scenario, InspectedScenario):
        own = [f"{_GAMMA} They fail in no other way.", *inspected.assumptions(scenario)]
    else:
        own = _monitored(scenario, all(r.evaluator == "simulation" for r in feasible(solution)))
        if solution.grid is not None:
            own.insert(
                1, f"The units are read every {rhythm_text(scenario, solution.grid.period)}."
            )
    return [
        *own,
        "Costs are long-run averages at constant prices, not discounted. A single year can cost "
        "much more or less. The cost of changing the way of working is "
        + ("counted only under “The investment”." if scenario.investment else "not included."),
    ]


def _monitored(scenario: MonitoredScenario, noise_is_costed: bool) -> list[str]:
    return [
        *_wear(scenario, noise_is_costed),
        *_loads(scenario),
        *_visits(scenario),
        _target(scenario),
    ]


def _wear(scenario: MonitoredScenario, noise_is_costed: bool) -> list[str]:
    other = "They fail in no other way."
    if any(unit.sudden_failure_rate for unit in scenario.units):
        other = "A running unit may also fail suddenly, with no warning from its reading."
    lines = [f"{_GAMMA} {other}"]
    if any(unit.acceleration != 1 for unit in scenario.units):
        lines.append("A reading moves at another pace near failure than when new, as entered.")
    if any(unit.reading_sd for unit in scenario.units) and noise_is_costed:
        return [*lines, "Readings have noise, as entered, and every decision is made on them."]
    return [*lines, "A reading is taken to tell a unit's true state."]


def _loads(scenario: MonitoredScenario) -> list[str]:
    text = "Loads can be changed at every reading, and starting or stopping a unit costs nothing."
    if any(unit.min_load for unit in scenario.units):
        text += " A running unit carries at least its minimum load."
    if powered := [unit for unit in scenario.units if full_running_cost(scenario, unit)]:
        power = "Power or fuel is included in every cost, and depends on each unit's load."
        curves = {(u.no_load_share, u.running_exponent) for u in powered}
        if len(curves) == 1 and not any(unit.running_curve for unit in powered):
            share, exponent = curves.pop()
            rest = f"{share:.0%} of it is paid at any load, and the rest" if share else "It"
            power += f" {rest} grows with the load to the power {exponent:g}."
        if any(unit.worn_running_factor != 1 for unit in powered):
            power += " It also changes as a unit wears."
        return [text, power]
    return [text, "Power and fuel are left out, as no running cost was given."]


def _visits(scenario: MonitoredScenario) -> list[str]:
    visits, wait = scenario.maintenance, scenario.maintenance.planning_time
    when = f"{time_text(scenario, wait)} after it is called" if wait else "as soon as it is called"
    if (soon := visits.emergency_time) is not None:
        hurried = f"within {time_text(scenario, soon)}" if soon else "at once"
        when += f", or {hurried} for the surcharge"
    crew = f"The crew arrives {when}. Only one visit is booked at a time."
    if (most := visits.max_units_per_visit) is not None:
        crew += f" It works on at most {most} unit{'s' if most > 1 else ''} per visit."
    work = "A unit is as good as new after an overhaul or a repair, which takes no time."
    if jobs_take_time(scenario):
        at_once = "one unit" if visits.units_at_once == 1 else f"up to {visits.units_at_once} units"
        work = (
            f"The crew works on {at_once} at a time. A unit gives no output meanwhile, and comes "
            "back as good as new."
        )
    lines = [crew, work, "Spare parts are always at hand."]
    if any(unit.spares is not None for unit in scenario.units):
        lines[-1] = "Each overhaul or repair takes a spare, and waits if there is none in stock."
    if scenario.shutdowns:
        every = rhythm_text(scenario, scenario.shutdowns.every)
        lines.append(
            f"Work in the shutdown, every {every}, needs no call-out and causes no shortage."
        )
    if any(unit.minor_repair_every for unit in scenario.units):
        lines.append("Minor repairs come at random in running time, and do not undo any wear.")
    return lines


def _target(scenario: MonitoredScenario) -> str:
    target = f"{number(scenario.contract.target)} {scenario.output_unit}".strip()
    text = f"The target output of {target} is constant"
    if scenario.seasons:
        text = "Target and prices follow the seasons, which are the same every year"
    if scenario.demand:
        text = f"{text}, but for" if not scenario.seasons else f"{text}, and"
        text += " the bands of the day"
    if reserve := scenario.contract.running_reserve:
        text += (
            f"; {count_word(reserve)} of the running units must be able to trip with no shortage"
        )
    firm = "; a firm target must always be met." if has_firm_target(scenario) else "."
    return f"{text}{firm} Output cannot be stored."
