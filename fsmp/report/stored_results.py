"""Results in the form in which reports and saved work keep them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Self
from weakref import WeakKeyDictionary

import numpy as np
from pydantic import BaseModel, Field, TypeAdapter, model_validator

from fsmp.bounds.withdrawn import sound_bound
from fsmp.common.errors import InputError, quote
from fsmp.files.envelope import Finite, Whole
from fsmp.methods.evaluation import checked_order
from fsmp.methods.metaheuristics.annealing import Annealing
from fsmp.methods.method import improvements
from fsmp.methods.result import Explanation, Result
from fsmp.model.instance import Instance
from fsmp.model.objectives import require_objective
from fsmp.model.packing import pack_schedule, unpack_schedule
from fsmp.model.schedule import Schedule
from fsmp.model.ticks import Number
from fsmp.planning.what_if import WhatIf, checked_what_if
from fsmp.ranking.buying import Buying
from fsmp.ranking.exploration import Exploration
from fsmp.ranking.order_spread import OrderSpread
from fsmp.ranking.ranking import PlanReport, RankingSettings, RulesCompared
from fsmp.ranking.varying_times import VaryingTimes
from fsmp.search.runtime import PhaseRun, Progress

MOST_RESULTS = 1000
_CELLS = TypeAdapter(list[list[str | Finite | None]])
_packed: "WeakKeyDictionary[Schedule, str]" = WeakKeyDictionary()
_STOPPED = "The comparison was stopped before all methods had run."  # as releases noted it


class StoredResult(BaseModel):
    """The fields of `Result`, without its objective."""

    method: str
    schedule: str
    lower_bound: Finite
    order: tuple[Whole, ...]
    seed: int
    seconds: Finite
    compile_seconds: Finite = 0.0
    history: tuple[tuple[Finite, Finite, Finite], ...]
    trace: tuple[tuple[int, Finite, Finite], ...]
    explanation: Explanation | None
    notes: tuple[str, ...]
    stopped: bool
    optimal: bool
    bound_from: str = ""
    phase_runs: tuple[tuple[Annotated[str, Field(min_length=1)], Finite, Finite, Finite], ...] = ()
    definition: str | None = None

    @model_validator(mode="after")
    def _explains_each_job(self) -> Self:
        columns = self.explanation.columns.values() if self.explanation else ()
        _CELLS.validate_python(list(columns))
        if any(len(column) != len(self.order) for column in columns):
            raise ValueError("Its explanation does not list each job")
        return self


def packed(schedule: Schedule) -> str:
    """Work is saved at every change, and most of its schedules stay the same."""
    if (text := _packed.get(schedule)) is None:
        text = _packed[schedule] = pack_schedule(schedule)
    return text


def stored_result(result: Result) -> StoredResult:
    return StoredResult(**{**vars(result), "schedule": packed(result.schedule)})


def result_from(stored: StoredResult, shop: Instance, objective: str) -> Result:
    checked_order(shop, stored.order)
    changes = {
        "schedule": unpack_schedule(stored.schedule, shop),
        "history": tuple(Progress(*point) for point in stored.history),
        "phase_runs": tuple(PhaseRun(*run) for run in stored.phase_runs),
    }
    result = Result(objective=objective, **{**dict(stored), **changes})
    bound, argument = sound_bound(shop, objective, result.lower_bound, result.bound_from)
    if bound != result.lower_bound:
        result = _with_lower_bound(result, bound, argument)
    if result.lower_bound > result.value or (result.optimal and result.lower_bound != result.value):
        raise InputError(f"The bound of {quote(result.method)} does not fit its schedule.")
    return result


def _with_lower_bound(result: Result, bound: Number, argument: str) -> Result:
    def lowered(points: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(each._replace(lower_bound=min(each.lower_bound, bound)) for each in points)

    return replace(
        result,
        lower_bound=bound,
        bound_from=argument,
        optimal=result.value == bound,
        history=lowered(result.history),
        phase_runs=lowered(result.phase_runs),
    )


class StoredRanking(BaseModel):
    """A comparison or a plan's report, without its instance. Releases stored both in one form."""

    objective: str
    results: list[StoredResult] = Field(min_length=1, max_length=MOST_RESULTS)
    annealing: Annealing  # unused, but their readers ask for it
    not_applicable: tuple[str, ...]
    what_if: WhatIf | None
    seed_values: dict[str, Annotated[tuple[Finite, ...], Field(min_length=1)]] = {}
    exploration: Exploration | None = None
    request: RankingSettings | None = None
    varying: VaryingTimes | None = None
    spread: OrderSpread | None = None
    buying: Buying | None = None


def stored_ranking(ranking: PlanReport | RulesCompared) -> StoredRanking:
    stored = StoredRanking(
        objective=ranking.objective,
        results=list(map(stored_result, ranking.results)),
        annealing=Annealing(),
        not_applicable=ranking.remarks,
        what_if=ranking.what_if if isinstance(ranking, PlanReport) else None,
        varying=ranking.varying,
    )
    if isinstance(ranking, RulesCompared):
        stored.seed_values, stored.exploration = dict(ranking.seed_values), ranking.exploration
        stored.request, stored.spread, stored.buying = (
            ranking.request,
            ranking.spread,
            ranking.buying,
        )
        stored.not_applicable += () if ranking.is_complete else (_STOPPED,)
    return stored


def _results_from(stored: StoredRanking, shop: Instance) -> tuple[Result, ...]:
    require_objective(shop, stored.objective)
    return tuple(result_from(result, shop, stored.objective) for result in stored.results)


def checked_varying(stored: VaryingTimes | None, shop: Instance) -> VaryingTimes | None:
    jobs = len(shop.jobs)
    if stored and (len(stored.promised), len(stored.on_time)) != (
        jobs,
        jobs * (shop.due is not None),
    ):
        raise InputError("Its results for varying times are for other jobs.")
    return stored


def _checked_buying(stored: Buying | None, shop: Instance) -> Buying | None:
    today, *more = [each.stage for each in stored.purchases] or [0] if stored else [None]
    if today is not None or not set(more) <= set(range(len(shop.stages))):
        raise InputError("Its further machines are for other stages.")
    return stored


def plan_report_from(stored: StoredRanking, shop: Instance) -> PlanReport:
    results = _results_from(stored, shop)
    what_if = stored.what_if and checked_what_if(stored.what_if, shop, stored.objective)
    varying = checked_varying(stored.varying, shop)
    return PlanReport(
        shop, stored.objective, results, stored.not_applicable, what_if, varying=varying
    )


def comparison_from(stored: StoredRanking, shop: Instance) -> RulesCompared:
    results = _results_from(stored, shop)
    if not any(result.explanation for result in results):
        raise InputError("It compares no rule.")
    if len({len(values) for values in stored.seed_values.values()}) > 1:
        raise InputError("Its methods ran with different numbers of seeds.")
    return RulesCompared(
        instance=shop,
        objective=stored.objective,
        results=results,
        remarks=tuple(remark for remark in stored.not_applicable if remark != _STOPPED),
        request=stored.request or request_behind(results, stored.seed_values),
        seed_values=stored.seed_values,
        exploration=stored.exploration,
        is_complete=_STOPPED not in stored.not_applicable,
        varying=checked_varying(stored.varying, shop),
        spread=stored.spread,
        buying=_checked_buying(stored.buying, shop),
    )


def request_behind(
    results: Sequence[Result], seed_values: Mapping[str, Sequence[Any]]
) -> RankingSettings:
    """For results that came without theirs. A best run's seed shows where the seeds began."""
    rules = improvements(result.made_by for result in results if result.explanation)
    improved = [result for result in results if result.method in seed_values]
    first_seeds = [result.seed - int(np.argmin(seed_values[result.method])) for result in improved]
    return RankingSettings(
        rules=tuple(rules),
        improvers=tuple(dict.fromkeys(code for after in rules.values() for code in after)),
        seeds=max(map(len, seed_values.values()), default=1),
        seed=max(0, min(first_seeds, default=0)),
        anneals_longer=False,
    )
