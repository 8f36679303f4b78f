"""Compiling counts against no time limit, is shared between processes, and can be done ahead."""

import subprocess
import sys
import textwrap

import pytest

from railloop._compiling import ahead, exercises
from railloop_core.budget import _WORK_LIMIT

SLOW_KERNEL = """
    import time
    from numba.core import event
    from railloop_core.budget import Budget
    from railloop_core.compiling.kernel import kernel

    # Compiling takes an hour by this clock, and nothing else takes any time.
    hours = []
    time.perf_counter = lambda: 3600.0 * len(hours)

    class Slow(event.Listener):
        def on_start(self, started):
            hours.append(time.sleep(0.5))

        def on_end(self, ended):
            pass

    event.register("numba:compile", Slow())
    double = kernel(lambda value: 2 * value)
    budget = Budget("trial", time_limit=1)
    print(double(21), budget.expired, double.stats.cache_hits.total())
"""
AFTER_THE_EXERCISES = """
import gc, railloop
from numba.core.dispatcher import Dispatcher
from railloop._compiling.exercises import PARTS

def compiled():
    kernels = (one for one in gc.get_objects() if isinstance(one, Dispatcher) and "compile" in vars(one))
    return {(kernel.py_func, signature) for kernel in kernels for signature in kernel.signatures}

for exercise in PARTS.values():
    exercise()
before = compiled()
for name in ("single-track", "beijing-tianjin"):
    case = railloop.example(name).with_settings(simulation={"delay_chance": 0.1}, loop={"days": 10})
    assert railloop.plan(case, rounds=2, runs=2, time_limit=6).simulation
assert len(before) > 10
assert compiled() == before, {f"{function.__module__}.{function.__name__}" for function, _ in compiled() - before}
"""


@pytest.fixture
def on_the_clock(monkeypatch):
    monkeypatch.setenv(_WORK_LIMIT, "")


def test_two_processes_compile_a_kernel_once_and_off_their_clocks(tmp_path, on_the_clock):
    (tmp_path / "railloop_trial").mkdir()
    (tmp_path / "railloop_trial/slow.py").write_text(textwrap.dedent(SLOW_KERNEL))
    command = [sys.executable, "-m", "railloop_trial.slow"]
    both = [subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    assert sorted(process.communicate()[0] for process in both) == ["42 False 0\n", "42 False 1\n"]


def test_after_the_exercises_a_plan_compiles_nothing():
    assert ahead.PARTS.keys() == exercises.PARTS.keys()
    subprocess.run([sys.executable, "-c", AFTER_THE_EXERCISES], check=True)
