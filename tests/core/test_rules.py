import random
from dataclasses import replace

import pytest

import oracle
from builders import case, line, random_requests, request
from railloop import Skylight, Timetable, Unit, example, read_case, validate
from railloop._api.files import example_folder
from railloop_core.clock import format_time
from railloop_core.model.tables import network_of

HEADWAY = {"headway": {"departure": 3, "arrival": 2}}


def found(checked, rule=None):
    findings = [finding for finding in validate(checked).findings if rule in (None, finding.rule)]
    return [(f.rule, f.train, f.other_train, f.place, format_time(f.time), f.required, f.actual) for f in findings]


def test_run_time_counts_starting_and_stopping():
    trains = {"ok": "A 06:00, B (06:11), C 06:23", "quick": "A 07:00, B 07:12-07:14, C 07:27"}
    assert found(case(trains, sections=line("ABC", start_add=60, stop_add=120))) == [
        ("run_time", "quick", "", "A -> B", "07:00", 13, 12)
    ]


def test_a_train_begins_at_a_junction_at_speed():
    assert not found(case({"t": "A 06:00, B 06:10"}, tracks={"A": 0}, sections=line("AB", start_add=120)))


def test_dwell_limits_passing_and_junctions():
    trains = {"t": "A 06:00, B 06:10-06:11, C 06:20-06:26, D (06:30-06:31), E 06:40-06:42, F 06:50"}
    assert found(case(trains, "ABCDEF", tracks={"E": 0}, rules={"min_dwell": 2, "max_dwell": 5})) == [
        ("dwell", "t", "", "B", "06:10", 2, 1),
        ("dwell", "t", "", "C", "06:20", 5, 6),
        ("dwell", "t", "", "D", "06:30", 0, 1),
        ("dwell", "t", "", "E", "06:40", 0, 2),
    ]


def test_a_window_includes_both_ends():
    trains = {"first": "A 06:00, B 06:10", "last": "A 06:30, B 06:40", "late": "A 06:40, B 06:50"}
    requests = tuple(request(name, "AB", "06:00", "06:30") for name in trains)
    assert found(case(trains, requests=requests)) == [("window", "late", "", "A", "06:40", "06:00-06:30", "06:40")]


def test_headway_holds_between_any_two_trains_and_across_midnight():
    trains = {"a": "A 23:59, B 24:10", "b": "A 24:00, B 24:20", "c": "A 24:01, B 24:30"}
    assert [finding[1:3] for finding in found(case(trains, rules=HEADWAY))] == [("b", "a"), ("c", "a"), ("c", "b")]


def test_finer_headways_and_the_followers_class_take_precedence():
    trains = {"stopper": "D: A 06:00, B 06:10-06:14, C 06:24", "passer": "G: A 06:10, B (06:19), C 06:29"}
    rules = {"headway": {"departure": 3, "depart_pass": 5}}
    assert not found(case(trains, rules=rules, classes={"G": {}, "D": {"headway": {"depart_pass": 9}}}))
    assert found(case(trains, rules=rules, classes={"G": {"headway": {"depart_pass": 6}}, "D": {}})) == [
        ("departure_headway", "passer", "stopper", "B -> C", "06:19", 6, 5)
    ]


def test_identical_trains_conflict_even_without_a_headway():
    validation = validate(case({"a": "A 06:00, B 06:10", "b": "A 06:00, B 06:10"}))
    assert [(f.rule, f.place, f.time) for f in validation.errors] == [
        ("departure_headway", "A -> B", 21600),
        ("arrival_headway", "A -> B", 22200),
    ]
    assert "departure_headway" in validation.not_checked


def test_on_inferred_infrastructure_conflicts_are_warnings_but_an_overlapping_block_is_not():
    trains = {"slow": "A 06:00, B 06:30", "fast": "A 06:01, B 06:10", "back": "B 06:20, A 06:40"}
    validation = validate(case(trains, units=["slow back", "fast"], infrastructure="inferred", rules=HEADWAY))
    assert {f.rule for f in validation.warnings} == {"departure_headway", "overtaking"}
    assert [(f.rule, f.actual) for f in validation.errors] == [("turn", -10)]


@pytest.mark.parametrize(
    ("rules", "expected"),
    [({}, []), ({"max_overtakes": 2}, []), ({"max_overtakes": 1}, [(1, 2)]), ({"may_be_overtaken": False}, [(0, 2)])],
)
def test_overtaking_at_a_station(rules, expected):
    trains = {
        "slow": "A 06:00, B 06:10-06:30, C 06:45",
        "x": "A 06:08, B (06:15), C 06:22",
        "y": "A 06:13, B (06:20), C 06:27",
    }
    assert [finding[-2:] for finding in found(case(trains, rules=rules))] == expected


def test_single_track_needs_a_loop_and_time_to_cross():
    trains = {"down": "A 06:00, B 06:10-06:13, C 06:23", "up": "C 06:01, B 06:11-06:12, A 06:22"}
    single = {"sections": line("ABC", single_track=True), "rules": {"headway": {"crossing": 2}}}
    assert not found(case(trains, loops="B", tracks={"B": 2}, **single))
    assert found(case(trains, **single)) == [("single_track", "up", "down", "B", "06:11", 1, 2)]
    assert found(case(trains, loops="B", tracks={"B": 1}, **single)) == [("tracks", "up", "down", "B", "06:11", 1, 2)]
    single["rules"]["headway"]["crossing"] = 3
    assert [finding[3:] for finding in found(case(trains, loops="B", **single))] == [
        ("B -> A", "06:12", 3, 2),
        ("B -> C", "06:13", 3, 2),
    ]


def test_a_track_is_free_at_departure_unless_it_needs_reoccupation_time():
    trains = {
        "a": "A 06:00, B 06:10-06:15, C 06:25",
        "b": "A 06:05, B 06:15-06:20, C 06:30",
        "up": "C 06:00, B 06:10-06:20, A 06:30",
    }
    assert not found(case(trains, tracks={"B": 1}))
    assert found(case(trains, tracks={"B": 1}, rules={"reoccupation": 1})) == [("tracks", "b", "a", "B", "06:15", 1, 2)]


def test_a_turning_unit_holds_its_track_unless_it_is_stabled():
    trains = {"in": "A 06:00, B 06:10", "out": "B 06:40, A 06:50", "other": "A 06:10, B 06:20-06:22, C 06:32"}
    turning = case(trains, tracks={"B": 1}, units=["in out", "other"])
    assert found(turning) == [("tracks", "other", "in", "B", "06:20", 1, 2)]
    assert not found(turning.with_settings(rules={"stable_after": 30}))


def test_the_two_ways_round_a_ring_have_their_own_tracks_at_every_station():
    trains = {
        "cw": "D 06:00, A 06:10-06:15, B 06:25",
        "ccw": "B 06:00, A 06:10-06:15, D 06:25",
        "starts": "A 06:12, B 06:22",
    }
    ring = case(trains, sections=line("ABCDA"), tracks={"A": 1}, rules={"reoccupation": 1})
    assert [finding[:3] for finding in found(ring)] == [("tracks", "starts", "cw")]


def test_every_visit_of_a_train_that_doubles_back_is_checked():
    trains = {"t": "A 06:00, B 06:10-06:12, C 06:22-06:24, B 06:34-06:35, D 06:45"}
    assert found(case(trains, rules={"min_dwell": 2})) == [("dwell", "t", "", "B", "06:34", 2, 1)]


def test_a_skylight_recurs_may_cross_midnight_and_is_overridden_by_section_and_class():
    trains = {
        "ends": "a: A 23:20, B 23:30",
        "next_day": "a: A 27:55, B 28:05",
        "own": "a: C 24:30, B 24:40",
        "works": "b: A 25:00, B 25:10",
    }
    closed = case(
        trains,
        rules={"skylight": ["23:30", "04:00"]},
        skylights=(Skylight("B", "C", 3600, 7200),),
        classes={"a": {}, "b": {"skylight": []}},
    )
    assert found(closed) == [("skylight", "next_day", "", "A -> B", "27:55", 0, 5)]


def test_circulation_rules():
    trains = {
        "a": "x: A 06:00, B 06:30",
        "b": "x: B 06:35, A 07:05",
        "c": "y: C 08:00, A 08:30",
        "d": "x: A 09:00, B 09:10",
        "e": "x: A 10:00, B 10:10",
    }
    checked = case(trains, units=["a b c", "d"])
    checked = checked.with_settings(rules={"min_turn": 10}, circulation={"max_spread": 60, "fleet": 1})
    assert {(f[0], f[1], *f[5:]) for f in found(checked)} == {
        ("turn", "b", 10, 5),
        ("continuity", "c", "A", "C"),
        ("coverage", "c", "y", "x"),
        ("coverage", "e", 1, 0),
        ("spread", "a", 60, 80),
        ("fleet", "d", 1, 2),
    }


def test_rules_without_data_are_not_checked():
    bare = case({"t": "A 06:00, B 06:10"})
    assert len(validate(bare).not_checked) == 21
    fuller = replace(
        bare.with_settings(rules={"min_turn": 5, **HEADWAY}), circulation=(Unit("u", ("t",)),), sections=line("AB")
    )
    assert set(validate(fuller).not_checked) == {
        "dwell",
        "window",
        "request",
        "platform",
        "link",
        "formation",
        "sidings",
        "single_track",
        "blocks",
        "tracks",
        "skylight",
        "spread",
        "fleet",
        "distance",
        "repeat",
    }


def test_the_published_beijing_tianjin_circulation_has_three_faults():
    folder = example_folder("beijing-tianjin")
    published = read_case(folder, circulation=folder / "published_circulation.csv")
    assert {(f[0], f[1], *f[5:]) for f in found(published)} == {
        ("coverage", "15", 1, 2),
        ("coverage", "25", 1, 0),
        ("turn", "15", 15, 2),
    }
    assert not found(example("beijing-tianjin"))


@pytest.mark.parametrize("seed", range(300))
def test_the_validator_agrees_with_the_oracle(seed):
    rng, requested = random.Random(seed), random_requests(seed, trains=4, window=0, max_dwell=8, hours=0.4)
    rows = []
    for wanted in requested.requests:
        way = [
            requested.stations[code].name
            for code in network_of(requested).path(["ABCDE".index(wanted.origin), "ABCDE".index(wanted.destination)])
        ]
        time = wanted.earliest
        for station in way:
            stops = station in wanted.calling_points
            dwell = 60 * rng.randint(1, 9) * (station in wanted.stops)
            rows.append((wanted.train, wanted.train_class, station, time, time + dwell, stops))
            time += dwell + 60 * (rng.randint(4, 5) if wanted.train_class == "fast" else rng.randint(7, 8))
    checked = replace(requested, timetable=Timetable.from_rows(rows))
    assert {f.rule for f in validate(checked).findings} == oracle.broken_rules(
        checked, oracle.trains_of(checked.timetable)
    )
