"""The paper's experiment, run again and set beside the printed figures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from fsmp.common.errors import InputError
from fsmp.paper import printed
from fsmp.stats.comparison import Comparison
from fsmp.stats.scores import Scores, make_scores
from fsmp.study.design import PAPER_METHODS, PAPER_RECIPES, PAPER_RULES, Design
from fsmp.study.results import Study
from fsmp.study.running import make_design
from fsmp.study.stored import StoredStudy

ANNEALED = tuple(f"{rule}+sa" for rule in PAPER_RULES)
RANDOM_WALK, TUNED_ANNEALING = "lbh+sa:temperature=1e9", "lbh+sa-tuned"
FEW_MACHINES = ("2", "4")


def main_design(seed: int) -> Design:
    return make_design(
        "paper", (*PAPER_METHODS, *ANNEALED, RANDOM_WALK, TUNED_ANNEALING), seed=seed
    )


def _split(cells: Scores) -> tuple[Comparison, Comparison]:
    """The paper analyses 2 and 4 machines apart from more."""
    few = cells.factors["machines"].isin(FEW_MACHINES)
    return Comparison(cells.where(few)), Comparison(cells.where(~few))


@cache
def printed_analyses() -> tuple[Comparison, Comparison]:
    return _split(printed.are())


@dataclass(frozen=True, eq=False)
class Rerun:
    """The paper's main study with one seed, and the further experiments that have run."""

    main: Study
    further: Mapping[str, Study] = field(default_factory=dict)  # on its recommendations, by name

    def to_dict(self) -> dict[str, Any]:
        return {
            name: study.to_dict() for name, study in {"main": self.main, **self.further}.items()
        }

    @classmethod
    def from_stored(cls, stored: Mapping[str, StoredStudy]) -> "Rerun":
        studies = {name: Study.from_stored(study) for name, study in stored.items()}
        main = studies.pop("main", None)
        if main is None or not {*PAPER_METHODS, *ANNEALED} <= set(main.methods):
            raise InputError("It lacks the runs of the paper's study.")
        if main.design.recipes != PAPER_RECIPES:
            raise InputError("Its instances are not the paper's.")
        return cls(main, studies)

    @cached_property
    def instances(self) -> Scores:
        return make_scores(self.main.frame)

    @cached_property
    def are(self) -> pd.DataFrame:
        """Configurations × methods, in the order of the paper's tables."""
        by = self.instances.factors["configuration"].astype(str)
        return self.instances.values.groupby(by).mean().loc[printed.are().values.index]

    @cached_property
    def differences(self) -> pd.DataFrame:
        """Ours less the paper's, in points, for the 130 cells of Tables 2 and 3."""
        return self.are[list(PAPER_RULES)] - printed.are().values

    @cached_property
    def analyses(self) -> tuple[Comparison, Comparison]:
        return _split(Scores(self.are[list(PAPER_RULES)], printed.are().factors, "cells"))

    @cached_property
    def table_4(self) -> pd.DataFrame:
        """With two machines per stage: ARE before and after annealing, and two kinds of gain."""
        two = self.instances.values[self.instances.factors["machines"] == "2"]
        before = two[list(PAPER_RULES)].to_numpy()
        after = two[list(ANNEALED)].to_numpy()
        columns = {
            "before": before.mean(axis=0),
            "after": after.mean(axis=0),
            "fall_in_are": 100 * (1 - after.mean(axis=0) / before.mean(axis=0)),
            "makespan_gain": 100 * np.mean((before - after) / (100 + before), axis=0),
        }
        return pd.DataFrame(columns, index=list(PAPER_RULES))

    @cached_property
    def table_5(self) -> pd.DataFrame:
        values, by = self.instances.values, self.instances.factors["configuration"].astype(str)
        equal = 100 * (values["cds"] == values["cds-olb"]).groupby(by).mean()
        table = self.are[["cds", "cds-olb"]].assign(percent_equal=equal)
        return table.rename(columns={"cds-olb": "cds_olb"}).loc[printed.table_5().index]
