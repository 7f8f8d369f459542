"""Made-up shops to try the product on."""

from typing import NamedTuple

import numpy as np

from fsmp.model.calendar import Calendar
from fsmp.model.instance import Instance
from fsmp.model.random import uniforms


class Sample(NamedTuple):
    about: str
    instance: Instance


def _shop(
    name: str, jobs: list[str], stages: dict[str, tuple[int, int, int]], seed: int
) -> Instance:
    """`stages` gives each stage's machines, and its shortest and longest time."""
    machines, low, high = np.array(list(stages.values())).T
    share = uniforms(np.array([seed]), len(jobs) * len(stages)).reshape(len(jobs), -1)
    times = low + (share * (high - low + 1)).astype(int)
    return Instance(times, machines, jobs=jobs, stages=list(stages), name=name)


def template() -> Instance:
    times = [[17, 39, 36], [10, 25, 40], [32, 39, 6], [40, 2, 32], [18, 37, 16], [14, 32, 36]]
    jobs = [f"Order-{101 + number}" for number in range(len(times))]
    return Instance(times, [2, 3, 1], jobs=jobs, stages=["Cut", "Weld", "Paint"], name="template")


def exercise() -> Instance:
    times = [[8, 3, 1], [6, 7, 2], [2, 8, 2], [8, 5, 8], [6, 5, 7], [7, 1, 2]]
    stages = ["Cut", "Weld", "Paint"]
    return Instance(times, [2, 1, 2], jobs=list("ABCDEF"), stages=stages, name="Class exercise")


def _circuit_boards() -> Instance:
    boards = (
        "Router Sensor Charger Camera Modem Meter Drone Radio Dimmer Pump Alarm Scale Timer Tuner"
    )
    stages = {
        "Paste": (1, 4, 16),
        "Place": (3, 12, 62),
        "Reflow": (2, 14, 38),
        "Inspect": (2, 6, 34),
        "Test": (3, 10, 58),
    }
    return _shop("Circuit-board line", boards.split(), stages, seed=4)


def _bakery() -> Instance:
    breads = (
        "Rye Baguette Brioche Spelt Focaccia Bagel Ciabatta Pretzel Sourdough Challah Pita Scone"
    )
    stages = {"Mix": (2, 10, 30), "Prove": (4, 0, 90), "Oven": (2, 15, 60), "Pack": (1, 4, 14)}
    shop = _shop("Bakery", breads.split(), stages, seed=2)
    times = shop.times.astype(float)
    times[[-1, -2], 1] = 0
    times[:, 3] += 0.5
    return shop.replace(times=times)


def _print_shop() -> Instance:
    kinds = ("Flyer", "Menu", "Poster", "Report", "Catalogue", "Label")
    jobs = [f"{kind} {number}" for number in (1, 2, 3) for kind in kinds]
    stages = {
        "Plates": (1, 15, 50),
        "Press": (3, 60, 260),
        "Cut": (2, 20, 90),
        "Bind": (2, 25, 130),
    }
    share = uniforms(np.array([5]), len(jobs))[0]
    return _shop("Print shop", jobs, stages, seed=7).replace(
        machine_names=[
            ["Plate setter"],
            ["New press", "Main press", "Old press"],
            ["Guillotine A", "Guillotine B"],
            ["Binder A", "Binder B"],
        ],
        speeds=[[1], [1.25, 1, 0.8], [1, 1], [1, 1]],
        due=360 + 60 * (share * 14).astype(int),
        weight=[3 if job.startswith("Report") else 1 for job in jobs],
        calendar=Calendar("2027-03-01 08:00", shifts="Mon-Fri 08:00-12:00 12:30-16:30"),
    )


def _furniture() -> Instance:
    names = (
        "Saw",
        "Plane",
        "Rout",
        "Drill",
        "Edge",
        "Sand",
        "Stain",
        "Lacquer",
        "Assemble",
        "Wrap",
    )
    jobs = [f"F-{1001 + number}" for number in range(80)]
    return _shop("Furniture plant", jobs, dict.fromkeys(names, (3, 5, 95)), seed=3)


def _bottling_line() -> Instance:
    orders = {"Water": 4, "Lemon": 3, "Orange": 3, "Cola": 4, "Tonic": 2}
    jobs = [f"{drink} {number + 1}" for drink, count in orders.items() for number in range(count)]
    stages = {"Blend": (2, 35, 80), "Fill": (2, 45, 110), "Label": (1, 15, 40), "Pack": (2, 25, 60)}
    # A rinse is enough before a stronger taste. Going back needs a full cleaning.
    cleaning = np.array(
        [
            [0, 10, 10, 10, 10],
            [45, 0, 15, 15, 25],
            [45, 30, 0, 15, 30],
            [60, 45, 45, 0, 45],
            [45, 25, 25, 20, 0],
        ]
    )
    return _shop("Bottling line", jobs, stages, seed=11).replace(
        machine_names=[
            ["Tank A", "Tank B"],
            ["Filler 1", "Filler 2"],
            ["Labeller"],
            ["Packer 1", "Packer 2"],
        ],
        family=[job.split()[0] for job in jobs],
        changeovers=[cleaning * 2 // 3, cleaning, 8 * (1 - np.eye(len(orders))), None],
        buffers=[None, 0, 1, 2],
        downtime=[("Fill", "Filler 2", "2027-03-01 11:00", "2027-03-01 12:30")],
        calendar=Calendar("2027-03-01 06:00", shifts="Mon-Fri 06:00-22:00"),
    )


def _plating_line() -> Instance:
    parts = "Hinges Bolts Brackets Handles Clips Flanges Springs Rails Pins Caps Levers Washers"
    stages = {
        "Degrease": (1, 4, 9),
        "Pickle": (1, 3, 8),
        "Plate": (3, 14, 40),
        "Passivate": (1, 2, 6),
        "Dry": (2, 8, 18),
    }
    # Wet metal tarnishes, so a rack goes straight from bath to bath. Only the dryer can wait.
    return _shop("Plating line", parts.split(), stages, seed=6).replace(
        transport=1, max_wait=[None, 0, 0, 0, 5]
    )


def _double_sided_boards() -> Instance:
    orders = {"Sensor": 4, "Router": 3, "Charger": 3}
    jobs = [f"{kind} {number + 1}" for kind, count in orders.items() for number in range(count)]
    stages = {
        "Place top": (2, 20, 60),
        "Oven": (1, 10, 22),
        "Place bottom": (2, 15, 50),
        "Oven again": (1, 10, 22),
        "Test": (2, 20, 60),
    }
    feeders = np.array([[15, 15, 15], [0, 25, 20], [25, 0, 30], [20, 30, 0]])
    return _shop("Double-sided boards", jobs, stages, seed=8).replace(
        family=[job.split()[0] for job in jobs],
        changeovers={"Place top": feeders, "Place bottom": feeders},
        shared_machines={"Oven again": "Oven"},
        crews=[("Setter", 1, ["Place top", "Place bottom"], "setups")],
        transfer_lots=2,
    )


def samples() -> list[Sample]:
    return [
        Sample("14 boards through 5 stages.", _circuit_boards()),
        Sample("12 batches; two skip proving, and times have decimals.", _bakery()),
        Sample("18 orders with due times, three unequal presses and shifts.", _print_shop()),
        Sample("80 orders through 10 stages: room for the search to work.", _furniture()),
        Sample(
            "16 orders with cleaning between drinks, small buffers and a stop.", _bottling_line()
        ),
        Sample("12 racks that cannot wait between the baths.", _plating_line()),
        Sample("10 orders that pass the oven twice, with one setter.", _double_sided_boards()),
        Sample("6 jobs to work through by hand, on which the rules differ.", exercise()),
    ]
