import json
import subprocess
import sys

import pandas as pd
import pytest

import fsmp
from fsmp.cli import main
from fsmp.report import document, store
from tests.oracles import assert_feasible


@pytest.fixture
def run(capsys, samples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        code = main([word.replace("@", f"{samples}/inputs/") for word in line.split()])
        return code, *capsys.readouterr()

    return run


def test_inspect(run):
    _, out, _ = run("inspect @skipped_stages.csv --machines 2,3,2 --json")
    data = json.loads(out)
    assert (data["stages"], data["machines"], data["times"][1]) == (
        ["Cut", "Weld", "Paint"],
        [2, 3, 2],
        [10, 0, 40],
    )
    assert "skips" in data["notes"][0]
    _, out, err = run("inspect @template.csv --role Paint=ignore")
    assert "6 jobs, 2 stages" in out and not err


def test_solve(run, samples):
    code, out, _ = run("solve @template.csv --json --out plan.xlsx")
    data, shop = json.loads(out), fsmp.read(samples / "inputs" / "template.csv")
    assert (code, data["method"], data["optimal"]) == (0, "auto", True)
    assert (
        data["makespan"]
        == data["lower_bound"]
        == pd.read_excel("plan.xlsx", engine="openpyxl")["end"].max()
    )
    assert_feasible(shop, data["operations"])


def test_solve_with_due_times_and_a_calendar(run, samples):
    _, out, _ = run(
        "solve @due_and_family.csv --objective tardy-jobs --start 2027-03-01T08:00 "
        "--shifts 8-9 --json"
    )
    data = json.loads(out)
    assert data["optimal"] and data["value"] == len(
        {row["job"] for row in data["operations"] if row["late"]}
    )
    assert max(row["ends_at"] for row in data["operations"]) > "2027-03-04"


def test_generate(run):
    run("generate --jobs 7 --stages 3 --machines 2,3,2 --seed 4 --out a.csv")
    assert fsmp.read("a.csv") == fsmp.generate(7, 3, [2, 3, 2], seed=4)
    assert run("generate --jobs 1 --stages 1 --machines 1")[1].startswith("job,Stage 1")


def test_study(run, tmp_path):
    code, out, err = run(
        "study @template.csv @long_table.csv --methods cds,neh --results r.csv --html "
        "r.html --publish"
    )
    runs = pd.read_csv("r.csv", dtype=str)
    assert code == 0 and sorted(runs["machines"]) == ["1", "1", "2-3-1", "2-3-1"]
    assert document.from_bytes(store.fetch(out.splitlines()[-1])).content.methods == ["cds", "neh"]
    assert "secret" in err and "Plotly.newPlot" in (tmp_path / "r.html").read_text()
    assert "cds" in run("study --add-results r.csv")[1]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("solve missing.csv", "missing.csv"),
        ("solve @bad_number.csv", '"12..5"'),
        ("solve @template.csv --machines 2,x", '"2,x"'),
        ("solve @template.csv --machines 2,3", "2 given for 3 stages"),
        ("solve @template.csv --method magic", '"magic"'),
        ("solve @template.csv --time-limit -1", "-1"),
        ("solve @template.csv --out no/where.csv", "no/where.csv"),
        ("solve @template.csv --out a.pdf", ".xlsx"),
        ("solve @template.csv --shifts 8-9", "--start"),
        ("inspect .", "cannot be opened"),
        ("generate --jobs 0 --stages 1 --machines 1", "jobs"),
        ("study", "--preset"),
        ("study --preset paper --methods cds,cds", "listed 2 times"),
        ("study --jobs 5", "all of"),
        ("app --port 99999", "port"),
    ],
)
def test_bad_input_exits_with_2(run, line, expected):
    code, out, err = run(line)
    assert (code, out) == (2, "") and expected in err


def test_importing_fsmp_stays_light():
    script = (
        "import sys, fsmp; print([m for m in ('streamlit', 'plotly', 'statsmodels', 'ortools', "
        "'pandas') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_constraint_flags(run):
    flags = (
        "--permutation --setup-times 1,2,0 --no-setup-ahead --transport 2 --buffers none,0,1 "
        "--max-wait none,50,60 --downtime Weld,2,10,20 --fixed Order-101,Cut,1,1 --now 2 "
        "--start 2027-03-01 --machine-shifts Paint,1,Mon,Tue0-23"
    )
    data = json.loads(run(f"inspect @template.csv --json {flags}")[1])
    assert (data["permutation"], data["setup_times"], data["setup_ahead"]) == (
        True,
        [1, 2, 0],
        False,
    )
    assert (data["transport"], data["buffers"], data["max_wait"]) == (
        2,
        [None, 0, 1],
        [None, 50, 60],
    )
    assert (data["downtime"], data["now"]) == ([["Weld", 2, 10, 20]], 2)
    assert data["machine_shifts"] == [["Paint", 1, "Mon,Tue0-23"]]
    first = json.loads(run(f"solve @template.csv --json --method cds {flags}")[1])["operations"][0]
    assert (first["job"], first["setup_start"], first["start"]) == ("Order-101", 0, 1)


def test_random_plants(run):
    size = "--jobs 6 --stages 2 --machines 2 --families 2 --changeover-high 9 --setup-high 3"
    run(f"generate {size} --downtime-share 0.2 --max-wait 0 --out a.json")
    options = {"families": 2, "changeover_high": 9, "setup_high": 3, "downtime_share": 0.2}
    assert fsmp.read("a.json") == fsmp.generate(6, 2, 2, max_wait=0, **options)
    assert run(f"study {size} --count 2 --buffers 0 --results r.csv")[0] == 0
    assert (
        pd.read_csv("r.csv")["configuration"][0]
        == "6x2x2 set-ups 3 families 2 changeovers 9 buffers 0"
    )
    assert "is for files" in run(f"study {size} --now 3")[2]
