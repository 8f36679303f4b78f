"""Damaged and oversized input gives an input error, and soon."""

import io
import random
import struct
import subprocess
import sys
import zipfile
import zlib
from dataclasses import replace

import numpy as np
import pytest

import railloop
from builders import case, demand, line, save_workbook, write_files, zipped
from railloop import InputError, Timetable, read_case
from railloop_core import limits

JUNK = [
    *b',|\n|"|-|9999999999|\xff|\x00|:|nan| |0|=|;|\t|(|)|arr|Total|6:00|1e400|.|\xe4\xb8\xad|,,,|\n\n|/|+1'.split(
        b"|"
    ),
    b"",
    b"|",
]
GRID = """Line 1
station,,101,103
class,,a,b
Ash,dep,06:00,0:20
Birch,arr,06:09,|
,dep,06:10 u,(0:27)
Cedar,arr,06:22,0:38

,2
Cedar,7:00
Ash,7:30
"""


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(len(data) + 1)
        data = (
            data[:at]
            + rng.choice([*JUNK, data[rng.randrange(at + 1) : at]])
            + data[at + rng.choice([0, 0, 1, 5, 40, 10**6]) :]
        )
    return data


def fuzz(files, source, rounds, use=railloop.validate, damage=damaged, seed=1):
    rng, outcomes = random.Random(seed), set()
    for _ in range(rounds):
        clean = (file := rng.choice(files)).read_bytes()
        file.write_bytes(damage(clean, rng))
        try:
            use(read_case(source))
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
        file.write_bytes(clean)
    assert outcomes == {"read", "refused"}


def test_a_damaged_case(small_case, tmp_path):
    write_files(
        small_case,
        trains_csv="train,origin,destination,stops,earliest,latest\n1,Ash,Cedar,Birch,7:00,7:10",
        timetable_csv="train,station,arrival,departure,stop\n1,Ash,,7:00,1\n,Birch,7:10,7:11,1\n,Cedar,7:24,,1",
        circulation_csv="unit,train\nu,1",
        skylights_csv="from,to,start,end\nAsh,Birch,1:00,4:00",
        transfers_csv="from,to,min_change\nAsh,Ash,3",
    )
    fuzz(sorted(small_case.iterdir()), small_case, 100)


def test_a_damaged_grid(tmp_path):
    fuzz([file := write_files(tmp_path, g_csv=GRID) / "g.csv"], file, 250)


def test_a_damaged_matrix(small_case):
    write_files(
        small_case,
        demand_csv=",Ash,Cedar,Total\nAsh,-,600,600\nCedar,400,,400",
        profile_csv="hour,share\n7-9,75%\n0,25%",
    )
    fuzz([small_case / "demand.csv", small_case / "profile.csv"], small_case, 80, use=repr)


def test_a_damaged_feed(feed, tmp_path):
    write_files(
        feed,
        frequencies_txt="trip_id,start_time,end_time,headway_secs\nback,08:00:00,08:30:00,600",
        calendar_dates_txt="service_id,date,exception_type\nrest,20260106,1",
        transfers_txt="from_stop_id,to_stop_id,transfer_type,min_transfer_time\nNA,NA,2,120",
    )

    def use(read):
        table = read.timetable
        moved = replace(read, timetable=replace(table, arrival=table.arrival + 60, departure=table.departure + 60))
        railloop.validate_all_dates(moved)

    fuzz(sorted(feed.iterdir()), feed, 60, use)


def flipped(data, rng):
    at = rng.randrange(len(data))
    return data[:at] + rng.randbytes(count := rng.choice([1, 1, 4])) + data[at + count :]


def test_a_damaged_zip(feed):
    fuzz([file := zipped(feed)], file, 120, damage=flipped)


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_damaged_workbook(tmp_path, suffix):
    def within(data, rng):
        if suffix == "xls" or rng.random() < 0.2:
            return flipped(data, rng)
        with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed := io.BytesIO(), "w") as new:
            victim = rng.choice(old.namelist())
            for name in old.namelist():
                new.writestr(name, damaged(old.read(name), rng) if name == victim else old.read(name))
        return packed.getvalue()

    file = save_workbook(tmp_path / f"t.{suffix}", Sheet1=[row.split(",") for row in GRID.split("\n")])
    fuzz([file], file, 15, damage=within)


def bomb(path, name, says):
    """4 GB of line ends in 4 MB. A full flush makes every block the same, so one is packed and then repeated."""
    packer = zlib.compressobj(9, wbits=-15)
    block = packer.compress(b"\n" * 2**24) + packer.flush(zlib.Z_FULL_FLUSH)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr(name, block * 255 + packer.flush())
    data = bytearray(path.read_bytes())
    entry = data.rindex(b"PK\x01\x02")
    struct.pack_into("<H", data, entry + 10, zipfile.ZIP_DEFLATED)
    struct.pack_into("<I", data, entry + 24, says)
    path.write_bytes(data)
    return path


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits on a process")
def test_small_files_that_unpack_to_gigabytes_are_refused_under_a_cap(feed, tmp_path):
    (feed / "stop_times.txt").unlink()
    sizes = {"honest.zip": 255 * 2**24, "modest.zip": 1000 * 2**20, "lying.zip": 1000}
    paths = [bomb(zipped(feed).rename(tmp_path / name), "stop_times.txt", size) for name, size in sizes.items()]
    paths.append(bomb(save_workbook(tmp_path / "bomb.xlsx", Sheet1=[["a"]]), "xl/more.xml", 255 * 2**24))
    paths.append(save_workbook(tmp_path / "corner.xlsx", Sheet1=[["a"], *[[]] * 1_000_000, [*[None] * 16_000, "b"]]))
    program = """if True:
        import resource, sys, railloop
        railloop.read_case
        size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (size + 2**28,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
        for path in sys.argv[1:]:
            try:
                railloop.read_case(path)
            except railloop.InputError as error:
                print(error)
    """
    printed = subprocess.run([sys.executable, "-c", program, *paths], capture_output=True, text=True, check=True).stdout
    causes = [
        "the limit is 1,024 MB",
        "200 times its own size",
        "cannot be unzipped",
        "the limit is 256 MB",
        "too large",
    ]
    assert [cause in said for cause, said in zip(causes, printed.splitlines(), strict=True)] == [True] * 5, printed


def test_a_file_too_large_is_not_even_read(tmp_path):
    with (tmp_path / "t.csv").open("wb") as file:
        file.truncate(limits.MOST_FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 1,024 MB"):
        read_case(tmp_path / "t.csv")


@pytest.mark.parametrize(
    ("head", "piece", "count", "cause"),
    [
        ("train,station,arrival,departure\n", "\n", limits.MOST_ROWS, "rows; the limit"),
        ("train,station,arrival,departure\n1", ",", 20_000, "columns; the limit"),
        (",1" * 10_000, "\nA,6:00", 2000, "cells; the limit"),
    ],
    ids=["rows", "columns", "cells"],
)
def test_a_table_too_large(tmp_path, head, piece, count, cause):
    (tmp_path / "t.csv").write_text(head + piece * count)
    with pytest.raises(InputError, match=cause):
        read_case(tmp_path / "t.csv")


def test_frequencies_are_counted_before_they_are_expanded(feed):
    write_files(
        feed, frequencies_txt="trip_id,start_time,end_time,headway_secs\n" + "back,00:00:00,999:00:00,1\n" * 1000
    )
    with pytest.raises(InputError, match=r"has 3,596,400,002 trains .* the limit is 200,000"):
        read_case(feed)


def test_the_limits_hold_for_a_case_made_in_a_program():
    with pytest.raises(InputError, match="has 120,000,000 passengers; the limit is 100,000,000"):
        case(demand=demand(*[("A", "B", "7:00", "8:00", 6e7)] * 2))

    def crowd(count):
        names, calls = tuple(map(str, range(count))), np.tile([0, 1], count)
        return replace(
            case(stations="AB"),
            timetable=Timetable(
                ("A", "B"), names, ("train",) * count, 2 * np.arange(count + 1), calls, 600 * calls, 600 * calls
            ),
        )

    with pytest.raises(InputError, match="has 200,001 trains; the limit is 200,000"):
        crowd(limits.MOST_TRAINS + 1)
    with pytest.raises(InputError, match="50,000 trains are in one place"):
        railloop.validate(crowd(50_000))


@pytest.mark.parametrize("filler", ["9", " ", "-"])
@pytest.mark.parametrize(
    "table", ["station,km\nA,{}", "train,station,time\n1,A,6:00\n1,B,{}", "station,1\nA,6:00\n{},6:10\nA,6:61"]
)
def test_a_very_long_cell(tmp_path, table, filler):
    """Patterns that try every split of such a cell take minutes over it."""
    name = "stations_csv" if "km" in table else "timetable_csv"
    with pytest.raises(InputError):
        read_case(write_files(tmp_path, **{name: table.format(f"1{filler * 120_000}!\x01!")}))


def test_a_flood_of_problems_is_cut_short(tmp_path):
    (tmp_path / "t.csv").write_text("train,station,arrival,departure\n" + "1,A,,soon\n" * 50_000)
    with pytest.raises(InputError) as caught:
        read_case(tmp_path / "t.csv")
    assert len(caught.value.problems) == 3
    assert "49,997 more like this)" in str(caught.value)


@pytest.mark.parametrize("text", ["", "\n\n", ",,\n"])
def test_an_empty_file_is_said_to_be_empty(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match="is empty"):
        read_case(tmp_path / "t.csv")


def test_a_station_listed_twice_is_still_one_station():
    made = case({"1": "A 6:00, B 6:10, C 6:20"}, sections=line("ABC"))
    with pytest.raises(InputError, match="twice in a row"):
        replace(made, timetable=replace(made.timetable, stations=("A", "A", "C", "D")))
