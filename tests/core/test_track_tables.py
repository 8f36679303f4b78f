"""Running tracks, platforms, links and formations in a case's files, and older files with columns of those names."""

from dataclasses import replace

import pytest

import railloop
from builders import write_files
from railloop import InputError, read_case
from railloop_core.model.circulation import Part, TrainLink
from railloop_core.model.infrastructure import Platform

TRAINS = """
    train,station,arrival,departure,{}
    1,Ash,,07:00,{}
    1,Birch,07:10,07:15,
    1,Cedar,07:30,,
    2,Cedar,,08:00,
    2,Ash,08:30,,
"""


@pytest.fixture
def full_case(small_case):
    return write_files(
        small_case,
        stations_csv="station,sidings,couples\nAsh,4,\nBirch,0,1\nCedar,,",
        sections_csv="from,to,run,tracks\nAsh,Birch,8,2\nBirch,Cedar,11,",
        platforms_csv="station,platform,neighbours,max_units\nBirch,01,ash;Cedar,2\nBirch,2a,,",
        timetable_csv="""
            train,station,arrival,departure,track,platform,units
            1,Ash,,07:00,2,,2
            1,Birch,07:10,,,01,
            1,Birch,,07:15,,,1
            1,Cedar,07:30,,,,
            2,Cedar,,08:00,,,
            2,Birch,08:15,,,2a,
        """,
        links_csv="train,other,kind\n1,2,Next",
        circulation_csv="unit,train,from,to\nu,1,,\nu,2,,\nv,1,,birch",
    )


def test_the_tables_of_track_and_units_are_read(full_case):
    made = read_case(full_case)
    assert [(station.sidings, station.couples) for station in made.stations] == [(4, False), (0, True), (None, False)]
    assert [section.tracks for section in made.sections] == [2, None]
    assert made.platforms == (Platform("Birch", "01", ("Ash", "Cedar"), 2), Platform("Birch", "2a"))
    assert made.timetable.track.tolist() == [2, 0, 0, 0, 0]
    assert made.timetable.platform.tolist() == ["", "01", "", "", "2a"]
    assert made.timetable.units.tolist() == [2, 1, 0, 0, 0]
    assert made.links == (TrainLink("1", "2", "next"),)
    assert [unit.parts for unit in made.circulation] == [(), (Part("", "Birch"),)]
    assert any("for ordinary double track, write 1" in notice for notice in made.notices)


def test_a_loop_with_one_track_is_named(tmp_path):
    made = read_case(write_files(tmp_path / "case", stations_csv="station,tracks,loop\nA,1,\nB,1,1\nC,2,1"))
    (notice,) = made.notices
    assert "no trains can cross at B:" in notice


@pytest.mark.parametrize("target", ["folder", "book.xlsx"])
def test_they_come_back_as_written_but_for_links_to_trains_that_are_gone(full_case, tmp_path, target):
    made = read_case(full_case)
    railloop.write(replace(made, links=(*made.links, TrainLink("2", "gone", "through"))), tmp_path / target)
    assert read_case(tmp_path / target) == made


def test_a_grid_says_what_it_cannot_hold(full_case, tmp_path):
    (notice,) = railloop.write(read_case(full_case), tmp_path / "grid.csv", as_grid=True)
    assert "cannot hold the timetable's track, platform, units" in notice


@pytest.mark.parametrize(
    ("row", "cause"),
    [("1,3,next,,", "line 2: other: unknown train '3'"), ("1,2,coupled,Birk,", "from: unknown station 'Birk'")],
)
def test_a_link_to_what_is_not_there_is_refused(full_case, row, cause):
    with pytest.raises(InputError, match=cause):
        read_case(write_files(full_case, links_csv=f"train,other,kind,from,to\n{row}"))


def test_a_case_adds_platforms_and_links_to_a_feed(feed, tmp_path):
    line = write_files(
        tmp_path / "line",
        platforms_csv="station,platform\nBirch,1",
        links_csv="train,other,kind\nnull,back,next\nsunday,back,next",
    )
    made = read_case(feed, case=line, date="2026-01-05")
    assert Platform("Birch", "1") in made.platforms
    assert TrainLink("null", "back", "next") in made.links


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"timetable_csv": TRAINS.format("track", "2a")}, "call it platform"),
        ({"timetable_csv": TRAINS.format("track", "3")}, "no section has several tracks"),
        ({"timetable_csv": TRAINS.format("units", "Class 158")}, "ignored the column units"),
        ({"timetable_csv": TRAINS.format("unit", "7")}, "ignored the column 'unit'"),
        ({"sections_csv": "from,to,run,single_track,tracks\nAsh,Birch,8,1,2\nBirch,Cedar,11,,"}, "is single track"),
        ({"sections_csv": "from,to,run,tracks\nAsh,Birch,8,double\nBirch,Cedar,11,"}, "ignored the column tracks"),
        ({"stations_csv": "station,km,sidings\nAsh,0,yes\nBirch,12.5,\nCedar,30,"}, "ignored the column sidings"),
        ({"circulation_csv": "unit,train,from,to\nu,1,07:00,07:30\nu,2,08:00,08:30"}, "ignored the columns from"),
        ({"links_csv": "from,to,length\nAsh,Birch,12"}, "ignored, as it has no column 'train'"),
    ],
)
def test_a_column_of_such_a_name_that_means_something_else_is_ignored(small_case, files, said):
    write_files(
        small_case,
        stations_csv="station,km\nAsh,0\nBirch,12.5\nCedar,30",
        sections_csv=f"from,to,run,single_track\nAsh,Birch,8,{int('single' in said)}\nBirch,Cedar,11,",
        timetable_csv=TRAINS.format("remark", ""),
        circulation_csv="unit,train\nu,1\nu,2",
    )
    plain = read_case(small_case)
    made = read_case(write_files(small_case, **files))
    assert made == plain
    assert any(said in notice for notice in made.notices)
