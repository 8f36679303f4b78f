"""single_track: opposing trains keep apart in a section, and meet only at a loop."""

from collections.abc import Iterator

import numpy as np

from railloop_core.clock import format_duration, to_minutes
from railloop_core.model.movements import Movements
from railloop_core.results import Finding, Severity
from railloop_core.rules.pairs import chosen, meeting_pairs, severity


def check_single_track(moves: Movements) -> Iterator[Finding]:
    yield from _in_sections(moves)
    yield from _at_stations(moves)


def _in_sections(moves: Movements) -> Iterator[Finding]:
    enters, leaves, train_of = moves.departure, np.roll(moves.arrival, -1), moves.timetable.train
    here, there = moves.station, np.roll(moves.station, -1)
    track = np.minimum(here, there) * len(moves.case.stations) + np.maximum(here, there)
    crossing = moves.by_class(lambda rules: rules.crossing.seconds)
    firsts, seconds = meeting_pairs(np.flatnonzero(moves.on_single_track), track, enters, leaves + crossing.max())
    opposed = (here[firsts] != here[seconds]) & (train_of[firsts] != train_of[seconds])
    for first, second in chosen(opposed & (enters[seconds] - leaves[firsts] < crossing[seconds]), firsts, seconds):
        gap = enters[second] - leaves[first]
        is_known = gap < 0 or moves.rules[moves.class_code[second]].crossing.stated
        level = severity(moves, first + 1, second) if is_known else Severity.WARNING
        train, other, place = moves.train_name(second), moves.train_name(first), moves.section_name(second)
        when = f"{format_duration(abs(gap))} {'before' if gap < 0 else 'after'}"
        limit = f"it must wait until {format_duration(crossing[second])} after" + ("" if is_known else " (assumed)")
        message = f"{train} enters single track {place} {when} the opposing {other} leaves it; {limit}"
        yield Finding(
            "single_track",
            level,
            train,
            other,
            place,
            int(enters[second]),
            to_minutes(crossing[second]),
            to_minutes(gap),
            message,
        )


def _at_stations(moves: Movements) -> Iterator[Finding]:
    """A station between two single-track sections holds one train, unless it has a loop."""
    firsts, seconds = meeting_pairs(
        np.flatnonzero(moves.at_plain_station), moves.station, moves.arrival, moves.departure + 1
    )
    # A follower may come in as the train ahead leaves; an opposing train would be swapping places with it.
    follows = (moves.link[firsts - 1] == moves.link[seconds - 1]) & (moves.arrival[seconds] == moves.departure[firsts])
    for first, second in chosen(~follows, firsts, seconds):
        train, other, place = moves.train_name(second), moves.train_name(first), moves.station_name(second)
        message = f"{train} meets {other} at {place}, which is on single track and has no loop"
        yield Finding(
            "single_track",
            severity(moves, first, second),
            train,
            other,
            place,
            int(moves.arrival[second]),
            1,
            2,
            message,
        )
