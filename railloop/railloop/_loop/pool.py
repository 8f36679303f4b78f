"""Where trials run: here and one after another, or side by side in processes or on a cluster."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, wait
from contextlib import contextmanager
from dataclasses import dataclass, replace

from railloop._loop.trials import Trial, TrialResult
from railloop_core.budget import Budget
from railloop_sim.batches import executor_for

_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class TrialPool:
    """It has room for `width` trials at once."""

    executor: Executor | None = None
    width: int = 1

    def results(self, trials: Sequence[Trial], budget: Budget) -> Iterator[TrialResult]:
        """In order. The first runs here, since it is needed in any case. After a stop, the others are not waited for."""
        first, *others = trials
        futures = [self.executor.submit(_run_elsewhere, _detached(trial)) for trial in others if self.executor]
        try:
            yield first.run()
            for future in futures:
                while not wait([future], _POLL_SECONDS).done:
                    if budget.expired:
                        return
                result, spent = future.result()
                budget.spend(spent)
                yield result
        finally:
            for future in futures:
                future.cancel()


def _detached(trial: Trial) -> Trial:
    return replace(trial, situation=replace(trial.situation, budget=trial.situation.budget.detached()))


def _run_elsewhere(trial: Trial) -> tuple[TrialResult, float]:
    """With the work that it took. A pricing does not leave its process."""
    return replace(trial.run(), pricing=None), trial.situation.budget.spent


@contextmanager
def trial_pool(workers: int, scheduler: str | None) -> Iterator[TrialPool]:
    if workers == 1 and not scheduler:
        yield TrialPool()
        return
    with executor_for(workers - 1, scheduler) as (executor, width):
        yield TrialPool(executor, width + 1)
