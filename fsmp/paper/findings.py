"""What the experiments on the recommendations show, as tables."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from fsmp.methods.method import improvements
from fsmp.model.shd import relative_error
from fsmp.stats import linear
from fsmp.stats.scores import Scores, make_scores
from fsmp.study.design import PAPER_RULES
from fsmp.study.results import Study

EQUAL_STARTS = 0.5  # points of relative error, within which two starts count as equally good
WIDEST_LEAD, BIN_WIDTH, FEWEST_IN_A_BIN = 17.5, 5, 20


def by_start(study: Study) -> pd.DataFrame:
    """The ARE, with a row per rule and a column per improver."""
    means = make_scores(study.frame).values.mean()
    improvers = improvements(study.catalogue.values())[PAPER_RULES[0]]
    return pd.DataFrame(
        {name: [means[f"{rule}+{name}"] for rule in PAPER_RULES] for name in improvers}, PAPER_RULES
    )


class SeedEffect(NamedTuple):
    """In points, how much more annealing gains from lbh than from an equally good other start."""

    mean: float
    half_width: float  # of its 95% interval
    instances: int


def seed_effect(instances: Scores) -> SeedEffect:
    values, others = instances.values, [rule for rule in PAPER_RULES if rule != "lbh"]
    gains = pd.DataFrame({rule: values[rule] - values[f"{rule}+sa"] for rule in PAPER_RULES})
    is_equal = values[others].sub(values["lbh"], axis=0).abs() <= EQUAL_STARTS
    leads = (gains["lbh"] - gains[others].where(is_equal).mean(axis=1)).dropna()
    return SeedEffect(leads.mean(), leads.sem() * stats.t.isf(0.025, len(leads) - 1), len(leads))


def after_by_before(instances: Scores) -> dict[str, pd.DataFrame]:
    """The lead of lbh over each other rule, averaged over instances with a like lead before."""
    values, curves = instances.values, {}
    for rule in (name for name in PAPER_RULES if name != "lbh"):
        leads = pd.DataFrame(
            {
                "before": values[rule] - values["lbh"],
                "after": values[f"{rule}+sa"] - values["lbh+sa"],
            }
        )
        groups = leads[leads["before"].abs() < WIDEST_LEAD].groupby(
            (leads["before"] / BIN_WIDTH).round()
        )
        curves[rule] = groups.mean()[groups.size() >= min(FEWEST_IN_A_BIN, groups.size().max())]
    return curves


def error_shares(study: Study) -> pd.DataFrame:
    """Per configuration, the ARE of the best `bound`, of the best `schedule` and of each method,
    and the share of instances that are `proved`.
    """
    frame = study.frame
    table = frame.pivot_table("relative_error", "number", "method", observed=True)
    table.columns = pd.Index(map(str, table.columns))
    each = frame.groupby("number")
    best, shd = each["value"].min(), each["shd_bound"].first()
    # A study without bounds of its own knows only which runs were proved optimal.
    bound = each["lower_bound"].max().fillna(best.where(each["optimal"].any(), shd))
    table = table.assign(
        bound=relative_error(bound, shd), schedule=relative_error(best, shd), proved=bound == best
    )
    return table.groupby(each["configuration"].first().astype(str), sort=False).mean()


def _normality(scores: Scores, count: int, per_mean: int) -> dict[str, float]:
    """Of the paper's one-way ANOVA, on the first instances of each configuration."""
    configuration = scores.factors["configuration"]
    place = configuration.groupby(configuration, observed=True).cumcount()
    kept = place < count
    groups = [configuration[kept], place[kept] // per_mean]
    means = scores.values[kept].groupby(groups, observed=True).mean()
    factors = scores.factors[kept].groupby(groups, observed=True).first()
    distance, p = linear.one_way(Scores(means, factors, "cells")).normality()
    return {"instances": count, "observations": means.size, "distance": distance, "p": p}


def normality_by_size(study: Study) -> dict[str, pd.DataFrame]:
    """A sample can grow in two ways."""
    scores, most = make_scores(study.frame), study.design.count
    counts = np.unique(np.maximum(1, most // np.array([40, 20, 8, 4, 2, 1]))).tolist()
    return {
        "More instances in each mean": pd.DataFrame(
            [_normality(scores, count, count) for count in counts]
        ),
        f"More means, each of {counts[0]}": pd.DataFrame(
            [_normality(scores, count, counts[0]) for count in counts]
        ),
    }


def above_the_best(study: Study) -> Scores:
    """In percent of the best method's value on each instance."""
    frame = study.frame
    best = frame.groupby("number")["value"].transform("min")
    return make_scores(frame.assign(score=relative_error(frame["value"], best)))
