import io
import zipfile

import pandas as pd
import pytest

import fsmp
from fsmp.files import limits
from fsmp.files.sources import text

TABLE = b"job,Cut,Weld\nmachines,2,1\na,1.25,200\nb,300,400"
SHOP = fsmp.Instance([[1.25, 200], [300, 400]], [2, 1], jobs=["a", "b"], stages=["Cut", "Weld"])
FRAME = pd.DataFrame({"Cut": [1.25, 300], "Weld": [200, 400]}, index=["a", "b"])


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name.replace("_", "."), data)
    return buffer.getvalue()


def test_a_zip_in_a_zip(monkeypatch):
    inner = zipped(a_csv=TABLE, b_csv=TABLE + b"\n" * 600)
    assert fsmp.read_all(zipped(x_zip=inner, c_csv=TABLE)) == [SHOP] * 3
    with pytest.raises(fsmp.InputError, match="Unpack it first"):
        fsmp.read(zipped(a_zip=zipped(b_zip=zipped(c_zip=inner))))
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 1500)
    with pytest.raises(fsmp.InputError, match="unpacked bytes"):
        fsmp.read(zipped(x_zip=inner, y_zip=inner))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.rename_axis("Order").reset_index(),
        FRAME.rename_axis("job").reset_index().set_axis([7, 3]),
        FRAME.rename_axis("job").reset_index().melt("job", var_name="stage", value_name="time"),
        FRAME.apply(pd.to_timedelta, unit="s"),
    ],
)
def test_data_frames_keep_their_names(frame):
    assert fsmp.read(frame, machines=[2, 1]) == SHOP


def test_frames_without_names_and_with_bad_cells():
    assert fsmp.read(pd.DataFrame(SHOP.times), machines=1, orientation="rows") == fsmp.Instance(
        SHOP.times
    )
    with pytest.raises(fsmp.InputError, match='row 3, column "Weld": "-1" is negative'):
        fsmp.read(FRAME.replace(400, -1))


def test_an_instance_takes_a_frames_labels():
    assert fsmp.Instance(FRAME, [2, 1]) == SHOP
    assert fsmp.Instance(FRAME, jobs=["x", "y"]).jobs == ("x", "y")
    assert fsmp.Instance(FRAME.set_axis(["a", "a"])).jobs == ("J1", "J2")
    assert fsmp.Instance(pd.DataFrame(SHOP.times)) == fsmp.Instance(SHOP.times)


@pytest.mark.parametrize("row", ["3,4", "3;4;5;{digit}", "J{number},{digit},7"])
def test_a_table_of_far_too_many_jobs_is_refused_before_it_is_split(row, monkeypatch):
    monkeypatch.setattr("fsmp.files.sources.text._split_on", None)
    data = "\n".join(row.format(number=n, digit=n % 10) for n in range(300_000))
    with pytest.raises(fsmp.InputError, match="rows would be a job each, and the limit is 100,000"):
        fsmp.read(data.encode())


@pytest.mark.parametrize("row", ["J{job},S{stage},5", "{number},{job},{stage},5"])
def test_as_many_rows_of_operations_are_not(row):
    rows = (row.format(number=n, job=n // 10, stage=n % 10) for n in range(300_000))
    assert not text._has_a_row_per_job("\n".join(rows), ",")
