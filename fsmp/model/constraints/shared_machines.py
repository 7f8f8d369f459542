"""Re-entry: machines that serve more than one stage."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from fsmp.common.errors import InputError, quote
from fsmp.model.constraints import inputs
from fsmp.model.constraints.base import Constraint
from fsmp.model.features import Feature
from fsmp.model.outline import Outline

if TYPE_CHECKING:
    from fsmp.model.constraints.edit import Edit
    from fsmp.model.network import Network
    from fsmp.model.operations import Operations


Listing = tuple[int, int]  # a stage, and a machine's number there, from 0


class SharedMachines(Constraint):
    """`owner` has, for each later listing of a machine, its first."""

    DEFAULTS: ClassVar = {"shared_machines": None}

    def __init__(self, shop: Outline, shared_machines: Any) -> None:
        if not isinstance(shared_machines, Mapping):
            raise InputError(
                'The shared machines must read like {"Drill": "Cut"} or '
                f'{{"Drill/Combi": "Cut/Combi"}}, not {quote(shared_machines)}.'
            )
        pairs: dict[Listing, Listing] = {}
        for later, earlier in shared_machines.items():
            with inputs.at(f"Shared machines, {quote(later)}"):
                for listing, same in _pairs(shop, later, earlier):
                    if pairs.setdefault(listing, same) != same:
                        raise InputError("It is given as two different machines.")
        self.owner: dict[Listing, Listing] = {}
        self._listings: dict[Listing, list[Listing]] = {}
        for listing, earlier in sorted(pairs.items()):
            owner = self.owner[listing] = self.owner.get(earlier, earlier)
            others = self._listings.setdefault(owner, [owner])
            if others[-1][0] == listing[0]:
                raise InputError(
                    f"Shared machines: two of stage {quote(shop.stages[listing[0]])} would both be "
                    f"{quote(shop.machine_name(*owner))}."
                )
            others.append(listing)
        self._given = _shortest_form(shop, self.owner)

    def listings(self, listing: Listing) -> list[Listing]:
        return self._listings.get(self.owner.get(listing, listing), [listing])

    def arguments(self) -> dict[str, Any]:
        return {"shared_machines": dict(self._given)} if self._given else {}

    def features(self) -> list[Feature]:
        return [Feature.SHARED_MACHINES]

    def machines_named(self) -> Iterable[Listing]:
        return [*self.owner, *self._listings]

    def describe(self, network: "Network") -> None:
        for (stage, machine), (earlier, same) in self.owner.items():
            network.resource[network.first[stage] + machine] = network.first[earlier] + same

    def carried(self, edit: "Edit") -> dict[str, Any]:
        place, pairs = (
            {name: number for number, (name, _) in enumerate(edit.stages)},
            dict[str, str](),
        )
        for listings in self._listings.values():
            kept = filter(None, (edit.machine(*each) for each in listings))
            keys = [f"{s}/{m + 1}" for s, m in sorted(kept, key=lambda each: place[each[0]])]
            pairs |= dict.fromkeys(keys[1:], keys[0])
        return {"shared_machines": pairs}

    def breaches(self, operations: "Operations") -> Iterator[str]:
        """The checker finds overlaps by each machine's owner."""
        return iter(())


def _pairs(shop: Outline, later: Any, earlier: Any) -> list[tuple[Listing, Listing]]:
    (stage, machine), (first, same) = (
        inputs.stage_or_machine(shop, key) for key in (later, earlier)
    )
    if first >= stage:
        raise InputError(f"It must share with an earlier stage, and {quote(earlier)} is none.")
    if machine is not None and same is not None:
        return [((stage, machine), (first, same))]
    if machine is not None or same is not None:
        raise InputError(f"It and {quote(earlier)} must both be stages, or both be machines.")
    if shop.machines[stage] != shop.machines[first]:
        raise InputError(
            f"It has {shop.machines[stage]:,} machines, and {quote(earlier)} has "
            f"{shop.machines[first]:,}. Both must give the same count."
        )
    return [((stage, each), (first, each)) for each in range(shop.machines[stage])]


def _shortest_form(shop: Outline, owner: Mapping[Listing, Listing]) -> dict[str, str]:
    found = {}
    for (stage, machine), (first, same) in owner.items():
        count = shop.machines[stage]
        if shop.stages[stage] in found:
            continue
        if count == shop.machines[first] and all(
            owner.get((stage, each)) == (first, each) for each in range(count)
        ):
            found[shop.stages[stage]] = shop.stages[first]
        else:
            found[inputs.machine_key(shop, stage, machine)] = inputs.machine_key(shop, first, same)
    return found
