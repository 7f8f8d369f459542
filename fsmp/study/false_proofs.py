"""Taking a withdrawn bound out of stored runs, which do not say where their bounds came from."""

import numpy as np

from fsmp.bounds.withdrawn import withdrawn_bound
from fsmp.study.design import Design
from fsmp.study.rows import Rows


def without_false_proofs(design: Design, rows: Rows) -> Rows:
    if not (any(each.crews for each in design.recipes) or any(s.crews for s in design.instances)):
        return rows
    numbers, values = np.asarray(rows["number"]), np.asarray(rows["value"])
    optimal = np.array(rows["optimal"], bool)
    bounds = np.array(rows.get("lower_bound", np.full(len(values), None)), float)
    for number in np.unique(numbers[(numbers >= 0) & (numbers < design.size)]).tolist():
        if found := withdrawn_bound(design.instance(number), design.objective):
            optimal[(numbers == number) & (values == found.false)] = False
            bounds[(numbers == number) & (bounds == found.false)] = found.sound
    return {**rows, "optimal": optimal, "lower_bound": bounds}
