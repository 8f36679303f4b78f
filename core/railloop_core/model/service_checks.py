"""The checks on a case's services and connections. They take the rest of the case to be sound."""

from collections.abc import Iterator
from itertools import islice, pairwise

from railloop_core.clock import LATEST_TIME, format_time
from railloop_core.errors import Problem, unknown
from railloop_core.limits import MOST_CALLS, MOST_CALLS_OF_A_TRAIN, MOST_PROBLEMS, MOST_TRAINS
from railloop_core.model.class_rules import class_rules
from railloop_core.model.network import Network
from railloop_core.model.service import Connection, Service
from railloop_core.model.tables import Tables

# Column and cause.
_Faults = Iterator[tuple[str, str]]


def service_problems(case: Tables) -> list[Problem]:
    if not case.services and not case.connections:
        return []
    problems = list(islice(_of_services(case), MOST_PROBLEMS)) or list(_excess(case))
    return problems + list(islice(_of_connections(case), MOST_PROBLEMS))


def _of_services(case: Tables) -> Iterator[Problem]:
    network = Network(case.stations, case.sections)
    earlier: dict[str, list[Service]] = {}
    for row, service in enumerate(case.services):
        periods = earlier.setdefault(service.name, [])
        faults = [*_period(service), *_train(case, service), *_beside(service, periods)]
        if not periods:
            faults += _stops(case, network, service)
        periods.append(service)
        yield from (Problem(cause, "services", row=row, column=column) for column, cause in faults)


def _period(service: Service) -> _Faults:
    if not service.name.strip():
        yield "service", "is blank"
    for column, time in (("start", service.start), ("end", service.end), ("at", service.at or 0)):
        if not 0 <= time <= LATEST_TIME:
            yield column, f"must be between 0 and {LATEST_TIME:,}"
    if service.end <= service.start:
        yield "end", "is not later than start; write times after midnight as 24:30"
    if not 0 < service.every <= LATEST_TIME:
        yield "every", "must be the minutes from one train to the next, such as 30"


def _train(case: Tables, service: Service) -> _Faults:
    name, declared = service.train_class, case.settings.classes
    most = class_rules(case.settings, name).max_units
    if not name:
        yield "class", "is blank"
    elif declared and name not in declared:
        yield "class", f"{unknown('class', name, declared)} (case.toml has {', '.join(declared)})"
    elif service.units is not None and service.units < 1:
        yield "units", "must be 1 or more"
    elif service.units is not None and service.units > most:
        yield "units", f"is {service.units}, but max_units of class {name} is {most}"


def _stops(case: Tables, network: Network, service: Service) -> _Faults:
    if not 2 <= len(service.stops) <= MOST_CALLS_OF_A_TRAIN:
        yield "stops", "needs every stop from the first to the last, split by semicolons"
        return
    strangers = [name for name in dict.fromkeys(service.stops) if name not in network.index]
    yield from (("stops", unknown("station", name, network.index)) for name in strangers)
    if strangers:
        return
    for name in service.stops[1:-1]:
        if case.stations[network.index[name]].is_junction:
            yield "stops", f"{name!r} is a junction (tracks = 0), where no train stops"
    for here, there in pairwise(service.stops):
        if here == there:
            yield "stops", f"has {here!r} twice in a row"
        elif case.sections and network.path((network.index[here], network.index[there])) is None:
            yield "stops", f"no sections lead from {here!r} to {there!r}"


def _beside(service: Service, earlier: list[Service]) -> _Faults:
    """A period against those that are listed before it."""
    for column, name in (("stops", "stops"), ("class", "train_class"), ("one_way", "one_way")):
        if earlier and getattr(service, name) != getattr(earlier[0], name):
            yield column, f"differs from the first row of service {service.name!r}; give this one a name of its own"
    for other in earlier:
        if other.start < service.end and service.start < other.end:
            hours = f"{format_time(other.start)}-{format_time(other.end)}"
            yield "start", f"overlaps {hours} of service {service.name!r}; give each part of the day one row"
            return


def _excess(case: Tables) -> Iterator[Problem]:
    trains = [len(row.directions) * ((row.end - row.start) // row.every + 1) for row in case.services]
    calls = sum(count * len(row.stops) for count, row in zip(trains, case.services, strict=True))
    for size, what, most in ((sum(trains), "trains", MOST_TRAINS), (calls, "calls", MOST_CALLS)):
        if size > most:
            yield Problem(f"asks for {size:,} {what}; the limit is {most:,}", "services")
            return


def _of_connections(case: Tables) -> Iterator[Problem]:
    stations = {station.name for station in case.stations}
    stops = {service.name: service.stops for service in case.services}
    for row, connection in enumerate(case.connections):
        for column, cause in _connection(connection, stations, stops):
            yield Problem(cause, "connections", row=row, column=column)


def _connection(connection: Connection, stations: set[str], stops: dict[str, tuple[str, ...]]) -> _Faults:
    station = connection.station
    if station not in stations:
        yield "station", unknown("station", station, stations)
    for column, name in (("from_service", connection.from_service), ("to_service", connection.to_service)):
        if name not in stops:
            yield column, unknown("service", name, stops) + ("" if stops else "; services.csv names them")
        elif station in stations and station not in stops[name]:
            yield column, f"service {name!r} does not stop at {station!r}"
    if connection.from_service == connection.to_service:
        yield "to_service", "is the same as from_service"
    if connection.min_change < 0:
        yield "min", "must not be negative"
    if not connection.min_change <= connection.max_change <= LATEST_TIME:
        yield "max", "is less than min" if connection.max_change < connection.min_change else "is too large"
