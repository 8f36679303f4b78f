"""The timetable rules once more, as plainly as they can be written, to judge the validator and the solvers.

It handles trees whose stations are listed outwards, and times in whole minutes.
"""

from collections import namedtuple
from itertools import pairwise, permutations

Call = namedtuple("Call", "station arrival departure stops")
Train = namedtuple("Train", "name train_class calls")


def trains_of(timetable):
    columns = (timetable.station, timetable.arrival, timetable.departure, timetable.stop)
    calls = [
        Call(timetable.stations[station], *rest)
        for station, *rest in zip(*(column.tolist() for column in columns), strict=True)
    ]
    return [
        Train(*train, calls[begin:end])
        for *train, (begin, end) in zip(timetable.trains, timetable.classes, pairwise(timetable.offsets), strict=True)
    ]


def rule(case, train, key):
    own = getattr(case.settings.classes[train.train_class], key)
    return getattr(case.settings.rules, key) if own is None else own


def headway(case, follower, *keys):
    tables = case.settings.classes[follower.train_class].headway, case.settings.rules.headway
    return 60 * next(getattr(table, key) for table in tables for key in keys if getattr(table, key) is not None)


def section(case, train, here, there):
    ends = {here, there}
    return next(
        row
        for row in case.sections
        if {row.from_station, row.to_station} == ends and row.train_class == train.train_class
    )


def broken_rules(case, trains):
    broken = set()
    for train in trains:
        broken |= set(_alone(case, train))
    for one, other in permutations(trains, 2):
        broken |= set(_together(case, one, other))
    return broken | set(_overtaken(case, trains)) | set(_crowded(case, trains))


def _alone(case, train):
    for start, end in pairwise(train.calls):
        row = section(case, train, start.station, end.station)
        if end.arrival - start.departure < row.run + row.start_add * start.stops + row.stop_add * end.stops:
            yield "run_time"
        if case.settings.rules.skylight:
            closes, opens = case.settings.rules.skylight
            if any(closes <= minute < opens for minute in range(start.departure, end.arrival, 60)):
                yield "skylight"
    for call in train.calls[1:-1]:
        least, most = (rule(case, train, "min_dwell"), rule(case, train, "max_dwell") or 9999) if call.stops else (0, 0)
        if not least <= (call.departure - call.arrival) / 60 <= most:
            yield "dwell"


def _together(case, leader, follower):
    for start, end in pairwise(leader.calls):
        for its_start, its_end in pairwise(follower.calls):
            if (start.station, end.station) == (its_start.station, its_end.station):
                key = "_".join("depart" if call.stops else "pass" for call in (start, its_start))
                if 0 <= its_start.departure - start.departure < headway(case, follower, key, "departure"):
                    yield "departure_headway"
                key = "_".join("arrive" if call.stops else "pass" for call in (end, its_end))
                if 0 <= its_end.arrival - end.arrival < headway(case, follower, key, "arrival"):
                    yield "arrival_headway"
                if start.departure < its_start.departure and its_end.arrival < end.arrival:
                    yield "overtaking"
            elif (start.station, end.station) == (its_end.station, its_start.station):
                is_single = section(case, leader, start.station, end.station).single_track
                if is_single and start.departure <= its_start.departure < end.arrival + headway(
                    case, follower, "crossing"
                ):
                    yield "single_track"
    loops = {station.name for station in case.stations if station.loop}
    for before, call, _ in _on_single_track(case, leader):
        for its_before, its_call, _ in _on_single_track(case, follower):
            apart = before.station != its_before.station
            if (
                its_call.station == call.station not in loops
                and its_call.arrival < call.departure + apart
                and call.arrival < its_call.departure + apart
            ):
                yield "single_track"


def _threes(train):
    return zip(train.calls, train.calls[1:], train.calls[2:], strict=False)


def _on_single_track(case, train):
    return [
        calls
        for calls in _threes(train)
        if all(section(case, train, a.station, b.station).single_track for a, b in pairwise(calls))
    ]


def _overtaken(case, trains):
    for train in trains:
        allowed = 0 if rule(case, train, "may_be_overtaken") is False else rule(case, train, "max_overtakes")
        for way in _threes(train):
            overtakers = [
                other
                for other in trains
                for its_way in _threes(other)
                if [call.station for call in its_way] == [call.station for call in way]
                and way[1].arrival < its_way[1].arrival
                and its_way[1].departure < way[1].departure
            ]
            if allowed is not None and len(overtakers) > allowed:
                yield "overtaking"


def _crowded(case, trains):
    for station in case.stations:
        if not station.tracks:
            continue
        present = {}
        for train in trains:
            for at, call in enumerate(train.calls):
                if call.station == station.name and (call.stops or station.loop):
                    is_down = (
                        train.calls[at - 1].station < call.station if at else call.station < train.calls[1].station
                    )
                    until = max(
                        call.departure + int(60 * rule(case, train, "reoccupation")), call.arrival + station.loop
                    )
                    for minute in range(call.arrival, until, 60):
                        present.setdefault((minute, is_down or station.loop), []).append(train)
        if any(len(there) > station.tracks for there in present.values()):
            yield "tracks"
