"""A Dask cluster as an executor whose futures always end, also when the scheduler dies or falls silent."""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from typing import Any
from weakref import WeakSet

from railloop_core.errors import InputError, RailloopError

_CONNECT_SECONDS = 10
_PING_SECONDS = 1
# A scheduler that has not answered for this long counts as lost.
_SILENT_SECONDS = 30
_CLOSE_SECONDS = 3


class _ClusterExecutor(Executor):
    """Dask's own executor leaves futures waiting for ever if the scheduler goes at the wrong moment."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._futures: WeakSet[Future[Any]] = WeakSet()
        self._lock = threading.Lock()
        self._is_lost = False
        self._ended = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = Future()
        with self._lock:
            if self._is_lost or self._client.status != "running":
                raise self._loss()
            self._futures.add(future)
        try:
            task = self._client.submit(function, *arguments, pure=False, **keywords)
        except Exception:
            if self._client.status == "running":
                raise
            raise self._loss() from None
        task.add_done_callback(lambda done: self._pass_on(done, future))
        return future

    def _pass_on(self, task: Any, future: Future[Any]) -> None:
        from distributed import KilledWorker

        with suppress(InvalidStateError):
            try:
                future.set_result(task.result())
            except KilledWorker:
                future.set_exception(RailloopError("Dask's workers died at this work, perhaps for lack of memory"))
            except (Exception, CancelledError) as error:
                future.set_exception(error if task.status == "error" else self._loss())

    def _watch(self) -> None:
        with suppress(Exception):
            while not self._ended.wait(_PING_SECONDS):
                self._client.sync(self._client.scheduler.ncores, callback_timeout=_SILENT_SECONDS)
        with self._lock:
            self._is_lost = True
            for future in list(self._futures):
                with suppress(InvalidStateError):
                    future.set_exception(self._loss())

    def _loss(self) -> RailloopError:
        return RailloopError(f"lost the Dask scheduler at {self._address}; start it again, or run without a scheduler")

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._ended.set()


@contextmanager
def cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """The executor, and how many tasks it can run at once. Its futures raise RailloopError if the scheduler is lost."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: install railloop with its extra, `pip install '.[cluster]'`"
        ) from None
    with _quiet_client():
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            threads = sum(client.nthreads().values())
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        try:
            with _ClusterExecutor(client, address) as executor:
                yield executor, max(2, threads)
        finally:
            with suppress(Exception):
                client.close(timeout=_CLOSE_SECONDS)


@contextmanager
def _quiet_client() -> Iterator[None]:
    """Dask logs a traceback for each thing that fails along with the scheduler."""
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = was_disabled
