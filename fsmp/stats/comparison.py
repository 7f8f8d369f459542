"""One comparison of methods, from which every sentence, table and plot is drawn."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from numbers import Real
from typing import Any, Protocol

import pandas as pd

from fsmp.common.arrays import Floats
from fsmp.common.errors import InputError, one_of, quote
from fsmp.methods.method import Method
from fsmp.model.instance import Instance
from fsmp.stats import linear, paired
from fsmp.stats.equivalence import largest_difference
from fsmp.stats.headline import headline
from fsmp.stats.letters import letter_display
from fsmp.stats.sample_size import instances_to_settle
from fsmp.stats.scores import Scores, make_scores
from fsmp.stats.standing import Standing
from fsmp.stats.verdict import reason, verdict

USUAL_MARGIN = 0.5


class _Results(Protocol):
    """What `compare` reads of a study, whose own package lies above this one."""

    @property
    def frame(self) -> pd.DataFrame: ...
    @property
    def measure(self) -> Any: ...
    @property
    def catalogue(self) -> Mapping[str, Method]: ...
    @property
    def simulation(self) -> Any: ...
    @property
    def objective(self) -> str: ...
    @property
    def only_shop(self) -> Instance | None: ...
    @property
    def is_fixed_set(self) -> bool: ...
    @property
    def holds_deviations(self) -> bool: ...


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
    control: str | None = None
    objective: str = "makespan"
    shop: Instance | None = None  # if all results are for one
    is_fixed_set: bool = False  # whether no further instances of its kind can be had

    def __post_init__(self) -> None:
        if not (isinstance(self.alpha, float) and 0 < self.alpha <= 0.5):
            raise InputError(f"α must be above 0 and at most 0.5, not {quote(self.alpha)}.")
        if not (isinstance(self.margin, Real) and 0 <= self.margin < math.inf):
            raise InputError(f"The margin must be 0 or more points, not {quote(self.margin)}.")
        if self.control is not None:
            one_of(self.control, self.scores.methods, "method to use as the control")

    @cached_property
    def means(self) -> pd.DataFrame:
        """The `summary` without its letters, for which all pairs must be tested."""
        return paired.summary(self.scores, self.alpha)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row per method, best first, with its mean score and that mean's interval.

        Two methods share one of their `letters` exactly if they do not differ significantly. With
        a control there are no letters, because the other pairs are not tested.
        """
        if self.control:
            return self.means.assign(letters="")
        differing = []
        if len(self.order) > 1:
            rows = self.tests[self.tests["significant"]]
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
    def tests(self) -> pd.DataFrame:
        """The first columns of `pairs`, which are quicker to work out.

        Among three or more methods without a control, Friedman's test must find a difference first.
        """
        pairs: Iterable[tuple[str, str]] = combinations(self.order, 2)
        if self.control:
            pairs = ((self.control, other) for other in self.order if other != self.control)
        table = paired.rank_tests(self.scores, pairs, self.alpha)
        table["significant"] = table["holm_p"] < self.alpha
        if len(self.order) > 2 and not self.control and table["significant"].any():
            table["significant"] &= self.friedman.p < self.alpha
        return table

    def shift(self, row: int) -> tuple[float, float, float]:
        """The typical difference of the pair in this row, and the ends of its interval."""
        pair = self.tests.iloc[row]
        test = paired.signed_ranks(self.scores, pair["first"], pair["second"])
        low, high = test.interval(paired.holm_levels(self.tests, self.alpha)[row])
        if not pair["significant"]:  # Friedman's test may have overruled Holm's
            low, high = min(low, 0.0), max(high, 0.0)
        return test.estimate(), low, high

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """A row per pair, where negative numbers favour `first`. A control is always `first`.

        `shift` is the signed-rank test's own estimate, and its interval from `low` to `high` leaves
        out 0 exactly where the pair is `significant`. `difference` and `half_width` are the mean
        and its t interval.

        A pair is `equivalent` if its mean difference is shown to lie within the margin. Its
        `outcome` is that, or "better" or "worse" if the difference is significant and at least the
        margin, or else "undecided". About `instances_needed` in all would then settle it, if
        simulation shows that and more can be had. The data rule out a mean difference beyond
        `largest_difference`.
        `win_chance` is how often `first` beats `second`, from `win_low` to `win_high`.
        """
        shifts = [self.shift(row) for row in range(len(self.tests))]
        table = self.tests.join(pd.DataFrame(shifts, columns=["shift", "low", "high"]))
        chances = paired.win_chances(table["wins"].to_numpy(), len(self.scores.values), self.alpha)
        table = table.join(self._outcomes)
        table["instances_needed"] = list(map(self.instances_needed, table.index))
        table = table.join(chances)
        table["largest_difference"] = list(map(self.largest_difference, table.index))
        return table

    def _differences(self, row: int) -> Floats:
        return paired.differences(self.scores, self.tests["first"][row], self.tests["second"][row])

    def instances_needed(self, row: int) -> float:
        if self.is_fixed_set or self._outcomes["outcome"][row] != "undecided":
            return math.nan
        return instances_to_settle(
            self._differences(row), self.margin, self.alpha / len(self.tests)
        )

    def largest_difference(self, row: int) -> float:
        return largest_difference(self._differences(row), self.alpha / len(self.tests))

    @cached_property
    def all_pairs(self) -> "Comparison":
        """The same without a control."""
        return replace(self, control=None) if self.control else self

    @property
    def subject(self) -> str:
        """The method that the words are about: the control, or else the best."""
        best = self.order[0]
        return self.control or best

    @cached_property
    def against_the_subject(self) -> pd.DataFrame:
        """The subject's pairs with their outcomes, each with its `row` in `pairs`."""
        table = self.tests.join(self._outcomes).assign(row=self.tests.index)
        return table[table["first"] == self.subject]

    @cached_property
    def standing(self) -> Standing:
        """Which methods the subject beats, which beat it, and which are as good."""
        return Standing.of(self.subject, self.against_the_subject, len(self.scores.values))

    @cached_property
    def _outcomes(self) -> pd.DataFrame:
        tests = self.tests
        against_the_means = tests["significant"] & (tests["rank_biserial"] <= 0)
        against_the_means &= tests["difference"] <= 0
        shifts = [self.shift(row)[0] if odd else 0 for row, odd in enumerate(against_the_means)]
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
    def headline(self) -> str:
        """What to use and what that gains, in at most 35 plain words."""
        return headline(self)

    @cached_property
    def verdict(self) -> str:
        """The evidence: who is better, by how much, how sure that is, and what was left out."""
        return verdict(self)

    @property
    def reason(self) -> str:
        """Why the verdict rests on the test that it does."""
        return reason(self)


def compare(
    study: _Results,
    methods: Sequence[str] | None = None,
    *,
    alpha: float = 0.05,
    unit: str = "instances",
    where: Mapping[str, Sequence[object]] | None = None,
    margin: float = USUAL_MARGIN,
    control: "str | Method | None" = None,
) -> Comparison:
    """Compare a study's methods statistically.

    Args:
        study: a `Study`.
        methods: the names to compare; by default all.
        alpha: the level of significance.
        unit: "instances", or "cells" for the mean of each configuration, as in the paper.
        where: the levels to keep, such as {"machines": [2, 4]}.
        margin: mean differences below so many points do not matter. With 0, all do.
        control: a method. Only the pairs with it are tested, and the words are about it.

    Returns:
        A `Comparison`.

    Raises:
        InputError: for an unknown method, factor or unit, or a number out of range.
    """
    if not hasattr(study, "measure"):
        raise InputError("compare takes a study. Use fsmp.add_results for a table of results.")
    scores = make_scores(study.frame, methods, where, unit)
    if study.holds_deviations and scores.amounts is not None:  # as shares of their reference
        scores = replace(scores, amounts=100 + scores.amounts)
    titles = {name: method.in_words for name, method in study.catalogue.items()}
    return Comparison(
        replace(scores, instance_noun="day") if study.simulation else scores,
        *(alpha, study.measure.mean_name, margin, titles, study.catalogue),
        control=control.name if isinstance(control, Method) else control,
        objective=study.objective,
        shop=study.only_shop,
        is_fixed_set=study.is_fixed_set,
    )
