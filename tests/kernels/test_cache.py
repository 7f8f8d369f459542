import os
import subprocess
import sys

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
