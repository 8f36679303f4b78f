"""Small model-made feeds for the tests."""

import csv
import io
import zipfile
from pathlib import Path

import railloop
from builders import feed_errors, write_files

FAULTS = Path(__file__).parent / "faults"
# A to F lie on a line from south to north, 5.6 km apart. P is east of C, and C2 is 220 m from C.
PLACES = {name: (50 + 0.05 * at, 8.0) for at, name in enumerate("ABCDEF")} | {"P": (50.1, 8.1), "C2": (50.102, 8.0)}
ROUTES = {"rail": ("one", 2), "express": ("one", 101), "metro": ("one", 1), "tram": ("one", 0), "rival": ("two", 2)}


def make_feed(folder, trips, blocks=(), links="", places=PLACES, **files):
    """Each trip as "A 06:00, B 06:10-06:12", with "metro: " in front for a route other than rail.

    Each block is its trips' names, and each row of `links` is "from_trip_id,to_trip_id,transfer_type".
    """
    block_of = {trip: f"b{number}" for number, block in enumerate(blocks, 1) for trip in block.split()}
    listed, times = [], []
    for name, text in trips.items():
        route, _, calls = text.rpartition(": ")
        listed.append(f"{route or 'rail'},daily,{name},{block_of.get(name, '')}")
        for sequence, call in enumerate(calls.split(", ")):
            stop, clock = call.split(" ")
            times.append(f"{name},{clock.split('-')[0]}:00,{clock.split('-')[-1]}:00,{stop},{sequence}")
    if links:
        files["transfers_txt"] = f"from_trip_id,to_trip_id,transfer_type\n{links}"
    tables = {
        "agency_txt": ["agency_id,agency_name,agency_url,agency_timezone"]
        + [f"{name},{name.title()},https://example.org,Europe/Berlin" for name in ("one", "two")],
        "calendar_txt": [
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
            "daily,1,1,1,1,1,1,1,20260601,20260607",
        ],
        "routes_txt": ["route_id,route_short_name,agency_id,route_type"]
        + [f"{name},{name.title()},{agency},{kind}" for name, (agency, kind) in ROUTES.items()],
        "stops_txt": ["stop_id,stop_name,stop_lat,stop_lon"]
        + [f"{name},{name},{lat:.4f},{lon}" for name, (lat, lon) in places.items()],
        "trips_txt": ["route_id,service_id,trip_id,block_id", *listed],
        "stop_times_txt": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence", *times],
    }
    return write_files(folder / "feed", **({name: "\n".join(lines) for name, lines in tables.items()} | files))


def edit(feed, name, old, new):
    text = (feed / name).read_text(encoding="utf-8")
    assert old in text
    (feed / name).write_text(text.replace(old, new), encoding="utf-8")


def files(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rows(path, name, **wanted):
    records = csv.DictReader(io.StringIO(files(path)[name].decode("utf-8-sig")))
    return [record for record in records if wanted.items() <= record.items()]


def published(case, tmp_path):
    """By way of a folder, as on the command line."""
    railloop.write(case, tmp_path / "out")
    railloop.write(railloop.read_case(tmp_path / "out"), tmp_path / "new.zip")
    assert feed_errors(tmp_path / "new.zip") == []
    return tmp_path / "new.zip"


def links_of(case):
    return {(link.train, link.other, link.kind) for link in case.links}


def units_of(case):
    return sorted(" ".join(unit.trains) for unit in case.circulation)


def way_of(case, train):
    frame = case.timetable.to_frame()
    return frame["station"][frame["train"] == train].tolist()
