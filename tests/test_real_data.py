"""Figures that were worked out independently, on other people's data."""

from collections import Counter

import pytest

import railloop
from builders import REAL, needs_real_data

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
