"""What a server does once, after its first page is drawn, so that the page waits for none of it."""

import importlib
import sys
import threading
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

from fsmp.methods import warmup
from fsmp.methods.registry import find
from fsmp.model.samples import samples
from fsmp.ui.common import background, visitors

HEAD_START_SECONDS = 3
LONGEST_DELAY_SECONDS = 15
LATER_MODULES = (
    "fsmp.ui.common.publishing",
    "fsmp.ui.paper.paper_panel",
    "statsmodels.stats.diagnostic",
)


def _give_way() -> None:
    """Compiling holds Python's lock, which would slow a visitor's run severalfold."""
    until = time.monotonic() + LONGEST_DELAY_SECONDS
    while background.is_busy() and time.monotonic() < until:
        time.sleep(0.2)


def _warm_up() -> None:
    """First what a first schedule needs. The rest would compete with it, and so waits a little."""
    warmup.prepare(find("auto"), samples()[0].instance)
    importlib.import_module("fsmp.ui.schedule.board")
    _give_way()
    warmup.prepare_replanning()  # the board needs these for a move or a pin
    time.sleep(HEAD_START_SECONDS)
    _give_way()
    warmup.prepare_all()
    for module in LATER_MODULES:
        importlib.import_module(module)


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
