"""Where one method stands against the others: what the words of an answer are made from."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fsmp.methods.method import Method
from fsmp.model.objectives import OBJECTIVES
from fsmp.stats.scores import Scores

GIVEN = "given"


@dataclass(frozen=True)
class Standing:
    """The other methods by how they compare with the `subject`, each group with its best first."""

    subject: str
    beaten: list[str]
    ahead: list[str]  # clearly better than the subject
    equivalent: list[str]
    close: list[str]  # surely different, but perhaps by too little to matter
    undecided: list[str]

    @classmethod
    def of(cls, subject: str, pairs: pd.DataFrame, count: int) -> "Standing":
        """`pairs` has the subject as its `first`. A single instance has no chance to rule out."""
        outcome = pairs["outcome"].mask(
            (pairs["outcome"] == "undecided") & pairs["significant"], "close"
        )
        if count == 1:
            by_sign = {-1.0: "better", 0.0: "equivalent", 1.0: "worse"}
            outcome = np.sign(pairs["difference"]).map(by_sign)
        kinds = ("better", "worse", "equivalent", "close", "undecided")
        return cls(subject, *(list(pairs["second"][outcome == kind]) for kind in kinds))


def baseline(beaten: list[str], catalogue: Mapping[str, Method]) -> str:
    """What a gain is told against: the file's order, or else the best plain rule that is beaten."""
    plain = [name for name in beaten if name in catalogue and not catalogue[name].seeded]
    return GIVEN if GIVEN in beaten else (plain or beaten)[0]


def gain(scores: Scores, objective: str, better: str, worse: str) -> tuple[float, float]:
    """On average: in the objective's own unit, and as a share of the worse method's value."""
    if scores.amounts is None:
        return 0.0, 0.0
    ours, theirs = scores.amounts[better].to_numpy(), scores.amounts[worse].to_numpy()
    saved = float((theirs - ours).mean())
    # A makespan counts alike on small and large shops. Other values may be 0, so they are added up.
    if not OBJECTIVES[objective].has_job_costs and theirs.all():
        return saved, float((1 - ours / theirs).mean())
    return saved, saved / float(theirs.mean()) if theirs.any() else 0.0
