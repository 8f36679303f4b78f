import zipfile

import pytest

import railloop
from builders import write_files, zipped
from feed_builders import edit
from railloop import InputError, read_case

MONDAY = "2026-01-05"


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


def test_routes_and_agencies_are_chosen_by_id_or_name(feed):
    write_files(
        feed,
        agency_txt="agency_id,agency_name\n1,Rail\n2,Other Rail",
        routes_txt="route_id,route_short_name,route_type,agency_id\nr,R,2,1\nb,Airport,3,1\nx,X,0,2",
    )
    edit(feed, "trips.txt", "r,week,fast", "x,week,fast")
    assert read_case(feed, agencies=["other rail"]).timetable.trains == ("fast",)
    assert read_case(feed, agencies=["1"]).timetable.trains == ("null", "back")
    assert read_case(feed, routes=["airport", "x"]).timetable.trains == ("fast", "bus")
    with pytest.raises(InputError, match="unknown route 'Airprot'; did you mean 'Airport'"):
        read_case(feed, routes=["Airprot"])


def test_transfers_are_between_stations(feed):
    edit(feed, "stops.txt", "stop_lon\n", "stop_lon\np2,Ash,50.001,8.0\n")
    edit(feed, "stop_times.txt", "06:30:00,NA", "06:30:00,p2")
    rows = "NA,NA,2,60\nNA,p2,2,240\n007,1e3,0,\n007,007,1,\n1e3,1e3,3,\np2,NA,3,"
    case = read_case(
        write_files(feed, transfers_txt=f"from_stop_id,to_stop_id,transfer_type,min_transfer_time\n{rows}")
    )
    forbidden = railloop.Transfer("Cedar", "Cedar", forbidden=True)
    assert case.transfers == (railloop.Transfer("Ash", "Ash", 240), railloop.Transfer("Birch", "Cedar"), forbidden)
    assert "ignored 1 transfers" in " ".join(case.notices)


def test_a_case_beside_the_feed_adds_tracks_and_rules(feed, tmp_path):
    write_files(
        tmp_path / "line",
        case_toml="[classes.emu]\nseats = 100",
        stations_csv="station,tracks,aliases\nCEDAR,,\nFork,0,\nBirch Halt,1,007\nNA,,",
        sections_csv="from,to,run\nNA,Birch Halt,11\nBirch,Fork,5\nFork,1e3,5",
    )
    case = read_case(feed, case=tmp_path / "line")
    assert [(station.name, station.lat) for station in case.stations] == [
        ("CEDAR", 50.2),
        ("Fork", None),
        ("Birch Halt", 50.1),
        ("NA", 50.0),
    ]
    assert calls(case, "fast")["station"].tolist() == ["NA", "Birch Halt", "Fork", "CEDAR"]
    assert (set(case.timetable.classes), case.settings.infrastructure) == ({"emu"}, "given")
    assert [(error.rule, error.train) for error in railloop.validate(case).errors] == [
        ("run_time", "null"),
        ("run_time", "back"),
    ]
    assert {error.train for error in railloop.validate_all_dates(case).errors} == {"null", "back", "sunday"}


def test_what_the_case_beside_the_feed_leaves_out_comes_from_the_feed(feed, tmp_path):
    write_files(
        tmp_path / "line",
        stations_csv="station,tracks\nBirch,1\nCeder,2",
        sections_csv="from,to,run,single_track\nAsh,Birch,,1",
    )
    edit(feed, "stop_times.txt", "5:07:00,5:07:00", "06:15:00,06:15:00")
    edit(feed, "stop_times.txt", "05:17:00,05:17:00", "06:25:00,06:25:00")
    edit(feed, "stop_times.txt", "05:37:00,05:37:00", "06:45:00,06:45:00")
    case = read_case(feed, case=tmp_path / "line")
    assert [error.rule for error in railloop.validate(case).errors] == ["single_track"]
    assert "'Ceder' is not in the feed; did you mean 'Cedar'?" in " ".join(case.notices)
    assert "took 1 sections" in " ".join(case.notices)


def test_a_train_with_a_shorter_line_of_its_own_is_not_led_round(feed):
    edit(feed, "stop_times.txt", "24:24:30,24:24:30", "24:18:30,24:18:30")
    assert calls(read_case(feed, date=MONDAY), "fast")["station"].tolist() == ["Ash", "Cedar"]


def test_demand_may_name_a_station_that_no_train_serves(feed, tmp_path):
    edit(
        feed, "stops.txt", "stop_lon\n", "stop_lon,parent_station\nelm,Elm,51,8\nfir,Fir,52,8\np2,Platform 2,50,8,NA\n"
    )
    write_files(tmp_path, d_csv="origin,destination,hour,passengers\np2,007,4,300\nAsh,Elm,4,200")
    case = read_case(feed, demand=tmp_path / "d.csv")
    assert [station.name for station in case.stations] == ["Ash", "Birch", "Cedar", "Elm"]
    metrics = railloop.simulate(case, runs=5).metrics
    assert (metrics["delivered"].mean, metrics["unserved"].mean) == pytest.approx((300, 200), rel=0.1)


def test_a_fault_in_a_stop_that_no_train_uses_does_not_matter(feed):
    clean = read_case(feed)
    edit(feed, "stops.txt", "stop_lon\n", "stop_lon\nbus,Market,north,east\n")
    assert read_case(feed) == clean
