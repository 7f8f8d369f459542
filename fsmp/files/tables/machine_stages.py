"""Which stage each machine belongs to, where a table names the machines alone."""

from dataclasses import dataclass, field

from fsmp.files.cells.names import Names, listing
from fsmp.files.cells.vocabulary import meaning, series_meaning, stem
from fsmp.files.remarks import Remarks

MOST_OF_THEM = 0.7  # the share of names that must be found elsewhere, which leaves room for slips


@dataclass
class Known:
    """What the other tables seem to say about machines and stages."""

    machines: list[tuple[Names, list[str]]] = field(default_factory=list)  # and each one's stage
    stages: list[Names] = field(default_factory=list)

    def stages_of(self, machines: list[str]) -> dict[str, str]:
        for names, stages in self.machines:
            if machines and names.share_of(machines) >= MOST_OF_THEM:
                places = {machine: names.find(machine) for machine in machines}
                return {machine: stages[at] for machine, at in places.items() if at is not None}
        return {}

    def lists(self, stages: list[str]) -> bool:
        return any(names.share_of(stages) >= MOST_OF_THEM for names in self.stages)


def are_generic(machines: list[str]) -> bool:
    """Such as 1, 2 or M1, M2 or A, B, which every stage may have its own of."""
    stems = {name.rstrip("0123456789") for name in machines}
    is_series = series_meaning(machines) in ("machine", "") and len(stems) == 1
    return is_series or max(map(len, machines), default=0) == 1


def _stem(machine: str) -> str:
    found = stem(machine)
    return found if found and len(found) > 1 and not meaning(found) else machine


def groups_by_stem(machines: list[str]) -> bool:
    """As MIX-1, MIX-2 and FILL-1 do. With one stem for all, the numbers are the stages'."""
    return 1 < len(set(map(_stem, machines))) < len(machines)


def find_stages(
    jobs: list[str], machines: list[str], steps: list[str] | None, known: Known, remarks: Remarks
) -> list[str]:
    """Each row's stage: as another table says, by the machines that share a step, or by name."""
    distinct = list(dict.fromkeys(machines))
    if stage_of := known.stages_of(distinct):
        if missing := [machine for machine in distinct if machine not in stage_of]:
            remarks.doubt(
                f"No table gives a stage for {listing(missing)}, so each is a stage of its own."
            )
        return [stage_of.get(machine, machine) for machine in machines]
    by_stem = groups_by_stem(distinct)
    stems = {machine: _stem(machine) if by_stem else machine for machine in distinct}
    if steps is None:
        if len(set(stems.values())) < len(stems):
            remarks.doubt(
                f"Machines with one stem, such as {listing(m for m in stems if stems[m] != m)}, "
                "were read as alternatives. If a job visits each in turn, "
                'give their column the role "stage-name".'
            )
        return [stems[machine] for machine in machines]
    return _by_shared_steps(jobs, machines, steps, stems, remarks)


def _by_shared_steps(
    jobs: list[str], machines: list[str], steps: list[str], stems: dict[str, str], remarks: Remarks
) -> list[str]:
    operations: dict[tuple[str, str], set[str]] = {}
    visits: dict[tuple[str, str], set[str]] = {}
    for job, step, machine in zip(jobs, steps, machines, strict=True):
        operations.setdefault((job, step), set()).add(machine)
        visits.setdefault((job, stems[machine]), set()).add(step)
    in_turn = {own for (_, own), used in visits.items() if len(used) > 1}
    alike: dict[str, set[str]] = {}
    for machine, own in stems.items():
        alike.setdefault(machine if own in in_turn else own, set()).add(machine)
    stage_of = {machine: frozenset([machine]) for machine in stems}
    for group in {*map(frozenset, operations.values()), *map(frozenset, alike.values())}:
        merged = group.union(*(stage_of[machine] for machine in group))
        stage_of |= dict.fromkeys(merged, merged)
    names = {}
    for group in set(stage_of.values()):
        own_stems = {stems[machine] for machine in group}
        named = len(own_stems) == 1 and len(group) > 1 and not own_stems & in_turn
        names[group] = own_stems.pop() if named else " / ".join(sorted(group))
        if len(group) > 1 and not named:
            remarks.doubt(
                f"{listing(sorted(group))} share a step, and were read as alternatives for it."
            )
    return [names[stage_of[machine]] for machine in machines]
