"""A case: everything that is known about one railway's day."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.errors import InputError
from railloop_core.model.consistency import find_problems
from railloop_core.model.delay_model import DELAY_TABLES, delay_problems
from railloop_core.model.demand import Demand, recode_demand, select_rows
from railloop_core.model.infrastructure_checks import junction_notices
from railloop_core.model.names import cleaned_tables
from railloop_core.model.passing_points import follow_sections
from railloop_core.model.pools import fitted_to_pools, updated_for_each_pool
from railloop_core.model.service import Direction, Line, Request, is_down
from railloop_core.model.service_checks import service_problems
from railloop_core.model.tables import Tables, has_delay_model, has_headways, network_of
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import recode_timetable, select_trains, train_index
from railloop_core.notices import Notice, code_of, coded


@dataclass(frozen=True, repr=False)
class Case(Tables):
    """A railway, its demand, and as much of a plan as there is. Every function takes one.

    A case is immutable: change it with `dataclasses.replace` or the methods below. Its times are whole seconds from the
    service day's midnight.

    Attributes:
        settings: The contents of case.toml.
        stations: In the order that defines the direction "down".
        sections: The lines between neighbouring stations. Without any, the network is that of the timetable.
        skylights: Daily closures of sections.
        demand: Who wants to travel.
        frequency: Trains in each period, from the frequency model.
        lines: Stop patterns and their trains a day, from the line model.
        requests: Trains that want a path.
        timetable: Trains and their times.
        circulation: Which unit works which trains.
        notices: What was assumed or left out, in reading and by the solvers.
        transfers: The times that changes and walks take.
        source_feed: The GTFS feed that it was read from, kept so that it can be written back.
        platforms: Named platforms.
        links: Trips that are one physical train.
        unread: The trains that could not be read.
        services: Each period of each named service.
        connections: Changes that the timetable must offer.
        delay_places: The delay model's places.
        delay_factors: Its factors by station, hour, class and train.
        delay_days: Its kinds of day.
        junctions: Moves that cross on the level.

    Raises:
        InputError: The tables contradict each other. Each fault is listed with its table and row.
    """

    def __post_init__(self) -> None:
        records = ("stations", "sections", "skylights", "transfers", "frequency", "lines", "requests", "circulation")
        optional = ("platforms", "junctions", "links", "unread", "services", "connections", *DELAY_TABLES)
        for name in (*records, *optional):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        object.__setattr__(self, "notices", coded(self.notices))
        for name, value in cleaned_tables(self).items():
            object.__setattr__(self, name, value)
        for name, value in fitted_to_pools(self).items():
            object.__setattr__(self, name, value)
        if problems := find_problems(self) or service_problems(self):
            raise InputError(problems)
        if problems := delay_problems(self.delay_places, self.delay_factors, self.delay_days):
            raise InputError(problems)
        self._share_station_codes()
        self._drop_journeys_to_nowhere()
        self._add_passing_points()
        # A case is made anew at each change, and must not say it again.
        new = [notice for notice in junction_notices(self) if code_of(notice) not in map(code_of, self.notices)]
        object.__setattr__(self, "notices", (*self.notices, *new))

    def _share_station_codes(self) -> None:
        names = tuple(station.name for station in self.stations)
        index = {name: code for code, name in enumerate(names)}

        def codes(table: Demand | Timetable) -> Ints:
            return np.array([index.get(station, 0) for station in table.stations], dtype=np.int64)

        if self.demand is not None and self.demand.stations != names:
            object.__setattr__(self, "demand", recode_demand(self.demand, names, codes(self.demand)))
        if self.timetable is not None and self.timetable.stations != names:
            object.__setattr__(self, "timetable", recode_timetable(self.timetable, names, codes(self.timetable)))

    def _drop_journeys_to_nowhere(self) -> None:
        if self.demand is not None and (idle := self.demand.origin == self.demand.destination).any():
            passengers = self.demand.passengers[idle].sum()
            words = f"left out {passengers:,.0f} passengers in {idle.sum():,} rows whose origin is their destination"
            notice = Notice("demand_to_nowhere_left_out", words)
            object.__setattr__(self, "notices", (*self.notices, notice))
            object.__setattr__(self, "demand", select_rows(self.demand, ~idle))

    def _add_passing_points(self) -> None:
        if self.timetable is not None and self.sections:
            timetable, notices = follow_sections(self.timetable, network_of(self))
            object.__setattr__(self, "timetable", timetable)
            object.__setattr__(self, "notices", self.notices + notices)

    def __repr__(self) -> str:
        sizes = {
            "stations": len(self.stations),
            "demand rows": len(self.demand or ()),
            "services": len({service.name for service in self.services}),
            "requests": len(self.requests),
            "trains": len(self.timetable or ()),
            "units": len(self.circulation),
        }
        return f"Case({self.name!r}: " + ", ".join(f"{size} {what}" for what, size in sizes.items() if size) + ")"

    @property
    def name(self) -> str:
        """The `name` of its settings."""
        return self.settings.name

    def with_settings(self, **changes: Any) -> "Case":
        """A copy with some of case.toml changed, as in `case.with_settings(rules={"min_turn": 10})`.

        Args:
            **changes: For each table of `Settings`, the keys to change. Durations are minutes.

        Raises:
            InputError: A key is unknown, or a value out of range.
        """
        return replace(self, settings=updated_for_each_pool(self, changes))

    def with_delay_model(self, source: "Case") -> "Case":
        """A copy with the delay model of `source`, such as a calibration's case, in place of its own random delays.

        The model brings along the dispatching and the headways that it was fitted with, where this case leaves them open.

        Args:
            source: The case that has the model.

        Raises:
            InputError: It has none.
        """
        if not has_delay_model(source):
            raise InputError("that case has no delay model; `railloop calibrate` makes one from records")
        mine, notices = self.settings.simulation, list(self.notices)
        if mine.delay_chance:
            words = f"the delay model takes the place of the case's delay_chance of {mine.delay_chance:g}"
            notices.append(Notice("delay_chance_replaced", words))
        changes: dict[str, Any] = {"delay_chance": 0}
        fitted_with = source.settings.simulation.dispatching
        has_tracks = bool(self.sections) and self.settings.infrastructure == "given"
        if fitted_with == "overtaking" and has_tracks and mine.dispatching != fitted_with:
            fitted_with = "first_come"
            notices.append(
                Notice(
                    "knock_on_counted_twice",
                    "the delay model was fitted without the real tracks, so it holds knock-on that these add again; "
                    "calibrate with --case to avoid that",
                )
            )
        if mine.dispatching == "planned" and fitted_with != "planned":
            changes["dispatching"] = fitted_with
            words = f'dispatching is "{fitted_with}", since the trains of the delay model change their order'
            notices.append(Notice("dispatching_from_records", words))
        settings = self.settings.updated({"simulation": changes})
        headways = source.settings.rules.headway.model_dump(exclude_none=True)
        if headways and not has_tracks and not has_headways(self):
            settings = settings.updated({"rules": {"headway": headways}})
            words = "took the headways that the delay model was fitted with, since the case states none"
            notices.append(Notice("headways_from_records", words))
        tables: dict[str, Any] = {name: getattr(source, name) for name in DELAY_TABLES}
        return replace(self, settings=settings, notices=tuple(notices), **tables)

    def one_way(self, direction: Direction) -> "Case":
        """A copy with the demand and trains of one direction, and no circulation.

        Args:
            direction: "down", which follows the order of the stations, or "up".
        """
        down, index = is_down(direction), network_of(self).index

        def leads_this_way(stops: tuple[str, ...]) -> bool:
            points = [index[name] for name in stops]
            return (points[0] < (points[-1] if points[-1] != points[0] else points[1])) == down

        def runs_this_way(row: Request | Line) -> bool:
            return leads_this_way(row.calling_points)

        services = tuple(
            # `at` is a departure on the way out, and says nothing of the way back.
            replace(row, stops=stops, one_way=True, at=row.at if stops == row.stops else None)
            for row in self.services
            for stops in list(filter(leads_this_way, row.directions))[:1]
        )
        names = {row.name for row in services}

        demand, timetable = self.demand, self.timetable
        if demand is not None:
            demand = select_rows(demand, (demand.origin < demand.destination) == down)
        if timetable is not None:
            origin, second, end = (
                timetable.station[at] for at in (timetable.first, timetable.first + 1, timetable.last)
            )
            timetable = select_trains(
                timetable, np.flatnonzero((origin < np.where(end == origin, second, end)) == down)
            )
        feed = self.source_feed
        if feed and self.timetable and timetable is not None:
            # The other direction's trains are not cancelled, only no longer this case's concern.
            others = train_index(self.timetable).keys() - train_index(timetable).keys()
            feed = replace(feed, trains=tuple(name for name in feed.trains if name not in others))
        dropped = (
            (Notice("circulation_left_out", "left out the circulation, which needs both directions"),)
            if self.circulation
            else ()
        )
        return replace(
            self,
            demand=demand,
            frequency=tuple(row for row in self.frequency if row.direction == direction),
            lines=tuple(filter(runs_this_way, self.lines)),
            requests=tuple(filter(runs_this_way, self.requests)),
            services=services,
            connections=tuple(row for row in self.connections if {row.from_service, row.to_service} <= names),
            timetable=timetable,
            circulation=(),
            source_feed=feed,
            notices=self.notices + dropped,
        )
