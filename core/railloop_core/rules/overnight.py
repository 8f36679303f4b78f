"""The conflicts between a day's trains and those that run over from the days before it."""

from collections.abc import Sequence
from dataclasses import replace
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

    days_in_turn = [today, *(day.case for day in earlier)]
    stations = {station.name: station for case in days_in_turn[::-1] for station in case.stations}
    order = dict.fromkeys(station.name for case in days_in_turn for station in case.stations)
    sections = dict.fromkeys(section for case in days_in_turn for section in case.sections)
    together = parts[0]
    for part in parts[1:]:
        together = append_trains(together, part)
    case = Case(
        today.settings,
        tuple(stations[name] for name in order),
        tuple(sections),
        timetable=together,
        platforms=today.platforms,
        links=tuple(links),
    )
    assert case.timetable
    bounds = np.cumsum([0, *map(len, parts)])
    apart = [select_trains(case.timetable, np.arange(start, end)) for start, end in pairwise(bounds)]
    known = {finding for part in apart for finding in check(Movements(case, part), _RULES_BETWEEN_TRAINS)}
    found = check(Movements(case, case.timetable), _RULES_BETWEEN_TRAINS)
    return fold_conflicts(case, (_on_the_day(finding, ago) for finding in found if finding not in known))


def _renamed(link: TrainLink, suffix: str) -> TrainLink:
    return replace(link, train=link.train + suffix, other=link.other + suffix)


def _later(timetable: Timetable, seconds: int, suffix: str = "") -> Timetable:
    trains = tuple(name + suffix for name in timetable.trains)
    return replace(
        timetable, trains=trains, arrival=timetable.arrival + seconds, departure=timetable.departure + seconds
    )


def _on_the_day(finding: Finding, ago: int) -> Finding:
    return replace(finding, time=max((finding.time or 0) - ago, 0))
