"""`tune`: the best values for a method's open settings, by SciPy's differential evolution."""

import math
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

from scipy.optimize import differential_evolution

from fsmp.common import time_sharing
from fsmp.common.errors import InputError, quote
from fsmp.methods.metaheuristics.improvers import settings_of
from fsmp.methods.method import Method
from fsmp.methods.registry import DISPATCHING_RULES
from fsmp.methods.syntax import CHOICE, RANGE
from fsmp.tuning.outcome import Trial, Tuning, tested
from fsmp.tuning.racing import Allowance, OutOfBudget, Race, TuningProgress
from fsmp.tuning.shops import ShopSupply

MOST_SHOPS, FULL_RUNS = 2048, 150  # there is time for so many candidates to see all shops
WIDE = 30  # a range whose ends differ by this factor is searched by ratios
MOST_LISTED = 100  # combinations of choices that are simply all tried
MOST_REPEATS = 300  # in a row, after which the search has converged


@dataclass(frozen=True)
class OpenSetting:
    """Some `choices`, or else the numbers from `low` to `high`, at a part's `position`."""

    position: int
    name: str
    choices: tuple[str, ...] = ()
    low: float = 0.0
    high: float = 0.0
    is_whole: bool = False

    @classmethod
    def of(cls, method: Method, position: int, name: str, text: str) -> "OpenSetting":
        if CHOICE in text and RANGE not in text:
            found = cls(position, name, tuple(dict.fromkeys(text.split(CHOICE))))
        else:
            low = high = math.nan
            with suppress(ValueError):
                low, high = map(float, text.split(RANGE))
            if not -math.inf < low < high < math.inf:
                raise InputError(
                    f"The range of {name}, {quote(text)}, must be a number, two dots and a larger "
                    f"number, as in {name}=0..4."
                )
            variant = method.steps[position - 1].variant if position else None
            setting = variant and settings_of(variant.improver)[name.replace("-", "_")]
            found = cls(
                position, name, (), low, high, bool(setting and isinstance(setting.lowest, int))
            )
        for value in found.choices or text.split(RANGE):
            method.with_settings({(position, name): value})  # it refuses a value by its name
        return found

    def holds(self, value: str) -> bool:
        if self.choices:
            return value in self.choices
        with suppress(ValueError):
            return self.low <= float(value) <= self.high
        return False

    @property
    def goes_by_ratios(self) -> bool:
        return self.high >= WIDE * self.low > 0

    def value_at(self, share: float) -> str:
        """From 0 to 1. A number has three digits, so that a person can read it."""
        if self.choices:
            return self.choices[min(int(share * len(self.choices)), len(self.choices) - 1)]
        value = self.low + share * (self.high - self.low)
        if self.goes_by_ratios:
            value = self.low * (self.high / self.low) ** share
        step = (self.high - self.low) / 1000 if self.low <= 0 else 0.0
        value = round(value, -math.floor(math.log10(step))) if step else value
        value = min(
            max(round(value) if self.is_whole else float(f"{value:.3g}"), self.low), self.high
        )
        return f"{value + 0:.12g}".replace("e+", "e")


def open_settings(method: Method) -> dict[str, OpenSetting]:
    """By their names. A name that two parts share also says which step it belongs to."""
    uses = Counter(name for _, name in method.open_settings)
    return {
        f"{name} of step {position}" if uses[name] > 1 and position else name: OpenSetting.of(
            method, position, name, text
        )
        for (position, name), text in method.open_settings.items()
    }


def _with_values(method: Method, settings: Sequence[OpenSetting], values: Sequence[str]) -> Method:
    return method.with_settings(
        {(s.position, s.name): v for s, v in zip(settings, values, strict=True)}
    )


def _before_tuning(method: Method, settings: Sequence[OpenSetting]) -> Method:
    """With its usual settings. A formula has none, so it gets the middle of each range."""
    has_usual = method.parts[0].head in DISPATCHING_RULES
    plain = method.with_settings(
        {
            (own.position, own.name): None
            if own.position or has_usual
            else own.value_at(0 if own.choices else 0.5)
            for own in settings
        }
    )
    return Method(plain, f"{method.label} before tuning") if method.label else plain


def _search(
    race: Race, method: Method, settings: Sequence[OpenSetting], seed: int
) -> dict[tuple[str, ...], float]:
    """The score of each combination of values that it tried."""
    scores: dict[tuple[str, ...], float] = {}
    repeats, failures = 0, []

    def score_of(values: tuple[str, ...]) -> float:
        nonlocal repeats
        repeats = repeats + 1 if values in scores else 0
        if repeats > MOST_REPEATS or race.fraction >= 1:
            raise OutOfBudget
        if values not in scores:
            try:
                scores[values] = race.run(_with_values(method, settings, values), race.best).score
            except InputError as error:  # such as a division by 0 at this value
                failures.append(error)
                scores[values], race.tried = 1e30, race.tried + 1
        return scores[values]

    with suppress(OutOfBudget, KeyboardInterrupt):
        if 0 < math.prod(len(setting.choices) for setting in settings) <= MOST_LISTED:
            for values in product(*(setting.choices for setting in settings)):
                score_of(values)
        else:
            differential_evolution(
                lambda shares: score_of(tuple(map(OpenSetting.value_at, settings, shares))),
                [(0, 1)] * len(settings),
                popsize=max(5, 16 // len(settings)),
                maxiter=10**6,
                tol=0,
                polish=False,
                rng=seed,
            )
    if failures and race.best is None:
        raise failures[0]
    return {values: score for values, score in scores.items() if score < 1e30}


def tune(
    method: Any,
    instances: Any,
    *,
    objective: str = "makespan",
    time_limit: float = 30,
    iterations: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
    progress: Callable[[TuningProgress], None] | None = None,
) -> Tuning:
    """Find the best settings for a method, and test them on shops that the tuning never saw.

    Args:
        method: a `Method` or its text, in which a setting such as `alpha=0..4` is a range and
            `move=swap|insert` is a choice.
        instances: as in `run_study`. Recipes give fresh shops for the test. Of given instances,
            half are kept for it.
        objective: as in `solve`.
        time_limit: in seconds. Compiling does not count.
        iterations: how many candidates to try. If they end before the time limit, one seed gives
            one result.
        seed: decides the generated shops and the search's chance.
        stop: set it to get the best settings so far. Ctrl-C does the same.
        progress: called after each candidate with (fraction, tried, best).

    Returns:
        A `Tuning`.

    Raises:
        InputError: for a bad range, a method with no open setting, or too few instances.
    """
    method = Method(method)
    by_name = open_settings(method)
    settings = list(by_name.values())
    if not settings:
        raise InputError(
            f"{quote(method)} has no setting to tune. Give a range or a choice, as in "
            "lbh+sa:temperature=0.1..100:move=swap|insert."
        )
    if method.search:
        raise InputError(
            f"Tune {quote(method)} without the search at its end, which has no settings."
        )
    allowance = Allowance(time_limit, iterations, stop or threading.Event(), progress)
    supply, before = ShopSupply.of(instances, objective, seed), _before_tuning(method, settings)
    middle = _with_values(method, settings, [setting.value_at(0.5) for setting in settings])
    race = Race(
        supply.to_learn_from([middle], MOST_SHOPS, allowance.seconds / FULL_RUNS), allowance
    )
    with time_sharing.time_slice():
        scores = _search(race, method, settings, supply.whole.seed)
    best, least = (race.best.method, race.best.score) if race.best else (before, 0.0)
    trials = [
        Trial(dict(zip(by_name, own, strict=True)), score - least) for own, score in scores.items()
    ]
    test = tested(supply, [best, before], race, allowance)
    return Tuning(best, test, (before,), trials=tuple(trials), tried=race.tried)
