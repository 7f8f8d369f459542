"""Files that only look like a shop, or like another shop, are never read surely and wrongly."""

import json

import numpy as np
import pytest

import fsmp
from fsmp.files.sources.containers import File
from tests.files.test_field import expected_in, is_right

TIMES = [[24, 6, 44], [20, 27, 45], [30, 4, 14], [9, 41, 32], [28, 12, 46]]
DUE = [218, 303, 150, 308, 278]


def look(*texts, names=("t.csv", "u.csv")):
    return fsmp.inspect([File(n, text.encode()) for n, text in zip(names, texts, strict=False)])


def rows(top, label="J{}", times=TIMES):
    lines = (",".join([label.format(job), *map(str, own)]) for job, own in enumerate(times, 1))
    return "\n".join([top, *lines])


def shops(reading):
    return [each.instance for each in (reading, *reading.alternatives) if each.instance]


@pytest.mark.parametrize(("path", "expected"), expected_in("research"))
def test_a_research_file_is_read_right_or_offers_the_right_reading(path, expected):
    reading = fsmp.inspect(path)
    if not is_right(reading.require(), expected):
        assert expected.get("or_offer") and not reading.sure
        assert any(is_right(shop, expected) for shop in shops(reading))
    assert not (expected.get("warning") and reading.sure)
    if "changeovers" in expected:
        assert reading.instance == reading.instance.replace(changeovers=expected["changeovers"])


@pytest.mark.parametrize("title", ["6 jobs", "Jobs: 5; stages: 4", "7 2", "Number of machines = 9"])
def test_sizes_that_disagree_make_the_reading_unsure(title):
    assert "5 jobs and 3 stages were read" in look(rows(f"{title}\njob,Cut,Sew,Pack")).questions[0]


@pytest.mark.parametrize("title", ["5 jobs on 3 machines", "Week 12", "Job 7", "Plan for line: 2"])
def test_other_titles_ask_nothing(title):
    assert look(rows(f"{title}\njob,Cut,Sew,Pack")).sure


def test_a_stage_with_one_small_number_is_asked_about():
    reading = look(rows("job,Line,Cut,Sew,Pack", times=[[2, *own] for own in TIMES]))
    assert not reading.sure and TIMES in [shop.times.tolist() for shop in shops(reading)]
    assert look(rows("job,Cut,Sew,Pack,Cure", times=[[*own, 40] for own in TIMES])).sure


@pytest.mark.parametrize(
    ("top", "label"),
    [
        ("Artikel,KW 12,KW 13,KW 14", "Glas {}"),
        ("Product,Q1,Q2,Q3", "Jar {}"),
        ("Sales forecast\nItem,North,South,West", "Jar {}"),
        ("SKU,D1,D2,D3", "Jar {}"),
        ("Month,Jars,Lids,Boxes", "Month {}"),
    ],
)
def test_a_table_of_amounts_is_not_surely_times(top, label):
    assert not look(rows(top, label)).sure


def test_a_square_between_jobs_is_changeovers_only_after_a_question():
    square = (np.arange(25).reshape(5, 5) * (1 - np.eye(5, dtype=int))).tolist()
    texts = rows("job,Cut,Sew,Pack"), rows(",J1,J2,J3,J4,J5", times=square)
    reading = look(*texts)
    assert not reading.sure and any(shop.changeovers is None for shop in shops(reading))
    assert look(*texts, names=("t.csv", "changeovers.csv")).sure


@pytest.mark.parametrize("order", ["ndt", "ntd", "dnt", "td", "tdn"])
@pytest.mark.parametrize("word", ["due", "release", ""])
def test_several_lines_per_job_in_any_order(order, word):
    values = DUE if word != "release" else [0, 30, 12, 55, 7]
    lines = [f"# with {word} dates"] * bool(word) + ["5 3"]
    for job, times in enumerate(TIMES):
        own = {"n": str(job), "d": str(values[job]), "t": " ".join(map(str, times))}
        lines += [own[letter] for letter in order]
    reading = look("\n".join(lines), names=["t.txt"])
    assert reading.sure and reading.instance.times.tolist() == TIMES
    assert list(getattr(reading.instance, word or "due")) == values


def test_single_numbers_that_are_too_small_for_due_times_are_asked_about():
    early = [0, 30, 12, 55, 7]
    lines = [f"{early[job]}\n{' '.join(map(str, own))}" for job, own in enumerate(TIMES)]
    reading = look("\n".join(["5 3", *lines]), names=["t.txt"])
    assert not reading.sure and tuple(early) in [shop.release for shop in shops(reading)]


def test_changeovers_with_the_stage_as_their_last_index():
    tables = np.arange(1, 76).reshape(3, 5, 5) * (1 - np.eye(5, dtype=int))
    expected = fsmp.Instance(TIMES, changeovers=list(tables))
    for own in (tables, np.moveaxis(tables, 0, 2)):
        text = json.dumps({"n": 5, "m": 3, "durations": TIMES, "setups": own.tolist()})
        assert look(text, names=["t.json"]).instance == expected
