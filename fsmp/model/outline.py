"""A shop's names, machines and calendar, by which its times and constraints are read."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from fsmp.model.calendar import Calendar

if TYPE_CHECKING:
    from fsmp.model.constraints import Constraints


@dataclass
class Outline:
    """What is known of a shop before its times are, with the `constraints` that have been read.

    The calendar takes on the zone of the first date that has one.
    """

    jobs: tuple[str, ...]
    stages: tuple[str, ...]
    machines: tuple[int, ...]
    machine_names: tuple[tuple[str, ...], ...] | None
    calendar: Calendar | None
    constraints: "Constraints"

    def machine_name(self, stage: int, machine: int) -> str:
        return name_of_machine(self.stages, self.machine_names, stage, machine)


def name_of_machine(
    stages: tuple[str, ...], names: tuple[tuple[str, ...], ...] | None, stage: int, machine: int
) -> str:
    return f"{stages[stage]} {machine + 1}" if names is None else names[stage][machine]
