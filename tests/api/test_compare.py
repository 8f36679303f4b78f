import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import railloop
from builders import case, demand, line
from railloop import InputError
from railloop._analysis.comparison import comparison_of
from railloop_core.results import Metric
from railloop_sim.statistics import estimate

PEOPLE = demand(("A", "B", "06:00", "07:00", 600))
RANDOM = {"demand_cv": 0.3, "delay_chance": 0.3}
# With these stated, the simulator assumes nothing.
TRACK = line("AB", blocks=1)
HOURLY = case({"late": "A 07:00, B 07:10"}, "AB", sections=TRACK, demand=PEOPLE, simulation=RANDOM)
TWICE = case(
    {"early": "A 06:30, B 06:40", "late": "A 07:00, B 07:10"}, "AB", sections=TRACK, demand=PEOPLE, simulation=RANDOM
)


def own_notices(comparison):
    """Without what the simulator assumes of these trains in any case."""
    assumed = railloop.simulate(HOURLY, runs=1).notices
    return [notice for notice in comparison.notices if notice not in assumed]


def test_the_differences_are_those_of_a_paired_t_test():
    found = railloop.compare(HOURLY, TWICE, runs=30, seed=2)
    one, other = (railloop.simulate(plan, runs=30, seed=2).to_frame() for plan in (HOURLY, TWICE))
    for name in ("cost", "wait_mean"):
        change = found.differences[name].change
        assert (change.low, change.high) == pytest.approx(stats.ttest_rel(other[name], one[name]).confidence_interval())
    assert found.differences["wait_mean"].change.mean == pytest.approx(-15, abs=1)
    assert found.differences["wait_mean"].is_clear
    assert not found.differences["generated"].is_clear
    assert (found.first.trains, found.second.travel_minutes, own_notices(found)) == (1, 20, [])


def test_one_day_that_both_plans_measure_gives_no_interval():
    def waits(*values):
        metric = Metric("wait_mean", estimate(np.array(values)), np.array(values))
        return replace(railloop.simulate(HOURLY, runs=3), measured=(metric,))

    found = comparison_of((HOURLY, HOURLY), (waits(4, 6, np.nan), waits(np.nan, 5, 9))).differences["wait_mean"]
    assert (found.change.mean, found.change.low, found.is_clear) == (-1, None, False)


def test_one_random_day_gives_no_interval():
    assert railloop.compare(HOURLY, TWICE, runs=1).differences["cost"].change.low is None


def test_a_plan_without_demand_borrows_the_others():
    found = railloop.compare(HOURLY, replace(TWICE, demand=None), runs=3)
    assert found.measured == railloop.compare(HOURLY, TWICE, runs=3).measured
    assert own_notices(found) == ["the second plan has no demand, and is given the other's"]


def test_what_differs_besides_the_plan_is_named():
    other = replace(TWICE, demand=demand(("A", "B", "06:00", "07:00", 700))).with_settings(simulation={"delay_mean": 9})
    assert [notice.split(",")[0] for notice in own_notices(railloop.compare(HOURLY, other, runs=2))] == [
        "the plans have different demand",
        "the plans differ in [simulation] delay_mean",
    ]


def test_both_plans_need_a_timetable():
    with pytest.raises(InputError, match="a comparison needs trains"):
        railloop.compare(HOURLY, replace(TWICE, timetable=None))


def test_the_summary_has_each_metric(tmp_path):
    found = railloop.compare(HOURLY, TWICE, runs=3)
    railloop.write(found, tmp_path)
    cost = json.loads((tmp_path / "summary.json").read_text())["differences"]["cost"]
    assert cost["low"] < cost["mean"] < cost["high"]
    assert cost["mean"] == pytest.approx(cost["second"] - cost["first"])
