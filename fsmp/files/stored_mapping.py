"""What a saved mapping must look like."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel

from fsmp.files.envelope import Envelope
from fsmp.files.following import Landmarks
from fsmp.files.options import Role, TableKind

ENVELOPE = Envelope("fsmp-mapping", "mapping", newest=3)


class _Table(BaseModel, coerce_numbers_to_str=True):
    """A column goes by its heading, or else by its number from 1."""

    label: str
    kind: TableKind
    headings: list[str]
    columns: list[tuple[int | str, Role]]


class _Mapping(BaseModel):
    """`Options` checks the options."""

    format: Literal["fsmp-mapping"]
    version: int
    options: dict[str, Any]
    tables: list[_Table]
    landmarks: Landmarks | None = None


def checked_mapping(data: bytes | Mapping[str, Any], name: str) -> dict[str, Any]:
    with ENVELOPE.opened(data, name) as content:
        return _Mapping.model_validate(content).model_dump(mode="json", exclude_defaults=True)
