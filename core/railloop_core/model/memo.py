"""Facts that are worked out once for each immutable object."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

_Subject = TypeVar("_Subject")
_Fact = TypeVar("_Fact")


def once_for_each(derive: Callable[[_Subject], _Fact]) -> Callable[[_Subject], _Fact]:
    """Like `cached_property`, for a function outside the class, so that the class's public names stay few."""
    key = f"_{derive.__name__}"

    @wraps(derive)
    def remembered(subject: _Subject) -> _Fact:
        known = vars(subject)
        if key not in known:
            known[key] = derive(subject)
        return known[key]

    return remembered
