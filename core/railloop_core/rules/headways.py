"""departure_headway and arrival_headway: the time between any two trains entering, or leaving, a section."""

from collections.abc import Iterator

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.clock import format_duration, to_minutes
from railloop_core.model.class_rules import HeadwayTable
from railloop_core.model.movements import Movements
from railloop_core.results import Finding, Severity
from railloop_core.rules.pairs import chosen, meeting_pairs, severity


def check_departure_headways(moves: Movements) -> Iterator[Finding]:
    return _check(moves, "departure_headway", "enters", 0, moves.departure, [rules.entry for rules in moves.rules])


def check_arrival_headways(moves: Movements) -> Iterator[Finding]:
    return _check(moves, "arrival_headway", "leaves", 1, moves.arrival, [rules.exit for rules in moves.rules])


def _check(
    moves: Movements, rule: str, verb: str, end: int, times: Ints, tables: list[HeadwayTable]
) -> Iterator[Finding]:
    """`end` is 0 for the call at which a hop begins and 1 for that at which it ends."""
    seconds = np.array([[[headway.seconds for headway in row] for row in table] for table in tables])
    stated = np.array([[[headway.stated for headway in row] for row in table] for table in tables])
    time, stops = np.roll(times, -end), np.roll(moves.stops, -end).astype(int)
    estimated = np.roll(moves.timetable.estimated, -end)

    leaders, followers = meeting_pairs(moves.hops, moves.link, time, time + seconds.max())
    kinds = moves.class_code[followers], stops[leaders], stops[followers]
    # An assumed headway between estimated times would be a guess about a guess.
    meaningful = stated[kinds] | ~(estimated[leaders] | estimated[followers])
    for leader, follower in chosen(meaningful & (time[followers] - time[leaders] < seconds[kinds]), leaders, followers):
        headway = tables[moves.class_code[follower]][stops[leader]][stops[follower]]
        gap = time[follower] - time[leader]
        level = (
            severity(moves, leader + end, follower + end, needs_layout=True)
            if headway.stated or not gap
            else Severity.WARNING
        )
        train, other, place = moves.train_name(follower), moves.train_name(leader), moves.section_name(follower)
        when = f"{format_duration(gap)} after" if gap else "at the same time as"
        limit = f"the {'' if headway.stated else 'assumed '}headway is {format_duration(headway.seconds)}"
        message = f"{train} {verb} {place} {when} {other}; {limit}"
        yield Finding(
            rule, level, train, other, place, int(time[follower]), to_minutes(headway.seconds), to_minutes(gap), message
        )
