"""The labels and cells of a pandas data frame, without loading pandas for those who have none."""

from collections import Counter
from collections.abc import Sequence
from datetime import timedelta
from numbers import Real
from typing import Any

from fsmp.common.errors import InputError, quote


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "index") and hasattr(value, "to_numpy")


def labels(axis: Any) -> list[str] | None:
    """An axis as names; `None` if it only numbers its rows or columns, as pandas does itself."""
    if axis.dtype.kind in "iu" and axis.name is None:
        return None
    return ["/".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in axis]


def usable_names(axis: Any) -> list[str] | None:
    names = labels(axis)
    return names if names and len(set(names)) == len(names) and all(map(str.strip, names)) else None


def frame_rows(frame: Any) -> list[list[Any]]:
    """The headings and rows that a spreadsheet of this frame would have."""
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [[_cell(value) for value in row] for row in cells]
    headings = labels(frame.columns)
    if frame.index.nlevels > 1:
        return frame_rows(frame.reset_index(allow_duplicates=True))
    # Filtering or sorting a frame leaves row numbers behind, which name nothing.
    has_names = frame.index.name is not None or frame.index.dtype.kind not in "iu"
    if has_names or (headings and frame.columns.dtype.kind in "iuf"):
        jobs = map(str, frame.index) if has_names else (f"J{row + 1}" for row in range(len(rows)))
        rows = [[job, *row] for job, row in zip(jobs, rows, strict=True)]
        headings = headings and [str(frame.index.name or "job"), *headings]
    return [headings, *rows] if headings else rows


def _cell(value: Any) -> Any:
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.6f}".rstrip("0").rstrip(".") + " s"
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value) if abs(float(value)) < 2**53 else str(value)
    return str(value)


def by_label(values: Any, names: Sequence[str], what: str) -> Any:
    """A series in the order of these names. One whose labels name none of them goes by place."""
    if not (hasattr(values, "iloc") and values.ndim == 1):
        return values
    index = list(map(str, values.index))
    # Row numbers that sorting or filtering left behind may look like the names of numbered jobs.
    is_numbered = labels(values.index) is None and (
        set(index) != set(names) or sorted(values.index) == list(range(len(index)))
    )
    place = {label: number for number, label in enumerate(index)}
    missing = [name for name in names if name not in place]
    if is_numbered or len(missing) == len(names):
        return values
    if missing:
        raise InputError(f"{what}: the series has no entry for {quote(missing[0])}.")
    if len(place) < len(index):
        raise InputError(
            f"{what}: the series has {quote(Counter(index).most_common(1)[0][0])} twice."
        )
    return values.iloc[[place[name] for name in names]]
