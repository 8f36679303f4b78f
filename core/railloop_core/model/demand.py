"""Who wants to travel where, and when."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from railloop_core.arrays import Columns, Flags, Floats, Ints
from railloop_core.errors import InputError, Problem


@dataclass(frozen=True, eq=False)
class Demand(Columns):
    """Who wants to travel, as columns. `from_rows` is the easy way to make one.

    Attributes:
        stations: The names that `origin` and `destination` index.
        origin: Where each row's passengers set out.
        destination: Where they go.
        start: From when they reach their origin, in seconds from the service day's midnight.
        end: Until when.
        passengers: Their mean number on a day.
    """

    stations: tuple[str, ...]
    origin: Ints
    destination: Ints
    start: Ints
    end: Ints
    passengers: Floats

    def __post_init__(self) -> None:
        for name in ("origin", "destination", "start", "end"):
            self._freeze(name, np.int64)
        self._freeze("passengers", np.float64)
        if any(len(column) != len(self) for column in (self.destination, self.start, self.end, self.passengers)):
            raise InputError([Problem("the columns differ in length", "demand")])
        ends = np.concatenate([self.origin, self.destination])
        if ((ends < 0) | (ends >= len(self.stations))).any():
            raise InputError([Problem("origin and destination must be indices into stations", "demand")])

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[str, str, int, int, float]]) -> "Demand":
        """Demand from its rows.

        Args:
            rows: Each is (origin, destination, start, end, passengers), with stations by name and times in seconds.
        """
        index: dict[str, int] = {}
        coded = [(index.setdefault(o, len(index)), index.setdefault(d, len(index)), *rest) for o, d, *rest in rows]
        return cls(tuple(index), *(np.array([row[column] for row in coded]) for column in range(5)))

    def __len__(self) -> int:
        return len(self.origin)

    def __repr__(self) -> str:
        return f"Demand({len(self)} rows, {self.passengers.sum():,.0f} passengers)"

    def to_frame(self) -> pd.DataFrame:
        """The rows of demand.csv, with times in seconds."""
        names = np.array(self.stations, dtype=object)
        ends = {"origin": names[self.origin], "destination": names[self.destination]}
        return pd.DataFrame({**ends, "start": self.start, "end": self.end, "passengers": self.passengers})


def select_rows(demand: Demand, rows: Flags) -> Demand:
    """The demand with only the rows that are flagged."""
    columns = ("origin", "destination", "start", "end", "passengers")
    return Demand(demand.stations, **{name: getattr(demand, name)[rows] for name in columns})


def recode_demand(demand: Demand, stations: tuple[str, ...], codes: Ints) -> Demand:
    """The same demand over another list of stations. `codes` has the new index of each old station."""
    return replace(demand, stations=stations, origin=codes[demand.origin], destination=codes[demand.destination])
