"""Rules about a frequency plan (interval, departures) and a line plan (terminus, line_limit)."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from railloop_core.clock import format_duration, format_time, to_seconds
from railloop_core.model.case import Case
from railloop_core.model.settings import FrequencySettings, LineSettings
from railloop_core.model.tables import network_of
from railloop_core.results import Finding
from railloop_core.rules.reporting import error_of_no_train, in_minutes


def check_frequencies(case: Case) -> Iterator[Finding]:
    settings = case.settings.frequency or FrequencySettings()
    least, most = to_seconds(settings.min_interval), to_seconds(settings.max_interval)
    used: Counter[tuple[str, str]] = Counter()
    for row in case.frequency:
        used[row.direction, row.train_class] += row.trains
        length = row.end - row.start
        # Trains of several classes may share a period, and passengers wait for whichever comes first.
        middle = (row.start + row.end) / 2
        beside = (one for one in case.frequency if one.direction == row.direction and one.start <= middle < one.end)
        is_too_rare = most * sum(one.trains / (one.end - one.start) for one in beside) < 1 - 1e-9
        if length < least * row.trains or is_too_rare:
            interval, required = length / max(row.trains, 1), least if length < least * row.trains else most
            message = (
                f"{row.trains} {row.direction} trains from {format_time(row.start)} to {format_time(row.end)} "
                f"do not keep an interval of {format_duration(least)} to {format_duration(most)}"
            )
            yield error_of_no_train("interval", message, row.direction, row.start, **in_minutes(required, interval))
    for (direction, name), trains in used.items():
        limit = case.settings.classes[name].departures if name in case.settings.classes else None
        if limit is not None and trains > limit:
            message = f"class {name} has {trains} {direction} departures; the most is {limit}"
            yield error_of_no_train("departures", message, direction, required=limit, actual=trains)


def check_lines(case: Case) -> Iterator[Finding]:
    """Each limit holds for each direction."""
    network, capacity = network_of(case), (case.settings.lines or LineSettings()).section_capacity
    used: Counter[tuple[str, str, str, int | None]] = Counter()
    for line in case.lines:
        calls = [network.index[name] for name in line.calling_points]
        direction = "down" if calls[0] < calls[-1] else "up"
        first, last = case.stations[calls[0]], case.stations[calls[-1]]
        for station in (first, last):
            if (station.grade or 1) != 1:
                message = f"the line {line.origin} -> {line.destination} begins or ends at {station.name}, of grade {station.grade}"
                yield error_of_no_train("terminus", message, station.name, required=1, actual=station.grade or 1)
        used["max_departures", first.name, direction, first.max_departures] += line.trains
        used["max_arrivals", last.name, direction, last.max_arrivals] += line.trains
        for link in pairwise(network.path(calls) or ()):
            used["section_capacity", network.label(*link), direction, capacity] += line.trains
    for (key, place, direction, limit), trains in used.items():
        if limit is not None and trains > limit:
            message = f"{place} has {trains} {direction} trains a day; its {key} is {limit}"
            yield error_of_no_train("line_limit", message, place, required=limit, actual=trains)
