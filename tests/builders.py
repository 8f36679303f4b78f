"""Small model-made cases for the tests."""

import datetime
import random
import zipfile
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest

from railloop import Case, Demand, Platform, Request, Section, Settings, Station, Timetable, Unit
from railloop_core.clock import format_time, parse_time

REAL = Path(__file__).parents[2] / "shared" / "real"
needs_real_data = pytest.mark.skipif(not REAL.is_dir(), reason="the real data is not beside the checkout")


def timetable(**trains):
    """Each train as "A 06:00, B 06:10-06:12, C (06:20), D 06:30"; brackets pass, and "G: " in front gives a class."""
    rows = []
    for name, text in trains.items():
        train_class, _, calls = text.rpartition(": ")
        for call in calls.split(", "):
            station, times = call.split(" ")
            clock = [parse_time(time) for time in times.strip("()").split("-")]
            rows.append((name, train_class or "train", station, clock[0], clock[-1], not times.startswith("(")))
    return Timetable.from_rows(rows)


def demand(*rows):
    return Demand.from_rows(
        (origin, to, parse_time(start), parse_time(end), people) for origin, to, start, end, people in rows
    )


def line(names, minutes=10, **details):
    return tuple(Section(here, there, minutes * 60, **details) for here, there in pairwise(names))


def request(name, calls, earliest, latest=None, train_class="train"):
    return Request(
        name, train_class, calls[0], calls[-1], tuple(calls[1:-1]), parse_time(earliest), parse_time(latest or earliest)
    )


def case(trains=None, stations="ABCD", units=(), tracks=None, loops="", **parts):
    """Keywords that are tables of case.toml go into the settings."""
    keys = [key for key in parts if key in Settings.model_fields and not isinstance(parts[key], tuple)]
    return Case(
        Settings.from_dict({key: parts.pop(key) for key in keys}),
        tuple(
            Station(name, km=10.0 * at, tracks=(tracks or {}).get(name), loop=name in loops)
            for at, name in enumerate(stations)
        ),
        timetable=timetable(**trains) if trains else None,
        circulation=tuple(Unit(f"u{number}", tuple(worked.split())) for number, worked in enumerate(units, 1)),
        **parts,
    )


def write_files(folder, **files):
    """`stations_csv="..."` writes stations.csv."""
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / ".".join(name.rsplit("_", 1))).write_text(
            "\n".join(row.strip() for row in text.strip().split("\n")) + "\n", encoding="utf-8"
        )
    return folder


def zipped(folder, prefix="", edit=lambda data: data):
    with zipfile.ZipFile(path := folder.with_suffix(".zip"), "w") as archive:
        for file in sorted(folder.iterdir()):
            archive.writestr(prefix + file.name, edit(file.read_bytes()))
    return path


def save_workbook(path, **sheets):
    """With another library for each kind, as other programs would. Each sheet is a list of rows."""
    {".xlsx": _save_xlsx, ".xls": _save_xls, ".ods": _save_ods}[path.suffix](path, sheets)
    return path


def _cells(rows):
    return (
        (at, place, cell) for at, row in enumerate(rows) for place, cell in enumerate(row) if cell not in (None, "")
    )


def _save_xlsx(path, sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for at, place, cell in _cells(rows):
            sheet.cell(at + 1, place + 1, cell)
    book.save(path)


def _save_xls(path, sheets):
    import xlwt

    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for at, place, cell in _cells(rows):
            shown = {datetime.time: "h:mm", datetime.timedelta: "[h]:mm"}.get(type(cell), "General")
            value = cell / datetime.timedelta(days=1) if isinstance(cell, datetime.timedelta) else cell
            sheet.write(at, place, value, xlwt.easyxf(num_format_str=shown))
    book.save(path)


def _save_ods(path, sheets):
    from odf import opendocument, table, text

    def stored(cell):
        if isinstance(cell, datetime.time):
            cell = datetime.timedelta(hours=cell.hour, minutes=cell.minute)
        if isinstance(cell, datetime.timedelta):
            hours, minutes = divmod(int(cell.total_seconds()) // 60, 60)
            return table.TableCell(valuetype="time", timevalue=f"PT{hours:02d}H{minutes:02d}M00S")
        if isinstance(cell, int | float):
            return table.TableCell(valuetype="float", value=cell)
        made = table.TableCell(**({"valuetype": "string"} if cell else {}))
        made.addElement(text.P(text=cell or ""))
        return made

    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            sheet.addElement(made := table.TableRow())
            for cell in row or [None]:
                made.addElement(stored(cell))
    book.save(str(path))


def feed_errors(path):
    """What an independent validator has against a feed."""
    import gtfs_guru

    return [(error.code, error.message) for error in gtfs_guru.validate(str(path)).errors()]


def by_train(made):
    """A case's calls, whatever the order of its trains and stations."""
    return made.timetable.to_frame().fillna(-1).sort_values("train", kind="stable").to_numpy().tolist()


def with_wider_track(made, seed):
    """Some sections of `random_requests` get two tracks, and some stations named platforms that do not all connect."""
    rng = random.Random(seed)
    tracks = {(row.from_station, row.to_station): rng.choice([1, 2]) for row in made.sections}
    sections = [
        row if row.single_track else replace(row, tracks=tracks[row.from_station, row.to_station])
        for row in made.sections
    ]
    neighbours = {"A": "B", "B": "AC", "C": "BDE", "D": "C"}
    platforms = [
        Platform(station, name, () if name == "1" and seed % 8 else tuple(rng.sample(around, min(2, len(around)))))
        for station, around in neighbours.items()
        for name in rng.choice([[], ["1"], ["1", "2a"], ["1", "2a"]])
    ]
    return replace(made, sections=sections, platforms=platforms)


def random_requests(seed, trains, window, max_dwell=None, hours=0.25):
    """A branching line with some single track, two classes, scarce platforms and every kind of headway."""
    rng = random.Random(seed)
    links = [("A", "B"), ("B", "C"), ("C", "D"), ("C", "E")]
    single = {link for link in links if seed % 2 and rng.random() < 0.6}
    stations = tuple(
        Station(
            name,
            tracks=rng.choice([None, 1, 1, 2]) if name in "BC" else None,
            loop=name in "BC" and bool(single) and rng.random() < 0.7,
        )
        for name in "ABCDE"
    )
    sections = tuple(
        Section(*link, 60 * rng.randint(*runs), 60 * rng.randint(0, 1), 60 * rng.randint(0, 1), name, link in single)
        for link in links
        for name, runs in (("fast", (2, 3)), ("slow", (4, 6)))
    )
    finer = ["depart_depart", "depart_pass", "pass_depart", "arrive_arrive", "arrive_pass", "pass_arrive", "pass_pass"]
    headway = {"departure": rng.randint(1, 2), "arrival": rng.randint(1, 2), "crossing": rng.randint(0, 2)}
    rules = {
        "min_dwell": rng.randint(0, 2),
        "max_dwell": max_dwell,
        "max_overtakes": rng.choice([None, 1]),
        "reoccupation": rng.choice([0, 0, 1, 2]),
        "min_turn": 5,
        "operational_stops": rng.choice([None, True]),
        "headway": headway | {key: rng.randint(1, 3) for key in rng.sample(finer, 2)},
        "skylight": rng.choice([None, None, ["08:20", "08:23"]]),
    }
    classes = {
        "fast": {"may_be_overtaken": False, "headway": {rng.choice(finer): 2}, "seats": 40},
        "slow": {"seats": 60, "standing": 20},
    }
    requests = []
    for number in range(trains):
        way = rng.choice(["ABCD", "ABCD", "ABCE", "BCD", "DCBA", "ECBA"])
        earliest = 8 * 3600 + 60 * rng.randint(0, int(60 * hours))
        stops = tuple(name for name in way[1:-1] if rng.random() < 0.5)
        requests.append(
            Request(
                f"t{number}",
                rng.choice(list(classes)),
                way[0],
                way[-1],
                stops,
                earliest,
                earliest + 60 * rng.randint(0, window),
            )
        )
    return Case(Settings.from_dict({"rules": rules, "classes": classes}), stations, sections, requests=tuple(requests))


def random_network(seed, **settings):
    rng, trains = random.Random(seed), {}
    for number in range(14):
        time, calls = 21600 + 60 * rng.randint(0, 70), []
        for at, station in enumerate(way := rng.sample("ABCDEF", rng.randint(2, 5))):
            dwell = 60 * rng.randint(0, 2)
            passes = 0 < at < len(way) - 1 and rng.random() < 0.3
            calls.append(
                f"{station} ({format_time(time)})"
                if passes
                else f"{station} {format_time(time)}-{format_time(time + dwell)}"
            )
            time += dwell + 60 * rng.randint(1, 9)
        trains[f"t{number}"] = ", ".join(calls)
    rows = [(origin, to, "06:00", "07:00", 25) for origin in "ABCDEF" for to in "ABCDEF" if origin != to]
    return case(trains, "ABCDEF", demand=demand(*rows), infrastructure="inferred", **settings)
