"""Tests that use the pairing: every method saw the same instances."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from fsmp.common.arrays import Floats, Ints
from fsmp.stats.equivalence import equivalence_p
from fsmp.stats.linear import critical_range
from fsmp.stats.scores import SMALLEST_P, NotApplicable, Scores
from fsmp.stats.signed_rank import SignedRanks


@dataclass(frozen=True)
class Friedman:
    statistic: float
    p: float
    kendall_w: float
    critical_difference: float  # Nemenyi's


def half_width(values: Floats, alpha: float) -> float | None:
    """Half the t interval of the mean."""
    if len(values) < 2:
        return None
    return float(stats.t.isf(alpha / 2, len(values) - 1) * values.std(ddof=1) / len(values) ** 0.5)


def summary(scores: Scores, alpha: float) -> pd.DataFrame:
    """A row per method, the best first."""
    scores.require(methods=1, rows=1)
    values = scores.values
    ranks = stats.rankdata(values.to_numpy(), axis=1)
    table = pd.DataFrame(
        {
            "mean": values.mean(),
            "half_width": pd.Series({m: half_width(values[m].to_numpy(), alpha) for m in values}),
            "median": values.median(),
            "worst": values.max(),
            "best_share": 100 * values.eq(values.min(axis=1), axis=0).mean(),
            "mean_rank": ranks.mean(axis=0),
        }
    )
    return table.sort_values("mean", kind="stable")


def friedman(scores: Scores, alpha: float) -> Friedman:
    scores.require(methods=3)
    values = scores.values.to_numpy()
    rows, methods = values.shape
    if not np.ptp(values, axis=1).any():
        raise NotApplicable("All methods tie everywhere, so there are no ranks to compare.")
    test = stats.friedmanchisquare(*values.T)
    spread = (methods * (methods + 1) / (12 * rows)) ** 0.5
    critical = critical_range(alpha, methods, np.inf) * spread
    return Friedman(
        test.statistic,
        max(SMALLEST_P, test.pvalue),
        test.statistic / (rows * (methods - 1)),
        critical,
    )


def differences(scores: Scores, first: str, second: str) -> Floats:
    return np.round(scores.values[first].to_numpy() - scores.values[second].to_numpy(), 9)


def signed_ranks(scores: Scores, first: str, second: str) -> SignedRanks:
    return SignedRanks(differences(scores, first, second))


def holm(p: Floats) -> Floats:
    """Holm's (1979) adjusted p. That of statsmodels is slow: it collects garbage on each call."""
    rising = np.argsort(p, kind="stable")
    adjusted = np.empty(len(p))
    adjusted[rising] = np.maximum.accumulate(p[rising] * np.arange(len(p), 0, -1))
    return adjusted.clip(SMALLEST_P, 1)


def rank_tests(scores: Scores, pairs: Iterable[tuple[str, str]], alpha: float) -> pd.DataFrame:
    """Wilcoxon's test per pair, with Holm's correction. A negative difference favours `first`."""
    scores.require(rows=1)
    rows = []
    for first, second in pairs:
        difference = differences(scores, first, second)
        test = SignedRanks(difference)
        rows.append(
            {
                "first": first,
                "second": second,
                "difference": difference.mean(),
                "half_width": half_width(difference, alpha),
                "wins": int((difference < 0).sum()),
                "ties": int((difference == 0).sum()),
                "losses": int((difference > 0).sum()),
                "rank_biserial": test.rank_biserial,
                "p": test.p,
            }
        )
    table = pd.DataFrame(rows)
    table["holm_p"] = holm(table["p"].to_numpy())
    return table


def outcomes(scores: Scores, tests: pd.DataFrame, alpha: float, margin: float) -> pd.DataFrame:
    """For each row of `tests`, whether its `first` is better, worse, equivalent or undecided."""
    pairs = zip(tests["first"], tests["second"], strict=True)
    p = holm(np.array([equivalence_p(differences(scores, *pair), margin) for pair in pairs]))
    is_ahead, mean = tests["rank_biserial"] > 0, tests["difference"]
    # Where the ranks speak against the first and the means do not, the size is that by ranks.
    size = np.select([is_ahead, mean > 0], [-mean, mean], tests["shift"])
    matters = tests["significant"] & (size >= margin)
    outcome = np.select(
        [p < alpha, matters & is_ahead, matters], ["equivalent", "better", "worse"], "undecided"
    )
    return pd.DataFrame({"equivalent": p < alpha, "equivalence_p": p, "outcome": outcome})


def win_chances(wins: Ints, count: int, alpha: float) -> pd.DataFrame:
    """The share of wins, with the exact interval of Clopper and Pearson (1934)."""
    low = np.where(wins > 0, stats.beta.ppf(alpha / 2, wins.clip(min=1), count - wins + 1), 0)
    high = np.where(
        wins < count, stats.beta.isf(alpha / 2, wins + 1, (count - wins).clip(min=1)), 1
    )
    return pd.DataFrame({"win_chance": wins / count, "win_low": low, "win_high": high})


def holm_levels(tests: pd.DataFrame, alpha: float) -> Floats:
    """The level at which Holm's procedure rejected each pair, or else the one where it stopped."""
    rejected = int((tests["holm_p"] < alpha).sum())
    earlier = stats.rankdata(tests["p"], method="ordinal") - 1
    return alpha / (len(tests) - np.minimum(earlier, rejected))


def classic_tests(scores: Scores, first: str, second: str) -> dict[str, float | None]:
    """The paper's paired t and Mann–Whitney tests. t is `None` if the differences do not vary."""
    a, b = scores.values[first].to_numpy(), scores.values[second].to_numpy()
    difference = differences(scores, first, second)
    varies = bool(np.ptp(difference))
    test = stats.ttest_1samp(difference, 0) if varies else None
    return {
        "difference": float(difference.mean()),
        "t": test and float(test.statistic),
        "t_p": test and max(SMALLEST_P, float(test.pvalue)),
        "cohen_d": float(difference.mean() / difference.std(ddof=1)) if varies else None,
        "mann_whitney_p": max(SMALLEST_P, float(stats.mannwhitneyu(a, b).pvalue))
        if np.ptp(np.r_[a, b])
        else 1.0,
    }


def classic_by_pair(scores: Scores, order: list[str]) -> pd.DataFrame:
    scores.require()
    pairs = combinations(order, 2)
    return pd.DataFrame(
        [{"first": a, "second": b, **classic_tests(scores, a, b)} for a, b in pairs]
    )


def classic_by_configuration(scores: Scores, first: str, second: str) -> pd.DataFrame:
    scores.require()
    configurations = scores.factors["configuration"]
    parts = {name: scores.where(configurations == name) for name in configurations.unique()}
    return pd.DataFrame(
        [
            {"configuration": name, "count": len(part.values), **classic_tests(part, first, second)}
            for name, part in parts.items()
        ]
    )
