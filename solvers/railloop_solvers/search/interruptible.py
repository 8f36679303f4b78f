"""Running a library's solver on a thread, so that a stop signal or Ctrl-C reaches it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from railloop_core.budget import Budget

_Outcome = TypeVar("_Outcome")
_POLL_SECONDS = 0.05


def run_interruptibly(search: Callable[[], _Outcome], interrupt: Callable[[], None], budget: Budget) -> _Outcome:
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(search)
        try:
            while not wait([running], _POLL_SECONDS).done and not budget.expired:
                pass
        finally:
            # Asked until it takes effect: a solver may forget a stop that comes before its search has begun.
            while not running.done():
                interrupt()
                wait([running], _POLL_SECONDS)
    return running.result()
