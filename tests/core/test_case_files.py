import dataclasses
import pickle
from pathlib import Path

import pytest

import railloop
from builders import case, write_files
from railloop import InputError, Station, read_case


def problems(source, **options):
    with pytest.raises(InputError) as caught:
        read_case(source, **options)
    return [
        f"{Path(problem.source).name}:{problem.line} {problem.column} {problem.message}"
        for problem in caught.value.problems
    ]


def test_every_problem_is_reported_at_once_with_file_line_and_cause(small_case):
    write_files(
        small_case,
        case_toml="name = 'x'\n\n[rules]\nmin_dwel = 2\nmin_turn = -1\n[simulation]\nseats = 3",
        sections_csv="from,to,class,rnu\nAsh,Birch,,8",
        demand_csv="origin,destination,start,end,passengers\nAsh,Ceder,07:00,09:00,600\n\nAsh,Cedar,7h,09:00,-5",
        timetable_csv="train,station,arrival,departure\n1,Ash,,07:00\n1,Birch,06:50,07:10\n1,Cedar,07:20,",
    )
    assert problems(small_case) == [
        "case.toml:4 rules.min_dwel unknown key 'min_dwel'; did you mean 'min_dwell'?",
        "case.toml:5 rules.min_turn should be greater than or equal to 0, not -1",
        "case.toml:7 simulation.seats unknown key 'seats' here; it belongs in [classes.NAME]",
        "demand.csv:2 destination unknown station 'Ceder'; did you mean 'Cedar'?",
        "demand.csv:4 start '7h' is not a time; write HH:MM or HH:MM:SS",
        "demand.csv:4 passengers must not be negative",
        "sections.csv:1  missing column 'run'; is it 'rnu'? Then give --columns \"run=rnu\". "
        "Understood: from, to, class; not understood: 'rnu'",
        "timetable.csv:3 arrival time runs backwards: train 1 arrives at 06:50, before it leaves Ash at 07:00",
    ]


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"case_toml": "name = 'x'\n[rules\n"}, "case.toml:2  is not valid TOML"),
        ({"case_toml": "format = 2"}, "case.toml:1 format this railloop reads format 1"),
        (
            {"stations_csv": "station,trakcs\nAsh,1\nBirch,1\nCedar,1"},
            "stations.csv:1  unknown column 'trakcs'; did you mean 'tracks'?",
        ),
        ({"stations_csv": "station\nAsh\nBirch\nCedar\nAsh"}, "stations.csv:5 station 'Ash' is listed twice"),
        ({"stations_csv": "station,km\nAsh,0\nBirch,12,5\nCedar,30"}, "stations.csv:3  has more cells than the header"),
        (
            {"stations_csv": 'station,km\nAsh,0\nBirch,"1,250"\nCedar,30'},
            "stations.csv:3 km '1,250' could be 1250 or a decimal",
        ),
        ({"stations_csv": 'station,km\nAsh,0\n"Birch,1\nCedar,30'}, "stations.csv:3  a quotation mark is never closed"),
        (
            {"stations_csv": 'station,km\n"Two\nlines",0\nAsh,x\nBirch,1\nCedar,2'},
            "stations.csv:4 km 'x' is not a number",
        ),
        (
            {"trains_csv": "train,class,origin,destination,stops,earliest,latest\n1,locl,Ash,Cedar,,7:00,7:10"},
            "trains.csv:2 class unknown class 'locl'",
        ),
        (
            {"trains_csv": "train,origin,destination,stops,earliest,latest\n1,Ash,Cedar,,7:20,7:10"},
            "trains.csv:2 latest 07:10 is before earliest",
        ),
        (
            {"skylights_csv": "from,to,start,end\nAsh,Cedar,1:00,4:00"},
            "skylights.csv:2 to Ash -> Cedar is not a section",
        ),
        (
            {"timetable_csv": "train,station,arrival,departure\n1,Ash,,7:00\n1,Birch,,"},
            "timetable.csv:3  a train needs a time at its first and its last",
        ),
        (
            {
                "timetable_csv": "train,station,arrival,departure\n1,Ash,,7:00\n1,Birch,7:10,",
                "circulation_csv": "unit,train\nu,1\nv,2\nu,1",
            },
            "circulation.csv:3 train unknown train '2'",
        ),
    ],
)
def test_a_fault_is_named(small_case, files, expected):
    assert problems(write_files(small_case, **files))[0].startswith(expected)


def test_a_missing_source_is_bad_input(tmp_path):
    assert problems(tmp_path / "nothing") == ["nothing:None  no such file or directory"]
    assert "is neither a case" in problems(tmp_path)[0]


@pytest.mark.parametrize("name", railloop.EXAMPLES)
def test_an_example_survives_writing_and_reading(name, tmp_path):
    railloop.write(railloop.example(name), tmp_path / "out")
    assert read_case(tmp_path / "out") == railloop.example(name)


def test_a_whole_plan_survives_writing_and_reading(planned, tmp_path):
    railloop.write(planned, tmp_path / "out")
    assert read_case(tmp_path / "out") == planned.case


def test_names_stay_text(tmp_path):
    names = ["NA", "007", "1e3", "null", "=1+1", "<script>", "a;b", 'x,"y"']
    calls = ", ".join(f"{number} 06:{number}0" for number in range(6))
    plain = case({"007": calls}, stations="01234567")
    odd = dataclasses.replace(
        plain,
        stations=tuple(Station(name, aliases=(name + "!",)) for name in names),
        timetable=dataclasses.replace(plain.timetable, stations=tuple(names)),
    )
    railloop.write(odd, tmp_path / "out")
    assert read_case(tmp_path / "out") == odd


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: text.replace(",", "\t").encode(),
        lambda text: text.replace(",", ", ").encode(),
        lambda text: ("Our railway, 2026\n\n" + text.replace("\n", "\n,,\n")).encode(),
        lambda text: (text.split("\n")[0].upper() + text[text.index("\n") :]).encode(),
    ],
)
def test_tables_read_the_same_however_they_were_saved(small_case, resave):
    clean = read_case(small_case)
    for file in small_case.glob("*.csv"):
        file.write_bytes(resave(file.read_text()))
    assert read_case(small_case) == clean


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Zürich", "Genève"]),
        ("gb18030", ["北京南", "天津"]),
        ("cp932", ["新長田", "ハーバーランド"]),
        ("cp932", ["東京", "品川"]),
        ("gb18030", ["对覆揽控", "揽控"]),
    ],
)
def test_a_code_page_is_detected_and_named(tmp_path, encoding, names):
    (tmp_path / "t.csv").write_bytes(
        f"train,station,arrival,departure\n1,{names[0]},,6:00\n1,{names[1]},7:00,\n".encode(encoding)
    )
    assert [station.name for station in read_case(tmp_path / "t.csv", encoding=encoding).stations] == names
    guessed = read_case(tmp_path / "t.csv")
    assert [station.name for station in guessed.stations] == names
    assert encoding in guessed.notices[0]


def test_a_damaged_byte_in_utf8_is_refused_at_its_line(small_case):
    (small_case / "stations.csv").write_bytes("station\n北京南\n天津\n".encode() + b"\xff\n")
    assert problems(small_case)[0].startswith("stations.csv:4  is not utf-8 text")


def test_a_station_that_nothing_reaches_is_pointed_out(small_case):
    assert (
        "such as 'Elm'" in read_case(write_files(small_case, stations_csv="station\nAsh\nBirch\nCedar\nElm")).notices[0]
    )


def test_a_typed_timetable(tmp_path):
    rows = """
        train,station,arrival,departure
        night,A,,23:50
        ,B,23:59,
        ,B,,0:01
        ,C,,
        ,D,0:21,
        long,D,,5:07:00
        long,C,100:15:00,
    """
    read = read_case(write_files(tmp_path, t_csv=rows) / "t.csv")
    minutes = read.timetable.to_frame()[["arrival", "departure"]].fillna(0).to_numpy() / 60
    assert minutes.tolist() == [[0, 1430], [1439, 1441], [1451, 1451], [1461, 0], [0, 307], [6015, 0]]
    assert read.timetable.estimated.tolist() == [False, False, True, False, False, False]
    assert read.settings.infrastructure == "inferred"
    assert len(read.notices) == 2


def test_an_express_is_led_over_the_sections(small_case):
    read = read_case(
        write_files(small_case, timetable_csv="train,station,arrival,departure\nx,Ash,,07:00\nx,Cedar,07:21,")
    )
    assert read.timetable.to_frame().iloc[1][["station", "arrival", "stop", "estimated"]].tolist() == [
        "Birch",
        7 * 3600 + 540,
        False,
        True,
    ]
    assert railloop.validate(read).ok


def test_an_interpolated_time_is_too_quick_only_if_its_whole_stretch_is(small_case):
    for arrives, errors in (("07:21", 0), ("07:20", 1)):
        write_files(
            small_case,
            timetable_csv=f"train,station,arrival,departure,stop\nx,Ash,,07:00,1\nx,Birch,,,0\nx,Cedar,{arrives},,1",
        )
        assert len(railloop.validate(read_case(small_case)).findings) == errors


def test_a_ring_is_not_mistaken_for_an_express(tmp_path):
    rows = "train,station,arrival,departure\n1,A,,6:00\n1,B,6:05,6:05\n1,C,6:10,6:10\n1,A,6:15,\n2,A,,7:00\n2,C,7:05,"
    assert not read_case(write_files(tmp_path, t_csv=rows) / "t.csv").timetable.estimated.any()


def test_hourly_demand_ends_the_service_day_and_drops_journeys_to_nowhere(small_case):
    write_files(small_case, demand_csv="hour,origin,destination,count\n1,Ash,Cedar,5\n3,Ash,Cedar,6\n9,Ash,Ash,7")
    read = read_case(small_case)
    assert read.demand.start.tolist() == [25 * 3600, 3 * 3600]
    assert "left out 7 passengers" in read.notices[1]
    assert read_case(small_case, day_start="00:00").demand.start[0] == 3600


def test_the_model_is_immutable_also_after_pickling(planned):
    for frozen in (planned.case, pickle.loads(pickle.dumps(planned.case))):
        with pytest.raises(ValueError, match="read-only"):
            frozen.timetable.arrival[0] = 0
        with pytest.raises(dataclasses.FrozenInstanceError):
            frozen.stations = ()
        with pytest.raises(TypeError):
            frozen.settings.classes["new"] = None


def test_one_way_keeps_half_of_a_symmetric_case():
    both = railloop.example("shanghai-hangzhou")
    down = both.one_way("down")
    assert {request.origin for request in down.requests} == {"Shanghai Hongqiao"}
    assert (len(down.requests), len(down.demand)) == (94, len(both.demand) - len(both.one_way("up").demand))
