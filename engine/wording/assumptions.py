"""What the figures of a report take for granted, in a manager's words."""

from engine.model.seasons import has_firm_target
from engine.model.visits import jobs_take_time
from engine.results.solution import Solution
from engine.scenario import InspectedScenario, MonitoredScenario
from engine.wording import inspected
from engine.wording.sentences import every_text, number, time_text

_GAMMA = (
    "Wear only grows, in random steps (a gamma process), and a unit has failed once its reading "
    "reaches that of failure. Units wear independently."
)


def assumptions(solution: Solution) -> list[str]:
    scenario = solution.scenario
    if isinstance(scenario, InspectedScenario):
        own = [f"{_GAMMA} They fail in no other way.", *inspected.assumptions(scenario)]
    else:
        own = _monitored(scenario)
        if solution.grid is not None:
            own.insert(1, f"The units are read every {every_text(scenario, solution.grid.period)}.")
    return [
        *own,
        "Costs are long-run averages at constant prices, not discounted. A single year can cost "
        "much more or less. The cost of changing the way of working is not included.",
    ]


def _monitored(scenario: MonitoredScenario) -> list[str]:
    return [*_wear(scenario), *_loads(scenario), *_visits(scenario), _target(scenario)]


def _wear(scenario: MonitoredScenario) -> list[str]:
    other = "They fail in no other way."
    if any(unit.sudden_failure_rate for unit in scenario.units):
        other = "A running unit may also fail suddenly, with no warning from its reading."
    lines = [f"{_GAMMA} {other}"]
    if any(unit.acceleration != 1 for unit in scenario.units):
        lines.append("A reading moves at another pace near failure than when new, as entered.")
    return [*lines, "A reading tells a unit's true state; noise on readings is not costed."]


def _loads(scenario: MonitoredScenario) -> list[str]:
    text = "Loads can be changed at every reading, and starting or stopping a unit costs nothing."
    if any(unit.min_load for unit in scenario.units):
        text += " A running unit carries at least its minimum load."
    if any(unit.running_cost for unit in scenario.units):
        power = "Power or fuel is included in every cost, and depends on each unit's load."
        curves = {(u.no_load_share, u.running_exponent) for u in scenario.units if u.running_cost}
        if len(curves) == 1:
            share, exponent = curves.pop()
            rest = f"{share:.0%} of it is paid at any load, and the rest" if share else "It"
            power += f" {rest} grows with the load to the power {exponent:g}."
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
        crew += f" It renews at most {most} unit{'s' if most > 1 else ''} per visit."
    work = "A renewed unit is as good as new, and renewing it takes no time."
    if jobs_take_time(scenario):
        at_once = "one unit" if visits.units_at_once == 1 else f"up to {visits.units_at_once} units"
        work = (
            f"The crew works on {at_once} at a time. A unit gives no output meanwhile, and comes "
            "back as good as new. Spare parts are always at hand."
        )
    return [crew, work]


def _target(scenario: MonitoredScenario) -> str:
    target = f"{number(scenario.contract.target)} {scenario.output_unit}".strip()
    text = f"The target output of {target} is constant"
    if scenario.seasons:
        text = "Target and prices follow the seasons, which are the same every year"
    firm = "; a firm target must always be met." if has_firm_target(scenario) else "."
    return f"{text}{firm} Output cannot be stored."
