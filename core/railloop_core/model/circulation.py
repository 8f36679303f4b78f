"""Which unit works which trains, and which trains are bound to each other."""

from dataclasses import dataclass
from typing import Literal, get_args

LinkKind = Literal["through", "next", "coupled", "duplicate"]
LINK_KINDS: tuple[LinkKind, ...] = get_args(LinkKind)


@dataclass(frozen=True)
class Part:
    """The stretch of a train that a unit works. A blank station is the train's origin, or its destination."""

    from_station: str = ""
    to_station: str = ""


@dataclass(frozen=True)
class Unit:
    """A set of vehicles and its trains, in working order. A case's circulation is a tuple of these.

    `parts` is empty if the unit works each train from end to end, and otherwise has an entry for each train.
    """

    name: str
    trains: tuple[str, ...]
    parts: tuple[Part, ...] = ()


@dataclass(frozen=True)
class TrainLink:
    """Two trips that are one physical train. A link to a train that does not run has no effect.

    By `kind`:
    - "through": `other` goes on from `train` with no turn, and passengers stay aboard.
    - "next": `other` is the next train of the same unit, and passengers alight.
    - "coupled": the two run as one from `from_station` to `to_station`. Left blank, those are the first and the last
      station of the way that they share.
    - "duplicate": `other` is `train` published a second time. It needs no path, no unit and no seats of its own.
    """

    train: str
    other: str
    kind: LinkKind
    from_station: str = ""
    to_station: str = ""
