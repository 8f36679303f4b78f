"""The resources of the open line: running tracks, blocks, closures, and the order of trains from one section to the next."""

from collections.abc import Sequence

import numpy as np

from railloop_core.arrays import Ints, expand_ranges, offsets_of
from railloop_core.model.class_rules import ClassRules
from railloop_core.model.movements import Movements
from railloop_core.model.network import Closure, Link
from railloop_core.track.claims import Claims, Resource, Separation
from railloop_core.track.tables import ARRIVAL, DEPARTURE, NONE, UNLIMITED, Kind, Role


def _track_counts(moves: Movements) -> Ints:
    """The running tracks of the hop from each call; 0 from a last one."""
    return np.array([moves.network.running_tracks(*link) for link in moves.links] + [0])[moves.link]


def running_tracks(moves: Movements) -> Claims:
    """Each direction has its own tracks. A single track is one resource, which trains enter from two sides."""
    network, hops = moves.network, moves.leading_hops
    numbers: dict[Link, int] = {}
    lines = [(min(link), max(link)) if network.is_single_track(*link) else link for link in moves.links]
    pool_of_link = np.array([numbers.setdefault(line, len(numbers)) for line in lines])
    counts = [network.running_tracks(*line) for line in numbers]
    stated = np.zeros(len(moves.station), dtype=np.int64)
    np.maximum.at(stated, moves.linked.runs_with, moves.timetable.track)
    return Claims(
        kind=Kind("running track", cause="headway", column="track"),
        role=Role.RUN,
        pools=[[Resource(label=track + 1 if count > 1 else 0) for track in range(count)] for count in counts],
        pool=pool_of_link[moves.link[hops]],
        call=hops,
        start=2 * hops + DEPARTURE,
        end=2 * (hops + 1) + ARRIVAL,
        separations=[Separation(entry=rules.entry, exit=rules.exit, opposing=rules.crossing) for rules in moves.rules],
        separation=moves.class_code[hops],
        side=moves.station[hops],
        stated=np.where(stated <= _track_counts(moves), stated - 1, NONE)[hops],
    )


def blocks(moves: Movements) -> Claims:
    """Where sections.csv states how many trains a running track holds."""
    return limited_tracks(moves, Kind("block", cause="blocks"), [moves.network.blocks(*link) for link in moves.links])


def limited_tracks(moves: Movements, kind: Kind, limits: Sequence[int | None]) -> Claims:
    """Each running track of each of `moves.links` holds at most so many trains; None is any number."""
    counts = np.array(
        [
            0 if limit is None else moves.network.running_tracks(*link)
            for link, limit in zip(moves.links, limits, strict=True)
        ],
        dtype=np.int64,
    )
    tracks = counts[moves.link[moves.leading_hops]]
    hops, track = np.repeat(moves.leading_hops, tracks), expand_ranges(np.zeros_like(tracks), tracks)
    return Claims(
        kind=kind,
        role=Role.RUN,
        pools=[
            [Resource(capacity=limit)]
            for limit, count in zip(limits, counts, strict=True)
            if limit
            for _ in range(count)
        ],
        pool=offsets_of(counts)[moves.link[hops]] + track,
        call=hops,
        start=2 * hops + DEPARTURE,
        end=2 * (hops + 1) + ARRIVAL,
        separations=[Separation(release=0)],
        only_on=np.where(counts[moves.link[hops]] > 1, track + 1, 0),
    )


def closures(moves: Movements) -> Claims:
    """A skylight is a resource that nobody may hold while it lasts."""
    general = moves.case.settings.rules.skylight
    numbers: dict[Closure, int] = {}
    hops_and_pools = [np.zeros((2, 0), dtype=np.int64)]
    has_any = general or moves.case.skylights or any(rules.own_skylight for rules in moves.rules)
    for link, code, hops in moves.by_link_and_class if has_any else ():
        for closure in moves.network.closures(*link, general, moves.rules[code].own_skylight):
            hops_and_pools.append(np.array([hops, np.full(len(hops), numbers.setdefault(closure, len(numbers)))]))
    hops, pool = np.hstack(hops_and_pools)
    return Claims(
        kind=Kind("closure", cause="skylight"),
        role=Role.RUN,
        pools=[[Resource(capacity=0, closes=start, closed_for=length)] for start, length in numbers],
        pool=pool,
        call=hops,
        start=2 * hops + DEPARTURE,
        end=2 * (hops + 1) + ARRIVAL,
    )


def _most_overtaken(rules: ClassRules) -> int:
    if not rules.may_be_overtaken:
        return 0
    return UNLIMITED if rules.max_overtakes is None else rules.max_overtakes


def overtaking_places(moves: Movements) -> Claims:
    """Trains that come from one track and go on into one, where a class limits how often it is overtaken."""
    has_one_track = _track_counts(moves) == 1
    limit = moves.by_class(_most_overtaken)
    way = np.roll(moves.link, 1) * len(moves.links) + moves.link
    calls = moves.leading_hops[(moves.is_through & has_one_track & np.roll(has_one_track, 1))[moves.leading_hops]]
    is_limited = moves.stops[calls] | (moves.arrival[calls] < moves.departure[calls])
    is_limited &= limit[calls] < UNLIMITED
    calls = calls[np.isin(way[calls], way[calls[is_limited]])]
    ways, pool = np.unique(way[calls], return_inverse=True)
    return Claims(
        kind=Kind("overtaking place", cause="headway"),
        role=Role.STAY,
        pools=[[Resource(capacity=UNLIMITED, limits_overtaking=True)]] * len(ways),
        pool=pool,
        call=calls,
        start=2 * calls + ARRIVAL,
        end=2 * calls + DEPARTURE,
        most_overtaken=limit[calls],
    )
