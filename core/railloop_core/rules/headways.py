"""departure_headway and arrival_headway: the time between any two trains entering, or leaving, a running track."""

from collections.abc import Iterator

from railloop_core.clock import format_duration
from railloop_core.model.movements import Movements
from railloop_core.results import Finding
from railloop_core.rules.conflicts import ENTRY, EXIT, headway_tables, too_close
from railloop_core.rules.reporting import finding_in, in_minutes
from railloop_core.rules.running_tracks import on_one_track


def check_departure_headways(moves: Movements) -> Iterator[Finding]:
    return _check(moves, "departure_headway", "enters", ENTRY)


def check_arrival_headways(moves: Movements) -> Iterator[Finding]:
    return _check(moves, "arrival_headway", "leaves", EXIT)


def _check(moves: Movements, rule: str, verb: str, end: int) -> Iterator[Finding]:
    tables, times = headway_tables(moves, end), moves.departure if end == ENTRY else moves.arrival
    for pair in on_one_track(moves, too_close(moves, moves.leading_hops, end)):
        leader, follower = pair.leader + end, pair.follower + end
        headway = tables[moves.class_code[follower]][int(moves.stops[leader])][int(moves.stops[follower])]
        gap = times[follower] - times[leader]
        train, other, place = moves.train_name(follower), moves.train_name(leader), moves.section_name(pair.follower)
        when = f"{format_duration(gap)} after" if gap else "at the same time as"
        limit = f"the {'' if headway.stated else 'assumed '}headway is {format_duration(headway.seconds)}"
        message = f"{train} {verb} {place} {when} {other}; {limit}{pair.remark}"
        figures, time, level = in_minutes(headway.seconds, gap), times[follower], pair.severity
        yield finding_in(moves, rule, pair.follower, message, **figures, other=leader, level=level, time=time)
