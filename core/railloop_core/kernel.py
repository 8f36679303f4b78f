"""The decorators of compiled functions. Only solvers and simulator import this, since it loads numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    return _compiled(function)


def inner(function: _Function) -> _Function:
    """For a kernel that makes no array. It counts no references to its arguments, which is most of a call's cost."""
    return _compiled(function, _nrt=False)


def _compiled(function: _Function, **options: bool) -> _Function:
    common = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    try:
        return cast(_Function, njit(cache=True, **common)(function))
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written, so each process compiles for itself.
        return cast(_Function, njit(**common)(function))
