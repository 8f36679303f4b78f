"""The service before it has exact times: frequencies, lines, requests and repeating services."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from railloop_core.clock import HOUR
from railloop_core.errors import InputError

Direction = Literal["down", "up"]
DIRECTIONS: tuple[Direction, ...] = ("down", "up")
# The class of trains in a case that names none.
DEFAULT_CLASS = "train"
# When services run if nothing says.
USUAL_HOURS = (6 * HOUR, 22 * HOUR)


def is_down(direction: Direction) -> bool:
    """Raises InputError for a word that is no direction."""
    if direction not in DIRECTIONS:
        raise InputError(f"the direction must be 'down' or 'up', not {direction!r}")
    return direction == "down"


@dataclass(frozen=True)
class Request:
    """A train that wants a path: a row of trains.csv. Times are seconds from the service day's midnight.

    Attributes:
        train: Its name.
        train_class: Its class.
        origin: Where it starts.
        destination: Where it ends.
        stops: Its intermediate stops, in order.
        earliest: Its earliest departure from the origin.
        latest: Its latest.
        preferred: The departure to come nearest to, where all else is equal.
    """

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
        """Its stops, with both ends."""
        return (self.origin, *self.stops, self.destination)


@dataclass(frozen=True)
class Frequency:
    """Evenly spaced all-stop trains in one period, and what the frequency model expects of them.

    Attributes:
        direction: "down" or "up".
        start: When the period begins, in seconds from the service day's midnight.
        end: When it ends.
        trains: How many leave in it.
        train_class: Their class.
        passengers: How many they carry.
        waiting_cost: Passenger-minutes of waiting.
        crowding_cost: Passenger-minutes aboard trains with more passengers than seats.
        load_peak: Passengers over seats on the fullest section.
    """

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
    """A stop pattern that runs a number of times a day in one direction, and what the line model expects of it.

    Attributes:
        train_class: The class of its trains.
        origin: Where they start.
        destination: Where they end.
        stops: Their intermediate stops, in order.
        trains: How many run in a day.
        passengers: How many they carry.
        load_mean: Passenger-kilometres over seat-kilometres.
    """

    train_class: str
    origin: str
    destination: str
    stops: tuple[str, ...]
    trains: int
    passengers: float | None = None
    load_mean: float | None = None

    @property
    def calling_points(self) -> tuple[str, ...]:
        """Its stops, with both ends."""
        return (self.origin, *self.stops, self.destination)


@dataclass(frozen=True)
class Service:
    """One period of a named service: a row of services.csv. Times are seconds from the service day's midnight.

    The periods of a service share its name, stops, class and `one_way`.

    Attributes:
        name: The service's name.
        stops: Every stop, ends included. A ring ends where it began.
        start: The first train leaves the first stop, and on the way back the last, within one interval of this.
        end: When the period ends. The day's last train is the first at or after its last period's end.
        every: The seconds between trains.
        train_class: Their class.
        one_way: Whether it does not run back.
        at: One departure from the first stop, which fixes the period's others. None lets railloop choose.
        units: The least length of its trains.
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
        """Whether it ends where it began."""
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
    """A change that the timetable must offer.

    Attributes:
        station: Where passengers change.
        from_service: The service that they arrive by.
        to_service: The service that they go on by.
        min_change: The least seconds from arrival to departure.
        max_change: The most.
    """

    station: str
    from_service: str
    to_service: str
    min_change: int
    max_change: int


@dataclass(frozen=True)
class UnreadTrain:
    """A train that the input lists and that could not be read.

    Attributes:
        train: Its name.
        cause: The file, the line and the fault.
    """

    train: str
    cause: str
