"""The delay model against arithmetic, on trains that are too far apart to meet."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import railloop
from builders import case, line, timetable, write_files
from railloop import DelayDay, DelayFactor, DelayPlace, InputError
from railloop_core.clock import format_time
from railloop_core.notices import code_of
from railloop_sim.scenario import Scenario

FAULTS = Path(__file__).parents[1] / "faults"
MINUTE = 60


def trains(count=4, run=10):
    """From A by B to C, four hours apart."""
    starts = (4 * 3600 * number + 3600 for number in range(count))
    return {
        f"t{number}": ", ".join(f"{name} {format_time(start + run * MINUTE * at)}" for at, name in enumerate("ABC"))
        for number, start in enumerate(starts)
    }


def modelled(*places, factors=(), days=(), **parts):
    return case(trains(), "ABC", delay_places=places, delay_factors=factors, delay_days=days, **parts)


def lateness(made, days=600, seed=0):
    """Minutes at the destination, by day and train; NaN where cancelled."""
    scenario = Scenario(made)
    last, late = scenario.moves.timetable.last, []
    for run in range(days):
        as_run = scenario.day(seed, run)[0].as_run
        late.append(np.where(as_run.cancelled, np.nan, (as_run.arrival - scenario.moves.arrival)[last] / MINUTE))
    return np.array(late)


def test_delays_at_the_origin_at_a_stop_and_while_running_add_up():
    made = modelled(
        DelayPlace("origin", chance=0.5, mean=120),
        DelayPlace("stop", "B", chance=0.25, mean=240),
        DelayPlace("run", chance=0.5, mean=60),
    )
    late = lateness(made)
    assert late.mean() == pytest.approx(1 + 1 + 2 * 0.5, rel=0.06)
    assert (late == 0).mean() == pytest.approx(0.5 * 0.75 * 0.25, abs=0.02)


def test_long_delays_give_the_tail():
    late = lateness(modelled(DelayPlace("run", "A", "B", long_chance=0.2, long_mean=1200)))
    assert (late > 20).mean() == pytest.approx(0.2 / np.e, abs=0.015)


@pytest.mark.parametrize(("held", "late"), [(0, -1), (3, -1), (5, 1), (10, 6)])
def test_a_late_train_makes_up_time_and_a_punctual_one_arrives_early(held, late):
    """The minute by which it is early at B is lost there, since no train leaves a stop early."""
    incident = {"train": "t0", "station": "A", "delay": held}
    made = modelled(DelayPlace("run", make_up=60, usual=-60), simulation={"incidents": [incident]})
    assert lateness(made, days=1)[0, 0] == late


def test_a_stated_run_time_decides_what_can_be_made_up():
    incident = {"train": "t0", "station": "A", "delay": 10}
    made = modelled(DelayPlace("run", make_up=240), sections=line("ABC", 9), simulation={"incidents": [incident]})
    assert lateness(made, days=1)[0, 0] == 8


def test_a_row_serves_a_timetable_with_more_supplement():
    place = DelayPlace("run", "A", "B", run=9 * MINUTE, make_up=60)
    simulation = {"incidents": [{"train": "t0", "station": "A", "delay": 10}], "recovery": 0}
    assert lateness(modelled(place, simulation=simulation), days=1)[0, 0] == 8


def test_factors_multiply_where_all_that_they_name_is_true():
    factors = (
        DelayFactor(2, hour=5),
        DelayFactor(1.5, train="t1"),
        DelayFactor(0, station="A", hour=9),
        DelayFactor(9, train_class="other"),
        DelayFactor(9, station="B"),
    )
    late = lateness(modelled(DelayPlace("origin", chance=0.3, mean=600), factors=factors, simulation={"recovery": 0}))
    assert (late > 0).mean(axis=0) == pytest.approx([0.3, 0.9, 0, 0.3], abs=0.05)


def test_a_bad_day_is_bad_for_all_trains_and_a_cancelled_train_is_unpunctual():
    days = DelayDay("good", 0.75, factor=0), DelayDay("bad", 0.25, factor=10, cancel_chance=0.5)
    made = modelled(
        DelayPlace("origin", chance=0.1, mean=600), days=days, simulation={"punctual_within": 0, "recovery": 0}
    )
    late = lateness(made, days=200)
    is_bad = (late != 0).any(axis=1)
    assert is_bad.mean() == pytest.approx(0.25, abs=0.08)
    assert (late[is_bad] != 0).all()
    assert np.isnan(late[is_bad]).mean() == pytest.approx(0.5, abs=0.12)
    assert railloop.simulate(made, runs=20).to_frame()["punctuality"].tolist() == (~is_bad[:20]).tolist()


def test_a_train_meets_the_same_luck_in_another_plan():
    made = modelled(DelayPlace("origin", chance=0.5, mean=120), DelayPlace("run", chance=0.5, mean=60))
    fewer = replace(made, timetable=timetable(**dict(list(trains().items())[:0:-1])))
    assert (lateness(fewer, days=20)[:, ::-1] == lateness(made, days=20)[:, 1:]).all()
    assert (lateness(made, days=20, seed=1) != lateness(made, days=20)).any()


def test_delay_chance_keeps_its_meaning():
    late = lateness(case(trains(), "ABC", sections=line("ABC"), simulation={"delay_chance": 0.25, "delay_mean": 4}))
    assert late.mean() == pytest.approx(2 * 0.25 * 4, rel=0.08)


@pytest.mark.parametrize(("recovery", "late", "is_said"), [(None, 9, True), (0, 10, False), (0.2, 6, False)])
def test_recovery_where_no_run_time_is_stated(recovery, late, is_said):
    simulation = {"incidents": [{"train": "t0", "station": "A", "delay": 10}], "recovery": recovery}
    result = railloop.simulate(case(trains(1), "ABC", simulation=simulation), runs=1)
    assert result.metrics["delay_mean"].mean == late
    assert any("5%" in notice and "recovery" in notice for notice in result.notices) == is_said


def test_delay_that_runs_away_is_warned_of():
    feed = railloop.read_case(FAULTS / "delay-never-recovers/feed")
    stormy, calm = (railloop.simulate(feed.with_settings(simulation={"delay_chance": p}), runs=5) for p in (0.3, 0.02))
    assumed = ["recovery_assumed", "blocks_assumed", "station_tracks_assumed"]
    assert list(map(code_of, stormy.notices)) == [*assumed, "delay_runs_away"]
    assert "assumed to make up 5%" in stormy.notices[0]
    assert stormy.notices[-1].startswith("warning:")
    assert calm.notices == stormy.notices[:-1]


def test_an_empty_run_does_not_count_in_punctuality():
    assert (
        railloop.simulate(railloop.read_case(FAULTS / "empty-run-late/case"), runs=1).metrics["punctuality"].mean == 1
    )


@pytest.mark.parametrize("target", ["folder", "book.xlsx"])
def test_the_tables_survive_their_files(tmp_path, target):
    made = modelled(
        DelayPlace("origin", "A", chance=0.125, mean=65),
        DelayPlace("run", "A", "B", run=600, make_up=20, usual=-7, long_chance=0.00012, long_mean=1001),
        factors=(DelayFactor(1.25, hour=0), DelayFactor(0.5, "B", 7, "train", "t1")),
        days=(DelayDay("good", 0.875, 0.5, 0.25), DelayDay("bad", 0.125, 4.5, 6.25, 0.01)),
    )
    railloop.write(made, tmp_path / target)
    again = railloop.read_case(tmp_path / target)
    assert (again.delay_places, again.delay_factors, again.delay_days) == (
        made.delay_places,
        made.delay_factors,
        made.delay_days,
    )


def test_a_typed_model_serves_another_timetable(tmp_path):
    railloop.write(case(trains(), "ABC", simulation={"delay_chance": 0.5}), tmp_path / "case")
    model = write_files(tmp_path / "model", delay_places_csv="kind,from,to,usual\nrun,a,B,2\nrun,X,Y,9")
    made = railloop.read_case(tmp_path / "case", delay_model=model).with_settings(simulation={"recovery": 0})
    result = railloop.simulate(made, runs=2)
    assert result.metrics["delay_mean"].mean == 2
    assert "takes the place of the case's delay_chance" in made.notices[-1]
    assert "4 of the 8 runs" in result.notices[0] and "2 stations that the case lacks" in result.notices[1]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"delay_places_csv": "kind,chance\norigin,0.1"}, r"delay_places.csv.*2.*mean.*needed"),
        ({"delay_places_csv": "kind,chance,mean\nrun,0.1,2\nstop,10,2"}, r"delay_places.csv.*3.*between 0 and 1"),
        ({"delay_days_csv": "name,share\ngood,0.5"}, "add up to 0.5"),
        ({"stations_csv": "station\nA"}, "has no delay_places.csv"),
    ],
)
def test_a_bad_model_is_refused(tmp_path, files, cause):
    with pytest.raises(InputError, match=cause):
        railloop.read_case(FAULTS / "empty-run-late/case", delay_model=write_files(tmp_path / "model", **files))
