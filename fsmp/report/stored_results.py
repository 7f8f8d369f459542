"""Results in the form in which reports and saved work keep them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import BaseModel, Field

from fsmp.bounds.withdrawn import sound_bound
from fsmp.common.errors import InputError, quote
from fsmp.methods.evaluation import checked_order
from fsmp.methods.metaheuristics.annealing import Annealing
from fsmp.methods.result import Explanation, Result
from fsmp.model.instance import Instance
from fsmp.model.objectives import require_objective
from fsmp.model.packing import pack_schedule, unpack_schedule
from fsmp.model.ticks import Number
from fsmp.planning.what_if import WhatIf, without_false_proofs
from fsmp.ranking.exploration import Exploration
from fsmp.ranking.ranking import Ranking
from fsmp.search.runtime import PhaseRun, Progress

MOST_RESULTS = 1000
Finite = int | Annotated[float, Field(allow_inf_nan=False)]


class StoredResult(BaseModel):
    method: str
    schedule: str
    lower_bound: Finite
    order: tuple[int, ...]
    seed: int
    seconds: Finite
    history: tuple[tuple[Finite, Finite, Finite], ...]
    trace: tuple[tuple[int, Finite, Finite], ...]
    explanation: Explanation | None
    notes: tuple[str, ...]
    stopped: bool
    optimal: bool
    bound_from: str = ""
    phase_runs: tuple[tuple[str, Finite, Finite, Finite], ...] = ()


def stored_result(result: Result) -> StoredResult:
    return StoredResult(**{**vars(result), "schedule": pack_schedule(result.schedule)})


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
    """Without its instance."""

    objective: str
    results: list[StoredResult] = Field(min_length=1, max_length=MOST_RESULTS)
    annealing: Annealing
    not_applicable: tuple[str, ...]
    what_if: WhatIf | None
    seed_values: dict[str, Annotated[tuple[Finite, ...], Field(min_length=1)]] = {}
    exploration: Exploration | None = None


def ranking_to_dict(ranking: Ranking) -> dict[str, Any]:
    results = list(map(stored_result, ranking.results))
    stored = StoredRanking(**{**vars(ranking), "results": results})
    unused = {name for name in ("seed_values", "exploration") if not getattr(ranking, name)}
    return stored.model_dump(mode="json", exclude=unused)


def ranking_from(data: Mapping[str, Any], shop: Instance) -> Ranking:
    stored = StoredRanking.model_validate(data)
    require_objective(shop, stored.objective)
    results = tuple(result_from(result, shop, stored.objective) for result in stored.results)
    what_if = stored.what_if and without_false_proofs(stored.what_if, shop, stored.objective)
    return Ranking(**{**dict(stored), "instance": shop, "results": results, "what_if": what_if})
