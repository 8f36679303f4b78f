"""Figures that were worked out independently, on other people's data."""

from collections import Counter
from dataclasses import replace

import pytest

import railloop
from builders import REAL, by_train, feed_errors, needs_real_data

pytestmark = needs_real_data


def feed(name, date, **options):
    return railloop.read_case(REAL / "gtfs" / f"{name}.zip", date=date, **options)


def test_beijing_guangzhou_has_eight_short_departure_headways():
    validation = railloop.validate(railloop.read_case(REAL / "beijing-guangzhou"))
    assert validation.trains == 161
    assert Counter((finding.rule, finding.severity) for finding in validation.findings) == {
        ("departure_headway", "error"): 8
    }
    assert not {"arrival_headway", "overtaking", "tracks", "skylight"} & set(validation.not_checked)


@pytest.mark.parametrize(
    ("name", "date", "trains", "stations", "turn", "units"),
    [
        ("caltrain-2018", "2018-06-13", 92, 29, 15, 19),
        ("bart-2016", "2016-03-31", 1101, 45, 5, None),
        ("path-2026", "2026-01-14", 942, 13, 3, 37),
        ("nyc-subway-2018", "2018-07-11", 6831, pytest.approx(400, abs=10), 5, 548),
        ("kobe-2017", "2017-06-14", 617, None, 5, None),
        ("mexico-city-2019", "2019-03-13", 9546, None, 5, None),
        ("wkd-2023", "2023-06-14", 170, None, 5, None),
    ],
)
def test_a_feed_is_read_circulated_and_replayed_to_the_second(name, date, trains, stations, turn, units):
    case = feed(name, date)
    assert len(case.timetable) == trains
    assert stations in (None, len(case.stations))
    assert railloop.validate(case).ok
    circulated = railloop.circulate(case.with_settings(rules={"min_turn": turn})).solution
    assert units in (None, len(circulated.circulation))
    assert railloop.simulate(circulated, runs=1).as_run == case.timetable


def test_the_published_blocks_of_path_are_continuous():
    case = feed("path-2026", "2026-01-14")
    assert len(case.circulation) == 69
    assert not [
        finding for finding in railloop.validate(case).findings if finding.rule in ("continuity", "turn", "coverage")
    ]


@pytest.mark.parametrize(("change", "journey"), [(0, 30.0), (2, 30.6)])
def test_barts_real_day(change, journey):
    case = feed("bart-2016", "2016-03-31", demand=REAL / "bart-demand-2016-03-31.csv")
    assert case.demand.passengers.sum() == 417_864 - 1_950
    simulation = railloop.simulate(case.with_settings(simulation={"min_change": change, "change_penalty": 0}), runs=10)
    metrics = simulation.metrics
    assert round(metrics["delivered"].mean / metrics["generated"].mean, 3) == 0.996
    assert round(metrics["journey_mean"].mean, 1) == journey
    unserved = simulation.tables["unserved"].groupby("cause")["passengers"].sum()
    assert unserved.to_dict() == {"after the last journey": pytest.approx(metrics["unserved"].mean)}


def test_barts_numbered_platforms_belong_to_their_stations():
    aliases = [set(station.aliases) for station in feed("bart-2016", "2016-03-31").stations]
    assert sorted(map(sorted, (ids for ids in aliases if len(ids) > 1))) == [["19TH", "19TH_N"], ["MCAR", "MCAR_S"]]


def test_caltrains_expresses_overtake_and_that_is_only_a_warning():
    causes = railloop.validate(feed("caltrain-2018", "2018-06-13")).causes
    assert [(cause.rule, cause.severity) for cause in causes] == [("overtaking", "warning")]


@pytest.mark.parametrize("name", sorted(file.stem for file in REAL.glob("gtfs/*.zip")))
def test_no_date_of_a_real_feed_raises_a_false_alarm(name):
    assert railloop.validate_all_dates(feed(name, None)).errors == ()


@pytest.mark.parametrize("name", ["caltrain-2018", "bart-2016", "path-2026", "kobe-2017", "wkd-2023"])
def test_a_replanned_feed_is_fit_to_publish(name, tmp_path):
    case = feed(name, None)
    later = replace(case.timetable, arrival=case.timetable.arrival + 60, departure=case.timetable.departure + 60)
    # A turn of no time is not published as a block.
    planned = railloop.circulate(replace(case, timetable=later).with_settings(rules={"min_turn": 3})).solution
    for source_feed in (planned.source_feed, None):
        railloop.write(replace(planned, source_feed=source_feed), tmp_path / "new.zip")
        assert feed_errors(tmp_path / "new.zip") == []
        back = railloop.read_case(tmp_path / "new.zip", date=source_feed and source_feed.date)
        assert by_train(back) == by_train(planned)
        assert {unit.trains for unit in back.circulation} == {unit.trains for unit in planned.circulation}


@pytest.mark.parametrize(
    ("name", "trains", "last"), [("caltrain-weekday-north", 56, 24 * 60 + 48), ("kobe-kaigan-east", 122, 24 * 60)]
)
def test_a_real_grid(name, trains, last):
    timetable = railloop.read_case(REAL / "grids" / f"{name}.csv").timetable
    assert (len(timetable), timetable.arrival.max() / 60) == (trains, last)


def test_kobes_grid_is_a_part_of_its_feed():
    def runs(case):
        frame = case.timetable.to_frame().fillna(0)
        return {tuple(zip(calls["station"], calls["departure"], strict=True)) for _, calls in frame.groupby("train")}

    assert runs(railloop.read_case(REAL / "grids/kobe-kaigan-east.csv")) <= runs(feed("kobe-2017", "2017-06-14"))


def test_the_southbound_requests_of_beijing_shanghai():
    case = railloop.read_case(REAL / "beijing-shanghai-292")
    assert (len(case.requests), len(case.stations), len(case.settings.rules.headway.model_dump(exclude_none=True))) == (
        292,
        29,
        7,
    )


def test_beijing_guangzhou_runs_from_the_evening_into_the_next_morning():
    """The data's description says from 18:35, but the earliest time in the file is 18:39."""
    timetable = railloop.read_case(REAL / "beijing-guangzhou").timetable
    assert (timetable.departure.min() // 60, timetable.arrival.max() // 60) == (18 * 60 + 39, 33 * 60 + 23)
