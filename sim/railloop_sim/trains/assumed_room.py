"""The room that a railway is assumed to have where its case states none, so that a queue of trains takes space.

It is never less than the plan needs. A plan therefore runs as it is, and in its planned order no queue locks it up.
"""

from collections.abc import Iterator

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.model.links import lowest_joined
from railloop_core.model.movements import Movements
from railloop_core.model.tables import has_delay_model
from railloop_core.notices import Notice
from railloop_core.track.claims import Claims, Resource, Separation
from railloop_core.track.stays import stays_of
from railloop_core.track.tables import ARRIVAL, DEPARTURE, NONE, UNLIMITED, Kind, Records, Role
from railloop_sim.trains.room import most_at_once


def assumes_room(moves: Movements) -> bool:
    """Trains that may overtake between stations have loops or fast lines, of which nothing is known."""
    settings = moves.case.settings.simulation
    return settings.enforce and settings.dispatching != "overtaking"


def assumes_platforms(moves: Movements) -> bool:
    """A delay model is fitted without this limit, since real trains often find more room than their plan uses.

    Its losses hold the waits of an ordinary day, but not the queue behind a closure or a held train.
    """
    has_queues = any(incident.section or incident.delay for incident in moves.case.settings.simulation.incidents)
    return moves.inferred and assumes_room(moves) and (has_queues or not has_delay_model(moves.case))


def room_notices(moves: Movements) -> Iterator[Notice]:
    """For a day on which trains are late."""
    lacks_blocks = not all(moves.network.blocks(*link) for link in moves.links)
    if lacks_blocks and assumes_room(moves):
        yield Notice(
            "blocks_assumed",
            "where sections.csv states no blocks, a running track is assumed to hold as many trains as its run time "
            "over the headway, rounded up, and no fewer than the plan has there",
        )
    elif lacks_blocks and moves.case.settings.simulation.enforce:
        yield Notice(
            "queues_not_limited",
            'with dispatching = "overtaking", a queue of trains takes no space where no blocks or tracks are stated',
        )
    if assumes_platforms(moves) and len(assumed_platforms(moves).call):
        yield Notice(
            "station_tracks_assumed",
            "on inferred track, a station that states no tracks is assumed to hold as many trains in each direction "
            "as the plan ever has there",
        )


def assumed_blocks(moves: Movements, runs: Records, lane: Ints, headway: Ints) -> Ints:
    """For each of these occupations of running tracks: how many trains its lane holds, or UNLIMITED if blocks are stated.

    A lane is one running track in one direction. Its run time is that of its middling train.
    """
    enters, leaves = moves.departure[runs.call], moves.arrival[runs.call + 1]
    stated = moves.least_run_times()[runs.call]
    blocks = -(-np.where(stated > 0, stated, leaves - enters) // headway)
    _, lane, counts = np.unique(lane, return_inverse=True, return_counts=True)
    median = blocks[np.lexsort((blocks, lane))][np.cumsum(counts) - (counts + 1) // 2]
    # A train may enter in the second in which another leaves, but even a run of no length needs its place.
    as_planned = most_at_once(lane, start=2 * enters, end=np.maximum(2 * leaves, 2 * enters + 1))
    is_stated = np.array([moves.network.blocks(*link) is not None for link in moves.links], dtype=bool)
    return np.where(is_stated[moves.link[runs.call]], UNLIMITED, np.maximum(median, as_planned)[lane])


def assumed_platforms(moves: Movements) -> Claims:
    """For the stops at which nothing else limits the trains."""
    stays = stays_of(moves, moves.stay)
    is_limited = (
        (moves.tracks > 0) | moves.at_named_platforms | moves.at_plain_station | (moves.timetable.platform != "")
    )
    # A train that begins or ends here is from the sidings, or bound for them.
    stands = moves.arrival[stays.comes] < moves.departure[stays.goes]
    stands |= ~moves.is_first[stays.comes] & ~moves.is_last[stays.goes]
    chosen = stands & stays.any_call(moves.stops) & ~stays.any_call(is_limited)
    comes, goes = stays.comes[chosen], stays.goes[chosen]
    pool, side_by_side = _directions(moves, comes, goes)
    as_planned = most_at_once(pool, start=moves.arrival[comes], end=moves.departure[goes] + 1)
    return Claims(
        kind=Kind("assumed platform tracks", cause="tracks", is_assumed=True),
        role=Role.STAY,
        pools=[[Resource(capacity=tracks)] for tracks in np.maximum(as_planned, side_by_side).tolist()],
        pool=pool,
        call=comes,
        start=2 * comes + ARRIVAL,
        end=2 * goes + DEPARTURE,
        separations=[Separation(release=0)],
    )


def _directions(moves: Movements, comes: Ints, goes: Ints) -> tuple[Ints, Ints]:
    """Stays have one direction at a station if they come by one section or leave by one, or are so joined by others.

    Returns each stay's direction; and for each direction, how many trains its sections let through side by side.
    """
    links = len(moves.links)
    way_in, way_out = moves.link[comes - 1], moves.link[goes]
    goes_on = (way_in != NONE) & (way_out != NONE)
    goes_on[goes_on] = moves.station[comes[goes_on] - 1] != moves.station[goes[goes_on] + 1]
    joined = lowest_joined(
        2 * links, set(zip(way_in[goes_on].tolist(), (links + way_out[goes_on]).tolist(), strict=True))
    )
    used, direction = np.unique(joined[np.where(way_in != NONE, way_in, links + way_out)], return_inverse=True)
    ways_in, ways_out = (np.bincount(ways, minlength=2 * links) for ways in joined.reshape(2, links))
    return direction, np.minimum(ways_in, ways_out)[used]
