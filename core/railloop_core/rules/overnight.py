"""The conflicts between a day's trains and those that run over from the days before it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railloop_core.clock import HOUR
from railloop_core.model.case import Case
from railloop_core.model.circulation import TrainLink
from railloop_core.model.movements import Movements
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import append_trains, select_trains
from railloop_core.results import Finding
from railloop_core.rules.folding import fold_conflicts
from railloop_core.rules.validator import check

_RULES_BETWEEN_TRAINS = ("departure_headway", "arrival_headway", "overtaking", "single_track", "tracks", "platform")
# Longer than any headway.
_MARGIN = HOUR


class EarlierDay(NamedTuple):
    """It began `seconds` before today did, which is a whole number of `days` unless the clocks changed."""

    case: Case
    days: int
    seconds: int

    @property
    def suffix(self) -> str:
        return " (day before)" if self.days == 1 else f" ({self.days} days before)"

    @property
    def running_over(self) -> int:
        """How many of its trains still run today."""
        timetable = self.case.timetable
        return int((timetable.arrival[timetable.last] >= self.seconds).sum()) if timetable else 0


def overnight_findings(today: Case, earlier: Sequence[EarlierDay]) -> list[Finding]:
    """What any one day shows on its own is left out."""
    if not today.timetable:
        return []
    ago = max((day.seconds for day in earlier), default=0)
    # On the clock of the earliest day, since no time is negative.
    own = _later(today.timetable, ago)
    parts, links = [], list(today.links)
    for day in earlier:
        if day.case.timetable:
            past = _later(day.case.timetable, ago - day.seconds, day.suffix)
            if len(late := np.flatnonzero(past.arrival[past.last] > own.departure.min() - _MARGIN)):
                parts.append(select_trains(past, late))
                links += (_renamed(link, day.suffix) for link in day.case.links)
    if not parts:
        return []
    until = max(part.arrival.max() for part in parts) + _MARGIN
    parts.append(select_trains(own, np.flatnonzero(own.departure[own.first] < until)))

    parts = _near_another(parts)
    if len(parts) < 2:
        return []

    case = _case_of(reduce(append_trains, parts), links, [today, *(day.case for day in earlier)])
    assert case.timetable
    if not (found := check(Movements(case, case.timetable), _RULES_BETWEEN_TRAINS)):
        return []
    bounds = np.cumsum([0, *map(len, parts)])
    apart = [select_trains(case.timetable, np.arange(start, end)) for start, end in pairwise(bounds)]
    known = {finding for part in apart for finding in check(Movements(case, part), _RULES_BETWEEN_TRAINS)}
    return fold_conflicts(case, (_on_the_day(finding, ago) for finding in found if finding not in known))


def _case_of(trains: Timetable, links: Sequence[TrainLink], days: Sequence[Case]) -> Case:
    """The trains on the railway of these days, of which the first is today."""
    stations = {station.name: station for case in days[::-1] for station in case.stations}
    order = list(dict.fromkeys(station.name for case in days for station in case.stations))
    sections = tuple(dict.fromkeys(section for case in days for section in case.sections))
    if not sections and not days[0].platforms:
        used = {trains.stations[code] for code in np.unique(trains.station).tolist()}
        order = [name for name in order if name in used]
    present = set(trains.trains)
    return Case(
        days[0].settings,
        tuple(stations[name] for name in order),
        sections,
        timetable=trains,
        platforms=days[0].platforms,
        links=tuple(link for link in links if link.train in present and link.other in present),
    )


def _near_another(days: Sequence[Timetable]) -> list[Timetable]:
    """Each day's trains that are at or beside a station within the margin of a train of another day. None is empty."""
    together = reduce(append_trains, days)
    day = np.repeat(range(len(days)), [len(timetable.station) for timetable in days])
    comes = np.where(together.is_first, together.arrival, np.roll(together.departure, 1))
    goes = np.where(together.is_last, together.departure, np.roll(together.arrival, -1))
    is_near = np.zeros(len(day), dtype=bool)
    for own in (day == number for number in range(len(days))):
        earliest, latest = np.full(len(together.stations), np.inf), np.full(len(together.stations), -np.inf)
        np.minimum.at(earliest, together.station[own], comes[own] - _MARGIN)
        np.maximum.at(latest, together.station[own], goes[own] + _MARGIN)
        is_near |= ~own & (comes <= latest[together.station]) & (goes >= earliest[together.station])
    near = (np.unique(timetable.train[is_near[day == number]]) for number, timetable in enumerate(days))
    return [select_trains(timetable, trains) for timetable, trains in zip(days, near, strict=True) if len(trains)]


def _renamed(link: TrainLink, suffix: str) -> TrainLink:
    return replace(link, train=link.train + suffix, other=link.other + suffix)


def _later(timetable: Timetable, seconds: int, suffix: str = "") -> Timetable:
    trains = tuple(name + suffix for name in timetable.trains)
    return replace(
        timetable, trains=trains, arrival=timetable.arrival + seconds, departure=timetable.departure + seconds
    )


def _on_the_day(finding: Finding, ago: int) -> Finding:
    return replace(finding, time=max((finding.time or 0) - ago, 0))
