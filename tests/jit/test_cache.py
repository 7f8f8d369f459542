import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fsmp
from fsmp.jit.decorators import source_hash
from fsmp.search.list_moves import try_moves

SCRIPT = "from fsmp.model.operations import buffer_kernels; buffer_kernels.load()"
FULL_DISK = """
import errno, os
def replace(*paths):
    raise OSError(errno.ENOSPC, "No space left on device")
os.replace = replace
"""


def run(folder, before=""):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder)}
    subprocess.run([sys.executable, "-c", before + SCRIPT], env=environment, check=True)


def test_a_damaged_file_is_compiled_again(tmp_path):
    run(tmp_path)
    for suffix, kept in [("nbi", 0), ("nbc", 0), ("nbc", 300)]:
        (path,) = tmp_path.rglob(f"*.{suffix}")
        path.write_bytes(path.read_bytes()[:kept])
        run(tmp_path)
        assert path.stat().st_size > kept, suffix


def test_a_full_disk_only_loses_the_cache(tmp_path):
    run(tmp_path, FULL_DISK)
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.parametrize(
    ("edited", "old", "new", "is_stale"),
    [
        ("generation/placing.py", "_LAST_RESORT = 2.0**52", "_LAST_RESORT = 2.0**51", True),
        ("jit/primitives.py", "1442695040888963407", "1", True),
        ("generation/shop_arrays.py", "INFEASIBLE = 1e30", "INFEASIBLE = 1e31", True),
        ("search/line_annealing.py", "BLOCK = 0.3, 4", "BLOCK = 0.3, 5", False),
    ],
)
def test_an_edit_makes_the_cache_stale_if_the_kernel_reaches_it(
    tmp_path, edited, old, new, is_stale
):
    shutil.copytree(Path(fsmp.__file__).parent, tmp_path / "fsmp")
    path = tmp_path / "fsmp" / edited
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    script = f"import {try_moves.function.__module__} as own, {source_hash.__module__} as jit; "
    command = [sys.executable, "-c", script + "print(jit.source_hash(own.try_moves))"]
    found = subprocess.check_output(command, cwd=tmp_path, text=True).strip()
    assert (found != source_hash(try_moves)) == is_stale
