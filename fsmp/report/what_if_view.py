"""What is shown of trying one change at a time."""

from collections.abc import Iterator

from fsmp.charts import plan_figures as charts
from fsmp.common.errors import quote
from fsmp.model import objectives
from fsmp.model.instance import Instance
from fsmp.model.ticks import show
from fsmp.planning.what_if import Change, WhatIf
from fsmp.report.blocks import Block, Chart, Text, duration, note

_ORDINALS = ("second", "third", "fourth", "fifth", "sixth")


def _in_words(shop: Instance, change: Change) -> str:
    if change.kind == "crew":
        return f"One more person in {quote(shop.crews[change.stage][0])}"
    count = shop.machines[change.stage]
    another = f"A {_ORDINALS[count - 1]}" if count <= len(_ORDINALS) else "One more"
    what = {
        "machines": f"{another} machine",
        "buffer": "One more buffer place",
        "changeovers": "Halving the changeovers",
    }[change.kind]
    return f"{what} at {quote(shop.stages[change.stage])}"


def what_if_blocks(shop: Instance, objective: str, found: WhatIf) -> Iterator[Block]:
    goal = objectives.label(objective, shop)
    gains = [change for change in found.changes if change.machines >= 0]
    if not gains:
        yield Text("No variant of this shop has a schedule that keeps its constraints.", "lead")
        return
    best = min(gains, key=lambda change: change.value)
    saving = found.value - best.value
    sentence = f"No single change lowers the {goal} by more than the search's own noise."
    if saving > found.noise:
        sentence = (
            f"{_in_words(shop, best)} saves "
            f"{100 * saving / found.value:.1f}%: "
            f"the best {goal} found falls from {show(found.value)} to {show(best.value)}."
        )
    yield Text(sentence, "lead")
    yield Chart("One change at a time", charts.what_if(shop, found, goal))
    certainty = (
        f"Each variant got a {duration(found.seconds_each)} search, so the values are estimates. "
        f"Three such searches of today's shop ended {show(found.noise)} apart (the grey band). "
        "Treat changes of about that size, or of under 1%, as noise."
    )
    if found.optimal and all(change.optimal for change in found.changes):
        certainty = "Every value here is proved optimal."
    unequal = " The extra machine is like the stage's fastest, and the slowest is the one to go."
    yield note(certainty if shop.machine_ticks is None else certainty + unequal)
