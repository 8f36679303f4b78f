"""Links bind the circulation, in every method."""

from dataclasses import replace

import pytest

import railloop
from builders import case, line
from railloop import Status
from railloop_core.budget import Budget
from railloop_solvers.circulation import swaps
from railloop_solvers.circulation.buffered import rechained
from railloop_solvers.circulation.legs import Needs
from unit_cases import best_by_brute_force, broken, links, random_linked, score_of, trains_by_unit

CROSSING = {"x": "A 08:00, B 08:10", "z": "C 08:05, B 08:15", "w": "B 08:30, A 08:40", "y": "B 08:40, C 08:50"}
TURN = {"min_turn": 5}


@pytest.mark.parametrize("seed", range(30))
def test_with_links_the_circulation_equals_brute_force(seed):
    made = random_linked(seed)
    best, result = best_by_brute_force(made), railloop.circulate(made)
    assert (result.status, score_of(result)) == (Status.OPTIMAL if best else Status.INFEASIBLE, best)


@pytest.mark.parametrize("limits", [{"max_spread": 12}, {"max_km": 20}])
@pytest.mark.parametrize("seed", range(15))
def test_with_links_and_limits_what_is_proved_equals_brute_force_and_tabu_is_valid(seed, limits, monkeypatch):
    monkeypatch.setattr(swaps, "_STEPS", 50)
    made = random_linked(seed, **limits)
    best, result, tabu = best_by_brute_force(made), railloop.circulate(made), railloop.circulate(made, method="tabu")
    if result.status in (Status.OPTIMAL, Status.INFEASIBLE):
        assert score_of(result) == best
    else:
        assert "unit_minutes" in result.figures, "only a train that splits or joins may stand in the way of a proof"
    for found in (result, tabu):
        assert not found.solution or (not broken(found.solution) and score_of(found) >= best)


@pytest.mark.parametrize("kind", ["through", "next"])
def test_links_override_the_natural_order_in_every_method(kind):
    assert trains_by_unit(railloop.circulate(case(CROSSING, rules=TURN)).solution) == ["x w", "z y"]
    made = case(CROSSING, rules=TURN, links=links(f"x {kind} y"))
    solutions = [
        railloop.circulate(made).solution,
        railloop.circulate(made, method="tabu").solution,
        railloop.circulate(made.with_settings(circulation={"deadheads": True})).solution,
        # A buffer longer than the link's own layover does not break it.
        rechained(made, Needs(buffers={"x": 3600}), Budget("loop")),
    ]
    assert [trains_by_unit(solution) for solution in solutions] == [["x y", "z w"]] * 4


def test_a_through_train_needs_no_turn_and_may_go_on_from_a_stop_close_by():
    made = case({"a": "A 06:00, B 06:10", "b": "C 06:10, D 06:20"}, rules=TURN, links=links("a through b"))
    assert railloop.circulate(made).reasons == (
        "no unit can keep the through link from a to b: one ends at B and the other begins at C, "
        "with no empty run between them",
    )
    close = [replace(station, km=km) for station, km in zip(made.stations, (0, 10, 10.2, 20), strict=True)]
    result = railloop.circulate(replace(made, stations=close))
    assert (result.status, trains_by_unit(result.solution), result.findings) == (Status.OPTIMAL, ["a b"], ())


def test_a_next_link_with_no_time_to_turn_is_named():
    made = case({"a": "A 06:00, B 06:10", "b": "B 06:12, A 06:22"}, rules=TURN, links=links("a next b"))
    result = railloop.circulate(made)
    assert result.status is Status.INFEASIBLE
    assert result.reasons == (
        "no unit can keep the next link from a to b: it leaves 2 min to turn, and min_turn is 5 min",
    )


def test_a_unit_runs_empty_to_its_next_train():
    trains = {"a": "A 06:00, B 06:10", "b": "C 07:00, A 07:20", "c": "B 06:20, A 06:30"}
    made = case(trains, "ABC", sections=line("ABC"), rules=TURN, links=links("a next b"))
    assert railloop.circulate(made).status is Status.INFEASIBLE
    solution = railloop.circulate(made.with_settings(circulation={"deadheads": True})).solution
    assert trains_by_unit(solution) == ["a empty 1 b", "c"]
    assert railloop.circulate(solution.with_settings(circulation={"deadheads": False})).solution.circulation == (
        solution.circulation
    )


def test_a_train_that_splits_and_joins_again_has_a_unit_for_each_branch():
    trains = {"in": "A 06:00, B 06:10", "north": "B 06:12, C 06:20", "east": "B 06:14, D 06:24"}
    trains |= {"south": "C 06:30, B 06:40", "west": "D 06:32, B 06:42", "out": "B 06:45, A 06:55"}
    bound = links("in through north", "in through east", "south through out", "west through out")
    made = case(trains, rules=TURN, links=bound)
    result = railloop.circulate(made)
    assert (result.status, result.findings) == (Status.OPTIMAL, ())
    assert sorted(trains_by_unit(result.solution)) == ["in east west out", "in north south out"]
    assert railloop.circulate(made.with_settings(rules={"min_couple": 3})).reasons == (
        "no unit can keep the through link from in to north: it leaves 2 min to split or join, and min_couple is 3 min",
    )


def test_coupled_portions_have_a_unit_each_and_a_duplicate_has_none():
    trains = {"a": "A 06:00, B 06:10-06:12, C 06:20", "b": "A 06:00, B 06:10", "copy": "A 06:00, B 06:10"}
    result = railloop.circulate(case(trains, rules=TURN, links=links("a coupled b", "b duplicate copy")))
    assert (result.status, trains_by_unit(result.solution)) == (Status.OPTIMAL, ["a", "b"])
