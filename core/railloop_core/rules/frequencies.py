"""Rules about a frequency plan: interval and departures."""

from collections import Counter
from collections.abc import Iterator

from railloop_core.clock import format_duration, format_time, to_minutes, to_seconds
from railloop_core.model.case import Case
from railloop_core.model.settings import FrequencySettings
from railloop_core.results import Finding, Severity


def check_frequencies(case: Case) -> Iterator[Finding]:
    settings = case.settings.frequency or FrequencySettings()
    least, most = to_seconds(settings.min_interval), to_seconds(settings.max_interval)
    used: Counter[tuple[str, str]] = Counter()
    for row in case.frequency:
        used[row.direction, row.train_class] += row.trains
        length = row.end - row.start
        if not least * row.trains <= length <= most * row.trains:
            interval, required = length / max(row.trains, 1), least if length < least * row.trains else most
            message = (
                f"{row.trains} {row.direction} trains from {format_time(row.start)} to {format_time(row.end)} "
                f"do not keep an interval of {format_duration(least)} to {format_duration(most)}"
            )
            yield Finding(
                "interval",
                Severity.ERROR,
                "",
                "",
                row.direction,
                row.start,
                to_minutes(required),
                to_minutes(interval),
                message,
            )
    for (direction, name), trains in used.items():
        limit = case.settings.classes[name].departures if name in case.settings.classes else None
        if limit is not None and trains > limit:
            message = f"class {name} has {trains} {direction} departures; the most is {limit}"
            yield Finding("departures", Severity.ERROR, "", "", direction, None, limit, trains, message)
