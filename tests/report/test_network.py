"""The maps of the network and the passenger timetables, held against the case that they show."""

import math
import random
import re
from dataclasses import replace

import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import railloop
from builders import case, demand, line
from railloop import InputError, Service, Station, figures
from railloop._report.page import report_html
from railloop._report.passenger_timetables import passenger_timetables
from railloop.figures._schematic import schematic_of
from railloop.figures._style import LOAD_BANDS
from railloop_core.clock import DAY, HOUR, MINUTE, format_time, parse_time


def drawn(plot, *data):
    ax = Figure(figsize=(8, 4), layout="constrained").add_subplot()
    plot(ax, *data)
    ax.figure.draw_without_rendering()
    return ax


def test_the_map_has_each_service_over_its_way_with_its_stops_and_intervals(serving):
    ax = drawn(figures.plot_services, serving)
    lines = {drawing.get_label(): drawing.get_xydata() for drawing in ax.lines}
    assert (len(lines["Main"]), len(lines["<b>Fast"])) == (3, 3)
    # Side by side from A to B, and then apart.
    apart = [math.dist(*points) for points in zip(lines["Main"], lines["<b>Fast"], strict=True)]
    assert 0 < apart[0] == pytest.approx(apart[1])
    assert apart[2] > 10 * apart[0]
    assert [len(dots.get_xydata()) for dots in ax.lines if dots.get_marker() == "o"] in ([3, 2], [2, 3])
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend == ["Main: every 15–60 min, one way", "<b>Fast: every 60 min, one way"]
    assert sorted(text.get_text() for text in ax.texts) == ["A (Main, <b>Fast)", "B", "C (Main)", "D (<b>Fast)"]
    with pytest.raises(InputError, match=r"needs services\.csv"):
        drawn(figures.plot_services, replace(serving, services=()))


def test_the_map_marks_the_stations_at_which_moves_cross(crossing, serving):
    def marked(shown):
        ax = drawn(figures.plot_services, shown)
        fork = next(drawing for drawing in ax.lines if drawing.get_label() == shown.services[0].name).get_xydata()[1]
        return [
            math.dist(point, fork) < 5 for dots in ax.lines if dots.get_marker() == "D" for point in dots.get_xydata()
        ]

    assert (marked(crossing), marked(serving)) == ([True], [])


def test_a_sections_width_is_its_passengers_and_its_colour_its_fullest_hour(serving):
    busy = replace(serving, demand=demand(("A", "C", "05:00", "05:50", 30), ("A", "D", "05:00", "05:50", 90)))
    simulation = railloop.simulate(busy, runs=1)
    carried = simulation.tables["by_section"].set_index("to")["passengers"]
    ax = drawn(figures.plot_network_load, simulation, busy)
    trunk, to_c, to_d = (drawing for drawing in ax.lines if drawing.get_marker() != "o")
    assert to_d.get_linewidth() / trunk.get_linewidth() == pytest.approx(carried["D"] / carried["B"])
    # The hour has four trains of 100 seats to C, and one to D.
    bands = [next(colour for upper, _, colour in LOAD_BANDS if load <= upper) for load in (0, carried["D"] / 100)]
    assert [to_hex(to_c.get_color()), to_hex(to_d.get_color())] == bands != [bands[0]] * 2
    boardings = re.findall(
        r'#service-\d.*?<td class="n">\d+</td><td class="n">\d+</td><td class="n">(\d+)', report_html(simulation, busy)
    )
    assert list(map(float, boardings)) == [carried["C"], carried["D"]]


@pytest.mark.parametrize("ways", [["ABCDE"], ["ABCA"], ["ABC", "BD", "BE"], ["AB", "CDE"], ["ABCDA", "AEC"]])
def test_no_two_stations_of_a_map_lie_on_one_spot(ways):
    sections = tuple(section for way in ways for section in line(way))
    places = list(schematic_of(case(stations="ABCDE", sections=sections)).places.values())
    assert min(math.dist(one, other) for at, one in enumerate(places) for other in places[:at]) > 0.5


def test_north_is_up_where_stations_have_coordinates(serving):
    positions = {"A": (50.0, 8.0), "B": (50.1, 8.0), "C": (50.2, 8.1), "D": (50.2, 7.9)}
    placed = replace(serving, stations=[Station(name, lat=lat, lon=lon) for name, (lat, lon) in positions.items()])
    a, b, c, d = schematic_of(placed).places.values()
    assert a[1] < b[1] < c[1]
    assert d[0] < b[0] < c[0]


def test_a_passenger_timetable_folds_what_repeats_and_rounds_in_the_passengers_favour(serving):
    main, fast = passenger_timetables(serving)
    (direction,) = main.directions
    assert direction.rows == [("A", "dep"), ("B", "arr"), ("", "dep"), ("C", "arr")]
    assert [column.remark or " ".join(column.times) for column in direction.blocks[0]] == [
        "06:00 06:11 06:12 06:23",
        "06:15 06:26 06:27 06:38",
        "then every 15 min until",
        "08:00 08:11 08:12 08:23",
        "09:00 09:11 09:12 09:23",
    ]
    assert [stop for stop, _ in fast.directions[0].rows] == ["A", "D"]


@pytest.mark.parametrize("seed", range(20))
def test_a_passenger_timetable_says_every_train_and_no_other(seed):
    rng, trains, time = random.Random(seed), [], 14 * HOUR
    for _ in range(rng.randint(1, 12)):
        gap, run = rng.choice([5, 10, 30]) * MINUTE, rng.choice([10, 10, 11]) * MINUTE
        for _ in range(rng.choice([1, 2, 5, 6, 9])):
            time += gap
            trains.append((time, time + run))
    calls = {
        str(at): f"A {format_time(leaves)}, B {format_time(arrives)}" for at, (leaves, arrives) in enumerate(trains)
    }
    service = Service("S", ("A", "B"), 14 * HOUR, time, 10 * MINUTE, one_way=True)
    (shown,) = passenger_timetables(case(calls, "AB", services=(service,)))
    said = []
    for block in shown.directions[0].blocks:
        assert len(block) <= 16
        assert not block[0].remark
        assert not block[-1].remark
        for at, column in enumerate(block):
            if column.times:
                said.append(tuple(map(parse_time, column.times)))
                continue
            every, until = int(column.remark.split()[2]) * MINUTE, tuple(map(parse_time, block[at + 1].times))
            while (following := tuple((time + every) % DAY for time in said[-1])) != until:
                said.append(following)
                assert len(said) < len(trains)
    assert said == [(leaves % DAY, arrives % DAY) for leaves, arrives in trains]
