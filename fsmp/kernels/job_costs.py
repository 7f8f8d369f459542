"""The objectives' formulas, for the kernels and, on whole arrays, for Python."""

from enum import IntEnum
from typing import Any

import numpy as np

from fsmp.kernels.jit import helper


class Measure(IntEnum):
    """The makespan is the highest of the jobs' costs, and the others are weighted sums."""

    MAKESPAN = 0
    FLOW_TIME = 1
    TARDINESS = 2
    TARDY_JOBS = 3


@helper
def job_cost(measure: int, completion: Any, release: Any, due: Any) -> Any:
    if measure == Measure.MAKESPAN:
        return completion
    if measure == Measure.FLOW_TIME:
        return completion - release
    tardiness = np.maximum(completion - due, 0)
    return tardiness if measure == Measure.TARDINESS else np.minimum(tardiness, 1)
