"""One comparison of methods, from which every sentence, table and plot is drawn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import pandas as pd

from fsmp.common.errors import InputError, plural, quote
from fsmp.stats import linear, paired
from fsmp.stats.scores import NotApplicable, Scores, make_scores


class _Results(Protocol):
    @property
    def frame(self) -> pd.DataFrame: ...
    @property
    def measure(self) -> Any: ...


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each analysis is computed when first asked for. One that the data cannot carry raises an
    `InputError` that says why.
    """

    scores: Scores
    alpha: float = 0.05
    mean_name: str = "ARE"

    def __post_init__(self) -> None:
        if not (isinstance(self.alpha, float) and 0 < self.alpha <= 0.5):
            raise InputError(f"α must be above 0 and at most 0.5, not {quote(self.alpha)}.")

    @cached_property
    def summary(self) -> pd.DataFrame:
        return paired.summary(self.scores, self.alpha)

    @property
    def order(self) -> list[str]:
        return list(self.summary.index)

    @cached_property
    def friedman(self) -> paired.Friedman:
        return paired.friedman(self.scores, self.alpha)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """Wilcoxon and Holm. Among three or more, Friedman's test must find a difference first."""
        table = paired.signed_ranks(self.scores, self.order, self.alpha)
        table["significant"] = table["holm_p"] < self.alpha
        if len(self.order) > 2 and table["significant"].any():
            table["significant"] &= self.friedman.p < self.alpha
        return table

    @cached_property
    def classic_pairs(self) -> pd.DataFrame:
        return paired.classic_by_pair(self.scores, self.order)

    @cached_property
    def linear_model(self) -> linear.LinearModel:
        return linear.general_linear_model(self.scores)

    @cached_property
    def one_way(self) -> linear.LinearModel:
        return linear.one_way(self.scores)

    @property
    def confidence(self) -> str:
        return f"{100 * (1 - self.alpha):g}%"

    @cached_property
    def verdict(self) -> str:
        """Who is better, by how much, and how sure that is."""
        try:
            leader, mean = self.order[0], self.summary["mean"].iloc[0]
        except NotApplicable as reason:
            return f"There is nothing to compare. {reason}"
        count = plural(len(self.scores.values), self.scores.noun)
        if len(self.order) == 1:
            return (
                f"{leader} has {self.mean_name} {mean:.2f}% over {count}. A comparison needs a "
                "second method."
            )
        if not (self.pairs["wins"] + self.pairs["losses"]).any():
            return f"The methods give identical results on {count}, so there is nothing to test."
        against = self.pairs[self.pairs["first"] == leader]
        beaten = against["significant"] & (against["rank_biserial"] > 0)
        rival = (against if beaten.all() else against[~beaten]).iloc[0]
        lead = f"{-rival['difference'] + 0:.2f} points ahead of {rival['second']}"
        if len(self.scores.values) == 1:
            return (
                f"{leader} has {mean:.2f}%, {lead}. One {self.scores.noun} cannot show that this "
                "holds in general."
            )
        low, high = (-rival["difference"] + sign * rival["half_width"] for sign in (-1, 1))
        lead += f" ({self.confidence} interval {low:.2f} to {high:.2f}; {p_text(rival['holm_p'])})"
        standing = f"{self.mean_name} {mean:.2f}% over {count}"
        if beaten.all():
            everyone = " It beats every other method significantly." * (len(against) > 1)
            return f"{leader} is best, with {standing}: {lead}.{everyone}"
        if rival["significant"]:
            return (
                f"There is no clear winner. {leader} has the lowest {standing}, {lead}, "
                f"but by ranks {rival['second']} is significantly better."
            )
        clear = ", ".join(against.loc[beaten, "second"])
        return (
            f"There is no clear winner. {leader} has the lowest {standing}, {lead}, which could be "
            f"chance at α = {self.alpha:g}."
            + (f" It does beat {clear}." if clear else self._too_few(count))
        )

    def _too_few(self, count: str) -> str:
        least_p = len(self.pairs) * 0.5 ** (len(self.scores.values) - 1)
        return f" With {count}, even a clean sweep could not be significant." * (
            least_p >= self.alpha
        )

    @property
    def reason(self) -> str:
        """Why the verdict rests on the test that it does."""
        tests = "Wilcoxon's signed-rank test"
        if len(self.scores.methods) > 2:
            tests = (
                f"Friedman's test, then {tests} on each pair with Holm's correction for "
                "their number"
            )
        return (
            "All methods ran on the same instances, so the results are paired, and such "
            "percentages "
            f"are seldom normally distributed. The answer therefore comes from {tests}. "
            "The interval is a t interval of the mean difference."
        )


def compare(
    study: _Results,
    methods: Sequence[str] | None = None,
    *,
    alpha: float = 0.05,
    unit: str = "instances",
    where: Mapping[str, Sequence[object]] | None = None,
) -> Comparison:
    """Compare a study's methods statistically.

    Args:
        unit: "instances", or "cells" for the mean of each configuration, as in the paper.
        where: the levels to keep, such as {"machines": [2, 4]}.
    """
    if not hasattr(study, "measure"):
        raise InputError("compare takes a study. Use fsmp.add_results for a table of results.")
    return Comparison(
        make_scores(study.frame, methods, where, unit), alpha, study.measure.mean_name
    )
