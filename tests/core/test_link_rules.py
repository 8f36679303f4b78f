"""Links between trips, and trains of several units, on cases small enough to work out by hand."""

from dataclasses import replace

import pytest

from builders import case, line
from railloop import Unit, validate
from railloop_core.model.circulation import Part, TrainLink
from railloop_core.rules.validator import CIRCULATION_RULES, TIMETABLE_RULES, findings_by_rule

PORTIONS = {"front": "A 06:00, B 06:10-06:14, C 06:24", "rear": "A 06:00, B 06:10-06:16, D 06:26"}
COUPLED = (TrainLink("front", "rear", "coupled"),)
THROUGH = (TrainLink("one", "two", "through"),)
PAIRS = {"train": {"max_units": 2}}


def messages(checked):
    return [(finding.rule, finding.message) for finding in validate(checked).findings]


def test_coupled_portions_are_one_train():
    rules = {"headway": {"departure": 3}, "min_couple": 4}
    apart = case(PORTIONS, rules=rules, tracks={"B": 1}, units=["front", "rear"])
    assert {rule for rule, _ in messages(apart)} == {"departure_headway", "arrival_headway", "tracks"}
    assert not messages(replace(apart, links=COUPLED))


def test_coupled_portions_need_equal_times_a_shared_way_and_time_to_part():
    assert messages(case(PORTIONS, links=COUPLED, rules={"min_couple": 5})) == [
        ("link", "front stands 4 min at B; it needs 5 min to part from rear")
    ]
    assert messages(case(PORTIONS | {"rear": "A 06:06, B 06:16-06:18, D 06:28"}, links=COUPLED)) == [
        ("link", "front and rear run as one, but leave A at 06:00 and 06:06")
    ]
    assert messages(case(PORTIONS | {"rear": "B 06:16, D 06:26"}, links=COUPLED)) == [
        ("link", "front and rear are linked as coupled, but share no way")
    ]


def test_a_duplicate_is_one_warning_and_needs_no_unit():
    trains = dict.fromkeys(["copy", "t"], "A 06:00, B 06:10-06:11, C 06:20")
    made = case(trains, links=(TrainLink("t", "copy", "duplicate"),), units=["t"])
    assert validate(made).ok
    assert messages(made) == [("link", "copy is t published twice; the two count as one train")]
    assert [finding.train for finding in validate(made.with_settings(rules={"min_dwell": 2})).errors] == ["t"]


@pytest.mark.parametrize(
    ("leaves", "rules"), [("06:09", ["link"]), ("06:10", ["dwell"]), ("06:12", []), ("06:14", ["dwell"])]
)
def test_a_through_train_dwells_and_does_not_turn(leaves, rules):
    trains = {"one": "A 06:00, B 06:10", "two": f"B {leaves}, C 06:30"}
    made = case(trains, links=THROUGH, units=["one two"], rules={"min_turn": 10, "min_dwell": 1, "max_dwell": 3})
    assert [rule for rule, _ in messages(made)] == rules


@pytest.mark.parametrize(("km", "rules"), [(10.4, []), (20, ["continuity"])])
def test_a_through_train_may_go_on_from_a_stop_close_by(km, rules):
    made = case({"one": "A 06:00, B 06:10", "two": "C 06:12, D 06:30"}, links=THROUGH, units=["one two"])
    made = replace(made, stations=[replace(own, km=km) if own.name == "C" else own for own in made.stations])
    assert [rule for rule, _ in messages(made)] == rules


def test_a_through_train_does_not_cross_itself_but_blocks_a_station_without_a_loop():
    single = {"sections": line("ABC", single_track=True), "rules": {"headway": {"crossing": 2}}, "links": THROUGH}
    assert not messages(case({"one": "A 06:00, B 06:10", "two": "B 06:11, A 06:21"}, **single))
    trains = {"one": "A 06:00, B 06:10", "two": "B 06:30, C 06:40", "up": "C 06:10, B (06:20), A 06:30"}
    assert messages(case(trains, **single)) == [
        ("single_track", "up meets one at B, which is on single track and has no loop")
    ]


def test_each_stage_answers_for_its_own_half_of_a_link():
    made = case({"one": "A 06:00, B 06:10", "two": "B 06:09, C 06:30"}, links=THROUGH, units=["one", "two"])
    found = findings_by_rule(made)
    assert [
        [finding.message for rule in rules for finding in found.get(rule, ())]
        for rules in (TIMETABLE_RULES, CIRCULATION_RULES)
    ] == [
        ["two goes on from one, but leaves 1 min before that arrives"],
        ["two goes on from one, but no unit works the one after the other"],
    ]
    assert [rule for rule, _ in messages(made)] == ["link", "link"]


def test_a_train_that_is_joined_from_two_has_the_units_of_both():
    trains = {"one": "A 06:00, B 06:10", "other": "D 06:00, B 06:11", "two": "B 06:15, C 06:30"}
    links = (*THROUGH, TrainLink("other", "two", "through"))
    assert not messages(case(trains, links=links, units=["one two", "other two"]))
    assert [rule for rule, _ in messages(case(trains, links=links, units=["one two", "other"]))] == ["link"]


def test_a_train_has_at_least_its_stated_units_and_at_most_max_units():
    made = case({"t": "A 06:00, B 06:10-06:15, C 06:25"}, units=["t"], classes=PAIRS)
    assert messages(replace(made, timetable=replace(made.timetable, units=[0, 2, 0]))) == [
        ("coverage", "train t has 1 unit from B; it needs 2")
    ]
    too_long = "3 units from A; the most is 2 (`max_units` of class train)"
    assert messages(replace(made, circulation=[Unit(name, ("t",)) for name in "uvw"])) == [
        ("formation", f"train t has {too_long}")
    ]
    assert messages(replace(made, timetable=replace(made.timetable, units=[3, 0, 0]), circulation=())) == [
        ("formation", f"train t needs {too_long}")
    ]


@pytest.mark.parametrize(
    ("couples", "min_couple", "faults"),
    [
        (True, 3, []),
        (False, 3, ["changes its units at B, where", "changes its units at B, where"]),
        (True, 4, ["unit spare has 7 min between trains down and up; it needs 8 min"]),
        (True, 6, ["changes its units at B in 5 min", "changes its units at B in 5 min", "it needs 12 min"]),
    ],
)
def test_a_unit_that_changes_trains_on_their_way(couples, min_couple, faults):
    trains = {"down": "A 06:00, B 06:10-06:15, C 06:25", "up": "C 06:02, B 06:12-06:17, A 06:27"}
    made = case(trains, units=["down", "up"], classes=PAIRS, rules={"min_couple": min_couple})
    made = replace(
        made.with_settings(circulation={"max_km": 20, "repeat": True, "max_spread": 5}),
        stations=[replace(station, couples=couples) for station in made.stations],
        circulation=(*made.circulation, Unit("spare", ("down", "up"), (Part("A", "B"), Part("B", "A")))),
    )
    found = messages(made)
    assert len(found) == len(faults)
    assert all(rule == "formation" and fault in message for (rule, message), fault in zip(found, faults, strict=True))


def test_a_turn_takes_min_couple_only_if_the_units_change():
    trains = {"in": "A 06:00, B 06:10", "out": "B 06:15, A 06:25"}
    settings = {"classes": PAIRS, "rules": {"min_turn": 5, "min_couple": 8}}
    assert not messages(case(trains, units=["in out", "in out"], **settings))
    assert [rule for rule, _ in messages(case(trains, units=["in out", "in"], **settings))] == ["formation"]
