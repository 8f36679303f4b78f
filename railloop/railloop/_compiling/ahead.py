"""The processes that run the exercises."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress

from railloop_core.compiling.kernel import is_cached, when_compiling
from railloop_core.cores import usable_cores
from railloop_core.errors import RailloopError

# Those of exercises.py, the longest first.
PARTS = {
    "simulator": "the simulator",
    "retiming": "the loop's search",
    "services": "services and periodic timetables",
    "timetable": "timetables of single trains",
    "studies": "frequencies, lines and circulations",
    "passengers": "passengers who book or walk",
}
_LOWEST_PRIORITY = 19


def _start(part: str, errors: int) -> subprocess.Popen[str]:
    # -P keeps the current folder, which may hold anything, off the import path.
    command = (sys.executable, "-P", "-m", "railloop._compiling.exercises", part)
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=errors, text=True)


def compile_all(workers: int | None, on_done: Callable[[str], None]) -> None:
    """`on_done` is told what has been compiled. Raises RailloopError if the result cannot be kept."""
    from railloop_sim.streams import mix

    if not is_cached(mix):
        raise RailloopError(
            "compiled code cannot be kept: set NUMBA_CACHE_DIR to a folder that can be written, "
            "and see that numba's version is one that railloop requires"
        )

    def run(part: str) -> str:
        process = _start(part, subprocess.PIPE)
        errors = process.communicate()[1].strip()
        if process.returncode:
            cause = errors.splitlines()[-1] if errors else f"exit status {process.returncode}"
            raise RailloopError(f"could not compile {PARTS[part]}: {cause}")
        return PARTS[part]

    threads = ThreadPoolExecutor(workers or usable_cores())
    try:
        for done in as_completed([threads.submit(run, part) for part in PARTS]):
            on_done(done.result())
    finally:
        threads.shutdown(cancel_futures=True)


@contextmanager
def compiling_alongside(*parts: str) -> Iterator[None]:
    """If anything has to be compiled in this block, other processes compile the `parts` that it will need later."""
    started: list[subprocess.Popen[str]] = []
    waiting = list(parts) if usable_cores() > 1 else []

    def start() -> None:
        while waiting:
            # Without a helper, this process compiles each kernel when it gets there.
            with suppress(OSError):
                started.append(_start(waiting.pop(0), subprocess.DEVNULL))
                # A later part may never be needed, so it gets only the cores that are idle.
                if len(started) > 1 and hasattr(os, "setpriority"):
                    os.setpriority(os.PRIO_PROCESS, started[-1].pid, _LOWEST_PRIORITY)

    try:
        with when_compiling(start):
            yield
    finally:
        for process in started:
            process.kill()
            process.wait()
