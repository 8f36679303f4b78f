"""Running tracks, named platforms, sidings and requests, on cases small enough to work out by hand."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from builders import REAL, case, line, needs_real_data, request
from railloop import Case, Section, read_case, validate
from railloop_core.model.infrastructure import Platform
from railloop_core.model.service import UnreadTrain
from railloop_core.model.trains import append_trains, select_trains, train_index
from railloop_core.rules import choices
from railloop_core.rules.validator import validate_unfolded

FAULTS = Path(__file__).parents[1] / "faults"
HEADWAY = {"headway": {"departure": 3, "arrival": 3}}
ABREAST = {"a": "A 06:00, B 06:10", "b": "A 06:01, B 06:11", "c": "A 06:02, B 06:12"}


def messages(checked):
    return [(finding.rule, str(finding.severity), finding.message) for finding in validate(checked).findings]


def stating(made, **columns):
    return replace(made, timetable=replace(made.timetable, **columns))


def with_station(made, name, **changes):
    return replace(made, stations=[replace(own, **changes) if own.name == name else own for own in made.stations])


def test_each_running_track_has_its_own_headway():
    assert not messages(case(ABREAST, sections=line("AB", tracks=3), rules=HEADWAY))
    entering, leaving = validate(case(ABREAST, sections=line("AB", tracks=2), rules=HEADWAY)).errors
    assert (entering.rule, leaving.rule) == ("departure_headway", "arrival_headway")
    assert entering.message.endswith("(no choice among the 2 tracks avoids a conflict)")


def test_a_stated_track_is_kept_and_must_exist():
    made = case(ABREAST, sections=line("AB", tracks=3), rules={"headway": {"departure": 3}})
    assert [message for *_, message in messages(stating(made, track=[2, 0, 2, 0, 4, 0]))] == [
        "b enters A -> B 1 min after a; the headway is 3 min (both are on track 2)",
        "c runs A -> B on track 4; it has 3 in that direction",
    ]


def test_a_choice_with_only_warnings_is_preferred_to_one_with_an_error():
    made = case(ABREAST, sections=line("AB", tracks=2), rules=HEADWAY)
    validation = validate(stating(made, estimated=[False] * 4 + [True] * 2))
    assert validation.ok
    assert {finding.train for finding in validation.warnings} == {"c"}


def test_a_stopping_train_may_be_overtaken_beside_a_second_track():
    trains = {"slow": "A 06:00, B 06:10-06:30, C 06:40", "fast": "A 06:05, B (06:15), C 06:25"}
    rules = {"may_be_overtaken": False}
    assert [rule for rule, *_ in messages(case(trains, sections=line("ABC"), rules=rules))] == ["overtaking"]
    assert not messages(case(trains, sections=line("AB", tracks=2) + line("BC"), rules=rules))


def branching(**trains):
    """From A to B, where platform 1 leads on to C and D, and platform 2 only to C."""
    platforms = (Platform("B", "1"), Platform("B", "2", ("A", "C")))
    return case(trains, sections=line("ABC") + line("BD"), platforms=platforms, tracks={"B": 1})


def test_an_earlier_train_leaves_free_the_platform_that_a_later_one_needs():
    trains = {"c": "A 06:00, B 06:10-06:30, C 06:40", "d": "A 06:05, B 06:15-06:20, D 06:30"}
    assert not messages(branching(**trains))
    (error,) = validate(stating(branching(**trains), platform=["", "1", "", "", "", ""])).errors
    assert (error.rule, error.train, error.other_train) == ("platform", "d", "c")
    assert "are held (1 by c)" in error.message


@pytest.mark.parametrize(
    ("platform", "message"),
    [
        ("2", "d stands at platform 2 of B, which does not connect to D"),
        ("9", "d states platform 9 at B, which has only 1, 2"),
    ],
)
def test_a_stated_platform_must_exist_and_fit(platform, message):
    made = stating(branching(d="A 06:05, B 06:15-06:20, D 06:30"), platform=["", platform, ""])
    assert messages(made) == [("platform", "error", message)]


def test_a_platform_must_hold_the_train():
    made = case(
        {"t": "A 06:00, B 06:10"}, platforms=(Platform("B", "1", max_units=1),), classes={"train": {"max_units": 2}}
    )
    assert messages(stating(made, units=[2, 0])) == [
        ("platform", "error", "no platform of B fits t: 1 holds 1 of its 2 units")
    ]


def test_a_turn_keeps_one_named_platform_but_may_change_an_unlisted_one():
    trains = {"in": "A 06:00, B 06:10", "out": "B 06:40, A 06:50", "other": "A 06:10, B 06:20-06:22, C 06:32"}
    made = case(trains, units=["in out", "other"])
    changing = stating(made, platform=["", "1", "2", "", "", "1", ""])
    assert not messages(changing)
    assert messages(stating(made, platform=["", "1", "1", "", "", "1", ""])) == [
        ("platform", "warning", "other is at platform 1 of B, which in holds until 06:40")
    ]
    named = replace(changing, platforms=(Platform("B", "1"), Platform("B", "2")))
    assert ("platform", "error", "in and out are one train at B, but state platforms 1 and 2") in messages(named)


def test_a_search_that_proves_nothing_gives_only_warnings(monkeypatch):
    monkeypatch.setattr(choices, "_LIMIT_OF_ALL_SEARCHES", 0)
    validation = validate(case(ABREAST, sections=line("AB", tracks=2), rules=HEADWAY))
    assert validation.ok
    assert "a long search found no choice" in validation.warnings[0].message


def test_stabling_is_not_checked_without_sidings_and_is_an_error_with_too_few():
    made = read_case(FAULTS / "stabling-without-sidings/case")
    assert "sidings" in validate(made).not_checked
    (error,) = validate(with_station(made, "B", sidings=0)).findings
    assert (error.rule, error.severity, error.place, error.required, error.actual) == ("sidings", "error", "B", 1, 4)
    assert "from 06:25 until 08:10" in error.message
    # The fourth unit stands at the platform.
    assert not messages(with_station(made, "B", sidings=3))


def test_a_unit_cannot_be_stabled_at_a_platform_that_a_train_needs():
    trains = {"in": "A 06:00, B 06:10", "turning": "A 07:00, B 07:10", "back": "B 07:20, A 07:30"}
    made = with_station(case(trains, "AB", units=["in", "turning back"], tracks={"B": 1}), "B", sidings=0)
    (error,) = validate(made).errors
    assert "from 07:10 until 07:20: 1 unit is stabled there" in error.message


def test_a_train_that_skips_a_stop_and_ends_early_is_not_as_requested():
    assert messages(read_case(FAULTS / "request-not-kept/case")) == [
        ("request", "error", "t is not as requested: it does not stop at B; it ends at C, not at D")
    ]


def test_an_added_stop_must_not_be_for_passengers():
    made = case({"t": "A 06:00, B 06:10-06:12, C 06:30"}, requests=(request("t", "AC", "06:00"),), sections=line("ABC"))
    assert messages(made) == [("request", "error", "t is not as requested: it also stops for passengers at B")]
    assert not messages(stating(made, pickup=[True, False, True], drop_off=[True, False, True]))


@pytest.mark.parametrize(("direct", "faults"), [(20, []), (15, ["it runs A-B-C, not A-C"])])
def test_a_request_asks_for_a_quickest_way(direct, faults):
    sections = (*line("ABC"), Section("A", "C", 60 * direct))
    made = case({"t": "A 06:00, B (06:10), C 06:20"}, requests=(request("t", "AC", "06:00"),), sections=sections)
    assert [message.partition(": ")[2] for *_, message in messages(made)] == faults


def test_a_request_asks_for_its_class():
    made = case({"t": "D: A 06:00, B 06:10"}, requests=(request("t", "AB", "06:00", train_class="G"),))
    assert messages(made) == [("request", "error", "t is not as requested: it is of class D, not G")]


def test_speed_is_judged_across_a_stop_without_coordinates():
    (error,) = validate(read_case(FAULTS / "speed-skipped-beside-unplaced-stop/feed")).errors
    assert (error.rule, error.train, error.place, error.actual) == ("speed", "1", "A -> F", 2)


def test_a_train_without_any_exact_time_gets_only_warnings():
    made = case({"t": "A 06:00, D 06:01"}, sections=line("AD"), rules={"max_speed": 100})
    validation = validate(stating(made, estimated=[True, True]))
    assert validation.ok
    assert {finding.rule for finding in validation.warnings} == {"speed", "run_time"}


def test_an_unread_train_is_an_error_even_if_it_is_the_only_one():
    assert messages(Case(unread=(UnreadTrain("t", "line 3: no time"),))) == [
        ("unreadable", "error", "train t could not be read, and is not checked: line 3: no time")
    ]


def test_an_inferred_section_with_many_conflicts_gets_one_finding():
    trains = {"slow": "A 05:00, B 05:30", "fast": "A 05:10, B 05:20", **ABREAST}
    made = case(trains, infrastructure="inferred", rules=HEADWAY)
    assert len(validate_unfolded(made).findings) == 7
    (finding,) = validate(made).findings
    assert (finding.severity, finding.place, finding.required, finding.actual) == ("warning", "A -> B", 1, 3)
    assert finding.message.startswith("4 pairs of trains conflict in A -> B, which 3 tracks")
    # The worst pair is one of those that need the third track.
    assert {finding.train, finding.other_train} <= set(ABREAST)
    assert not validate(replace(made, sections=line("AB", tracks=3))).findings
    assert len(validate(replace(made, sections=line("AB", tracks=2))).findings) == 2


def test_shared_platforms_of_one_station_are_one_finding_where_the_tracks_are_inferred():
    trains = {
        name: f"A 0{hour}:00, B 0{hour}:{minutes}"
        for hour in "67"
        for name, minutes in ((f"a{hour}", 10), (f"b{hour}", 12))
    }
    made = stating(case(trains, infrastructure="inferred"), platform=np.array(["1", ""] * 4))
    unfolded = [found for found in validate_unfolded(made).findings if found.rule == "platform"]
    (folded,) = [found for found in validate(made).findings if found.rule == "platform"]
    assert (len(unfolded), folded.place, folded.time) == (2, "A", 6 * 3600)
    assert folded.message.startswith("two trains state one platform at once 2 times at A")


@needs_real_data
def test_new_yorks_day_fits_a_few_pages_and_still_shows_a_planted_conflict():
    day = read_case(REAL / "gtfs/nyc-subway-2018.zip", date="2018-07-11")
    before = validate(day).findings
    assert len(before) <= 600
    two_tracks = next(finding for finding in before if finding.rule == "overtaking" and finding.actual == 2)
    twin = select_trains(day.timetable, np.array([train_index(day.timetable)[two_tracks.train]]))
    planted = replace(twin, trains=("planted",), arrival=twin.arrival + 1, departure=twin.departure + 1)
    after = validate(replace(day, timetable=append_trains(day.timetable, planted), circulation=())).findings
    (found,) = (finding for finding in after if finding.place == two_tracks.place)
    assert found.actual == 3
    assert "planted" in found.message
