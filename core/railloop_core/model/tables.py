"""The tables of a case, and what every stage looks up in them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from railloop_core.errors import InputError
from railloop_core.model.circulation import TrainLink, Unit
from railloop_core.model.class_rules import ClassRules, class_rules
from railloop_core.model.delay_model import DelayDay, DelayFactor, DelayPlace
from railloop_core.model.demand import Demand
from railloop_core.model.infrastructure import Junction, Platform, Section, Skylight, Station, Transfer
from railloop_core.model.memo import once_for_each
from railloop_core.model.network import Network
from railloop_core.model.service import Connection, Frequency, Line, Request, Service, UnreadTrain
from railloop_core.model.settings import Settings
from railloop_core.model.source_feed import SourceFeed
from railloop_core.model.timetable import Timetable
from railloop_core.notices import Notice


@dataclass(frozen=True, repr=False)
class Tables:
    """What a case holds, checked or not. A `Case` is these tables once they have been found consistent."""

    settings: Settings = field(default_factory=Settings)
    stations: tuple[Station, ...] = ()
    sections: tuple[Section, ...] = ()
    skylights: tuple[Skylight, ...] = ()
    demand: Demand | None = None
    frequency: tuple[Frequency, ...] = ()
    lines: tuple[Line, ...] = ()
    requests: tuple[Request, ...] = ()
    timetable: Timetable | None = None
    circulation: tuple[Unit, ...] = ()
    notices: tuple[Notice, ...] = field(default=(), compare=False)
    transfers: tuple[Transfer, ...] = ()
    source_feed: SourceFeed | None = field(default=None, compare=False)
    platforms: tuple[Platform, ...] = ()
    links: tuple[TrainLink, ...] = ()
    unread: tuple[UnreadTrain, ...] = field(default=(), compare=False)
    services: tuple[Service, ...] = ()
    connections: tuple[Connection, ...] = ()
    delay_places: tuple[DelayPlace, ...] = ()
    delay_factors: tuple[DelayFactor, ...] = ()
    delay_days: tuple[DelayDay, ...] = ()
    junctions: tuple[Junction, ...] = ()


@once_for_each
def network_of(case: Tables) -> Network:
    """The case's stations and sections as a graph."""
    return Network(case.stations, case.sections, case.skylights, case.timetable, case.platforms)


@once_for_each
def rules_of(case: Tables) -> Mapping[str, ClassRules]:
    """The rules of every class that the case mentions, by its name."""
    rows: tuple[Request | Frequency | Line | Service, ...]
    rows = (*case.requests, *case.frequency, *case.lines, *case.services)
    names = {*case.settings.classes, *(row.train_class for row in rows)}
    names.update(case.timetable.classes if case.timetable else ())
    return {name: class_rules(case.settings, name) for name in sorted(names)}


def has_headways(case: Tables) -> bool:
    """Whether the case states any, for all trains or for a class."""
    tables = (case.settings.rules, *case.settings.classes.values())
    return any(table.headway.model_dump(exclude_none=True) for table in tables)


def has_delay_model(case: Tables) -> bool:
    """Factors alone change nothing, so they are no model."""
    return bool(case.delay_places or case.delay_days)


def has_random_delays(case: Tables) -> bool:
    """From the delay model, or from `delay_chance`."""
    settings = case.settings.simulation
    return has_delay_model(case) or bool(settings.delay_chance and settings.delay_mean)


def timetable_for(case: Tables, purpose: str) -> Timetable:
    """The case's timetable. Raises InputError, naming the `purpose`, if it has no trains."""
    if not case.timetable:
        raise InputError(f"{purpose} needs trains in timetable.csv; `railloop plan` makes them from requests or demand")
    return case.timetable
