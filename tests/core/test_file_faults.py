"""Files that were once misread or refused with no way forward, and others of their kinds."""

import gzip

import pytest

import railloop
from builders import write_files
from feed_builders import FAULTS
from railloop import InputError, read_case
from railloop_core.clock import format_time


def runs(case):
    """Each train as "Ash 06:00, Birch 06:09-06:10", without its estimated calls."""
    table, trains = case.timetable, {}
    for call in (~table.estimated).nonzero()[0]:
        times = "-".join(dict.fromkeys(map(format_time, (table.arrival[call], table.departure[call]))))
        trains.setdefault(table.trains[table.train[call]], []).append(f"{table.stations[table.station[call]]} {times}")
    return {name: ", ".join(calls) for name, calls in trains.items()}


def said(case):
    return "\n".join(case.notices)


@pytest.fixture
def read(tmp_path):
    return lambda text, **options: read_case(write_files(tmp_path, t_csv=text) / "t.csv", **options)


@pytest.mark.parametrize("file", ["tt.csv", "tt-korean.csv"])
def test_a_long_table_in_another_language(file):
    assert runs(read_case(FAULTS / "long-table-read-as-grid" / file)) == {
        "101": "Aheim 06:00, Bedorf 06:09-06:10, Cestadt 06:22",
        "102": "Cestadt 06:30, Bedorf 06:42-06:43, Aheim 06:52",
    }


def test_a_long_table_in_an_unknown_language_names_the_flag_that_settles_it(read):
    german = (FAULTS / "long-table-read-as-grid/tt.csv").read_text()
    text = german.replace("Bahnhof;Ankunft;Abfahrt", "Stöð;Koma;Brottför")
    with pytest.raises(InputError, match=r"'Zugnummer' as train; not understood: 'Stöð', 'Koma'.*--columns") as caught:
        read(text)
    assert len(caught.value.problems) == 1
    assert read(text, columns="station=Stöð, arrival=koma, departure=#4") == read(german)
    with pytest.raises(InputError, match="--columns: no table that takes the column 'class' has one titled 'Gerð'"):
        read(german, columns={"class": "Gerð"})


def test_columns_serve_every_table_and_can_leave_one_unread(small_case):
    plain = read_case(small_case)
    for name, old, new in (
        ("stations", "station", "Stöð"),
        ("sections", "run,", "Tími (s),"),
        ("demand", "origin", "Frá"),
    ):
        text = (small_case / f"{name}.csv").read_text().replace(old, new, 1)
        write_files(small_case, **{f"{name}_csv": text.replace(",8,", ",480,").replace(",11,", ",660,")})
    assert read_case(small_case, columns="station=Stöð,run=Tími (s),origin=Frá") == plain
    assert read_case(small_case, columns="station=Stöð,run=Tími (s),origin=Frá,km=").stations[1].km is None


def test_a_sheet_that_is_mostly_something_else_is_no_grid(read):
    minutes = "\n".join(f"Item {number},Discussed,Agreed,Next month" for number in range(9))
    with pytest.raises(InputError, match="is not a grid"):
        read(f"Agenda,1,,\nBegins,09:00,,\nEnds,10:30,,\n{minutes}")


def test_a_narrow_grid_above_a_wider_one_is_not_taken_for_its_title(read):
    assert list(runs(read("station,1\nA,6:00\nB,6:10\n\nstation,2,4\nB,7:00,8:00\nA,7:10,8:10"))) == ["1", "2", "4"]


def test_grids_side_by_side_have_their_own_stations(read):
    grids = "station,1,station,2\nAsh,6:00,Cedar,7:00\nBirch,6:10,Birch,7:10\nCedar,6:20,Ash,7:20"
    assert runs(read(grids)) == {"1": "Ash 06:00, Birch 06:10, Cedar 06:20", "2": "Cedar 07:00, Birch 07:10, Ash 07:20"}


def flows(case):
    return {(row.origin, row.destination): row.passengers for row in case.demand.to_frame().itertuples()}


def test_a_matrix_whose_rows_are_exits():
    case = FAULTS / "bart-matrix-transposed/case"
    assert flows(read_case(case)) == {("A", "B"): 900, ("B", "A"): 10}
    assert flows(read_case(case, matrix="origins-down")) == {("A", "B"): 10, ("B", "A"): 900}


@pytest.mark.parametrize(
    ("top", "from_a"),
    [
        (",A,B", 10),
        ("origin,A,B", 10),
        ("to,A,B", 10),
        ("von \\ nach,A,B", 10),
        ("Ziel \\ Quelle,A,B", 900),
        ("from →,A,B", 900),
        ("下车站,上车站,\n,A,B", 900),
        ("Destination,A,B", None),
        ("Exit,Exit,\n,A,B", None),
    ],
)
def test_the_labels_of_a_matrix_say_which_way_it_runs_or_the_flag_must(tmp_path, top, from_a):
    write_files(
        tmp_path, stations_csv="station\nA\nB", demand_csv=f"{top}\nA,,10\nB,900,", profile_csv="hour,share\n7,1"
    )
    if from_a:
        assert flows(read_case(tmp_path))["A", "B"] == from_a
    else:
        with pytest.raises(InputError, match="--matrix origins-down or --matrix origins-across"):
            read_case(tmp_path)
    assert flows(read_case(tmp_path, matrix="origins-across"))["A", "B"] == 900


@pytest.mark.parametrize(
    ("file", "weekday", "saturday"),
    [("de.csv", ("RB 101", "RE 103"), ("RE 103", "RB 105")), ("uk.csv", ("2A01", "2A03"), ("2A05",))],
)
def test_a_row_of_days(file, weekday, saturday):
    case = read_case(FAULTS / "days-row" / file)
    assert (case.timetable.trains, railloop.validate(case).findings) == (weekday, ())
    assert "that run on a Monday" in said(case)
    assert read_case(FAULTS / "days-row" / file, day="sat").timetable.trains == saturday
    assert read_case(FAULTS / "days-row" / file, date="2026-01-10").timetable.trains == saturday


def test_a_british_grid(read):
    grid = ",1A01,1A03\nNotes,SX,SO\nAsh d,0600,0600\nBirch a,0610,0610\nBirch d,0611,0612\nTerminal A,0625,0625"
    assert runs(read(grid, day="sat")) == {"1A03": "Ash 06:00, Birch 06:10-06:12, Terminal A 06:25"}


def test_an_afternoon_without_pm_is_not_the_next_morning(read):
    grid = ",1,3,5\nA,10:30,12:30,1:30\nB,10:50,12:50,1:50"
    with pytest.raises(InputError, match=r"train 5: starts at 01:30.*write pm.*--day-start 00:00"):
        read(grid)
    assert runs(read(grid, day_start="00:00"))["5"] == "A 01:30, B 01:50"


def test_demand_is_not_read_as_trips_and_one_train_needs_no_name(read):
    with pytest.raises(InputError, match="is demand; give it with --demand"):
        read("origin,destination,start,end,passengers\nA,B,6:00,7:00,40")
    assert runs(read("Station,Arrival,Departure\nA,,6:00\nB,6:30,")) == {"1": "A 06:00, B 06:30"}


def test_night_trains(read):
    assert runs(read_case(FAULTS / "night-train/a.csv")) == {"421": "ASH 23:00, BIRCH 30:00-30:30, CEDAR 33:42"}
    assert runs(read_case(FAULTS / "night-train/b.csv")) == {"504": "ASH 09:00, BIRCH 12:30-12:40, CEDAR 40:00"}
    for text in ("train,station,time\n1,A,20:00\n1,B,08:00\n1,C,09:00", ",1\nA,20:00\nB,08:00\nC,09:00"):
        assert runs(read(text)) == {"1": "A 20:00, B 32:00, C 33:00"}
    with pytest.raises(InputError, match="time runs backwards"):
        read("train,station,time\n1,A,20:00\n1,B,08:01")


@pytest.mark.parametrize(
    ("title", "days"),
    [
        ("Day", (1, 1, 3)),
        ("Day", (1, 2, 3)),
        ("Day", (1.0, "", 3.0)),
        ("Tag", (0, "", 2)),
        ("day", ("", "", "+2")),
        ("date", ("2026-01-05", "2026-01-05", "2026-01-07")),
    ],
)
def test_a_stop_over_midnight_is_of_either_day(read, title, days):
    text = "train,station,arrival,departure,{}\n1,A,,22:00,{}\n1,B,23:50,00:10,{}\n1,C,05:00,,{}".format(title, *days)
    assert runs(read(text)) == {"1": "A 22:00, B 23:50-24:10, C 53:00"}


@pytest.mark.parametrize(
    ("file", "first"), [("tt.csv", "Ash 21:10, Birch 21:30, Cedar 22:00"), ("refused.csv", "Ash 05:13, Cedar 05:32")]
)
def test_zero_for_no_call(file, first):
    with pytest.raises(InputError, match="give --no-time 00:00") as caught:
        read_case(FAULTS / "zero-means-no-call" / file, skip_bad=True)
    assert len(caught.value.problems) == 1
    assert runs(read_case(FAULTS / "zero-means-no-call" / file, no_time="0:00:00"))["1"] == first


def test_zero_in_a_long_table_and_zero_that_is_midnight(read):
    rows = "train,station,arrival,departure\n1,A,,6:00\n1,B,00:00,00:00\n1,C,6:30,"
    with pytest.raises(InputError, match=r"line 3: .*--no-time 00:00"):
        read(rows)
    assert runs(read(rows, no_time=["00:00"])) == {"1": "A 06:00, C 06:30"}
    assert runs(read(",1,3\nA,22:40,23:40\nB,23:00,00:00"))["3"] == "A 23:40, B 24:00"
    assert runs(read_case(FAULTS / "zero-means-no-call/tt.csv", no_time="none"))["1"].endswith("Dale 24:00")
    assert runs(read("train,station,arrival,departure\n1,A,,00:00\n1,B,09:00,")) == {"1": "A 00:00, B 09:00"}


def test_a_title_that_is_there_twice(read):
    assert runs(read_case(FAULTS / "12306-shape/twice.csv")) == {"C1": "甲 06:00, 乙 06:30"}
    planned_and_run = "train,station,arrival,departure,departure\n1,A,,6:00,6:02\n1,B,6:10,6:11,6:13\n1,C,6:30,,"
    with pytest.raises(InputError, match='"departure=#4" or "departure=#5"'):
        read(planned_and_run)
    assert runs(read(planned_and_run, columns="departure=#5")) == {"1": "A 06:02, B 06:10-06:13, C 06:30"}


@pytest.mark.parametrize(
    "text",
    [
        (FAULTS / "12306-shape/versions.csv").read_text(encoding="utf-8"),
        "train,station,arrival,departure\nC1,甲,,6:20\nC1,乙,8:25,\nC1,甲,,9:00\nC1,乙,11:05,",
        "train,seq,station,time\nC1,1,甲,6:20\nC1,2,乙,8:25\nC1,1,甲,6:30\nC1,2,乙,8:35",
        "train,from,to,departure,arrival\nC1,甲,乙,6:20,8:25\nC1,甲,乙,9:00,11:05",
        "train,C1,C1\n甲,6:20,9:00\n乙,8:25,11:05",
    ],
)
def test_a_train_that_is_listed_twice(read, text):
    with pytest.raises(InputError, match="'C1' is listed twice") as caught:
        read(text)
    assert "backwards" not in str(caught.value)
    case = read(text, skip_bad=True)
    assert (runs(case), len(case.unread)) == ({"C1": "甲 06:20, 乙 08:25"}, 1)


def test_demand_under_other_titles_and_for_two_days():
    folder = FAULTS / "demand-refusals"
    assert flows(read_case(folder / "case", demand=folder / "entry-exit.csv")) == {("A", "B"): 5}
    with pytest.raises(InputError, match="'2025-08-01', '2025-08-02'; demand is for one day, which --date chooses"):
        read_case(folder / "case", demand=folder / "two-days.csv")
    for choice in ({"date": "2025-08-02"}, {"day": "sat"}):
        assert flows(read_case(folder / "case", demand=folder / "two-days.csv", **choice)) == {("A", "B"): 6}


def test_a_run_time_in_seconds():
    assert read_case(FAULTS / "run-in-seconds/case").sections[0].run == 95


def test_quoted_times_and_a_row_for_each_trip(read):
    assert runs(read_case(FAULTS / "unknown-formats/quoted.csv"))["107"] == "ASH 10:25, BIRCH 11:06-11:08, CEDAR 12:10"
    assert runs(read_case(FAULTS / "unknown-formats/trips.csv")) == {
        "1": "Ash 06:00, Cedar 06:30",
        "2": "Cedar 06:45, Ash 07:15",
    }
    assert runs(read("Zug,Von,Nach,Ab,An\n1,A,B,23:00,23:30\n1,B,C,23:32,0:10")) == {
        "1": "A 23:00, B 23:30-23:32, C 24:10"
    }


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ((FAULTS / "unknown-formats/line.json").read_bytes(), "a pyETRC or qETRC diagram whose line has no stations"),
        (b'[{"train": "1", "time": "06:00"}]', "a JSON file"),
        (b'<?xml version="1.0"?>\n<railml version="2.4">', "a railML file"),
        (b"%PDF-1.7\n", "a PDF document"),
    ],
)
def test_another_format_is_named_for_what_it_is(tmp_path, content, kind):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=f"is {kind}"):
        read_case(tmp_path / "file")


def test_gzipped_tables(small_case):
    plain, file = read_case(small_case), small_case / "demand.csv"
    (small_case / "demand.csv.gz").write_bytes(packed := gzip.compress(file.read_bytes()))
    file.unlink()
    assert read_case(small_case) == plain
    for content, cause in (
        (packed[:-9], "cannot be unzipped"),
        (gzip.compress(bytes(2**26), 1), "more than the limit"),
    ):
        (small_case / "demand.csv.gz").write_bytes(content)
        with pytest.raises(InputError, match=cause):
            read_case(small_case)


def test_a_class_in_any_letter_case(small_case):
    write_files(small_case, timetable_csv="train,class,station,time\n1,LOCAL,Ash,6:00\n1,Local,Birch,6:10")
    assert read_case(small_case).timetable.classes == ("local",)


def test_one_bad_train_does_not_stop_the_rest(small_case):
    write_files(
        small_case,
        timetable_csv="train,station,time\n1,Ash,6:00\n1,Birch,6;12\n2,Ash,7:00\n2,Birch,7:12\n3,Ash,8:00\n3,Birk,8:12",
        circulation_csv="unit,train\nu,1\nu,2\nv,3",
    )
    with pytest.raises(InputError, match="--skip-bad leaves out the trains that cannot be read: 1, 3"):
        read_case(small_case)
    case = read_case(small_case, skip_bad=True)
    assert (list(runs(case)), [unit.trains for unit in case.circulation]) == (["2"], [("2",)])
    assert "line 7: station: unknown station 'Birk'" in case.unread[1].cause
    assert [finding.train for finding in railloop.validate(case).findings if finding.rule == "unreadable"] == ["1", "3"]


def test_one_cause_stands_for_its_consequences_and_is_not_skipped(read):
    rows = "".join(f"{train},A,{train}.37\n{train},B,{train}.99\n" for train in range(100))
    with pytest.raises(InputError, match=r"--time-format .* \(and \d+ more like this\)") as caught:
        read(f"train,station,time\n{rows}x,A,6:00\nx,B,7:00", skip_bad=True)
    assert len(caught.value.problems) <= 6
