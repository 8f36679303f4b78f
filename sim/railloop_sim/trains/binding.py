"""Calling a kernel many times on the same tables."""

from collections.abc import Callable
from functools import partial
from inspect import signature
from typing import Any

from numba import int64, typeof


def bound(function: Any, *tables: Any) -> Callable[..., Any]:
    """The kernel with these as its first arguments. Any others must be integers.

    numba would work out the type of every table at each call, which takes many times as long as a train's step.
    """
    if hasattr(function, "py_func"):  # Not under NUMBA_DISABLE_JIT.
        integers = len(signature(function.py_func).parameters) - len(tables)
        function = function.compile((*map(typeof, tables), *[int64] * integers))
    return partial(function, *tables)
