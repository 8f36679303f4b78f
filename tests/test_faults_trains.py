"""Trips that are one train, and units that are not alike, from a feed through the commands."""

import json
import sys

import pytest

from builders import REAL, feed_errors, needs_real_data
from feed_builders import FAULTS, links_of, rows, units_of
from railloop import plan, read_case, validate, validate_all_dates
from railloop_cli.main import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(name, source, flags="", *paths, status=0):
        monkeypatch.setattr(sys, "argv", ["railloop", name, str(source), *flags.split(), *map(str, paths)])
        with pytest.raises(SystemExit) as ended:
            main()
        printed = capsys.readouterr()
        assert (ended.value.code or 0) == status, printed
        return json.loads(printed.out) if "--json" in flags else " ".join((printed.out + printed.err).split())

    return command


def times(case, train):
    """Its arrival and its departure at each station."""
    table = case.timetable
    calls = (table.train == table.trains.index(train)).nonzero()[0]
    return {table.stations[table.station[call]]: (table.arrival[call], table.departure[call]) for call in calls}


def test_a_through_train_under_two_ids_is_one_train(run):
    folder = FAULTS / "through-train-two-trip-ids"
    assert run("validate", folder / "feed", "--min-turn 5 --json")["causes"] == []
    assert run("circulate", folder / "feed", "--min-turn 5 --json")["units"] == 1
    metrics = run("simulate", folder / "feed", "--json --demand", folder / "demand.csv")["metrics"]
    assert metrics["delivered"]["mean"] == metrics["generated"]["mean"] > 0


def test_coupled_portions_move_as_one(run):
    feed = FAULTS / "plan-splits-coupled-train/feed"
    assert run("validate", feed, "--json")["causes"] == []
    run("plan", feed, "--max-shift 3 --delay-chance 0.2 -o out")
    planned = read_case("out")
    front, rear = times(planned, "front"), times(planned, "rear")
    assert (front["A"], front["B"], front["C"][0]) == (rear["A"], rear["B"], rear["C"][0])
    assert not validate(planned).findings


def test_an_in_seat_transfer_stays_in_order_and_on_one_unit(run):
    run("plan", FAULTS / "plan-breaks-in-seat-transfer/feed", "--max-shift 3 --delay-chance 0.2 --min-turn 20 -o out")
    run("convert", "out", "-o new.zip")
    new = read_case("new.zip")
    assert times(new, "1")["B"][0] <= times(new, "2")["B"][1]
    assert len({row["block_id"] for row in rows("new.zip", "trips.txt") if row["trip_id"] in "12"}) == 1
    assert ("1", "2", "through") in links_of(new) and feed_errors("new.zip") == []


def test_an_in_seat_transfer_that_overlaps_is_a_link_error(run, tmp_path):
    (tmp_path / "edited.csv").write_text("train,station,time\n1,A,08:00\n1,B,08:10\n2,B,08:08\n2,C,08:20\n")
    summary = run("validate", FAULTS / "plan-breaks-in-seat-transfer/feed", "--timetable edited.csv --json", status=1)
    assert summary["causes"] == [{"rule": "link", "severity": "error", "findings": 1}]


def test_linked_trips_bind_the_circulation(run):
    run("circulate", FAULTS / "linked-trips/feed", "--min-turn 5 -o out")
    assert units_of(read_case("out")) == ["X Y", "Z W"]


def test_a_trip_that_is_published_twice_is_one_finding_and_one_train(run):
    feed = FAULTS / "duplicate-trip-counted-twice/feed"
    summary = run("validate", feed, "--json")
    assert (summary["trains"], summary["errors"], summary["warnings"]) == (2, 0, 1)
    assert "twice" in validate(read_case(feed)).findings[0].message
    assert run("circulate", feed, "--json")["units"] == 1


@pytest.mark.parametrize(("flags", "units"), [("", 2), ("--pool all", 1)])
def test_a_tram_does_not_become_an_express(run, flags, units):
    assert run("circulate", FAULTS / "tram-becomes-express/feed", f"--min-turn 5 --json {flags}")["units"] == units


def test_the_block_of_a_frequency_is_not_dropped_silently(run):
    assert "ignored the block_id of trips that run by frequency (b)" in run(
        "validate", FAULTS / "frequency-block-dropped/feed"
    )


def real(name, date):
    return read_case(REAL / "gtfs" / f"{name}.zip", date=date)


@needs_real_data
def test_germanys_portions_are_coupled_and_its_expresses_keep_to_their_line():
    case = real("germany-long-distance-2025", "2025-11-28")
    assert [link.kind for link in case.links] == ["coupled"] * 25
    passed = case.timetable.station[case.timetable.estimated]
    names = [case.stations[code].name for code in passed]
    assert "Wiesbaden Hauptbahnhof" not in names and "Montabaur Bf" in names


@needs_real_data
def test_bart_has_no_coupled_pair_and_its_direct_trains_miss_the_airport():
    case = real("bart-2016", "2016-03-31")
    ways = case.timetable.to_frame().groupby("train")["station"].agg(">".join)
    assert not case.links
    assert sum("San Bruno>Millbrae" in way or "Millbrae>San Bruno" in way for way in ways) == 124


def hops_together(calls, link):
    """The stations that both trains leave at the same time."""
    one, other = (calls.loc[train, "departure"].dropna().items() for train in (link.train, link.other))
    return {station for station, _ in set(one) & set(other)}


@needs_real_data
def test_a_plan_moves_german_trains_and_keeps_their_portions_coupled():
    case = real("germany-long-distance-2025", "2025-11-28")
    result = plan(case.with_settings(loop={"max_shift": 3}, simulation={"delay_chance": 0.1}), rounds=2, runs=2)
    before, after = (made.timetable.to_frame().set_index(["train", "station"]) for made in (case, result.case))
    assert (before["departure"] != after["departure"]).any()
    for link in case.links:
        shared = hops_together(before, link)
        assert shared and hops_together(after, link) == shared


@needs_real_data
def test_hyderabads_calendar_is_named_as_the_fault_of_its_weekends():
    weekday = real("hyderabad-2025", "2025-03-12")
    findings = validate_all_dates(weekday).findings
    assert [found.place for found in findings if found.rule == "calendar"] == [
        "services SA and WK",
        "services SU and WK",
    ]
    assert len(findings) == len(validate(weekday).findings) + 2
    saturday = real("hyderabad-2025", "2025-03-08")
    places = [found.place for found in validate(saturday).findings if found.rule == "platform"]
    assert len(places) == len(set(places)) == len(saturday.stations)
    assert any("look like two timetables for one day" in notice for notice in saturday.notices)
