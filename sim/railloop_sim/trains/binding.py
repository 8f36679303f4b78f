"""Calling a kernel many times on the same tables."""

from collections.abc import Callable, Hashable
from functools import partial
from inspect import signature
from typing import Any

import numpy as np
from numba import int64, typeof

_entry_points: dict[Hashable, Callable[..., Any]] = {}


def bound(function: Any, *tables: Any) -> Callable[..., Any]:
    """The kernel with these as its first arguments. Any others must be integers.

    numba would work out the type of every table at each call, which takes many times as long as a train's step.
    """
    if not hasattr(function, "py_func"):  # NUMBA_DISABLE_JIT
        return partial(function, *tables)
    key = function, _type_of(tables)
    if key not in _entry_points:
        integers = len(signature(function.py_func).parameters) - len(tables)
        _entry_points[key] = function.compile((*map(typeof, tables), *[int64] * integers))
    return partial(_entry_points[key], *tables)


def _type_of(value: Any) -> Any:
    """All that numba's type depends on, found in a small part of the time."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.c_contiguous, flags.f_contiguous, flags.writeable, flags.aligned
    return (type(value), *map(_type_of, value)) if isinstance(value, tuple) else type(value)
