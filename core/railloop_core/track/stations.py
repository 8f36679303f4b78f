"""The resources of a station: its platform tracks, counted or named, and its sidings."""

from collections.abc import Iterable

import numpy as np

from railloop_core.arrays import Flags, Ints
from railloop_core.model.class_rules import Headway
from railloop_core.model.links import lowest_joined
from railloop_core.model.movements import Movements
from railloop_core.track.claims import Claims, Resource, Separation
from railloop_core.track.stays import Stays, neighbours_of, stays_of
from railloop_core.track.tables import ARRIVAL, DEPARTURE, NONE, UNLIMITED, Kind, Role
from railloop_core.track.turns import fitting_platforms, station_rules


def _platform_separations(moves: Movements) -> list[Separation]:
    """Indexed by twice the class's code, plus 1 where even a passing train holds the track for a second."""
    return [Separation(release=rules.reoccupation, least_hold=least) for rules in moves.rules for least in (0, 1)]


def _takes_a_track(moves: Movements, stays: Stays, is_here: Flags) -> Ints:
    """The stays, at the flagged calls' stations, that stop or are at a loop."""
    return np.flatnonzero(stays.any_call(is_here & (moves.stops | moves.at_loop)))


def counted_platforms(moves: Movements) -> Claims:
    """A station's `tracks` are one resource for each direction, or at a loop one for both."""
    stays = stays_of(moves, moves.stay)
    chosen = _takes_a_track(moves, stays, moves.tracks > 0)
    comes, goes = stays.comes[chosen], stays.goes[chosen]
    _, example, pool = np.unique(moves.track_group[comes], return_index=True, return_inverse=True)
    return Claims(
        kind=Kind("platform tracks", cause="tracks"),
        role=Role.STAY,
        pools=[[Resource(capacity=tracks)] for tracks in moves.tracks[comes[example]].tolist()],
        pool=pool,
        call=comes,
        start=2 * comes + ARRIVAL,
        end=2 * goes + DEPARTURE,
        separations=_platform_separations(moves),
        separation=2 * moves.class_code[goes] + moves.at_loop[comes],
        only_if_stopping=~moves.at_loop[comes] & (comes == goes),
    )


def named_platforms(moves: Movements) -> Claims:
    """A stay needs one platform that connects to all of its neighbours, and holds its longest train."""
    stays, network = stays_of(moves, moves.stay), moves.network
    chosen = _takes_a_track(moves, stays, moves.at_named_platforms)
    comes, goes = stays.comes[chosen], stays.goes[chosen]
    stations, pool = np.unique(moves.station[comes], return_inverse=True)
    calls_of: dict[int, list[int]] = {}
    for call in np.flatnonzero(moves.at_named_platforms).tolist():
        calls_of.setdefault(int(stays.of_call[call]), []).append(call)
    allowed = {number: _fitting(moves, calls_of[stay]) for number, stay in enumerate(chosen.tolist())}
    stated = [_stated(moves, calls_of[stay], allowed[number]) for number, stay in enumerate(chosen.tolist())]
    return Claims(
        kind=Kind("named platform", cause="tracks", column="platform"),
        role=Role.STAY,
        pools=[[Resource(label=platform.name) for platform in network.platforms[code]] for code in stations.tolist()],
        pool=pool,
        call=comes,
        start=2 * comes + ARRIVAL,
        end=2 * goes + DEPARTURE,
        separations=_platform_separations(moves),
        separation=2 * moves.class_code[goes] + moves.at_loop[comes],
        only_if_stopping=~moves.at_loop[comes] & (comes == goes),
        stated=np.array(stated, dtype=np.int64),
        allowed=allowed,
    )


def _fitting(moves: Movements, calls: list[int]) -> list[int]:
    length = max(moves.length[call] for call in calls)
    return fitting_platforms(moves.network, moves.station[calls[0]], neighbours_of(moves, calls), length)


def _stated(moves: Movements, calls: list[int], fitting: Iterable[int]) -> int:
    """The first platform that one of the calls names, if it fits."""
    platforms = moves.network.platforms[moves.station[calls[0]]]
    numbers = {platforms[number].name: number for number in fitting}
    names = (moves.timetable.platform[call] for call in sorted(calls, key=moves.arrival.__getitem__))
    return next((numbers[name] for name in names if name in numbers), NONE)


def published_platforms(moves: Movements) -> Claims:
    """Platforms that only the timetable names, as a feed does. A unit may change platform as it turns."""
    platform = moves.timetable.platform
    is_published = (platform != "") & ~moves.at_named_platforms
    calls = np.flatnonzero(is_published).tolist()
    first_there: dict[tuple[int, str], int] = {}
    together = [(first_there.setdefault((moves.stay[call], platform[call]), call), call) for call in calls]
    stays = stays_of(moves, lowest_joined(len(platform), together))
    chosen = np.flatnonzero(stays.any_call(is_published))
    comes, goes = stays.comes[chosen], stays.goes[chosen]
    names = np.unique(platform[comes], return_inverse=True)[1]
    places, pool = np.unique(names * len(moves.case.stations) + moves.station[comes], return_inverse=True)
    return Claims(
        kind=Kind("published platform", cause="tracks", is_assumed=True),
        role=Role.STAY,
        pools=[[Resource()]] * len(places),
        pool=pool,
        call=comes,
        start=2 * comes + ARRIVAL,
        end=2 * goes + DEPARTURE,
        separations=_platform_separations(moves),
        separation=2 * moves.class_code[goes] + 1,
    )


def plain_stations(moves: Movements) -> Claims:
    """A station on single track without a loop holds one train. A follower may come in as the train ahead leaves."""
    stays = stays_of(moves, moves.stay)
    is_plain = moves.at_plain_station.copy()
    for arrives, leaves in moves.linked.through:
        on_single_track = moves.on_single_track[arrives - 1] and moves.on_single_track[leaves]
        is_plain[arrives] = on_single_track and not moves.at_loop[arrives] and moves.stay[arrives] == moves.stay[leaves]
    # A unit that turns at a halt stands on the line all the while.
    by_single_track = np.where(moves.is_last, np.roll(moves.on_single_track, 1), moves.on_single_track)
    is_plain |= station_rules(moves.network).is_halt[moves.station] & ~moves.is_through & by_single_track
    chosen = np.flatnonzero(stays.any_call(is_plain))
    comes, goes = stays.comes[chosen], stays.goes[chosen]
    stations, pool = np.unique(moves.station[comes], return_inverse=True)
    return Claims(
        kind=Kind("station without a loop", cause="single_track"),
        role=Role.STAY,
        pools=[[Resource()]] * len(stations),
        pool=pool,
        call=comes,
        start=2 * comes + ARRIVAL,
        end=2 * goes + DEPARTURE,
        separations=[Separation(opposing=Headway(1, stated=True), release=0, least_hold=1)],
        # A train that begins here is on nobody's side.
        side=np.where(moves.is_first[comes], len(moves.case.stations) + comes, moves.station[comes - 1]),
    )


def sidings(moves: Movements) -> Claims:
    """A stabled unit may also stand at a free platform, so sidings and counted platforms are one resource.

    At a halt it may stand on the line, which a train that passes needs too.
    """
    rules = station_rules(moves.network)[moves.station]
    is_limited = (rules.room < UNLIMITED) & bool(moves.workings)
    stays = stays_of(moves, moves.stay)
    takes_a_place = is_limited & (rules.places > 0) & (moves.stops | rules.is_loop | rules.is_halt)
    comes, goes = (calls[stays.any_call(takes_a_place)] for calls in (stays.comes, stays.goes))
    holds_the_line = rules.is_halt[comes] & ~moves.is_first[comes] & ~moves.is_last[goes]
    standing = np.column_stack([comes, 2 * comes + ARRIVAL, 2 * goes + DEPARTURE, holds_the_line])
    stabled = np.array([(*spell, False) for spell in _stabling(moves)] if is_limited.any() else [], dtype=np.int64)
    stabled = stabled.reshape(-1, 4)
    call, start, end, separation = np.vstack([standing, stabled[is_limited[stabled[:, 0]]]]).T
    _, example, pool = np.unique(moves.station[call], return_index=True, return_inverse=True)
    return Claims(
        kind=Kind("sidings", cause="tracks", is_storage=True),
        role=Role.STAY,
        # Without any room at all, no move can mend the plan; the validator reports it.
        pools=[[Resource(capacity=max(1, room))] for room in rules.room[call[example]].tolist()],
        pool=pool,
        call=call,
        start=start,
        end=end,
        separations=[Separation(release=0), Separation(release=0, least_hold=1)],
        separation=separation,
    )


def _stabling(moves: Movements) -> list[tuple[int, int, int]]:
    """A call at the station, and the events between which a unit is stabled there."""
    day_start, day_end = 2 * len(moves.station), 2 * len(moves.station) + 1
    at_a_platform = {*moves.platform_turns, *moves.linked.through}
    spells = [(unit[0].first, day_start, 2 * unit[0].first + DEPARTURE) for unit in moves.workings]
    spells += [(unit[-1].last, 2 * unit[-1].last + ARRIVAL, day_end) for unit in moves.workings]
    spells += [
        (arrives, 2 * arrives + ARRIVAL, 2 * leaves + DEPARTURE)
        for _, arrives, leaves in moves.turns
        if (arrives, leaves) not in at_a_platform
    ]
    return spells
