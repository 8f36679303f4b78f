"""An order of stations for input that gives none. It decides which way is down, and how diagrams are drawn."""

from itertools import pairwise

from railloop_core.model.passing_points import stopping_patterns
from railloop_core.model.timetable import Timetable


def order_along_lines(timetable: Timetable) -> list[int]:
    """The stations in use: those of the longest run first, and the others beside their neighbours."""
    order: list[int] = []
    placed: set[int] = set()
    for pattern in sorted(stopping_patterns(timetable), key=lambda pattern: -len(set(pattern))):
        if placed.issuperset(pattern):
            continue
        placed.update(pattern)
        run = list(dict.fromkeys(pattern))
        place = {station: at for at, station in enumerate(order)}
        known = [place[station] for station in run if station in place]
        if not known:
            order += run
            continue
        rising = sum(1 if after > before else -1 for before, after in pairwise(known))
        # With one station in common, the run leads away from the nearer end of the order.
        if rising < 0 or (len(known) == 1 and (run[0] in place) == (known[0] * 2 < len(order))):
            run.reverse()
        at = order.index(next(station for station in run if station in place))
        for station in run:
            if station in place:
                at = order.index(station) + 1
            else:
                order.insert(at, station)
                at += 1
    return order
