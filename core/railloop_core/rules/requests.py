"""request: a requested train has the class, the way and the stops that were asked for."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railloop_core.model.movements import Movements
from railloop_core.model.service import Request
from railloop_core.model.trains import train_index
from railloop_core.results import Finding
from railloop_core.rules.reporting import finding_at


class _Fault(NamedTuple):
    call: int
    required: str
    actual: str
    text: str


def check_requests(moves: Movements) -> Iterator[Finding]:
    """One finding for each train. A missing train and a wrong origin are left to the rule `window`."""
    timetable, index = moves.timetable, train_index(moves.timetable)
    is_served = (timetable.stop & (timetable.pickup | timetable.drop_off)).tolist()
    for request in moves.case.requests:
        if request.train not in index:
            continue
        train = index[request.train]
        calls = range(timetable.offsets[train], timetable.offsets[train + 1])
        served = [call for call in calls[1:-1] if is_served[call]]
        faults = [*_class(moves, request, calls), *_stops(moves, request, calls, served), *_way(moves, request, calls)]
        if faults:
            message = f"{request.train} is not as requested: it " + "; it ".join(fault.text for fault in faults)
            call, required, actual, _ = faults[0]
            yield finding_at(moves, "request", call, message, required=required, actual=actual)


def _class(moves: Movements, request: Request, calls: range) -> Iterator[_Fault]:
    actual = moves.class_names[moves.class_code[calls[0]]]
    if actual != request.train_class:
        yield _Fault(calls[0], request.train_class, actual, f"is of class {actual}, not {request.train_class}")


def _stops(moves: Movements, request: Request, calls: range, served: Sequence[int]) -> Iterator[_Fault]:
    made = tuple(moves.station_name(call) for call in served)
    if made == request.stops:
        return
    ends = moves.station_name(calls[0]), moves.station_name(calls[-1])
    missed = [name for name in request.stops if name not in made and name not in ends]
    added = [name for name in made if name not in request.calling_points]
    if missed:
        text = f"does not stop at {', '.join(missed)}"
    elif added:
        text = f"also stops for passengers at {', '.join(added)}"
    else:
        text = f"stops on its way at {', '.join(made) or 'no station'}, not at {', '.join(request.stops) or 'none'}"
    first = next((call for call in calls if moves.station_name(call) in (missed or added)), calls[0])
    yield _Fault(first, ";".join(request.stops) or "none", ";".join(made) or "none", text)


def _way(moves: Movements, request: Request, calls: range) -> Iterator[_Fault]:
    """A request asks for the quickest way through its stops, or one that is as quick."""
    network, end = moves.network, moves.station_name(calls[-1])
    if end != request.destination:
        yield _Fault(calls[-1], request.destination, end, f"ends at {end}, not at {request.destination}")
        return
    if not moves.case.sections or moves.station_name(calls[0]) != request.origin:
        return
    way = moves.station[calls].tolist()
    quickest = network.path([network.index[name] for name in request.calling_points], request.train_class)
    if quickest is None or way == quickest:
        return

    def seconds(stations: Sequence[int]) -> int:
        sections = (network.section(*link, request.train_class) for link in pairwise(stations))
        return sum(section.run or 0 for section in sections if section)

    if seconds(way) > seconds(quickest):
        parting = next((at for at, (own, asked) in enumerate(zip(way, quickest, strict=False)) if own != asked), 0)
        required, actual = ("-".join(network.names[station] for station in stations) for stations in (quickest, way))
        yield _Fault(calls[max(parting - 1, 0)], required, actual, f"runs {actual}, not {required}")
