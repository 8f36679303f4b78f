"""pyETRC and qETRC diagrams; and other programs' workbooks, where the real data is at hand."""

import json
from dataclasses import replace

import pytest

import railloop
from builders import REAL, by_train, needs_real_data, write_files
from railloop import InputError, Section, Unit, read_case
from railloop_core.model.infrastructure import Skylight


def call(station, arrives, leaves=None):
    return {"zhanming": station, "ddsj": f"{arrives}:00", "cfsj": f"{leaves or arrives}:00"}


def run_time(here, there, seconds):
    return {"fazhan": here, "daozhan": there, "interval": seconds, "start": 120, "stop": 60}


def diagram():
    """Model-made: a night train from beyond the line, and one back."""
    return {
        "line": {
            "name": "甲丙线",
            "stations": [
                {"zhanming": "甲", "licheng": 0, "direction": 3},
                {"zhanming": "乙", "licheng": 12.5, "direction": 3, "tracks": ["1", "2"]},
                {"zhanming": "丙", "licheng": 30, "direction": 3, "prevSingle": True},
            ],
            "rulers": [
                {"name": "标尺", "different": False, "nodes": [run_time("甲", "乙", 480), run_time("乙", "丙", 600)]},
                {"name": "特快*T2", "different": True, "nodes": [run_time("丙", "乙", 500), run_time("乙", "甲", 0)]},
            ],
            "forbid": {
                "different": False,
                "nodes": [{"fazhan": "甲", "daozhan": "乙", "begin": "02:00", "end": "04:00"}],
            },
        },
        "trains": [
            {
                "checi": ["K1/4", "K1", ""],
                "type": "快速",
                "sfz": "远方",
                "zdz": "丙",
                "timetable": [
                    call("远方", "22:00"),
                    call("甲", "23:45"),
                    call("乙::北场", "23:55", "00:02"),
                    call("丙", "00:15"),
                ],
            },
            {
                "checi": ["T2", "", "T2"],
                "type": "特快",
                "sfz": "丙",
                "zdz": "甲",
                "timetable": [call("丙", "08:00"), call("乙", "08:11"), call("甲", "08:20")],
            },
        ],
        "circuits": [{"name": "一", "order": [{"checi": "K1/4"}, {"checi": "外局"}, {"checi": "T2"}]}],
        "config": {"ordinate": "标尺"},
    }


@pytest.fixture
def read(tmp_path):
    def case(values, **options):
        (tmp_path / "line.json").write_text(json.dumps(values, ensure_ascii=False), encoding="utf-8")
        return read_case(tmp_path / "line.json", **options)

    return case


def test_a_diagram_is_a_whole_case(read):
    case = read(diagram())
    assert (case.name, [(station.name, station.km) for station in case.stations]) == (
        "甲丙线",
        [("甲", 0), ("乙", 12.5), ("丙", 30)],
    )
    assert set(case.sections) == {
        *(Section(*link, 480, 120, 60) for link in ("甲乙", "乙甲")),
        *(Section(*link, 600, 120, 60, single_track=True) for link in ("乙丙", "丙乙")),
        Section("丙", "乙", 500, 120, 60, "特快", single_track=True),
    }
    assert case.skylights == (Skylight("甲", "乙", 7200, 14400), Skylight("乙", "甲", 7200, 14400))
    assert (case.timetable.departure // 60).tolist() == [1425, 1442, 1455, 480, 491, 500]
    assert case.timetable.stop.tolist() == [False, True, True, True, False, True]
    assert case.circulation == (Unit("一", ("T2", "K1/4")),)
    assert any("1 calls off the line: 远方" in notice for notice in case.notices)


def test_a_written_diagram_comes_back_and_is_not_written_over_another(read, tmp_path):
    case = read(diagram())
    for _ in range(2):
        railloop.write(case, tmp_path / "out.pyetgr")
    back = read_case(tmp_path / "out.pyetgr")
    assert replace(back, sections=case.sections) == case
    assert set(back.sections) >= set(case.sections)
    (tmp_path / "line.json").replace(tmp_path / "out.pyetgr")
    with pytest.raises(InputError, match="not as railloop wrote it"):
        railloop.write(case, tmp_path / "out.pyetgr")


def test_a_plan_keeps_its_trains_and_stays_valid_as_a_diagram(planned, tmp_path):
    railloop.write(planned, tmp_path / "out.pyetgr")
    back = read_case(tmp_path / "out.pyetgr")
    assert (by_train(back), back.circulation) == (by_train(planned.case), planned.case.circulation)
    assert railloop.validate(back).ok


def test_a_fault_is_located_and_one_of_a_train_spares_the_others(read):
    values = diagram()
    values["trains"][1]["timetable"][1]["cfsj"] = "08:01:00"
    with pytest.raises(InputError, match=r"trains\[1\].timetable\[1\].cfsj: time runs backwards at 乙"):
        read(values)
    assert read(values, skip_bad=True).timetable.trains == ("K1/4",)
    values["line"]["stations"][2]["licheng"] = "far"
    with pytest.raises(InputError, match=r"line.stations\[2\].licheng: should be a number"):
        read(values, skip_bad=True)


@needs_real_data
@pytest.mark.parametrize(
    ("file", "figures"), [("xuzhou-shanghai.json", (71, 528, 3, 0)), ("dazhou-chengdu.pyetgr", (20, 14, 0, 2))]
)
def test_real_diagrams(tmp_path, file, figures):
    """In three of the 531 trains, a time does run backwards."""
    case = read_case(REAL / "pyetrc" / file, skip_bad=True)
    assert (len(case.stations), len(case.timetable), len(case.unread), len(case.circulation)) == figures
    railloop.write(case, tmp_path / "out.pyetgr")
    back = read_case(tmp_path / "out.pyetgr")
    assert (back.stations, back.circulation) == (case.stations, case.circulation)
    assert (back.timetable.departure == case.timetable.departure).all()
    assert set(back.sections) >= {section for section in case.sections if section.run}


@needs_real_data
def test_barts_matrix(tmp_path):
    book, profile = REAL / "sheets/bart-matrix-2018-01.xlsx", write_files(tmp_path, p_csv="hour,share\n7,1") / "p.csv"
    with pytest.raises(InputError, match=r"--sheet.*--profile"):
        read_case(book)
    flows = read_case(book, sheet="Weekday OD", profile=profile).demand.to_frame().set_index(["origin", "destination"])
    assert (round(flows["passengers"].sum()), round(flows["passengers"]["RM", "EM"], 1)) == (393_783, 485.1)


@needs_real_data
def test_korails_grids():
    with pytest.raises(InputError, match="--no-time 00:00"):
        read_case(REAL / "sheets/korail-ktx.xlsx")
    case = read_case(REAL / "sheets/korail-ktx.xlsx", no_time="00:00")
    calls = case.timetable.to_frame().query("train == '1' and not estimated")
    assert calls["station"].tolist() == ["서울", "광명", "대전", "동대구", "경주", "울산", "부산"]
    assert case.timetable.travel_times.max() < 5 * 3600


@needs_real_data
def test_chinas_dated_versions():
    book = REAL / "sheets/china-high-speed-2016.xlsx"
    with pytest.raises(InputError, match='--columns "station=电报码"'):
        read_case(book)
    case = read_case(book, columns="station=电报码", date="2016-03-10")
    assert any("has 4,402 trains in 4,458 versions" in notice for notice in case.notices)
    assert case.timetable.to_frame().query("train == 'C1002'")["departure"].iloc[0] == 6 * 3600 + 15 * 60
