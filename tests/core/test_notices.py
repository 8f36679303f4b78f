"""A notice is a string with a code, and no table goes unread without one."""

import ast
import copy
import json
import pickle
import re
from dataclasses import replace

import railloop
from builders import write_files
from interface import NOTICES
from railloop import Notice, read_case
from railloop_core.formats.catalogue import FORMATS
from railloop_core.formats.cells.workbook_writer import workbook_bytes
from railloop_core.notices import is_warning
from railloop_proto.convert import fill, read
from railloop_proto.v1 import case_pb2, files_pb2


def coded(notices):
    return [(notice.code, str(notice)) for notice in notices]


def test_a_notice_is_a_string_that_keeps_its_code():
    notice = Notice("some_code", "some words")
    assert (notice, hash(notice), json.dumps(notice)) == ("some words", hash("some words"), '"some words"')
    copies = [copy.copy(notice), copy.deepcopy(notice), pickle.loads(pickle.dumps(notice))]
    assert coded(copies) == [("some_code", "some words")] * 3


def test_a_case_takes_plain_strings_and_its_message_keeps_each_code():
    case = replace(railloop.example("ring"), notices=["mine", Notice("some_code", "words")])
    message = fill(case_pb2.Case(), case)
    assert coded(case.notices) == coded(read(message).notices) == [("", "mine"), ("some_code", "words")]
    # A caller that knows no codes takes one notice out.
    del message.notices[0]
    assert coded(read(message).notices) == [("", "words")]


def test_the_code_says_what_is_a_warning_but_for_a_notice_that_was_stored_without():
    assert is_warning(Notice("delay_runs_away", "words")) and is_warning("warning: words")
    assert not is_warning(Notice("column_unknown", "warning: ignored the column 'x'"))


def test_every_code_is_written_out_where_its_notice_is_made():
    """So that the manual lists it. That each notice has one is for mypy, as no field takes a plain string."""
    handing_on = {"notices.py", "reading.py", "table.py", "sources.py", "pools.py"}
    for file, call, _ in NOTICES["notice_calls"]():
        code = ast.unparse(call.args[0])
        is_handed_on = file.name in handing_on and ("code" in code or code == "''")
        assert re.fullmatch(r"'[a-z]+(_[a-z]+)+'", code) or is_handed_on, (file, call.lineno)
    assert NOTICES["wordings"]()["date_assumed"] == "no --date given; read the busiest …, …"


def test_the_summary_has_the_codes_of_the_result_and_of_its_case(feed, tmp_path):
    case = read_case(feed)
    railloop.write(railloop.circulate(case), tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    by_code = dict(zip(summary["case_notice_codes"], summary["case_notices"], strict=True))
    assert "no --date given" in by_code["date_assumed"] and "" not in by_code
    summary = replace(railloop.validate(case), notices=(Notice("some_code", "words"),)).summary()
    assert (summary["notices"], summary["notice_codes"]) == (["words"], ["some_code"])


def test_the_messages_know_every_format():
    assert sorted(files_pb2.Format.keys()[1:]) == sorted(f"FORMAT_{form.name.upper()}" for form in FORMATS)


def unused(case):
    return [notice for notice in case.notices if notice.code in ("table_unused", "table_not_read")]


def test_each_table_in_a_folder_that_is_not_read_is_named(small_case):
    strangers = ["Crossings.CSV", "depots.xlsx", "junction.csv", "old.csv.gz", "stock.parquet", "works.txt"]
    for name in (*strangers, "README.txt", "map.png", "~$stations.xlsx", ".hidden.csv", "findings.csv"):
        (small_case / name).write_text("a,b")
    (given := small_case / "riders.csv").write_bytes((small_case / "demand.csv").read_bytes())
    named = [notice.partition(": ")[0] for notice in unused(read_case(small_case, demand=given))]
    assert named == [str(small_case / name) for name in strangers]
    assert any("riders.csv" in notice for notice in unused(read_case(small_case)))


def test_a_result_has_no_table_that_is_not_read(planned, tmp_path):
    railloop.write(planned, tmp_path / "plan")
    for result in (railloop.capacity(planned.case), railloop.sweep(planned.case, runs=1, factors=[1])):
        railloop.write(result, tmp_path / "plan")
    assert unused(read_case(tmp_path / "plan")) == []


def test_tables_beside_a_feed_or_replaced_by_a_case_are_named(feed, small_case, tmp_path):
    write_files(feed, junctions_csv="a,b", shapes_txt="shape_id")
    (notice,) = unused(read_case(feed))
    assert "junctions.csv: not read" in notice
    other = write_files(tmp_path / "other", stations_csv="station\nAsh\nBirch\nCedar")
    assert unused(read_case(small_case, case=other)) == [
        f"{small_case}/stations.csv: not read, as --case gives that table"
    ]


def test_each_sheet_that_is_not_read_is_named(tmp_path):
    trains = [["train", "station", "arrival", "departure"], ["1", "A", "", "06:00"], ["1", "B", "06:10", ""]]
    stations, names = [["station"], ["A"], ["B"]], [["name"], ["x"]]
    for sheets, options in [
        ({"stations": stations, "timetable": trains, "Depots": names}, {}),
        ({"stations": stations, "Winter": trains, "Depots": names}, {"sheet": "Winter"}),
    ]:
        (book := tmp_path / "book.xlsx").write_bytes(workbook_bytes(sheets))
        (notice,) = unused(read_case(book, **options))
        assert "Depots" in notice
