"""The service before it has exact times: frequencies, lines and requests."""

from dataclasses import dataclass
from typing import Literal

Direction = Literal["down", "up"]
DIRECTIONS: tuple[Direction, ...] = ("down", "up")
# The class of trains in a case that names none.
DEFAULT_CLASS = "train"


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
class UnreadTrain:
    """A train that the input lists and that could not be read. `cause` has the file, the line and the fault."""

    train: str
    cause: str
