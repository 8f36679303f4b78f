"""The service before it has exact times: frequencies, lines, requests and repeating services."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from railloop_core.clock import HOUR

Direction = Literal["down", "up"]
DIRECTIONS: tuple[Direction, ...] = ("down", "up")
# The class of trains in a case that names none.
DEFAULT_CLASS = "train"
# When services run if nothing says.
USUAL_HOURS = (6 * HOUR, 22 * HOUR)


@dataclass(frozen=True)
class Request:
    """A train that wants a path, leaving between `earliest` and `latest`, and near `preferred` if that is set."""

    train: str
    train_class: str
    origin: str
    destination: str
    stops: tuple[str, ...]
    earliest: int
    latest: int
    preferred: int | None = None

    @property
    def calling_points(self) -> tuple[str, ...]:
        return (self.origin, *self.stops, self.destination)


@dataclass(frozen=True)
class Frequency:
    """Evenly spaced all-stop trains in one period, and what the frequency model expects of them."""

    direction: Direction
    start: int
    end: int
    trains: int
    train_class: str
    passengers: float | None = None
    waiting_cost: float | None = None
    crowding_cost: float | None = None
    load_peak: float | None = None


@dataclass(frozen=True)
class Line:
    """A service that runs a number of times a day, and what the line model expects of it."""

    train_class: str
    origin: str
    destination: str
    stops: tuple[str, ...]
    trains: int
    passengers: float | None = None
    load_mean: float | None = None

    @property
    def calling_points(self) -> tuple[str, ...]:
        return (self.origin, *self.stops, self.destination)


@dataclass(frozen=True)
class Service:
    """One period of a named service: a train over `stops` every `every` seconds, from `start` to `end`.

    `stops` has every stop, ends included; a ring ends where it began. The service runs both ways unless `one_way`.
    `start` and `end` are departures from the first stop, and on the way back from the last. `at` fixes one departure
    from the first stop, and with it the period's others. `units` is the least length of its trains.

    The periods of a service share its name, stops, class and `one_way`.
    """

    name: str
    stops: tuple[str, ...]
    start: int
    end: int
    every: int
    train_class: str = DEFAULT_CLASS
    one_way: bool = False
    at: int | None = None
    units: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "stops", tuple(self.stops))

    @property
    def is_ring(self) -> bool:
        return self.stops[0] == self.stops[-1]

    @property
    def directions(self) -> tuple[tuple[str, ...], ...]:
        """The stops of each direction that it runs in."""
        return (self.stops,) if self.one_way else (self.stops, self.stops[::-1])


def rows_by_service(services: Iterable[Service]) -> dict[str, tuple[Service, ...]]:
    """Each service's periods in order of time, by its name."""
    rows: dict[str, list[Service]] = {}
    for service in services:
        rows.setdefault(service.name, []).append(service)
    return {name: tuple(sorted(periods, key=lambda row: row.start)) for name, periods in rows.items()}


@dataclass(frozen=True)
class Connection:
    """A change that the timetable must offer, with the least and the most seconds from arrival to departure."""

    station: str
    from_service: str
    to_service: str
    min_change: int
    max_change: int


@dataclass(frozen=True)
class UnreadTrain:
    """A train that the input lists and that could not be read. `cause` has the file, the line and the fault."""

    train: str
    cause: str
