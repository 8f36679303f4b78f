"""The fixed railway: stations, the sections between them, and their closures."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Station:
    """A row of stations.csv. The order of the rows is the direction "down".

    Attributes:
        name: Unique in the case.
        km: Its kilometre post.
        tracks: Platform tracks for each direction. None is unknown or unlimited, and 0 is a junction.
        grade: 1 is the most important. Lines and services end at stations of grade 1.
        max_departures: The most trains of lines that may start here in a day, in each direction.
        max_arrivals: The most that may end here.
        loop: Whether trains can cross here on single track. Its `tracks` then serve both directions.
        lat: Its latitude in degrees.
        lon: Its longitude in degrees.
        aliases: Other names by which demand and records may refer to it, such as a feed's stop ids.
        sidings: The units that can be stabled off the platforms. None is unlimited.
        couples: Whether units may be added to a train, or taken off it, on its way through.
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
        """Whether it has no platform, so that every train passes."""
        return self.tracks == 0


@dataclass(frozen=True)
class Platform:
    """A named platform track. A station's platforms take the place of its count of `tracks`.

    Attributes:
        station: The station's name.
        name: Unique at that station.
        neighbours: The stations that trains can reach from it and come from. Without any, all.
        max_units: The longest train that it holds. None is any.
    """

    station: str
    name: str
    neighbours: tuple[str, ...] = ()
    max_units: int | None = None


@dataclass(frozen=True)
class Section:
    """The line between two neighbouring stations. A missing reverse row copies this one.

    Attributes:
        from_station: Where it begins.
        to_station: Where it ends.
        run: The seconds that a train takes if it passes both.
        start_add: Seconds more after a stop at the first.
        stop_add: Seconds more before a stop at the second.
        train_class: The class that these times are for. Blank is any.
        single_track: Whether both directions share one track.
        tracks: Running tracks in this direction, for all classes. None is what another row for this direction says,
            else what the reverse says, else 1.
        blocks: The most trains on each of those tracks at once. None is what another row or the reverse says. Where
            no row does, only the simulator assumes a limit.
    """

    from_station: str
    to_station: str
    run: int | None = None
    start_add: int = 0
    stop_add: int = 0
    train_class: str = ""
    single_track: bool = False
    tracks: int | None = None
    blocks: int | None = None


@dataclass(frozen=True)
class Junction:
    """Two moves that cross on the level, at a junction or in a station's throat. A blank matches any train.

    A move is timed at its arrival if it names the station that it comes from, and otherwise at its departure.

    Attributes:
        station: Where they cross.
        from_station: The neighbour that one move comes from.
        to_station: The neighbour that it goes on to.
        other_from: The neighbour that the other move comes from.
        other_to: The neighbour that it goes on to.
        margin: The least seconds between the two, in either order.
        platform: The platform that the one move uses.
        other_platform: The platform that the other uses.
    """

    station: str
    from_station: str
    to_station: str
    other_from: str
    other_to: str
    margin: int
    platform: str = ""
    other_platform: str = ""


class JunctionRoute(NamedTuple):
    """One of a junction's two moves. A blank matches any."""

    from_station: str
    to_station: str
    platform: str


def routes_of(junction: Junction) -> tuple[JunctionRoute, JunctionRoute]:
    return (
        JunctionRoute(junction.from_station, junction.to_station, junction.platform),
        JunctionRoute(junction.other_from, junction.other_to, junction.other_platform),
    )


@dataclass(frozen=True)
class Skylight:
    """A section's daily closure for maintenance. It holds both ways unless the reverse has its own.

    Attributes:
        from_station: One end of the section.
        to_station: The other.
        start: Seconds from midnight.
        end: Seconds from midnight. The closure crosses midnight if this is less than `start`.
    """

    from_station: str
    to_station: str
    start: int
    end: int


@dataclass(frozen=True)
class Transfer:
    """A change of trains at one station, or a walk one way between two.

    Attributes:
        from_station: Where passengers alight.
        to_station: Where they board.
        min_change: The seconds that they need.
        forbidden: Whether nobody may change there, or walk that way.
    """

    from_station: str
    to_station: str
    min_change: int | None = None
    forbidden: bool = False
