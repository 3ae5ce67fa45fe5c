"""The policy of one unit: its load by wear, with no visit booked and as the visit draws near."""

from collections.abc import Sequence

import numpy as np

from engine.exact import policy_maps
from engine.model.wear import level_of, reading_at, share_of
from engine.results.solution import Solution, StrategyResult
from engine.scenario import Scenario
from engine.wording.amounts import level_text
from engine.wording.sentences import time_text, time_title
from gui.plots import LOAD, HeatMap, renewal_colour
from gui.plots.heat_map import cell_at, cell_edges
from gui.views.panels import mark_today
from gui.views.wording import wear_title

PATH, OFF, HURRY = "#f0b030", "#9aa1ab", "#b3141f"


def draw(
    plots: Sequence[HeatMap],
    solution: Solution,
    result: StrategyResult,
    at: float | None,
    band: int | None,
) -> str:
    """Fill the two plots, leaving empty one that the policy has no use for; return a caption."""
    policy = policy_maps.single_unit_map(solution, result, at, band)
    captions = []
    for plot in plots:
        plot.clear()
    if policy.call is not None:
        captions.append(_draw_unbooked(plots[1], solution.scenario, policy))
    if len(policy.time_to_visit):
        captions.append(_draw_booked(plots[0], solution.scenario, policy))
    return " ".join(captions)


def draw_today(
    plots: Sequence[HeatMap],
    solution: Solution,
    result: StrategyResult,
    reading: float,
    visit_in: float | None,
    at: float | None,
) -> str:
    """Only the plot that today falls in, with today marked."""
    policy = policy_maps.single_unit_map(solution, result, at)
    unit = solution.scenario.units[0]
    wear = float(reading_at(unit, share_of(unit, reading)))
    for plot in plots:
        plot.clear()
    if policy.unbooked_loads is not None and visit_in is None:
        caption = _draw_unbooked(plots[1], solution.scenario, policy)
        level = level_of(unit, wear, len(policy.wear) - 1)
        mark_today(plots[1], wear, 100 * float(policy.unbooked_loads[level]))
    else:
        caption = _draw_booked(plots[0], solution.scenario, policy)
        mark_today(plots[0], visit_in or 0.0, wear)
    return caption


def _draw_unbooked(plot: HeatMap, scenario: Scenario, policy: policy_maps.SingleUnitMap) -> str:
    assert policy.call is not None and policy.unbooked_loads is not None
    wear, call, loads = policy.wear, policy.call, policy.unbooked_loads
    plot.start("Load with no visit booked", wear_title(scenario), "Load (%)")
    edges = cell_edges(wear)
    for start, end in np.flatnonzero(np.diff(np.r_[0, call, 0])).reshape(-1, 2):
        plot.band(edges[[start, end]], [0, 0], [105, 105], renewal_colour(1), "Call the crew")
    plot.line(wear, 100 * loads, LOAD[3], "Load")
    plot.canvas.box.invertX(bool(edges[-1] < edges[0]))
    plot.set_range((edges.min(), edges.max()), (-2, 105))

    def readout(x: float, y: float) -> str:
        if (at := cell_at(wear, x)) is None:
            return ""
        action = "Call the crew" if call[at] else "Do not call"
        return f"{wear_title(scenario)}: {wear[at]:.4g}\n{action}\n{_run_at(loads[at])}"

    plot.readout = readout
    if not call.any():
        return "The crew is never called."
    if not call[:-1].any():
        return "Call the crew once the unit has failed."
    level = level_text(scenario, scenario.units[0], wear[call.argmax()])
    return f"Call the crew once the reading reaches {level}."


def _run_at(load: float) -> str:
    return f"Run at {load:.0%}" if load else "Off"


def _draw_booked(plot: HeatMap, scenario: Scenario, policy: policy_maps.SingleUnitMap) -> str:
    times, wear = policy.time_to_visit, policy.wear
    plot.start(
        "Load as the visit draws near",
        time_title("Time until the visit", scenario),
        wear_title(scenario),
    )
    # A load holds from its time until a period later, so its cell ends at that time.
    period = float(times[0])
    centres, rows = times - period / 2, np.arange(len(times))
    if len(times) == 1:
        centres, rows = period * np.array([0.25, 0.75]), np.zeros(2, dtype=np.int64)
    plot.heat(centres, wear, 100 * policy.loads[rows], "Load (%)", ramp=LOAD, levels=(0, 100))
    # That a failed unit is off goes without saying.
    off = (policy.loads == 0) & (np.arange(len(wear)) < len(wear) - 1)
    states = np.where(policy.hurry, 2, off)[rows]
    plot.regions(centres, wear, states, {1: ("Off", OFF), 2: ("Hurry the visit", HURRY)}, "State")
    plot.canvas.box.invertX(True)

    def readout(x: float, y: float) -> str:
        at, row = cell_at(wear, y), int(np.clip(x // period, 0, len(times) - 1))
        if at is None:
            return ""
        hurry = "\nHurry the visit" if policy.hurry[row, at] else ""
        return (
            f"Visit in {time_text(scenario, times[row])}\n{wear_title(scenario)}: {wear[at]:.4g}\n"
            f"{_run_at(policy.loads[row, at])}{hurry}"
        )

    plot.readout = readout
    caption = "Blue shows the load to run while the visit draws near."
    if policy.path is None:
        return caption
    low, mean, high = policy.path
    clock = np.r_[0.0, times][: len(mean)]
    for edge in (low, high):
        plot.line(clock, edge, PATH, "95% of paths", width=1.2, dashed=True)
    plot.line(clock, mean, PATH, "Mean wear", width=2.5)
    return f"{caption} The line is the mean wear on the way there."
