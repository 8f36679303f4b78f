"""Running batches of days here, in spawned processes or on a Dask cluster, always handing them back in order."""

import multiprocessing
import pickle
import signal
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager
from functools import lru_cache

from railloop_core.budget import Budget
from railloop_core.errors import RailloopError
from railloop_core.model.case import Case
from railloop_sim.cluster import cluster
from railloop_sim.measures import Meter, Tally
from railloop_sim.scenario import Scenario

_POLL_SECONDS = 0.1


def run_batch(meter: Meter, seed: int, runs: range, budget: Budget | None = None) -> Tally:
    tally = meter.empty_tally()
    for run in runs:
        if budget and budget.expired and run:
            break
        meter.record(tally, *meter.scenario.day(seed, run))
    return tally


@lru_cache(maxsize=1)
def _meter_of(pickled_case: bytes) -> Meter:
    return Meter(Scenario(pickle.loads(pickled_case)))


def _run_remotely(pickled_case: bytes, seed: int, runs: range) -> Tally:
    return run_batch(_meter_of(pickled_case), seed, runs)


def run_elsewhere(
    case: Case, batches: Iterable[range], workers: int, scheduler: str | None, budget: Budget
) -> Generator[Tally, None, None]:
    """Only a few batches are under way at once, so memory does not grow with the runs."""
    pickled = pickle.dumps(case)
    todo = iter(batches)
    with executor_for(workers, scheduler) as (executor, width):
        under_way: deque[Future[Tally]] = deque()
        while True:
            while len(under_way) < 2 * width and (runs := next(todo, None)):
                under_way.append(executor.submit(_run_remotely, pickled, budget.seed, runs))
            if not under_way or budget.expired:
                return
            if wait([under_way[0]], _POLL_SECONDS).done:
                yield under_way.popleft().result()


def executor_for(workers: int, scheduler: str | None) -> AbstractContextManager[tuple[Executor, int]]:
    """The cluster's, or else that of so many processes; and how many tasks it runs at once."""
    return cluster(scheduler) if scheduler else _processes(workers)


@contextmanager
def _processes(workers: int) -> Iterator[tuple[Executor, int]]:
    # Spawned, since a fork would copy the locks of gRPC's and the solvers' threads. Ctrl-C is the parent's business.
    pool = ProcessPoolExecutor(
        workers, multiprocessing.get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    try:
        yield pool, workers
    except BrokenProcessPool:
        raise RailloopError(
            'a worker process died; a script that uses workers needs `if __name__ == "__main__":`'
        ) from None
    finally:
        # The executor has no public way to end work that has begun before Python 3.14.
        for process in list(pool._processes.values()):
            process.terminate()
        pool.shutdown(cancel_futures=True)
