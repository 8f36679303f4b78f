"""Records of what really ran."""

from dataclasses import dataclass

from railloop_core.arrays import Flags, Floats, Ints
from railloop_core.clock import MINUTE
from railloop_core.notices import Notice

# A train that gives way to another between the same ends, within this time, was retimed and renamed.
SAME_PATH = 15 * MINUTE


@dataclass(frozen=True, eq=False)
class Records:
    """A run is one train on one day. Run r has the rows from `offsets[r]` up to `offsets[r + 1]`, in running order.

    `day` indexes `dates`, which are in order; `train`, `train_class` and `station` index their names. Each row has
    both planned times, in seconds from the day's midnight. Its lateness is in seconds too, and NaN where not known.
    """

    name: str
    dates: tuple[str, ...]
    trains: tuple[str, ...]
    classes: tuple[str, ...]
    stations: tuple[str, ...]
    notices: tuple[Notice, ...]

    day: Ints
    train: Ints
    train_class: Ints
    cancelled: Flags
    offsets: Ints

    run: Ints
    station: Ints
    stop: Flags
    arrival: Ints
    departure: Ints
    arrival_late: Floats
    departure_late: Floats
