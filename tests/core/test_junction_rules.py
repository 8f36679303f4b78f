"""Crossing moves, blocks and halts, on cases small enough to work out by hand."""

from dataclasses import replace
from pathlib import Path

import pytest

from builders import case, line, write_files
from railloop import InputError, Junction, Platform, Section, TrainLink, read_case, simulate, validate
from railloop_core.clock import DAY
from railloop_core.model.step import step_of
from railloop_core.rules.overnight import EarlierDay, overnight_findings
from unit_cases import with_stations

FAULTS = Path(__file__).parents[1] / "faults"
# The line A-B-C has a branch from B to D.
FORK = (*line("ABC", 5), Section("B", "D", 300))
ACROSS = Junction("B", "A", "D", "C", "A", 120)
OUT, IN = "A 08:00, B 08:05, D 08:10", "C 08:01, B 08:06, A 08:11"
TWO_PLATFORMS = (Platform("B", "1"), Platform("B", "2"))
HALT = {"stations": "ABC", "loops": "AC", "sections": line("ABC", 5, single_track=True)}


def at_the_fork(*junctions, platforms=(), links=(), **trains):
    return case(trains, sections=FORK, junctions=junctions or (ACROSS,), platforms=platforms, links=links)


def found(made, rule):
    return [(str(one.severity), one.message) for one in validate(made).findings if one.rule == rule]


def codes(notices):
    return [notice.code for notice in notices]


def stating(made, **columns):
    return replace(made, timetable=replace(made.timetable, **columns))


def test_a_flat_junction_is_an_error_of_one_minute_against_two():
    (error,) = validate(read_case(FAULTS / "flat-junction" / "case")).findings
    assert (error.rule, error.severity, error.train, error.other_train) == ("junction", "error", "in", "out")
    assert (error.place, error.required, error.actual) == ("Fork", 2, 1)
    assert error.message == (
        "in (from Main to City) crosses the path of out (from City to Branch) at Fork 1 min after it; the margin is 2 min"
    )


@pytest.mark.parametrize(("minute", "count"), [(3, 0), (4, 1), (5, 1), (6, 1), (7, 0)])
def test_the_margin_holds_in_either_order(minute, count):
    assert len(found(at_the_fork(out=OUT, back=f"C 07:55, B 08:0{minute}, A 08:20"), "junction")) == count


def test_trains_on_one_move_or_on_neither_owe_each_other_nothing():
    assert not found(
        at_the_fork(out=OUT, next="A 08:01, B 08:06, D 08:11", main="A 07:59, B 08:04, C 08:09"), "junction"
    )


def test_a_move_without_from_is_timed_at_its_departure_and_needs_one():
    throat = Junction("B", "C", "", "", "", 120)
    assert found(at_the_fork(throat, back=IN, out="A 07:50, B 07:55-08:07, D 08:15"), "junction")
    assert not found(at_the_fork(throat, back=IN, out="A 08:00, B 08:06-08:09, D 08:15"), "junction")
    assert not found(at_the_fork(throat, back=IN, ends="A 08:00, B 08:06"), "junction")


def test_a_through_train_is_one_move_and_coupled_portions_are_one_train():
    halves = {"first": "A 08:00, B 08:05", "second": "B 08:06, D 08:11", "back": IN}
    assert not found(at_the_fork(**halves), "junction")
    assert len(found(at_the_fork(links=(TrainLink("first", "second", "through"),), **halves), "junction")) == 1
    assert (
        len(found(at_the_fork(links=(TrainLink("out", "too", "coupled"),), out=OUT, too=OUT, back=IN), "junction")) == 1
    )


def test_an_estimated_time_makes_a_crossing_a_warning():
    assert [level for level, _ in found(at_the_fork(out="A 08:00, D 08:10", back=IN), "junction")] == ["warning"]


def test_a_blank_platform_is_chosen_to_avoid_a_crossing():
    made = at_the_fork(replace(ACROSS, platform="1"), platforms=TWO_PLATFORMS, out=OUT, back=IN)
    assert not found(made, "junction")
    assert len(found(stating(made, platform=["", "1", "", "", "", ""]), "junction")) == 1
    ((level, message),) = found(
        replace(made, platforms=(Platform("B", "1"), Platform("B", "2", ("A", "C")))), "junction"
    )
    assert level == "error"
    assert "out (from A to D, platform 1)" in message
    assert message.endswith("(no choice of platforms avoids a conflict)")


def test_blocks_count_a_train_up_to_its_arrival_and_on_each_track():
    trains = {"a": "A 08:00, B 08:10", "b": "A 08:03, B 08:13", "c": "A 08:06, B 08:16", "d": "A 08:10, B 08:20"}
    assert not found(case(trains, sections=line("AB", blocks=3)), "blocks")
    assert found(case(trains, sections=(Section("B", "A", 600, blocks=2),)), "blocks") == [
        ("error", "c enters A -> B while a, b are still in it; the track has 2 blocks"),
        ("error", "d enters A -> B while b, c are still in it; the track has 2 blocks"),
    ]
    wide = case(trains, sections=line("AB", tracks=2, blocks=2))
    assert not found(wide, "blocks")
    assert found(stating(wide, track=[1, 0, 1, 0, 1, 0, 0, 0]), "blocks")[0][1].endswith("(all are on track 1)")


def test_a_unit_that_turns_at_a_halt_blocks_the_line():
    made = read_case(FAULTS / "turning-unit-at-halt" / "typed")
    (error,) = validate(made).findings
    assert (error.rule, error.severity, error.train, error.other_train) == ("single_track", "error", "thru", "short")
    assert error.message.endswith("short stands on the line for 22 min to turn into back")
    # Stabled, it is in a siding, if the halt states one.
    stabled = made.with_settings(rules={"stable_after": 20})
    for sidings, rules in ((None, ["single_track"]), (0, ["single_track"]), (1, [])):
        assert [error.rule for error in validate(with_stations(stabled, Birch={"sidings": sidings})).findings] == rules


def test_a_unit_that_ends_its_day_at_a_halt_is_in_the_way_only_where_sidings_are_stated():
    made = case({"short": "A 08:00, B 08:05", "long": "A 09:00, B 09:05, C 09:10"}, units=["short", "long"], **HALT)
    unstated = validate(with_stations(made, B={"tracks": 1}))
    assert unstated.ok and codes(unstated.notices) == ["halt_stabling_assumed"]
    assert [error.rule for error in validate(with_stations(made, B={"sidings": 0})).errors] == ["sidings"]


def test_a_halt_that_is_assumed_gets_a_notice():
    ends = {"short": "A 08:00, B 08:05"}
    assert codes(validate(case(ends, **HALT)).notices) == ["halt_assumed"]
    assert not validate(case(ends, tracks={"B": 1}, **HALT)).notices
    assert not validate(case({"long": "A 08:00, B 08:05, C 08:10"}, **HALT)).notices


def test_junctions_are_missed_only_where_lines_meet():
    plain, forked, stated = map(validate, (case({"t": OUT}), case({"t": OUT}, sections=FORK), at_the_fork(t=OUT)))
    assert ["junction" in one.not_checked for one in (plain, forked, stated)] == [False, True, False]
    assert [codes(one.notices) for one in (plain, forked, stated)] == [[], ["junctions_not_checked"], []]


@pytest.mark.parametrize(
    ("rule", "railway", "late", "early"),
    [
        ("junction", {"junctions": (ACROSS,)}, {"a": "A 24:00, B 24:05, D 24:10"}, "C 00:01, B 00:06, A 00:11"),
        ("blocks", {"sections": line("AB", blocks=1)}, {"a": "A 23:55, B 24:05"}, "A 00:01, B 00:11"),
        ("single_track", HALT, {"a": "A 23:45, B 23:50", "b": "B 24:30, A 24:35"}, "C 00:01, B 00:06, A 00:11"),
    ],
)
def test_the_rules_hold_across_midnight(rule, railway, late, early):
    yesterday = EarlierDay(case(late, units=[" ".join(late)], **railway), 1, DAY)
    (finding,) = overnight_findings(case({"early": early}, **railway), [yesterday])
    assert (finding.rule, finding.train, finding.other_train) == (rule, "early", "a (day before)")


@pytest.mark.parametrize(
    ("changes", "column", "cause"),
    [
        ({"station": "Z"}, "station", "unknown station 'Z'"),
        ({"other_to": "Z"}, "other_to", "unknown station 'Z'"),
        ({"to_station": "B"}, "to", "is the junction itself"),
        (
            {"station": "A", "from_station": "", "to_station": "B", "other_to": "B"},
            "other_from",
            "no section joins 'C' to 'A'",
        ),
        ({"other_platform": "3"}, "other_platform", "B has no platform '3'; platforms.csv has 1, 2"),
        ({"margin": 0}, "margin", "must be more than 0"),
        ({"other_from": "A", "other_to": "D"}, "other_from", "the two moves are the same"),
    ],
)
def test_a_bad_junction_is_refused_with_its_row_and_column(changes, column, cause):
    with pytest.raises(InputError) as refusal:
        at_the_fork(ACROSS, replace(ACROSS, **changes), platforms=TWO_PLATFORMS)
    (problem,) = refusal.value.problems
    assert (problem.row, problem.column) == (1, column)
    assert cause in str(problem)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"junctions_csv": "station,from,to,other_from,other_to,margin\nB,A,,,A,-1"}, r"junctions.csv.*2.*margin"),
        ({"sections_csv": "from,to,run,blocks\nA,B,5,0"}, r"sections.csv.*2.*blocks.*between 1"),
        (
            {"sections_csv": "from,to,class,run,blocks\nA,B,x,5,1\nA,B,y,5,2"},
            r"sections.csv.*3.*blocks.*an earlier row",
        ),
    ],
)
def test_bad_files_are_refused_with_their_line(tmp_path, files, message):
    tables = {"stations_csv": "station\nA\nB", "sections_csv": "from,to,run\nA,B,5"} | files
    with pytest.raises(InputError, match=message):
        read_case(write_files(tmp_path, **tables))


@pytest.mark.parametrize(
    ("made", "cause"),
    [
        ({"sections": FORK, "platforms": (Platform("B", "1", ("A", "C")),)}, "platform 1 does not connect to D"),
        ({"sections": FORK}, "no train states platform 1 there"),
        ({"platforms": TWO_PLATFORMS}, "none runs straight between it and D"),
        ({"sections": line("ABC", 5), "platforms": TWO_PLATFORMS}, "none runs straight between it and D"),
    ],
)
def test_a_row_that_no_train_can_match_gets_one_notice(made, cause):
    idle = case({"back": IN}, junctions=(replace(ACROSS, platform="1"),), **made)
    (notice,) = idle.with_settings(name="again").notices
    assert (notice.code, cause in notice) == ("junction_never_applies", True)


def test_the_step_of_a_timetable_rounds_no_margin():
    assert [step_of(at_the_fork(replace(ACROSS, margin=margin), out=OUT)) for margin in (120, 90)] == [60, 30]


def test_the_monitors_see_junctions_and_blocks_on_the_day_as_it_ran():
    trains = {"out": OUT, "next": "A 08:06, B 08:11, D 08:16", "back": "C 08:03, B 08:08, A 08:13"}
    planned = case(trains, sections=tuple(replace(row, blocks=1) for row in FORK), junctions=(ACROSS,))
    assert validate(planned).ok
    late = planned.with_settings(
        simulation={"enforce": False, "recovery": 0, "incidents": [{"train": "out", "station": "A", "delay": 2}]}
    )
    assert {finding.rule for finding in simulate(late, runs=1).findings} == {"junction", "blocks"}
