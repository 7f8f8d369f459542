"""What the host of a server decides, through environment variables."""

import math
import os
from dataclasses import dataclass

from fsmp.common.errors import InputError, quote
from fsmp.common.time_sharing import processors


@dataclass(frozen=True)
class Cap:
    variable: str
    default: float
    unit: str
    may_be_zero: bool = False

    @property
    def value(self) -> float:
        text = os.environ.get(self.variable) or self.default
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not (0 < value < math.inf or (self.may_be_zero and value == 0)):
            least = "of 0 or more" if self.may_be_zero else "above 0"
            raise InputError(f"{self.variable} must be a number {least}, not {quote(text)}.")
        return value

    def require(self, amount: float, what: str) -> None:
        if amount > self.value:
            raise InputError(
                f"{what} is {round(amount, 2):,.10g} {self.unit}, and this server allows "
                f"{self.value:,.10g} ({self.variable})."
            )


WORKERS = Cap("FSMP_WORKERS", processors(), "processors")
TASKS = Cap("FSMP_MAX_TASKS", 100, "tasks")
TIME_LIMIT = Cap("FSMP_MAX_SECONDS", 600, "seconds")
STUDY_RUNS = Cap("FSMP_MAX_RUNS", 2_000_000, "runs")
STUDY_HOURS = Cap("FSMP_MAX_STUDY_HOURS", 4, "processor hours")
UPLOAD = Cap("FSMP_MAX_UPLOAD_MB", 50, "MB")
STORE = Cap("FSMP_MAX_STORE_MB", 2000, "MB")
WORKER_WAIT = Cap("FSMP_WORKER_WAIT", 120, "seconds")
WORK_DAYS = Cap("FSMP_KEEP_WORK_DAYS", 30, "days", may_be_zero=True)
WORK_STORE = Cap("FSMP_MAX_WORK_MB", 2000, "MB")
OWN_WORK = Cap("FSMP_MAX_VISITOR_MB", 200, "MB")
CAPS = (
    WORK_DAYS,
    WORK_STORE,
    OWN_WORK,
    WORKER_WAIT,
    WORKERS,
    TASKS,
    TIME_LIMIT,
    STUDY_RUNS,
    STUDY_HOURS,
    UPLOAD,
    STORE,
)


def workers() -> int:
    return max(1, int(WORKERS.value))


def scheduler() -> str | None:
    return os.environ.get("FSMP_SCHEDULER") or None


def public_url() -> str | None:
    return os.environ.get("FSMP_URL", "").rstrip("/") or None


def publish_token() -> str:
    """It lets others publish here, and us publish on a server that has the same."""
    return os.environ.get("FSMP_PUBLISH_TOKEN", "").strip()


def publish_to() -> str | None:
    return os.environ.get("FSMP_PUBLISH_TO", "").strip() or None
