"""No failure of a compile helper leaves a caller waiting, and no helper outlives its parent."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import fsmp
from fsmp.jit import compiling

START = """
import os, pathlib, sys, threading, time
from fsmp.jit import compiling
from fsmp.model.operations import buffer_kernels
"""
FAILURES = {
    "a path that is no text": "sys.path.append(pathlib.Path('.'))",
    "no process": "compiling._helper = lambda: 1 / 0",
    "a helper that dies": "sys.executable = '/bin/false'",
    "no thread": "threading.Thread.start = lambda self: exec('raise RuntimeError')",
    "a helper that hangs": """
import subprocess
compiling.PATIENCE = compiling.LEAST_PATIENCE_SECONDS = 0.1
compiling._helper = lambda: subprocess.Popen(["sleep", "999"], stdin=-1, stdout=-1, text=True)
""",
    "a fork": """
compiling.request([buffer_kernels])
if os.fork():
    sys.exit(os.waitstatus_to_exitcode(os.wait()[1]))
""",
}
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it forks, and reads /proc")


def run(script, cache, **options):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-c", START + script]
    return subprocess.check_output(command, env=environment, text=True, timeout=100, **options)


@pytest.mark.parametrize("failure", FAILURES)
def test_the_caller_gets_its_kernels(failure, tmp_path):
    script = "\ncompiling.require([buffer_kernels])\nprint(buffer_kernels.is_loaded, flush=True)"
    assert run(FAILURES[failure] + script, tmp_path) == "True\n"


def test_a_helper_ends_with_its_parent_and_does_not_finish_its_kernels(tmp_path):
    script = """
from fsmp.generation.schedule_generator import generator_kernels
compiling.request([generator_kernels.plant])
while not compiling._queue.begun:
    time.sleep(0.05)
print(compiling._queue.helpers[0].pid, flush=True)
time.sleep(0.5)
os._exit(0)
"""
    status = Path(f"/proc/{int(run(script, tmp_path))}/status")
    while status.exists() and "zombie" not in status.read_text():
        time.sleep(0.05)
    assert not list(tmp_path.rglob("*decode*.nbi"))


def test_another_installation_of_the_same_code_is_not_taken_for_compiled(tmp_path):
    shutil.copytree(Path(fsmp.__file__).parent, tmp_path / "copy" / "fsmp")
    assert run("buffer_kernels.load(); print(buffer_kernels.is_ready)", tmp_path) == "True\n"
    assert run("print(buffer_kernels.is_ready)", tmp_path, cwd=tmp_path / "copy") == "False\n"


def test_a_kernel_is_saved_only_while_no_other_process_saves_it(tmp_path):
    script = """
import filelock
from fsmp.jit import decorators, dispatchers
dispatchers.LOCK_SECONDS = 0.1
with filelock.FileLock(decorators.cache_folder(buffer_kernels.kernel) / "index.lock"):
    (other := threading.Thread(target=buffer_kernels.load)).start()
    other.join()
print(buffer_kernels.is_loaded)
"""
    assert run(script, tmp_path) == "True\n" and not list(tmp_path.rglob("*.nbi"))


@pytest.mark.parametrize(("workers", "helpers"), [("1", 1), ("16", 4), ("", 4)])
def test_the_hosts_workers_limit_the_helpers(workers, helpers, monkeypatch):
    monkeypatch.setattr(compiling, "processors", lambda: 8)
    monkeypatch.setenv("FSMP_WORKERS", workers)
    assert compiling._most_helpers() == helpers
