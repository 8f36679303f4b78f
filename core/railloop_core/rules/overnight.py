"""The conflicts between a day's trains and those that run over from the days before it."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from railloop_core.clock import DAY, HOUR
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.model.tables import timetable_for
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import append_trains, select_trains
from railloop_core.results import Finding
from railloop_core.rules.validator import check

_RULES_BETWEEN_TRAINS = ("departure_headway", "arrival_headway", "overtaking", "single_track", "tracks")
# Longer than any headway.
_MARGIN = HOUR


def running_over(case: Case, days: int) -> int:
    """How many of its trains still run that many days later."""
    timetable = timetable_for(case, "validation")
    return int((timetable.arrival[timetable.last] >= days * DAY).sum())


def overnight_findings(today: Case, earlier: Mapping[int, Case]) -> list[Finding]:
    """`earlier` holds days by how long ago they were. What any one day shows on its own is left out."""
    assert today.timetable
    ago = max(earlier, default=0)
    # On the clock of the earliest day, since no time is negative.
    own = _later(today.timetable, ago * DAY)
    parts = []
    for days, case in earlier.items():
        assert case.timetable
        past = _later(case.timetable, (ago - days) * DAY, " (day before)" if days == 1 else f" ({days} days before)")
        if len(late := np.flatnonzero(past.arrival[past.last] > own.departure.min() - _MARGIN)):
            parts.append(select_trains(past, late))
    if not parts:
        return []
    until = max(part.arrival.max() for part in parts) + _MARGIN
    parts.append(select_trains(own, np.flatnonzero(own.departure[own.first] < until)))

    days_in_turn = [today, *earlier.values()]
    stations = {station.name: station for case in days_in_turn[::-1] for station in case.stations}
    order = dict.fromkeys(station.name for case in days_in_turn for station in case.stations)
    sections = dict.fromkeys(section for case in days_in_turn for section in case.sections)
    together = parts[0]
    for part in parts[1:]:
        together = append_trains(together, part)
    case = Case(today.settings, tuple(stations[name] for name in order), tuple(sections), timetable=together)
    assert case.timetable
    bounds = np.cumsum([0, *map(len, parts)])
    apart = [select_trains(case.timetable, np.arange(start, end)) for start, end in pairwise(bounds)]
    known = {finding for part in apart for finding in check(Movements(case, part), _RULES_BETWEEN_TRAINS)}
    found = check(Movements(case, case.timetable), _RULES_BETWEEN_TRAINS)
    return [_on_the_day(finding, ago) for finding in found if finding not in known]


def _later(timetable: Timetable, seconds: int, suffix: str = "") -> Timetable:
    trains = tuple(name + suffix for name in timetable.trains)
    return replace(
        timetable, trains=trains, arrival=timetable.arrival + seconds, departure=timetable.departure + seconds
    )


def _on_the_day(finding: Finding, ago: int) -> Finding:
    return replace(finding, time=max((finding.time or 0) - ago * DAY, 0))
