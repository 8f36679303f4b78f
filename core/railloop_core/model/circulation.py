"""Which unit works which trains, and which trains are bound to each other."""

from dataclasses import dataclass
from typing import Literal, get_args

LinkKind = Literal["through", "next", "coupled", "duplicate"]
LINK_KINDS: tuple[LinkKind, ...] = get_args(LinkKind)


@dataclass(frozen=True)
class Part:
    """The stretch of a train that a unit works.

    Attributes:
        from_station: Where the unit is added. Blank is the train's origin.
        to_station: Where it is taken off. Blank is the train's destination.
    """

    from_station: str = ""
    to_station: str = ""


@dataclass(frozen=True)
class Unit:
    """A set of vehicles (a trainset) and its day's work. A case's circulation is a tuple of these.

    Attributes:
        name: Unique in the case.
        trains: The names of its trains, in working order.
        parts: Empty if it works each train from end to end, and otherwise an entry for each train.
    """

    name: str
    trains: tuple[str, ...]
    parts: tuple[Part, ...] = ()


@dataclass(frozen=True)
class TrainLink:
    """Two trips that are one physical train. A link to a train that does not run has no effect.

    Attributes:
        train: The first trip.
        other: The second.
        kind: "through": `other` goes on from `train` with no turn, and passengers stay aboard. "next": it is the unit's
            next train, and passengers alight. "coupled": the two run as one. "duplicate": it is `train` published a
            second time, and needs no path, unit or seats.
        from_station: Where coupled trips join. Blank is the first station of the way that they share.
        to_station: Where they part. Blank is the last.
    """

    train: str
    other: str
    kind: LinkKind
    from_station: str = ""
    to_station: str = ""
