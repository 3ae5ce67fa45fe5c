"""The likelihood of readings without noise, which need no filter: the damage can be read off.

Paces are taken as inverse gamma here, for which a life's likelihood has a closed form.
"""

import numpy as np
from scipy.special import digamma, gammaln

from engine.fitting.hidden.process import Process
from engine.fitting.hidden.search.sample import Sample
from engine.fitting.hidden.state import LEAST_NOISE
from engine.fitting.hidden.step import OFFSET, OFFSET_VARIANCE, RISE, RISE_VARIANCE
from engine.fitting.renewals import run_starts
from engine.numerics.arrays import Floats


def read_off(sample: Sample, process: Process, new: float, beliefs: Floats) -> Floats:
    """Each block's log-likelihood. As in the filter, `beliefs` go to each life's end."""
    blocks, life = sample.blocks, sample.blocks.life
    damage, shape, _ = blocks.wear(
        process.rate, process.shape, process.idle_share, process.exponent, process.clocked
    )
    first = np.flatnonzero(run_starts(life))
    surprise = sample.starts - new - beliefs[:, RISE]
    spread = beliefs[:, RISE_VARIANCE] + beliefs[:, OFFSET_VARIANCE] + LEAST_NOISE**2
    beliefs[:, OFFSET] = surprise * (1 - beliefs[:, RISE_VARIANCE] / spread)
    after = blocks.reading - new - beliefs[life, OFFSET]
    before = np.roll(after, 1)
    before[first] = sample.starts - new - beliefs[:, OFFSET]
    beliefs[:, RISE] = after[np.roll(first - 1, -1)]

    slope = np.maximum(1 + process.growth * after, 1e-9)
    flat, scale = after <= before, damage / shape
    step = np.where(flat, sample.errors.gauge / sample.reach + 1e-16, after - before)
    start = np.maximum(1 + process.growth * before, 1e-9)
    worn = np.log1p(np.maximum(process.growth * step / start, 1e-9 - 1)) / process.growth / scale
    # A flat step was rounded to 0, so it takes the density's mean over what rounds to 0.
    heights = (shape - 1) * np.log(worn) - gammaln(shape) - np.log(scale * slope)
    heights -= flat * np.log(shape * (shape + 1))
    counted = np.ones(len(life), dtype=bool)
    counted[first] = sample.known_start
    counted &= damage > 1e-12
    heights = counted * (
        heights + _paced(counted * worn * ~flat, counted * shape, first, life, process)
    )
    if not sample.known_start:
        heights[first] = -(np.log(spread) + surprise**2 / spread) / 2
    return np.asarray(heights)


def _paced(
    worn: Floats, shape: Floats, first: np.ndarray, life: np.ndarray, own: Process
) -> Floats:
    """The density's factor exp(−worn), averaged over what the life so far says of its pace."""
    if not own.pace_sd:
        return -worn
    count = 1 / own.pace_sd**2 + 0.5
    shapes, total = np.cumsum(shape) - shape, np.cumsum(worn) - worn
    known = count + shapes - shapes[first][life]
    level = np.exp(digamma(count)) + total - total[first][life]
    heights = gammaln(known + shape) - gammaln(known) - shape * np.log(level)
    return np.asarray(heights - (known + shape) * np.log1p(worn / level))
