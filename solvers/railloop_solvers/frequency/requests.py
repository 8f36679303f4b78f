"""From frequencies to requests."""

from collections import Counter
from collections.abc import Iterable

from railloop_core.clock import MINUTE
from railloop_core.model.case import Case
from railloop_core.model.service import Frequency, Request
from railloop_solvers.corridor import main_line


def evenly_spaced(case: Case, periods: Iterable[Frequency]) -> tuple[Request, ...]:
    """Train k of x leaves k/x of the way through its period, to the minute, so the last one closes it."""
    down = [
        case.stations[station].name
        for station in main_line(case, "a frequency plan")
        if not case.stations[station].is_junction
    ]
    numbers: Counter[str] = Counter()
    requests = []
    for period in periods:
        origin, *stops, destination = down if period.direction == "down" else down[::-1]
        for place in range(1, period.trains + 1):
            numbers[period.direction] += 1
            name = f"{period.direction[0].upper()}{numbers[period.direction]:03d}"
            leaves = int((period.start + place * (period.end - period.start) / period.trains) / MINUTE + 0.5) * MINUTE
            requests.append(Request(name, period.train_class, origin, destination, tuple(stops), leaves, leaves))
    return tuple(requests)
