"""Tracks, links, services, delay models and the readers' options give the same through the client as in the library."""

from dataclasses import replace
from pathlib import Path

import pytest

import railloop
from builders import write_files
from railloop import InputError
from railloop_core.clock import format_time

FAULTS = Path(__file__).parents[1] / "faults"
SOURCES = sorted(path for path in FAULTS.glob("*/*") if path.name in ("case", "feed") or path.suffix == ".csv")
# It counts work, so both sides are cut short at the same point.
SHORT = {"time_limit": 0.5}


def untimed(result):
    return replace(result, seconds=0, history=())


@pytest.fixture
def both(client):
    """Calls a function on the server and here, and returns the result if it is the same."""

    def call(name, *cases, same=lambda result: result, **options):
        remote, local = (getattr(engine, name)(*cases, **options) for engine in (client, railloop))
        assert same(remote) == same(local)
        return remote

    return call


@pytest.fixture
def network(tmp_path):
    return write_files(
        tmp_path / "network",
        case_toml="""
            [classes.emu]
            seats = 60
            max_units = 2
            [rules]
            min_dwell = 1
            min_turn = 5
            min_couple = 3
            [frequency]
            min_interval = 30
            [services]
            train_hours = 40
            [simulation]
            booked_share = 0.3
            recovery = 0.04
            [loop]
            days = 10
        """,
        stations_csv="station,km,sidings,couples\nA,0,6,1\nB,10,,1\nC,20,,\nD,21,,",
        sections_csv="from,to,run,tracks\nA,B,9,2\nB,C,8,\nB,D,7,",
        platforms_csv="station,platform,neighbours,max_units\nA,1,B,2\nA,2,,2",
        transfers_csv="from,to,min_change,forbidden\nC,D,12,\nA,A,,1",
        demand_csv="origin,destination,start,end,passengers\nA,C,07:00,09:00,400\nD,A,07:00,09:00,200\nC,A,07:00,09:00,90",
        delay_places_csv="kind,chance,mean,long_chance,long_mean\norigin,0.3,2,0.02,15\nrun,0.1,1,,",
        delay_factors_csv="factor,hour\n2,8",
        delay_days_csv="name,share,factor,cancel_chance\ngood,0.8,1,0\nbad,0.2,2,0.05",
    )


def test_every_file_of_the_known_faults_is_read_and_judged_alike(client):
    judged = 0
    for source in SOURCES:
        try:
            case = railloop.read_case(source, skip_bad=True)
        except InputError as error:
            with pytest.raises(InputError) as caught:
                client.read_case(source, skip_bad=True)
            assert caught.value.problems[0].line == error.problems[0].line, source
            continue
        remote = client.read_case(source, skip_bad=True)
        assert (remote, len(remote.unread)) == (case, len(case.unread)), source
        assert [notice.code for notice in remote.notices] == [notice.code for notice in case.notices], source
        assert all(notice.code for notice in case.notices), source
        if case.timetable:
            assert client.validate(case) == railloop.validate(case), source
            judged += 1
    assert judged > 20


@pytest.mark.parametrize("fault", ["through-train-two-trip-ids", "plan-splits-coupled-train", "tram-becomes-express"])
def test_linked_trips_and_pools(both, fault):
    for options in ({"pool": "all", "infer_links": False}, {}):
        case = both("read_case", FAULTS / fault / "feed", **options)
    case = case.with_settings(rules={"min_turn": 5}, simulation={"delay_chance": 0.3})
    both("simulate", both("circulate", case, same=untimed).solution, runs=3)


def test_from_demand_to_services_on_tracks_and_platforms(both, client, network, tmp_path):
    case = both("read_case", network)
    chosen = both("solve_services", case, same=untimed, **SHORT).solution
    timed = both("solve_timetable", chosen, same=untimed, **SHORT).solution
    assert chosen.services
    assert set(timed.timetable.platform) >= {"1"}
    assert both("validate", timed).ok
    both("capacity", timed)
    assert "off_wish_mean" in both("simulate", timed, runs=3).metrics
    both("plan", case, model="services", rounds=1, runs=3, same=lambda plan: (plan.case, plan.simulation), **SHORT)
    for name in ("network.json", "line.pyetgr", "book.xlsx"):
        here, there = tmp_path / "here" / name, tmp_path / "there" / name
        assert client.write(timed, there) == railloop.write(timed, here)
        assert there.read_bytes() == here.read_bytes()


def test_an_event_activity_network_in_a_call_and_as_a_job(both, client, tmp_path):
    folder = write_files(
        tmp_path / "periodic",
        Config_csv="period_length; 10\nean_change_penalty; 0",
        Events_csv='1; "departure"; 1; 1; >; 1\n2; "arrival"; 2; 1; >; 1',
        Activities_csv='1; "drive"; 1; 2; 2; 3',
        OD_csv="1; 2; 10",
    )
    assert both("solve_periodic", folder, same=lambda result: replace(result, seconds=0), **SHORT).objective == 20
    assert client.jobs.result(client.jobs.submit("solve_periodic", source=folder, **SHORT).id).objective == 20
    assert client.jobs.result(client.jobs.submit("solve_periodic", folder, **SHORT).id).objective == 20


def test_calibration_and_its_model_under_another_timetable(both, tmp_path):
    rows = ["date,Zug,station,planned_departure,actual_departure"]
    for day in range(1, 11):
        for train in range(6):
            for place, station in enumerate("ABC"):
                planned, late = 3600 * (6 + train) + 600 * place, 60 * ((day * train + place) % 5)
                rows.append(f"2026-03-{day:02},t{train},{station},{format_time(planned)},{format_time(planned + late)}")
    (records := tmp_path / "records.csv").write_text("\n".join(rows))
    calibration = both("calibrate", records, columns={"train": "Zug"}, split="2026-03-07", seed=3)
    assert calibration.test.days == 4
    railloop.write(calibration, tmp_path / "model")
    (other := tmp_path / "other.csv").write_text("train,station,time\nx,A,12:00\nx,B,12:10\nx,C,12:20")
    case = both("read_case", other, delay_model=tmp_path / "model")
    assert both("simulate", case, runs=20).metrics["delay_mean"].mean > 0
