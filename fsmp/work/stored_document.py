"""What the stored forms of all documents share. A document is stored in parts, so that a small
change does not write its large ones again.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from pydantic import BaseModel

from fsmp.files.envelope import Envelope, Whole
from fsmp.report.kinds import Kind
from fsmp.work.document import Sharing, Work

ENVELOPE = Envelope("fsmp-work", "saved work", newest=2)
NAME = "It"  # in messages, which follow the work's title
Read = Callable[[str], bytes | None]  # a part, by its name


class Part(NamedTuple):
    """It needs writing only if its `content` differs from what was written last."""

    content: Any
    to_bytes: Callable[[], bytes]


class StoredWork(BaseModel):
    """The fields of `Work`, which version 1 lacks."""

    piece: str | None = None
    revision: Whole = 0
    content_revision: Whole = 0
    sharing: dict[Kind, Sharing] = {}

    def common_fields(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in StoredWork.model_fields}
        return {name: value for name, value in fields.items() if value is not None}


def common_fields(work: Work) -> Mapping[str, Any]:
    return {name: getattr(work, name) for name in StoredWork.model_fields}


def packed(stored: BaseModel) -> bytes:
    return ENVELOPE.pack(stored.model_dump(mode="json"))
