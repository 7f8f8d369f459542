"""Whether a difference is too small to matter, and how many instances would tell."""

import math

import numpy as np
from scipy import optimize, special, stats

from fsmp.common.arrays import Floats

POWER = 0.8
MOST_INSTANCES = 10**6  # beyond, the difference lies too near the margin for a count to mean much


def equivalence_p(differences: Floats, margin: float) -> float:
    """Schuirmann's (1987) two one-sided t tests, against a mean of `margin` or more either way."""
    count, room = len(differences), margin - abs(differences.mean())
    if count < 2 or not np.ptp(differences):  # t is undefined, and the sign test stands in
        return 0.5**count if room > 0 else 1.0
    return float(stats.t.sf(room / stats.sem(differences), count - 1))


def instances_to_settle(differences: Floats, margin: float, level: float) -> float:
    """For a chance of `POWER` that a test at this level decides, if mean and spread stay as seen.

    A mean beyond the margin must be told from 0, and one within it from the margin.
    """
    count, size = len(differences), abs(differences.mean())
    if count < 2:
        return math.nan
    spread, beyond = differences.std(ddof=1), size >= margin
    fewest = max(count + 1, math.floor(-math.log2(level / 2 if beyond else level)) + 1)
    if not spread:
        return fewest

    def power(instances: float) -> float:
        error = spread / math.sqrt(instances)
        if beyond:
            return float(special.ndtr(size / error - stats.t.isf(level / 2, instances - 1)))
        critical = stats.t.isf(level, instances - 1)
        sides = special.ndtr((margin + np.array([-size, size])) / error - critical)
        return float(sides.sum() - 1)

    if power(fewest) >= POWER:
        return fewest
    if fewest >= MOST_INSTANCES or power(MOST_INSTANCES) < POWER:
        return math.inf
    return math.ceil(optimize.brentq(lambda n: power(n) - POWER, fewest, MOST_INSTANCES, xtol=0.1))
