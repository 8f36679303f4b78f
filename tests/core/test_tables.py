"""Tables as people save and type them."""

import datetime

import openpyxl
import pytest

import railloop
from builders import save_workbook, write_files
from railloop import InputError, read_case

CLEAN = "train,station,arrival,departure\n7,Ash,,06:05\n7,Birch,13:30,13:45\n7,Cedar,24:10,\n"


@pytest.fixture
def read(tmp_path):
    def timetable(text, **options):
        (tmp_path / "t.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_case(tmp_path / "t.csv", **options)

    return timetable


def with_times(*times):
    return "train;station;arrival;departure\n7;Ash;;{}\n7;Birch;{};{}\n7;Cedar;{};\n".format(*times)


@pytest.mark.parametrize(
    "header",
    [
        "Train No.,Station Name,Arr,Dep",
        "TRAIN_ID,Stop,ArrivalTime,Departure time (hh:mm)",
        "车次,站名,到达时间,出发时间",
        "车次 (Train),车站/Station,到点,开点",
    ],
)
def test_headers_have_synonyms(read, header):
    assert read(header + CLEAN[CLEAN.index("\n") :]) == read(CLEAN)


@pytest.mark.parametrize(
    ("title", "times"),
    [
        ("run (s)", (480, 690)),
        ("run_sec", (480, 690)),
        ("Fahrzeit in s", (480, 690)),
        ("seconds", (480, 690)),
        ("run [mm:ss]", ("8:00", "11:30")),
        ("run (h)", (8 / 60, 11.5 / 60)),
    ],
)
def test_a_duration_is_converted_from_the_unit_of_its_title(small_case, title, times):
    write_files(small_case, sections_csv="from,to,{}\nAsh,Birch,{}\nBirch,Cedar,{}".format(title, *times))
    assert [section.run for section in read_case(small_case).sections] == [480, 690]


def test_distances_counts_and_times_are_converted_too(small_case, read):
    write_files(
        small_case,
        stations_csv="station,distance (m)\nAsh,0\nBirch,12500\nCedar,30000",
        demand_csv="origin,destination,hour,passengers (thousands)\nAsh,Cedar,7,1.5",
    )
    made = read_case(small_case)
    assert ([station.km for station in made.stations], made.demand.passengers.tolist()) == ([0, 12.5, 30], [1500])
    in_seconds = with_times(21900, 48600, 49500, 87000).replace("arrival;departure", "arrival (s);departure (s)")
    assert read(in_seconds) == read(CLEAN)


def test_a_duration_may_be_minutes_or_a_time(small_case):
    sections = "起点站,终点站,运行时间（分钟）\nAsh,Birch,8\nBirch,Cedar,0:11:30"
    assert [section.run for section in read_case(write_files(small_case, sections_csv=sections)).sections] == [480, 690]


@pytest.mark.parametrize(
    "times",
    [
        ("6:05:00", "13:30:00.000", "13:45", "PT24H10M00S"),
        ("6:05 AM", "1:30 p.m.", "1:45p", "12:10 am (+1)"),
        ("6h05", "13h30", "13H45", "00:10+1"),
        ("6时5分", "下午1:30", "１３：４５", "次日0:10"),
        ("0605", "1330", "1345", "2410"),
        ("6.05", "13.30", "13,45", "24.10"),
        ("0.253472222", "0.5625", "0,572916667", "1.006944444"),
        ("2026-01-05 06:05", "2026-01-05T13:30:00", "2026/1/5 13:45", "2026-01-06 00:10"),
        ("0 days 06:05:00", "13:30", "13:45", "1 day, 0:10:00"),
    ],
)
def test_times_have_many_spellings(read, times):
    assert read(with_times(*times)) == read(CLEAN)


@pytest.mark.parametrize(
    ("unit", "times"),
    [
        ("minutes", (365, 810, 825, 1450)),
        ("seconds", (21900, 48600, 49500, 87000)),
        ("hhmm", (6.05, 13.3, 13.45, 24.1)),
    ],
)
def test_bare_numbers_that_could_be_several_times_need_the_flag(read, unit, times):
    with pytest.raises(InputError, match=r"line 2: departure: .* --time-format"):
        read(with_times(*times))
    assert read(with_times(*times), time_format=unit) == read(CLEAN)


@pytest.mark.parametrize("blank", ["-", "----", "--:--", "…", "n/a", "NULL", "—", "始发"])
def test_no_time_has_many_spellings(read, blank):
    assert read(CLEAN.replace(",,", f",{blank},").replace(",\n", f",{blank}\n")) == read(CLEAN)


def test_one_column_of_times_and_rows_in_any_order(read):
    rows = "train,seq,station,time\n7,4,Cedar,24:10\n7,2,Birch,13:30\n7,1,Ash,06:05\n7,3,Birch,13:45\n"
    assert read(rows) == read(CLEAN)


def test_a_station_in_other_letter_case_is_the_same_and_that_is_said(read):
    case = read(CLEAN + "8,CEDAR,,7:00\n8,birch,8:00,\n")
    assert [station.name for station in case.stations] == ["Ash", "Birch", "Cedar"]
    assert "read 'CEDAR' as 'Cedar'" in case.notices[0]


@pytest.mark.parametrize(
    ("file", "row"),
    [
        ("stations.csv", "Total,30,"),
        ("stations.csv", "Source: the survey of 2025"),
        ("demand.csv", "合计,,,,1200"),
        ("sections.csv", "\nPrinted on Monday"),
    ],
)
def test_totals_and_footnotes_are_left_out_with_a_notice(small_case, file, row):
    clean = read_case(small_case)
    (small_case / file).write_text((small_case / file).read_text() + row + "\n", encoding="utf-8")
    case = read_case(small_case)
    assert case == clean
    assert f"{file}: ignored line" in case.notices[0]


def test_a_station_may_be_called_total(small_case):
    for file in small_case.glob("*.csv"):
        file.write_text(file.read_text().replace("Cedar", "Total"))
    assert read_case(small_case).stations[-1].name == "Total"


def passengers(folder, *counts, separator=",", **options):
    rows = [["origin", "destination", "hour", "passengers"], *(["Ash", "Cedar", "7", f'"{n}"'] for n in counts)]
    write_files(folder, demand_csv="\n".join(map(separator.join, rows)))
    return read_case(folder, **options).demand.passengers.tolist()


def test_a_column_says_what_its_comma_means_or_the_flag_does(small_case):
    assert passengers(small_case, "1,600", "200") == [1600, 200]
    assert passengers(small_case, "1.600", "200", separator=";") == [1600, 200]
    assert passengers(small_case, "1,600", "2,5") == [1.6, 2.5]
    assert passengers(small_case, "1.600", "2,5") == [1600, 2.5]
    assert passengers(small_case, "1,600", "2.5") == [1600, 2.5]
    for counts in (["1,600"], ["1,600", "2400"]):
        with pytest.raises(InputError, match="could be 1600 or a decimal; --decimal point"):
            passengers(small_case, *counts)
    assert passengers(small_case, "1,600", decimal="point") == [1600]
    assert passengers(small_case, "1,600", decimal="comma") == [1.6]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "São Bento|Estação Oriente|København|Düsseldorf"),
        ("gb18030", "深圳北|东莞南|广州南|亳州"),
        ("cp932", "東京|しながわ|新横浜"),
        ("cp1250", "Łódź Fabryczna|Śródmieście|Poznań"),
        ("cp1250", "Plzeň|Břeclav|České Budějovice"),
        ("cp1251", "Москва|Тверь|Бологое"),
        ("cp1253", "Αθήνα|Λάρισα"),
        ("cp950", "臺北|板橋|桃園|新竹|臺中|左營"),
        ("cp949", "서울|광명|천안아산|대전|동대구|부산"),
    ],
)
def test_a_code_page_is_read_right_or_asked_for(read, encoding, names):
    names = names.split("|")
    data = "".join(["train,station,time\n", *(f"1,{name},6:{at}0\n" for at, name in enumerate(names))]).encode(encoding)
    assert [station.name for station in read(data, encoding=encoding).stations] == names
    try:
        assert [station.name for station in read(data).stations] == names
    except InputError as error:
        assert encoding not in ("cp1252", "gb18030", "cp932")
        assert encoding in str(error) and "--encoding" in str(error)


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_workbooks_time_cells_and_numbers(read, tmp_path, suffix):
    rows = [
        ["Winter timetable"],
        [],
        ["Train", "Station", "Arr", "Dep"],
        [7, "Ash", None, datetime.time(6, 5)],
        [None, "Birch", datetime.time(13, 30), "13:45"],
        [None, "Cedar", datetime.timedelta(hours=24, minutes=10)],
    ]
    assert read_case(save_workbook(tmp_path / f"t.{suffix}", Sheet1=rows)) == read(CLEAN)
    rows[4][3] = "13;45"
    with pytest.raises(InputError, match=rf"t.{suffix}\[Sheet1\], line 5: departure"):
        read_case(save_workbook(tmp_path / f"t.{suffix}", Sheet1=rows))


def test_a_time_past_midnight_in_a_cell_that_shows_no_days(read, tmp_path):
    book = openpyxl.Workbook()
    for row in [line.split(",") for line in CLEAN.split()]:
        book.active.append(row)
    book.active["C4"], book.active["C4"].number_format = 1 + 10 / 1440, "h:mm"
    book.active["D4"] = "#REF!"
    book.save(tmp_path / "t.xlsx")
    case = read_case(tmp_path / "t.xlsx")
    assert case == read(CLEAN)
    assert "1 cells that show an error" in case.notices[0]


def test_a_typed_workbook_is_a_whole_case(small_case, tmp_path):
    def rows(name):
        return [line.split(",") for line in (small_case / f"{name}.csv").read_text().splitlines()]

    settings = [["name", "Small"], ["classes.local.seats", 200], ["rules.min_dwell", 1], ["rules.min_turn", 10]]
    settings += [["rules.headway.departure", 3], ["rules.headway.arrival", 3], ["frequency.min_interval", 15]]
    sheets = {"Stations": rows("stations"), "区间": rows("sections"), "demand": rows("demand"), "Read me": [["Hello"]]}
    case = read_case(save_workbook(tmp_path / "c.xlsx", **sheets, Settings=settings))
    assert case == read_case(small_case)
    assert case.notices == (f"{tmp_path}/c.xlsx[Read me]: ignored",)
    with pytest.raises(InputError, match=r"\[Settings\], line 8: rules.min_dwel: unknown key"):
        read_case(save_workbook(tmp_path / "c.xlsx", **sheets, Settings=[*settings, ["rules.min_dwel", 2]]))


def test_a_folders_tables_may_be_of_any_kind(small_case):
    clean, file = read_case(small_case), small_case / "stations.csv"
    save_workbook(small_case / "Stations.ods", Sheet1=[line.split(",") for line in file.read_text().splitlines()])
    file.unlink()
    (small_case / "demand.tsv").write_text((small_case / "demand.csv").read_text().replace(",", "\t"))
    (small_case / "demand.csv").unlink()
    assert read_case(small_case) == clean


MATRIX = [
    ["", "Ash", "Birch", "Cedar", "Total"],
    ["Ash", "-", 0, 600, 600],
    ["Cedar", 400, None, "-", 400],
    ["Total", 400],
]
PROFILE = [["Hour", "Share (%)"], ["7-9", "75%"], [0, "25%"]]
SPREAD = [
    ["Ash", "Cedar", 7 * 3600, 9 * 3600, 450],
    ["Ash", "Cedar", 24 * 3600, 25 * 3600, 150],
    ["Cedar", "Ash", 7 * 3600, 9 * 3600, 300],
    ["Cedar", "Ash", 24 * 3600, 25 * 3600, 100],
]


def as_csv(rows):
    return "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows)


def test_a_matrix_is_spread_by_its_profile(small_case, tmp_path):
    def rows(**options):
        return read_case(small_case, **options).demand.to_frame().to_numpy().tolist()

    assert rows(demand=save_workbook(tmp_path / "d.xlsx", Flows=MATRIX, Hours=PROFILE)) == SPREAD
    write_files(small_case, demand_csv=as_csv(MATRIX))
    with pytest.raises(InputError, match=r"has no times.*--profile"):
        rows()
    write_files(small_case, profile_csv=as_csv(PROFILE))
    assert rows() == SPREAD
    write_files(small_case, demand_csv="to\\from,Ash,Cedar\nCedar,600,\nAsh,,400")
    assert rows() == SPREAD
    write_files(small_case, demand_csv="Cedar,Ash,from\n600,,Ash\n,400,Cedar")
    assert rows() == SPREAD
    write_files(small_case, demand_csv="from,to,pax\nAsh,Cedar,600\nCedar,Ash,400")
    assert rows() == SPREAD


def test_a_matrix_with_an_unknown_station_names_the_nearest(small_case):
    write_files(small_case, demand_csv=",Ash,Birch,Ceder\nAsh,0,5,6", profile_csv="hour,share\n7,1")
    with pytest.raises(
        InputError, match=r"demand.csv, line 2: destination: unknown station 'Ceder'; did you mean 'Cedar'"
    ):
        read_case(small_case)


def test_barts_form_needs_no_header(small_case):
    demand = read_case(write_files(small_case, demand_csv="2016-03-31,1,Ash,Cedar,5\n2016-03-31,8,Cedar,Ash,7")).demand
    assert (demand.start.tolist(), demand.passengers.tolist()) == ([25 * 3600, 8 * 3600], [5, 7])


def test_a_flag_with_a_wrong_value_is_refused():
    with pytest.raises(InputError, match="--decimal must be point or comma"):
        railloop.read_case("anything", decimal="dot")


@pytest.mark.parametrize("size", [1, 7, 50])
def test_a_table_reads_the_same_in_pieces_of_any_size(read, monkeypatch, size):
    text = CLEAN.replace("Birch", '"Birch\nHalt"').replace("24:10,", "24:10,,,,") + "\n8,Cedar,,7:00\n8,Ash,8:00\n"
    whole = read(text)
    monkeypatch.setattr("railloop_core.formats.cells.columns._PIECE", size)
    assert read(text) == whole
    with pytest.raises(InputError, match="line 9: has more cells than the header"):
        read(text + "8,Elm,9:00,,surplus\n")


def test_a_trains_name_may_have_a_row_to_itself(read):
    assert read(CLEAN.replace("\n7,", "\n,").replace("departure\n", "departure\n7,,,\n")) == read(CLEAN)


def test_a_duration_that_a_spreadsheet_took_for_hours_is_refused(small_case):
    with pytest.raises(InputError, match="line 2: run: '08:30:00' could be hours or minutes"):
        read_case(write_files(small_case, sections_csv="from,to,run\nAsh,Birch,08:30:00\nBirch,Cedar,11"))
