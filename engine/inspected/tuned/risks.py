"""A unit's chance of failing before the next inspection, and its expected downtime.

*Room* is the damage that the unit can still take before it fails.
"""

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln, xlogy

from engine.inspected.damage import increment
from engine.numerics.arrays import Floats
from engine.scenario import UnitGroup
from engine.scenario.inspection import Rounds

# Columns: the chance of failing; the whole steps expected to be spent failed; and, if it does
# fail, the mean share of the failing step that it is down.
CHANCE, WHOLE_STEPS, LAST_SHARE = 0, 1, 2
# That share changes slowly, so it is found for a few rooms, each cut into this many panels.
SHARE_ROOMS, PANELS = 49, 100


def risks_ahead(unit: UnitGroup, rounds: Rounds, linear: bool, rooms: Floats) -> Floats:
    """[interval − 1, room, column]. Rooms are shares of the span."""
    shape, scale = increment(unit, rounds.step)
    chances = gammaincc(shape * np.arange(1, rounds.most + 1)[:, None], rooms / scale)
    shares = np.ones_like(chances)
    if linear:
        few = rooms.max() * np.linspace(1e-3, 1, SHARE_ROOMS) ** 2
        shares[:] = [
            np.interp(rooms, few, row) for row in _last_shares(shape, rounds.most, few / scale)
        ]
    return np.stack([chances, chances.cumsum(axis=0) - chances, shares], axis=-1)


def steps_down(risks: Floats) -> Floats:
    return risks[..., WHOLE_STEPS] + risks[..., CHANCE] * risks[..., LAST_SHARE]


def _last_shares(shape: float, most: int, rooms: Floats) -> Floats:
    """[interval − 1, room], in gamma scales: a sum over where the last step starts."""
    # Panels are narrow at both ends, where erratic wear has most of its weight.
    cuts = np.sin(np.linspace(0, np.pi / 2, PANELS + 1)) ** 2
    edges, left = rooms[:, None] * cuts, rooms[:, None] * (1 - (cuts[1:] + cuts[:-1]) / 2)
    fails, down = gammaincc(shape, left), _share_down(shape, left)
    failing, downtime = [gammaincc(shape, rooms)], [_share_down(shape, rooms)]
    for before in range(1, most):
        below = np.diff(gammainc(before * shape, edges), axis=1)
        # Past the mean, differences of the upper tail keep their digits.
        above = -np.diff(gammaincc(before * shape, edges), axis=1)
        starts = np.where(edges[:, 1:] < before * shape, below, above)
        failing.append((starts * fails).sum(axis=1))
        downtime.append((starts * down).sum(axis=1))
    shares = np.cumsum(downtime, axis=0) / np.maximum(np.cumsum(failing, axis=0), 1e-300)
    return np.asarray(np.clip(shares, 0.0, 1.0))


def _share_down(shape: float, rooms: Floats) -> Floats:
    """The mean of (1 − room / jump)⁺ for a standard gamma jump."""
    # The closed form divides by shape − 1, though it is smooth there.
    shape = 1 + 1e-5 if abs(shape - 1) < 1e-5 else shape
    tail = gammaincc(shape, rooms)
    density = np.exp(xlogy(shape - 1, rooms) - rooms - gammaln(shape))
    return np.asarray(tail - rooms * (tail - density) / (shape - 1))
