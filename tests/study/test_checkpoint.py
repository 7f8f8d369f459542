import gzip
import inspect
import json
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fsmp
from fsmp.cli import main
from fsmp.methods import searches, strategies
from fsmp.search.runtime import Phase
from fsmp.study import checkpoint, executors, rows
from tests.study.test_running import RECIPES, values


def test_stop_and_resume_lose_nothing_and_repeat_nothing(tmp_path, monkeypatch):
    options = {
        "instances": RECIPES,
        "methods": "cds,ig",
        "count": 10,
        "iterations": 2,
        "threads": 1,
    }
    expected, stop = values(fsmp.run_study(**options)), threading.Event()
    folder = tmp_path / "saved"
    partial = fsmp.run_study(
        **options, checkpoint=folder, stop=stop, progress=lambda done, _: done >= 8 and stop.set()
    )
    assert not partial.complete and 8 <= len(partial.to_frame()) < 40
    saved = sorted(folder.iterdir())
    saved[0].write_bytes(b"damaged")
    ran = []
    monkeypatch.setattr(
        executors, "run_task", lambda task, stop: ran.append(task) or rows.run_task(task, stop)
    )
    assert values(fsmp.run_study(**options, checkpoint=folder)).equals(expected)
    assert len(ran) == 22 - len(saved) + 1
    assert not list(folder.iterdir())


def test_a_killed_command_resumes(tmp_path, data_folder):
    flags = (
        "study --jobs 40 --stages 8 --machines 3 --count 12 --methods cds,ig --iterations "
        "150 --results"
    )
    command = [sys.executable, "-m", "fsmp", *flags.split(), str(tmp_path / "runs.csv")]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as first:
        while len(list(data_folder.glob("checkpoints/*.gz"))) < 3:
            assert first.poll() is None
            time.sleep(0.02)
        first.kill()
    second = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Resumed" in second.stderr
    runs = pd.read_csv(tmp_path / "runs.csv")
    assert len(runs) == 24 and not runs.duplicated(["instance", "method"]).any()


def test_a_version_1_checkpoint_resumes(tmp_path, samples, monkeypatch):
    for path in (samples / "v1" / "checkpoint").iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes())
    monkeypatch.setattr(executors, "run_task", None)
    assert fsmp.run_study(
        [fsmp.Recipe(5, 3, 2)], "lbh,cds+sa", count=2, checkpoint=tmp_path
    ).complete


def test_runs_that_a_release_saved_in_other_tasks_are_not_made_again(
    tmp_path, samples, monkeypatch
):
    """It saved a file for each instance and seed, and was stopped after 7 of the 12."""
    shutil.copytree(samples / "v3" / "checkpoint", tmp_path / "saved")
    options = {"instances": [fsmp.generate(6, 3, 2, seed=s) for s in range(4)], "seeds": 2}
    expected, ran = values(fsmp.run_study(methods="cds,spt+sa", **options)), []
    monkeypatch.setattr(
        executors, "run_task", lambda task, stop: ran.append(task.runs) or rows.run_task(task, stop)
    )
    study = fsmp.run_study(methods="cds,spt+sa", **options, checkpoint=tmp_path / "saved")
    assert sum(ran) == 5 and study.complete and values(study).equals(expected)


def stopped_halfway(methods, folder, **options):
    stop = threading.Event()
    options = {"instances": RECIPES[:1], "methods": methods, "count": 6, "threads": 1, **options}
    fsmp.run_study(
        **options, checkpoint=folder, stop=stop, progress=lambda done, _: done >= 3 and stop.set()
    )
    assert list(folder.iterdir())
    return options


def test_a_function_runs_again_and_the_notes_say_so(tmp_path):
    def by_work(sign):
        return {"cds": "cds", "mine": lambda shop: np.argsort(sign * shop.times.sum(axis=1))}

    options = stopped_halfway(by_work(1), tmp_path) | {"methods": by_work(-1)}
    study = fsmp.run_study(**options, checkpoint=tmp_path)
    assert values(study).equals(values(fsmp.run_study(**options)))
    assert study.notes[0].startswith("Resumed") and '"mine" are not saved' in study.notes[1]


def test_two_formulas_under_one_label_never_share_runs(tmp_path):
    options = stopped_halfway("mine=sort(total),ig", tmp_path, iterations=1)
    options["methods"] = "mine=sort(-total),ig"
    study = fsmp.run_study(**options, checkpoint=tmp_path)
    assert not study.notes and values(study).equals(values(fsmp.run_study(**options)))


@pytest.mark.parametrize("version", [1, 2])
def test_another_versions_search_runs_again(tmp_path, version):
    options = stopped_halfway("ig", tmp_path, iterations=1)
    for path in tmp_path.iterdir():
        data = json.loads(gzip.decompress(path.read_bytes())) | {"version": version, "code": ["x"]}
        path.write_bytes(gzip.compress(json.dumps(data).encode()))
    (note,) = fsmp.run_study(**options, checkpoint=tmp_path).notes
    assert note.startswith("Not resumed")


@pytest.mark.parametrize(("flags", "resumes"), [([], True), (["--fresh"], False)])
def test_the_command_line_can_start_afresh(tmp_path, capsys, flags, resumes):
    stopped_halfway("ig", tmp_path, iterations=1)
    command = "study --jobs 8 --stages 3 --machines 2 --count 6 --methods ig --iterations 1"
    assert main([*command.split(), "--checkpoint", str(tmp_path), *flags]) == 0
    assert ("Resumed" in capsys.readouterr().err) == resumes


def test_numpys_numbers_are_taken(tmp_path):
    one = np.int64(1)
    study = fsmp.run_study(
        [fsmp.Recipe(np.int32(5), one, one, due_tightness=np.float32(0.5))],
        "cds+sa,ig",
        **dict.fromkeys(("seed", "seeds", "count", "iterations", "time_limit"), one),
        annealing=fsmp.Annealing(temperature=one, cooling=np.float32(0.5)),
        checkpoint=tmp_path,
    )
    assert json.loads(json.dumps(study.to_dict()))["design"]["seed"] == 1


def test_the_solvers_fingerprint_covers_the_code_of_every_phase(monkeypatch):
    read, read_text = [], Path.read_text
    monkeypatch.setattr(
        Path, "read_text", lambda path, **how: read.append(path) or read_text(path, **how)
    )
    checkpoint.solver_fingerprint.__wrapped__()
    phases = [
        each for each in (vars(searches) | vars(strategies)).values() if isinstance(each, Phase)
    ]
    assert len(phases) > 10 and {Path(inspect.getfile(each.run)) for each in phases} <= set(read)
