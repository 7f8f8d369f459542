"""Programs written against a release keep working, and what it stored still opens."""

import hashlib
import json
from importlib import import_module
from pathlib import Path

import pytest

import fsmp
from tests.promises.surface import surface

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module", params=["v1", "v2", "v3"])
def released(request):
    return json.loads((ROOT / "tests/data" / request.param / "surface.json").read_text())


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


def test_functions_and_classes(released, today):
    for name, parameters in released["names"].items():
        assert_same_calls_work(parameters, today["names"][name], name)


def test_attributes_and_methods(released, today):
    for kind, members in released["members"].items():
        for name, parameters in members.items():
            assert_same_calls_work(parameters, today["members"][kind][name], f"{kind}.{name}")


def test_columns_keep_their_places(released, today):
    for table, columns in released["columns"].items():
        assert today["columns"][table][: len(columns)] == columns


def test_flags(released, today):
    for flag, (count, default, choices) in released["flags"].items():
        assert today["flags"][flag][:2] == [count, default], flag
        assert set(choices) <= set(today["flags"][flag][2]), flag


def test_methods_and_their_seeded_results(released, today):
    assert set(released["methods"]) <= set(today["methods"])
    assert {run: today["results"][run] for run in released["results"]} == released["results"]


def test_routes():
    routes = {"home", "instances", "schedule", "study", "statistics", "paper", "report"}
    assert routes <= {page.stem for page in (ROOT / "pages").glob("*.py")}


def test_the_stored_samples_are_the_releases_own():
    """Other tests open them, which proves nothing if they are ever written anew."""
    files = sorted(path for path in (ROOT / "tests/data/v1").rglob("*") if path.is_file())
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in files))
    assert digest.hexdigest()[:16] == "d8949e60e8563a90"


@pytest.mark.parametrize(
    "modules", [("batch", "rules"), ("rules.batch", "rules.constructive")], ids=["v1", "v2"]
)
def test_the_imports_of_the_released_manuals_rule_still_work(modules):
    batches, rules = (import_module(f"fsmp.methods.{name}") for name in modules)
    Batch, rising = batches.Batch, rules.rising
    batch = Batch.of(fsmp.Instance([[1, 2], [1, 5]]), "makespan", lambda work: True)
    assert rising(-batch.times[:, :, -1]).tolist() == [[1, 0]]
