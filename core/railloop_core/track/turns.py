"""The rules of turns, platforms and sidings: a table by class of train, and one by station.

A function of one row works on a whole table too, and in a kernel whose module has passed it to `inner`.
"""

from collections.abc import Iterable, Iterator, Set
from itertools import pairwise
from typing import Any

import numpy as np

from railloop_core.arrays import Flags
from railloop_core.clock import LATEST_TIME
from railloop_core.model.class_rules import ClassRules
from railloop_core.model.memo import once_for_each
from railloop_core.model.network import Link, Network
from railloop_core.model.tables import Tables, network_of
from railloop_core.track.tables import UNLIMITED, Records, record_type

TURN = record_type(
    min_turn=int,
    is_stated=bool,  # Whether a rule gives min_turn.
    min_couple=int,
    stable_after=int,
    reoccupation=int,
)

STATION = record_type(
    tracks=int,  # The platform tracks of each group, named or counted. 0 where they are not counted.
    has_sides=bool,  # Each direction has a group of its own. Otherwise both share one.
    is_loop=bool,  # A train that passes takes a track too.
    is_halt=bool,  # A train that stands there holds the single track.
    places=int,  # Where a train stands, or else a unit is stabled: all platform tracks, or at a halt the line.
    room=int,  # The places and the sidings together. UNLIMITED where no sidings are stated.
)


def turn_rules(classes: Iterable[ClassRules], assumed_turn: int = 0) -> Records:
    """A row of `TURN` for each class. One that states no min_turn takes `assumed_turn`."""
    rows = [
        (
            assumed_turn if rules.min_turn is None else rules.min_turn,
            rules.min_turn is not None,
            rules.min_couple,
            rules.stable_after,
            rules.reoccupation,
        )
        for rules in classes
    ]
    return np.array(rows, dtype=TURN).view(np.recarray)


def turns_at(turns: Records, network: Network, stations: Any) -> Records:
    """Rows of `TURN` as they hold at these stations, one for each. At a halt without sidings, no layover is stabled."""
    turns = turns.copy()
    turns.stable_after[~network.clears_the_line[stations]] = LATEST_TIME
    return turns


def least_turn(turn: Records, couplings: Any) -> Any:
    """The seconds from a unit's arrival until it can leave in another train.

    A train that turns whole needs no `couplings`, and one whose units change needs one. A unit needs two if it is
    taken off one train on its way, and added to another on its way.
    """
    return np.maximum(turn.min_turn, couplings * turn.min_couple)


def is_stabled(turn: Records, layover: Any) -> Any:
    """Whether a unit leaves its platform between two trains. If not, both trains are one stay."""
    return layover >= turn.stable_after


def platform_time(turn: Records, standing: Any, is_loop: Any) -> Any:
    """The seconds for which a train that stands for so long takes its platform. At a loop, even passing takes one."""
    return np.maximum(standing + turn.reoccupation, is_loop)


@once_for_each
def station_rules(network: Network) -> Records:
    """A row of `STATION` for each station."""
    rows = []
    for code, station in enumerate(network.stations):
        named, is_halt = network.platforms.get(code, ()), network.is_halt(code)
        tracks, has_sides = len(named) or station.tracks or 0, not named and not station.loop
        places = 1 if is_halt else network.platform_count(code) or 0
        room = UNLIMITED if station.sidings is None else station.sidings + places
        rows.append((tracks, has_sides, station.loop, is_halt, places, room))
    return np.array(rows, dtype=STATION).view(np.recarray)


def limits_turns(case: Tables) -> Flags:
    """For each station, whether it matters to other trains if a unit stays at its platform there."""
    network = network_of(case)
    rules, has_junction = station_rules(network), np.isin(network.names, [row.station for row in case.junctions])
    return np.asarray((rules.tracks > 0) | (rules.room < UNLIMITED) | rules.is_halt | has_junction)


def platform_group(station: Records, is_down: Any) -> Any:
    """Which of a station's groups a stay counts in, by the direction of its first train: 1 for down, else 0."""
    return 1 * (station.has_sides & is_down)


def fitting_platforms(network: Network, station: int, neighbours: Set[int], units: int = 1) -> list[int]:
    """The named platforms, by their place in the station's list, that reach all these neighbours and hold the units."""
    names = {network.names[code] for code in neighbours}
    return [
        number
        for number, platform in enumerate(network.platforms[station])
        if (not platform.neighbours or names <= set(platform.neighbours)) and units <= (platform.max_units or units)
    ]


def single_track_stretches(network: Network) -> Iterator[list[int]]:
    """The stations along each stretch of single track, which ends at a loop, a fork, double track or a buffer stop."""
    seen: set[Link] = set()
    for here, around in enumerate(network.neighbours):
        for there in sorted(around):
            if network.is_single_track(here, there) and (here, there) not in seen:
                stretch = _extended(network, _extended(network, [here, there])[::-1])
                seen.update(pairwise(stretch), pairwise(stretch[::-1]))
                yield stretch[::-1]


def _extended(network: Network, stretch: list[int]) -> list[int]:
    while not network.stations[stretch[-1]].loop and stretch[-1] != stretch[0]:
        onward = network.neighbours[stretch[-1]] - {stretch[-2]}
        if len(onward) != 1 or not network.is_single_track(stretch[-1], min(onward)):
            break
        stretch.append(min(onward))
    return stretch
