"""What a shop's document asks for beyond its comparison or its plan: varying times, and buying."""

import threading

from fsmp.common import time_sharing
from fsmp.hosting import host
from fsmp.methods.result import Result
from fsmp.ranking.buying import Buying, buying
from fsmp.ranking.ranking import Ranking, RankingSettings, RulesCompared
from fsmp.ranking.rules_compared import compare_rules
from fsmp.ranking.varying_times import VaryingTimes, varying_times
from fsmp.work.searching import short_seconds

MOST_RULES = 8


def _plan_of(ranking: Ranking) -> Result:
    """That on the board, or else the best search's unless something has beaten that."""
    if not isinstance(ranking, RulesCompared):
        return ranking.results[0]
    best = ranking.best
    return next((r for r in ranking.ranked if not r.explanation and r.value == best.value), best)


def _rules_of(ranking: Ranking, stop: threading.Event) -> list[Result]:
    """A plan comes without rules, so the usual ones run first."""
    if not isinstance(ranking, RulesCompared):
        settings = RankingSettings(improvers=(), anneals_longer=False)
        *_, ranking = compare_rules(ranking.instance, ranking.objective, settings, stop)
    return [
        rule
        for place, rule in enumerate(ranking.simple_rules)
        if place < MOST_RULES or rule.method == "given" or rule.made_by.is_own
    ]


def if_times_vary(
    ranking: Ranking, variation: float, earlier: VaryingTimes | None, stop: threading.Event
) -> VaryingTimes | None:
    rules, plan = _rules_of(ranking, stop), _plan_of(ranking).schedule
    with time_sharing.time_slice():
        return varying_times(rules, plan, variation, time_sharing.until(stop), earlier)


def buy_or_schedule(compared: RulesCompared, stop: threading.Event) -> Buying | None:
    seconds = short_seconds(compared.instance, 2.0, 3e-3)
    return buying(compared.simple_rules[0], _plan_of(compared), seconds, host.workers(), stop)
