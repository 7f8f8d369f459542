"""The figures that the paper prints."""

from functools import cache
from pathlib import Path

import pandas as pd

from fsmp.stats.scores import FACTORS, Scores

TABLE_4 = pd.DataFrame(
    {"after": [12.16, 10.77, 16.01, 32.01, 7.41], "ari": [7.74, 5.70, 6.69, 11.86, 6.84]},
    index=["lbh", "palmer", "spt", "lpt", "cds"],
)


@cache
def _read(name: str) -> pd.DataFrame:
    table = pd.read_csv(Path(__file__).with_name(name), dtype={"machines": str})
    table["configuration"] = table[list(FACTORS)].astype(str).agg("x".join, axis=1)
    return table.set_index("configuration", drop=False)


def are() -> Scores:
    """Tables 2 and 3. Table 2's header mislabels the machine counts; Table 5 confirms these."""
    table = _read("are.csv")
    return Scores(table[list(TABLE_4.index)], table[["configuration", *FACTORS]], "cells")


def table_5() -> pd.DataFrame:
    return _read("cds_olb.csv")
