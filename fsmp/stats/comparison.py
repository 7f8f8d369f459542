"""One comparison of methods, from which every sentence, table and plot is drawn."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any, Protocol

import pandas as pd

from fsmp.common.errors import InputError, plural, quote
from fsmp.methods.method import Method
from fsmp.model.describe import some_names
from fsmp.stats import linear, paired
from fsmp.stats.letters import letter_display
from fsmp.stats.scores import NotApplicable, Scores, make_scores
from fsmp.stats.signed_rank import JUST_OFF_ZERO

USUAL_MARGIN = 0.5


class _Results(Protocol):
    @property
    def frame(self) -> pd.DataFrame: ...
    @property
    def measure(self) -> Any: ...
    @property
    def catalogue(self) -> Mapping[str, Method]: ...


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def signed_text(value: float) -> str:
    """Two decimals, or as many as it takes to show on which side of 0 the value lies."""
    if abs(value) == JUST_OFF_ZERO:
        return "just above 0" if value > 0 else "just below 0"
    decimals = max(2, -math.floor(math.log10(abs(value)))) if value else 2
    return f"{value + 0:,.{decimals}f}"


def roughly(count: float) -> str:
    """Rounded up to two digits."""
    step = 10 ** max(0, len(str(int(count))) - 2)
    return f"{math.ceil(count / step) * step:,}"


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
    margin: float = USUAL_MARGIN
    titles: Mapping[str, str] = field(default_factory=dict)  # for people, by the methods' names
    catalogue: Mapping[str, Method] = field(default_factory=dict)  # all of the study's methods

    def __post_init__(self) -> None:
        if not (isinstance(self.alpha, float) and 0 < self.alpha <= 0.5):
            raise InputError(f"α must be above 0 and at most 0.5, not {quote(self.alpha)}.")
        if not (isinstance(self.margin, Real) and 0 <= self.margin < math.inf):
            raise InputError(f"The margin must be 0 or more points, not {quote(self.margin)}.")

    @cached_property
    def means(self) -> pd.DataFrame:
        """The `summary` without its letters, for which all pairs must be tested."""
        return paired.summary(self.scores, self.alpha)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row per method, best first, with its mean score and that mean's interval.

        Two methods share one of their `letters` exactly if they do not differ significantly.
        """
        differing = []
        if len(self.order) > 1:
            rows = self._tests[self._tests["significant"]]
            differing = list(zip(rows["first"], rows["second"], strict=True))
        return self.means.assign(letters=letter_display(self.order, differing))

    @property
    def order(self) -> list[str]:
        """The methods' names, best first."""
        return list(self.means.index)

    def title(self, method: str) -> str:
        """A method's name in words."""
        return self.titles.get(method) or method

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
        and its t interval.

        A pair is `equivalent` if its mean difference is shown to lie within the margin. Its
        `outcome` is that, or "better" or "worse" if the difference is significant and at least the
        margin, or else "undecided"; about `instances_needed` in all would then settle it.
        `win_chance` is how often `first` beats `second`, from `win_low` to `win_high`.
        """
        shifts = [self._shift(row) for row in range(len(self._tests))]
        table = self._tests.join(pd.DataFrame(shifts, columns=["shift", "low", "high"]))
        chances = paired.win_chances(table["wins"].to_numpy(), len(self.scores.values), self.alpha)
        return table.join([self._outcomes, chances])

    @cached_property
    def _outcomes(self) -> pd.DataFrame:
        tests = self._tests
        against_the_means = tests["significant"] & (tests["rank_biserial"] <= 0)
        shifts = [self._shift(row)[0] if odd else 0 for row, odd in enumerate(against_the_means)]
        return paired.outcomes(self.scores, tests.assign(shift=shifts), self.alpha, self.margin)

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
        """Who is better, by how much, how sure that is, and what was left out."""
        return " ".join(filter(None, [self._finding(), self._left_out()]))

    def _finding(self) -> str:
        try:
            leader, mean = self.title(self.order[0]), self.means["mean"].iloc[0]
        except NotApplicable as reason:
            return f"There is nothing to compare. {reason}"
        count = plural(len(self.scores.values), self.scores.noun)
        standing = f"{self.mean_name} {mean:.2f}% over {count}"
        is_lowest = f"{leader} has the lowest {self.mean_name}, {mean:.2f}% over {count}"
        if len(self.order) == 1:
            return f"{leader} has {standing}. A comparison needs a second method."
        if not (self._tests["wins"] + self._tests["losses"]).any():
            return f"The methods give identical results on {count}, so there is nothing to test."
        against = self._tests.join(self._outcomes)[self._tests["first"] == self.order[0]]
        beaten, open_ = (
            against["outcome"] == "better",
            against["outcome"].isin(["worse", "undecided"]),
        )
        rival = against[open_ if open_.any() else ~beaten | beaten.all()].iloc[0]
        second = self.title(rival["second"])
        lead = f"{-rival['difference'] + 0:.2f} points ahead of {second} on average"
        if len(self.scores.values) == 1:
            return (
                f"{leader} has {mean:.2f}%, {lead}. One {self.scores.noun} cannot show that this "
                "holds in general."
            )
        evidence = self._evidence(int(rival.name))
        if beaten.all():
            everyone = " It beats every other method significantly." if len(against) > 1 else ""
            return f"{leader} is best, with {standing}: {lead}. {evidence}.{everyone}"
        clear = self._titles(against.loc[beaten, "second"])
        ending = f" It does beat {clear}." if clear else ""
        if not open_.any():
            return (
                f"{is_lowest}, but is practically equivalent to "
                f"{self._titles(against.loc[~beaten, 'second'])}: their means differ by less than "
                f"{self.margin:g} points ({p_text(against.loc[~beaten, 'equivalence_p'].max())})."
                f"{ending}"
            )
        lowest = f"There is no clear winner. {is_lowest}, {lead}"
        return f"{lowest}, {self._doubt(rival)}. {evidence}.{self._needed(rival, count)}{ending}"

    def _titles(self, methods: Iterable[str]) -> str:
        titles = list(map(self.title, methods))
        return some_names(titles) if len(titles) <= 3 else f"{len(titles)} other methods"

    def _doubt(self, pair: "pd.Series[Any]") -> str:
        if not pair["significant"]:
            return f"which could be chance at α = {self.alpha:g}"
        if pair["rank_biserial"] <= 0:
            return f"but by ranks {self.title(pair['second'])} is significantly better"
        return f"which is significant, but may be less than the {self.margin:g} that matter"

    def _needed(self, pair: "pd.Series[Any]", count: str) -> str:
        needed, text = pair["instances_needed"], ""
        if len(self._tests) * 0.5 ** (len(self.scores.values) - 1) >= self.alpha:
            text = f" With {count}, even a clean sweep could not be significant."
        if math.isfinite(needed):
            text += f" About {roughly(needed)} {self.scores.noun}s would settle it."
        return text

    def _left_out(self) -> str:
        scores = self.scores
        if not scores.left_out:
            return ""
        gaps = [f"{self.title(name)} on {count:,}" for name, count in scores.lacking.items()]
        verb = "was" if scores.left_out == 1 else "were"
        return (
            f"{plural(scores.left_out, 'instance')} {verb} left out, for want of a result from "
            f"{some_names(gaps, 8)}."
        )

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
        lead = f"{self.title(ahead)} typically leads by {signed_text(shift)}"
        return f"Where the two differ, {lead} ({test})"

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
            "Lehmann), so they can differ from the difference of the means. Two methods are "
            f"equivalent if two one-sided t tests show that to be less than {self.margin:g} points."
        )


def compare(
    study: _Results,
    methods: Sequence[str] | None = None,
    *,
    alpha: float = 0.05,
    unit: str = "instances",
    where: Mapping[str, Sequence[object]] | None = None,
    margin: float = USUAL_MARGIN,
) -> Comparison:
    """Compare a study's methods statistically.

    Args:
        study: a `Study`.
        methods: the names to compare; by default all.
        alpha: the level of significance.
        unit: "instances", or "cells" for the mean of each configuration, as in the paper.
        where: the levels to keep, such as {"machines": [2, 4]}.
        margin: mean differences below so many points do not matter. With 0, all do.

    Returns:
        A `Comparison`.

    Raises:
        InputError: for an unknown method, factor or unit, or a number out of range.
    """
    if not hasattr(study, "measure"):
        raise InputError("compare takes a study. Use fsmp.add_results for a table of results.")
    scores = make_scores(study.frame, methods, where, unit)
    titles = {name: method.in_words for name, method in study.catalogue.items()}
    return Comparison(scores, alpha, study.measure.mean_name, margin, titles, study.catalogue)
