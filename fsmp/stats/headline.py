"""A comparison's answer in a few plain words. It calculates nothing of its own."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fsmp.common.errors import in_a_list, plural
from fsmp.model.gains import gain_in_words, share_in_words
from fsmp.stats.standing import GIVEN, Standing, baseline, gain

if TYPE_CHECKING:
    from fsmp.stats.comparison import Comparison

MOST_WORDS, MOST_NAMED = 35, 3


def headline(comparison: "Comparison") -> str:
    """The fullest wording that is short enough."""
    scores = comparison.scores
    if not (len(scores.values) and scores.methods):
        return (
            f"There is nothing to compare, because no {scores.noun} has a result from every method."
        )
    for brevity in range(4):
        text = " ".join(_Words(comparison, brevity).sentences())
        if len(text.split()) <= MOST_WORDS:
            break
    return text


def _capital(sentence: str) -> str:
    return sentence[0].upper() + sentence[1:] if sentence.startswith("the ") else sentence


class _Words:
    """With more `brevity`, groups go by their size, then less is said, and last names are cut."""

    def __init__(self, comparison: "Comparison", brevity: int) -> None:
        self._of, self._brevity = comparison, brevity
        self._count = plural(len(comparison.scores.values), comparison.scores.noun)

    def _name(self, method: str) -> str:
        if method == GIVEN:
            return "the order of the file"
        words = (method if self._brevity > 2 else self._of.title(method)).split()
        return (
            " ".join(words[:5]) + "…" if self._brevity > 2 and len(words) > 5 else " ".join(words)
        )

    def _group(self, methods: list[str]) -> str:
        if len(methods) > (MOST_NAMED if not self._brevity else 1):
            return plural(len(methods), "other method")
        return in_a_list(list(map(self._name, methods)))

    def _are(self, methods: list[str], what: str) -> str:
        verb = "" if what.startswith("may") else "is " if len(methods) == 1 else "are "
        return _capital(f"{self._group(methods)} {verb}{what}.")

    def _gain(self, better: str, worse: str, other: str = "") -> str:
        of, other = self._of, other or self._name(worse)
        amount, share = gain(of.scores, of.objective, better, worse)
        if of.shop is not None and amount > 0:
            return gain_in_words(of.objective, other, amount, of.shop)
        return share_in_words(of.objective, other, share) if share > 0 else f"usually beats {other}"

    def sentences(self) -> Iterator[str]:
        of = self._of
        if len(of.order) == 1:
            yield (
                f"Only {self._name(of.order[0])} has results. Add a second method to compare it "
                "with."
            )
        elif not (of.tests["wins"] + of.tests["losses"]).any():
            yield f"Use any of these methods, because they give identical results on {self._count}."
        else:
            yield from (self._about_the_control if of.control else self._about_the_best)(
                of.standing
            )

    def _rivals(self, standing: Standing) -> Iterator[str]:
        """Those that the subject does not clearly beat, as one group."""
        alike = {*standing.equivalent, *standing.close, *standing.undecided}
        rivals = [name for name in self._of.order if name in alike]
        if standing.undecided:
            yield self._are(rivals, "may be as good")
        elif rivals:
            yield self._are(rivals, "nearly as good" if standing.close else "as good")

    def _about_the_best(self, standing: Standing) -> Iterator[str]:
        of, best = self._of, self._name(standing.subject)
        if standing.ahead:
            yield _capital(
                f"{best} is best on average, but {self._name(standing.ahead[0])} is better more "
                "often."
            )
            yield "Use the first to avoid a few large losses, and the second otherwise."
            return
        if not (standing.beaten or standing.equivalent or standing.close):
            yield f"No method is clearly better than the others on these {self._count}."
            yield _capital(f"{best} is ahead on average, but that may be chance.")
            return
        yield f"On this shop, use {best}." if len(of.scores.values) == 1 else f"Use {best}."
        against = baseline(standing.beaten, of.catalogue) if standing.beaten else None
        if against:
            yield f"It {self._gain(standing.subject, against)}."
        yield from self._rivals(standing)
        own = [name for name in of.order if name in of.catalogue and of.catalogue[name].is_own]
        is_unmentioned = 0 < len(own) < len(of.order) and own[0] in standing.beaten
        if is_unmentioned and own[0] != against and self._brevity < 2:
            yield f"Your method, {self._name(own[0])}, is behind."

    def _about_the_control(self, standing: Standing) -> Iterator[str]:
        mine, others = self._name(standing.subject), len(self._of.order) - 1
        beaten = standing.beaten
        if len(beaten) == others:
            everyone = f"beats all {others} other methods, and " * (others > 1)
            rival = f"the best of them, {self._name(beaten[0])}" if others > 1 else ""
            yield f"Use {mine}. It {everyone}{self._gain(standing.subject, beaten[0], rival)}."
            return
        if standing.ahead:
            best = standing.ahead[0]
            yield f"Use {self._name(best)}. It {self._gain(best, standing.subject)}."
            if len(standing.ahead) > 1 and self._brevity < 2:
                yield self._are(standing.ahead[1:], "better too")
            if beaten:
                yield _capital(f"{mine} does beat {self._group(beaten)}.")
            return
        if beaten:
            yield _capital(f"{mine} beats {self._group(beaten)}, and no method clearly beats it.")
        elif standing.undecided:
            rivals = self._group(self._of.tests["second"].tolist())
            yield f"These {self._count} show no clear difference between {mine} and {rivals}."
            return
        else:
            yield _capital(f"{mine} is not clearly better or worse than any other method.")
        yield from self._rivals(standing)
