"""Circulations that keep to platform tracks, named platforms, sidings, junctions and halts."""

from dataclasses import replace

import pytest

import railloop
from builders import case, line
from railloop import Status
from railloop_core.model.infrastructure import Junction, Platform
from railloop_core.notices import code_of
from railloop_solvers.circulation import swaps
from unit_cases import (
    AT_STATIONS,
    best_by_brute_force,
    broken,
    random_halt,
    random_terminus,
    random_throat,
    score_of,
    trains_by_unit,
    with_stations,
    with_units,
)

# First in, first out has both units at B's platforms from 06:20 to 06:30.
TWO_AT_ONCE = {"a": "A 06:00, B 06:10", "b": "A 06:10, B 06:20", "c": "B 06:30, A 06:40", "d": "B 06:45, A 06:55"}


def terminus(stable_after=60, **parts):
    return case(TWO_AT_ONCE, "AB", tracks={"B": 1}, rules={"min_turn": 5, "stable_after": stable_after}, **parts)


@pytest.mark.parametrize("fleet", [None, 4])
@pytest.mark.parametrize("seed", range(40))
def test_single_units_at_a_tight_station_equal_brute_force(seed, fleet):
    made = random_terminus(seed).with_settings(circulation={"fleet": fleet})
    best, result = best_by_brute_force(made), railloop.circulate(made)
    if best:
        assert (result.status, score_of(result), broken(result.solution)) == (Status.OPTIMAL, best, set())
    elif result.solution:
        assert broken(result.solution) <= {"tracks", "platform"}
        assert any("leaves every train a platform at B" in notice for notice in result.solution.notices)
    else:
        assert result.status is Status.INFEASIBLE


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize(("max_units", "limits"), [(2, {}), (1, {"max_spread": 10})])
def test_with_formations_or_a_spread_limit_no_more_is_claimed_than_brute_force_shows(
    seed, max_units, limits, monkeypatch
):
    monkeypatch.setattr(swaps, "_STEPS", 50)
    made = random_terminus(seed, max_units).with_settings(circulation=limits)
    best, result = best_by_brute_force(made), railloop.circulate(made)
    if best and not result.solution:
        assert result.status is Status.UNKNOWN
    elif best:
        assert not broken(result.solution)
        assert result.figures["least_units"] <= best[0]
        assert score_of(result) == best if result.status is Status.OPTIMAL else score_of(result) >= best
    else:
        assert not result.solution or broken(result.solution) <= {"tracks", "platform"}


def test_a_unit_is_stabled_to_free_the_only_platform():
    result = railloop.circulate(terminus(stable_after=35))
    assert (result.status, trains_by_unit(result.solution), result.findings) == (Status.OPTIMAL, ["a d", "b c"], ())


@pytest.mark.parametrize("method", ["exact", "tabu"])
def test_where_no_unit_stays_long_enough_to_be_stabled_a_further_one_is_taken(method):
    result = railloop.circulate(terminus(), method=method)
    assert (result.figures["units"], result.figures["least_units"], result.findings) == (3, 3, ())
    assert result.solution.notices[0].endswith("sidings of B; without limits, 2 units would do")


def test_a_fleet_that_is_too_small_for_the_platforms_gives_no_optimum():
    result = railloop.circulate(terminus(circulation={"fleet": 2}))
    assert (result.status, result.figures["units"]) == (Status.FEASIBLE, 2)
    assert [finding.rule for finding in result.findings] == ["tracks"]


def test_sidings_that_no_chaining_can_keep_are_named():
    result = railloop.circulate(with_stations(terminus(), B={"sidings": 0}))
    assert result.status is Status.FEASIBLE, "both units can stand at the platform, which is a fault of its own"
    result = railloop.circulate(with_stations(terminus(stable_after=10), B={"sidings": 0}))
    assert (result.status, result.reasons[0]) == (Status.INFEASIBLE, "no circulation keeps the sidings")
    assert result.reasons[1].startswith("B is short of room from 06:20 until 06:30")


def test_a_unit_that_has_no_siding_leaves_coupled():
    trains = {"long": "x: A 06:00, B 06:10", "back": "x: B 06:20, A 06:30"}
    made = with_units(case(trains, "AB", classes={"x": {"max_units": 2}}), long=[2])
    assert trains_by_unit(railloop.circulate(made).solution) == ["long back", "long"]
    result = railloop.circulate(with_stations(made, B={"sidings": 0}))
    assert (result.status, trains_by_unit(result.solution)) == (Status.OPTIMAL, ["long back"] * 2)


def test_two_units_are_joined_at_a_single_platform():
    trains = {"a": "x: A 06:00, B 06:10", "b": "x: A 06:10, B 06:20", "long": "x: B 06:30, A 06:40"}
    made = with_units(
        case(
            trains
            | {
                "c": "x: A 06:22, B 06:32",
                "d": "x: A 06:25, B 06:35",
                "e": "x: B 06:40, A 06:50",
                "f": "x: B 07:05, A 07:15",
            },
            "AB",
            tracks={"B": 1},
            classes={"x": {"max_units": 2}},
            rules={"stable_after": 33},
        ),
        long=[2],
        f=[1],
    )
    result = railloop.circulate(made.with_settings(rules={"min_couple": 6}))
    assert (trains_by_unit(result.solution)[:2], result.findings) == (["a long", "b long"], ())
    assert "turns were chosen" in " ".join(result.solution.notices)


def test_stated_platforms_are_kept_where_they_work_and_a_change_is_said():
    made = case(TWO_AT_ONCE, "AB", rules={"min_turn": 5}, platforms=[Platform("B", "1"), Platform("B", "2")])

    def circulated(*at_b):
        stated = ["", at_b[0], "", at_b[1], at_b[2], "", at_b[3], ""]
        return railloop.circulate(replace(made, timetable=replace(made.timetable, platform=stated)))

    kept = circulated("2", "1", "2", "1").solution
    assert ("".join(kept.timetable.platform), kept.notices) == ("2121", ())
    changed = circulated("1", "2", "1", "1")
    assert ("".join(changed.solution.timetable.platform), changed.findings) == ("1212", ())
    assert changed.solution.notices == (
        "changed 1 of the stated platforms, since a turning unit keeps its own: d at B from 1 to 2",
    )


@pytest.mark.parametrize("made_of", [random_halt, random_throat])
def test_at_halts_and_junctions_the_circulation_equals_brute_force(made_of):
    constrained = 0
    for seed in range(40):
        made = made_of(seed)
        best, result = best_by_brute_force(made), railloop.circulate(made)
        if best:
            assert (result.status, score_of(result), broken(result.solution)) == (Status.OPTIMAL, best, set()), seed
            assert not {finding.rule for finding in result.findings} & AT_STATIONS, seed
            constrained += "turns_fitted" in map(code_of, result.solution.notices)
        elif result.solution:
            assert broken(result.solution) <= AT_STATIONS, seed
            assert any("no circulation was found" in notice for notice in result.solution.notices), seed
        else:
            assert result.status is Status.INFEASIBLE, seed
    assert constrained >= 5


def test_a_unit_does_not_turn_at_a_halt_while_another_train_comes_through():
    trains = {"in": "A 06:00, B 06:10", "by": "A 06:12, B (06:22), C 06:32", "out": "B 06:30, A 06:40"}
    made = case(trains, "ABC", sections=line("ABC", single_track=True), rules={"min_turn": 5})
    result = railloop.circulate(made)
    assert (result.status, trains_by_unit(result.solution), result.findings) == (Status.OPTIMAL, list(trains), ())
    result = railloop.circulate(made.with_settings(circulation={"fleet": 2}))
    assert (result.status, [finding.rule for finding in result.findings]) == (Status.FEASIBLE, ["single_track"])
    assert "keeps the single track clear at B; a unit that turns there" in result.solution.notices[-1]


def test_an_arrival_and_a_departure_that_cross_are_made_one_train():
    trains = {"a": "A 06:00, B 06:10", "b": "A 06:10, B 06:20", "c": "B 06:23, A 06:33", "d": "B 06:45, A 06:55"}
    made = case(trains, "AB", rules={"min_turn": 2})
    assert trains_by_unit(railloop.circulate(made).solution) == ["a c", "b d"]
    result = railloop.circulate(replace(made, junctions=[Junction("B", "A", "", "", "A", margin=240)]))
    assert (result.status, trains_by_unit(result.solution), result.findings) == (Status.OPTIMAL, ["a d", "b c"], ())
