"""One comparison of methods, from which every sentence, table and plot is drawn."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import pandas as pd

from fsmp.common.errors import InputError, plural, quote
from fsmp.stats import linear, paired
from fsmp.stats.scores import NotApplicable, Scores, make_scores
from fsmp.stats.signed_rank import JUST_OFF_ZERO


class _Results(Protocol):
    @property
    def frame(self) -> pd.DataFrame: ...
    @property
    def measure(self) -> Any: ...


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def signed_text(value: float) -> str:
    """Two decimals, or as many as it takes to show on which side of 0 the value lies."""
    if abs(value) == JUST_OFF_ZERO:
        return "just above 0" if value > 0 else "just below 0"
    decimals = max(2, -math.floor(math.log10(abs(value)))) if value else 2
    return f"{value + 0:,.{decimals}f}"


def interval_text(low: float, high: float) -> str:
    return f"{signed_text(low)} to {signed_text(high)}" if math.isfinite(low) else "–"


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` returns.

    Each analysis is computed when first asked for. One that the data cannot carry raises an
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
        """A row per method, best first, with its mean score and that mean's interval."""
        return paired.summary(self.scores, self.alpha)

    @property
    def order(self) -> list[str]:
        """The methods' names, best first."""
        return list(self.summary.index)

    @cached_property
    def friedman(self) -> paired.Friedman:
        """Friedman's test over all methods, with their mean ranks."""
        return paired.friedman(self.scores, self.alpha)

    @cached_property
    def _tests(self) -> pd.DataFrame:
        """Wilcoxon and Holm. Among three or more, Friedman's test must find a difference first."""
        table = paired.rank_tests(self.scores, self.order, self.alpha)
        table["significant"] = table["holm_p"] < self.alpha
        if len(self.order) > 2 and table["significant"].any():
            table["significant"] &= self.friedman.p < self.alpha
        return table

    def _shift(self, row: int) -> tuple[float, float, float]:
        pair = self._tests.iloc[row]
        test = paired.signed_ranks(self.scores, pair["first"], pair["second"])
        low, high = test.interval(paired.holm_levels(self._tests, self.alpha)[row])
        if not pair["significant"]:  # Friedman's test may have overruled Holm's
            low, high = min(low, 0.0), max(high, 0.0)
        return test.estimate(), low, high

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """A row per pair, where negative numbers favour `first`.

        `shift` is the signed-rank test's own estimate, and its interval from `low` to `high` leaves
        out 0 exactly where the pair is `significant`. `difference` and `half_width` are the mean
        and its t interval, which decide nothing.
        """
        shifts = [self._shift(row) for row in range(len(self._tests))]
        return self._tests.join(pd.DataFrame(shifts, columns=["shift", "low", "high"]))

    @cached_property
    def classic_pairs(self) -> pd.DataFrame:
        """A row per pair, with the paper's kind of tests."""
        return paired.classic_by_pair(self.scores, self.order)

    @cached_property
    def linear_model(self) -> linear.LinearModel:
        """The analysis of variance by method and the shops' factors."""
        return linear.general_linear_model(self.scores)

    @cached_property
    def one_way(self) -> linear.LinearModel:
        """The analysis of variance by method alone."""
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
        if not (self._tests["wins"] + self._tests["losses"]).any():
            return f"The methods give identical results on {count}, so there is nothing to test."
        against = self._tests[self._tests["first"] == leader]
        beaten = against["significant"] & (against["rank_biserial"] > 0)
        rival = (against if beaten.all() else against[~beaten]).iloc[0]
        lead = f"{-rival['difference'] + 0:.2f} points ahead of {rival['second']} on average"
        if len(self.scores.values) == 1:
            return (
                f"{leader} has {mean:.2f}%, {lead}. One {self.scores.noun} cannot show that this "
                "holds in general."
            )
        standing = f"{self.mean_name} {mean:.2f}% over {count}"
        evidence = self._evidence(int(rival.name))
        if beaten.all():
            everyone = " It beats every other method significantly." if len(against) > 1 else ""
            return f"{leader} is best, with {standing}: {lead}. {evidence}.{everyone}"
        lowest = f"There is no clear winner. {leader} has the lowest {standing}, {lead}"
        if rival["significant"]:
            return f"{lowest}, but by ranks {rival['second']} is significantly better. {evidence}."
        clear = ", ".join(against.loc[beaten, "second"])
        ending = f" {leader} does beat {clear}." if clear else self._too_few(count)
        return f"{lowest}, which could be chance at α = {self.alpha:g}. {evidence}.{ending}"

    def _evidence(self, row: int) -> str:
        pair = self._tests.iloc[row]
        if not pair["wins"] + pair["losses"]:
            return "The two never differ"
        shift, low, high = self._shift(row)
        ahead = pair["second"]
        if pair["rank_biserial"] >= 0:
            ahead, shift, low, high = pair["first"], -shift, -high, -low
        test = p_text(pair["holm_p"])
        if pair["holm_p"] < self.alpha and not pair["significant"]:
            test = f"Friedman's {p_text(self.friedman.p)}"
        if math.isfinite(low):
            test = f"{self.confidence} interval {interval_text(low, high)}; {test}"
        return f"Where the two differ, {ahead} typically leads by {signed_text(shift)} ({test})"

    def _too_few(self, count: str) -> str:
        least_p = len(self._tests) * 0.5 ** (len(self.scores.values) - 1)
        if least_p < self.alpha:
            return ""
        return f" With {count}, even a clean sweep could not be significant."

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
            "percentages are seldom normally distributed. The answer therefore comes from "
            f"{tests}. The typical lead and its interval belong to that test (Hodges and "
            "Lehmann), so they can differ from the difference of the means."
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
        study: a `Study`.
        methods: the names to compare; by default all.
        alpha: the level of significance.
        unit: "instances", or "cells" for the mean of each configuration, as in the paper.
        where: the levels to keep, such as {"machines": [2, 4]}.

    Returns:
        A `Comparison`.

    Raises:
        InputError: for an unknown method, factor or unit, or an `alpha` out of range.
    """
    if not hasattr(study, "measure"):
        raise InputError("compare takes a study. Use fsmp.add_results for a table of results.")
    return Comparison(
        make_scores(study.frame, methods, where, unit), alpha, study.measure.mean_name
    )
