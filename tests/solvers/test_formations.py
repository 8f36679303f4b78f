"""Trains of several units."""

from dataclasses import replace

import pytest

import railloop
from builders import case, demand, line
from railloop import Status, Unit
from railloop_core.model.circulation import Part
from railloop_core.model.infrastructure import Platform
from railloop_solvers.circulation import swaps
from unit_cases import (
    best_by_brute_force,
    broken,
    random_formations,
    score_of,
    trains_by_unit,
    with_stations,
    with_units,
)

PAIRS = {"x": {"max_units": 2, "seats": 100, "standing": 50}}
THERE_AND_BACK = {"out": "x: A 06:00, B 06:30", "back": "x: B 06:36, A 07:06"}


@pytest.mark.parametrize("seed", range(20))
def test_with_formations_and_links_the_circulation_equals_brute_force(seed):
    made = random_formations(seed)
    best, result = best_by_brute_force(made), railloop.circulate(made)
    assert (result.status, score_of(result)) == (Status.OPTIMAL if best else Status.INFEASIBLE, best)


def test_a_spare_unit_goes_back_coupled():
    trains = THERE_AND_BACK | {"again": "x: A 07:20, B 07:50"}
    result = railloop.circulate(with_units(case(trains, classes=PAIRS), out=[2], again=[2]))
    assert (result.status, trains_by_unit(result.solution)) == (Status.OPTIMAL, ["out back again"] * 2)
    assert result.figures["unit_minutes"] == 6 * 30


@pytest.mark.parametrize(("min_couple", "units"), [(6, ["out back", "out"]), (7, ["out back"] * 2)])
def test_a_train_turns_whole_if_there_is_no_time_to_uncouple(min_couple, units):
    made = case(THERE_AND_BACK, classes=PAIRS, rules={"min_turn": 5, "min_couple": min_couple})
    assert trains_by_unit(railloop.circulate(with_units(made, out=[2])).solution) == units


@pytest.mark.parametrize(("couples", "min_couple", "units"), [(True, 3, 2), (True, 4, 3), (False, 0, 3)])
def test_a_unit_is_taken_off_on_the_way_only_where_that_is_allowed_and_there_is_time(couples, min_couple, units):
    trains = {"long": "x: A 06:00, B 06:10-06:13, C 06:30", "short": "x: B 06:20, A 06:30"}
    made = with_units(case(trains, classes=PAIRS, rules={"min_couple": min_couple}), long=[2, 1])
    circulation = railloop.circulate(with_stations(made, B={"couples": couples})).solution.circulation
    assert len(circulation) == units
    assert (Unit("2", ("long", "short"), (Part("", "B"), Part())) in circulation) == (units == 2)


def test_more_units_than_a_class_allows_are_named():
    result = railloop.circulate(with_units(case(THERE_AND_BACK, classes=PAIRS), out=[3]))
    assert (result.status, result.reasons) == (
        Status.INFEASIBLE,
        ("train out needs 3 units, but max_units of class x is 2",),
    )


def loaded(passengers, **parts):
    people = demand(("A", "B", "05:30", "05:59", passengers), ("B", "A", "06:00", "06:30", 120))
    return case(THERE_AND_BACK, "AB", classes=PAIRS, rules={"min_turn": 5}, demand=people, **parts)


@pytest.mark.parametrize(("passengers", "units"), [(150, ["out back"]), (152, ["out back", "out"])])
def test_a_load_beyond_seats_and_standing_places_gets_a_further_unit(passengers, units):
    result = railloop.circulate(loaded(passengers))
    assert (result.status, trains_by_unit(result.solution)) == (Status.OPTIMAL, units)
    assert f"the loads of {len(units) - 1} of 2 trains ask for a further unit" in result.solution.notices[-1]


@pytest.mark.parametrize(
    ("passengers", "limit", "status", "units"),
    [
        (400, {}, Status.OPTIMAL, 2),
        (200, {"platforms": [Platform("B", "1", max_units=1)]}, Status.OPTIMAL, 1),
        (200, {"circulation": {"fleet": 1}}, Status.PARTIAL, 1),
    ],
)
def test_a_train_that_cannot_be_as_long_as_its_load_needs_is_named(passengers, limit, status, units):
    result = railloop.circulate(loaded(passengers, **limit))
    assert (result.status, result.figures["units"], result.findings) == (status, units, ())
    assert result.solution.notices[-1].endswith("too short for their loads: out")


def test_a_short_platform_keeps_a_spare_unit_from_riding_along():
    trains = {"a": "x: A 06:00, B 06:10-06:11, C 06:20", "b": "x: C 07:00, D 07:10", "c": "x: C 07:05, D 07:15"}
    trains |= {"d": "x: D 05:00, A 05:30", "e": "x: D 05:05, A 05:35"}
    made = case(trains, classes=PAIRS)
    assert railloop.circulate(made).figures["units"] == 2
    assert railloop.circulate(replace(made, platforms=[Platform("B", "1", max_units=1)])).figures["units"] == 3


@pytest.mark.parametrize("method", ["exact", "tabu"])
@pytest.mark.parametrize("seed", range(12))
def test_formations_under_a_spread_limit_are_valid_and_say_what_is_not_proved(seed, method, monkeypatch):
    monkeypatch.setattr(swaps, "_STEPS", 50)
    made = random_formations(seed)
    free, result = (
        railloop.circulate(made),
        railloop.circulate(made.with_settings(circulation={"max_spread": 15}), method=method),
    )
    assert not result.solution or not broken(result.solution)
    assert (result.status is Status.INFEASIBLE) == (free.status is Status.INFEASIBLE)
    if result.status is Status.OPTIMAL:
        assert score_of(result) == score_of(free)
    elif result.solution:
        assert "not proved best" in result.solution.notices[-1]


def test_empty_runs_bring_back_the_units_of_a_long_train():
    made = with_units(case({"out": "x: A 06:00, B 06:30"}, "AB", sections=line("AB"), classes=PAIRS), out=[2])
    assert "the day cannot repeat" in railloop.circulate(made.with_settings(circulation={"repeat": True})).reasons[0]
    result = railloop.circulate(made.with_settings(circulation={"repeat": True, "deadheads": True}))
    assert (result.status, result.figures["units"], result.findings) == (Status.FEASIBLE, 2, ())
