import pickle
from datetime import date

import numpy as np
import pandas as pd
import pytest

import fsmp


def test_decimal_times_stay_exact():
    shop = fsmp.Instance([[0.1, 0.2], [0.1 + 0.2, 0.7]])
    assert shop.times.tolist() == [[0.1, 0.2], [0.3, 0.7]]
    assert fsmp.evaluate(shop, [0, 1]).columns()["end"] == [0.1, 0.4, 0.3, 1.1]


def test_a_tiny_time_does_not_become_a_skip():
    assert fsmp.Instance([[1e-12, 1]]).times[0, 0] > 0


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({"times": [[1, -3]]}, ['Job "J1", stage "Stage 2": "-3" is negative']),
        ({"times": [[1, "x"], [np.nan, np.inf]]}, ['"x"', '"nan"', '"inf"']),
        ({"times": [[1, 2], [3]]}, ["row 2"]),
        ({"times": [[1, [2, 3]]]}, ["[2, 3]"]),
        ({"times": []}, ["at least one job"]),
        ({"times": [[]]}, ["at least one stage"]),
        ({"times": [1, 2]}, ["row per job"]),
        ({"times": [[1e300]]}, ["larger unit"]),
        ({"times": [[1, 2]], "machines": [1, 0], "stages": ["A", "B"]}, ['"B"', '"0"']),
        ({"times": [[1, 2]], "machines": [1, 1.5]}, ['"1.5"']),
        ({"times": [[1, 2]], "machines": [1]}, ["1 given for 2 stages"]),
        ({"times": [[1], [2]], "jobs": ["a", "a"]}, ['"a" is used 2 times']),
        ({"times": [[1]], "release": [-1]}, ["release", "negative"]),
        ({"times": [[1]], "due": [date(2027, 1, 1)]}, ["needs a calendar"]),
        ({"times": [[1]], "speeds": [[0]]}, ["above 0"]),
        ({"machine_times": [[1, 2]], "machines": [3]}, ["2 given for 3 machines"]),
    ],
)
def test_bad_input_is_named(arguments, expected):
    with pytest.raises(fsmp.InputError) as error:
        fsmp.Instance(**arguments)
    assert all(part in str(error.value) for part in expected)


def test_an_instance_cannot_change():
    source = np.array([[1, 2]])
    shop = fsmp.Instance(source)
    source[0, 0] = 9
    assert shop.times.tolist() == [[1, 2]]
    with pytest.raises(ValueError, match="read-only"):
        shop.times[0, 0] = 5
    with pytest.raises(AttributeError):
        shop.machines = (2, 2)


def test_copies_are_equal_and_changes_are_not(small):
    assert pickle.loads(pickle.dumps(small)) == small == small.replace(name="other")
    assert small != small.replace(machines=2)
    assert small != small.replace(due=[1, 2, None])


def test_speeds_divide_the_times():
    shop = fsmp.Instance([[10, 1]], [2, 1], speeds=[[1, 4], [3]])
    assert shop.machine_times.tolist() == [[10, 2.5, 0.333]]
    assert shop.times.tolist() == [[10, 1]]
    assert fsmp.evaluate(shop, [0]).makespan == 2.833


def test_a_labelled_series_goes_by_its_labels():
    def of_jobs(b, a):
        return pd.Series({"B": b, "A": a})

    def of_stages(y, x):
        return pd.Series({"y": y, "x": x})

    names = {"times": [[1, 2], [3, 4]], "jobs": ["A", "B"], "stages": ["x", "y"]}
    given = {"due": (100, 5), "release": (2, 1), "weight": (3, 4), "family": ("b", "a")}
    per_stage = {
        "machines": (2, 1),
        "transport": (7, 0),
        "buffers": (1, 0),
        "max_wait": (9, 8),
        "setup_times": (2, 3),
        "speeds": ([1, 2], [4]),
        "machine_names": (["p", "q"], ["r"]),
    }
    labelled = fsmp.Instance(
        **names,
        **{name: of_jobs(*pair) for name, pair in given.items()},
        **{name: of_stages(*pair) for name, pair in per_stage.items()},
    )
    assert labelled.due == (5, 100)
    assert labelled == fsmp.Instance(
        **names, **{name: pair[::-1] for name, pair in (given | per_stage).items()}
    )
    with pytest.raises(fsmp.InputError, match='Due: the series has no entry for "A"'):
        fsmp.Instance(**names, due=pd.Series({"B": 1, "C": 2}))


def test_a_frames_row_numbers_are_no_names_of_numbered_jobs():
    table = pd.DataFrame({"id": [2, 0, 1], "due": [20, 5, 10]})
    assert fsmp.Instance([[1]] * 3, jobs=table["id"], due=table["due"]).due == (20, 5, 10)
    assert fsmp.Instance([[1]] * 2, jobs=[7, 9], due=pd.Series({9: 1, 7: 2})).due == (2, 1)
