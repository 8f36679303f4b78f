"""The first run after an install, with nothing compiled: `python benchmarks/first_run.py [demo|compile]`."""

import os
import resource
import subprocess
import sys
import tempfile
from functools import partial

from common import main, row, timed


def cold_and_warm(command: str) -> None:
    row("Command", "Kernels", "Seconds", "Processor seconds")
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        arguments = [sys.executable, "-m", "railloop", command]
        run = partial(subprocess.run, arguments, cwd=folder, env=environment, check=True, capture_output=True)
        for kernels in ("not compiled", "compiled"):
            before = _processor_seconds()
            seconds = timed(run)[1]
            row(f"railloop {command}", kernels, f"{seconds:.0f}", f"{_processor_seconds() - before:.0f}")


def _processor_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


if __name__ == "__main__":
    main({command: partial(cold_and_warm, command) for command in ("demo", "compile")})
