"""regularity: each service keeps its interval, its pattern of times and its hours."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from railloop_core.arrays import Flags
from railloop_core.clock import DAY, format_duration, format_time, to_minutes
from railloop_core.model.movements import Movements
from railloop_core.model.service import Service
from railloop_core.model.service_trains import ServiceTrains, service_trains_of
from railloop_core.results import Finding
from railloop_core.rules.reporting import error_of_no_train, finding_at


def check_regularity(moves: Movements) -> Iterator[Finding]:
    for trains in service_trains_of(moves.case):
        direction = _ServiceDirection(moves, trains)
        for stretch in _unbroken(trains.periods):
            yield from direction.hours(stretch)
            yield from direction.passages(stretch)
            for period in stretch:
                settled = direction.settled(period, stretch)
                yield from direction.gaps(period, settled)
                yield from direction.minute(period, settled)
                yield from direction.pattern(period, direction.settled(period, stretch, direction.travel))


def _unbroken(periods: tuple[Service, ...]) -> list[list[Service]]:
    """The periods, in groups that follow each other with no pause."""
    stretches = [[periods[0]]]
    for before, period in pairwise(periods):
        if before.end < period.start:
            stretches.append([])
        stretches[-1].append(period)
    return stretches


class _ServiceDirection:
    def __init__(self, moves: Movements, trains: ServiceTrains) -> None:
        self._moves, self._trains = moves, trains
        self._first = trains.calls[:, 0]
        self._leaves = moves.departure[self._first]
        self.travel = int((moves.arrival[trains.calls[:, -1]] - self._leaves).max(initial=0))
        network, name = moves.network, trains.periods[0].train_class
        way = network.path([network.index[stop] for stop in trains.stops], name) or ()
        general, own = moves.case.settings.rules.skylight, moves.rules[moves.class_names.index(name)].own_skylight
        self._closures = {closure for link in pairwise(way) for closure in network.closures(*link, general, own)}

    def _is_closed(self, earliest: int, latest: int) -> bool:
        """Whether a train that leaves between these times could meet a closure."""
        span = latest + self.travel - earliest
        return any(
            (start - earliest) % DAY <= span or (earliest - start) % DAY <= length for start, length in self._closures
        )

    def _finding(self, train: int, text: str, required: float | str, actual: float | str) -> Finding:
        call = int(self._first[train])
        message = f"{self._trains.label}: {self._moves.train_name(call)} {text}"
        return finding_at(self._moves, "regularity", call, message, required=required, actual=actual)

    def settled(self, period: Service, stretch: list[Service], reach: int = 0) -> Flags:
        """The trains of a period, but for those within an interval and `reach` of a passage to another."""
        place = stretch.index(period)
        earliest, latest = period.start, period.end
        if place > 0:
            earliest += max(period.every, stretch[place - 1].every) + reach
        if place + 1 < len(stretch):
            latest -= max(period.every, stretch[place + 1].every) + reach
        return (earliest <= self._leaves) & (self._leaves <= latest)

    def hours(self, stretch: list[Service]) -> Iterator[Finding]:
        first, last = stretch[0], stretch[-1]
        is_last_of_day = last is self._trains.periods[-1]
        begins_by, runs_until = first.start + first.every, last.end - (0 if is_last_of_day else last.every)
        near = np.flatnonzero((self._leaves >= first.start - first.every) & (self._leaves <= last.end + last.every))
        if not len(near):
            if last.end - first.start >= first.every and not self._is_closed(first.start, last.end):
                hours = f"{format_time(first.start)} to {format_time(last.end)}"
                message = f"{self._trains.label} has no train that makes its stops from {hours}"
                place, every = self._trains.stops[0], to_minutes(first.every)
                yield error_of_no_train("regularity", message, place, first.start, required=every, actual="none")
            return
        opens, closes = self._leaves[near[[0, -1]]].tolist()
        if opens > begins_by and not self._is_closed(opens - 2 * first.every, opens):
            text = f"is the first, at {format_time(opens)}; one must leave by {format_time(begins_by)}"
            yield self._finding(near[0], text, format_time(begins_by), format_time(opens))
        if self._leaves[-1 if is_last_of_day else near[-1]] >= runs_until:
            return
        if not self._is_closed(closes, closes + 2 * last.every):
            text = f"is the last, at {format_time(closes)}; one must leave at or after {format_time(runs_until)}"
            yield self._finding(near[-1], text, format_time(runs_until), format_time(closes))

    def passages(self, stretch: list[Service]) -> Iterator[Finding]:
        """Between two periods a gap may be uneven, but no train may be missing."""
        before, leaves = self._leaves[:-1], self._leaves[1:]
        is_inside = (stretch[0].start <= before) & (leaves <= stretch[-1].end)
        allowed = np.zeros(len(leaves), dtype=np.int64)
        for earlier, later in pairwise(stretch):
            longer = max(earlier.every, later.every)
            is_near = is_inside & (before < later.start + longer) & (later.start - longer < leaves)
            allowed[is_near] = np.maximum(allowed[is_near], longer)
        for gap in np.flatnonzero((allowed > 0) & (leaves - before >= 2 * allowed)).tolist():
            yield from self._gap(gap + 1, int(allowed[gap]))

    def gaps(self, period: Service, settled: Flags) -> Iterator[Finding]:
        for train in np.flatnonzero(settled)[1:].tolist():
            if self._leaves[train] - self._leaves[train - 1] != period.every:
                yield from self._gap(train, period.every)

    def _gap(self, train: int, every: int) -> Iterator[Finding]:
        before, leaves = self._leaves[train - 1 : train + 1].tolist()
        if not self._is_closed(before - every, leaves + every):
            gap = leaves - before
            text = f"leaves {format_duration(gap)} after the train before it; the interval is {format_duration(every)}"
            yield self._finding(train, text, to_minutes(every), to_minutes(gap))

    def minute(self, period: Service, settled: Flags) -> Iterator[Finding]:
        if period.at is None or not self._trains.is_outward:
            return
        late = (self._leaves - period.at) % period.every
        for train in np.flatnonzero(settled & (late != 0))[:1].tolist():
            leaves, due = format_time(self._leaves[train]), format_time(max(0, self._leaves[train] - late[train]))
            text = f"leaves at {leaves}, out of step with {format_time(period.at)}, which `at` fixes"
            yield self._finding(train, text, due, leaves)

    def pattern(self, period: Service, settled: Flags) -> Iterator[Finding]:
        """Against the commonest times after departure."""
        trains = np.flatnonzero(settled)
        if not len(trains):
            return
        calls = self._trains.calls[trains]
        times = np.stack([self._moves.arrival[calls], self._moves.departure[calls]], axis=2).reshape(len(trains), -1)
        offsets = times - self._leaves[trains, None]
        if (offsets == offsets[0]).all():
            return
        patterns, counts = np.unique(offsets, axis=0, return_counts=True)
        usual = patterns[counts.argmax()]
        for train, own in zip(trains.tolist(), offsets, strict=True):
            leaves = int(self._leaves[train])
            if (own != usual).any() and not self._is_closed(leaves - period.every, leaves + period.every):
                event = int((own != usual).argmax())
                place = f"{'leaves' if event % 2 else 'reaches'} {self._trains.stops[event // 2]}"
                text = (
                    f"{place} after {format_duration(own[event])}, and the others after {format_duration(usual[event])}"
                )
                yield self._finding(train, text, to_minutes(usual[event]), to_minutes(own[event]))
