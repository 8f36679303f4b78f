"""junctions.csv and the column blocks, as people write them and in each form that holds them."""

import shutil

import pytest

import railloop
from builders import write_files
from feed_builders import FAULTS, edit, make_feed
from railloop import InputError, Junction, read_case
from railloop_core.formats.catalogue import FORMATS
from railloop_proto.convert import fill, read
from railloop_proto.v1 import case_pb2

CROSSING = Junction("Fork", "City", "Branch", "Main", "City", 120)
HEADER = "station,from,to,other_from,other_to,margin"


@pytest.fixture
def fork(tmp_path):
    return shutil.copytree(FAULTS / "flat-junction/case", tmp_path / "fork")


def codes(notices):
    return [notice.code for notice in notices]


def rules(validation):
    return [finding.rule for finding in validation.findings]


@pytest.mark.parametrize(
    "text",
    [
        "Junction;From 1;To 1;From 2;To 2;Margin (s)\nFork;City;Branch;Main;City;120",
        "other_to,other_from,to,from,station,margin (mm:ss)\nCity,Main,Branch,City,Fork,2:00",
        "Station,From,To,From (other),To (other),Seconds\nFORK,city,Twig,Hauptbahnhof,CITY,120",
        f"Level crossings of moves\n\n{HEADER},platform,other_platform\nFork,City,Twig,Main,City,2.0,-,any",
    ],
)
def test_other_titles_units_and_spellings(fork, text):
    write_files(fork, junctions_csv=text, stations_csv="station,aliases\nCity,\nFork,\nMain,Hauptbahnhof\nBranch,Twig")
    assert read_case(fork).junctions == (CROSSING,)


def test_a_dash_or_a_star_matches_any_unless_a_station_is_called_so(fork):
    for name in ("stations.csv", "sections.csv", "timetable.csv"):
        edit(fork, name, "Main", "NA")
    write_files(fork, junctions_csv=f"{HEADER}\nFork,*,Branch,NA,-,2")
    assert read_case(fork).junctions == (Junction("Fork", "", "Branch", "NA", "", 120),)


@pytest.mark.parametrize("column", HEADER.split(","))
def test_a_table_that_lacks_a_column_is_refused(fork, column):
    cells = dict(zip(HEADER.split(","), ["Fork", "City", "Branch", "Main", "City", "2"], strict=True))
    del cells[column]
    write_files(fork, junctions_csv=f"{','.join(cells)}\n{','.join(cells.values())}")
    with pytest.raises(InputError, match=f"junctions.csv, line 1: missing column '{column}'"):
        read_case(fork)


def test_a_fault_has_its_line_also_on_inferred_track(fork):
    write_files(fork, junctions_csv=f"{HEADER}\nFork,City,Branch,Main,City,2\nFork,City,Brnach,Main,City,2")
    for _ in ("given", "inferred"):
        with pytest.raises(InputError, match=r"junctions.csv, line 3: to: unknown station 'Brnach'"):
            read_case(fork)
        (fork / "sections.csv").unlink(missing_ok=True)


def test_a_platform_that_no_train_can_use_is_named(fork):
    write_files(fork, junctions_csv=f"{HEADER},platform\nCity,,Fork,Fork,,2,1")
    assert codes(read_case(fork).notices) == ["junction_never_applies"]
    write_files(fork, platforms_csv="station,platform\nCity,1\nCity,2")
    assert read_case(fork).notices == ()
    edit(fork, "junctions.csv", ",2,1", ",2.0,1.0")
    assert read_case(fork).junctions[0].platform == "1"


def test_without_a_list_of_stations_the_trains_spell_them_and_an_express_is_led_past_the_junction(tmp_path):
    calls = "slow,A,7:00\nslow,B,7:10\nslow,C,7:20\nfast,A,8:00\nfast,C,8:20\nin,D,8:00\nin,B,8:11\nin,A,8:20"
    folder = write_files(tmp_path, timetable_csv=f"train,station,time\n{calls}", junctions_csv=f"{HEADER}\nb,a,c,d,a,2")
    case = read_case(folder)
    assert case.junctions == (Junction("B", "A", "C", "D", "A", 120),)
    assert rules(railloop.validate(case)) == ["junction"]


@pytest.mark.parametrize(
    ("title", "code"), [("Block sections", None), ("闭塞分区", None), ("block", "column_misspelt")]
)
def test_other_titles_of_blocks(fork, title, code):
    write_files(fork, sections_csv=f"from,to,run,{title}\nCity,Fork,5,2.0\nFork,Main,8,-\nFork,Branch,6,1")
    case = read_case(fork)
    assert codes(case.notices) == ([code] if code else [])
    assert [section.blocks for section in case.sections] == ([None] * 3 if code else [2, None, 1])


@pytest.mark.parametrize("form", [None, *FORMATS], ids=lambda form: form.name if form else "folder")
def test_each_format_holds_them_or_says_that_it_cannot(fork, tmp_path, form):
    write_files(
        fork,
        sections_csv="from,to,run,blocks\nCity,Fork,5,2\nFork,Main,8,\nFork,Branch,6,1",
        platforms_csv="station,platform\nCity,01\nCity,1e3",
        junctions_csv=f"{HEADER},platform,other_platform\nFork,City,Branch,Main,City,2,,\nCity,,Fork,Fork,,0.75,01,1e3",
        services_csv="service,stops,start,end,every,one_way\nS,City;Branch,08:00,08:30,60,1",
    )
    edit(fork, "timetable.csv", ",1\n", ",1,S\n")
    edit(fork, "timetable.csv", ",0\n", ",0,S\n")
    edit(fork, "timetable.csv", "stop\n", "stop,service\n")
    case, target = read_case(fork), tmp_path / f"out{form.suffix if form else ''}"
    assert read(fill(case_pb2.Case(), case)) == case
    said = [notice for notice in railloop.write(case, target) if "junctions and blocks" in notice]
    again = read_case(target)
    is_whole = (again.junctions, again.sections) == (case.junctions, case.sections)
    assert (is_whole, codes(said)) == ((True, []) if not form or form.has_track else (False, ["format_cannot_hold"]))
    # What railloop wrote, it may write over.
    railloop.write(case, target)


@pytest.fixture
def week(tmp_path):
    """Each day a train runs to D. Only at the weekend does one come from P, and cross its way at C."""
    calendar = """service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
        daily,1,1,1,1,1,1,1,20260601,20260607
        weekend,0,0,0,0,0,1,1,20260601,20260607"""
    trips = {"out": "B 08:00, C 08:10, D 08:20", "in": "P 08:00, C 08:11, B 08:21", "next": "B 08:04, C 08:14, D 08:24"}
    feed = make_feed(tmp_path, trips, calendar_txt=calendar)
    edit(feed, "trips.txt", "daily,in", "weekend,in")
    return feed


@pytest.mark.parametrize("day", ["mon", "sat"])
@pytest.mark.parametrize("sections", ["", "from,to,run,blocks\nB,C,,1\nC,D,,\nC,P,,"], ids=["inferred", "given"])
def test_they_hold_under_a_feed_on_each_of_its_dates(week, tmp_path, day, sections):
    track = write_files(tmp_path / "track", junctions_csv=f"{HEADER}\nC,B,D,p,B,2")
    if sections:
        write_files(track, sections_csv=sections, stations_csv="station\nB\nC\nD\nP")
    case = read_case(week, case=track, day=day)
    assert ("junction" in rules(railloop.validate(case))) == (day == "sat")
    found = {finding.rule: (finding.date, finding.days) for finding in railloop.validate_all_dates(case).findings}
    assert found == {"junction": ("2026-06-06", 2)} | ({"blocks": ("2026-06-01", 7)} if sections else {})
