"""A feed's stop_times.txt with a case's trains in it. A call that the feed has keeps its platform and its other columns."""

from collections import Counter
from collections.abc import Iterable
from itertools import groupby

from railloop_core.formats.cells import parsers
from railloop_core.formats.gtfs.changes import Run
from railloop_core.formats.gtfs.feed import Feed, unused_id
from railloop_core.formats.gtfs.reader import NOT_AVAILABLE, FeedDay, times_of
from railloop_core.formats.gtfs.rows import Record, access, file_text, records_of, stop_time
from railloop_core.formats.gtfs.stops import stops_of
from railloop_core.model.case import Case
from railloop_core.model.tables import timetable_for

_TIMES = ("arrival_time", "departure_time")


class StopTimes:
    """`new_stops` and `renumbered` tell what the other files must follow, once the text has been made."""

    def __init__(self, case: Case, feed: Feed, day: FeedDay) -> None:
        table = times_of(feed)
        assert table is not None
        self.case, self.feed, self.table, self.timetable = case, feed, table, timetable_for(case, "a GTFS feed")
        self.station_of = day.station_of
        self.new_stops: dict[int, str] = {}
        self.renumbered: set[str] = set()
        self.rows: dict[str, list[Record]] = {trip.id: [] for trip in day.trips}
        for record in records_of(table.take(table.array("trip_id", self.rows.__contains__, bool))):
            self.rows[record["trip_id"]].append(record)
        # How often each platform is used: at its station, and by trains that go on to a certain other.
        self.platforms: dict[tuple[int, int | None], Counter[str]] = {}
        for rows in self.rows.values():
            rows.sort(key=lambda record: parsers.whole(record["stop_sequence"]))
            stations = [self.station_of[record["stop_id"]] for record in rows]
            for record, here, there in zip(rows, stations, [*stations[1:], -1], strict=False):
                for key in ((here, there), (here, None)):
                    self.platforms.setdefault(key, Counter())[record["stop_id"]] += 1

    def text(self, retimed: list[Run], added: dict[str, Run], removed: set[str]) -> bytes:
        written = {run.trip.id: self._rows(run, run.trip.id) for run in retimed}
        gone = removed | written.keys()
        records: list[Record] = []
        for record in records_of(self.table):
            records += written.pop(record["trip_id"], ()) if record["trip_id"] in gone else (record,)
        for trip_id, run in added.items():
            records += self._rows(run, trip_id)
        return file_text(records, self.table.columns)

    def _rows(self, run: Run, trip_id: str) -> list[Record]:
        old = [] if run.is_new else self.rows[run.trip.id]
        visits = [(station, list(rows)) for station, rows in groupby(old, lambda row: self.station_of[row["stop_id"]])]
        stations = self.timetable.station[run.calls].tolist()
        records, has_new_rows = [], False
        for call, here, there in zip(run.calls, stations, [*stations[1:], -1], strict=True):
            at = next((at for at, (station, _) in enumerate(visits) if station == here), None)
            if at is None:
                records.append(stop_time(self.timetable, call, self._platform(here, there)))
                has_new_rows = True
            else:
                records += self._retimed(visits[at][1], call, is_an_end=call in (run.calls[0], run.calls[-1]))
                visits = visits[at + 1 :]
        if has_new_rows or len(records) != len(old):
            self.renumbered.add(trip_id)
        if has_new_rows:
            records = [record | {"stop_sequence": str(number)} for number, record in enumerate(records, 1)]
        return [record | {"trip_id": trip_id} for record in records]

    def _retimed(self, rows: list[Record], call: int, is_an_end: bool) -> Iterable[Record]:
        """A visit's rows, of which there are two where the train arrives at one platform and leaves from another."""
        fresh = stop_time(self.timetable, call, "")
        arrival, departure = (fresh[name] for name in _TIMES)
        if self.timetable.estimated[call] and not is_an_end and not any(row[name] for row in rows for name in _TIMES):
            arrival = departure = ""
        times = (
            [(arrival, departure)]
            if len(rows) == 1
            else [(arrival, arrival)] * (len(rows) - 1) + [(departure, departure)]
        )
        changes = {
            name: fresh[name] or "0"
            for name, is_open in access(self.timetable, call).items()
            if is_open != any(row.get(name) != str(NOT_AVAILABLE) for row in rows)
        }
        if arrival and fresh["timepoint"]:
            changes["timepoint"] = fresh["timepoint"]
        return (row | dict(zip(_TIMES, pair, strict=True)) | changes for row, pair in zip(rows, times, strict=True))

    def _platform(self, here: int, there: int) -> str:
        if used := self.platforms.get((here, there)) or self.platforms.get((here, None)):
            return used.most_common(1)[0][0]
        stops, station = stops_of(self.feed), self.case.stations[here]
        assert stops is not None
        kinds = dict(zip(stops.text("stop_id"), stops.text("location_type"), strict=True))
        if listed := [alias for alias in station.aliases if kinds.get(alias) in ("", "0")]:
            return listed[0]
        if here not in self.new_stops:
            self.new_stops[here] = unused_id(station.name, {*kinds, *self.new_stops.values()})
        return self.new_stops[here]
