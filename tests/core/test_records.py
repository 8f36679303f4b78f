"""Records are read as they come, and what is left out is said."""

import gzip

import numpy as np
import pytest

from builders import REAL, needs_real_data, write_files
from railloop import InputError, Station
from railloop_core.clock import format_time
from railloop_core.formats.records.reader import read_records
from railloop_core.formats.records.usual import usual_case

HEADER = "date,train,station,planned_arrival,planned_departure,actual_arrival,actual_departure"
PLAIN = f"""{HEADER}
2026-03-13,1,Ash,,23:40,,23:42
2026-03-13,1,Birch,23:55,23:58,23:59,24:01
2026-03-13,1,Cedar,24:20,,24:19,
2026-03-14,1,Ash,,23:40,,23:40
2026-03-14,1,Birch,23:55,23:58,23:55,23:58
2026-03-14,1,Cedar,24:20,,24:30,
"""
RUNS = {
    ("2026-03-13", "1"): [("Ash", "23:40", 2), ("Birch", "23:55", 4), ("Cedar", "24:20", -1)],
    ("2026-03-14", "1"): [("Ash", "23:40", 0), ("Birch", "23:55", 0), ("Cedar", "24:20", 10)],
}


def runs(records):
    """Each row's station, planned arrival and minutes late: on arrival, or at the origin on leaving."""
    found = {}
    for row, run in enumerate(records.run):
        late = (records.departure_late if row == records.offsets[run] else records.arrival_late)[row] / 60
        call = (
            records.stations[records.station[row]],
            format_time(records.arrival[row]),
            None if np.isnan(late) else late,
        )
        found.setdefault((records.dates[records.day[run]], records.trains[records.train[run]]), []).append(call)
    return found


def read(tmp_path, text, **options):
    return read_records(write_files(tmp_path, records_csv=text) / "records.csv", **options)


def test_plain_records(tmp_path):
    records = read(tmp_path, PLAIN)
    assert runs(records) == RUNS and records.notices == ()
    assert records.departure_late[1] == 180


def test_clocks_that_wrap_at_midnight(tmp_path):
    assert runs(read(tmp_path, PLAIN.replace("24:", "00:"))) == RUNS


def test_rows_in_any_order(tmp_path):
    header, *rows = PLAIN.replace("24:", "00:").split()
    assert runs(read(tmp_path, "\n".join([header, *(rows[at] for at in (5, 1, 2, 3, 0, 4))]))) == RUNS


@pytest.mark.parametrize("date", ["14 Mar 2026", "14-MAR-26", '"March 14, 2026"', "46095", "20260314"])
def test_dates_and_numbers_as_programs_write_them(tmp_path, date):
    assert runs(read(tmp_path, PLAIN.replace("2026-03-14,1,", f"{date},1.0,"))) == RUNS


def test_gzip(tmp_path):
    (file := tmp_path / "records.csv.gz").write_bytes(gzip.compress(PLAIN.encode()))
    assert runs(read_records(file)) == RUNS


def test_a_folder_of_days_that_are_named_in_their_paths(tmp_path):
    header, *rows = (row.partition(",")[2] for row in PLAIN.split())
    (month := tmp_path / "2026/03").mkdir(parents=True)
    (month / "13.csv").write_text("\n".join([header, *rows[:3]]))
    (tmp_path / "day_20260314.csv").write_text("\n".join([header, *rows[3:]]))
    (tmp_path / "notes.csv").write_text("author,remark\nsomebody,nothing")
    records = read_records(tmp_path)
    assert runs(records) == RUNS
    assert any("left out 1 of 3 files" in notice and "notes.csv" in notice for notice in records.notices)


@pytest.mark.parametrize(
    "form", ["2026-03-{} {}", "2026-03-{}T{}:00+01:00", "{}/03/26 {}", "03/{}/2026 {}", "{}.03.2026 {}"]
)
def test_dates_within_one_time_for_each_stop(tmp_path, form):
    rows = ["Zug;Halt;Soll;Ist"]
    for day, actual in ((13, ("23:42", "23:59", "00:19")), (14, ("23:40", "23:55", "00:30"))):
        for station, *times in zip(("Ash", "Birch", "Cedar"), ("23:40", "23:55", "00:20"), actual, strict=True):
            rows.append(";".join(["1", station, *(form.format(day + (time < "12"), time) for time in times)]))
    assert runs(read(tmp_path, "\n".join(rows), columns="planned_arrival=Soll,actual_arrival=Ist")) == RUNS


def test_aliases_of_a_cases_stations(tmp_path):
    stations = Station("Ash"), Station("Birch", aliases=("BIR",)), Station("Cedar")
    assert runs(read(tmp_path, PLAIN.replace("Birch", "BIR").replace("Ash", "ASH"), stations=stations)) == RUNS


@pytest.mark.parametrize(
    ("value", "notice"),
    [("", None), ("soon", "times that cannot be read"), ("14:00", "cannot be true"), ("00:50", "cannot be true")],
)
def test_a_missing_or_absurd_time_is_left_out(tmp_path, value, notice):
    records = read(tmp_path, PLAIN.replace("23:59,24:01", f"{value},"))
    assert [late for *_, late in runs(records)["2026-03-13", "1"]] == [2, None, -1]
    assert [notice in said and "line 3" in said for said in records.notices] == ([True] if notice else [])


def test_a_run_is_cancelled_unless_it_reaches_its_end(tmp_path):
    header, *rows = PLAIN.replace("24:20,,24:30", "24:20,,").split()
    text = "\n".join([f"{header},cancelled", *(f"{row},{mark}" for row, mark in zip(rows, "100001", strict=True))])
    assert read(tmp_path, text).cancelled.tolist() == [False, True]


def test_the_usual_timetable_ignores_a_short_run_and_a_rare_train(tmp_path):
    more = """2026-03-15,1,Ash,,23:40,,23:40
        2026-03-15,1,Birch,23:55,,23:57,
        2026-03-15,extra,Ash,,10:00,,10:00
        2026-03-15,extra,Birch,10:15,,10:15,"""
    made = usual_case(read(tmp_path, PLAIN + more))
    assert made.timetable.trains == ("1",)
    assert list(map(format_time, made.timetable.departure)) == ["23:40", "23:58", "24:20"]
    assert any("under half of the days" in notice and "extra" in notice for notice in made.notices)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("date,train,station,plan,real\n2026-03-13,1,Ash,10:00,10:01", {}, "planned_arrival.*--columns"),
        ("train,station,planned_arrival,actual_arrival\n1,Ash,10:00,10:01", {}, "has no date"),
        (f"{HEADER}\n2026-03-13,1,Ash,,10:00,,", {}, "no actual time"),
        (HEADER, {}, "no row"),
        (PLAIN, {"columns": "arrival=actual_arrival"}, "records have no 'arrival'"),
        (PLAIN, {"columns": "cancelled=Ausfall"}, "'Ausfall'"),
    ],
)
def test_records_that_cannot_be_used_are_refused(tmp_path, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text, **options)


@needs_real_data
@pytest.mark.parametrize(
    ("raw", "columns", "converted"),
    [
        (
            "bologna-raw-2017-10-03.tsv",
            "train=Nr_Treno,station=Stazione,planned_arrival=Arrivo_Programmato,actual_arrival=Arrivo_Effettivo",
            "bologna.csv.gz",
        ),
        (
            "norwich-raw-2017-10.csv.gz",
            "train=rid,station=tpl,planned_arrival=wta,planned_departure=wtd,planned_pass=wtp,"
            "actual_arrival=arr_at,actual_departure=dep_at,actual_pass=pass_at,cancelled=cr_code",
            "norwich.csv.gz",
        ),
    ],
)
def test_a_raw_file_gives_what_its_converted_one_does(raw, columns, converted):
    def last_calls(records, dates):
        return {(date, *calls[0][:2], *calls[-1]) for (date, _), calls in runs(records).items() if date in dates}

    found, known = read_records(REAL / "records" / raw, columns=columns), read_records(REAL / "records" / converted)
    dates = set(found.dates) & set(known.dates)
    calls = last_calls(found, dates)
    assert len(calls) > 20 and len(calls & last_calls(known, dates)) > 0.9 * len(calls)
