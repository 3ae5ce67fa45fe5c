"""One step of an assumed-density filter: predict over a block of readings, then update.

Readings are scaled to rise from 0 when new. Damage D shows as the *rise* (exp(g·D) − 1) / g, where
g is the growth, and a reading is that rise plus the unit's own *offset* plus noise. A unit's damage
is the gamma process times its own *pace*. What is known of (rise, offset, log pace) is kept as a
normal distribution. Each step is an extended Kalman update for every part of the gamma increment's
mixture (see `gamma_mixture`), and merges the outcomes into one normal distribution again.

The arithmetic has no branches, so it runs on arrays as it stands and compiles for single numbers.
"""

from typing import Any, TypeAlias

import numpy as np

# The three means, then the covariances: rise with each, offset with offset and pace, and pace.
Belief: TypeAlias = tuple[Any, Any, Any, Any, Any, Any, Any, Any, Any]
RISE, OFFSET, PACE, RISE_VARIANCE, OFFSET_VARIANCE, PACE_VARIANCE = 0, 1, 2, 3, 6, 8
# The two means that each covariance belongs to.
PAIRS = ((0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2))
LEAST_SHAPE = 1e-5
# Stands for a straight line, so that nothing need divide by 0.
NO_GROWTH = 1e-9


def advance(
    belief: Belief,
    growth: float,
    damage: Any,
    damage_variance: Any,
    reading: Any,
    lead: Any,
    bend: Any,
    bridge: Any,
    noise_variance: Any,
) -> tuple[Any, Any, Belief]:
    """The surprise in `reading`, its variance, and the belief at the block's end, for one part.

    The block's readings have on average seen the share `lead` of its damage. `bend` corrects that
    for the curve, and `bridge` is that share's variance.
    """
    rise, offset, pace, rr, ro, rp, oo, op, pp = belief
    speed = np.exp(np.minimum(pace + pp / 2, 20.0))
    mean, variance = speed * damage, speed * speed * damage_variance * (1 + pp)
    spread = variance + mean * mean * pp
    gain = np.expm1(np.minimum(growth * mean, 30.0))
    gain = gain + (1 + gain) * np.minimum(growth * growth * spread / 2, 1.0)
    slope = np.maximum(1 + growth * rise, 1e-3 * np.minimum(1 + growth, 1.0))
    added = slope * gain / growth + growth * (1 + gain) * mean * rp
    by_pace = slope * (1 + gain) * mean
    unexplained = (slope * slope + growth * growth * rr) * (1 + gain) ** 2 * variance

    seen = lead - bend * growth * mean / (2 + np.abs(growth * mean))
    of_rise, of_pace = 1 + seen * gain, seen * by_pace
    with_rise = of_rise * rr + ro + of_pace * rp
    with_offset = of_rise * ro + oo + of_pace * op
    with_pace = of_rise * rp + op + of_pace * pp
    scatter = noise_variance + seen * seen * unexplained + bridge * (added * added + unexplained)
    total = scatter + np.maximum(of_rise * with_rise + with_offset + of_pace * with_pace, 0.0)
    surprise = reading - rise - offset - seen * added

    keep = 1 + gain
    with_end = keep * with_rise + by_pace * with_pace + seen * unexplained
    end_pace = keep * rp + by_pace * pp
    end = keep * (keep * rr + by_pace * rp) + by_pace * end_pace + unexplained
    pull, trust = surprise / total, 1 / total
    return (
        surprise,
        total,
        (
            rise + added + with_end * pull,
            offset + with_offset * pull,
            pace + with_pace * pull,
            np.maximum(end - with_end * with_end * trust, 0.0),
            keep * ro + by_pace * op - with_end * with_offset * trust,
            end_pace - with_end * with_pace * trust,
            np.maximum(oo - with_offset * with_offset * trust, 0.0),
            op - with_offset * with_pace * trust,
            np.maximum(pp - with_pace * with_pace * trust, 0.0),
        ),
    )
