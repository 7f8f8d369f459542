import os
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import fsmp
from fsmp.files import write
from fsmp.model.samples import samples
from tests.files.exports import files, warnings_of
from tests.files.test_properties import AWKWARD, STAGES
from tests.plant_oracle import random_plant

SEEDS = int(os.environ.get("MORE_SEEDS", 1))


def random_export(rng):
    """Tables as lists of (heading, cells), and the shop that they describe."""
    jobs, stages = int(rng.integers(3, 9)), int(rng.integers(2, 6))
    names = [f"WO-{number}" for number in rng.choice(900, jobs, replace=False) + 100]
    times = rng.integers(5, 60, (jobs, stages))
    shop = {"jobs": names, "stages": STAGES[:stages], "times": times}
    shop["machines"] = rng.integers(1, 4, stages).tolist()
    tables = {"m": [("stage", STAGES[:stages]), ("machines", shop["machines"])]}
    if rng.random() < 0.7:
        job, stage = np.divmod(np.arange(times.size), stages)
        tables["t"] = [
            ("job", np.array(names)[job]),
            ("stage", np.array(STAGES)[stage]),
            ("time", times.ravel()),
        ]
        if rng.random() < 0.4:
            tables["t"].append(("step", 10 * (stage + 1)))
        if rng.random() < 0.4:
            shop["setup_times"] = rng.integers(1, 9, times.shape)
            tables["t"].append(("setup", shop["setup_times"].ravel()))
    else:
        tables["t"] = [("job", names), *zip(STAGES, times.T, strict=False)]
    if rng.random() < 0.6:
        shop["due"], shop["release"] = rng.integers(200, 900, jobs), rng.integers(1, 50, jobs)
        order = rng.permutation(jobs)
        tables["o"] = [
            ("job", np.array(names)[order]),
            *((key, shop[key][order]) for key in ("due", "release")),
        ]
    if rng.random() < 0.4:
        matrix = rng.integers(1, 30, (jobs, jobs)) * (1 - np.eye(jobs, dtype=int))
        shop["changeovers"] = [matrix] + [None] * (stages - 1)
        before, after = np.nonzero(matrix)
        tables["c"] = [
            ("stage", [STAGES[0]] * len(before)),
            ("from", np.array(names)[before]),
            ("to", np.array(names)[after]),
            ("time", matrix[before, after]),
        ]
    return tables, fsmp.Instance(**shop)


def disguised(columns, rng, nonsense, strays):
    def word():
        return "".join(rng.choice(list("bqvxzk"), 5))

    rows = len(columns[0][1])
    columns = [
        (word() if name not in STAGES and rng.random() < nonsense else name, cells)
        for name, cells in columns
    ]
    for _ in range(rng.integers(0, strays + 1)):
        stray = [
            [word()] * rows,
            [word() for _ in range(rows)],
            rng.integers(1, 99, rows),
            rng.choice(["red", "blue"], rows),
        ]
        columns.append((word(), stray[rng.integers(4)]))
    order = rng.permutation(len(columns))
    stages = [place for place, column in enumerate(order) if columns[column][0] in STAGES]
    order[stages] = np.sort(order[stages])  # only their order says which comes first
    return list(zip(*([columns[c][0], *columns[c][1]] for c in order), strict=True))


@pytest.mark.parametrize(("nonsense", "strays"), [(0, 0), (0, 2), (0.5, 0), (1, 0), (1, 2)])
def test_an_export_is_read_right_or_warned_about(nonsense, strays):
    wrong = []
    for seed in range(80 * SEEDS):
        rng = np.random.default_rng(seed)
        tables, shop = random_export(rng)
        names = rng.permutation(list("abcd"))
        export = {
            name: disguised(table, rng, nonsense, strays)
            for name, table in zip(names, tables.values(), strict=False)
        }
        reading = fsmp.inspect(files(**export))
        told = (reading.error or warnings_of(reading)) and (nonsense or strays)
        if reading.instance != shop and not told:
            wrong.append(
                (seed, [table[:2] for table in export.values()], reading.error, reading.notes)
            )
    assert not wrong[:3]


def shops():
    yield from (sample.instance for sample in samples())
    for seed in range(12 * SEEDS):
        yield fsmp.Instance(**random_plant(seed, 4, 3))
    names = list(dict.fromkeys(name.strip() for name in AWKWARD))
    count = len(names)
    yield fsmp.Instance(
        np.arange(count**2).reshape(count, count) / 8,
        2,
        jobs=names,
        stages=names[::-1],
        family=names[::-1],
        changeovers=np.ones((count, count)),
    )
    yield fsmp.Instance([[1, 2]], [2, 1], speeds=[[1 / 3, 2], [1]], permutation=True)
    yield fsmp.Instance(machine_times=[[1, 1, 0], [0, 2, 0]], machines=[2, 1], family=[7, 3])
    calendar = fsmp.Calendar(
        "2027-03-01", unit="hours", shifts="Mon-Fri 06-22", holidays=["2027-03-03"]
    )
    yield fsmp.Instance(
        [[1, 2], [3, 4]],
        2,
        calendar=calendar,
        due=["2027-03-04", 30],
        release=[None, "2027-03-02"],
        now="2027-03-01 07:00",
        machine_shifts=[("Stage 1", 2, "Mon-Tue 08-12")],
        downtime=[("Stage 2", None, "2027-03-02", "2027-03-02")],
        fixed=[("J1", "Stage 1", 1, 0)],
        machine_names=[["2", "1"], ["x", "y"]],
    )


@pytest.mark.parametrize("shop", list(shops()))
def test_the_workbook_reads_back_identical(shop):
    reading = fsmp.inspect(write.instance_xlsx(shop))
    assert reading.require() == shop
    assert reading.doubts == ()


def test_a_stored_workbook_opens():
    stored = Path(__file__).parents[1] / "data" / "v2"
    assert fsmp.read(stored / "workbook.xlsx") == fsmp.read(stored / "instance.json")


def test_the_template_takes_products_and_quantities(tmp_path):
    path = tmp_path / "plant.xlsx"
    fsmp.write(fsmp.Instance([[1, 2], [3, 4]], jobs=["Stool", "Shelf"]), path)
    book = openpyxl.load_workbook(path)
    book["Orders"].delete_rows(2, 2)
    for row in (["SO-1", "Shelf", 10], ["SO-2", "Stool", 5], ["SO-3", "Shelf", 2]):
        book["Orders"].append(row)
    book["Settings"]["B10"] = "yes"
    book.save(path)
    assert fsmp.read(path).times.tolist() == [[30, 40], [5, 10], [6, 8]]
