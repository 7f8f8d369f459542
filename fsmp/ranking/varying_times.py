"""How simple rules and an optimised plan fare on one shop when its processing times vary."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fsmp.common.arrays import Floats
from fsmp.common.errors import InputError
from fsmp.common.time_sharing import KeepGoing
from fsmp.methods.result import Result
from fsmp.model.instance import Instance
from fsmp.model.schedule import Schedule
from fsmp.planning.simulation import CONFIDENCE, Days, Policy

USUAL_VARIATION = 0.2
VARIATIONS = (0.0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5)
MOST_DAYS, FEWEST_DAYS, MOST_OPERATIONS = 1000, 20, 20_000
SECONDS = 0.4  # for the days at one variation; each point of the curves gets a third
AS_PRIORITIES, TO_THE_LETTER = (
    "the optimised plan, used as priorities",
    "the optimised plan, followed to the letter",
)


@dataclass(frozen=True)
class Outlook:
    """One way to run the shop: a rule by its name, or the plan in one of its two ways.

    `bad_day` is the value that one day in ten exceeds, and `finish` the same for the makespan.
    `means` has the mean at each of the `VARIATIONS`.
    """

    way: str
    planned: float
    mean: float
    bad_day: float
    finish: float
    days_with_mishaps: tuple[int, int, int]
    means: tuple[float, ...]


@dataclass(frozen=True)
class VaryingTimes:
    """The rules' outlooks, then the plan's as priorities, and last the plan's to the letter.

    The next three have an entry for each of the `VARIATIONS`. The last two are per job, under the
    best way.
    """

    variation: float
    days: int
    plan: int  # its checksum
    outlooks: tuple[Outlook, ...]
    winners: tuple[int, ...]
    best_rules: tuple[int, ...]
    letter_loses: tuple[bool, ...]  # to the best rule
    on_time: tuple[float, ...]  # empty without due times
    promised: tuple[float, ...]

    def __post_init__(self) -> None:
        series = (
            self.winners,
            self.best_rules,
            self.letter_loses,
            *(o.means for o in self.outlooks),
        )
        is_listed = set(self.winners + self.best_rules) <= set(range(len(self.outlooks)))
        if (
            len(self.outlooks) < 3
            or {*map(len, series)} != {len(VARIATIONS)}
            or not is_listed
            or self.days < 1
        ):
            raise InputError("The results for varying times are incomplete.")

    @property
    def best(self) -> Outlook:
        return min(self.outlooks, key=lambda outlook: outlook.mean)


def checksum(schedule: Schedule) -> int:
    return zlib.crc32(schedule.start_ticks.tobytes() + schedule.machine.tobytes())


def _is_clearly_better(ours: Floats, theirs: Floats) -> bool:
    """By two standard errors of the differences between the same days."""
    gains = theirs - ours
    return bool(gains.mean() > 2 * gains.std() / len(gains) ** 0.5 + 1e-9 * theirs.mean())


def _leaders(curves: Sequence[Sequence[Floats]]) -> tuple[int, ...]:
    """At each variation. A leader stays until another is clearly better, so chance changes none."""
    found: list[int] = []
    for daily in curves:
        best = int(np.argmin([values.mean() for values in daily]))
        stays = found and not _is_clearly_better(daily[best], daily[found[-1]])
        found.append(found[-1] if stays else best)
    return tuple(found)


def _affordable_days(shop: Instance, policies: int, seconds: float) -> int:
    each = policies * (400 * shop.ticks.size + 3 * len(shop.jobs) ** 2) / 1e9
    return int(np.clip(seconds / each // 10 * 10, FEWEST_DAYS, MOST_DAYS))


def varying_times(
    rules: Sequence[Result],
    plan: Schedule,
    variation: float,
    keep_going: KeepGoing,
    earlier: VaryingTimes | None = None,
) -> VaryingTimes | None:
    """`None` if it was stopped. The curves of an `earlier` result for the same plan are kept."""
    shop, objective = plan.instance, rules[0].objective
    if shop.ticks.size > MOST_OPERATIONS:
        raise InputError(
            f"This page simulates shops of up to {MOST_OPERATIONS:,} operations, and this one has "
            f"{shop.ticks.size:,}. The command fsmp simulate has no such limit."
        )
    ways = [*(rule.method for rule in rules), AS_PRIORITIES, TO_THE_LETTER]
    policies = [*map(Policy.of, rules), Policy(plan.operations), Policy(plan.operations, True)]
    count, days = _affordable_days(shop, len(ways), SECONDS), Days(shop, objective, variation)
    records = days.run(policies, count, keep_going)
    if earlier and earlier.plan == checksum(plan) and [o.way for o in earlier.outlooks] == ways:
        means = [outlook.means for outlook in earlier.outlooks]
        changes = earlier.winners, earlier.best_rules, earlier.letter_loses
    else:
        fewer = _affordable_days(shop, len(ways), SECONDS / 3)
        runs = [
            Days(shop, objective, v).run(policies, fewer if v else 1, keep_going)
            for v in VARIATIONS
        ]
        if not keep_going(0):
            return None
        curves = [[record.daily_values for record in own] for own in runs]
        means = [tuple(float(daily[at].mean()) for daily in curves) for at in range(len(ways))]
        best_rules = _leaders([daily[:-2] for daily in curves])
        loses = (
            _is_clearly_better(d[best], d[-1]) for d, best in zip(curves, best_rules, strict=True)
        )
        changes = _leaders(curves), best_rules, tuple(loses)
    if not keep_going(0):
        return None
    outlooks = tuple(
        Outlook(
            way,
            planned=float(days.values_of(policy.planned_completion())),
            mean=float(record.daily_values.mean()),
            bad_day=float(np.quantile(record.daily_values, CONFIDENCE)),
            finish=float(np.quantile(record.daily_makespans, CONFIDENCE)),
            days_with_mishaps=tuple(record.days_with_mishaps.tolist()),
            means=own,
        )
        for way, policy, record, own in zip(ways, policies, records, means, strict=True)
    )
    best = records[int(np.argmin([outlook.mean for outlook in outlooks]))]
    on_time = () if shop.due_ticks is None else tuple((best.days_on_time / count).tolist())
    promised = tuple(best.promised_finishes.tolist())
    return VaryingTimes(variation, count, checksum(plan), outlooks, *changes, on_time, promised)
