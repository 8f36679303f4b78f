"""single_track: opposing trains keep apart in a section, and meet only at a loop. A unit that turns at a halt blocks the line."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from railloop_core.arrays import Flags
from railloop_core.clock import format_duration
from railloop_core.model.movements import Movements
from railloop_core.notices import Notice, some_of
from railloop_core.results import Finding, Severity
from railloop_core.rules.pairs import chosen, meeting_pairs, one_for_each_train
from railloop_core.rules.reporting import finding_at, finding_in, in_minutes, severity
from railloop_core.rules.stays import at_halts, stays_of


def check_single_track(moves: Movements) -> Iterator[Finding]:
    if moves.network.has_single_track:
        yield from _in_sections(moves)
        yield from _at_stations(moves)


def notices(moves: Movements) -> Iterator[Notice]:
    network = moves.network
    halts = np.unique(moves.station[_ends_at_a_halt(moves)]).tolist() if network.has_single_track else []
    if names := [
        network.names[code] for code in halts if network.stations[code].tracks is None and code not in network.platforms
    ]:
        yield Notice(
            "halt_assumed",
            f"trains begin or end at {some_of(names)}, on single track with no `loop` or `tracks` in stations.csv: "
            "took that for a halt, which holds one train, so a unit that turns there blocks the line",
        )
    ends = [call for unit in moves.workings for call in (unit[0].first, unit[-1].last)] if halts else []
    codes = sorted({*moves.station[ends].tolist()}.intersection(halts))
    if names := [network.names[code] for code in codes if network.stations[code].sidings is None]:
        yield Notice(
            "halt_stabling_assumed",
            f"units begin or end their day at the halt {some_of(names)}: took them to stand clear of the line then; "
            "with `sidings` in stations.csv that is checked",
        )


def _ends_at_a_halt(moves: Movements) -> Flags:
    return ~moves.is_through & (moves.on_single_track | np.roll(moves.on_single_track, 1)) & at_halts(moves)


def _in_sections(moves: Movements) -> Iterator[Finding]:
    enters, leaves, train_of = moves.departure, np.roll(moves.arrival, -1), moves.timetable.train
    here, there = moves.station, np.roll(moves.station, -1)
    track = np.minimum(here, there) * len(moves.case.stations) + np.maximum(here, there)
    crossing = moves.by_class(lambda rules: rules.crossing.seconds)
    hops = moves.leading_hops[moves.on_single_track[moves.leading_hops]]
    firsts, seconds = meeting_pairs(hops, track, enters, leaves + crossing.max())
    lineage = _Lineage(moves)
    opposed = (here[firsts] != here[seconds]) & (train_of[firsts] != train_of[seconds])
    for first, second in chosen(opposed & (enters[seconds] - leaves[firsts] < crossing[seconds]), firsts, seconds):
        if lineage.is_one_train(first, second):
            continue
        gap = enters[second] - leaves[first]
        is_known = gap < 0 or moves.rules[moves.class_code[second]].crossing.stated
        level = severity(moves, first + 1, second) if is_known else Severity.WARNING
        train, other, place = moves.train_name(second), moves.train_name(first), moves.section_name(second)
        when = f"{format_duration(abs(gap))} {'before' if gap < 0 else 'after'}"
        limit = f"it must wait until {format_duration(crossing[second])} after" + ("" if is_known else " (assumed)")
        message = f"{train} enters single track {place} {when} the opposing {other} leaves it; {limit}"
        figures = in_minutes(crossing[second], gap)
        yield finding_in(moves, "single_track", second, message, **figures, other=first, level=level)


class _Lineage:
    """Which trips a train on a hop is made of, and which it goes on as."""

    def __init__(self, moves: Movements) -> None:
        train, runs_with = moves.timetable.train, moves.linked.runs_with
        self._train = train
        self._portions: dict[int, list[int]] = defaultdict(list)
        for hop in np.flatnonzero(runs_with != np.arange(len(runs_with))).tolist():
            self._portions[runs_with[hop]].append(train[hop])
        self._goes_on_as: dict[int, list[int]] = defaultdict(list)
        for arrives, leaves in moves.linked.through:
            self._goes_on_as[train[arrives]].append(train[leaves])

    def is_one_train(self, first: int, second: int) -> bool:
        """Whether a trip on the first hop is on the second too, under its own name or after through links."""
        reached: set[int] = set()
        trips = self._trips(first)
        while trips:
            reached |= trips
            trips = {later for trip in trips for later in self._goes_on_as.get(trip, ())} - reached
        return not reached.isdisjoint(self._trips(second))

    def _trips(self, hop: int) -> set[int]:
        return {self._train[hop], *self._portions.get(hop, ())}


def _at_stations(moves: Movements) -> Iterator[Finding]:
    """A station between two single-track sections holds one train, unless it has a loop."""
    is_there, arrival, departure = moves.at_plain_station.copy(), moves.arrival, moves.departure.copy()
    for arrives, leaves in moves.linked.through:
        is_between = moves.on_single_track[arrives - 1] and moves.on_single_track[leaves]
        if is_between and moves.station[arrives] == moves.station[leaves] and not moves.at_loop[arrives]:
            is_there[arrives] = True
            departure[arrives] = max(departure[arrives], departure[leaves])
    calls = one_for_each_train(moves, np.flatnonzero(is_there))
    # So does a halt at which a train begins, ends or turns, and for the whole of that stay.
    ends_here, turns = _ends_at_a_halt(moves), {}
    if ends_here.any():
        turns = dict(sorted(set(moves.platform_turns) - set(moves.linked.through)))
        stays = stays_of(moves)
        leads = np.unique(stays.lead[ends_here])
        calls = np.union1d(calls[~np.isin(stays.lead[calls], leads)], leads)
        arrival = arrival.copy()
        arrival[leads], departure[leads] = stays.start[leads], stays.end[leads]
    firsts, seconds = meeting_pairs(calls, moves.station, arrival, departure + 1)
    # A follower may come in as the train ahead leaves; an opposing train would be swapping places with it.
    is_same_way = (moves.link[firsts - 1] == moves.link[seconds - 1]) & ~moves.is_first[firsts]
    for first, second in chosen(~is_same_way | (arrival[seconds] < departure[firsts]), firsts, seconds):
        if moves.stay[first] == moves.stay[second]:
            continue
        train, other, place = moves.train_name(second), moves.train_name(first), moves.station_name(second)
        message = f"{train} meets {other} at {place}, which is on single track and has no loop"
        message += "".join(_turn_remark(moves, call, turns[call]) for call in (first, second) if call in turns)
        level = severity(moves, first, second)
        yield finding_at(moves, "single_track", second, message, other=first, required=1, actual=2, level=level)


def _turn_remark(moves: Movements, arrives: int, leaves: int) -> str:
    layover = format_duration(moves.departure[leaves] - moves.arrival[arrives])
    return f"; {moves.train_name(arrives)} stands on the line for {layover} to turn into {moves.train_name(leaves)}"
