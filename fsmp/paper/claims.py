"""The paper's main claims, each judged on a rerun at α = 0.05."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import pandas as pd
from scipy import stats

from fsmp.paper import printed
from fsmp.paper.rerun import FEW_MACHINES, RANDOM_WALK, TUNED_ANNEALING, Rerun
from fsmp.stats.paired import classic_by_configuration
from fsmp.stats.verdict import p_text
from fsmp.study.results import Study

ALPHA = 0.05
MARGIN = 0.5


class Claim(NamedTuple):
    text: str
    holds: bool
    evidence: str


_judged: WeakKeyDictionary[Study, list[Claim]] = WeakKeyDictionary()


def _beats(tukey: pd.DataFrame, winner: str, losers: list[str]) -> tuple[bool, str]:
    rows = tukey[(tukey["first"] == winner) & tukey["second"].isin(losers)]
    if len(rows) < len(losers):
        return False, f"{winner} does not have the lower ARE"
    return bool((rows["p"] < ALPHA).all()), f"Tukey, largest {p_text(rows['p'].max())}"


def _with_few_machines(rerun: Rerun) -> list[Claim]:
    few = rerun.analyses[0]
    model = few.linear_model
    tukey, p = model.tukey_tests(), model.terms["p"]
    pair = tukey[tukey[["first", "second"]].isin(["lbh", "palmer"]).all(axis=1)].iloc[0]
    quiet = ["method × stages", "method × machines", "stages × machines"]
    normal = model.normality()[1]
    return [
        Claim(
            "With 2 or 4 machines, CDS beats every other rule.",
            *_beats(tukey, "cds", ["lbh", "palmer", "spt", "lpt"]),
        ),
        Claim(
            "With 2 or 4 machines, lbh beats SPT and LPT.", *_beats(tukey, "lbh", ["spt", "lpt"])
        ),
        Claim(
            "With 2 or 4 machines, lbh and Palmer do not differ.",
            pair["p"] >= ALPHA,
            f"Tukey, {p_text(pair['p'])}",
        ),
        Claim(
            "With 2 or 4 machines, LPT is worst.",
            few.order[-1] == "lpt",
            f"from best to worst: {', '.join(few.order)}",
        ),
        Claim(
            "The interactions of method with stages and machines, and of those two, are not "
            "significant.",
            bool((p[quiet] >= ALPHA).all()),
            "; ".join(f"{term}: {p_text(p[term])}" for term in quiet),
        ),
        Claim(
            "The number of machines is not significant.",
            p["machines"] >= ALPHA,
            f"F test, {p_text(p['machines'])}",
        ),
        Claim(
            "The linear model's residuals are normal.",
            normal >= ALPHA,
            f"Lilliefors, {p_text(normal)}",
        ),
    ]


def _with_many_machines(rerun: Rerun) -> list[Claim]:
    model = rerun.analyses[1].one_way
    tukey, normal = model.tukey_tests(), model.normality()[1]
    differing = [{row.first, row.second} for row in tukey[tukey["p"] < ALPHA].itertuples()]
    closest = tukey.loc[tukey["p"].idxmin()]
    many = rerun.instances.where(~rerun.instances.factors["machines"].isin(FEW_MACHINES))
    tests = classic_by_configuration(many, "lbh", "palmer")
    wins = int(((tests["difference"] < 0) & (tests["t_p"] < ALPHA)).sum())
    return [
        Claim(
            "With more than 4 machines, Tukey's test separates only LPT from CDS.",
            differing == [{"cds", "lpt"}],
            f"{len(differing)} of {len(tukey)} pairs differ; {closest['first']} and "
            f"{closest['second']}: {p_text(closest['p'])}",
        ),
        Claim(
            "With more machines, the residuals are not normal.",
            normal < ALPHA,
            f"Lilliefors, {p_text(normal)}",
        ),
        Claim(
            "With more machines, lbh beats Palmer in 9 of the 10 configurations.",
            wins >= 9,
            f"paired t tests: {wins} of {len(tests)}",
        ),
    ]


def _on_refinements(rerun: Rerun) -> list[Claim]:
    ours, table_5 = rerun.table_4, rerun.table_5
    off = (ours["after"] - printed.TABLE_4["after"]).abs()
    majority = int((table_5["percent_equal"] > 70).sum())
    return [
        Claim(
            "Annealing leaves the AREs of Table 4 (to within 1 point).",
            bool(off.max() <= 1),
            f"ours differ by {off.min():.1f} to {off.max():.1f} points",
        ),
        Claim(
            "LPT gains most from annealing.",
            ours["fall_in_are"].idxmax() == "lpt",
            f"the ARE of {ours['fall_in_are'].idxmax()} falls most, by "
            f"{ours['fall_in_are'].max():.0f}%",
        ),
        Claim(
            "CDS-OLB finds CDS's makespan most of the time.",
            bool(table_5["percent_equal"].mean() > 50),
            f"on {table_5['percent_equal'].mean():.0f}% of Table 5's instances; above 70% in "
            f"{majority} of {len(table_5)} configurations",
        ),
    ]


def _on_temperature(rerun: Rerun) -> list[Claim]:
    """With two machines per stage, as in Table 4. Stored reruns may lack these methods."""
    two = rerun.instances.values[rerun.instances.factors["machines"] == "2"]
    if RANDOM_WALK not in two:
        return []
    gains = two[RANDOM_WALK] - two["lbh+sa"]
    low, high = stats.t.interval(1 - ALPHA, len(gains) - 1, gains.mean(), gains.sem())
    paper, walk, tuned = two[["lbh+sa", RANDOM_WALK, TUNED_ANNEALING]].mean()
    return [
        Claim(
            f"The paper's annealing beats a random walk (by {MARGIN} points of ARE or more).",
            bool(gains.mean() >= MARGIN and low > 0),
            f"from lbh its ARE is {paper:.2f}, and that of a walk which accepts every move "
            f"{walk:.2f}: a lead of {low:.2f} to {high:.2f} points. Tuned annealing reaches "
            f"{tuned:.2f} with as many moves",
        )
    ]


def judge(rerun: Rerun) -> list[Claim]:
    if rerun.main not in _judged:
        _judged[rerun.main] = (
            _with_few_machines(rerun)
            + _with_many_machines(rerun)
            + _on_refinements(rerun)
            + _on_temperature(rerun)
        )
    return _judged[rerun.main]
