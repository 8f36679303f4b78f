"""The arrays that the retiming search works on. Times are seconds, and are indexed by event."""

from typing import NamedTuple

from railloop_core.arrays import Flags, Floats, Ints
from railloop_core.compiling.kernel import inner
from railloop_core.track.tables import Records
from railloop_solvers.occupancy.layout import Layout, Lists, Placement
from railloop_solvers.retiming.connections import Connections
from railloop_solvers.retiming.riders import Riders

# The furthest that one move takes a train, in steps.
REACH = 60


class Weights(NamedTuple):
    """Factors on the modelled knock-on delay. `conflict` is the reward for getting out of the way of one train."""

    knock_on: float
    late_turn: float
    conflict: float
    may_stretch: bool


class Delays(NamedTuple):
    """The fields of a `Lateness`, which hold for the times in `seen`. `worst` is scratch: two rows of zeros by train.

    Time that is added after an event `absorbs` lateness only if the least time until the next is stated.
    """

    chance: Floats
    size: Floats
    price: Floats
    travel_price: Floats
    absorbs: Flags
    seen: Ints
    worst: Floats


class Bounds(NamedTuple):
    """Each event lies from `earliest` to `latest`, and `least` to `most` before the next.

    `spare` holds the travel time still to be had. `unit` numbers each train's unit, and `worked` has each unit's
    seconds in service.
    """

    earliest: Ints
    latest: Ints
    least: Ints
    most: Ints
    spare: Ints
    unit: Ints
    worked: Ints
    most_spread: int


class Bundles(NamedTuple):
    """A bundle's `trains` move as one: linked trips, or the trains of a service. Most have one train.

    `of_train` has each train's bundle, and `movable` the bundles with any room. An occupation `is_rigid` if it starts and
    ends in one bundle. A bundle that `has_conflicts` from the start may keep those.
    """

    trains: Lists
    of_train: Ints
    movable: Ints
    is_rigid: Flags
    has_conflicts: Flags


class Ties(NamedTuple):
    """The track model's ties, with the two `trains` of each, and the ties `of_train`."""

    rows: Records
    trains: Ints
    of_train: Lists


class Scratch(NamedTuple):
    """The trains that are `moving`, their `new` and `old` times, those `in_the_way`, and the shifts that are `blocked`."""

    moving: Ints
    is_moving: Flags
    new: Ints
    old: Ints
    in_the_way: Flags
    blocked: Ints


class RetimingState(NamedTuple):
    layout: Layout
    placement: Placement
    step: int
    bundles: Bundles
    ties: Ties
    bounds: Bounds
    riders: Riders
    connections: Connections
    delays: Delays
    weights: Weights
    scratch: Scratch


@inner
def copy_times(layout: Layout, source: Ints, target: Ints, trains: Ints, shift: int) -> None:
    for train in trains:
        for event in range(layout.first_event[train], layout.first_event[train + 1]):
            target[event] = source[event] + shift
