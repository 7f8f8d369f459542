"""With a cold cache, a second process compiles too. It works down the list from the other end."""

import os
import subprocess
import sys
import tempfile
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

from fsmp.common.time_sharing import processors
from fsmp.kernels.jit import cache_folder
from fsmp.methods.warmup.steps import STEPS

FEWEST_COLD_STEPS = 3  # for fewer, starting a process takes as long as it saves
_one_helper = threading.Lock()


def run_step(name: str) -> None:
    STEPS[name]()
    with suppress(OSError):
        (cache_folder() / f"{name}.done").touch()


def _claim(folder: str, name: str) -> bool:
    try:
        Path(folder, name).mkdir()
    except OSError:
        return False
    return True


def help_with(folder: str, *names: str) -> None:
    for name in names:
        if _claim(folder, name):
            run_step(name)


class Team(ExitStack):
    """Leaving it waits for the helper. If that fails, its steps are simply still to do."""

    def __init__(self, names: list[str]) -> None:
        super().__init__()
        self._folder = ""
        cold = [name for name in names if not os.path.exists(cache_folder() / f"{name}.done")]
        is_of_use = len(cold) >= FEWEST_COLD_STEPS and processors() > 1
        if is_of_use and os.access(cache_folder(), os.W_OK) and _one_helper.acquire(blocking=False):
            self.callback(_one_helper.release)
            with suppress(OSError):
                self._start(cold[::-1])

    def _start(self, names: list[str]) -> None:
        self._folder = self.enter_context(tempfile.TemporaryDirectory())
        program = f"import sys, {__name__} as team; team.help_with(*sys.argv[1:])"
        command = [sys.executable, "-P", "-c", program, self._folder, *names]
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
        self.enter_context(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))

    def claim(self, name: str) -> bool:
        return not self._folder or _claim(self._folder, name)
