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
from railloop_core.model.tables import network_of, rules_of
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import append_trains, select_trains
from railloop_core.results import Finding
from railloop_core.rules.folding import fold_conflicts
from railloop_core.rules.validator import TRACK_RULES, check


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
    parts, links, margin = [], _links_of(today), _reach(today)
    for day in earlier:
        if day.case.timetable:
            past = _later(day.case.timetable, ago - day.seconds, day.suffix)
            if len(late := np.flatnonzero(past.arrival[past.last] > own.departure.min() - margin)):
                parts.append(select_trains(past, late))
                links += (_renamed(link, day.suffix) for link in _links_of(day.case))
    if not parts:
        return []
    until = max(part.arrival.max() for part in parts) + margin
    parts.append(select_trains(own, np.flatnonzero(own.departure[own.first] < until)))

    parts = _near_another(parts, margin)
    if len(parts) < 2:
        return []

    case = _case_of(reduce(append_trains, parts), links, [today, *(day.case for day in earlier)])
    assert case.timetable
    if not (found := check(Movements(case, case.timetable), TRACK_RULES)):
        return []
    bounds = np.cumsum([0, *map(len, parts)])
    apart = [select_trains(case.timetable, np.arange(start, end)) for start, end in pairwise(bounds)]
    known = {finding for part in apart for finding in check(Movements(case, part), TRACK_RULES)}
    return fold_conflicts(case, (_on_the_day(finding, ago) for finding in found if finding not in known))


def _reach(case: Case) -> int:
    """Trains that are further apart than this are in nobody's way. An hour is longer than any headway."""
    turns = [rules.stable_after for rules in rules_of(case).values()] if network_of(case).has_single_track else []
    return max([HOUR, *turns, *(junction.margin for junction in case.junctions)])


def _links_of(case: Case) -> list[TrainLink]:
    """Units are left behind when trains are picked from a day, so a turn that blocks a halt becomes a link."""
    if not (case.timetable and case.circulation and network_of(case).has_single_track):
        return list(case.links)
    moves = Movements(case, case.timetable)
    linked = {*moves.linked.through, *moves.linked.next}
    turns = (
        turn for turn in moves.platform_turns if turn not in linked and moves.network.is_halt(moves.station[turn[0]])
    )
    return [
        *case.links,
        *(TrainLink(moves.train_name(arrives), moves.train_name(leaves), "next") for arrives, leaves in turns),
    ]


def _case_of(trains: Timetable, links: Sequence[TrainLink], days: Sequence[Case]) -> Case:
    """The trains on the railway of these days, of which the first is today."""
    stations = {station.name: station for case in days[::-1] for station in case.stations}
    order = list(dict.fromkeys(station.name for case in days for station in case.stations))
    sections = tuple(dict.fromkeys(section for case in days for section in case.sections))
    if not sections and not days[0].platforms and not days[0].junctions:
        used = {trains.stations[code] for code in np.unique(trains.station).tolist()}
        order = [name for name in order if name in used]
    present = set(trains.trains)
    return Case(
        days[0].settings,
        tuple(stations[name] for name in order),
        sections,
        timetable=trains,
        platforms=days[0].platforms,
        junctions=days[0].junctions,
        links=tuple(link for link in links if link.train in present and link.other in present),
    )


def _near_another(days: Sequence[Timetable], margin: int) -> list[Timetable]:
    """Each day's trains that are at or beside a station within the margin of a train of another day. None is empty."""
    together = reduce(append_trains, days)
    day = np.repeat(range(len(days)), [len(timetable.station) for timetable in days])
    comes = np.where(together.is_first, together.arrival, np.roll(together.departure, 1))
    goes = np.where(together.is_last, together.departure, np.roll(together.arrival, -1))
    is_near = np.zeros(len(day), dtype=bool)
    for own in (day == number for number in range(len(days))):
        earliest, latest = np.full(len(together.stations), np.inf), np.full(len(together.stations), -np.inf)
        np.minimum.at(earliest, together.station[own], comes[own] - margin)
        np.maximum.at(latest, together.station[own], goes[own] + margin)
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
