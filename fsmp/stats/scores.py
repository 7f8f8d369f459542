"""The observations that all tests share: one score per method and instance, or cell."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from fsmp.common.errors import InputError, one_of, plural, quote
from fsmp.common.lists import split_list
from fsmp.files.cells.names import listing

FACTORS = ("jobs", "stages", "machines")
UNITS = ("instances", "cells")
LARGEST_SCORE = 1e100  # in percent; the squares of much larger ones would overflow
SMALLEST_P = sys.float_info.min  # what stands for a p that is too small for a float


class NotApplicable(InputError):
    """The data cannot carry this analysis. The message says why."""


@dataclass(frozen=True, eq=False)
class Scores:
    """`values` has a column per method and no gaps; `factors` describes the same rows.

    `left_out` counts the instances that lack a result, and `lacking` does so for each method.
    `amounts` has the objective's own values in place of the scores.
    """

    values: pd.DataFrame
    factors: pd.DataFrame
    unit: str
    notes: tuple[str, ...] = ()
    left_out: int = 0
    lacking: Mapping[str, int] = field(default_factory=dict)
    amounts: pd.DataFrame | None = None
    instance_noun: str = "instance"

    @property
    def methods(self) -> list[str]:
        return list(self.values.columns)

    @property
    def noun(self) -> str:
        return self.instance_noun if self.unit == "instances" else "cell mean"

    def require(self, methods: int = 2, rows: int = 2) -> None:
        if len(self.methods) < methods:
            raise NotApplicable(f"This needs at least {plural(methods, 'method')}.")
        if len(self.values) < rows:
            raise NotApplicable(
                f"This needs at least {plural(rows, self.noun)} with a result from every method, "
                f"and there {'is' if len(self.values) == 1 else 'are'} {len(self.values)}."
            )

    def where(self, keep: "pd.Series[bool]") -> "Scores":
        return Scores(self.values[keep], self.factors[keep], self.unit)


def make_scores(
    runs: pd.DataFrame,
    methods: Sequence[str] | None = None,
    where: Mapping[str, Sequence[object]] | None = None,
    unit: str = "instances",
) -> Scores:
    """From a row per run: instance, configuration, the factors, method and score."""
    one_of(unit, UNITS, "unit")
    present = [str(name) for name in runs["method"].unique()]
    if isinstance(methods, str):
        methods = [methods] if methods in present else split_list(methods)
    for name in methods or ():
        if name not in present:
            raise InputError(f"The results have no runs of {quote(name)}.")
    chosen = present if methods is None else list(dict.fromkeys(methods))
    keep = runs["method"].isin(chosen)
    for factor, levels in (where or {}).items():
        column = runs[one_of(factor, (*FACTORS, "configuration"), "factor")]
        wanted = set(map(str, levels))
        keep &= column.isin([level for level in column.unique() if str(level) in wanted])
    numbers = ["score", "value"] if "value" in runs else ["score"]
    runs = runs.loc[keep, ["instance", "configuration", *FACTORS, "method", *numbers]]
    means = runs.groupby(["instance", "method"], observed=True)[numbers].mean()
    table, *own_values = (
        means[name].unstack().rename(columns=str).rename_axis(columns=None) for name in numbers
    )
    table.columns = pd.Index(list(table.columns))
    table = table.reindex(columns=chosen)
    values = table.dropna()
    notes = []
    if len(runs) > len(means):
        notes.append(
            "Seeds on one instance are not independent, so each instance counts once, "
            "with its mean."
        )
    missing = len(table) - len(values)
    lacking = {str(name): int(gaps) for name, gaps in table.isna().sum().items() if gaps}
    if missing:
        names = listing(map(str, table.index[table.isna().any(axis=1)]))
        notes.append(
            f"Left out: {plural(missing, 'instance')} without a result from every method, "
            f"namely {names}."
        )
    if (too_large := values.abs() > LARGEST_SCORE).any(axis=None):
        instance = values.index[too_large.any(axis=1)][0]
        raise InputError(
            f"The instance {quote(instance)} has a result that lies "
            f"{values.loc[instance].abs().max():.3g}% from its reference, which cannot be right."
        )
    factors = runs.drop_duplicates("instance").set_index("instance")[["configuration", *FACTORS]]
    factors = factors.loc[values.index]
    amounts = own_values[0].loc[values.index] if own_values else None
    if unit == "cells":
        cells = factors.groupby(list(factors.columns), observed=True, sort=False).ngroup()
        values = values.groupby(cells).mean()
        factors = factors.groupby(cells).first()
    return Scores(values.round(10), factors, unit, tuple(notes), missing, lacking, amounts)
