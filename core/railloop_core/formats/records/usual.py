"""The timetable that records show: each train's usual way and times."""

from collections import Counter
from dataclasses import replace

import numpy as np

from railloop_core.arrays import Flags, Ints, expand_ranges, offsets_of
from railloop_core.errors import InputError
from railloop_core.formats.tables.inference import with_network
from railloop_core.model.case import Case
from railloop_core.model.infrastructure import Station
from railloop_core.model.records import SAME_PATH, Records
from railloop_core.model.service import DEFAULT_CLASS
from railloop_core.model.settings import Settings
from railloop_core.model.timetable import Timetable
from railloop_core.notices import Notice, some_of


def usual_case(records: Records, tracks: Case | None = None) -> Case:
    """A case of the trains that run on most days, on the `tracks` of a case without trains if one is given."""
    runs = _usual_runs(records)
    runs = runs[_is_regular(records, runs)]
    if not len(runs):
        raise InputError("the records have no train that runs on half of their days, with two stations or more")
    runs = runs[np.argsort(records.departure[records.offsets[runs]], kind="stable")]
    timetable = _timetable(records, runs)
    words = f"took the timetable from the records: the usual way and times of {len(runs):,} trains"
    notices = [Notice("timetable_from_records", words)]
    if rare := sorted(set(records.trains).difference(timetable.trains)):
        words = f"the timetable lacks the trains that ran on under half of the days, or no longer: {some_of(rare)}"
        notices.append(Notice("rare_trains_left_out", words))
    if tracks is None:
        settings = Settings(name=records.name, infrastructure="inferred")
        tracks = Case(settings, stations=tuple(map(Station, timetable.stations)))
        keeps_order = False
    else:
        keeps_order = True
    case = replace(tracks, timetable=timetable, notices=(*tracks.notices, *notices))
    return case if case.sections else with_network(case, keeps_order)


def _usual_runs(records: Records) -> Ints:
    """For each train, a run with its commonest way, and with the commonest times on that way."""
    ways: dict[int, dict[bytes, list[int]]] = {}
    for run, train in enumerate(records.train.tolist()):
        way = records.station[records.offsets[run] : records.offsets[run + 1]]
        if len(set(way.tolist())) > 1:
            ways.setdefault(train, {}).setdefault(way.tobytes(), []).append(run)
    usual = []
    for runs_by_way in ways.values():
        runs = runs_by_way[max(runs_by_way, key=lambda way: (len(runs_by_way[way]), len(way)))]
        times = {run: records.departure[records.offsets[run] : records.offsets[run + 1]].tobytes() for run in runs}
        counts = Counter(times.values())
        usual.append(max(runs, key=lambda run: (counts[times[run]], run)))
    return np.array(usual, dtype=np.int64)


def _is_regular(records: Records, runs: Ints) -> Flags:
    """Trains of half of all days, or of half of the latest quarter of them, but for those that another has replaced."""
    ran = np.zeros((len(records.trains), len(records.dates)), dtype=bool)
    ran[records.train, records.day] = True
    ran = ran[records.train[runs]]
    lately = ran[:, -max(5, len(records.dates) // 4) :].mean(axis=1)
    is_regular = (ran.mean(axis=1) >= 0.5) | (lately >= 0.5)
    first, last = records.offsets[runs], records.offsets[runs + 1] - 1
    ends, leaves = records.station[first] * len(records.stations) + records.station[last], records.departure[first]
    for old in np.flatnonzero(is_regular & (lately == 0)).tolist():
        is_alike = (lately >= 0.5) & (ends == ends[old]) & (np.abs(leaves - leaves[old]) <= SAME_PATH)
        is_regular[old] = (ran[is_alike] & ran[old]).any(axis=1).all()
    return np.asarray(is_regular)


def _timetable(records: Records, runs: Ints) -> Timetable:
    rows = expand_ranges(records.offsets[runs], np.diff(records.offsets)[runs])
    # A station that is listed twice running is one call.
    is_repeat = (np.diff(records.station[rows], prepend=-1) == 0) & (np.diff(records.run[rows], prepend=-1) == 0)
    rows = rows[~is_repeat]
    offsets = offsets_of(np.bincount(records.run[rows])[runs])
    times = np.column_stack([records.arrival[rows], records.departure[rows]])
    for part in np.split(times, offsets[1:-1]):
        part[:] = np.maximum.accumulate(part.ravel()).reshape(-1, 2)
    stop = records.stop[rows]
    stop[offsets[:-1]] = stop[offsets[1:] - 1] = True
    used, station = np.unique(records.station[rows], return_inverse=True)
    return Timetable(
        stations=tuple(records.stations[code] for code in used),
        trains=tuple(records.trains[code] for code in records.train[runs]),
        classes=tuple(records.classes[code] or DEFAULT_CLASS for code in records.train_class[runs]),
        offsets=offsets,
        station=station,
        arrival=times[:, 0].clip(0),
        departure=times[:, 1].clip(0),
        stop=stop,
    )
