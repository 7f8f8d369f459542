"""On what kind of shop one method beats another."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from fsmp.charts import study as charts
from fsmp.charts.method_looks import Looks
from fsmp.common.errors import quote
from fsmp.report.blocks import Block, Chart, Text, note, sentence_case
from fsmp.stats.best_split import FEWEST_INSTANCES, Split, best_split
from fsmp.stats.comparison import Comparison
from fsmp.stats.scores import make_scores
from fsmp.study.features import FEATURES
from fsmp.study.results import Study

Pair = tuple[str, str]


def usual_pair(comparison: Comparison) -> Pair:
    """The control, or else the best method, and its closest rival that starts differently."""
    comparison.scores.require()
    subject, methods = comparison.subject, comparison.catalogue
    others = [name for name in comparison.order if name != subject]
    unlike = [name for name in others if methods[name].parts[0] != methods[subject].parts[0]]
    return subject, (unlike or others)[0]


def _who_leads(comparison: Comparison, pair: Pair, difference: float) -> str:
    if abs(difference) < comparison.margin / 2:
        return "the two are about equal"
    return f"{comparison.title(pair[difference > 0])} is better by {abs(difference):.1f} points"


def _split_in_words(comparison: Comparison, pair: Pair, split: Split) -> str:
    below, above = (_who_leads(comparison, pair, mean) for mean in (split.below, split.above))
    if split.level is not None:
        return f"In the folder {quote(split.level)}, {above}. In the others, {below}."
    threshold = float(f"{split.threshold:.3g}")
    return (
        f"Where {FEATURES[split.feature][0]} is below {threshold:g}, {below}. Above that, {above}."
    )


def where_blocks(
    study: Study, comparison: Comparison, chosen: Pair | None = None
) -> Iterator[Block]:
    is_known = chosen is not None and len(set(chosen) & set(comparison.order)) == 2
    pair = chosen if chosen and is_known else usual_pair(comparison)
    scores = comparison.scores
    if scores.unit != "instances":
        scores = replace(make_scores(study.frame, pair), instance_noun=scores.instance_noun)
    differences: pd.Series[float] = scores.values[pair[0]] - scores.values[pair[1]]
    features = study.features().set_index("instance").loc[differences.index.astype(str)]
    split = best_split(features, differences.to_numpy(), comparison.margin)
    both = " and ".join(map(comparison.title, pair))
    if split is None:
        yield note(
            f"To tell where a method wins, a study needs at least {FEWEST_INSTANCES} instances "
            "that differ in their size or their times."
        )
        return
    name, meaning = FEATURES[split.feature]
    if split.holds:
        yield Text(_split_in_words(comparison, pair, split), "lead")
    else:
        yield Text(f"No feature of the shops reliably changes how {both} compare.", "lead")
    first, second = map(Looks.of(comparison).label, pair)
    axes = sentence_case(name.removeprefix("the ")), f"{first} − {second} (points)"
    figure = charts.difference_by_feature(features[split.feature], differences, split, axes)
    yield Chart(f"The difference between {both}, by {name}", figure)
    yield note(
        f"Below 0, {comparison.title(pair[0])} is better. Of the features that describe a shop, "
        f"{name} explains the difference best. {meaning} A split is only stated if it also "
        "predicts "
        "instances that were held back while it was chosen.".replace("  ", " ")
    )
