"""What the figures of a report take for granted, in a manager's words."""

from engine.result import Solution
from engine.scenario import InspectedScenario, MonitoredScenario
from engine.strategies import CURRENT, strategy_label
from engine.wording.sentences import number, time_text

_MAINTENANCE = {
    "failure": "the crew is called only when a unit has failed",
    "block": "all units are renewed at fixed intervals, whatever their wear",
    "threshold": "the crew is called when a unit reaches a set wear, and renews the well-worn ones",
    "optimal": "when to call and what to renew follow from the wear of all units together",
}
_LOAD = {
    "equal": "working units share the load equally",
    "subset": "some units may stand by while the others share the load equally",
    "optimal": "each unit's load is set by its wear and the others'",
}
_OTHERS = {
    "tuned": "a rule for calls, renewals and loads whose settings were tuned by simulation",
    "block": "both units are replaced at every inspection",
    "failure-based": "a unit is replaced only when it is found failed",
    "periodic": "inspections are evenly spaced, and a unit is replaced from a set wear",
    "no-opportunistic": "more wear brings the next inspection forward; each unit is replaced on "
    "its own wear only",
    "multi-threshold": "more wear brings the next inspection forward, and a well-worn unit is "
    "replaced along with the other",
    "optimal": "what to replace and when to inspect follow from both readings together",
}


def strategy_meanings(solution: Solution) -> list[str]:
    meanings = []
    for result in solution.results:
        name, practice = result.strategy, solution.scenario.current_practice
        if name == CURRENT and practice is not None:
            name = practice.strategy
        rule, _, load = name.partition("/")
        meaning = f"{_MAINTENANCE[rule]}; {_LOAD[load]}" if load else _OTHERS.get(name)
        if meaning:
            meanings.append(f"{strategy_label(result.strategy)}: {meaning}.")
    return meanings


def assumptions(solution: Solution) -> list[str]:
    scenario = solution.scenario
    own = _inspected(scenario) if isinstance(scenario, InspectedScenario) else _monitored(scenario)
    return [
        "Wear only grows, in random steps (a gamma process), and a unit has failed once its wear "
        "reaches the failure level. Units wear independently and fail in no other way.",
        "A renewed unit is as good as new, and renewing it takes no time.",
        *own,
        "Costs are long-run averages, not discounted. A single year can cost much more or less.",
        "The wear figures and costs are taken as exact and constant. The accuracy stated here is "
        "that of the calculation; errors in the inputs come on top of it.",
    ]


def _monitored(scenario: MonitoredScenario) -> list[str]:
    maintenance, contract = scenario.maintenance, scenario.contract
    wait = maintenance.planning_time
    arrival = (
        f"{time_text(scenario, wait)} after it is called" if wait else "as soon as it is called"
    )
    crew = f"The crew arrives {arrival}, and only one visit is booked at a time."
    if (most := maintenance.max_units_per_visit) is not None:
        crew += f" It renews at most {most} unit{'s' if most > 1 else ''} per visit."
    target = f"The target output of {number(contract.target)} is constant"
    return [
        "Every unit's wear is known, without error, at the start of each period, and loads can be "
        "changed then at no cost.",
        crew,
        target + (" and must always be met." if contract.firm else "; output cannot be stored."),
    ]


def _inspected(scenario: InspectedScenario) -> list[str]:
    linear = scenario.inspection.downtime == "linear"
    return [
        "The two units work in series at full load. An inspection covers both and reads their wear "
        "without error; between inspections nothing is known.",
        "The system is down from the first failure until the next inspection. "
        + (
            "Within the time unit of the failure, wear is taken as a straight line."
            if linear
            else "The whole time unit of the failure counts as down."
        ),
    ]
