from dataclasses import replace

import numpy as np
import pytest

import railloop
from builders import REAL, case, line, needs_real_data
from railloop import InputError
from railloop_core.model.circulation import TrainLink
from railloop_core.model.infrastructure import Junction, Platform
from railloop_proto.convert import fill, read
from railloop_proto.v1 import results_pb2
from unit_cases import with_stations


def test_the_worked_example():
    counts = {"stopping": 20, "stopping_dwell": 3, "turning": 10, "turning_dwell": 20, "passing": 10, "passing_time": 1}
    throat = {"throat_occupied": 520, "throat_fixed": 40, "throat_idle": 0.25, "throat_trains": 130}
    made = case(tracks={"B": 6}, capacity={"idle": 0.2, "use": 0.9, "stations": {"B": counts | throat}})
    (row,) = railloop.capacity(made).tables["station_capacity"].to_dict("records")
    assert row["occupation_minutes"] == pytest.approx(11.265)
    assert (round(row["track_capacity"], 1), round(row["throat_use"], 3), round(row["throat_capacity"], 1)) == (
        403.8,
        0.632,
        205.8,
    )


def test_the_same_mix_from_a_timetable():
    trains = {
        "a": "A 06:00, B 06:10-06:12, C 06:22",
        "b": "A 06:10, B 06:20-06:24, C 06:34",
        "passes": "A 09:00, B (09:10), C 09:20",
        "in": "A 10:00, B 10:10",
        "out": "B 10:30, A 10:40",
    }
    table = railloop.capacity(case(trains, tracks={"B": 6}, units=["in out", "a", "b", "passes"])).tables[
        "station_capacity"
    ]
    (row,) = table.query("station == 'B'").to_dict("records")
    assert (row["direction"], row["trains"], round(row["track_capacity"], 1)) == ("down", 4, 403.8)
    assert (row["throat_use"], row["throat_peak_use"]) == pytest.approx((8 / (1053 * 0.75), 4 / (60 * 0.9)))


def test_compression_counts_the_cost_of_mixed_speeds():
    trains = {"slow": "A 06:00, B 06:20", "fast": "A 06:40, B 06:50", "last": "A 12:00, B 12:10"}
    rules = {"headway": {"departure": 5, "arrival": 3}, "skylight": ["00:00", "04:00"]}
    (row,) = railloop.capacity(case(trains, rules=rules)).tables["section_capacity"].to_dict("records")
    assert (row["occupied_minutes"], row["consumption"], row["peak_consumption"]) == pytest.approx(
        (13 + 5 + 5, 23 / 1200, 18 / 60)
    )


def test_on_single_track_both_directions_share_the_section():
    made = case(
        {"down": "A 06:00, B 06:10", "up": "B 08:00, A 08:10"},
        sections=line("AB", single_track=True),
        rules={"headway": {"crossing": 2}},
    )
    assert railloop.capacity(made).tables["section_capacity"][["trains", "occupied_minutes"]].to_numpy().tolist() == [
        [2, 24]
    ]


def test_it_needs_trains_and_known_stations():
    with pytest.raises(InputError, match="needs a timetable"):
        railloop.capacity(case())
    with pytest.raises(InputError, match="unknown station 'X'"):
        railloop.capacity(case(capacity={"stations": {"X": {"passing": 1}}}))


@needs_real_data
def test_the_tightest_of_beijing_guangzhou_come_first():
    found = railloop.capacity(railloop.read_case(REAL / "beijing-guangzhou"))
    stations, sections = found.tables.values()
    assert (len(stations), len(sections)) == (38, 37)
    assert found.summary()["tightest_stations"][0]["station"] == stations["station"][stations["track_use"].idxmax()]
    assert found.summary()["tightest_sections"][0]["from"] == sections["from"][sections["consumption"].idxmax()]


def test_named_platforms_serve_both_directions():
    trains = {"down": "A 06:00, B 06:10-06:12, C 06:22", "up": "C 07:00, B 07:10-07:12, A 07:22"}
    made = case(trains, tracks={"B": 1}, platforms=tuple(Platform("B", name) for name in "123"))
    (row,) = railloop.capacity(made).tables["station_capacity"].query("station == 'B'").to_dict("records")
    assert (row["direction"], row["tracks"], row["trains"]) == ("both", 3, 2)
    assert row["track_capacity"] == pytest.approx(3 * 1053 * 0.8 * 0.9 / 7.32)


@pytest.mark.parametrize(("stated", "minutes"), [((0, 0, 0, 0), 10), ((1, 1, 1, 2), 15)])
def test_the_fullest_running_track_counts(stated, minutes):
    trains = {f"t{hour}": f"A 0{hour}:00, B 0{hour}:10" for hour in range(6, 10)}
    made = case(trains, sections=line("AB", tracks=2), rules={"headway": {"departure": 5}})
    made = replace(made, timetable=replace(made.timetable, track=np.repeat(stated, 2)))
    (row,) = railloop.capacity(made).tables["section_capacity"].to_dict("records")
    assert (row["tracks"], row["trains"], row["occupied_minutes"]) == (2, 4, minutes)


def test_coupled_portions_count_as_one_train():
    trains = dict.fromkeys(["front", "rear"], "A 06:00, B 06:10-06:12, C 06:22")
    found = railloop.capacity(case(trains, links=(TrainLink("front", "rear", "coupled"),)))
    assert [set(table["trains"]) for table in found.tables.values()] == [{1}, {1}]


@pytest.mark.parametrize(("blocks", "minutes"), [(None, 4 * 2), (5, 4 * 2), (2, 2 * 10), (1, 4 * 10)])
def test_a_section_holds_no_more_trains_than_its_blocks(blocks, minutes):
    trains = {f"t{hour}": f"A 0{hour}:00, B 0{hour}:10" for hour in range(6, 10)}
    made = case(trains, sections=line("AB", blocks=blocks), rules={"headway": {"departure": 2}})
    assert railloop.capacity(made).tables["section_capacity"]["occupied_minutes"].tolist() == [minutes]


@pytest.mark.parametrize(
    ("loops", "stable_after", "sidings", "turn"), [("", 60, 1, 25), ("B", 60, 1, 2), ("", 20, 1, 2), ("", 20, None, 25)]
)
def test_a_unit_that_turns_at_a_halt_keeps_its_section(loops, stable_after, sidings, turn):
    made = case(
        {"in": "A 06:00, B 06:10", "out": "B 06:35, A 06:45"},
        units=["in out"],
        loops=loops,
        sections=line("ABC", single_track=True),
        rules={"headway": {"crossing": 2}, "stable_after": stable_after},
    )
    made = with_stations(made, B={"sidings": sidings})
    assert railloop.capacity(made).tables["section_capacity"]["occupied_minutes"].tolist() == [10 + turn + 10 + 2]


def test_a_junction_is_taken_for_its_margin_whenever_the_other_move_follows():
    trains = {f"down {hour}": f"A {hour}:00, B {hour}:10, C {hour}:20" for hour in ("06", "07", "08")}
    trains |= {"up": "C 06:30, B 06:40, A 06:50", "late": "C 20:00, B 20:10, A 20:20"}
    rows = [Junction("B", "A", "C", "C", "A", margin=180), Junction("B", "A", "C", "C", "", 60, other_platform="2")]
    made = case(trains, rules={"skylight": ["00:00", "04:00"]})
    assert list(railloop.capacity(made).summary()) == ["tightest_stations", "tightest_sections"]
    platforms = [Platform("B", "1"), Platform("B", "2")]
    made = replace(made, timetable=replace(made.timetable, platform=[""] * 10 + ["1", "", "", "2", ""]))
    found = railloop.capacity(replace(made, junctions=rows, platforms=platforms))
    # The moves follow each other as down, up, down, down, up; at platform 2 there is only the last up.
    assert found.tables["junction_capacity"].to_numpy().tolist() == [
        ["B", "from A to C", "from C to A", 3, 2, 4 * 3, 12 / 1200, 6 / 60],
        ["B", "from A to C", "from C platform 2", 3, 1, 2 * 1, 2 / 1200, 1 / 60],
    ]
    assert read(fill(results_pb2.Capacity(), found)) == found
