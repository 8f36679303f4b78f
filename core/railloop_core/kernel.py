"""The decorators of compiled functions. Only solvers and simulator import this, since it loads numba."""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event
from numba.extending import register_jitable

from railloop_core.kernel_cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


class _FirstCompile(event.Listener):
    """Says once why the work seems to stand still. Loading code from the cache is no such event."""

    has_spoken = False

    def on_start(self, started: Any) -> None:
        if not self.has_spoken and started.data["dispatcher"].py_func.__module__.startswith("railloop"):
            self.has_spoken = True
            logging.getLogger("railloop").info("compiling for first use; this takes up to half a minute, once")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _FirstCompile())


def kernel(function: _Function) -> _Function:
    """Compiled on first use, and kept on disk until any source that it is compiled from changes."""
    compiled = njit(nogil=True, **_OPTIONS)(function)
    # Where neither the install nor the user's cache folder can be written, each process compiles for itself.
    with suppress(RuntimeError):
        compiled._cache = KernelCache(function)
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
