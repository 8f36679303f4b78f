"""What the checks on a case's tables share."""

from collections.abc import Hashable, Iterable, Iterator, Sequence

# Row, column and cause.
Faults = Iterator[tuple[int, str, str]]


def repeats(keys: Iterable[Hashable]) -> Iterator[int]:
    seen = set()
    for row, key in enumerate(keys):
        if key in seen:
            yield row
        seen.add(key)


def name_faults(names: Sequence[str], column: str) -> Faults:
    yield from ((row, column, "is blank") for row, name in enumerate(names) if not name.strip())
    yield from ((row, column, f"{names[row]!r} is listed twice") for row in repeats(names) if names[row])


def in_range(row: int, low: float, high: float, **values: float | None) -> Faults:
    for column, value in values.items():
        if value is not None and not low <= value <= high:
            is_negative = low == 0 and value < 0
            yield row, column, "must not be negative" if is_negative else f"must be between {low:,} and {high:,}"
