"""The terms and methods that results use, explained."""

from collections.abc import Iterable

from fsmp.methods.titles import explanation_of, title_of
from fsmp.report.blocks import Folded, Table

SHD = (
    "The SHD bound, after Santos, Hunsucker and Deal, is the longest job, or the most that a "
    "stage needs for its work with the least possible time before and after it."
)


def shd_note(has_lots: bool) -> str:
    return f"{SHD} With transfer lots, that time is one lot's." if has_lots else SHD


def method_glossary(methods: Iterable[str]) -> Folded:
    codes = list(methods)
    columns = {
        "Code": codes,
        "Name": list(map(title_of, codes)),
        "What it does": list(map(explanation_of, codes)),
    }
    return Folded("What these methods are", Table("methods", columns, wordy=True))
