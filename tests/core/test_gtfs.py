import zipfile

import pytest

import railloop
from builders import write_files, zipped
from railloop import InputError, read_case

MONDAY = "2026-01-05"


def edit(feed, name, old, new):
    (feed / name).write_text((feed / name).read_text().replace(old, new))


def calls(case, train):
    frame = case.timetable.to_frame()
    return frame[frame["train"] == train]


def test_a_day_of_rail_trips(feed):
    case = read_case(feed, date=MONDAY)
    assert case.timetable.trains == ("null", "fast", "back")
    assert [(station.name, station.aliases) for station in case.stations] == [
        ("Ash", ("NA",)),
        ("Birch", ("007",)),
        ("Cedar", ("1e3",)),
    ]
    assert calls(case, "back")["station"].tolist() == ["Cedar", "Birch", "Ash"]
    assert case.settings.infrastructure == "inferred"
    assert read_case(feed, date="2026-01-10").timetable.trains == ("sunday",)
    assert set(read_case(feed, class_per_route=True).timetable.classes) == {"R"}


def test_an_express_gets_estimated_passing_points(feed):
    passed = calls(read_case(feed, date=MONDAY), "fast").iloc[1]
    assert passed[["station", "arrival", "stop", "estimated"]].tolist() == ["Birch", 24 * 3600 + 630, False, True]


def test_a_feed_written_as_a_case_reads_back_the_same(feed, tmp_path):
    railloop.write(read_case(feed), tmp_path / "out")
    assert read_case(tmp_path / "out") == read_case(feed)


def test_a_messy_zip_reads_like_the_clean_folder(feed):
    path = zipped(feed, "gtfs/", lambda data: b"\xef\xbb\xbf" + data.replace(b",", b", "))
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("__MACOSX/stops.txt", b"\0\5\26\7")
    assert read_case(path) == read_case(feed)


def test_dates(feed):
    assert f"the busiest day, {MONDAY}" in " ".join(read_case(feed).notices)
    with pytest.raises(InputError, match="runs from 2026-01-05 to 2026-01-31"):
        read_case(feed, date="2026-03-01")
    write_files(feed, calendar_dates_txt="service_id,date,exception_type\nweek,20260105,2\nrest,20260105,1")
    assert read_case(feed, date=MONDAY).timetable.trains == ("sunday",)
    (feed / "calendar.txt").unlink()
    assert read_case(feed).timetable.trains == ("sunday",)


@pytest.mark.parametrize("route_type", ["100", "400"])
def test_extended_route_types_are_rail(feed, route_type):
    edit(feed, "routes.txt", "R,2", f"R,{route_type}")
    assert len(read_case(feed).timetable) == 3


def test_blank_times_are_interpolated(feed):
    edit(feed, "stop_times.txt", "05:17:00,05:17:00", ",")
    case = read_case(feed)
    assert calls(case, "null").iloc[1][["arrival", "stop", "estimated"]].tolist() == [5 * 3600 + 22 * 60, True, True]
    assert "interpolated 1 blank times (first on line 3)" in " ".join(case.notices)


def test_frequencies_are_expanded_without_their_end(feed):
    timetable = read_case(
        write_files(feed, frequencies_txt="trip_id,start_time,end_time,headway_secs\nback,08:00:00,08:30:00,600")
    ).timetable
    assert timetable.trains[2:] == ("back@08:00", "back@08:10", "back@08:20")
    assert timetable.arrival[timetable.last][2:].tolist() == [30600, 31200, 31800]


@pytest.mark.parametrize(
    ("platform", "stations"),
    [("Ash,50.001,8.0,", ["Ash"]), ("Platform 2,50.3,8.0,NA", ["Ash"]), ("Ash,50.01,8.0,", ["Ash (NA)", "Ash (p2)"])],
)
def test_platforms_are_one_station_by_parent_or_by_name_and_place(feed, platform, stations):
    edit(feed, "stops.txt", "stop_lon\n", f"stop_lon,parent_station\np2,{platform}\n")
    edit(feed, "stop_times.txt", "06:30:00,NA", "06:30:00,p2")
    assert sorted(station.name for station in read_case(feed).stations) == [*stations, "Birch", "Cedar"]


def test_blocks_are_one_chain_a_day(feed):
    edit(feed, "calendar.txt", "rest,", "extra,1,0,0,0,0,0,0,20260105,20260131\nrest,")
    write_files(
        feed,
        trips_txt="route_id,service_id,trip_id,block_id\nr,week,fast,1\nr,week,null,1\nr,extra,back,1\nr,rest,sunday,1",
    )
    monday = read_case(feed, date=MONDAY)
    assert [unit.trains for unit in monday.circulation] == [("null", "back", "fast")]
    assert not railloop.validate(monday).findings
    assert [finding.rule for finding in railloop.validate(read_case(feed, date="2026-01-06")).findings] == [
        "continuity"
    ]


def test_demand_may_name_stops_by_id(feed, tmp_path):
    write_files(tmp_path, d_csv="origin,destination,start,end,passengers\nNA,007,5:00,6:00,3")
    assert read_case(feed, demand=tmp_path / "d.csv").demand.to_frame().iloc[0].tolist()[:2] == ["Ash", "Birch"]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("05:17:00,007", "05:17:00,008", r"stop_times.txt, line 3: stop_id: unknown stop '008'"),
        ("05:37:00,05:37:00", "05:12:00,05:12:00", "stop_times.txt, line 4: arrival: time runs backwards"),
        ("stop_sequence", "order", "stop_times.txt, line 1: missing column 'stop_sequence'"),
    ],
)
def test_a_fault_in_a_feed_is_located(feed, old, new, expected):
    edit(feed, "stop_times.txt", old, new)
    with pytest.raises(InputError, match=expected):
        read_case(zipped(feed))
