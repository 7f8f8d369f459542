"""Generated files give their shop back, or an unsure reading that leads to it."""

import pytest

import fsmp
from tests.files.layouts import draw_case, outcome


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_the_shop_is_read_or_is_among_the_alternatives(first):
    cases = map(draw_case, range(first, first + 100))
    outcomes = {case.about: outcome(case) for case in cases}
    lost = {
        about for about, own in outcomes.items() if own in ("sure and wrong", "only by pointing")
    }
    assert not lost
    assert list(outcomes.values()).count("right") >= 70


def test_unnamed_numbers_that_would_reverse_the_stages_are_asked_about():
    rows = [
        f"J{job},{stage},{7 * job + 11 * count},{count}"
        for job in range(5)
        for stage, count in (("Saw", 3), ("Drill", 2), ("Paint", 1))
    ]
    reading = fsmp.inspect("\n".join(["job,stage,time,xyz", *rows]).encode())
    shops = [each.instance for each in reading.alternatives]
    assert not reading.sure
    assert (("Saw", "Drill", "Paint"), (3, 2, 1)) in [(s.stages, s.machines) for s in shops]
