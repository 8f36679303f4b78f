"""Calibration, on records whose causes are known, and on real ones."""

import json
import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import railloop
from builders import REAL, case, needs_real_data, write_files
from railloop import DelayDay, DelayFactor, DelayPlace, InputError, StoppedError
from railloop_sim.calibration.shrinkage import effects
from recorded import busy_line, write_records

TRUTH = {
    "delay_places": (
        DelayPlace("origin", chance=0.3, mean=120),
        DelayPlace("stop", chance=0.1, mean=180),
        DelayPlace("run", "C", "D", chance=0.4, mean=120),
    ),
    "delay_days": (DelayDay("good", 0.8, 0.75, cancel_chance=0.01), DelayDay("bad", 0.2, 2, cancel_chance=0.01)),
}


def own_losses(made):
    """Each place's mean, in seconds."""
    places = (place for place in made.delay_places if place.from_station)
    return {(p.kind, p.from_station): p.chance * p.mean + p.long_chance * p.long_mean for p in places}


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    return write_records(tmp_path_factory.mktemp("records") / "busy.csv", busy_line(**TRUTH), days=150)


@pytest.fixture(scope="module")
def calibration(records):
    return railloop.calibrate(records, case=busy_line())


def without_cancellations(made):
    days = [replace(day, cancel_chance=0) for day in made.delay_days]
    return railloop.simulate(replace(made, delay_days=days), runs=400).metrics


def test_known_delays_are_recovered_under_heavy_knock_on(calibration):
    truth, fitted = map(without_cancellations, (busy_line(**TRUTH), calibration.case))
    assert truth["knock_on_minutes"].mean > 0.6 * 30 * truth["delay_mean"].mean
    assert fitted["knock_on_minutes"].mean == pytest.approx(truth["knock_on_minutes"].mean, rel=0.25)
    expected = {("origin", "A"): 36, ("run", "C"): 48} | {("stop", name): 18 for name in "BCD"}
    assert own_losses(calibration.case) == pytest.approx(
        {("run", name): 0 for name in "ABD"} | expected, rel=0.2, abs=4
    )
    origin = calibration.case.delay_places[0]
    assert (origin.chance, origin.mean) == pytest.approx((0.3, 120), rel=0.2)
    factors = [day.factor for day in calibration.case.delay_days]
    assert factors[0] < 0.8 and factors[-1] > 1.6
    assert all(0.75 < row.factor < 1.3 for row in calibration.case.delay_factors)


def assert_fits(result):
    real, simulated = result.recorded, result.simulated
    assert simulated.punctuality == pytest.approx(real.punctuality, abs=0.03)
    assert simulated.delay_p90 == pytest.approx(real.delay_p90, rel=0.15)
    assert simulated.day_spread == pytest.approx(real.day_spread, rel=1 / 3)
    assert simulated.cancelled == pytest.approx(real.cancelled, abs=0.004)


def test_the_fitted_days_are_reproduced(calibration):
    assert_fits(calibration)


def test_the_trivial_forecasts_are_those_of_plain_arithmetic(records, calibration):
    rows = pd.read_csv(records).query("station == 'E' and cancelled == 0")
    actual, planned = (
        pd.to_timedelta(rows[column].str.replace(r"^(\d+:\d+)$", r"\1:00", regex=True))
        for column in ("actual_arrival", "planned_arrival")
    )
    late, is_later = ((actual - planned).dt.total_seconds() / 60).clip(0), rows["date"] >= calibration.test.split
    past, facts = (late[chosen].groupby(rows["train"]).mean() for chosen in (~is_later, is_later))
    _, own, overall = calibration.test.scores
    assert calibration.test.days == 60
    assert (own.correlation, own.error) == pytest.approx((past.corr(facts), (past - facts).abs().mean()))
    assert (overall.correlation, overall.error) == (None, pytest.approx((facts - late[~is_later].mean()).abs().mean()))
    assert ("no better than" in calibration.verdict) != calibration.test.is_better


def test_without_a_case_the_headway_comes_from_the_records(records):
    result = railloop.calibrate(records)
    headway = result.case.settings.rules.headway
    assert (headway.departure, headway.arrival) == (3, 3)
    assert own_losses(result.case)["origin", "A"] == pytest.approx(36, rel=0.2)
    other = case({"new": "A 12:00, B 12:10"}, "AB", infrastructure="inferred").with_delay_model(result.case)
    assert other.settings.rules.headway == headway


def test_a_trains_own_tendency_is_found_and_the_later_days_do_not_leak(tmp_path):
    def sparse(train):
        places, factors = (DelayPlace("origin", chance=0.15, mean=480),), (DelayFactor(6, train=train),)
        return busy_line(8, every=15, delay_places=places, delay_factors=factors)

    earlier, later = (
        pd.read_csv(write_records(tmp_path / "days.csv", sparse(train), 60, seed=1)) for train in ("t2", "t5")
    )
    pd.concat([earlier[earlier["date"] < "2026-02-10"], later[later["date"] >= "2026-02-10"]]).to_csv(
        tmp_path / "days.csv", index=False
    )
    result = railloop.calibrate(tmp_path / "days.csv", case=sparse("t0"), split="2026-02-10")
    table = result.tables["forecast_by_train"].set_index("train")
    assert (table["model"].idxmax(), table["recorded"].idxmax()) == ("t2", "t5")
    assert table["model"]["t2"] > 2 * table["model"]["t5"]
    assert not result.test.is_better and "no better than" in result.verdict


def test_trains_that_get_past_each_other_do_so_in_the_model(tmp_path):
    """On every other day the slow train is so late that the express, which lists no stop at Birch, arrives first."""
    rows = ["date,train,station,planned_arrival,actual_arrival"]
    for day in range(10, 20):
        slow = ("10:00", "10:15", "10:30") if day % 2 else ("10:00", "10:35", "10:50")
        calls = [*zip(["slow"] * 3, ("Ash", "Birch", "Cedar"), ("10:00", "10:15", "10:30"), slow, strict=True)]
        calls += [("fast", "Ash", "10:20", "10:20"), ("fast", "Cedar", "10:40", "10:40")]
        rows += [f"2026-03-{day},{','.join(call)}" for call in calls]
    result = railloop.calibrate(write_files(tmp_path, days_csv="\n".join(rows)) / "days.csv")
    assert result.case.settings.simulation.dispatching == "overtaking"
    late = railloop.simulate(result.case, runs=200).tables["by_train"].set_index("train")["delay_mean"]
    assert late["slow"] > 5 and late["fast"] < late["slow"] / 2


def test_thin_evidence_is_drawn_towards_the_mean():
    noise = np.random.default_rng(1).normal(size=400)
    assert abs(effects(noise, np.ones(400))).max() < 0.2
    # Half of the variance is real, so half of each deviation is believed.
    assert effects(noise, np.full(400, 2 / noise.var())) == pytest.approx((noise - noise.mean()) / 2, rel=0.02)


ONE_DAY = """date,train,station,planned_arrival,actual_arrival
    2026-03-13,1,Ash,10:00,10:02
    2026-03-13,1,Birch,10:15,10:19"""


def test_one_day_gives_a_model_and_says_that_it_is_untested(tmp_path):
    result = railloop.calibrate(write_files(tmp_path, day_csv=ONE_DAY) / "day.csv")
    assert result.test is None and "could not be tested" in result.verdict
    railloop.write(result, tmp_path / "out")
    assert "This is no test of a forecast" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_refusals(tmp_path):
    file, stop = write_files(tmp_path, day_csv=ONE_DAY) / "day.csv", threading.Event()
    with pytest.raises(InputError, match="days on both sides"):
        railloop.calibrate(file, split="2026-03-14")
    with pytest.raises(InputError, match=r"none of the records' stations.*aliases"):
        railloop.calibrate(file, case=busy_line())
    stop.set()
    with pytest.raises(StoppedError):
        railloop.calibrate(file, stop=stop)


def test_what_is_written_is_a_whole_case_with_its_report(calibration, tmp_path):
    railloop.write(calibration, tmp_path)
    again = railloop.read_case(tmp_path)
    assert replace(again, notices=(), settings=calibration.case.settings) == replace(calibration.case, notices=())
    assert json.loads((tmp_path / "summary.json").read_text())["test"]["days"] == 60
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert calibration.verdict.partition(":")[0].replace("'", "&#39;") in page
    assert page.count("<svg") == 5 and "One mean for all trains" in page


@needs_real_data
def test_norwich():
    result = railloop.calibrate(REAL / "records/norwich.csv.gz", split="2017-09-01")
    model = result.test.scores[0]
    assert model.correlation >= 0.6 and model.error <= 0.95
    assert_fits(result)
