"""Whether a plant's history could have come from its model.

Loads are seldom logged, so wear counts as too fast or too slow only if no way of sharing the
load explains it.
"""

import math
import statistics
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from engine.fitting.hidden.outlook import HistoryFit
from engine.fitting.hidden.state import UnitHistory, UnitState
from engine.register.conditions import LikelyLoads, filter_states
from engine.results.plant_outlook import Misfit
from engine.scenario import UnitGroup

# Standard deviations from the model's wear. A sound plant passes this about once in a thousand.
_UNLIKELY = 3.3


def misfits(
    group: UnitGroup,
    tags: Sequence[str],
    histories: Sequence[UnitHistory],
    states: Sequence[UnitState],
    loads: LikelyLoads,
) -> list[Misfit]:
    """What does not fit in one group, whose `states` were filtered at `loads.high`."""
    fits = [state.fit for state in states]

    def at(load: float, places: Sequence[int]) -> list[HistoryFit]:
        if load == loads.high or not places:
            return [fits[place] for place in places]
        return [state.fit for state in filter_states(group, [histories[p] for p in places], load)]

    found = []
    if noisy := tuple(tag for tag, fit in zip(tags, fits, strict=True) if fit.scatter is not None):
        found.append(Misfit(noisy, None))
    judged = [place for place, fit in enumerate(fits) if fit.pace is not None]
    if len(judged) > 1:
        side = math.copysign(1.0, together := _together([fits[place] for place in judged]))
        if abs(together) > _UNLIKELY:
            own = at(loads.low if side < 0 else loads.high if loads.low else loads.single, judged)
            if side * _together(own) > _UNLIKELY and None not in (fit.pace for fit in own):
                return [*found, Misfit(tuple(tags[place] for place in judged), _pace(own))]
    # Among many units, one that looks odd by chance is to be expected.
    limit = float(-ndtri(0.0005 / max(len(judged), 1)))
    fast = [place for place in judged if _score(fits[place]) > limit]
    slow = [
        place
        for place in judged
        if _score(fits[place]) < -limit and (loads.low == loads.single or _logged(histories[place]))
    ]
    for places, side in ((fast, 1), (slow, -1)):
        pairs = zip(places, at(loads.single, places), strict=True)
        if odd := {tags[place]: fit for place, fit in pairs if side * _score(fit) > limit}:
            found.append(Misfit(tuple(odd), _pace(list(odd.values()))))
    return found


def _score(fit: HistoryFit) -> float:
    """Standard deviations above the expected wear."""
    return math.copysign(float(-ndtri(max(fit.p_value, 1e-300) / 2)), (fit.pace or 0.0) - 1)


def _together(fits: Sequence[HistoryFit]) -> float:
    """No one unit can make the whole group look wrong."""
    scores = np.clip([_score(fit) for fit in fits], -_UNLIKELY, _UNLIKELY)
    return float(scores.sum() / math.sqrt(len(fits)))


def _pace(fits: Sequence[HistoryFit]) -> float:
    return max(statistics.fmean(fit.pace or 0.0 for fit in fits), 0.0)


def _logged(history: UnitHistory) -> bool:
    return history.loads is not None and not np.isnan(history.loads).any()
