"""A case written back into the feed that it was read from. What the case does not change stays as it was."""

from dataclasses import replace

from railloop_core.formats.cells.reading import Reading
from railloop_core.formats.cells.text import decode
from railloop_core.formats.gtfs.block_ids import blocks_to_publish, instant_turns
from railloop_core.formats.gtfs.changes import PublishedTrain, changed_blocks, changed_links, runs_of
from railloop_core.formats.gtfs.days import date_of, schedule_of
from railloop_core.formats.gtfs.feed import unused_id, zipped
from railloop_core.formats.gtfs.frequencies import frequencies_of
from railloop_core.formats.gtfs.reader import read_day
from railloop_core.formats.gtfs.rows import Record, coupling_notice, empty_runs_notice, file_text, records_of
from railloop_core.formats.gtfs.stop_times import StopTimes
from railloop_core.formats.gtfs.stops import StationFinder
from railloop_core.formats.gtfs.transfer_rows import TripRows, after_changes, is_link, link_record
from railloop_core.formats.gtfs.transfers import transfers_of
from railloop_core.formats.gtfs.trips import Schedule
from railloop_core.formats.gtfs.writer import new_feed
from railloop_core.model.case import Case
from railloop_core.model.tables import timetable_for
from railloop_core.notices import Notice

_TRIP_COLUMNS = ("from_trip_id", "to_trip_id")
# What a new trip takes from the one that is most like it, whatever its stops.
_INHERITED = ("route_id", "service_id", "direction_id", "wheelchair_accessible", "bikes_allowed")


def feed_file(case: Case) -> tuple[bytes, tuple[Notice, ...]]:
    """A case that was not read from a feed gets a new one."""
    if not case.source_feed:
        return new_feed(case)
    rewriter = Rewriter(case)
    return rewriter.archive(), rewriter.notices


class Rewriter:
    """A trip runs on all the dates of its service, and so does each change to it."""

    def __init__(self, case: Case) -> None:
        assert case.source_feed
        self.case, self.timetable = case, timetable_for(case, "a GTFS feed")
        self.source, self.schedule = case.source_feed, schedule_of(case.source_feed)
        self.feed = self.schedule.feed
        finder = StationFinder(self.schedule.feed, case.stations)
        self.day = read_day(self.schedule, date_of(self.source, self.schedule), finder)
        concerned = set(case.source_feed.trains)
        runs = runs_of(self.timetable, self.day, concerned)
        blocks, about_blocks = blocks_to_publish(case, set(instant_turns(self.day.timetable, self.day.circulation)))
        self.blocks = changed_blocks(blocks, runs, self.day, self.schedule, concerned)
        self.links = changed_links(case, runs, self.day, self.blocks)
        # These need a trip of their own.
        named = {*self.blocks, *(name for link in self.links.added for name in (link.train, link.other))}
        trips = dict(zip(self.day.timetable.trains, self.day.trips, strict=True))
        self.cancelled = (concerned & trips.keys()) - {run.name for run in runs}
        touched = {run.trip.id for run in runs if not run.is_new and (run.is_changed or run.name in named)}
        touched |= {trips[name].id for name in self.cancelled}
        # A pattern that runs by frequency gives way to a trip for each start, once one of them is its own.
        self.removed = {
            trip.id for name, trip in trips.items() if trip.id in touched and (trip.periods or name in self.cancelled)
        }
        self.added = [run for run in runs if run.is_new or run.trip.id in self.removed]
        self.retimed = [run for run in runs if run.is_changed and not run.is_new and run.trip.id not in self.removed]
        self.notices = self._notices(runs) + (about_blocks if self.blocks else ())

    @property
    def changes_nothing(self) -> bool:
        return not (self.removed or self.added or self.retimed or self.blocks or self.links.dropped)

    def _notices(self, runs: list[PublishedTrain]) -> tuple[Notice, ...]:
        counts = {
            "changed the times or stops of": sum(run.is_changed and not run.is_new for run in runs),
            "added": sum(run.is_new for run in runs),
            "removed": len(self.cancelled),
            "set the block_id of": len(self.blocks),
            "linked by a transfer": len({name for link in self.links.added for name in (link.train, link.other)}),
            "wrote out the frequencies of": sum(not run.is_new for run in self.added),
        }
        done = ", ".join(f"{what} {count:,}" for what, count in counts.items() if count)
        outcome = f"{done}; that holds on every date on which they run" if done else "changed none"
        new_links = set(self.case.links).difference(self.day.links)
        return (
            Notice("feed_rewritten", f"trains in {self.feed.source}: {outcome}"),
            *empty_runs_notice(self.timetable),
            *coupling_notice(new_links),
        )

    def new_schedule(self) -> Schedule:
        """That of the feed as it would be written."""
        if self.changes_nothing:
            return self.schedule
        return schedule_of(replace(self.source, archive=self.archive(), encoding=""))

    def archive(self) -> bytes:
        changed = {} if self.changes_nothing else self._changed_files()
        files = {name: changed.get(name) or self._as_utf8(name) for name in dict.fromkeys([*self.feed.names, *changed])}
        return zipped({name: content for name, content in files.items() if changed.get(name) != b""})

    def _as_utf8(self, name: str) -> bytes:
        content = self.feed.content(name) or b""
        if not name.endswith(".txt") or (content.isascii() and b"\0" not in content):
            return content
        text = decode(content, name, Reading(self.feed.reading.encoding))
        is_utf8 = content.decode(errors="ignore").encode() == content
        return content if text is None or is_utf8 else text.encode()

    def _changed_files(self) -> dict[str, bytes]:
        taken = self.schedule.trip_ids - self.removed
        ids = {run.name: unused_id(run.name, taken) for run in self.added}
        listed = list(records_of(self.feed.spelled("trips.txt")))
        files = {}
        if self.removed or self.added or self.blocks:
            files["trips.txt"] = file_text(self._trips(listed, ids), self.schedule.table.columns)
        if not (self.removed or self.added or self.retimed or self.links.dropped):
            return files
        transfers = list(records_of(self.feed.spelled("transfers.txt"))) if transfers_of(self.feed) else []
        named = {record[column] for record in transfers for column in _TRIP_COLUMNS if record.get(column)}
        times = StopTimes(self.case, self.feed, self.day, named)
        written = {run.trip.id: times.new_rows(run, listed[run.trip.row]["trip_id"]) for run in self.retimed}
        written |= {ids[run.name]: times.new_rows(run, ids[run.name]) for run in self.added}
        if written or self.removed:
            files["stop_times.txt"] = times.text(written, self.removed)
        stops, notices = times.stops.files()
        self.notices += notices
        files |= stops | self._without_references(times.renumbered)
        return files | self._transfers(transfers, times, written, ids)

    def _trips(self, listed: list[Record], ids: dict[str, str]) -> list[Record]:
        spellings = {record["block_id"]: record["block_id"] for record in listed if "block_id" in record}
        blocks = {train: spellings.get(block, block) for train, block in self.blocks.items()}
        records = [
            record | ({"block_id": blocks[trip]} if trip in blocks and trip not in ids else {})
            for record in listed
            if (trip := record["trip_id"]) not in self.removed
        ]
        for run in self.added:
            record = listed[run.trip.row]
            if run.is_new:
                record = {name: record[name] for name in _INHERITED if name in record}
                record["trip_headsign"] = self.timetable.stations[self.timetable.station[run.calls[-1]]]
            records.append(record | {"trip_id": ids[run.name], "block_id": blocks.get(run.name, "")})
        return records

    def _transfers(
        self, old: list[Record], times: StopTimes, written: TripRows, ids: dict[str, str]
    ) -> dict[str, bytes]:
        """transfers.txt, if it changes."""
        added = []
        for link in self.links.added:
            one, other = (ids.get(name, name) for name in (link.train, link.other))
            one_rows, other_rows = (written.get(trip) or times.rows[trip] for trip in (one, other))
            added.append(link_record(link.kind, one_rows[-1], other_rows[0]))
        relinked = {(record["from_trip_id"], record["to_trip_id"]) for record in added}
        kept, stale = [], 0
        for record in old:
            trips = record.get("from_trip_id", ""), record.get("to_trip_id", "")
            if trips in relinked:
                continue
            is_gone = not self.removed.isdisjoint(trips) or (is_link(record) and trips in self.links.dropped)
            moved = None if is_gone else after_changes(record, times.rows, written, times.stops)
            if moved is None:
                stale += 1
            else:
                kept.append(moved)
        if stale:
            words = f"removed {stale:,} rows of transfers.txt about transfers that can no longer be made"
            self.notices += (Notice("feed_rows_removed", words),)
        if [*kept, *added] == old:
            return {}
        return {"transfers.txt": file_text([*kept, *added], old[0] if old else ()) if kept or added else b""}

    def _without_references(self, renumbered: set[str]) -> dict[str, bytes]:
        """The other files that speak of trips or calls that are gone. One with nothing left is empty."""

        def is_stale(record: Record) -> bool:
            table, trip = record.get("table_name"), record.get("record_id")
            is_translated = table in ("trips", "stop_times") and trip in self.removed
            return (
                is_translated or (table == "stop_times" and trip in renumbered) or record.get("trip_id") in self.removed
            )

        tables = {"frequencies.txt": frequencies_of(self.feed)}
        tables |= {name: self.feed.table(name, "", needed=False) for name in ("attributions.txt", "translations.txt")}
        files = {}
        for name, table in tables.items():
            if not table:
                continue
            kept = [record for record in records_of(self.feed.spelled(name)) if not is_stale(record)]
            if len(kept) < len(table):
                files[name] = file_text(kept, table.columns) if kept else b""
                if name != "frequencies.txt":
                    words = f"removed {len(table) - len(kept)} rows of {name} about trips or calls that are gone"
                    self.notices += (Notice("feed_rows_removed", words),)
        return files
