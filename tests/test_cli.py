import json
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import fsmp
from fsmp.cli import main
from fsmp.cli.commands import build_parser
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
        "--shifts 8-9 --zone Europe/Berlin --json"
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


def test_solve_writes_a_report_and_pages_to_print(run, tmp_path):
    code, out, _ = run(
        "solve @template.csv --method neh --html r.html --print p.html --publish --title Mine"
    )
    report = document.from_bytes(store.fetch(out.splitlines()[-1]))
    assert code == 0 and (report.title, report.content.best.method) == ("Mine", "neh")
    assert "mountGantt(" in (tmp_path / "r.html").read_text()
    assert (tmp_path / "p.html").read_text().count('class="sheet"') == 6
    assert store.fetch(
        json.loads(run("solve @template.csv --method neh --publish --json")[1])["report"]
    )


def test_the_flags_of_methods(run, samples):
    shop = fsmp.generate(
        12, 3, 2, low=5, high=40, bottleneck=2, correlation="job", due_tightness=0.4
    )
    run(
        "generate --jobs 12 --stages 3 --machines 2 --low 5 --high 40 --bottleneck 2 "
        "--correlation job --due-tightness 0.4 --out a.json"
    )
    assert fsmp.read("a.json") == shop
    settings = fsmp.Annealing(
        temperature=3, cooling=0.5, moves_per_level=2, levels=4, move="insert"
    )
    for flags, method, options in (
        (
            "--temperature 3 --cooling 0.5 --moves-per-level 2 --levels 4 --move insert",
            "lpt+sa",
            {"annealing": settings},
        ),
        ("--evaluations 33", "lpt+pso", {"evaluations": 33}),
        ("--iterations 3 --threads 1", "ig", {"iterations": 3}),
    ):
        printed = json.loads(run(f"solve a.json --json --method {method} --seed 4 {flags}")[1])
        expected = fsmp.solve(shop, method, seed=4, **options).schedule.to_frame()
        assert [row["start"] for row in printed["operations"]] == expected["start"].tolist()


def test_the_flags_of_studies(run, tmp_path):
    study = "study --jobs 5 --stages 2 --machines 2 --count 2 --methods cds,lpt+sa --results r.csv"
    assert run(f"{study} --seeds 3 --bound best --script s.py --checkpoint saved --fresh")[0] == 0
    runs = pd.read_csv("r.csv")
    assert (
        len(runs) == 2 * (1 + 3)
        and "best_bound" in runs
        and "bound='best'" in (tmp_path / "s.py").read_text()
    )
    runs.drop_duplicates("instance").assign(best_known=10)[["instance", "best_known"]].to_csv(
        "known.csv", index=False
    )
    run(f"{study} --best-known known.csv")
    assert pd.read_csv("r.csv").eval("abs(deviation - 10 * (makespan - 10))").max() < 1e-9


def test_the_flags_of_reading(run, tmp_path):
    def read(flags, text, encoding="utf-8"):
        (tmp_path / "a.csv").write_text(text, encoding=encoding)
        code, out, err = run(f"inspect a.csv --json {flags}")
        assert code == 0, err
        return json.loads(out)

    assert read("--orientation columns --no-header", "7,2,9\n4,8,4")["times"] == [
        [7, 4],
        [2, 8],
        [9, 4],
    ]
    assert read("--decimal ,", "job;A\nx;1,500\ny;2,000")["times"] == [[1.5], [2]]
    assert read("--encoding cp1251", "job,Печь\nx,1", "cp1251")["stages"] == ["Печь"]
    assert read("--by-machine", "job,Saw 1,Saw 2\nx,1,2")["machines"] == [2]
    assert read("--per-piece", "job,quantity,A\nx,3,2\ny,1,5")["times"] == [[6], [5]]
    dated = read(
        "--start 2027-03-01 --unit hours --holidays 2027-03-02 --day-first",
        "job,A,due\nx,1,03/04/2027",
    )
    assert dated["due"] == ["2027-04-04 00:00:00"] and dated["calendar"]["holidays"] == [
        "2027-03-02"
    ]
    read("--role B=ignore --save-mapping m.json --out shop.json", "job,A,B\nx,1,2\ny,3,4")
    assert read("--mapping m.json", "job,A,B\nz,5,6")["times"] == [[5]]
    assert fsmp.read("shop.json").stages == ("A",)
    assert "6 jobs" in run("inspect @times_on_second_sheet.xlsx --sheet 2")[1]
    assert '"Nope"' in run("inspect @template.csv --kind Nope=orders")[2]


def test_the_flags_of_shared_machines_crews_and_lots(run):
    flags = "--shared-machines Paint/1,Cut/2 --crews Setter,1,Cut;Weld,setups --transfer-lots 2"
    command = f"solve @template.csv {flags} --setup-times 4 --objective max-tardiness"
    assert "needs due times" in run(command)[2]
    found = json.loads(
        run(f"solve @template.csv {flags} --setup-times 4 --iterations 50 --json")[1]
    )
    assert {row["set_up_by"] for row in found["operations"]} == {"Setter", ""}
    assert found["phases"][0]["phase"] == "rules"
    assert found["phases"][-1]["value"] == found["value"]


def test_a_study_of_taillards_lines_with_a_control_and_a_package(run):
    methods = "--methods mine=sort(-total)+neh,cds+sa --time-per-operation 1e-7"
    code, out, _ = run(
        f"study --preset taillard --count 1 {methods} --control mine --package p.zip"
    )
    assert code == 0 and "ARPD" in out and "Use mine" in out
    assert "paper.tex" in zipfile.ZipFile("p.zip").namelist()


def test_results_add_up_and_take_roles(run):
    Path("b.csv").write_text(
        "Name,Z,x\n" + "".join(f"Shop{n},{9000 + n},1\n" for n in range(1, 11))
    )
    Path("c.csv").write_text("instance,makespan\nshop01,5")
    files = "--add-results @results/plain.csv --add-results b.csv"
    code, out, _ = run(f"study {files} --column x=ignore --no-deviations --results r.csv")
    assert code == 0 and "Use Tabu" in out
    assert pd.read_csv("r.csv")["method"].value_counts().to_dict() == dict.fromkeys(
        ["Tabu", "Anneal", "Greedy", "b"], 10
    )
    assert "pass --results-of NAME" in run("study --add-results c.csv")[2]
    assert "Only mine has results" in run("study --add-results c.csv --results-of mine")[1]


def test_simulate(run):
    options = "--variation 0 --runs 5 --follow plan --results days.csv"
    assert run(f"simulate @template.csv --methods cds,fifo {options}")[0] == 0
    planned = json.loads(run("solve @template.csv --method cds --json")[1])["makespan"]
    assert pd.read_csv("days.csv").query("method == 'cds'")["makespan"].tolist() == [planned] * 5


def test_the_priorities_of_each_stage_can_be_printed(run):
    assert run("solve @template.csv --method cds --print lists.html --priorities")[0] == 0
    assert "priorit" in Path("lists.html").read_text(encoding="utf-8").lower()


@pytest.mark.parametrize("command", ["tune sort(p[1]-a*p[m]):a=0..4", "discover --kind dispatch"])
def test_the_searches_for_a_method_end_with_one_that_can_be_used(run, command):
    code, out, _ = run(f"{command} --jobs 8 --stages 3 --machines 2 --iterations 20")
    assert code == 0 and fsmp.solve(fsmp.generate(8, 3, 2), out.splitlines()[-1]).makespan > 0


def test_every_flag_is_exercised_by_some_test():
    tests = "".join(
        path.read_text(encoding="utf-8") for path in Path(__file__).parent.rglob("*.py")
    )
    commands = build_parser()._subparsers._group_actions[0].choices.values()
    flags = {tuple(action.option_strings) for command in commands for action in command._actions}
    unused = [
        names
        for names in flags - {(), ("-h", "--help")}
        if not any(re.search(f"{name}(?![\\w-])", tests) for name in names)
    ]
    assert not unused


def test_an_unsure_reading_prints_its_choices_with_their_flags(run):
    code, out, err = run("inspect @field/machine_twice.csv")
    assert code == 0 and 'Is "Combi" one machine?' in err and "shared machines" not in out
    assert re.findall(r"^  (--\S+): ", err, re.MULTILINE) == ["--no-shared", "--shared"]
    code, out, err = run("inspect @field/machine_twice.csv --shared")
    assert "shared machines" in out and "?" not in err
    found = json.loads(run("inspect @field/sizes_bare.txt --json")[1])
    assert not found["sure"]
    assert [each["options"] for each in found["alternatives"]] == [{"orientation": "columns"}]


def test_cells_are_pointed_at(run, tmp_path):
    (tmp_path / "a.csv").write_text("x,,,\nA,3,4,20\nB,5,6,30\nC,7,8,40")
    found = json.loads(run("inspect a.csv --json --cells B2:C4 --cells due=D2:D4")[1])
    assert (found["times"], found["due"]) == ([[3, 4], [5, 6], [7, 8]], [20, 30, 40])
    assert json.loads(run("inspect a.csv --json --cells due=D2:D4")[1])["due"] == [20, 30, 40]
