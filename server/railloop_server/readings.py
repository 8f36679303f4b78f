"""What a result takes from the reading of a request's files: their notices, and perhaps not their feed."""

from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any

from railloop_core.model.case import Case
from railloop_core.model.source_feed import SourceFeed
from railloop_core.notices import Notice

words = "the feed was not sent back with this case; to write the case into it, give ExportFiles the feed as `files`"
_LEFT_OUT = Notice("feed_not_sent_back", words)


def with_notices(result: Any, notices: Sequence[Notice]) -> Any:
    """A result that has no notices of its own is a plan or a page, and its case has them."""
    if not notices:
        return result
    if isinstance(result, dict) and "notices" in result:
        return result | {"notices": [*notices, *result["notices"]]}
    if hasattr(result, "notices"):
        return replace(result, notices=tuple(dict.fromkeys((*notices, *result.notices))))
    return result


def without_feed(result: Any) -> Any:
    def change(case: Case) -> Case:
        return replace(case, source_feed=None, notices=(*case.notices, _LEFT_OUT)) if case.source_feed else case

    return _in_each_case(result, change)


def with_feed(result: Any, feed: SourceFeed) -> Any:
    """Undoes `without_feed`."""

    def change(case: Case) -> Case:
        if _LEFT_OUT not in case.notices:
            return case
        return replace(case, source_feed=feed, notices=tuple(one for one in case.notices if one != _LEFT_OUT))

    return _in_each_case(result, change)


def _in_each_case(value: Any, change: Callable[[Case], Case]) -> Any:
    """The value itself wherever it holds no case that changes."""
    if isinstance(value, Case):
        return change(value)
    if isinstance(value, tuple) and value and is_dataclass(value[0]):
        items = tuple(_in_each_case(item, change) for item in value)
        return value if all(new is old for new, old in zip(items, value, strict=True)) else items
    if is_dataclass(value) and not isinstance(value, type):
        parts = {field.name: _in_each_case(getattr(value, field.name), change) for field in fields(value)}
        changed = {name: part for name, part in parts.items() if part is not getattr(value, name)}
        return replace(value, **changed) if changed else value
    return value
