import datetime
import random
import threading
from dataclasses import replace

import pytest

import railloop
from builders import case, line, write_files
from railloop import InputError, StoppedError, read_case, validate, validate_all_dates
from railloop_core.clock import format_time
from railloop_core.rules import overnight
from railloop_proto import convert
from railloop_proto.v1 import case_pb2, results_pb2


def with_trips(feed, **trips):
    """Each as (service, block, seconds of its departure from Ash, seconds to Birch)."""
    listed = [f"r,{service},{name},{block}" for name, (service, block, *_) in trips.items()]
    times = [
        f"{name},{format_time(time)},{format_time(time)},{stop},{sequence}"
        for name, (*_, leaves, takes) in trips.items()
        for sequence, (stop, time) in enumerate([("NA", leaves), ("007", leaves + takes)])
    ]
    return write_files(
        feed,
        trips_txt="\n".join(["route_id,service_id,trip_id,block_id", *listed]),
        stop_times_txt="\n".join(["trip_id,arrival_time,departure_time,stop_id,stop_sequence", *times]),
    )


def test_each_distinct_day_is_checked_once(feed):
    validation = validate_all_dates(read_case(feed))
    assert [(day.dates[0], len(day.dates), day.trains, day.overnight) for day in validation.days] == [
        ("2026-01-05", 1, 3, 0),
        ("2026-01-06", 16, 3, 1),
        ("2026-01-10", 4, 1, 1),
        ("2026-01-11", 3, 1, 0),
        ("2026-01-12", 3, 3, 0),
    ]
    assert (validation.trains, validation.findings) == (4, ())


def test_a_fault_on_one_quiet_day_is_found_and_dated(feed, tmp_path):
    write_files(feed, calendar_dates_txt="service_id,date,exception_type\nfair,20260118,1")
    busy = {f"w{hour}": ("week", f"w{hour}", hour * 3600, 600) for hour in (6, 7, 8)}
    read = read_case(with_trips(feed, **busy, a=("rest", "1", 30000, 600), b=("fair", "1", 30300, 600)))
    assert validate(read).ok
    validation = validate_all_dates(read)
    assert [(error.rule, error.train, error.date, error.days) for error in validation.errors] == [
        ("turn", "b", "2026-01-18", 1)
    ]
    railloop.write(validation, tmp_path / "out", case=read)
    assert (tmp_path / "out/findings.csv").read_text().splitlines()[1].endswith(",2026-01-18,1")


@pytest.mark.parametrize("leaves", [86400 + 600, 86400 - 30, 2 * 86400 + 600])
def test_a_train_from_an_earlier_day_meets_the_first_one(feed, leaves):
    read = read_case(
        with_trips(feed, late=("week", "", leaves, 600), early=("rest", "", max(leaves % 86400 % 86370, 0), 600))
    )
    read = read.with_settings(infrastructure="given", rules={"headway": {"departure": 2}})
    assert validate(read).ok
    (error,) = (error for error in validate_all_dates(read).errors if error.rule == "departure_headway")
    before = "late (2 days before)" if leaves > 2 * 86400 else "late (day before)"
    assert ({error.train, error.other_train}, error.date) == ({"early", before}, "2026-01-10")
    assert (error.time, error.days) == (leaves % 86400 % 86370, 7 if leaves > 2 * 86400 else 4)


@pytest.mark.parametrize("seed", range(4))
def test_all_dates_agree_with_comparing_every_two_trains(feed, seed):
    rng, days = random.Random(seed), range(1, 15)
    dates = {service: set(rng.sample(days, 6)) for service in "pqr"}
    added = [f"{service},202603{day:02d},1" for service in dates for day in dates[service]]
    write_files(feed, calendar_dates_txt="\n".join(["service_id,date,exception_type", *added]))
    starts = rng.sample(range(30), 14)
    trips = {
        f"t{n}": (rng.choice("pqr"), "", 60 * start + rng.choice([0, 86400]), 600) for n, start in enumerate(starts)
    }
    read = read_case(with_trips(feed, **trips)).with_settings(
        infrastructure="given", rules={"headway": {"departure": 3}}
    )
    runs = [
        (day, name, day * 86400 + leaves) for name, (service, _, leaves, _) in trips.items() for day in dates[service]
    ]
    close = [max(one[0], other[0]) for one in runs for other in runs if 0 < other[2] - one[2] < 180]
    validation = validate_all_dates(read)
    assert sum(error.days for error in validation.errors) == len(close) > 0
    counted = {datetime.date.fromisoformat(date).day: day.errors for day in validation.days for date in day.dates}
    assert counted == {day: close.count(day) for day in {run[0] for run in runs}}


def test_a_changed_plan_is_checked_as_it_would_be_published(feed):
    read = read_case(with_trips(feed, late=("week", "", 86400, 600), early=("rest", "", 600, 600)), date="2026-01-05")
    moved = replace(read.timetable, arrival=read.timetable.arrival + 600, departure=read.timetable.departure + 600)
    assert not validate_all_dates(read).findings
    assert {finding.date for finding in validate_all_dates(replace(read, timetable=moved)).findings} == {"2026-01-10"}


def test_an_endless_calendar_is_searched_for_ten_years(feed):
    (feed / "calendar.txt").write_text((feed / "calendar.txt").read_text().replace("20260131", "99991231"))
    assert sum(len(day.dates) for day in validate_all_dates(read_case(feed)).days) == 3660


def test_it_needs_a_feed_and_heeds_the_stop_signal(feed):
    with pytest.raises(InputError, match="needs a GTFS feed"):
        validate_all_dates(railloop.example("beijing-tianjin"))
    (stop := threading.Event()).set()
    with pytest.raises(StoppedError):
        validate_all_dates(read_case(feed), stop=stop)


@pytest.mark.parametrize(("route_type", "least"), [(2, 100 + 74), (1, 200 + 37)])
def test_an_impossible_speed_is_an_error(feed, route_type, least):
    """11.12 km at 400 or 200 km/h, and the time lost in starting and braking at 1.5 m/s²."""
    write_files(feed, routes_txt=f"route_id,route_type\nr,{route_type}")
    with_trips(
        feed, sound=("week", "", 3600, least - 29), quick=("week", "", 7200, least - 31), none=("week", "", 9000, 0)
    )
    (cause,) = validate(read_case(feed)).causes
    assert (cause.rule, cause.severity, cause.places) == ("speed", "error", {"Ash -> Birch": 2})
    assert [(finding.train, round(finding.required * 60)) for finding in cause.findings] == [
        ("none", least),
        ("quick", least),
    ]


def test_a_speed_by_kilometre_posts_is_a_warning_unless_the_limit_is_stated():
    trains = {"quick": "A 06:00, D 06:03", "sound": "A 07:00, D 07:09"}
    assert [(found.train, found.severity) for found in validate(case(trains)).findings] == [("quick", "warning")]
    assert [found.train for found in validate(case(trains, rules={"max_speed": 160})).errors] == ["quick", "sound"]


def test_causes_come_worst_first():
    trains = {"a": "A 06:00, B 06:10", "b": "A 06:02, B 06:20", "c": "A 06:02:30, B 06:15", "d": "A 07:00, D 07:01"}
    causes = validate(case(trains, rules={"headway": {"departure": 3}})).causes
    assert [(cause.rule, cause.severity) for cause in causes] == [
        ("overtaking", "error"),
        ("departure_headway", "error"),
        ("speed", "warning"),
    ]
    assert [finding.actual for finding in causes[1].findings] == [0.5, 2, 2.5]


def test_what_is_left_out_on_another_day_is_said_once(feed):
    write_files(feed, trips_txt=(feed / "trips.txt").read_text() + "r,rest,ghost")
    assert validate_all_dates(read_case(feed)).notices == (
        "on 2026-01-10, feed/stop_times.txt: left out 1 trips with fewer than two stations, such as 'ghost'",
    )


def test_a_feed_and_its_days_survive_their_messages(feed):
    write_files(feed, transfers_txt="from_stop_id,to_stop_id,transfer_type,min_transfer_time\nNA,NA,2,0\nNA,007,0,")
    sent = read_case(with_trips(feed, quick=("week", "", 0, 1))).with_settings(gtfs={"start_date": "2026-01-05"})
    received = convert.read(convert.fill(case_pb2.Case(), sent))
    assert (received, received.source_feed, len(received.transfers)) == (sent, sent.source_feed, 2)
    validation = validate_all_dates(received)
    assert convert.read(convert.fill(results_pb2.Validation(), validation)) == validation
    assert validation.errors[0].days == 20


def test_the_trains_that_are_not_checked_overnight_have_no_conflict_with_the_other_day(monkeypatch):
    def day(rng, hours):
        trains = {}
        for number in range(12):
            time, start, calls = rng.randrange(*hours) * 3600 + rng.randrange(6) * 120, rng.randrange(6), []
            for station in "ABCDEFGH"[start : start + 3][:: rng.choice([1, -1])]:
                time += rng.choice([4, 6, 150]) * 60
                calls.append(f"{station} {format_time(time)}-{format_time(time := time + rng.choice([0, 300]))}")
            trains[str(number)] = ", ".join(calls)
        rules = {"headway": {"departure": 3, "arrival": 3}, "max_overtakes": 0}
        return case(trains, "ABCDEFGH", tracks={"C": 1, "E": 1}, sections=line("ABCDEFGH", 4), rules=rules)

    rng = random.Random(1)
    nights = [(day(rng, (0, 8)), [overnight.EarlierDay(day(rng, (20, 26)), 1, 86400)]) for _ in range(40)]
    found = [overnight.overnight_findings(*night) for night in nights]
    monkeypatch.setattr(overnight, "_near_another", lambda days, margin: days)
    assert found == [overnight.overnight_findings(*night) for night in nights]
    assert len({finding.rule for findings in found for finding in findings}) >= 3


def test_a_junction_that_is_not_checked_is_said_once_for_all_dates(feed):
    stops, trips, times = ((feed / f"{name}.txt").read_text() for name in ("stops", "trips", "stop_times"))
    first = stops.splitlines()[1]
    branches = [("X", "week"), ("Y", "week"), ("X", "rest"), ("Y", "rest")]
    calls = (f"{end}{days},12:00:00,12:00:00,NA,1\n{end}{days},12:10:00,12:10:00,{end},2" for end, days in branches)
    write_files(
        feed,
        stops_txt=stops + "\n".join(first.replace("NA", end).replace("Ash", end) for end in "XY"),
        trips_txt=trips + "\n".join(f"r,{days},{end}{days}" for end, days in branches),
        stop_times_txt=times + "\n".join(calls),
    )
    assert [notice.code for notice in validate_all_dates(read_case(feed)).notices] == ["junctions_not_checked"]
