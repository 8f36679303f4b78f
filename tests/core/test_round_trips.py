"""Reading what was written gives the same model."""

import csv
import random
import re
import unicodedata
from dataclasses import replace
from itertools import pairwise

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import railloop
from builders import by_train, demand, feed_errors
from builders import case as make_case
from railloop import Case, InputError, Section, Settings, Station, Timetable, Transfer, Unit, read_case

AWKWARD = [
    "NA",
    "007",
    "1e3",
    "null",
    "=1+1",
    "<script>",
    "<r>&</r>",
    "a;b",
    'x,"y"',
    "北京南",
    "Zürich",
    "-",
    "Total",
    "arr",
    "12",
]
NAMES = st.sampled_from(AWKWARD) | st.text(
    st.characters(categories=["L", "N", "P"], max_codepoint=0x24F), min_size=1, max_size=6
)


def distinct_names(least, most):
    plain = NAMES.map(lambda name: unicodedata.normalize("NFC", name))
    return st.lists(plain, min_size=least, max_size=most, unique_by=str.casefold)


@st.composite
def cases(draw):
    """Trains that wander up and down a line, with every kind of call, each in a unit that does not overlap."""
    stations, trains, classes = draw(distinct_names(2, 6)), draw(distinct_names(1, 6)), draw(distinct_names(1, 2))
    rng, rows, units, time = random.Random(draw(st.integers(0, 10**6))), [], {}, 0
    for train in trains:
        at, step, train_class = rng.randrange(len(stations)), rng.choice([1, -1]), rng.choice(classes)
        time += rng.randrange(5 * 3600)
        for call in range(length := rng.randint(2, 7)):
            stops = call in (0, length - 1) or rng.random() < 0.7
            rows.append((train, train_class, stations[at], time, time := time + stops * rng.choice([1, 60, 90]), stops))
            step *= 1 if 0 <= at + step < len(stations) else -1
            at, time = at + step, time + rng.randint(200, 900)
        units.setdefault(rng.choice(AWKWARD[:3]), []).append(train)
    table = Timetable.from_rows(rows)
    table = replace(table, **{name: [rng.random() < 0.8 for _ in rows] for name in ("pickup", "drop_off")})
    return Case(
        Settings.from_dict(
            {
                "name": draw(NAMES),
                "classes": {name: {"seats": 100, "skylight": []} for name in classes},
                "rules": {"min_dwell": 0.1, "skylight": ["01:00", "04:00:30"]},
                "frequency": {},
                "simulation": {"incidents": [{"train": trains[0], "cancel": True}]},
            }
        ),
        tuple(
            Station(name, at + rng.random(), rng.choice([None, 2]), lat=50 + at / 64, lon=8.125)
            for at, name in enumerate(stations)
        ),
        tuple(Section(*link, rng.randint(1, 200)) for link in pairwise(stations)),
        demand=demand((*stations[:2], "7:00", "25:30", rng.choice([1.234, 1600, rng.random()]))),
        timetable=table,
        circulation=tuple(Unit(name, tuple(worked)) for name, worked in units.items()),
        transfers=(Transfer(rows[0][2], rows[0][2], 100), Transfer(rows[0][2], rows[1][2])),
    )


def examples(count):
    return settings(
        max_examples=count, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )


@examples(40)
@given(cases())
def test_a_folder(tmp_path, case):
    railloop.write(case, tmp_path / "out")
    assert read_case(tmp_path / "out") == case


@examples(15)
@given(cases(), st.booleans())
def test_a_workbook(tmp_path, case, as_grid):
    railloop.write(case, tmp_path / "out.xlsx", as_grid=as_grid)
    back = read_case(tmp_path / "out.xlsx")
    assert by_train(back) == by_train(case)
    assert (replace(back, timetable=case.timetable) if as_grid else back) == case


@examples(80)
@given(cases(), st.sampled_from(["csv", "tsv"]), st.booleans())
def test_a_timetable_file(tmp_path, case, suffix, as_grid):
    rng = np.random.default_rng(0)
    table = replace(
        case.timetable,
        empty=rng.random(len(case.timetable)) < 0.3,
        estimated=rng.random(len(case.timetable.stop)) < 0.2,
    )
    railloop.write(case := replace(case, timetable=table), file := tmp_path / f"out.{suffix}", as_grid=as_grid)
    assert by_train(read_case(file)) == by_train(case)


@examples(25)
@given(cases())
def test_a_feed(tmp_path, case):
    railloop.write(case, tmp_path / "out.zip")
    assert feed_errors(tmp_path / "out.zip") == []
    back = read_case(tmp_path / "out.zip", class_per_route=True)
    assert by_train(back) == by_train(case)
    assert (set(back.circulation), back.transfers) == (set(case.circulation), case.transfers)
    assert {(station.name, station.lat, station.lon) for station in back.stations} <= {
        (station.name, station.lat, station.lon) for station in case.stations
    }


def test_names_are_text_in_a_workbook(small_case, tmp_path):
    for file in small_case.glob("*.csv"):
        file.write_text(file.read_text().replace("Ash", "=1+1").replace("Birch", "007"))
    railloop.write(read_case(small_case), tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx")["stations"]
    assert [(sheet[at].value, sheet[at].data_type) for at in ("A2", "A3", "B3")] == [
        ("=1+1", "s"),
        ("007", "s"),
        (12.5, "n"),
    ]


@pytest.mark.parametrize("name", ["out.zip", "out.xlsx"])
def test_the_same_case_gives_the_same_file_and_only_such_a_file_is_replaced(planned, tmp_path, name):
    railloop.write(planned, file := tmp_path / name)
    first = file.read_bytes()
    railloop.write(planned.case, file)
    assert file.read_bytes() == first
    openpyxl.Workbook().save(file)
    with pytest.raises(InputError, match="not as railloop wrote it"):
        railloop.write(planned.case, file)
    assert list(tmp_path.iterdir()) == [file]


def test_no_name_is_a_formula_in_any_csv_file(tmp_path):
    names = ("=1+1", "+A1", "-A1", "@SUM(A1)")
    trains = {"=T": "0 06:00, 1 06:10, 2 06:20, 3 06:30", "'=T": "0 06:01, 1 06:11"}
    plain = make_case(trains, stations="0123", rules={"headway": {"departure": 3}})
    odd = replace(
        plain,
        stations=tuple(Station(name, km=-1.5 * at) for at, name in enumerate(names)),
        timetable=replace(plain.timetable, stations=names),
        demand=demand((*names[:2], "6:00", "7:00", 10)),
    )
    for folder, content in (
        ("case", odd),
        ("findings", railloop.validate(odd)),
        ("day", railloop.simulate(odd, runs=1)),
    ):
        railloop.write(content, tmp_path / folder)
    cells = {
        cell for file in tmp_path.glob("*/*.csv") for row in csv.reader(file.read_text().splitlines()) for cell in row
    }
    assert "'=1+1" in cells
    assert [cell for cell in cells if cell.startswith(tuple("=+-@")) and not re.fullmatch(r"-[\d.e-]+", cell)] == []
    assert read_case(tmp_path / "case") == odd


@pytest.mark.parametrize("target", ["out", "out.xlsx"])
def test_line_breaks_and_control_characters_are_taken_out_of_names(tmp_path, target):
    plain = make_case({"1\r2": "A 06:00, B 06:10"}, stations="AB", classes={"train": {}, "a\x1bb": {}})
    names = ("Ash\r\nHalt", "Bir\0ch")
    odd = replace(plain, stations=tuple(map(Station, names)), timetable=replace(plain.timetable, stations=names))
    assert (odd.timetable.stations, odd.timetable.trains) == (("Ash Halt", "Birch"), ("1 2",))
    assert "took line breaks and control characters out of names" in odd.notices[-1]
    railloop.write(odd, tmp_path / target)
    assert read_case(tmp_path / target) == odd
