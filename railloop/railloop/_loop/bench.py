"""Where trials run: here and one after another, or side by side in processes or on a cluster."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, wait
from contextlib import contextmanager
from dataclasses import dataclass

from railloop._loop.trials import Outcome, Trial
from railloop_core.budget import Budget
from railloop_sim.batches import executor_for

_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Bench:
    """It has room for `width` trials at once."""

    executor: Executor | None = None
    width: int = 1

    def outcomes(self, trials: Sequence[Trial], budget: Budget) -> Iterator[Outcome]:
        """In order. The first runs here, since it is needed in any case. After a stop, the others are not waited for."""
        first, *others = trials
        futures = [self.executor.submit(trial.for_another_process().run) for trial in others if self.executor]
        try:
            yield first.run()
            for future in futures:
                while not wait([future], _POLL_SECONDS).done:
                    if budget.expired:
                        return
                yield future.result()
        finally:
            for future in futures:
                future.cancel()


@contextmanager
def bench_for(workers: int, scheduler: str | None) -> Iterator[Bench]:
    if workers == 1 and not scheduler:
        yield Bench()
        return
    with executor_for(workers - 1, scheduler) as (executor, width):
        yield Bench(executor, width + 1)
