import os
import subprocess
import sys

import pytest

SCRIPT = "from fsmp.kernels.buffer_places import BUFFER_PLACES; BUFFER_PLACES.load()"
FULL_DISK = """
import errno, os
def replace(*paths):
    raise OSError(errno.ENOSPC, "No space left on device")
os.replace = replace
"""


def run(folder, before=""):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder)}
    subprocess.run([sys.executable, "-c", before + SCRIPT], env=environment, check=True)


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbc", 0), ("nbc", 300)])
def test_a_damaged_file_is_compiled_again(tmp_path, suffix, kept):
    run(tmp_path)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:kept])
    run(tmp_path)
    assert path.stat().st_size > kept


def test_a_full_disk_only_loses_the_cache(tmp_path):
    run(tmp_path, FULL_DISK)
    assert not list(tmp_path.rglob("*.nbi"))
