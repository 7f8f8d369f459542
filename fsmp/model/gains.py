"""What a better schedule gains, in plain words."""

from fsmp.model.instance import Instance
from fsmp.model.objectives import OBJECTIVES, label
from fsmp.model.ticks import show


def rounded(amount: float) -> str:
    """To two or three digits, which is all that a sentence needs."""
    return show(float(f"{amount:.3g}" if amount >= 100 else f"{amount:.2g}"))


def in_own_unit(amount: float, shop: Instance | None) -> str:
    """A time, with the shop's unit if it has one. Many seconds or minutes become a larger unit."""
    unit = shop.calendar.unit if shop and shop.calendar else "time units"
    for smaller, larger in (("seconds", "minutes"), ("minutes", "hours")):
        if unit == smaller and amount >= 120:
            amount, unit = amount / 60, larger
    text = rounded(amount)
    return f"{text} {unit.removesuffix('s') if text == '1' else unit}"


def gain_in_words(objective: str, other: str, amount: float, shop: Instance) -> str:
    """What follows the better method's name, where the gain is on one shop."""
    if not OBJECTIVES[objective].counts_time:
        count = rounded(amount)
        noun = "late job" if count == "1" else "late jobs"
        return f"has {count} fewer {'weighted ' * (shop.weight is not None)}{noun} than {other}"
    size = in_own_unit(amount, shop)
    is_exact = size.startswith(f"{show(amount)} ")
    return _with_size(
        objective, other, size if is_exact else f"about {size}", label(objective, shop)
    )


def share_in_words(objective: str, other: str, share: float) -> str:
    """The same, for a gain as a share of the other method's value."""
    size = f"about {rounded(100 * share)}%"
    if not OBJECTIVES[objective].counts_time:
        return f"has {size} fewer late jobs than {other}"
    return _with_size(objective, other, size, label(objective))


def _with_size(objective: str, other: str, size: str, goal: str) -> str:
    if OBJECTIVES[objective].has_job_costs:
        return f"has {size} less {goal} than {other}"
    return f"finishes {size} sooner than {other}"
