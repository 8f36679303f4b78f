"""The decorator of compiled functions. Only solvers and simulator import this, since it loads numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    try:
        return cast(_Function, njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written, so each process compiles for itself.
        return cast(_Function, njit(nogil=True, error_model="numpy")(function))
