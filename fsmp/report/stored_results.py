"""A result in the form in which reports and saved work keep it."""

from typing import Annotated

from pydantic import BaseModel, Field

from fsmp.common.errors import InputError, quote
from fsmp.methods.evaluation import checked_order
from fsmp.methods.result import Explanation, Result
from fsmp.methods.runtime import Progress
from fsmp.model.instance import Instance
from fsmp.model.packing import pack_schedule, unpack_schedule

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


def stored_result(result: Result) -> StoredResult:
    return StoredResult(**{**vars(result), "schedule": pack_schedule(result.schedule)})


def result_from(stored: StoredResult, shop: Instance, objective: str) -> Result:
    checked_order(shop, stored.order)
    changes = {
        "schedule": unpack_schedule(stored.schedule, shop),
        "history": tuple(Progress(*point) for point in stored.history),
    }
    result = Result(objective=objective, **{**dict(stored), **changes})
    if result.lower_bound > result.value or (result.optimal and result.lower_bound != result.value):
        raise InputError(f"The bound of {quote(result.method)} does not fit its schedule.")
    return result
