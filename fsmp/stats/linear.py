"""The paper's linear models: ANOVA, Tukey's test on the model's own error, and normality."""

import warnings
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import interpolate, linalg, stats

from fsmp.common.arrays import Floats
from fsmp.stats.scores import FACTORS, SMALLEST_P, NotApplicable, Scores

MOST_LEVELS = 12  # a factor with more is a label, such as each file's own machine counts
MOST_COEFFICIENTS = 500
Term = tuple[str, ...]
EXACT_RANGES = 30


@lru_cache
def critical_range(alpha: float, groups: int, df: float) -> float:
    return float(stats.studentized_range.isf(alpha, groups, df))


@dataclass(frozen=True, eq=False)
class LinearModel:
    """`terms` has a row per term: df, sum_sq, F, p and partial_eta_sq."""

    terms: pd.DataFrame
    error_df: int
    error_mean_square: float
    fitted: Floats
    residuals: Floats
    means: "pd.Series[float]"
    per_method: int
    notes: tuple[str, ...]

    def normality(self) -> tuple[float, float]:
        """The Kolmogorov–Smirnov distance of the residuals, and Lilliefors's p (0.001 to 0.99)."""
        from statsmodels.stats.diagnostic import lilliefors  # slow to load

        if len(self.residuals) < 5:
            raise NotApplicable("A normality test needs at least 5 residuals.")
        distance, p = lilliefors(self.residuals, pvalmethod="table")
        return float(distance), float(p)

    @property
    def _range_scale(self) -> tuple[float, float]:
        """The standard error of a mean, and the degrees of freedom."""
        df = self.error_df if self.error_df < 2000 else np.inf  # as good, and far quicker
        return (self.error_mean_square / self.per_method) ** 0.5, df

    def tukey_tests(self) -> pd.DataFrame:
        """Without the intervals, which take twice as long."""
        means, (error, df) = self.means, self._range_scale
        table = pd.DataFrame(combinations(means.index, 2), columns=["first", "second"])
        table["difference"] = means[table["first"]].to_numpy() - means[table["second"]].to_numpy()
        ranges = (table["difference"].abs() / error).clip(upper=1e4).to_numpy()
        # Far out the integral is noise, and Bonferroni's bound is all but exact.
        p = len(table) * 2 * stats.t.sf(ranges / 2**0.5, min(df, 1e9))
        near = p > 1e-9
        p[near] = _range_tails(ranges[near], len(means), df)
        table["p"] = p.clip(SMALLEST_P, 1)
        return table

    def tukey(self, alpha: float) -> pd.DataFrame:
        table, (error, df) = self.tukey_tests(), self._range_scale
        with warnings.catch_warnings(action="ignore"):
            table.insert(3, "half_width", critical_range(alpha, len(self.means), df) * error)
        return table


def _range_tails(ranges: Floats, count: int, df: float) -> Floats:
    """SciPy takes 30 ms for each, so beyond a few they are interpolated in the logarithm."""

    def tails(points: Floats) -> Floats:
        with warnings.catch_warnings(action="ignore"):  # the integral warns far out in the tail
            return np.asarray(stats.studentized_range.sf(points, count, df))

    if len(ranges) <= EXACT_RANGES or not np.ptp(ranges):
        return tails(ranges)
    knots = np.expm1(np.linspace(np.log1p(ranges.min()), np.log1p(ranges.max()), EXACT_RANGES))
    logarithms = np.log(tails(knots).clip(min=SMALLEST_P))
    return np.exp(interpolate.CubicSpline(knots, logarithms)(ranges))


class _Cells:
    """The data as cell means and counts. Weighted least squares on these gives the same fit as
    ordinary least squares on all rows, in a time that does not grow with them.
    """

    def __init__(self, scores: Scores, factors: list[str]) -> None:
        values = scores.values.to_numpy()
        self.observed = values.ravel()
        codes = {"method": np.tile(np.arange(values.shape[1]), len(values))}
        codes |= {f: pd.factorize(scores.factors[f])[0].repeat(values.shape[1]) for f in factors}
        keys = np.ravel_multi_index(tuple(codes.values()), [c.max() + 1 for c in codes.values()])
        _, first, self.cell, self.counts = np.unique(keys, True, True, True)
        self.means = np.bincount(self.cell, self.observed) / self.counts
        self.dummies = {name: np.eye(c.max() + 1)[c[first], 1:] for name, c in codes.items()}

    def columns(self, term: Term) -> Floats:
        if len(term) == 1:
            return self.dummies[term[0]]
        left, right = (self.dummies[name] for name in term)
        return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)

    def fit(self, terms: list[Term]) -> tuple[Floats, float, int]:
        """The fitted cell means, their weighted squared error, and the model's rank."""
        from statsmodels.regression.linear_model import WLS  # slow to load

        design = np.column_stack([np.ones(len(self.means)), *map(self.columns, terms)])
        # Empty cells make columns dependent; keep an independent set.
        _, triangle, pivots = linalg.qr(design, mode="economic", pivoting=True)
        rank = int((np.abs(np.diag(triangle)) > 1e-8).sum())
        fitted = WLS(self.means, design[:, pivots[:rank]], self.counts).fit().fittedvalues
        return fitted, float(self.counts @ (self.means - fitted) ** 2), rank


def one_way(scores: Scores) -> LinearModel:
    scores.require()
    return _analyse(scores, _Cells(scores, []), [("method",)], [])


def general_linear_model(scores: Scores) -> LinearModel:
    """Method, jobs, stages and machines, with two-factor interactions; Type II sums of squares."""
    scores.require()
    levels = {factor: scores.factors[factor].nunique() for factor in FACTORS}
    factors = [factor for factor, count in levels.items() if 1 < count <= MOST_LEVELS]
    notes = [
        f"The factor {factor} has {'only one level' if count == 1 else f'{count} levels'}, so it "
        "is left out."
        for factor, count in levels.items()
        if factor not in factors
    ]
    cells = _Cells(scores, factors)
    terms: list[Term] = [(name,) for name in cells.dummies]
    both: list[Term] = [*terms, *combinations(cells.dummies, 2)]
    coefficients = sum(cells.columns(term).shape[1] for term in both)
    if coefficients <= MOST_COEFFICIENTS and cells.fit(both)[2] < len(cells.observed):
        terms = both
    elif factors:
        notes.append("There are too few observations, or too many levels, for interactions.")
    combinations_seen = len(cells.counts) // len(scores.methods)
    if np.ptp(cells.counts) or combinations_seen < np.prod([levels[factor] for factor in factors]):
        notes.append(
            "The design is unbalanced or has empty cells. Each term is tested after all others "
            "that do not contain it, on the contrasts that the data can tell apart."
        )
    return _analyse(scores, cells, terms, notes)


def _analyse(scores: Scores, cells: _Cells, terms: list[Term], notes: list[str]) -> LinearModel:
    fitted, _, rank = cells.fit(terms)
    residuals = cells.observed - fitted[cells.cell]
    error, error_df = float(residuals @ residuals), len(residuals) - rank
    if error_df < 1:
        raise NotApplicable(
            "The model has a coefficient for every observation, which leaves no error to "
            "test against."
        )
    if error <= 1e-18 * max(1.0, float(cells.observed @ cells.observed)):
        raise NotApplicable(
            "The model fits exactly: with no variance left, an F test is undefined."
        )
    rows = {}
    for term in terms:
        others = [other for other in terms if not set(term) <= set(other)]
        _, without, lower_rank = cells.fit(others)
        _, with_it, rank = cells.fit([*others, term])
        name = " × ".join(term)
        df = rank - lower_rank
        sum_sq = max(without - with_it, 0.0)
        if df == 0:
            notes.append(f"{name} cannot be told apart from the other terms, so it has no test.")
            continue
        ratio = sum_sq / df / (error / error_df)
        rows[name] = (
            df,
            sum_sq,
            ratio,
            max(SMALLEST_P, stats.f.sf(ratio, df, error_df)),
            sum_sq / (sum_sq + error),
        )
    if scores.unit == "instances":
        notes.append(
            "This model ignores that all methods share each instance. It is conservative about "
            "methods and too sure about the other factors; the paper fits it to cell means."
        )
    return LinearModel(
        pd.DataFrame.from_dict(rows, "index", columns=["df", "sum_sq", "F", "p", "partial_eta_sq"]),
        error_df,
        error / error_df,
        fitted[cells.cell],
        residuals,
        scores.values.mean().sort_values(kind="stable"),
        len(scores.values),
        tuple(notes),
    )
