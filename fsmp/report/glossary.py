"""The terms and methods that results use, explained."""

from collections.abc import Iterable

from fsmp.methods.method import Method
from fsmp.report.blocks import Folded, Table

SHD = (
    "The SHD bound, after Santos, Hunsucker and Deal, is the longest job, or the most that a "
    "stage needs for its work with the least possible time before and after it."
)
BY_HAND_MARK = " †"
BY_HAND = "A foreman can follow this rule without a computer."


def shd_note(has_lots: bool) -> str:
    return f"{SHD} With transfer lots, that time is one lot's." if has_lots else SHD


def method_glossary(methods: Iterable[Method]) -> Folded:
    listed = list(methods)
    columns = {
        "Code": [method.name for method in listed],
        "Name": [method.caption for method in listed],
        "What it does": [f"{m.summary} {BY_HAND}" if m.is_by_hand else m.summary for m in listed],
    }
    return Folded("What these methods are", Table("methods", columns, wordy=True))
