"""The constraints of a random instance. Each draws from a stream of its own."""

from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.common.errors import InputError, plain_number, quote, whole_number
from fsmp.model import fields
from fsmp.model.constraints.setups import MOST_CHANGEOVERS
from fsmp.model.instance import Instance
from fsmp.model.random import derive, uniforms
from fsmp.model.shd import stage_bounds

if TYPE_CHECKING:
    from fsmp.model.generator import Recipe

# A recipe's fields, and the arguments of `Instance` that they fill.
FIELDS = {
    "permutation": "permutation",
    "setup_high": "setup_times",
    "families": "family",
    "changeover_high": "changeovers",
    "setup_ahead": "setup_ahead",
    "transport": "transport",
    "buffers": "buffers",
    "max_wait": "max_wait",
    "downtime_share": "downtime",
    "shared_machines": "shared_machines",
    "crews": "crews",
    "transfer_lots": "transfer_lots",
}
PASSED_ON = (
    *("permutation", "setup_ahead", "transport", "buffers", "max_wait"),
    *("shared_machines", "crews", "transfer_lots"),
)
MOST_SETUP = 10**7
STOPS_PER_HORIZON = 4
HORIZONS = 2  # so that the stops reach beyond most schedules' end
_SETUPS, _FAMILIES, _CHANGEOVERS, _STOPS = range(3, 7)


def checked(recipe: "Recipe") -> dict[str, Any]:
    """The fields in their stored form."""
    given = {name: getattr(recipe, name) for name in PASSED_ON}
    if given["shared_machines"] and fields.is_list(given["shared_machines"]):
        given["shared_machines"] = dict(given["shared_machines"])
    one_job = Instance([[1] * recipe.stages], recipe.machines, **given)
    found = {name: getattr(one_job, name) for name in PASSED_ON}
    if found["shared_machines"]:  # as pairs, so that a recipe has a hash
        found["shared_machines"] = tuple(found["shared_machines"].items())
    found["setup_high"] = whole_number(recipe.setup_high, "The longest set-up", 0, MOST_SETUP)
    found["changeover_high"] = whole_number(
        recipe.changeover_high, "The longest changeover", 0, MOST_SETUP
    )
    if recipe.families is not None:
        found["families"] = whole_number(
            recipe.families, "The number of families", 1, fields.MOST_JOBS
        )
    families = min(recipe.jobs, found.get("families", recipe.jobs))
    if found["changeover_high"] and recipe.stages * families**2 > MOST_CHANGEOVERS:
        raise InputError(
            f"Changeovers between {families:,} families are too many. Give fewer families."
        )
    share = recipe.downtime_share
    if not (isinstance(share, Real) and 0 <= float(share) <= 0.9):
        raise InputError(f"The share of downtime must be from 0 to 0.9, not {quote(share)}.")
    return found | {"downtime_share": plain_number(share)}


def in_words(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return {"permutation": "one order", "setup_ahead": "set-ups not ahead"}[name]
    if name == "shared_machines":
        return ", ".join(f"{later} on {earlier}" for later, earlier in value)
    if name == "crews":
        return ", ".join(f"{n} {who} for {task} at {'+'.join(at)}" for who, n, at, task in value)
    words = {
        "setup_high": "set-ups",
        "changeover_high": "changeovers",
        "downtime_share": "downtime",
    }
    values = value if isinstance(value, tuple) else (value,)
    amount = "-".join("any" if each is None else f"{each:g}" for each in values)
    return f"{words.get(name, name.replace('_', ' '))} {amount}"


def arguments(recipe: "Recipe", times: Ints, seeds: Array) -> dict[str, Any]:
    def draw(stream: int, *shape: int) -> Array:
        return uniforms(derive(seeds, stream), int(np.prod(shape))).reshape(shape)

    found = {name: getattr(recipe, name) for name in PASSED_ON}
    found["shared_machines"] = dict(recipe.shared_machines) if recipe.shared_machines else None
    if recipe.setup_high:
        found["setup_times"] = 1 + np.floor(draw(_SETUPS, *times.shape) * recipe.setup_high)
    families = recipe.jobs
    if recipe.families is not None:
        numbers = (draw(_FAMILIES, recipe.jobs) * recipe.families).astype(int)
        found["family"] = [f"F{number + 1}" for number in numbers]
        families = len(set(numbers))
    if recipe.changeover_high:
        tables = 1 + np.floor(
            draw(_CHANGEOVERS, recipe.stages, families, families) * recipe.changeover_high
        )
        found["changeovers"] = list(np.where(np.eye(families, dtype=bool), 0, tables))
    if recipe.downtime_share:
        used = np.minimum(recipe.machines, recipe.jobs).tolist()
        machines = [(f"Stage {s + 1}", m + 1) for s, count in enumerate(used) for m in range(count)]
        horizon = stage_bounds(times[None], np.array(recipe.machines)).max()
        slot = horizon / (1 - recipe.downtime_share) / STOPS_PER_HORIZON  # holds one stop
        length = max(1, round(slot * recipe.downtime_share))
        offsets = draw(_STOPS, len(machines), HORIZONS * STOPS_PER_HORIZON) * max(0, slot - length)
        starts = (np.arange(offsets.shape[1]) * slot + offsets).astype(int).tolist()
        found["downtime"] = [
            (*machine, start, start + length)
            for machine, own in zip(machines, starts, strict=True)
            for start in own
        ]
    return found
