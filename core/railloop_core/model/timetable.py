"""When each train is where."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railloop_core.arrays import Columns, Flags, Ints, Names, offsets_of
from railloop_core.errors import InputError, Problem

_CALL_NUMBERS = ("station", "arrival", "departure")
# With the value that each has where a file or a program gives none.
CALL_FLAGS = {"stop": True, "pickup": True, "drop_off": True, "estimated": False}
CALL_DETAILS: dict[str, int | str] = {"track": 0, "platform": "", "units": 0}
CALL_COLUMNS = (*_CALL_NUMBERS, *CALL_FLAGS, *CALL_DETAILS)


def _unset() -> NDArray[Any]:
    return np.zeros(0, dtype=bool)


@dataclass(frozen=True, eq=False)
class Timetable(Columns):
    """Trains as columns, with a row (a call) for each station that one stops at or passes.

    Times are seconds from the service day's midnight. At a train's first and last call, arrival equals departure.
    `from_rows` is the easy way to make one.

    Attributes:
        stations: The names that `station` indexes.
        trains: Each train's name.
        classes: Each train's class.
        offsets: Train t has the calls from `offsets[t]` up to `offsets[t + 1]`.
        station: Each call's station.
        arrival: Each call's arrival.
        departure: Each call's departure.
        stop: Whether the train stops. By default it does.
        pickup: Whether passengers may board.
        drop_off: Whether they may alight.
        estimated: Whether railloop filled the times in, or the source calls them approximate.
        empty: For each train, whether it is an empty run.
        track: The running track to the next station, from 1. 0 is not stated.
        platform: The platform's name. Blank is not stated.
        units: The least number of units from this call on. 0 is not stated.
        services: Each train's service, or blank.
    """

    stations: tuple[str, ...]
    trains: tuple[str, ...]
    classes: tuple[str, ...]
    offsets: Ints
    station: Ints
    arrival: Ints
    departure: Ints
    stop: Flags = field(default_factory=_unset)
    pickup: Flags = field(default_factory=_unset)
    drop_off: Flags = field(default_factory=_unset)
    estimated: Flags = field(default_factory=_unset)
    empty: Flags = field(default_factory=_unset)
    track: Ints = field(default_factory=_unset)
    platform: Names = field(default_factory=_unset)
    units: Ints = field(default_factory=_unset)
    services: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "services", tuple(self.services) if any(self.services) else ("",) * len(self))
        for name in ("offsets", *_CALL_NUMBERS):
            self._freeze(name, np.int64)
        for name, default in (CALL_FLAGS | CALL_DETAILS).items():
            blank = np.full(len(self.station), default)
            self._freeze(name, blank.dtype.type, None if len(getattr(self, name)) else blank)
        self._freeze("empty", np.bool_, None if len(self.empty) else np.zeros(len(self)))
        self._check_shape()
        self._freeze("arrival", np.int64, np.where(self.is_first, self.departure, self.arrival))
        self._freeze("departure", np.int64, np.where(self.is_last & ~self.is_first, self.arrival, self.departure))
        for name in ("pickup", "drop_off"):
            self._freeze(name, np.bool_, getattr(self, name) | ~self.stop)

    def _check_shape(self) -> None:
        calls, offsets = len(self.station), self.offsets
        if any(len(getattr(self, name)) != calls for name in CALL_COLUMNS):
            fault = "the columns of calls differ in length"
        elif not len(self) == len(self.classes) == len(self.empty) == len(offsets) - 1:
            fault = "each train needs a class and an offset, and the last offset is the number of calls"
        elif len(self.services) != len(self):
            fault = "services needs an entry for each train, or none"
        elif offsets[0] != 0 or offsets[-1] != calls or (np.diff(offsets) < 1).any():
            fault = "offsets must rise from 0 to the number of calls"
        elif ((self.station < 0) | (self.station >= len(self.stations))).any():
            fault = "station must hold indices into stations"
        else:
            return
        raise InputError([Problem(fault, "timetable")])

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[str, str, str, int, int, bool]]) -> "Timetable":
        """A timetable from its calls.

        Args:
            rows: Each is (train, class, station, arrival, departure, stop), with times in seconds and each train's
                calls in running order.
        """
        stations: dict[str, int] = {}
        calls: dict[tuple[str, str], list[tuple[int, int, int, bool]]] = {}
        for train, train_class, station, arrival, departure, stop in rows:
            code = stations.setdefault(station, len(stations))
            calls.setdefault((train, train_class), []).append((code, arrival, departure, stop))
        columns = np.array([call for run in calls.values() for call in run], dtype=np.int64).reshape(-1, 4).T
        names, classes = tuple(key[0] for key in calls), tuple(key[1] for key in calls)
        return cls(tuple(stations), names, classes, offsets_of([len(run) for run in calls.values()]), *columns)

    def __len__(self) -> int:
        return len(self.trains)

    def __repr__(self) -> str:
        return f"Timetable({len(self)} trains, {len(self.station)} calls)"

    @property
    def first(self) -> Ints:
        """Each train's first call."""
        return self.offsets[:-1]

    @property
    def last(self) -> Ints:
        """Each train's last call."""
        return self.offsets[1:] - 1

    @cached_property
    def train(self) -> Ints:
        """Each call's train."""
        trains = np.repeat(np.arange(len(self)), np.diff(self.offsets))
        trains.setflags(write=False)
        return trains

    @property
    def is_first(self) -> Flags:
        """For each call, whether it is its train's first."""
        return np.asarray(self.first[self.train] == np.arange(len(self.station)))

    @property
    def is_last(self) -> Flags:
        """For each call, whether it is its train's last."""
        return np.asarray(self.last[self.train] == np.arange(len(self.station)))

    @property
    def travel_times(self) -> Ints:
        """Each train's seconds from origin to destination."""
        return self.arrival[self.last] - self.departure[self.first]

    def to_frame(self) -> pd.DataFrame:
        """The rows of timetable.csv, with times in seconds. `track`, `platform`, `units` and `service` are there if stated."""
        columns = {
            "train": np.array(self.trains, dtype=object)[self.train],
            "class": np.array(self.classes, dtype=object)[self.train],
            "station": np.array(self.stations, dtype=object)[self.station],
            "arrival": pd.arrays.IntegerArray(self.arrival.copy(), self.is_first),
            "departure": pd.arrays.IntegerArray(self.departure.copy(), self.is_last),
        }
        flags = {name: getattr(self, name) for name in CALL_FLAGS}
        details = {
            name: getattr(self, name) for name, blank in CALL_DETAILS.items() if (getattr(self, name) != blank).any()
        }
        if any(self.services):
            details["service"] = np.array(self.services, dtype=object)[self.train]
        return pd.DataFrame({**columns, **flags, "empty": self.empty[self.train], **details})
