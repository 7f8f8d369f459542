"""The kinds of report, each named after its page. The reports themselves are slow to load."""

from typing import Literal

Kind = Literal["compare", "schedule", "study", "statistics", "paper"]
