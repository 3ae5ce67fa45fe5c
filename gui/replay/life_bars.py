"""Each recorded life as a bar, with a policy's call, its renewal and the failure on it."""

import numpy as np

from engine.results.replay import PolicyReplay, Replay
from engine.scenario import Scenario
from engine.strategies import strategy_label
from engine.wording.replays import fate_lines, life_name
from engine.wording.sentences import time_title
from gui.plots import FAILURE, Plot, numbered_colour
from gui.widgets.controls import shortened

_UNUSED = "#c3c8cf"
# More lives than this are not named on the axis, and get smaller marks.
_MOST_NAMED = 24


def draw_lives(plot: Plot, scenario: Scenario, replay: Replay, own: PolicyReplay) -> None:
    """The shortest life is at the top, since the short ones are those that a policy misses."""
    order = sorted(range(len(replay.lives)), key=lambda at: replay.lives[at].length)
    lives, fates = [replay.lives[at] for at in order], [own.fates[at] for at in order]
    rows, names = np.arange(1, len(lives) + 1), [life_name(replay, life) for life in lives]
    ends, failed = np.array([life[2:] for life in lives]).T
    called, renewed, missed = np.array(fates, np.float64).T
    used, few = np.fmin(renewed, ends), len(lives) <= _MOST_NAMED
    title = f"{strategy_label(own.strategy)}, life by life"
    plot.start(title, time_title("Age", scenario), "" if few else "Lives, shortest first")
    for chosen, starts, stops, colour, label in (
        (missed == 0, 0 * ends, used, numbered_colour(4), "Life used"),
        (missed > 0, 0 * ends, used, "#f2a99e", "Missed"),
        (used < ends, used, ends, _UNUSED, "Life left"),
    ):
        if chosen.any():
            named = np.array(names)[chosen].tolist()
            plot.bars(rows[chosen], starts[chosen], stops[chosen], colour, label, names=named)
    for ages, colour, label, symbol in (
        (called, numbered_colour(1), "Call", "t2"),
        (renewed, numbered_colour(0), "Renewal", "o"),
        (np.where(failed, ends, np.nan), FAILURE, "Failure", "d"),
        (np.where(failed, np.nan, ends), "#7b828c", "Cut short", "s"),
    ):
        if np.isfinite(ages).any():
            plot.points(ages, rows, colour, label, symbol=symbol, size=10 if few else 6)
    if few:
        plot.name_ticks("y", rows.tolist(), [shortened(name) for name in names])
    plot.canvas.box.invertY(True)
    plot.set_range((0.0, 1.03 * float(np.fmax(renewed, ends).max())), (0.2, len(lives) + 0.8))

    def readout(x: float, y: float) -> str:
        if not 0 <= (at := round(y) - 1) < len(lives):
            return ""
        return "\n".join([names[at], *fate_lines(scenario, lives[at], fates[at])])

    plot.readout = readout
