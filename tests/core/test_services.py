"""services.csv and connections.csv, the checks on them, and the rules that judge a timetable by them."""

from dataclasses import replace

import pytest

import railloop
from builders import case, line
from railloop import Connection, InputError, Service, Timetable
from railloop_core.clock import parse_time

FILES = {
    "sections.csv": "from,to,run\nA,B,10\nB,C,10\nB,D,5\n",
    "services.csv": "service,stops,start,end,every,one_way,at\nS,A;B;C,06:00,08:00,30,,06:05\nS,A;B;C,08:00,09:00,7.5,,\n"
    "T,b;D,06:00,09:00,60,1,\n",
    "connections.csv": "station,from_service,to_service,min,max\nB,S,T,2,6\n",
    "stations.csv": "station\nA\nB\nC\nD\n",
}


def folder(path, **changes):
    for name, text in (FILES | {f"{name}.csv": text for name, text in changes.items()}).items():
        (path / name).write_text(text)
    return path


def service(name, stops, start, end, every, **details):
    return Service(name, tuple(stops), parse_time(start), parse_time(end), every * 60, one_way=True, **details)


def running(services, trains, connections=(), **settings):
    """`trains` has each train's service and its minute at each stop."""
    stops = {row.name: row.stops for row in services}
    rows = [
        (f"t{number}", "train", stop, minute * 60, minute * 60, True)
        for number, (name, minutes) in enumerate(trains)
        for stop, minute in zip(stops[name], minutes, strict=True)
    ]
    timetable = replace(Timetable.from_rows(rows), services=tuple(name for name, _ in trains))
    plain = case(sections=line("ABC"), **settings)
    return replace(plain, services=tuple(services), connections=tuple(connections), timetable=timetable)


def leaving(name, *minutes):
    return [(name, (minute, minute + 10)) for minute in minutes]


def found(made, rule):
    return [finding.train for finding in railloop.validate(made).findings if finding.rule == rule]


def test_the_files_are_read_and_come_back_from_a_folder_and_a_workbook(tmp_path):
    calls = "train,station,arrival,departure,service\nx,A,,06:05,S\nx,B,06:15,,\ny,B,,07:00,\ny,D,07:05,,\n"
    read = railloop.read_case(folder(tmp_path, timetable=calls))
    assert read.services[0] == Service("S", ("A", "B", "C"), 21600, 28800, 1800, at=21900)
    assert (read.services[1].every, read.services[2].stops, read.services[2].one_way) == (450, ("B", "D"), True)
    assert read.connections == (Connection("B", "S", "T", 120, 360),)
    assert read.timetable.services == ("S", "")
    for target in (tmp_path / "out", tmp_path / "out.xlsx"):
        railloop.write(read, target)
        assert railloop.read_case(target) == read


def test_service_still_names_the_train_where_no_other_column_does(tmp_path):
    (tmp_path / "t.csv").write_text("service,station,arrival,departure\nx,A,,06:05\nx,B,06:15,\n")
    timetable = railloop.read_case(tmp_path / "t.csv").timetable
    assert (timetable.trains, timetable.services) == (("x",), ("",))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("S,A;Bee,06:00,08:00,30", "line 2: stops: unknown station 'Bee'"),
        ("S,A,06:00,08:00,30", "line 2: stops: needs every stop"),
        ("S,A;B,06:00,08:00,0", "line 2: every: must be the minutes"),
        ("S,A;B,23:00,01:00,30", "line 2: end: is not later than start"),
        ("S,A;B,06:00,22:00,30\nS,A;B,07:00,09:00,15", "line 3: start: overlaps 06:00-22:00"),
        ("S,A;B,06:00,07:00,30\nS,A;B;C,07:00,09:00,15", "line 3: stops: differs from the first row"),
        ("S,A;B,06:00,900:00,0.05", "trains; the limit is 200,000"),
        ("S,A;B,06:00,08:00,30", "connections.csv, line 2: to_service: unknown service 'T'"),
        ("S,A;B,06:00,08:00,30\nT,C;D,06:00,08:00,30", "service 'T' does not stop at 'B'"),
    ],
)
def test_a_bad_row_is_named_with_its_line(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        railloop.read_case(folder(tmp_path, services=f"service,stops,start,end,every\n{rows}\n"))


@pytest.mark.parametrize(
    ("trains", "at_fault"),
    [
        (leaving("S", 365, 395, 425, 455, 485), []),
        (leaving("S", 365, 395, 426, 455, 485), ["t2", "t2", "t3"]),
        (leaving("S", 365, 395, 455, 485), ["t2"]),
        (leaving("S", 395, 425, 455, 485), ["t0"]),
        (leaving("S", 365, 395, 425, 455), ["t3"]),
        (leaving("S", 366, 396, 426, 456, 486), ["t0"]),
        ([*leaving("S", 365, 395), ("S", (425, 436)), *leaving("S", 455, 485)], ["t2"]),
    ],
    ids=["regular", "one late", "one missing", "late start", "early end", "other minute", "one slower"],
)
def test_regularity(trains, at_fault):
    half_hourly = service("S", "AB", "06:00", "08:00", 30, at=parse_time("06:05"))
    assert found(running([half_hourly], trains), "regularity") == at_fault


def test_a_passage_may_be_uneven_but_may_not_lack_a_train():
    periods = [service("S", "AB", "06:00", "08:00", 30), service("S", "AB", "08:00", "09:00", 10)]
    assert not found(running(periods, leaving("S", 365, 395, 425, 455, 482, *range(492, 550, 10))), "regularity")
    assert found(running(periods, leaving("S", 365, 395, 425, *range(492, 550, 10))), "regularity") == ["t3"]


def test_a_closure_excuses_only_the_trains_near_it():
    hourly, closed = [service("S", "AB", "06:00", "16:00", 60)], {"rules": {"skylight": ["13:00", "14:00"]}}
    assert not found(running(hourly, leaving("S", *range(360, 780, 60), 840, 900, 960), **closed), "regularity")
    assert found(running(hourly, leaving("S", 360, *range(480, 780, 60), 840, 900, 960), **closed), "regularity")


@pytest.mark.parametrize(
    ("every", "first", "missed"), [(30, 373, 0), (30, 378, 5), (30, 371, 5), (60, 373, 0), (60, 380, 3)]
)
def test_each_train_of_the_rarer_service_has_its_connection(every, first, missed):
    services = [service("S", "AB", "06:00", "09:00", 30), service("T", "BC", "06:00", "09:00", every)]
    trains = leaving("S", *range(360, 541, 30)) + leaving("T", *range(first, 540 + every, every))
    made = running(services, trains, [Connection("B", "S", "T", 120, 360)])
    assert len(found(made, "connection")) == missed


def test_train_hours():
    services, trains = [service("S", "AB", "06:00", "08:00", 30)], leaving("S", 360, 390, 420, 450, 480)
    made = running(services, trains)
    assert not found(made.with_settings(services={"train_hours": 0.84}), "train_hours")
    assert found(made.with_settings(services={"train_hours": 0.83}), "train_hours")
