from dataclasses import replace

import pytest

import railloop
from builders import by_train, feed_errors, timetable, write_files, zipped
from feed_builders import files, published, rows
from railloop import InputError, Station, Unit, read_case

MONDAY = "2026-01-05"


@pytest.fixture
def whole_feed(feed):
    """With platforms, blocks, a frequency, and files and columns that railloop has no use for."""
    times = (feed / "stop_times.txt").read_text().replace("06:30:00,NA", "06:30:00,p2").replace("\n", ",x\n")
    return write_files(
        feed,
        agency_txt="agency_name,agency_url,agency_timezone\nRail,https://example.com,Europe/Berlin",
        stops_txt=(feed / "stops.txt").read_text() + "p2,Ash,50.0001,8.0",
        trips_txt="""
            route_id,service_id,trip_id,block_id,trip_headsign
            r,week,null,1,Cedar
            r,week,fast,2,Cedar
            r,week,back,1,Ash
            r,rest,sunday,1,Birch
            b,week,bus,9,Cedar
        """,
        stop_times_txt=times.replace(",x", ",stop_headsign", 1),
        transfers_txt="from_stop_id,to_stop_id,transfer_type,from_trip_id,to_trip_id\n1e3,1e3,1,null,back\nNA,p2,1,,",
        readme_txt="Kept as it is",
    )


def test_an_unchanged_feed_comes_back_byte_for_byte(whole_feed, tmp_path):
    source = zipped(whole_feed, "gtfs/")
    for case in (read_case(source), read_case(source).one_way("up"), read_case(source, routes=["B"])):
        assert files(published(case, tmp_path)) == {file.name: file.read_bytes() for file in whole_feed.iterdir()}


def test_a_moved_train_changes_only_its_own_times(whole_feed, tmp_path):
    case, old = read_case(whole_feed), zipped(whole_feed)
    table = case.timetable
    shift = 120 * (table.train == table.trains.index("back"))
    new = published(
        replace(case, timetable=replace(table, arrival=table.arrival + shift, departure=table.departure + shift)),
        tmp_path,
    )
    assert [list(row.values()) for row in rows(new, "stop_times.txt", trip_id="back")] == [
        ["back", "06:02:00", "06:02:00", "1e3", "4", "x"],
        ["back", "06:22:00", "06:22:00", "007", "20", "x"],
        ["back", "06:32:00", "06:32:00", "p2", "30", "x"],
    ]
    for trip in ("null", "fast", "sunday", "bus"):
        assert rows(new, "stop_times.txt", trip_id=trip) == rows(old, "stop_times.txt", trip_id=trip)
    assert {name for name, content in files(new).items() if content != files(old)[name]} == {"stop_times.txt"}


def test_trains_are_added_removed_and_given_other_stops(whole_feed, tmp_path):
    case = read_case(whole_feed)
    trains = timetable(
        null="Ash 05:07, Birch (05:17), Cedar 05:37",
        fast="Ash 24:03, Birch 24:10-24:11, Cedar 24:25",
        sunday="Cedar 08:00, Birch 08:20, Ash 08:30, Elm 08:40",
        depot="Elm 09:00, Ash 09:10",
    )
    stations = (*case.stations, Station("Elm", lat=49.9, lon=8.0))
    units = (Unit("9", ("null", "sunday", "depot", "fast")),)
    changed = replace(case, stations=stations, timetable=replace(trains, empty=[0, 0, 0, 1]), circulation=units)
    new = published(changed, tmp_path)
    assert [list(row.values()) for row in rows(new, "trips.txt")] == [
        ["r", "week", "null", "9-2", "Cedar"],
        ["r", "week", "fast", "9-2", "Cedar"],
        ["r", "rest", "sunday", "1", "Birch"],
        ["b", "week", "bus", "9", "Cedar"],
        ["r", "week", "sunday-2", "9-2", "Elm"],
    ]
    stops = {
        trip: [row["stop_id"] for row in rows(new, "stop_times.txt", trip_id=trip)]
        for trip in ("null", "fast", "sunday-2")
    }
    assert stops == {"null": ["NA", "1e3"], "fast": ["NA", "007", "1e3"], "sunday-2": ["1e3", "007", "NA", "Elm"]}
    assert [row["to_stop_id"] for row in rows(new, "transfers.txt")] == ["p2"]


def test_a_frequency_is_written_out_once_its_trains_have_units(whole_feed, tmp_path):
    write_files(whole_feed, frequencies_txt="trip_id,start_time,end_time,headway_secs\nback,08:00:00,08:30:00,600")
    case = read_case(whole_feed)
    assert "frequencies.txt" in files(published(case, tmp_path))
    circulated = railloop.circulate(case).solution
    back = read_case(new := published(circulated, tmp_path))
    assert "frequencies.txt" not in files(new)
    assert by_train(back) == by_train(case)
    assert {unit.trains for unit in back.circulation} == {unit.trains for unit in circulated.circulation}


def test_an_edited_workbook_goes_back_into_its_feed(whole_feed, tmp_path):
    case = read_case(whole_feed)
    later = replace(case.timetable, arrival=case.timetable.arrival + 60, departure=case.timetable.departure + 60)
    assert "does not carry the feed" in railloop.write(replace(case, timetable=later), tmp_path / "book.xlsx")[0]
    new = published(read_case(whole_feed, timetable=tmp_path / "book.xlsx"), tmp_path)
    assert read_case(new).timetable == later
    assert rows(new, "trips.txt") == rows(zipped(whole_feed), "trips.txt")


def test_a_feed_in_a_code_page_comes_back_as_utf8(whole_feed, tmp_path):
    (whole_feed / "stops.txt").write_bytes(
        (whole_feed / "stops.txt").read_text().replace("Birch", "Zürich").encode("cp1252")
    )
    assert rows(published(read_case(whole_feed), tmp_path), "stops.txt", stop_id="007")[0]["stop_name"] == "Zürich"


def test_a_new_feed_says_what_it_made_up(planned, tmp_path):
    notices = " ".join(railloop.write(planned, new := tmp_path / "new.zip"))
    assert "made up the positions of 5 stations" in notices and "timezone = 'UTC'" in notices
    assert feed_errors(new) == []
    back = read_case(new)
    assert set(back.circulation) == set(planned.case.circulation)
    assert {station.lat for station in back.stations} == {None}


def test_a_new_feed_takes_its_agency_and_dates_from_the_settings(planned, tmp_path):
    given = {"agency": "Rail", "url": "https://example.org", "timezone": "Asia/Shanghai"}
    case = planned.case.with_settings(gtfs=given | {"start_date": "2030-03-01", "end_date": "2030-03-31"})
    new = tmp_path / "new.zip"
    assert "assumed" not in " ".join(railloop.write(case, new))
    assert list(rows(new, "agency.txt")[0].values())[1:] == list(given.values())
    with pytest.raises(InputError, match="runs from 2030-03-01 to 2030-03-31"):
        read_case(new, date=MONDAY)
    with pytest.raises(InputError, match="did you mean 'Asia/Shanghai'"):
        railloop.write(case.with_settings(gtfs={"timezone": "Asia/Shangai"}), new)
