"""Other people's tables of results give the right comparison, or say what is in doubt."""

import io
import json
import warnings
from pathlib import Path

import pandas as pd
import pytest

import fsmp
from fsmp.files.results.best_known import best_known_values
from fsmp.files.sources.containers import File
from fsmp.study.outside import with_best_known
from fsmp.study.results import Study
from tests.files.result_layouts import draw_case

FOLDER = Path(__file__).parents[1] / "data" / "inputs" / "results"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
BASE = [1200, 870, 2310, 1540, 990, 1760]
pytestmark = pytest.mark.filterwarnings("error")


def table(heading, row, name="t.csv"):
    """`row` makes a line from an instance's number and its usual makespan."""
    lines = [heading, *(row(number, value) for number, value in enumerate(BASE, 1))]
    return File(name, "\n".join(lines).encode())


def values(study):
    runs = study.to_frame().groupby("method", sort=False)["makespan"]
    return {method: own.tolist() for method, own in runs}


def plus(amount):
    return [value + amount for value in BASE]


@pytest.mark.parametrize("name", EXPECTED)
def test_each_kind_of_table_is_read_rightly_and_without_a_question(name):
    expected = EXPECTED[name]
    study = fsmp.add_results(FOLDER / expected.get("best_known_for", name))
    if "best_known_for" in expected:
        study = with_best_known(study, FOLDER / name)
        means = study.to_frame().groupby("method")["deviation"].mean().to_dict()
        assert means == pytest.approx(expected["deviations"], abs=1e-4)
    frame = study.to_frame()
    assert frame["instance"].nunique() == expected["instances"]
    means = frame.groupby("method")["makespan"].mean().to_dict()
    assert means == pytest.approx(expected["means"], abs=1e-4)
    found = fsmp.compare(study)
    assert found.order[0] == expected["best"] and expected["best"] in found.headline


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_generated_layouts_give_their_values_back(first):
    asked = 0
    for case in map(draw_case, range(first, first + 100)):
        with warnings.catch_warnings(record=True, action="always") as doubts:
            study = fsmp.add_results(case.files)
        assert values(study) == case.values, case.about
        assert study.to_frame()["instance"].nunique() == len(next(iter(case.values.values())))
        asked += bool(doubts)
    assert asked <= 15


def test_a_name_like_one_of_ours_is_still_the_users_method():
    study = fsmp.add_results(table("instance,Random,NEH", lambda n, v: f"s{n},{v + 9},{v}"))
    assert all(method.is_own for method in study.catalogue.values()) and not study.titles


def test_a_name_that_is_once_spelt_otherwise_is_the_same_and_a_total_is_no_run():
    runs = table("method,instance,Cmax", lambda n, v: f"Best,s{n},{v}\nTabu,s{n},{v + 9}")
    data = runs.data.replace(b"Tabu,s2", b"TABU.,s2").replace(b"Best,s3", b"Best,S3")
    with pytest.warns(fsmp.ReadingWarning, match='Read "TABU." as "Tabu"'):
        study = fsmp.add_results(data + b"\nTotal,,17394")
    assert values(study) == {"Best": BASE, "Tabu": plus(9)}
    assert len(fsmp.compare(study).scores.values) == len(BASE)


@pytest.mark.parametrize("names", ["Exact,Heuristic,Rule", "Min-Min,Max-Min,Best fit", "CDS,SD,T"])
def test_methods_whose_names_are_words_of_the_vocabulary_stay_methods(names):
    with warnings.catch_warnings(action="ignore", category=fsmp.ReadingWarning):
        study = fsmp.add_results(
            table(f"instance,{names}", lambda n, v: f"s{n},{v},{v + 9},{v + 5}")
        )
    assert values(study) == dict(zip(names.split(","), (BASE, plus(9), plus(5)), strict=True))


def test_an_unknown_row_below_the_means_is_no_instance():
    plain = table("instance,A,B", lambda n, v: f"s{n},{v},{v + 9}")
    with pytest.warns(fsmp.ReadingWarning, match="further summaries, below the first: row 9"):
        assert values(fsmp.add_results(plain.data + b"\nMean,1445,1454\nWins,6,0"))["A"] == BASE


def test_small_fractions_with_a_zero_are_deviations_after_a_doubt():
    bare = table("instance,A,B", lambda n, v: f"s{n},{(n - 1) / 4},0.5")
    with pytest.warns(fsmp.ReadingWarning, match="hardly be makespans.*deviations=False"):
        assert fsmp.add_results(bare).holds_deviations
    assert not fsmp.add_results(bare, deviations=False).holds_deviations


def test_run_times_go_with_their_methods():
    heading = "instance,A,A time (ms),B,CPU B"
    study = fsmp.add_results(table(heading, lambda n, v: f"s{n},{v},1500,{v + 9},{n}"))
    assert study.to_frame().groupby("method")["seconds"].mean().to_dict() == {"A": 1.5, "B": 3.5}


def test_two_rows_of_headings_name_a_method_and_what_is_measured():
    heading = ",Tabu,,NEH,\nInstance,Cmax,Time,Cmax,Time"
    study = fsmp.add_results(table(heading, lambda n, v: f"s{n},{v},2.5,{v + 9},0.5"))
    assert values(study) == {"Tabu": BASE, "NEH": plus(9)}
    assert study.to_frame()["seconds"].unique().tolist() == [2.5, 0.5]


def test_a_column_that_is_unlike_the_values_is_asked_about_and_never_wins():
    odd = table("instance,A,B,x", lambda n, v: f"s{n},{v},{v + 9},{n * n / 7:.2f}")
    with pytest.warns(fsmp.ReadingWarning, match=r'"x" was left out.*columns=\{4: .value.\}'):
        assert fsmp.add_results(odd).methods == ["A", "B"]
    assert fsmp.add_results(odd, columns={"x": "value"}).methods == ["A", "B", "x"]
    assert fsmp.add_results(odd, columns={4: "seconds"}).methods == ["A", "B"]


def test_the_best_and_the_mean_of_one_method_are_not_two_methods():
    both = table(
        "instance,A best,A avg,B best,B avg", lambda n, v: f"s{n},{v},{v + 5},{v + 2},{v + 3}"
    )
    with pytest.warns(fsmp.ReadingWarning, match='"A avg" was taken for values, although "A best"'):
        assert values(fsmp.add_results(both)) == {"A avg": plus(5), "B avg": plus(3)}
    chosen = fsmp.add_results(both, columns={"A best": "value", "B best": "value"})
    assert values(chosen) == {"A best": BASE, "B best": plus(2)}


def test_a_numeric_setting_makes_methods_after_a_question():
    runs = table(
        "instance,method,alpha,makespan", lambda n, v: f"s{n},SA,0.5,{v}\ns{n},SA,0.9,{v + 4}"
    )
    with pytest.warns(fsmp.ReadingWarning, match='"alpha" was taken for the methods'):
        assert values(fsmp.add_results(runs)) == {"SA alpha=0.5": BASE, "SA alpha=0.9": plus(4)}
    assert fsmp.add_results(runs, columns={"alpha": "seed"}).methods == ["SA"]


def test_columns_of_runs_are_the_seeds_of_one_method():
    runs = table("instance,run1,run2,Best", lambda n, v: f"s{n},{v + 1},{v},{v}")
    frame = fsmp.add_results(runs, method="mine").to_frame()
    assert frame.groupby(["method", "seed"]).size().to_dict() == {("mine", 0): 6, ("mine", 1): 6}


def test_a_table_without_a_method_asks_for_its_name():
    lone = table("instance,makespan", lambda n, v: f"s{n},{v}", "week3.csv")
    with pytest.warns(fsmp.ReadingWarning, match='called "week3" until you give its name'):
        assert fsmp.add_results(lone).methods == ["week3"]
    assert fsmp.add_results(lone, method="Tabu").methods == ["Tabu"]
    with pytest.raises(fsmp.InputError, match="give the method's name"):
        fsmp.add_results(lone.data)


def test_files_add_up_at_once_or_one_after_the_other():
    one = table("instance,makespan", lambda n, v: f"ta00{n}.txt,{v}", "A.csv")
    other = table("Problem;Cmax", lambda n, v: f"Ta{n};{v + 9}", "B.csv")
    at_once = fsmp.add_results([one, other])
    in_turn = fsmp.add_results(other, fsmp.add_results(one, method="A"), method="B")
    assert values(at_once) == values(in_turn) == {"A": BASE, "B": plus(9)}
    assert len(fsmp.compare(in_turn).scores.values) == len(BASE)


def test_the_same_methods_in_two_files_are_never_merged_in_silence():
    files = [table("instance,A", lambda n, v, d=d: f"s{n},{v + d}", f"v{d}.csv") for d in (1, 2)]
    with pytest.warns(fsmp.ReadingWarning, match="kept apart"):
        assert values(fsmp.add_results(files)) == {"A (v1)": plus(1), "A (v2)": plus(2)}
    assert fsmp.add_results(files, columns={"v1.csv": "ignore"}).methods == ["A"]


def test_other_tables_give_run_times_and_best_known_values():
    study = fsmp.add_results(
        [
            table("instance,A,B", lambda n, v: f"s{n},{2 * v},{3 * v}", "makespan.csv"),
            table("instance,A,B", lambda n, v: f"s{n},4,7", "time.csv"),
            table("instance,BKS", lambda n, v: f"S{n},{v}", "bounds.csv"),
        ]
    )
    means = study.to_frame().groupby("method")[["deviation", "seconds"]].mean()
    assert means.to_numpy().tolist() == [[100, 4], [200, 7]]


def test_deviations_are_taken_as_they_are_and_stay_so_when_stored():
    study = fsmp.add_results(table("instance,A,B", lambda n, v: f"s{n},{n - 2}%,{n + 8}%"))
    for own in (study, Study.from_dict(study.to_dict()), fsmp.add_results(study.to_frame())):
        assert fsmp.compare(own).summary["mean"].to_dict() == {"A": 1.5, "B": 11.5}
    assert "about 9% sooner" in fsmp.compare(study).headline  # 101.5 against 111.5


def test_deviations_join_a_study_through_its_best_known_values(small):
    shop, rpd = small.replace(name="s"), File("r.csv", b"instance,mine RPD\ns,50")
    study = fsmp.run_study([shop], "cds", best_known={"S": 20})
    assert values(fsmp.add_results(rpd, study))["mine RPD"] == [30]
    with pytest.raises(fsmp.InputError, match="needs the best-known values"):
        fsmp.add_results(rpd, fsmp.run_study([shop], "cds"))


def test_a_value_below_a_lower_bound_is_refused_by_name():
    low = table("instance,LB,A", lambda n, v: f"s{n},{v - 5},{v - 9 * (n == 2)}")
    with pytest.raises(
        fsmp.InputError, match=r'row 3.*861 is below the lower bound, 865.*"A".*"s2"'
    ):
        fsmp.add_results(low)
    shop = fsmp.generate(6, 3, 2, seed=2, due_tightness=0.9).replace(name="s")
    proved = fsmp.run_study([shop], "exact", objective="tardiness", iterations=5000)
    least = proved.to_frame()["tardiness"][0]
    with pytest.raises(fsmp.InputError, match=f"below the lower bound, {least}"):
        fsmp.add_results(f"instance,mine\ns,{least - 1}".encode(), proved)


def test_left_out_instances_are_named():
    for name in ("blank_cells.csv", "missing_rows.csv"):
        found = fsmp.compare(fsmp.add_results(FOLDER / name))
        whole = pd.read_csv(FOLDER / name).groupby("instance")["makespan"].count()
        assert all(f'"{each}"' in found.scores.notes[-1] for each in whole.index[whole < 3])


def test_a_quoted_job_order_does_not_confuse_the_separator():
    order = ", ".join(map(str, range(40)))
    runs = table("instance,method,sequence,makespan", lambda n, v: f's{n},A,"[{order}]",{v}')
    assert values(fsmp.add_results(runs)) == {"A": BASE}


@pytest.mark.parametrize("index", [None, "instance"])
def test_a_data_frame_reads_as_its_file_does(index):
    frame = pd.read_csv(FOLDER / "plain.csv", index_col=index)
    expected = values(fsmp.add_results(FOLDER / "plain.csv"))
    assert values(fsmp.add_results(frame)) == expected
    assert values(fsmp.add_results(frame.rename_axis(None))) == expected
    assert values(fsmp.add_results(io.StringIO(frame.to_csv()))) == expected


def test_wrong_options_are_refused_by_name():
    for columns, message in (
        ({"Tabu": "best"}, "no known role"),
        ({"Tabus": "value"}, "no column"),
    ):
        with pytest.raises(fsmp.InputError, match=message):
            fsmp.add_results(FOLDER / "plain.csv", columns=columns)


def test_best_known_values_are_not_guessed_among_several_columns():
    with pytest.raises(fsmp.InputError, match=r'needs a column named "best_known".*"Tabu"'):
        best_known_values(FOLDER / "plain.csv", ["shop01"])
    assert best_known_values(b"ta001 1278\nta002 1359\n", ["Ta2.txt"]) == {"Ta2.txt": 1359}
