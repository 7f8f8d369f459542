"""What a tuning or a discovery gives, and its test on shops that the search never saw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from fsmp.common.errors import plural
from fsmp.methods.method import Method
from fsmp.stats.comparison import Comparison, compare
from fsmp.study.results import Study
from fsmp.study.running import StudyRun
from fsmp.tuning.racing import SEARCHING_SHARE, Allowance, Race
from fsmp.tuning.shops import ShopSupply

TEST_SHOPS = 2600


class Trial(NamedTuple):
    """A candidate's settings, and how many points it was behind the best on the search's shops."""

    settings: Mapping[str, str]
    behind: float


@dataclass(frozen=True, repr=False, eq=False)
class Tuning:
    """What `tune` and `discover` return.

    Attributes:
        method: the best that the search found.
        test: a study of it and of known rules, on shops that the search never saw.
        rivals: the methods in the test that it must beat to count as better. These are the method
            before tuning, or the known rules other than NEH.
        by_length: from `discover`, the best formula of each length, from the shortest on. All are
            in the test.
        trials: from `tune`, each candidate's settings and its distance from the best.
        tried: how many candidates the search tried.
    """

    method: Method
    test: Study
    rivals: tuple[Method, ...]
    by_length: tuple[Method, ...] = ()
    trials: tuple[Trial, ...] = ()
    tried: int = 0

    @cached_property
    def comparison(self) -> Comparison:
        """Of the method against its rivals, in the test."""
        names = [self.method.name, *(rival.name for rival in self.rivals)]
        return compare(self.test, names, control=self.method, margin=0)

    @property
    def is_better(self) -> bool:
        """Whether the test shows that it beats all its rivals."""
        others = len(self.comparison.order) - 1
        return others > 0 and len(self.comparison.standing.beaten) == others

    @property
    def headline(self) -> str:
        """What the test shows, in plain words."""
        found, name = self.comparison, self.method.name
        what = "The new formula" if self.by_length else "The tuned method"
        shops = f"On {plural(len(found.scores.values), 'shop')} that the search never saw"
        if len(found.order) == 1 or self.method in self.rivals:
            return "The search found nothing better than what it started from."
        means, beaten = found.means["mean"], found.standing.beaten
        rival = next(
            each for each in found.order if each != name and (self.is_better or each not in beaten)
        )
        other = found.title(rival) if self.by_length else "the method before tuning"
        return (
            f"{what} is {'better' if self.is_better else 'no better'} than {other}. {shops}, its "
            f"{found.mean_name} is {means[name]:.2f}%, against {means[rival]:.2f}%."
            + " That lead may be chance."
            * bool(not self.is_better and means[name] < means[rival])
        )

    def __repr__(self) -> str:
        return f"<Tuning: {self.method}>"


def tested(
    supply: ShopSupply, methods: Sequence[Method], race: Race, allowance: Allowance
) -> Study:
    seconds = max(1.0, (1 - SEARCHING_SHARE) * allowance.seconds)
    design = supply.to_test_on([*methods, *supply.known_rules()], TEST_SHOPS, seconds)
    study, notes = StudyRun(design, supply.best_known(design)).run(), list(supply.notes)
    if allowance.stop.is_set():
        notes.append(f"The search was stopped after {plural(race.tried, 'candidate')}.")
    elif race.was_cut_short:
        notes.append("The time limit came before the last iteration, so a repeat may differ.")
    return replace(study, notes=(*study.notes, *notes))
