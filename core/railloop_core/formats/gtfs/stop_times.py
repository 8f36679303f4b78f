"""A feed's stop_times.txt with a case's trains in it. A call that the feed has keeps its platform and its other columns."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from itertools import groupby

from railloop_core.formats.cells import parsers
from railloop_core.formats.gtfs.changes import PublishedTrain
from railloop_core.formats.gtfs.feed import Feed
from railloop_core.formats.gtfs.reader import NOT_AVAILABLE, FeedDay
from railloop_core.formats.gtfs.rows import Record, access, file_text, records_of, stop_time
from railloop_core.formats.gtfs.stop_ids import StopIds
from railloop_core.model.case import Case
from railloop_core.model.tables import timetable_for

_TIMES = ("arrival_time", "departure_time")


class StopTimes:
    """`rows` has the old rows of the day's trips and of the `others`, in order.

    `stops` and `renumbered` tell what the other files must follow, once the new rows have been made.
    """

    def __init__(self, case: Case, feed: Feed, day: FeedDay, others: Collection[str]) -> None:
        self.table, self.timetable = feed.spelled("stop_times.txt"), timetable_for(case, "a GTFS feed")
        self.station_of, self.stops = day.station_of, StopIds(feed, day.stations)
        self.renumbered: set[str] = set()
        own = dict.fromkeys(trip.id for trip in day.trips)
        self.rows: dict[str, list[Record]] = {trip: [] for trip in (*own, *others)}
        for record in records_of(self.table.take(self.table.among("trip_id", self.rows))):
            self.rows[record["trip_id"]].append(record)
        for rows in self.rows.values():
            rows.sort(key=_sequence)
        # How often each platform is used: at its station, and by trains that go on to a certain other.
        self.platforms: dict[tuple[int, int | None], Counter[str]] = {}
        for rows in map(self.rows.__getitem__, own):
            stations = [self.station_of[record["stop_id"]] for record in rows]
            for record, here, there in zip(rows, stations, [*stations[1:], -1], strict=False):
                for key in ((here, there), (here, None)):
                    self.platforms.setdefault(key, Counter())[record["stop_id"]] += 1

    def text(self, written: Mapping[str, list[Record]], removed: Collection[str]) -> bytes:
        """A trip that is `written` anew keeps its place in the file."""
        waiting = dict(written)
        records: list[Record] = []
        for record in records_of(self.table):
            trip = record["trip_id"]
            if trip in written and trip not in removed:
                records += waiting.pop(trip, ())
            elif trip not in removed:
                records.append(record)
        return file_text([*records, *(record for rows in waiting.values() for record in rows)], self.table.columns)

    def new_rows(self, run: PublishedTrain, trip_id: str) -> list[Record]:
        old = [] if run.is_new else self.rows[run.trip.id]
        visits = [(station, list(rows)) for station, rows in groupby(old, lambda row: self.station_of[row["stop_id"]])]
        stations = self.timetable.station[run.calls].tolist()
        records, has_new_rows = [], False
        for call, here, there in zip(run.calls, stations, [*stations[1:], -1], strict=True):
            at = next((at for at, (station, _) in enumerate(visits) if station == here), None)
            if at is None:
                records.append(stop_time(self.timetable, call, self._stop(call, self._usual_stop(here, there))))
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
        if (stop := self._stop(call, rows[-1]["stop_id"])) != rows[-1]["stop_id"]:
            changes["stop_id"] = stop
        return (row | dict(zip(_TIMES, pair, strict=True)) | changes for row, pair in zip(rows, times, strict=True))

    def _usual_stop(self, here: int, there: int) -> str:
        used = self.platforms.get((here, there)) or self.platforms.get((here, None))
        return used.most_common(1)[0][0] if used else self.stops.any_at(here)

    def _stop(self, call: int, usual: str) -> str:
        platform = str(self.timetable.platform[call]) if self.timetable.stop[call] else ""
        return self.stops.at_platform(int(self.timetable.station[call]), platform, usual)


def _sequence(record: Record) -> int:
    """A trip of another day may have a number that cannot be read."""
    try:
        return parsers.whole(record["stop_sequence"])
    except ValueError:
        return 0
