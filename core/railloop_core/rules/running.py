"""Rules about one train on its own: run_time, dwell and window."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railloop_core.clock import LATEST_TIME, format_duration, format_time
from railloop_core.model.movements import Movements
from railloop_core.model.trains import train_index
from railloop_core.results import Finding, Severity
from railloop_core.rules.reporting import error_of_no_train, finding_at, finding_in, in_minutes, severity


def check_run_times(moves: Movements) -> Iterator[Finding]:
    least = moves.least_run_times()
    taken = np.roll(moves.arrival, -1) - moves.departure
    is_short = ~moves.is_last & (taken < least)
    # Estimated times only share out the time between two known ones, so it is that whole stretch which can be short.
    estimated = moves.timetable.estimated
    stretch = np.cumsum(~estimated | moves.is_first)
    has_estimated_end = np.bincount(stretch, estimated & ~moves.is_through) > 0
    beyond_least = taken - np.maximum(least, 0) + (moves.departure - moves.arrival) * estimated
    spare = np.bincount(stretch, beyond_least * ~moves.is_last)
    for hop in np.flatnonzero(is_short & (spare[stretch] < 0)).tolist():
        train, place = moves.train_name(hop), moves.section_name(hop)
        message = f"{train} runs {place} in {format_duration(taken[hop])}; it needs {format_duration(least[hop])}"
        level = Severity.WARNING if has_estimated_end[stretch[hop]] else Severity.ERROR
        yield finding_in(moves, "run_time", hop, message, **in_minutes(least[hop], taken[hop]), level=level)


def check_dwells(moves: Movements) -> Iterator[Finding]:
    yield from _own_dwells(moves)
    yield from _through_dwells(moves)


def _own_dwells(moves: Movements) -> Iterator[Finding]:
    dwell = moves.departure - moves.arrival
    calling = moves.stops & ~moves.at_junction
    least = np.where(calling, moves.by_class(lambda rules: rules.min_dwell or 0), 0)
    most = np.where(
        calling, moves.by_class(lambda rules: LATEST_TIME if rules.max_dwell is None else rules.max_dwell), 0
    )
    wrong = (dwell < least) | (dwell > most) | (moves.stops & moves.at_junction)
    for call in np.flatnonzero(moves.is_through & wrong).tolist():
        required = least[call] if dwell[call] < least[call] else most[call]
        if moves.at_junction[call]:
            limit = "no train stops at a junction"
        elif not calling[call]:
            limit = "it is marked as passing"
        else:
            limit = f"the {'least' if dwell[call] < required else 'most'} is {format_duration(required)}"
        train, place = moves.train_name(call), moves.station_name(call)
        message = f"{train} stands {format_duration(dwell[call])} at {place}; {limit}"
        yield finding_at(
            moves, "dwell", call, message, **in_minutes(required, dwell[call]), level=severity(moves, call)
        )


def _through_dwells(moves: Movements) -> Iterator[Finding]:
    for arrives, leaves in moves.linked.through:
        rules, dwell = moves.rules[moves.class_code[arrives]], moves.departure[leaves] - moves.arrival[arrives]
        if moves.at_junction[arrives]:
            required, limit = 0, "no train stops at a junction"
            is_wrong = dwell > 0
        elif rules.max_dwell is not None and dwell > rules.max_dwell:
            required, limit = rules.max_dwell, f"the most is {format_duration(rules.max_dwell)}"
            is_wrong = True
        else:
            required = rules.min_dwell or 0
            limit = f"the least is {format_duration(required)}"
            # To leave before arriving breaks the link itself.
            is_wrong = 0 <= dwell < required
        if is_wrong:
            train, other, place = moves.train_name(arrives), moves.train_name(leaves), moves.station_name(arrives)
            message = f"{train} stands {format_duration(dwell)} at {place} before it goes on as {other}; {limit}"
            figures, level = in_minutes(required, dwell), severity(moves, arrives, leaves)
            yield finding_at(moves, "dwell", arrives, message, **figures, other=leaves, level=level)


def check_windows(moves: Movements) -> Iterator[Finding]:
    timetable = moves.timetable
    for request in moves.case.requests:
        train, window = request.train, f"{format_time(request.earliest)}-{format_time(request.latest)}"
        if train not in train_index(timetable):
            message = f"{train} is requested from {request.origin} for {window}, but is not in the timetable"
            missing = error_of_no_train(
                "window", message, request.origin, request.earliest, required=window, actual="none"
            )
            yield replace(missing, severity=Severity.WARNING, train=train)
            continue
        call = int(timetable.first[train_index(timetable)[train]])
        place, time = moves.station_name(call), int(moves.departure[call])
        if place != request.origin:
            message = f"{train} starts at {place}; it is requested from {request.origin}"
            yield finding_at(moves, "window", call, message, required=request.origin, actual=place, time=time)
        elif not request.earliest <= time <= request.latest:
            message = f"{train} leaves {place} at {format_time(time)}, outside its window of {window}"
            yield finding_at(moves, "window", call, message, required=window, actual=format_time(time), time=time)
