"""Programs written against a release keep working, and what it stored still opens."""

import hashlib
import json
from pathlib import Path

import pytest

import fsmp
from tests.promises.surface import surface

ROOT = Path(__file__).parents[2]
RELEASED = json.loads((ROOT / "tests/data/v1/surface.json").read_text())


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(surface()))


def assert_same_calls_work(old, new, name):
    if old is None:
        return
    positional = [p for p in old if p[1] == "POSITIONAL_OR_KEYWORD"]
    assert new[: len(positional)] == positional, name
    assert all(parameter in new for parameter in old), name
    added = [p for p in new if p not in old]
    assert all(default is not None for _, _, default in added), name


def test_functions_and_classes(today):
    for name, parameters in RELEASED["names"].items():
        assert_same_calls_work(parameters, today["names"][name], name)


def test_attributes_and_methods(today):
    for kind, members in RELEASED["members"].items():
        for name, parameters in members.items():
            assert_same_calls_work(parameters, today["members"][kind][name], f"{kind}.{name}")


def test_columns_keep_their_places(today):
    for table, columns in RELEASED["columns"].items():
        assert today["columns"][table][: len(columns)] == columns


def test_flags(today):
    for flag, (count, default, choices) in RELEASED["flags"].items():
        assert today["flags"][flag][:2] == [count, default], flag
        assert set(choices) <= set(today["flags"][flag][2]), flag


def test_methods_and_their_seeded_results(today):
    assert set(RELEASED["methods"]) <= set(today["methods"])
    assert {run: today["results"][run] for run in RELEASED["results"]} == RELEASED["results"]


def test_routes():
    routes = {"home", "instances", "schedule", "study", "statistics", "paper", "report"}
    assert routes <= {page.stem for page in (ROOT / "pages").glob("*.py")}


def test_the_stored_samples_are_the_releases_own():
    """Other tests open them, which proves nothing if they are ever written anew."""
    files = sorted(path for path in (ROOT / "tests/data/v1").rglob("*") if path.is_file())
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in files))
    assert digest.hexdigest()[:16] == "d8949e60e8563a90"


def test_the_imports_of_the_released_manuals_rule_still_work():
    from fsmp.methods.batch import Batch
    from fsmp.methods.rules import rising

    batch = Batch.of(fsmp.Instance([[1, 2], [1, 5]]), "makespan", lambda work: True)
    assert rising(-batch.times[:, :, -1]).tolist() == [[1, 0]]
