"""The paper's experiment, run again and set beside the printed figures."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pandas as pd

from fsmp.paper import printed
from fsmp.stats.comparison import Comparison
from fsmp.stats.scores import Scores, make_scores
from fsmp.study.design import PAPER_METHODS, PAPER_RECIPES, PAPER_RULES, Design
from fsmp.study.results import Study
from fsmp.study.running import make_design

ANNEALED = tuple(f"{rule}+sa" for rule in PAPER_RULES)
FEW_MACHINES = ("2", "4")
BEYOND_COUNT, OPTIMA_COUNT = 5, 50


def designs(seed: int) -> list[Design]:
    """The experiment, then two for its open questions on the first of the same instances."""
    smallest = [recipe for recipe in PAPER_RECIPES if recipe.jobs == 5]
    return [
        make_design("paper", PAPER_METHODS + ANNEALED, seed=seed),
        make_design("paper", "lbh,cds,cds+sa,neh,auto", BEYOND_COUNT, seed=seed, iterations=15),
        make_design(smallest, "lbh,cds,exact", OPTIMA_COUNT, seed=seed, iterations=20_000),
    ]


def _split(cells: Scores) -> tuple[Comparison, Comparison]:
    """The paper analyses 2 and 4 machines apart from more."""
    few = cells.factors["machines"].isin(FEW_MACHINES)
    return Comparison(cells.where(few)), Comparison(cells.where(~few))


@cache
def printed_analyses() -> tuple[Comparison, Comparison]:
    return _split(printed.are())


@dataclass(frozen=True, eq=False)
class Rerun:
    main: Study
    beyond: Study | None = None
    optima: Study | None = None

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
        before, after = two[list(PAPER_RULES)].to_numpy(), two[list(ANNEALED)].to_numpy()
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

    def bound_gaps(self) -> pd.DataFrame:
        """On 5-job instances with a proved optimum: each method's ARE, and their count."""
        assert self.optima is not None
        frame = self.optima.frame
        proved = frame.loc[(frame["method"] == "exact") & frame["optimal"], "number"]
        scores = make_scores(frame[frame["number"].isin(proved)])
        groups = scores.values.groupby(scores.factors["configuration"].astype(str), sort=False)
        return groups.mean().assign(proved=groups.size())
