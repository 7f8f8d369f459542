"""Generated files give their shop back, or an unsure reading that leads to it."""

import pytest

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
