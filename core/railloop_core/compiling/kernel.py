"""The decorators of compiled functions. Only solvers and simulator import this, since it loads numba."""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event
from numba.extending import register_jitable

from railloop_core.compiling.clock import CLOCK

try:
    from numba.core.compiler_lock import global_compiler_lock

    from railloop_core.compiling.cache import KernelCache
except ImportError:
    # Another numba than those that pyproject.toml allows.
    global_compiler_lock, KernelCache = nullcontext(), None  # type: ignore[assignment, misc]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def is_cached(function: object) -> bool:
    """Whether a kernel is kept on disk, as far as there is room."""
    return KernelCache is not None and isinstance(getattr(function, "_cache", None), KernelCache)


class _Compiling(event.Listener):
    """Says once why the work seems to stand still. Loading code from the cache is no such event."""

    def __init__(self) -> None:
        self.callbacks: list[Callable[[], None]] = []
        self._has_spoken = False

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        if not dispatcher.py_func.__module__.startswith("railloop"):
            return
        if not self._has_spoken:
            self._has_spoken = True
            logging.getLogger("railloop").info("compiling for first use, which no time limit counts; up to a minute")
        if is_cached(dispatcher):
            for callback in self.callbacks.copy():
                callback()

    def on_end(self, ended: Any) -> None:
        pass


_compiling = _Compiling()
event.register("numba:compile", _compiling)


@contextmanager
def when_compiling(callback: Callable[[], None]) -> Iterator[None]:
    """In this block, `callback` is called before each kernel that has to be compiled into the cache."""
    _compiling.callbacks.append(callback)
    try:
        yield
    finally:
        _compiling.callbacks.remove(callback)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """The compiler keeps millions of objects alive, and searching them for garbage takes a tenth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def kernel(function: _Function) -> _Function:
    """Compiled on first use, and kept on disk until any source that it is compiled from changes."""
    compiled = njit(nogil=True, **_OPTIONS)(function)
    if compiled is function:
        return function  # NUMBA_DISABLE_JIT
    alone: Callable[[], AbstractContextManager[None]] = nullcontext
    # Where no folder can be written, or numba's private parts differ, each process compiles for itself.
    with suppress(RuntimeError, AttributeError, TypeError, OSError):
        compiled._cache = KernelCache(function)
        alone = compiled._cache.locked
    load_or_compile = compiled.compile

    def compile_once(signature: Any) -> Any:
        # numba's own lock comes first, or two threads could each hold what the other waits for.
        with CLOCK.paused(), global_compiler_lock, alone(), _without_collecting():
            return load_or_compile(signature)

    compiled.compile = compile_once
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """Compiled only into the kernels that call it, which takes less time. From Python it runs as plain Python.

    It must make no array, since it counts no references: with many arrays as arguments, that is most of a call's cost.
    """
    return register_jitable(_nrt=False, **_OPTIONS)(function)


def fused(function: _Function) -> _Function:
    """Like `inner`, and merged into each caller. A call copies the header of every array that it passes."""
    return register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(function)


def inlined(function: _Function) -> _Function:
    """Like `inner`, for a one-liner that returns a slice of an array, which numba allows there only if it is inlined."""
    return cast(_Function, njit(inline="always")(function))
