"""Feeds as the GTFS reference describes them, and the ways that their expresses take."""

from dataclasses import replace

import pytest

import railloop
from builders import case, feed_errors, write_files
from feed_builders import FAULTS, edit, files, make_feed, published, rows, way_of
from railloop import InputError, read_case, validate, validate_all_dates

TWO = {"good": "A 08:00, B 08:05, C 08:10", "bad": "A 09:00, B 09:05, C 09:10"}


def test_an_express_takes_the_way_that_fits_its_time():
    read = read_case(FAULTS / "express-led-over-wrong-line/feed")
    assert (way_of(read, "x"), way_of(read, "semi")) == (["A", "L", "S"], ["A", "L", "S"])
    assert "a section of their own, A - L" in " ".join(read.notices)
    assert not validate(read).findings


@pytest.mark.parametrize(
    ("local", "minutes", "way"),
    [
        ("A 08:00, B 08:05, C 08:10", 8, "ABC"),
        ("A 08:00, B 08:05, C 08:10", 5, "AC"),
        ("C 08:00, B 08:05, A 08:10", 30, "ABC"),
        ("A 08:00, P 08:20, C 08:30", 22, "AC"),
        ("A 08:00, P 08:20, C 08:30", 31, "APC"),
    ],
)
def test_the_more_a_way_bends_the_less_time_an_express_may_save_on_it(tmp_path, local, minutes, way):
    assert way_of(read_case(make_feed(tmp_path, {"local": local, "x": f"A 09:00, C 09:{minutes:02d}"})), "x") == list(
        way
    )


def test_quick_and_slow_trains_between_two_stations_take_different_lines(tmp_path):
    trips = {
        "new": "A 08:00, B 08:05, C 08:10",
        "old": "A 08:20, P 08:40, C 08:55",
        "quick": "A 10:00, C 10:08",
        "slow": "C 11:00, A 11:38",
    }
    read = read_case(make_feed(tmp_path, trips))
    assert (way_of(read, "quick"), way_of(read, "slow")) == (["A", "B", "C"], ["C", "P", "A"])


def test_an_estimated_timing_point_does_not_keep_expresses_from_their_way(tmp_path):
    times = """
        trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type,timepoint
        t,08:00:00,08:00:00,A,1
        t,08:05:00,08:05:00,B,2,1,1,0
        t,08:10:00,08:10:00,C,3
        x,09:00:00,09:00:00,A,1
        x,09:10:00,09:10:00,C,2
    """
    feed = make_feed(tmp_path, dict.fromkeys("tx", "A 08:00"), stop_times_txt=times)
    assert way_of(read_case(feed), "x") == ["A", "B", "C"]


def test_a_trip_whose_time_runs_backwards_does_not_stop_the_rest():
    read = read_case(FAULTS / "one-bad-trip-refuses-feed/feed", skip_bad=True)
    assert (read.timetable.trains, [error.train for error in validate(read).errors]) == (("1", "2"), ["3"])


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("stop_times.txt", "09:05:00,B", "09:05:00,Q", "line 6: stop_id: unknown stop 'Q'"),
        ("stop_times.txt", "09:05:00,09:05:00", "soon,09:05:00", "line 6: arrival_time"),
        ("stop_times.txt", "09:10:00,09:10:00", ",", "line 7: a train needs a time"),
        ("stop_times.txt", "09:05:00,B,1", "09:05:00,B,0", "has 0 twice"),
        ("trips.txt", "rail,daily,bad", "rale,daily,bad", "line 3: route_id: unknown route"),
        ("trips.txt", "rail,daily,bad,", "rail,daily,bad,\nrail,daily,bad,", "line 4: trip_id: 'bad' is listed twice"),
        ("frequencies.txt", "_secs", "_secs\nbad,09:00:00,10:00:00,0", "line 2: headway_secs: must be more than 0"),
    ],
)
def test_a_bad_trip_is_named_and_stays_in_the_feed(tmp_path, name, old, new, cause):
    feed = make_feed(tmp_path, TWO, ["good bad"], frequencies_txt="trip_id,start_time,end_time,headway_secs")
    edit(feed, name, old, new)
    with pytest.raises(InputError, match=f"(?s){cause}.*--skip-bad"):
        read_case(feed)
    read = read_case(feed, skip_bad=True)
    assert read.timetable.trains == ("good",)
    (error,) = validate_all_dates(read).errors
    assert (error.train, error.days) == ("bad", 7) and cause in error.message
    later = replace(read.timetable, arrival=read.timetable.arrival + 60, departure=read.timetable.departure + 60)
    railloop.write(replace(read, timetable=later), tmp_path / "new.zip")
    assert len(rows(tmp_path / "new.zip", "stop_times.txt", trip_id="bad")) == 3


def test_a_day_whose_only_trip_is_bad_is_an_error_of_that_day(tmp_path):
    feed = make_feed(
        tmp_path,
        TWO | {"bad": "A 09:00, B 08:55"},
        calendar_dates_txt="service_id,date,exception_type\nonce,20260610,1",
    )
    edit(feed, "trips.txt", "daily,bad", "once,bad")
    assert [(error.train, error.date) for error in validate_all_dates(read_case(feed)).errors] == [
        ("bad", "2026-06-10")
    ]


@pytest.mark.parametrize(
    ("dates", "meets"),
    [("20260328,20260329", "sun0230"), ("20260404,20260405", "sun0130"), ("20261024,20261025", "sun0030")],
)
def test_a_service_day_counts_from_noon_minus_12_hours(tmp_path, dates, meets):
    source = FAULTS / "clock-change-night/feed"
    feed = write_files(
        tmp_path / "feed", **{file.name.replace(".", "_"): file.read_text() for file in source.iterdir()}
    )
    edit(feed, "calendar.txt", "20260328,20260329", dates)
    edit(feed, "trips.txt", "r,sa,sat,", "r,sa,sat,\nr,su,sun0030,")
    edit(
        feed,
        "stop_times.txt",
        "sun0130,01:30",
        "sun0030,00:30:00,00:30:00,A,1\nsun0030,00:35:00,00:35:00,B,2\nsun0130,01:30",
    )
    findings = validate_all_dates(read_case(feed)).findings
    assert {frozenset((found.train, found.other_train)) for found in findings} == {
        frozenset(("sat (day before)", meets))
    }
    assert ("the clocks change" in " ".join(read_case(feed, day="sun").notices)) == (meets != "sun0130")


def test_a_day_of_the_week_chooses_the_date(feed):
    assert read_case(feed, day="sun").source_feed.date == "2026-01-11"


def test_two_timetables_on_one_date_are_one_finding(tmp_path):
    trips = {
        f"{name}{hour}": f"metro: A {hour}:00, B {hour}:{end}"
        for hour in range(10, 22)
        for name, end in (("w", 10), ("s", 11))
    }
    feed = make_feed(tmp_path, trips, calendar_dates_txt="service_id,date,exception_type\nsunday,20260607,1")
    edit(feed, "trips.txt", "daily,s", "sunday,s")
    read = read_case(feed)
    (finding,) = validate_all_dates(read).findings
    assert (finding.rule, finding.date, finding.actual) == ("calendar", "2026-06-07", 12)
    assert "look like two timetables" in " ".join(read.notices)


def test_a_time_with_timepoint_0_is_an_estimate(tmp_path):
    read = read_case(FAULTS / "approximate-time/feed")
    assert read.timetable.estimated.tolist() == [False, True, False] and not validate(read).findings
    assert [
        row["timepoint"] for row in rows(published(replace(read, source_feed=None), tmp_path), "stop_times.txt")
    ] == list("101")


@pytest.mark.parametrize(("exact_times", "is_ok"), [("0", True), ("", True), ("1", False)])
def test_only_exact_frequencies_give_errors(tmp_path, exact_times, is_ok):
    periods = f"F,06:00:00,07:00:00,1200,{exact_times}\nG,06:01:00,07:00:00,1800,{exact_times}"
    feed = make_feed(
        tmp_path,
        dict.fromkeys("FG", "A 00:00, B 00:10"),
        frequencies_txt=f"trip_id,start_time,end_time,headway_secs,exact_times\n{periods}",
    )
    validation = validate(read_case(feed).with_settings(infrastructure="given", rules={"headway": {"departure": 3}}))
    assert validation.ok == is_ok and validation.findings


def test_the_invented_times_of_two_frequencies_link_nothing():
    read = read_case(FAULTS / "inexact-frequencies/feed", case=FAULTS / "inexact-frequencies/line")
    assert not read.links and validate(read).ok


def test_a_replacement_bus_is_no_train_and_stays_in_the_feed(tmp_path):
    read = read_case(FAULTS / "replacement-bus-as-train/feed")
    assert read.timetable.trains == ("train",) and "replacement buses: bus" in " ".join(read.notices)
    assert len(rows(published(read, tmp_path), "trips.txt")) == 2


def test_only_real_route_types_are_written_and_others_are_named(tmp_path):
    with pytest.raises(InputError, match="route_type: 8 is not a route type"):
        railloop.write(case({"1": "A 06:00, B 06:10"}, gtfs={"route_type": 8}), tmp_path / "new.zip")
    edit(feed := make_feed(tmp_path, TWO), "routes.txt", "two,2", "two,20")
    assert "route_type 20 is no type" in " ".join(read_case(feed).notices)


@pytest.mark.parametrize("name", ["stale-transfer", "decomposed-id"])
def test_an_edited_feed_stays_valid(tmp_path, name):
    railloop.write(read_case(FAULTS / name / "feed", timetable=FAULTS / name / "edited.csv"), tmp_path / "new.zip")
    assert feed_errors(tmp_path / "new.zip") == []
    assert "transfers.txt" not in files(tmp_path / "new.zip")


@pytest.mark.parametrize(("arrives", "kept"), [("08:14", 1), ("08:16", 0)])
def test_a_timed_transfer_goes_once_it_cannot_be_made(tmp_path, arrives, kept):
    edited = (
        (FAULTS / "stale-transfer/edited.csv").read_text().replace("X,Cedar", f"X,Birch,{arrives},{arrives}\nX,Cedar")
    )
    read = read_case(FAULTS / "stale-transfer/feed", timetable=write_files(tmp_path, edited_csv=edited) / "edited.csv")
    assert ("transfers.txt" in files(published(read, tmp_path))) == kept


@pytest.mark.parametrize(
    "ids",
    [("Zu\u0308rich", "t\u200b1"), ("a\xa0b", "=1+1"), ("'=x", "-1"), ("B ", " t"), ("Zu\u0308rich", "Z\xfcrich")],
)
def test_ids_are_written_back_byte_for_byte(tmp_path, ids):
    one, other = ids
    stops = f"stop_id,stop_name,stop_lat,stop_lon\nA,A,50,8\n{one},B,50.05,8\n{other},C,50.1,8\n"
    times = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n" + "".join(
        f"{trip},{hour}:{at}0:00,{hour}:{at}0:00,{stop},{at}\n"
        for hour, trip in enumerate(ids, 10)
        for at, stop in enumerate(["A", one, other])
    )
    trips = f"route_id,service_id,trip_id\nrail,daily,{one}\nrail,daily,{other}\n"
    feed = make_feed(tmp_path, {})
    for name, text in {"stops.txt": stops, "stop_times.txt": times, "trips.txt": trips}.items():
        (feed / name).write_text(text, encoding="utf-8")
    read = read_case(feed)
    assert (len(read.stations), len(read.timetable)) == (3, 2)
    later = replace(read.timetable, arrival=read.timetable.arrival + 1, departure=read.timetable.departure + 1)
    railloop.write(replace(read, timetable=later, circulation=(railloop.Unit("u", later.trains),)), tmp_path / "out")
    railloop.write(read_case(tmp_path / "out"), new := tmp_path / "new.zip")
    assert files(new)["stop_times.txt"].decode() == times.replace(":00,", ":01,")
    assert [row["trip_id"] for row in rows(new, "trips.txt", block_id="u")] == list(ids)
