"""What a new feed and a rewritten one share: the rows of stops and of stop times, and the text of a file."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from railloop_core.formats.cells.table import Table
from railloop_core.formats.gtfs.reader import NOT_AVAILABLE
from railloop_core.formats.gtfs.spelling import spelling
from railloop_core.formats.gtfs.stops import MADE_UP_POSITION
from railloop_core.model.circulation import TrainLink
from railloop_core.model.infrastructure import Station
from railloop_core.model.timetable import Timetable
from railloop_core.notices import Notice

Record = dict[str, str]
APPROXIMATE, EXACT = "0", "1"
# Far out in the Atlantic, where nobody can take a made-up position for a real one.
_NOWHERE = (10.0, -35.0)
_MOST_DEGREES = 45
_KM_PER_DEGREE = 111.195


def records_of(table: Table) -> Iterator[Record]:
    columns = (table.text(name) for name in table.columns)
    return (dict(zip(table.columns, row, strict=True)) for row in zip(*columns, strict=True))


def file_text(records: Sequence[Record], columns: Iterable[str] = ()) -> bytes:
    """The given columns, and then any others that some record fills."""
    names = dict.fromkeys(columns)
    for record in records:
        if not record.keys() <= names.keys():
            names |= dict.fromkeys(name for name, text in record.items() if text)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(names)
    writer.writerows([spelling(record.get(name, "")) for name in names] for record in records)
    return text.getvalue().encode()


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"


def access(timetable: Timetable, call: int) -> dict[str, bool]:
    """Whether passengers may get on and off, by the columns that say so."""
    stops = bool(timetable.stop[call])
    return {
        "pickup_type": stops and bool(timetable.pickup[call]),
        "drop_off_type": stops and bool(timetable.drop_off[call]),
    }


def stop_time(timetable: Timetable, call: int, stop_id: str) -> Record:
    times = {"arrival_time": _clock(timetable.arrival[call]), "departure_time": _clock(timetable.departure[call])}
    types = {name: "" if is_open else str(NOT_AVAILABLE) for name, is_open in access(timetable, call).items()}
    return {**times, "stop_id": stop_id, **types, "timepoint": APPROXIMATE if timetable.estimated[call] else ""}


def empty_runs_notice(timetable: Timetable) -> tuple[Notice, ...]:
    count = timetable.empty.sum()
    return (Notice("empty_runs_left_out", f"left out {count} empty runs, which a feed does not show"),) if count else ()


def coupling_notice(links: Iterable[TrainLink]) -> tuple[Notice, ...]:
    count = len({(link.train, link.other) for link in links if link.kind == "coupled"})
    return (
        (
            Notice(
                "format_cannot_hold",
                f"a feed cannot state that {count:,} pairs of trains are coupled; only their equal times show it",
            ),
        )
        if count
        else ()
    )


def stop_records(stations: Sequence[Station], ids: dict[int, str]) -> tuple[list[Record], tuple[Notice, ...]]:
    """A stop for each station that has an id, and a notice if positions had to be made up: a feed must have them."""
    placed = [code for code, station in enumerate(stations) if station.lat is not None and station.lon is not None]
    codes = np.arange(len(stations))
    if placed:
        lats = np.interp(codes, placed, [stations[code].lat or 0 for code in placed])
        lons = np.interp(codes, placed, [stations[code].lon or 0 for code in placed])
    else:
        has_km = all(station.km is not None for station in stations)
        along = np.array([station.km for station in stations] if has_km else codes, dtype=float)
        degrees = (along - along.min()) / _KM_PER_DEGREE
        lats, lons = _NOWHERE[0] + degrees / max(1, degrees.max() / _MOST_DEGREES), np.full(len(codes), _NOWHERE[1])
    made_up = ids.keys() - placed
    records = [
        {
            "stop_id": stop_id,
            "stop_name": stations[code].name,
            "stop_lat": np.format_float_positional(lats[code], 6 if code in made_up else None, trim="0"),
            "stop_lon": np.format_float_positional(lons[code], 6 if code in made_up else None, trim="0"),
            "stop_desc": MADE_UP_POSITION if code in made_up else "",
        }
        for code, stop_id in ids.items()
    ]
    words = f"made up the positions of {len(made_up)} stations; give lat and lon in stations.csv before publishing"
    notice = Notice("positions_made_up", words)
    return records, (notice,) if made_up else ()
