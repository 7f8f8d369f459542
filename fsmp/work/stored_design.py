"""The document of a rule's design, to and from bytes."""

from typing import Any, Literal

from pydantic import BaseModel

from fsmp.common.errors import one_of
from fsmp.files.envelope import Whole
from fsmp.files.formats import native
from fsmp.model.objectives import OBJECTIVES
from fsmp.study.results import Study
from fsmp.study.stored import StoredStudy
from fsmp.tuning.outcome import Trial, Tuning
from fsmp.work.design import Attempt, DesignWork, Shops
from fsmp.work.stored_document import ENVELOPE, NAME, Part, Read, StoredWork, common_fields, packed

_PLAIN = ("objective", "text", "values", "attempts", "tuned_text", "tests")


class _Choices(StoredWork):
    """The fields of `DesignWork` that are small."""

    objective: str
    text: str
    values: dict[str, str]
    attempts: tuple[Attempt, ...]
    tuned_text: str
    tests: Whole
    has_tuning: bool


class _Shops(BaseModel):
    """The fields of `Shops`."""

    kind: Literal["paper", "like", "files", "taillard"]
    instances: list[dict[str, Any]]


class _Tuning(BaseModel):
    """The fields of `Tuning`. Its methods go by their names in the test."""

    method: str
    test: StoredStudy
    rivals: list[str]
    by_length: list[str]
    trials: tuple[Trial, ...]
    tried: Whole


def _tuning_bytes(tuning: Tuning) -> bytes:
    names = {
        field: [method.name for method in getattr(tuning, field)]
        for field in ("rivals", "by_length")
    }
    return ENVELOPE.pack(
        {
            **names,
            "method": tuning.method.name,
            "test": tuning.test.to_dict(),
            "trials": tuning.trials,
            "tried": tuning.tried,
        }
    )


def parts_of(work: DesignWork) -> dict[str, Part]:
    plain, shops, tuning = {name: getattr(work, name) for name in _PLAIN}, work.shops, work.tuning
    choices = _Choices(**common_fields(work), **plain, has_tuning=tuning is not None)

    def shops_bytes() -> bytes:
        return packed(_Shops(kind=shops.kind, instances=list(map(native.to_dict, shops.instances))))

    parts = {"shops": Part(shops, shops_bytes)}
    if tuning:
        parts["tuning"] = Part(tuning, lambda: _tuning_bytes(tuning))
    return parts | {"work": Part(work.revision, lambda: packed(choices))}


def _tuning_from(read: Read) -> Tuning:
    with ENVELOPE.opened(read("tuning") or b"", NAME) as content:
        stored = _Tuning.model_validate(content)
        test = Study.from_stored(stored.test)
        (method,), rivals, by_length = (
            tuple(test.catalogue[one_of(name, test.methods, "method")] for name in names)
            for names in ([stored.method], stored.rivals, stored.by_length)
        )
        return Tuning(method, test, rivals, by_length, stored.trials, stored.tried)


def load(read: Read) -> DesignWork:
    with ENVELOPE.opened(read("shops") or b"", NAME) as content:
        stored = _Shops.model_validate(content)
        shops = Shops(
            stored.kind, tuple(native.from_dict(each, "A shop") for each in stored.instances)
        )
    with ENVELOPE.opened(read("work") or b"", NAME) as content:
        choices = _Choices.model_validate(content)
        one_of(choices.objective, list(OBJECTIVES), "objective")
    return DesignWork(
        **choices.common_fields(),
        **{name: getattr(choices, name) for name in _PLAIN},
        shops=shops,
        tuning=_tuning_from(read) if choices.has_tuning else None,
    )
