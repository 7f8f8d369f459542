"""What a server does once, beside its pages, so that no page waits for it."""

import importlib
import sys
import threading
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import cache

from fsmp.common.errors import InputError
from fsmp.jit import compiling
from fsmp.methods import warmup
from fsmp.ui.common import background, visitors

HEAD_START_SECONDS = 1  # for the first page
IDLE_SECONDS = 4  # before work that nobody has asked for yet
# In the order in which a first visitor needs them.
LATER_MODULES = (
    "fsmp.ui.compare.comparing",
    "fsmp.ui.schedule.board",
    "fsmp.ui.common.share_form",
    "fsmp.ui.paper.paper_panel",
    "statsmodels.stats.diagnostic",
    "ortools.sat.python.cp_model",
)


def _warm_up() -> None:
    """Helpers compile the kernels, and this process only loads them."""
    compiling.request(warmup.every_set(), urgent=False)
    time.sleep(HEAD_START_SECONDS)
    for module in LATER_MODULES:
        importlib.import_module(module)
    for kernels in warmup.every_set():
        while compiling.is_pending(kernels) or background.is_busy():
            time.sleep(0.2)
        kernels.load()
    while background.idle_seconds() < IDLE_SECONDS:
        time.sleep(0.2)
    with suppress(InputError):  # the host's caps may rule it out
        importlib.import_module("fsmp.ui.paper.paper_panel").usual_run()


@cache
def start() -> None:
    sys.setswitchinterval(0.001)  # searches need Python between slices, and should not queue
    for work in (_warm_up, visitors.keep_house):
        threading.Thread(target=work, daemon=True).start()


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    """A server that only has readers keeps house too."""
    start()
    yield
