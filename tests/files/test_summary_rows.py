import pytest

import fsmp

WIDE = "job,Cut,Paint\nmachines,1,2\nA,4,7\nB,9,2\nC,5,6\n"


def long_table(column, cell):
    rows = [
        f"A{job},{stage},{cell(job)},{(7 * job + len(stage)) % 19 + 1}"
        for job in range(20)
        for stage in ("Cut", "Paint")
    ]
    return "\n".join([f"order,operation,{column},time", *rows]).encode()


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("unit", lambda job: "min"),
        ("unit", lambda job: "min" if job % 19 == 0 else "h"),
        ("customer", lambda job: {0: "Max", 9: "Total", 19: "Total"}.get(job, "Acme")),
    ],
)
def test_a_unit_or_a_customer_makes_no_summary(column, cell):
    shop = fsmp.inspect(long_table(column, cell)).instance
    assert len(shop.jobs) == 20 and shop.ticks.all()


@pytest.mark.parametrize("row", ["Max,3,8", "Total,8,3", "Total Care 5,9,9", "Min,4,3"])
def test_a_job_may_be_called_like_a_summary(row):
    reading = fsmp.inspect(f"{WIDE}{row}\n".encode())
    assert reading.instance.jobs[-1] == row.partition(",")[0] and not reading.doubts


@pytest.mark.parametrize("rows", ["Total,18,15", "Max,9,7\nMin,4,2\nAverage,6,5", "Total,,"])
def test_a_summary_shows_by_its_numbers(rows):
    reading = fsmp.inspect(f"{WIDE}{rows}\n".encode())
    assert reading.instance.jobs == ("A", "B", "C") and not reading.doubts


@pytest.mark.parametrize("text", [f"{WIDE}Total,25,31\n", "job,Cut\nmachines,1\nA,4\nB,9\nMax,9\n"])
def test_leaving_out_a_row_that_may_be_data_is_a_warning(text):
    reading = fsmp.inspect(text.encode())
    assert not {"Total", "Max"} & set(reading.instance.jobs)
    assert "If it is a job, rename it" in reading.doubts[0]
