"""The evidence behind a comparison's answer, in words. It calculates nothing of its own."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pandas as pd

from fsmp.common.errors import plural
from fsmp.model.describe import some_names
from fsmp.stats.scores import NotApplicable
from fsmp.stats.signed_rank import JUST_OFF_ZERO

if TYPE_CHECKING:
    from fsmp.stats.comparison import Comparison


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


def verdict(comparison: "Comparison") -> str:
    return " ".join(filter(None, [_finding(comparison), _left_out(comparison)]))


def _titles(comparison: "Comparison", methods: Iterable[str]) -> str:
    titles = list(map(comparison.title, methods))
    return some_names(titles) if len(titles) <= 3 else f"{len(titles)} other methods"


def _finding(comparison: "Comparison") -> str:
    try:
        subject = comparison.subject
    except NotApplicable as reason:
        return f"There is nothing to compare. {reason}"
    scores, name, mean_name = comparison.scores, comparison.title(subject), comparison.mean_name
    count, mean = plural(len(scores.values), scores.noun), comparison.means["mean"][subject]
    score = f"{mean_name} {mean:.2f}% over {count}"
    if len(comparison.order) == 1:
        return f"{name} has {score}. A comparison needs a second method."
    if not (comparison.tests["wins"] + comparison.tests["losses"]).any():
        return f"The methods give identical results on {count}, so there is nothing to test."
    against = comparison.against_the_subject
    beaten, is_open = (
        against["outcome"] == "better",
        against["outcome"].isin(["worse", "undecided"]),
    )
    rival = against[is_open if is_open.any() else ~beaten | beaten.all()].iloc[0]
    side = "behind" if rival["difference"] > 0 else "ahead of"
    lead = (
        f"{abs(rival['difference']):.2f} points {side} {comparison.title(rival['second'])} on "
        "average"
    )
    if len(scores.values) == 1:
        return (
            f"{name} has {mean:.2f}%, {lead}. One {scores.noun} cannot show that this holds in "
            "general."
        )
    evidence = _evidence(comparison, rival["row"])
    if beaten.all():
        everyone = " It beats every other method significantly." if len(against) > 1 else ""
        return f"{name} is best, with {score}: {lead}. {evidence}{everyone}"
    ending = f" It does beat {_titles(comparison, against['second'][beaten])}." * bool(beaten.any())
    opening = f"{name} has {score}"
    if subject == comparison.order[0]:
        opening = f"{name} has the lowest {mean_name}, {mean:.2f}% over {count}"
    if not is_open.any():
        return (
            f"{opening}, and is practically equivalent to "
            f"{_titles(comparison, against['second'][~beaten])}: their means differ by less than "
            f"{comparison.margin:g} points ({p_text(against['equivalence_p'][~beaten].max())})."
            f"{ending}"
        )
    if rival["outcome"] == "worse" and rival["difference"] > 0:
        return f"{opening}, which is {lead}. {evidence}{ending}"
    return (
        f"There is no clear winner. {opening}, which is {lead}. {_doubt(comparison, rival)} "
        f"{evidence}{_needed(comparison, rival, count)}{ending}"
    )


def _doubt(comparison: "Comparison", pair: "pd.Series[Any]") -> str:
    if not pair["significant"]:
        largest = comparison.largest_difference(pair["row"])
        return (
            f"No difference was seen that could not be chance, at α = {comparison.alpha:g}. The "
            f"data rule out a mean difference of more than {largest:.2g} points."
        )
    if (pair["rank_biserial"] <= 0) == (pair["difference"] <= 0):
        other = comparison.title(pair["second" if pair["rank_biserial"] <= 0 else "first"])
        return f"But by ranks {other} is significantly better, as it wins more often."
    return (
        "That difference is real, but it may be too small to matter, which here means less than "
        f"{comparison.margin:g} points."
    )


def _needed(comparison: "Comparison", pair: "pd.Series[Any]", count: str) -> str:
    text, scores = "", comparison.scores
    if len(comparison.tests) * 0.5 ** (len(scores.values) - 1) >= comparison.alpha:
        text = f" With {count}, even a clean sweep could not be significant."
    if math.isfinite(needed := comparison.instances_needed(pair["row"])):
        text += f" About {roughly(needed)} {scores.noun}s would settle it."
    return text


def _left_out(comparison: "Comparison") -> str:
    scores = comparison.scores
    if not scores.left_out:
        return ""
    gaps = [f"{comparison.title(name)} on {count:,}" for name, count in scores.lacking.items()]
    verb = "was" if scores.left_out == 1 else "were"
    return (
        f"{plural(scores.left_out, 'instance')} {verb} left out, for want of a result from "
        f"{some_names(gaps, 8)}."
    )


def _evidence(comparison: "Comparison", row: int) -> str:
    pair = comparison.tests.iloc[row]
    if not pair["wins"] + pair["losses"]:
        return "The two never differ."
    shift, low, high = comparison.shift(row)
    ahead = pair["second"]
    if pair["rank_biserial"] >= 0:
        ahead, shift, low, high = pair["first"], -shift, -high, -low
    test = p_text(pair["holm_p"])
    if pair["holm_p"] < comparison.alpha and not pair["significant"]:
        test = f"Friedman's {p_text(comparison.friedman.p)}"
    if math.isfinite(low):
        test = f"{comparison.confidence} interval {interval_text(low, high)}; {test}"
    lead = f"{comparison.title(ahead)} typically leads by {signed_text(shift)}"
    return f"Where the two differ, {lead} ({test})."


def tests_in_words(comparison: "Comparison") -> str:
    tests = "Wilcoxon's signed-rank test"
    if len(comparison.scores.methods) <= 2:
        return tests
    if comparison.control:
        control = comparison.title(comparison.control)
        return f"{tests} of {control} against each other method, with Holm's correction"
    return f"Friedman's test, followed by {tests} on each pair with Holm's correction"


def reason(comparison: "Comparison") -> str:
    return (
        f"All methods ran on the same {comparison.scores.noun}s, so they are compared "
        f"{comparison.scores.noun} by {comparison.scores.noun}. The answer comes from "
        f"{tests_in_words(comparison)}, because such percentages seldom follow a bell curve. A "
        "point is one percent of the measure. The typical lead belongs to that test, so it can "
        "differ from the difference of the means. Two methods count as equivalent if their means "
        f"are shown to differ by less than {comparison.margin:g} points, even allowing for a rare "
        "large loss that has not come up yet."
    )
