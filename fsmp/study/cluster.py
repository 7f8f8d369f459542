"""Running tasks on a Dask cluster, which gives those of a worker that dies to another."""

import logging
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

from fsmp.common.errors import InputError, quote
from fsmp.common.version import __version__
from fsmp.hosting import host
from fsmp.study.checkpoint import solver_fingerprint
from fsmp.study.executors import Executor, ExecutorLost
from fsmp.study.rows import Rows, run_task
from fsmp.study.tasks import Task

CONNECT_SECONDS = 10


def _own_version() -> str:
    return f"{__version__} ({solver_fingerprint()[:8]})"


@lru_cache(maxsize=256)
def _stop_of(study: str) -> threading.Event:
    """On a worker: what stops the tasks of one study."""
    return threading.Event()


def _stop(study: str) -> None:
    _stop_of(study).set()


def _run_remotely(task: Task, study: str, version: str) -> Rows | None:
    _require_version("A Dask worker", _own_version(), version)  # it may have joined late
    return run_task(task, _stop_of(study))


def _require_version(who: str, found: str | None, wanted: str) -> None:
    if found != wanted:
        has = f"fsmp {found}" if found else "no fsmp, or one from an earlier release"
        raise ExecutorLost(
            f"{who} has {has}, and this computer has fsmp {wanted}. Install the same fsmp and "
            "OR-Tools for the scheduler and for every worker."
        )


class _Cluster:
    def __init__(self, client: Any, address: str, on_wait: Callable[[str], None]) -> None:
        self._client, self._address, self._on_wait = client, address, on_wait
        self._remote = client.get_executor(pure=False)
        self._study = secrets.token_hex(8)
        self._idle_since: float | None = None

    def require_same_fsmp(self) -> None:
        def version() -> str | None:  # nested, so that Dask sends its code and not its name
            try:
                from fsmp.study import cluster

                return cluster._own_version()
            except ImportError:
                return None

        with self._explained():
            _require_version(
                "The Dask scheduler", self._client.run_on_scheduler(version), _own_version()
            )
            for worker, found in self._client.run(version).items():
                _require_version(f"The Dask worker {quote(worker)}", found, _own_version())

    def submit(self, task: Task) -> Future[Rows | None]:
        with self._explained():
            future: Future[Rows | None] = self._remote.submit(
                _run_remotely, task, self._study, _own_version()
            )
            return future

    def result(self, future: Future[Rows | None]) -> Rows | None:
        with self._explained():
            return future.result()

    def in_flight(self) -> int:
        with self._explained():
            if self._client.status != "running":
                raise ConnectionError
            threads = sum(self._client.nthreads().values())
        if threads:
            self._idle_since = None
            self._on_wait("")
        else:
            self._wait_for_workers()
        return 4 + 2 * threads  # some even without workers, so that an adaptive cluster grows

    def _wait_for_workers(self) -> None:
        lacks = f"The Dask cluster at {quote(self._address)} has no workers"
        patience = host.WORKER_WAIT
        if self._idle_since is None:
            self._idle_since = time.monotonic()
            message = f"{lacks}. Waiting up to {patience.value:g} s for one."
            logging.getLogger("fsmp").warning(message)
            self._on_wait(message)
        if time.monotonic() - self._idle_since > patience.value:
            raise ExecutorLost(f"{lacks} after {patience.value:g} s ({patience.variable}).")

    def stop(self) -> None:
        """Dask only cancels tasks that have not begun, so the workers are told too."""
        if self._client.status == "running":
            with suppress(ExecutorLost), self._explained():
                self._remote.shutdown(wait=False)
                self._client.run(_stop, self._study, on_error="ignore")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except ImportError as error:
            raise ExecutorLost(f"The Dask cluster lacks the module {quote(error.name)}.") from error
        except KilledWorker as error:
            raise ExecutorLost(
                "A task killed several Dask workers; is their memory full?"
            ) from error
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                lost = f"The Dask scheduler at {quote(self._address)} no longer answers."
                raise ExecutorLost(lost) from error
            raise


@contextmanager
def on_cluster(address: str, on_wait: Callable[[str], None]) -> Iterator[Executor]:
    """`on_wait` is told why nothing runs, and an empty text when it does again."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A cluster needs the "cluster" extra of fsmp, which installs Dask.'
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {quote(address)}.") from None
    cluster = _Cluster(client, address, on_wait)
    try:
        cluster.require_same_fsmp()
        yield Executor(cluster.submit, cluster.in_flight, cluster.result)
    finally:
        cluster.stop()
        with suppress(OSError, CancelledError):
            client.close(timeout=CONNECT_SECONDS)
