"""A clock that stands still while kernels are compiled, so that a first run gets as far in its time as any other."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Clock:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        self._paused_at = 0.0
        self._paused_seconds = 0.0

    def now(self) -> float:
        """In seconds, from no particular moment."""
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._paused_seconds

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Pauses nest, since a kernel's compiling holds that of the kernels that it calls."""
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                if not self._pauses:
                    self._paused_seconds += time.perf_counter() - self._paused_at


CLOCK = _Clock()
