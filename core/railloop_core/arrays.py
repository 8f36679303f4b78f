"""Array types, and the base of the model's tables that are stored as columns."""

from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Names = NDArray[np.str_]


class Columns:
    """Gives a frozen dataclass read-only array fields, and equality by value."""

    def _freeze(self, name: str, dtype: DTypeLike, values: ArrayLike | None = None) -> None:
        column = np.array(getattr(self, name) if values is None else values, dtype=dtype)
        column.setflags(write=False)
        object.__setattr__(self, name, column)

    def _values(self) -> list[Any]:
        return [getattr(self, field.name) for field in fields(self)]  # type: ignore[arg-type]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return all(
            np.array_equal(mine, theirs, equal_nan=mine.dtype.kind == "f")
            if isinstance(mine, np.ndarray)
            else mine == theirs
            for mine, theirs in zip(self._values(), other._values(), strict=True)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, since a pickled array comes back writable.
        return type(self), tuple(self._values())


def expand_ranges(starts: Ints, counts: Ints) -> Ints:
    """The ranges [start, start + count), one after another."""
    offsets = np.cumsum(counts) - counts
    return np.repeat(starts - offsets, counts) + np.arange(counts.sum())


def offsets_of(counts: ArrayLike) -> Ints:
    """Where each group begins, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def sums_by(group: Ints, values: ArrayLike, size: int = 0) -> Floats:
    """The sum of the values in each group, for at least `size` groups."""
    return np.bincount(group, values, size).astype(float, copy=False)
