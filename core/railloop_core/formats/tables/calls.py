"""From calls as files list them, with gaps and doubled rows, to a timetable."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railloop_core.arrays import Flags, Ints, Names, offsets_of
from railloop_core.clock import DAY, HOUR
from railloop_core.formats.cells.reading import Reading
from railloop_core.model.timetable import CALL_DETAILS, Timetable

NO_TIME = -1
# A clock that falls back by this much has passed midnight; by less, it is a mistake.
MIDNIGHT_FALL = 12 * HOUR


@dataclass(frozen=True)
class Calls:
    """Rows grouped by `train`, in running order. A missing time is NO_TIME. The last three are as in a Timetable."""

    lines: Ints
    train: Ints
    station: Ints
    arrival: Ints
    departure: Ints
    stop: Flags
    pickup: Flags
    drop_off: Flags
    estimated: Flags
    track: Ints | None = None
    platform: Names | None = None
    units: Ints | None = None

    def _columns(self) -> dict[str, Any]:
        columns = {column.name: getattr(self, column.name) for column in fields(self)}
        return {name: values for name, values in columns.items() if values is not None}

    def take(self, rows: Ints | Flags) -> "Calls":
        return Calls(**{name: values[rows] for name, values in self._columns().items()})

    @property
    def is_first(self) -> Flags:
        return np.diff(self.train, prepend=-1) != 0

    @property
    def is_last(self) -> Flags:
        return np.diff(self.train, append=-1) != 0

    def to_timetable(
        self, stations: Sequence[str], trains: Sequence[str], classes: Sequence[str], empty: Sequence[bool] = ()
    ) -> Timetable:
        offsets = offsets_of(np.bincount(self.train, minlength=len(trains)))
        columns = {name: values for name, values in self._columns().items() if name not in ("lines", "train")}
        return Timetable(tuple(stations), tuple(trains), tuple(classes), offsets, empty=np.array(empty), **columns)


def completed(calls: Calls, source: str, reading: Reading, trains: Sequence[str] = ()) -> Calls:
    """One row for each visit, with both its times, on a clock that runs on past midnight.

    Given the names of the `trains`, a fault is one of its train alone.
    """
    calls = replace(
        calls,
        arrival=np.where(calls.arrival == NO_TIME, calls.departure, calls.arrival),
        departure=np.where(calls.departure == NO_TIME, calls.arrival, calls.departure),
    )
    if not len(calls.train):
        return calls
    return _interpolated(_past_midnight(_one_row_a_visit(calls), source, reading), source, reading, trains)


def _one_row_a_visit(calls: Calls) -> Calls:
    starts = np.flatnonzero(calls.is_first | (np.diff(calls.station, prepend=-1) != 0))
    if len(starts) == len(calls.train):
        return calls
    visits, ends = calls.take(starts), np.append(starts[1:], len(calls.train)) - 1
    leaves = calls.departure[ends]
    either: dict[str, Any] = {
        name: np.logical_or.reduceat(getattr(calls, name), starts) for name in ("stop", "pickup", "drop_off")
    }
    for name, blank in CALL_DETAILS.items():
        if (values := getattr(calls, name)) is not None:
            either[name] = np.where(values[ends] == blank, values[starts], values[ends])
    return replace(
        visits,
        arrival=np.where(visits.arrival == NO_TIME, calls.arrival[ends], visits.arrival),
        departure=np.where(leaves == NO_TIME, visits.departure, leaves),
        **either,
    )


def _past_midnight(calls: Calls, source: str, reading: Reading) -> Calls:
    times = np.column_stack([calls.arrival, calls.departure]).ravel()
    known = np.flatnonzero(times != NO_TIME)
    train, clock = calls.train[known // 2], times[known]
    falls = (
        (np.diff(train, prepend=-1) == 0) & (np.diff(clock, prepend=0) <= -MIDNIGHT_FALL) & (np.roll(clock, 1) <= DAY)
    )
    if not falls.any():
        return calls
    days = np.cumsum(falls)
    # A time that is written as past 24:00 already has its day.
    times[known] += DAY * (days - days[np.searchsorted(train, train)] - clock // DAY).clip(0)
    line = calls.lines[known[falls][0] // 2]
    reading.notice(
        "midnight_passed",
        source,
        f"{len(set(train[falls]))} trains pass midnight (first on line {line}); their later times are read as past 24:00",
    )
    return replace(calls, arrival=times[0::2], departure=times[1::2])


def _interpolated(calls: Calls, source: str, reading: Reading, trains: Sequence[str]) -> Calls:
    missing = calls.arrival == NO_TIME
    if not missing.any():
        return calls
    faulty = {problem.line for problem in reading.problems if problem.source == source}
    at_an_end = missing & (calls.is_first | calls.is_last)
    for line, train in zip(calls.lines[at_an_end].tolist(), calls.train[at_an_end].tolist(), strict=True):
        name = trains[train] if trains else ""
        if line not in faulty and name not in reading.bad_trains:
            reading.fault(source, line, "", "a train needs a time at its first and its last station", name)
    before, after = _nearest_known(~missing), len(missing) - 1 - _nearest_known(~missing[::-1])[::-1]
    share = (np.arange(len(missing)) - before) / np.maximum(after - before, 1)
    # Where the known neighbour is another train's, the fault is reported above; these times only keep it the sole one.
    begins = np.where(calls.train[before] == calls.train, calls.departure[before], 0).clip(0)
    ends = np.where(calls.train[after] == calls.train, calls.arrival[after], 0).clip(begins)
    times = np.rint(begins + share * (ends - begins)).astype(np.int64)
    words = f"interpolated {missing.sum():,} blank times (first on line {calls.lines[missing][0]})"
    reading.notice("times_interpolated", source, words)
    return replace(
        calls,
        arrival=np.where(missing, times, calls.arrival),
        departure=np.where(missing, times, calls.departure),
        estimated=calls.estimated | missing,
    )


def _nearest_known(known: Flags) -> NDArray[np.int64]:
    """For each row, the last row up to it that is known."""
    return np.maximum.accumulate(np.where(known, np.arange(len(known)), 0))


def filled_down(codes: NDArray[Any], blank: Flags) -> NDArray[Any]:
    """Blank cells take the value above them."""
    return codes[_nearest_known(~blank)]
