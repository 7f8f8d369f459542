"""Short lists as people type them, on the command line and in pages."""

import re
from itertools import product
from typing import Any

from fsmp.common.errors import InputError, quote
from fsmp.model.generator import Recipe

MOST_CONFIGURATIONS = 2_000


def items(text: str) -> list[str]:
    return [item for item in re.split(r"[\s,;]+", text) if item]


def whole_numbers(text: str, what: str) -> list[int]:
    parts = items(text)
    if not parts or not all(part.isascii() and part.isdigit() and len(part) < 16 for part in parts):
        raise InputError(f"{what}: {quote(text)} should be whole numbers, like 2,3,2.")
    return [int(part) for part in parts]


def machine_counts(text: str) -> int | list[int]:
    """One count for all stages, or a count for each: "2,3,2" or "2-3-2"."""
    counts = whole_numbers(re.sub(r"(?<=\d)-(?=\d)", ",", text), "Machine counts")
    return counts[0] if len(counts) == 1 else counts


def stage_values(text: str, what: str) -> Any:
    """One number for all stages, or one for each. "none", "-" or nothing means no limit."""
    values: list[float | None] = []
    for part in re.split(r"\s*[,;]\s*|\s+", text.strip()):
        try:
            values.append(None if part.lower() in ("", "-", "none", "inf") else float(part))
        except ValueError:
            raise InputError(
                f"{what}: {quote(text)} should be numbers, like 2 or none,0,2."
            ) from None
    return values[0] if len(values) == 1 else values


def grid(jobs: str, stages: str, machines: str, **times: Any) -> list[Recipe]:
    """Every combination. A machine level such as 2-3-2 goes with its own number of stages."""
    sizes = whole_numbers(jobs, "Jobs"), whole_numbers(stages, "Stages")
    levels = [machine_counts(level) for level in items(machines) or [machines]]
    if len(sizes[0]) * len(sizes[1]) * len(levels) > MOST_CONFIGURATIONS:
        raise InputError(f"A grid can have at most {MOST_CONFIGURATIONS:,} configurations.")
    for level in levels:
        if isinstance(level, list) and len(level) not in sizes[1]:
            counts = "-".join(map(str, level))
            raise InputError(
                f"Machines {counts} are for {len(level)} stages, which the grid lacks."
            )
    return [
        Recipe(job_count, stage_count, level, **times)
        for job_count, stage_count, level in product(*sizes, levels)
        if isinstance(level, int) or len(level) == stage_count
    ]
