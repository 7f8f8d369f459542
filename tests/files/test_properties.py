import csv
import io
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import fsmp
from fsmp.files import write
from fsmp.files.latex import columns_latex
from fsmp.model.samples import samples as sample_shops
from tests.oracles import random_shop

EXAMPLES = [
    path.read_bytes()
    for path in sorted((Path(__file__).parents[1] / "data" / "inputs").glob("*.[ct]*"))
]
STAGES = ["Cut", "Weld", "Paint", "Sand", "Polish", "Wrap"]


def wide(jobs, stages, times, machines):
    return [
        ["job", *stages],
        ["machines", *machines],
        *([job, *row] for job, row in zip(jobs, times, strict=True)),
    ]


def flipped(*shop):
    rows = list(zip(*wide(*shop), strict=True))
    return [("stage", *rows[0][1:]), *rows[1:]]


def long(jobs, stages, times, machines):
    rows = [
        [times[j][s], stage, machines[s], job]
        for j, job in enumerate(jobs)
        for s, stage in enumerate(stages)
    ]
    return [["duration", "stage", "machines", "job"], *rows]


def carlier(jobs, stages, times, machines):
    return [[len(jobs), len(stages)], machines, *zip(*times, strict=True)]


def naderi(jobs, stages, times, machines):
    return [[len(jobs)], [len(stages)], machines, *times]


@settings(max_examples=600)
@given(
    seed=st.integers(0, 10**6),
    size=st.tuples(st.integers(1, 9), st.integers(1, 6)),
    layout=st.sampled_from([wide, flipped, long, carlier, naderi]),
    separator=st.sampled_from(",;\t| "),
    scale=st.sampled_from([1, 4]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_instance_in_any_layout_reads_back(seed, size, layout, separator, scale, encoding):
    rng = np.random.default_rng(seed)
    times = rng.integers(1, 100, size)
    times = (times if scale == 1 else times / scale).tolist()
    machines = rng.integers(1, 6, size[1]).tolist()
    assume(size[1] > 1 or layout is not naderi or separator != ";")  # 4,25 alone on a line
    jobs = [f"Order-{101 + number}" for number in range(size[0])]
    text = "\r\n".join(
        separator.join(map(str, row)) for row in layout(jobs, STAGES[: size[1]], times, machines)
    )
    shop = fsmp.inspect(
        (text.replace(".", ",") if separator == ";" else text).encode(encoding)
    ).require()
    assert (shop.times.tolist(), list(shop.machines)) == (times, machines), text


AWKWARD = [
    "=SUM(A1)",
    "<b>x</b>",
    "machines",
    "Total",
    "due",
    "1",
    " x ",
    "'=",
    "a\nb",
    "-",
    "#",
    'a",b',
    "1/2",
    "@é",
]
NAMES = st.lists(
    st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=5).filter(str.strip),
    min_size=3,
    max_size=3,
    unique=True,
)


@given(
    seed=st.integers(0, 999), extras=st.booleans(), unequal=st.booleans(), jobs=NAMES, stages=NAMES
)
def test_exports_read_back_identical(seed, extras, unequal, jobs, stages):
    shop = random_shop(seed, 3, 3, extras=extras, unequal=unequal).replace(jobs=jobs, stages=stages)
    for data in (write.instance_csv(shop), write.instance_json(shop)):
        assert fsmp.inspect(data).require() == shop


@pytest.mark.parametrize("sample", sample_shops())
def test_samples_read_back_identical(sample, tmp_path):
    for name in ("a.csv", "a.json"):
        fsmp.write(sample.instance, tmp_path / name)
        assert fsmp.read(tmp_path / name) == sample.instance


def instance_or_input_error(data):
    with warnings.catch_warnings(action="error"):
        try:
            reading = fsmp.inspect(data)
        except fsmp.InputError:
            return
    assert (reading.instance is None) == bool(reading.error)


@settings(max_examples=500)
@given(
    st.binary(max_size=60) | st.text('0123456789 ,;\t\n\n"#-.:ajM{[', max_size=60).map(str.encode)
)
def test_arbitrary_bytes(data):
    instance_or_input_error(data)


WORDS = [
    "",
    "",
    "1",
    "2",
    "3",
    "0",
    "7.5",
    "-",
    "job",
    "stage",
    "time",
    "machines",
    "machine",
    "due",
    "Total",
    "speed",
    "M1",
    "M2",
    "a/b",
    "2027-01-01",
    "1:30",
]


@settings(max_examples=700)
@given(st.lists(st.lists(st.sampled_from(WORDS), max_size=5), max_size=6), st.sampled_from(", "))
def test_arbitrary_tables(rows, separator):
    instance_or_input_error("\n".join(map(separator.join, rows)).encode())


@settings(max_examples=500)
@given(st.sampled_from(EXAMPLES), st.integers(0, 200), st.integers(0, 30), st.binary(max_size=3))
def test_damaged_examples(data, place, length, noise):
    instance_or_input_error(data[:place] + noise + data[place + length :])


def test_names_stay_text_in_spreadsheets():
    shop = fsmp.Instance(
        [[1, 2], [3, 4]], [1, 2], jobs=["=SUM(A1)", "{=1}"], stages=["a/b:[c]", "http://x"]
    )
    schedule = fsmp.evaluate(shop, [0, 1])
    rows = list(csv.reader(io.StringIO(write.schedule_csv(schedule).decode())))
    assert rows[:2] == [
        ["job", "stage", "machine", "start", "end"],
        ["'=SUM(A1)", "a/b:[c]", "1", "0", "1"],
    ]
    book = openpyxl.load_workbook(io.BytesIO(write.schedule_xlsx(schedule)))
    assert len(book.sheetnames) == 4
    assert [(cell.value, cell.data_type) for cell in book.worksheets[1]["A"][1:]] == [
        ("=SUM(A1)", "s"),
        ("{=1}", "s"),
    ]
    assert write.file_name("../<b>x</b>", ".csv") == "b-x-b.csv"
    assert rb"\textbackslash{}input\{a\_b\}" in columns_latex({"A": [r"\input{a_b}"]})
