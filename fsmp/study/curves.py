"""How searches' values fall with time."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fsmp.common.arrays import Floats
from fsmp.search.runtime import Progress

STORED_POINTS, DRAWN_POINTS = 30, 60


def pack_curve(history: Sequence[Progress]) -> str:
    """Pairs of seconds and value, as JSON; evenly spread on a logarithmic axis of time."""
    if not history:
        return ""
    seconds = np.array([point.seconds for point in history]).clip(min=1e-4)
    moments = np.geomspace(seconds[0], seconds[-1], STORED_POINTS)
    latest = (np.searchsorted(seconds, moments, "right") - 1).clip(min=0)
    kept = np.unique(np.r_[0, latest, len(history) - 1])
    return json.dumps(
        [[round(seconds[index], 4), history[index].value] for index in kept], separators=(",", ":")
    )


def values_over_time(curves: "pd.Series[str]") -> pd.DataFrame:
    """A row per curve, and a column per moment from when all have a value."""
    points = [np.array(json.loads(text), float) for text in curves]
    first = max(curve[0, 0] for curve in points)
    moments = np.geomspace(first, max(2 * first, *(curve[-1, 0] for curve in points)), DRAWN_POINTS)
    rows = [
        curve[(np.searchsorted(curve[:, 0], moments * (1 + 1e-9), "right") - 1).clip(min=0), 1]
        for curve in points
    ]
    return pd.DataFrame(rows, curves.index, moments)


def seconds_to_target(curves: "pd.Series[str]", targets: Floats) -> Floats:
    """When each curve first shows its target or less; infinity if it never does.

    This is the time-to-target distribution of Aiex, Resende and Ribeiro (2007).
    """
    found = []
    for text, target in zip(curves, targets, strict=True):
        reached = (seconds for seconds, value in json.loads(text) if value <= target * (1 + 1e-12))
        found.append(next(reached, np.inf))
    return np.array(found)
