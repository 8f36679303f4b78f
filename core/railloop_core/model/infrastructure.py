"""The fixed railway: stations, the sections between them, and their closures."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Station:
    """`tracks` counts platform tracks for each direction: None is unknown or unlimited, 0 is a junction.

    `aliases` are other names by which demand may refer to it, such as a feed's stop ids. `sidings` counts the units
    that can be stabled off the platforms; None is unlimited. `couples` says whether units may be added to a train, or
    taken off it, on its way through.
    """

    name: str
    km: float | None = None
    tracks: int | None = None
    grade: int | None = None
    max_departures: int | None = None
    max_arrivals: int | None = None
    loop: bool = False
    lat: float | None = None
    lon: float | None = None
    aliases: tuple[str, ...] = ()
    sidings: int | None = None
    couples: bool = False

    @property
    def is_junction(self) -> bool:
        return self.tracks == 0


@dataclass(frozen=True)
class Platform:
    """A named platform track. A station's platforms take the place of its count of `tracks`.

    `neighbours` are the stations that trains can reach from it and come from; without any, all. `max_units` is the
    longest train that it holds; None is any.
    """

    station: str
    name: str
    neighbours: tuple[str, ...] = ()
    max_units: int | None = None


@dataclass(frozen=True)
class Section:
    """The seconds that a class (any, if blank) takes between two neighbouring stations.

    `tracks` counts the running tracks in this direction, for all classes. None is what another row for the same
    direction says, else what the reverse says, else 1.
    """

    from_station: str
    to_station: str
    run: int | None = None
    start_add: int = 0
    stop_add: int = 0
    train_class: str = ""
    single_track: bool = False
    tracks: int | None = None


@dataclass(frozen=True)
class Skylight:
    """A section's daily closure. It crosses midnight if it ends before it starts."""

    from_station: str
    to_station: str
    start: int
    end: int


@dataclass(frozen=True)
class Transfer:
    """The seconds that passengers need to change trains: at one station, or walking one way between two.

    Where it is `forbidden`, nobody changes there, or walks that way.
    """

    from_station: str
    to_station: str
    min_change: int | None = None
    forbidden: bool = False
