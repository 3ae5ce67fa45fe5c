"""The policy of one unit: its load by wear, with no visit booked and as the visit draws near."""

from collections.abc import Sequence

import numpy as np

from engine.model.wear import nearest_level
from engine.monitored import maps
from engine.result import Solution, StrategyResult
from engine.scenario import Scenario
from engine.wording.sentences import time_text, titled, wear_text
from gui.plots import LOAD, HeatMap, renewal_colour
from gui.plots.heat_map import cell_at, cell_edges
from gui.views.panels import mark_today
from gui.views.wording import wear_title

PATH = "#f0b030"


def draw(plots: Sequence[HeatMap], solution: Solution, result: StrategyResult) -> str:
    """Fill the two plots, leaving empty one that the policy has no use for; return a caption."""
    policy = maps.single_unit_map(solution, result)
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
) -> str:
    """Only the plot that today falls in, with today marked."""
    policy = maps.single_unit_map(solution, result)
    wear = min(reading, float(policy.wear[-1]))
    for plot in plots:
        plot.clear()
    if policy.unbooked_loads is not None and visit_in is None:
        caption = _draw_unbooked(plots[1], solution.scenario, policy)
        level = nearest_level(wear, policy.wear[-1], len(policy.wear) - 1)
        mark_today(plots[1], wear, 100 * float(policy.unbooked_loads[level]))
    else:
        caption = _draw_booked(plots[0], solution.scenario, policy)
        mark_today(plots[0], visit_in or 0.0, wear)
    return caption


def _draw_unbooked(plot: HeatMap, scenario: Scenario, policy: maps.SingleUnitMap) -> str:
    assert policy.call is not None and policy.unbooked_loads is not None
    wear, call, loads = policy.wear, policy.call, policy.unbooked_loads
    plot.start("Load with no visit booked", wear_title(scenario), "Load (%)")
    edges = cell_edges(wear)
    for start, end in np.flatnonzero(np.diff(np.r_[0, call, 0])).reshape(-1, 2):
        plot.band(edges[[start, end]], [0, 0], [105, 105], renewal_colour(1), "Call the crew")
    plot.line(wear, 100 * loads, LOAD[3], "Load")
    plot.set_range((edges[0], edges[-1]), (-2, 105))

    def readout(x: float, y: float) -> str:
        if (at := cell_at(wear, x)) is None:
            return ""
        action = "Call the crew" if call[at] else "Do not call"
        return f"{wear_title(scenario)}: {wear[at]:.4g}\n{action}\nRun at {loads[at]:.0%}"

    plot.readout = readout
    if not call.any():
        return "The crew is never called."
    if not call[:-1].any():
        return "Call the crew once the unit has failed."
    return f"Call the crew once the wear reaches {wear_text(scenario, wear[call.argmax()])}."


def _draw_booked(plot: HeatMap, scenario: Scenario, policy: maps.SingleUnitMap) -> str:
    times, wear = policy.time_to_visit, policy.wear
    plot.start(
        "Load as the visit draws near",
        titled("Time until the visit", scenario.time_unit),
        wear_title(scenario),
    )
    # A load holds from its time until a period later, so its cell ends at that time.
    period = float(times[0])
    centres, loads = times - period / 2, policy.loads
    if len(times) == 1:
        centres, loads = period * np.array([0.25, 0.75]), np.repeat(loads, 2, axis=0)
    plot.heat(centres, wear, 100 * loads, "Load (%)", ramp=LOAD, levels=(0, 100))
    plot.canvas.box.invertX(True)

    def readout(x: float, y: float) -> str:
        at, row = cell_at(wear, y), int(np.clip(x // period, 0, len(times) - 1))
        if at is None:
            return ""
        return (
            f"Visit in {time_text(scenario, times[row])}\n{wear_title(scenario)}: {wear[at]:.4g}\n"
            f"Run at {policy.loads[row, at]:.0%}"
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
