import gc
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import fsmp

gc.set_threshold(20_000)  # as the server does, for speed

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("FSMP_DATA", str(tmp_path / "data"))
    return tmp_path / "data"


@pytest.fixture(scope="session")
def samples():
    return Path(__file__).parent / "data"


@pytest.fixture
def small():
    """Small enough to check on paper."""
    return fsmp.Instance([[4, 7, 2], [3, 1, 6], [5, 5, 5]], machines=[1, 2, 1])
